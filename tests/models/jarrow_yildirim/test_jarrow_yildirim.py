"""The Jarrow-Yildirim model against closed forms, martingales and the paper."""

from datetime import date

import numpy as np
import pytest

import alm
from alm._errors import InputError
from alm.market import CouponBond, Payments
from alm.models import jarrow_yildirim as jy

SLOPED = {
    "nominal_terms": [1, 10, 30],
    "nominal_rates": [0.01, 0.03, 0.035],
    "real_terms": [2, 20],
    "real_rates": [-0.01, 0.012],
}


def make(preset="published", **overrides):
    return alm.make_model("jarrow-yildirim", preset, **overrides)


def agrees(draws, expected):
    return abs(draws.mean() - expected) < 4 * draws.std() / np.sqrt(draws.size)


def annual(coupon, years, ratio=1.0, indexed=False):
    times = np.arange(1, years + 1)
    return Payments(times, ratio * (coupon + (times == years)), indexed)


@pytest.mark.parametrize("preset", ["published", "published-swaps", "long-horizon"])
def test_deflated_prices_are_martingales(preset):
    model = make(preset, **SLOPED)
    s = model.simulate_at([0, 0.5, 12, 30], 200_000, seed=1, measure="Q")
    assert agrees(s.equity[-1] / s.cash[-1], 1)
    for term in (0, 10):
        assert agrees(s.nominal_prices(3, term)[:, 0] / s.cash[-1], model.nominal.curve.discount(30 + term))
        assert agrees(
            s.real_prices(3, term)[:, 0] * s.cpi[-1] / s.cash[-1], model.real.curve.discount(30 + term)
        )


@pytest.mark.parametrize("a", [0.0, 0.006, 0.8])
def test_exact_means_of_deflated_prices_are_todays_prices(a):
    """Without sampling error, so that the smallest slip in the quanto drift or the convexity shows."""
    model, t, term = make(a_N=a, a_R=2 * a, **SLOPED), np.array(17.5), np.array([23.0])
    step = model._systems["Q"].step(17.5)
    for row, side in enumerate((model.nominal, model.real)):
        (level,), (slope,) = side.loadings(17.5, term)
        weights = np.array([0.0, 0.0, row, 0.0, -1.0])
        weights[row] = slope
        log_mean = weights @ step.offset + weights @ step.covariance @ weights / 2
        log_mean += level + slope * side.rate_shift(t) - side.accumulated_shift(t)
        assert log_mean == pytest.approx(side.curve.log_discount(40.5), abs=1e-11)


def test_one_real_world_step():
    # Computed from the closed-form transition, and again by a matrix exponential.
    step = make(gamma_N=-0.15, gamma_R=-0.1, gamma_I=0.05)._systems["P"].step(1.0)
    expected = [-0.0010084622195920222, -0.0006866716504228491, -0.0005043967749164049]
    assert step.offset[[0, 1, 4]] == pytest.approx(expected, abs=1e-13)
    expected = [4.519983900816331e-05, 3.31330038535483e-05, 2.259991218543262e-05]
    assert step.covariance[0, [0, 1, 4]] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("steps", [1, 12])
def test_moments_match_paths(steps):
    model = make("long-horizon", rho_NS=-0.3, gamma_I=0.2, **SLOPED)
    s = model.simulate(20_000, 10, steps, seed=2)
    found = {**s.states, **{f"log_{name}": np.log(getattr(s, name)) for name in ("cash", "equity", "cpi")}}
    for name, (mean, variance) in model.moments(10).items():
        assert agrees(found[name][-1], mean), name
        assert agrees((found[name][-1] - mean) ** 2, variance), name
    assert agrees(s.equity[steps] / s.cash[steps] - 1, model.equity_premiums(1)[0])


def test_without_risk_the_market_is_followed():
    market = alm.Market(alm.Curve.from_rates([1, 10], [-0.01, 0.08]), alm.Curve.flat(0.01))
    s = alm.anchor(make(sigma_N=0, sigma_R=0, sigma_I=0, sigma_S=0), market).simulate(1, 20, 2)
    assert s.equity[:, 0] == pytest.approx(1 / market.nominal.discount(s.times), rel=1e-12)
    assert (s.cpi / s.cash)[:, 0] == pytest.approx(market.real.discount(s.times), rel=1e-12)


def test_without_a_real_curve_the_break_even_rate_is_kept():
    started = make().started_from(alm.Market(alm.Curve.flat(0.1, "continuous")))
    assert started.real.curve.zero_rate([1, 50], "continuous") == pytest.approx(0.075)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"sigma_N": float("nan")}, "sigma_N"),
        ({"rho_NI": -0.9, "rho_RI": 0.9}, "rho_NR, rho_NI and rho_RI"),
        ({"rho_NS": -0.9, "rho_RS": 0.9}, "rho_NS, rho_RS and rho_IS"),
        ({"rho_NR": 1, "rho_RI": 0.378, "gamma_R": 0}, "arbitrage"),
        ({"nominal_terms": [1, 2]}, "do not match"),
        ({"real_rates": [0.01, 0.02]}, "do not match"),
        ({"real_rates": 2}, "real_rates"),
        ({"real_terms": [2, 1], "real_rates": [0, 0]}, "out of order"),
    ],
)
def test_bad_parameters_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        make(**overrides)


@pytest.mark.parametrize(
    ("indexed", "ratios", "units"),
    [  # computed by solving the value and sensitivity equations directly
        (True, [1.08, 1.15, 1.12], [0.541710449444152, 0.3707215773094827]),
        (False, [1, 1, 1], [0.5349747835461145, 0.429206614295095]),
    ],
)
def test_hedge_ratios(indexed, ratios, units):
    model = make(nominal_rates=0.04, real_rates=0.015)
    bonds = [annual(*row, indexed) for row in zip([0.016, 0.03, 0.0225], [5, 2, 10], ratios, strict=True)]
    assert jy.hedge_ratios(model, *bonds) == pytest.approx(units, abs=1e-10)
    with pytest.raises(InputError, match="different maturities"):
        jy.hedge_ratios(model, bonds[0], bonds[1], bonds[1])
    with pytest.raises(InputError, match="two kinds"):
        jy.hedge_ratios(model, annual(0.01, 3, indexed=not indexed), *bonds[1:])


def test_the_papers_covariance_matrix():
    # Section 7.1 gives no date or curve. These were fitted, so this shows plausibility and no more.
    specs = [(0.0385, 2040, False), (0.0125, 2010, True), (0.02, 2040, True)]
    bonds = []
    for coupon, year, indexed in specs:
        flows = CouponBond(coupon, date(year, 7, 25)).payments(date(2008, 2, 1))
        bonds.append(Payments(flows.times, flows.amounts, indexed))
    printed = np.array([[1.32, 0.10, 1.19], [0.10, 0.03, 0.18], [1.19, 0.18, 1.96]]) / 100
    found = jy.return_covariance(make(nominal_rates=0.046, real_rates=0.024), bonds)
    assert found == pytest.approx(printed, abs=3e-4)


def value_a_moment_later(s, bond):
    prices = s.real_prices if bond.indexed else s.nominal_prices
    return prices(1, bond.times - s.times[1]) @ bond.amounts * (s.cpi[1] if bond.indexed else 1)


def test_covariances_and_replication_on_simulated_prices():
    model, dt = make(**SLOPED), 1e-6
    s = model.simulate_at([0, dt], 20_000, seed=3)
    bonds = [annual(0.03, 20), annual(0.01, 12, 1.2, indexed=True)]
    today = [bonds[0].value(model.nominal.curve), bonds[1].value(model.real.curve)]
    later = [value_a_moment_later(s, bond) for bond in bonds]
    returns = [after / before - 1 for after, before in zip(later, today, strict=True)]
    for (i, j), expected in np.ndenumerate(jy.return_covariance(model, bonds)):
        assert agrees(returns[i] * returns[j] / dt, expected)

    held = jy.replicating_holdings(model, sum(today), sum(jy.sensitivities(model, b) for b in bonds), 7, 25)
    replica = (
        held.nominal_bond * s.nominal_prices(1, 7 - dt)[:, 0]
        + held.linker * s.real_prices(1, 25 - dt)[:, 0] * s.cpi[1]
        + held.real_account * s.cpi[1] * np.exp(s.states["r_R"][0] * dt)
        + held.cash * s.cash[1]
    )
    assert np.abs(replica - sum(later)).max() < dt  # the claim itself moves by the order of sqrt(dt)


def test_the_par_floor_is_the_mean_of_its_discounted_payoff():
    model = make(**SLOPED)
    s = model.simulate_at([0, 10], 200_000, seed=4, measure="Q")
    assert agrees(np.maximum(1 - 0.85 * s.cpi[1], 0) / s.cash[1], jy.par_floor_value(model, 10, 0.85))
    assert jy.par_floor_value(model, 0, 0.85) == pytest.approx(0.15)
