import numpy as np
import pytest

from alm import Curve, InputError, Market, anchor, make_model
from alm.annuities import moments_by_weights, portfolio_basis, price_table
from alm.models import KINDS
from alm.projection import Asset
from liabilities import Annuity, makeham, price_annuity, soa_table
from tests.models.multivariate_ou.test_multivariate_ou import TABLE

NAMES = ("bond", "bill", "equity")
MIXES = [dict(zip(NAMES, w, strict=True)) for w in ((0.6, 0.3, 0.1), (0.6, 0.1, 0.3), (0.3, 0.1, 0.6))]
MARKET = Market(
    Curve.from_rates([1, 30], [0.02, 0.04]), Curve.flat(0.01), equity_premium=0.04, inflation=0.03
)
LIFE = makeham(0.0007, 0.00005, 10**0.04)
ARREARS = Annuity(timing="arrears")


def price(basis, annuity, *life):
    return price_annuity(annuity, *life, **basis.interest(annuity))


def test_qians_table_5_1():
    cells, off = 0, set()
    for row in TABLE.strip().splitlines():
        variant, mix, *printed, mean, std_dev = row.split()
        model = make_model("multivariate-ou", "published" if variant == "global" else variant)
        basis = portfolio_basis(model, MIXES[int(mix)], global_fit=variant == "global")
        prices = [price(basis, Annuity(timing="arrears", term=n)) for n in (1, 5, 10, 25)]
        ours = [figure[0] for each in prices for figure in (each.value, each.std_dev)]
        assert ours[-2:] == pytest.approx([float(mean), float(std_dev)], rel=1e-9)
        for figure, text in zip(ours, printed, strict=True):
            if text != "-":
                cells += 1
                digits = abs(figure - float(text)) * 10 ** len(text.partition(".")[2])
                assert digits < 1
                off |= {(variant, text)} if digits > 0.5 else set()
    assert cells == 70
    assert off == {("published-univariate", "4.171"), ("global", "11.45")}  # see docs/validation.md


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("published", [9.6777, 14.0315, 9.5647, 13.6002, 9.7430, 15.5411]),
        ("published-univariate", [9.8519, 14.1564, 9.4303, 12.7123, 8.9698, 12.0254]),
    ],
)
def test_whole_life_moments_equal_those_summed_over_the_year_of_death(preset, expected):
    """The expected values follow Qian's eqs 5.11-5.13, for a man of 65 on UP-94."""
    moments = moments_by_weights(make_model("multivariate-ou", preset), soa_table(833), 65, ARREARS)
    assert np.ravel([moments(mix) for mix in MIXES]) == pytest.approx(expected, abs=5e-5)


def test_qians_interior_optimum_in_table_5_2_beats_its_neighbours():
    model = make_model("multivariate-ou", "published-univariate")
    moments, best = moments_by_weights(model, soa_table(833), 65, ARREARS), np.array([0.37, 0.04, 0.59])
    moves = [0.01 * (np.eye(3)[i] - np.eye(3)[j]) for i in range(3) for j in range(3) if i != j]
    assert moments(best)[1] < min(moments(best + move)[1] for move in moves)


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("anchored", [False, True])
def test_closed_forms_against_the_models_own_paths(anchored, linked):
    model = make_model("multivariate-ou")
    model = anchor(model, MARKET) if anchored else model
    s = model.simulate(20_000, 15, seed=3)
    z = ((s.cpi if linked else 1) / (s.cash**0.6 * s.equity**0.4))[1:].sum(axis=0)
    basis = portfolio_basis(model, {"bill": 0.6, "equity": 0.4})
    exact = price(basis, Annuity(timing="arrears", term=15, inflation_linked=linked))
    for sample, figure in ((z, exact.value), ((z - z.mean()) ** 2, exact.variance)):
        assert abs(sample.mean() - figure[0]) < 4 * sample.std() / np.sqrt(z.size)


def test_simulation_against_the_closed_form_with_monthly_payments():
    model, annuity = make_model("multivariate-ou"), Annuity(frequency=12, term=15, inflation_linked=True)
    exact = price(portfolio_basis(model, {"equity": 1}), annuity, LIFE, 70)
    simulated = price(portfolio_basis(model, {"x": 1}, assets=[Asset("x", "equity")]), annuity, LIFE, 70)
    assert abs(simulated.value - exact.value) < 4 * simulated.std_error
    assert simulated.std_error == pytest.approx(np.sqrt(simulated.investment_variance / 10_000))


@pytest.mark.parametrize("kind", KINDS)
def test_every_model(kind):
    model = anchor(make_model(kind), MARKET)
    for annuity in (Annuity(frequency=12), Annuity(inflation_linked=True)):
        on_market, on_model = (price_table(source, LIFE, [60, 75.5], annuity) for source in (MARKET, model))
        assert on_model["value"].to_numpy() == pytest.approx(on_market["value"], rel=1e-10)
    # A one-year bond pays its known yield, so the first year of it has no risk.
    bond = portfolio_basis(model, {"b": 1}, assets=[Asset("b", "nominal-bond", 1)], paths=100)
    first = price(bond, Annuity(timing="arrears", term=1))
    assert (first.value[0], first.std_dev[0]) == pytest.approx((1 / 1.02, 0), abs=1e-10)


def test_a_simulated_mix_by_hand_and_as_a_function_of_weights():
    model, annuity = make_model("five-factor"), Annuity(term=10)
    s = model.simulate(10_000, 9, seed=8)
    bond = np.stack([s.nominal_prices(i + 1, [9])[:, 0] / s.nominal_prices(i, [10])[:, 0] for i in range(9)])
    growth = 0.3 * bond + 0.1 * s.cash[1:] / s.cash[:-1] + 0.6 * s.equity[1:] / s.equity[:-1]
    z = 1 + (1 / growth.cumprod(axis=0)).sum(axis=0)
    found = price(portfolio_basis(model, dict(reversed(MIXES[2].items()))), annuity)
    moments = moments_by_weights(model, None, None, annuity)
    assert moments([0.3, 0.1, 0.6]) == moments(MIXES[2])
    for mean, variance in (moments(MIXES[2]), (found.value[0], found.variance[0])):
        for sample, figure in ((z, mean), ((z - z.mean()) ** 2, variance)):
            assert abs(sample.mean() - figure) < 4 * sample.std() * np.sqrt(2 / z.size)


def test_the_price_table_is_tidy():
    table = price_table(MARKET, {"male": LIFE, "female": LIFE.shifted(-5)}, [60, 65], pool=4)
    assert table[["sex", "age"]].to_numpy().tolist() == [[s, x] for s in ("male", "female") for x in (60, 65)]
    alone = price_annuity(Annuity(), LIFE, 60, interest=MARKET.nominal.discount)
    assert table.loc[3, ["value", "std_dev"]].tolist() == pytest.approx(
        [alone.value[0], alone.std_dev[0] / 2]
    )


def test_refusals():
    model = make_model("five-factor")
    with pytest.raises(InputError, match="real rates"):
        price_table(Market(Curve.flat(0.03)), LIFE, 65, Annuity(inflation_linked=True))
    with pytest.raises(InputError, match="loses all its money"):
        price(portfolio_basis(model, {"equity": 9, "bill": -8}, paths=100), Annuity(term=20))
    with pytest.raises(InputError, match="run for 120"):
        price(portfolio_basis(model, {"equity": 1}), Annuity(term=130))
    with pytest.raises(InputError, match="one each for bond, bill, equity"):
        moments_by_weights(model, LIFE, 90, paths=100)([0.5, 0.5])
