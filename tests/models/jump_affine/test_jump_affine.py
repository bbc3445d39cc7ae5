import numpy as np
import pytest

import alm
from alm._errors import InputError
from alm.models import jump_affine as ja

SCHEDULE = [[0, 2.0], [1.5, 4.0]]


def make(preset="long-horizon", **overrides):
    return alm.make_model("jump-affine", preset, **overrides)


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) < 4 * sample.std() / np.sqrt(sample.size)


# Computed with the reconstructions by a separate implementation of eqs 16, 17, 21 and 25.
@pytest.mark.parametrize(
    ("preset", "nominal", "real", "call", "receiver"),
    [
        ("published", 5.154434, 2.780008, 0.0430323, 0.01264976),
        ("long-horizon", 5.316518, 3.054505, 0.04305887, 0.01298172),
    ],
)
def test_check_values(preset, nominal, real, call, receiver):
    m = make(preset)
    assert 100 * ja.zero_rates(m, [30])[0] == pytest.approx(nominal, abs=1e-6)
    assert 100 * ja.real_rates(m, [30])[0] == pytest.approx(real, abs=1e-6)
    assert ja.equity_option(m, "call", 1) == pytest.approx(call, abs=1e-8)
    assert ja.swaption(m, "receiver", 10) == pytest.approx(receiver, abs=1e-8)


@pytest.mark.parametrize("announced", [False, True])
def test_martingales_hold_with_a_schedule_and_overrides(announced):
    m = make(pibar=SCHEDULE, announced=announced, p=0.08, phi=-0.5)
    s = m.simulate(30_000, 5, 4, seed=1, measure="Q")
    for i in (4, 20):
        assert_mean(s.equity[i] / s.cash[i], 1)
        for prices, index in ((s.nominal_prices, 1), (s.real_prices, s.cpi[i])):
            assert_mean(index * prices(i, [10])[:, 0] / s.cash[i], prices(0, [10 + i / 4])[0, 0])
    assert_mean(np.maximum(0.9 - s.equity[1], 0) / s.cash[1], ja.equity_option(m, "put", 0.9))


def test_a_higher_target_raises_inflation_and_yields_on_a_market():
    market = alm.Market(alm.Curve.flat(0.03), alm.Curve.flat(0.009))
    steady, raised = (alm.anchor(make(pibar=p), market).simulate(2000, 25, seed=3) for p in (2, SCHEDULE))
    assert raised.cpi[1] == pytest.approx(steady.cpi[1])
    assert raised.nominal_prices(1, [30]) == pytest.approx(steady.nominal_prices(1, [30]))
    assert (raised.nominal_prices(2, [30]) < steady.nominal_prices(2, [30])).all()
    # The gap in mean inflation closes on mu_pibar times the change, at the pace of Gamma.
    m = make()
    gaps = [2 * (m.mu_pibar - np.linalg.matrix_power(m.Gamma, n) @ m.mu_pibar)[0] for n in range(94)]
    assert_mean(np.log(raised.cpi[-1] / steady.cpi[-1]), sum(gaps) / 400)


@pytest.mark.parametrize(
    ("overrides", "view", "offset"),
    [
        ({}, None, False),
        ({"pibar": SCHEDULE}, None, False),
        ({"pibar": SCHEDULE}, 0.02, True),
        ({"pibar": SCHEDULE, "announced": True}, None, True),
        ({"pibar": 4}, None, True),
    ],
)
def test_anchoring_says_when_it_offsets_the_target(overrides, view, offset):
    model = make(**overrides).started_from(alm.Market(alm.Curve.flat(0.03), inflation=view))
    assert any("pibar" in note for note in model.provenance.adjustments) == offset


def test_prices_know_the_current_target_unless_the_schedule_is_announced():
    s = make(pibar=SCHEDULE).simulate(1, 2, 4)
    for i, target in ((5, 2.0), (6, 4.0), (8, 4.0)):
        x, steady = [values[i, 0] for values in s.states.values()], make(pibar=target)
        assert -np.log(s.nominal_prices(i, [30])[0]) / 30 == pytest.approx(ja.zero_rates(steady, [30], x))
        assert -np.log(s.real_prices(i, [30])[0]) / 30 == pytest.approx(ja.real_rates(steady, [30], x))
    soon = [[0, 2.0], [0.25, 4.0]]
    assert ja.swaption(make(pibar=soon), "payer", 10) == ja.swaption(make(), "payer", 10)
    assert ja.zero_rates(make(pibar=soon, announced=True), [30]) > ja.zero_rates(make(), [30]) + 0.01


@pytest.mark.parametrize("tenor", [10, 30])
def test_swaptions_are_within_their_stated_error_of_the_exact_payoff(tenor):
    m = make("published")
    s, rate = m.simulate_at([0, 0.25], 100_000, seed=4, measure="Q"), ja.forward_swap_rate(m, tenor)
    prices = s.nominal_prices(1, np.arange(1, tenor + 1))
    swap = (rate * prices.sum(axis=1) + prices[:, -1] - 1) / s.cash[1]
    assert_mean(swap, 0)
    for kind, payoff in (("receiver", np.maximum(swap, 0)), ("payer", np.maximum(-swap, 0))):
        noise = 4 * payoff.std() / np.sqrt(payoff.size)
        assert abs(ja.swaption(m, kind, tenor) - payoff.mean()) < 0.023 * payoff.mean() + noise


def test_the_term_structure_of_risk_matches_rolled_bonds():
    m = make(x0="crisis")
    s, terms = m.simulate(10_000, 3, 4, seed=5), [10, 9.75]
    nominal, real = (np.log([f(i, terms) for i in range(13)]) for f in (s.nominal_prices, s.real_prices))
    nominal, real = ((logs[1:, :, 1] - logs[:-1, :, 0]).sum(axis=0) for logs in (nominal, real))
    returns = np.array([np.log(s.equity[-1]), nominal, real + np.log(s.cpi[-1]), np.log(s.cash[-1])])
    returns -= returns.mean(axis=1, keepdims=True)
    for (i, j), covariance in np.ndenumerate(ja.risk_term_structure(m, 3).covariance[-1]):
        assert_mean(returns[i] * returns[j] / 3, covariance)


def test_closed_forms_match_paths_from_a_crisis():
    m = make(pibar=SCHEDULE, x0="crisis")
    s = m.simulate(30_000, 4, seed=2)
    series = {**s.states, **{f"log_{name}": np.log(getattr(s, name)) for name in ("cash", "equity", "cpi")}}
    for name, (mean, variance) in m.moments(4).items():
        assert_mean(series[name][-1], mean)
        assert_mean((series[name][-1] - mean) ** 2, variance)
    excess = s.equity / s.cash
    for year, premium in enumerate(m.equity_premiums(4)):
        assert_mean(excess[year + 1] / excess[year] - 1, premium)


def test_table_5_and_section_5_3():
    assert ja.conditional_risk(make(), part="jump").correlations[2, 4] == pytest.approx(-0.90, abs=0.026)
    assert ja.risk_term_structure(make(), 15).volatilities[[0, -1], 0] == pytest.approx(
        [0.17, 0.12], abs=0.005
    )


def test_feller_fails_only_for_the_relaxed_set_under_q():
    for preset in ("published", "long-horizon"):
        for measure in "PQ":
            held = all(c.holds for c in ja.feller_conditions(make(preset), measure, [2, 5]))
            assert held == ((preset, measure) != ("long-horizon", "Q"))


def test_pairs_mirror_the_normal_shocks():
    y = make(antithetic=True, p=0).simulate(7, 1, 4).states["y"][1]
    assert y[0:6:2] + y[1:6:2] == pytest.approx(7.0)
    assert y.std() > 0


def test_redraw_removes_most_negative_rates():
    off, on = ((make(redraw=r).simulate(1000, 20).states["y"] < 0).mean() for r in (False, True))
    assert on < off / 5
    with pytest.raises(InputError, match="redraw = false"):
        make(redraw=True).simulate(2, 1, measure="Q")


def test_extrapolation_underprices_beyond_fifty_years():
    terms = np.array([50, 60, 100])
    gap = ja.zero_rates(make("published", extrapolate=True), terms) - ja.zero_rates(make("published"), terms)
    assert -np.expm1(-gap * terms) == pytest.approx([0, 0.015, 0.073], abs=0.001)  # separately computed


@pytest.mark.parametrize(
    "bad",
    [
        {"announced": True},
        {"pibar": 0.02},
        {"pibar": [[1, 2]]},
        {"x0": [0, -5, 0, 0, 2, 0]},
        {"p": np.nan},
        {"lambda0": [0] * 6},
    ],
)
def test_bad_input_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        make(**bad)


def test_monthly_steps_are_refused():
    with pytest.raises(InputError, match="leave the model out"):
        make().simulate(2, 1, 12)
