from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import alm
from alm.models import KINDS, validate
from alm.models._views import Steering

FLAT = alm.Market(alm.Curve.flat(0.03), alm.Curve.flat(1.03 / 1.02 - 1))
TERMS = np.array([0.25, 1, 10, 30])


def growth(s, real, term=10):
    """(years, paths) over cash."""
    prices, deflator = (s.real_prices, s.cpi / s.cash) if real else (s.nominal_prices, 1 / s.cash)
    values = np.array([prices(i, [term, term - 1]).T * deflator[i] for i in range(len(s.times))])
    return values[1:, 1] / values[:-1, 0]


def breakeven(s, i, term):
    return np.log(s.real_prices(i, [term]) / s.nominal_prices(i, [term]))[:, 0] / term


@pytest.fixture(scope="module", params=KINDS)
def pair(request):
    model = alm.make_model(request.param)
    market = replace(FLAT, equity_premium=0.04, inflation=0.03, term_premium=0.005)
    return alm.anchor(model, replace(market, inflation=None)), alm.anchor(model, market)


def test_all_three_views_hold_together_in_each_year(pair):
    s = pair[1].simulate(4000, 12, seed=1)
    excess = s.equity / s.cash
    for draws, view in (
        (growth(s, False), 1.005),
        (excess[1:] / excess[:-1], 1.04),
        (np.diff(np.log(s.cpi), axis=0), np.log(1.03)),
    ):
        assert (np.abs(draws.mean(axis=1) - view) < 4 * draws.std(axis=1) / np.sqrt(4000)).all()


def test_break_even_rates_follow_and_the_reported_premium_is_what_linkers_gain(pair):
    plain, viewed = (model.simulate(2000, 12, seed=2) for model in pair)
    assert breakeven(viewed, 12, 1).mean() - breakeven(plain, 12, 1).mean() > 0.004
    gain = np.log(growth(viewed, True) / growth(plain, True)).mean()
    assert gain == pytest.approx(np.log1p(pair[1].view_premium(12)))
    assert pair[0].view_premium(12) == 0


def test_pricing_and_todays_curves_are_untouched(pair):
    plain = replace(pair[1], market=FLAT)
    for measure, date in (("Q", 2), ("P", 0)):
        one, other = (model.simulate(4, 2, 4, 3, measure) for model in (plain, pair[1]))
        for name in ("cash", "equity", "cpi"):
            assert np.allclose(getattr(one, name)[date], getattr(other, name)[date], rtol=1e-15, atol=0)
        assert np.array_equal(one.real_prices(date, TERMS), other.real_prices(date, TERMS))
        assert np.array_equal(one.nominal_prices(date, TERMS), other.nominal_prices(date, TERMS))


def test_a_term_premium_is_a_change_in_the_price_of_rate_risk():
    """Jarrow-Yildirim pays a constant premium, so another gamma_N is a second route to the same paths."""
    model = alm.make_model("jarrow-yildirim")
    duration = quad(lambda term: -np.expm1(-model.a_N * term) / model.a_N, 9, 10)[0]
    priced = alm.anchor(replace(model, gamma_N=-0.002 / model.sigma_N / duration), FLAT)
    viewed = alm.anchor(model, replace(FLAT, term_premium=np.expm1(0.002)))
    one, other = (source.simulate(5, 20, 4, seed=1) for source in (priced, viewed))
    assert np.log(other.cash / one.cash) == pytest.approx(0, abs=20e-4)  # a basis point a year
    assert np.log(other.nominal_prices(80, TERMS) / one.nominal_prices(80, TERMS)) / TERMS == pytest.approx(
        0, abs=1e-4
    )
    assert np.array_equal(other.cpi, alm.anchor(model, FLAT).simulate(5, 20, 4, seed=1).cpi)


def test_a_view_at_break_even_removes_a_models_own_inflation_premium():
    model = alm.make_model("five-factor", pi_bar=0.05)
    own, viewed = (
        alm.anchor(model, replace(FLAT, inflation=v)).simulate(2000, 20, seed=1) for v in (None, 0.02)
    )
    assert (growth(own, True) - growth(own, False)).mean() > 0.01
    assert abs((growth(viewed, True) - growth(viewed, False)).mean()) < 0.003


def test_early_years_do_not_depend_on_the_horizon():
    market = replace(FLAT, inflation=0.03, term_premium=0.002)
    short, long = (alm.anchor(alm.make_model("five-factor"), market).simulate(3, y, seed=1) for y in (5, 70))
    assert np.array_equal(short.cash, long.cash[:6])
    assert np.array_equal(short.real_prices(5, TERMS), long.real_prices(5, TERMS))


def test_validation_fails_views_that_do_not_reach_the_curves(monkeypatch):
    def failed():
        model = alm.anchor(alm.make_model("five-factor"), replace(FLAT, inflation=0.03, term_premium=0.0))
        tests = validate({"m": model}, paths=4000, years=10, seed=1)
        return set(tests.loc[~tests["passed"], "test"])

    assert not failed()
    moves = Steering.moves
    monkeypatch.setattr(Steering, "moves", lambda *args: replace(moves(*args), path=0 * moves(*args).path))
    assert failed() >= {"term premium", "10-year linkers over nominal bonds, as reported"}


class Own:
    def simulate(self, paths, years, steps_per_year=1, seed=0, measure="P"):
        return alm.make_model("five-factor").simulate(paths, years, steps_per_year, seed, measure)


def test_in_a_users_model_the_inflation_view_moves_realised_prices_only():
    plain, viewed = (alm.anchor(Own(), replace(FLAT, inflation=view)) for view in (None, 0.035))
    one, other = (model.simulate(3, 3, seed=1) for model in (plain, viewed))
    assert other.cpi[-1] / one.cpi[-1] == pytest.approx((1 + viewed.view_premium(3)) ** 3)
    assert np.array_equal(one.real_prices(3, TERMS), other.real_prices(3, TERMS))


def test_a_term_premium_that_cannot_act_is_refused():
    market = replace(FLAT, term_premium=0.007)
    with pytest.raises(alm.InputError, match="term_premium moves a model's states"):
        alm.anchor(Own(), market)
    with pytest.raises(alm.InputError, match="no premium without risk"):
        alm.anchor(alm.make_model("five-factor", sigma_r=0), market).simulate(2, 1)
    with pytest.raises(alm.InputError, match="as a decimal"):
        replace(FLAT, term_premium=0.7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("preset", "views"),
    [
        ("euro", {"inflation": 0.02}),
        ("uk", {"inflation": 0.025, "term_premium": 0.003}),
        ("us", {"inflation": 0.015, "term_premium": 0.007}),
    ],
)
def test_ordinary_views_leave_no_free_lunch(kind, preset, views):
    model = alm.anchor(alm.make_model(kind, preset), replace(FLAT, equity_premium=0.04, **views))
    s = model.simulate(3000, 10, seed=1)
    equity = s.equity / s.cash
    returns = np.stack([equity[1:] / equity[:-1], growth(s, False), growth(s, True)], axis=1) - 1
    for year in returns:
        assert year.mean(axis=1) @ np.linalg.solve(np.cov(year), year.mean(axis=1)) < 0.65**2
