"""What every model promises, on every kind of market."""

import pickle

import numpy as np
import pytest

import alm
from alm.models import KINDS, log_prices, outlook, validate

TERMS = [1, 5, 10, 30]
MARKETS = {
    "sloped": ([0.01, 0.02, 0.03, 0.04], [-0.01, 0.0, 0.005, 0.015]),
    "inverted": ([0.07, 0.055, 0.045, 0.035], [0.03, 0.025, 0.02, 0.012]),
    "negative": ([-0.009, -0.007, -0.004, -0.001], [-0.025, -0.022, -0.02, -0.016]),
}

pytestmark = pytest.mark.parametrize("kind", KINDS)


def market(shape, **views):
    return alm.Market(*(alm.Curve.from_rates(TERMS, rates) for rates in MARKETS[shape]), **views)


@pytest.mark.parametrize("preset", ["published", "long-horizon"])
@pytest.mark.parametrize("shape", MARKETS)
def test_anchored_models_fit_the_market_keep_their_martingales_and_meet_the_views(kind, preset, shape):
    model = alm.anchor(alm.make_model(kind, preset), market(shape, equity_premium=0.03, inflation=0.025))
    tests = validate({kind: model}, paths=4000, years=15, seed=1)
    assert set(tests["group"]) == {"curve", "martingale", "moment", "view"}
    assert tests["passed"].all(), tests[~tests["passed"]].to_string()


def test_log_prices_are_the_logs_of_the_prices(kind):
    model, terms = alm.make_model(kind), np.array([0, 0.1, 7.3, 120])
    for source in (model, alm.anchor(model, market("sloped", inflation=0.025))):
        s = source.simulate(paths=7, years=2, steps_per_year=2, seed=1)
        for real, prices in enumerate((s.nominal_prices, s.real_prices)):
            found = log_prices(s, 3, terms, bool(real))
            np.testing.assert_allclose(found, np.log(prices(3, terms).T), rtol=0, atol=1e-13)


@pytest.mark.parametrize("anchored", [False, True])
@pytest.mark.parametrize("measure", ["P", "Q"])
@pytest.mark.parametrize("steps", [1, 2, 4])
def test_the_scenario_interface(kind, anchored, measure, steps):
    model = alm.anchor(alm.make_model(kind), market("sloped")) if anchored else alm.make_model(kind)
    s = model.simulate(paths=7, years=3, steps_per_year=steps, seed=1, measure=measure)
    assert s.times == pytest.approx(np.arange(3 * steps + 1) / steps)
    assert {values.shape for values in (s.cash, s.equity, s.cpi, *s.states.values())} == {(s.times.size, 7)}
    assert (np.stack([s.cash[0], s.equity[0], s.cpi[0]]) == 1).all()
    for prices in (s.nominal_prices, s.real_prices):
        later, today = prices(3, [0, 0.1, 7.3, 120]), prices(0, [240])
        assert later.shape == (7, 4)
        assert later[:, 0] == pytest.approx(1, abs=1e-14)
        assert np.isfinite(np.log([*later.ravel(), *today.ravel()])).all()
        assert today == pytest.approx(today[0, 0])

    again = pickle.loads(pickle.dumps(model)).simulate(7, 3, steps, seed=1, measure=measure)
    assert (again.equity == s.equity).all()
    assert (model.simulate(7, 3, steps, seed=2, measure=measure).equity[1] != s.equity[1]).all()


@pytest.mark.parametrize("preset", ["published", "long-horizon"])
def test_every_parameter_states_its_origin(kind, preset):
    model = alm.make_model(kind, preset)
    assert {name for name, value in model.parameters.items() if value is not None} <= set(
        model.provenance.origins
    )
    assert "user" not in model.provenance.origins.values()


BANDS = {
    "equity_volatility": (0.14, 0.20),
    "nominal_20y_sd": (0.004, 0.010),
    "yield_10y_p5": (-0.025, 0.10),
    "yield_10y_p50": (0.015, 0.055),
    "yield_10y_p95": (-0.025, 0.10),
    "real_20y_sd": (0.002, 0.009),
    "inflation_sd": (0.004, 0.025),
    "bond_premium": (0.0, 0.025),
}


def test_the_long_horizon_preset_is_plausible(kind):
    model = alm.anchor(alm.make_model(kind), alm.Market(alm.Curve.flat(0.03), alm.Curve.flat(0.009)))
    found = outlook(model, paths=10_000, seed=1)
    assert {name: found[name] for name, (low, high) in BANDS.items() if not low < found[name] < high} == {}
