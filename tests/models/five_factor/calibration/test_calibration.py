"""The Kalman-filter fit: its likelihood by brute force, recovery, failures, refusals and the public data."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import alm
from alm.models import five_factor as ff
from alm.models.estimation import History, figure_named, model_figures
from alm.models.five_factor.calibration._calibrate import _sample
from alm.models.five_factor.calibration._likelihood import Likelihood

TRUTH = alm.make_model(
    "five-factor", "published", kappa=0.25, a=0.08, beta=0.4, k=0.15, sigma_pi=0.012, sigma_I=0.008,
    alpha=0.4, sigma_x=0.035, rho_rS=0.2, rho_rpi=0.6, h=0.002, x0=0.045,
)  # fmt: skip
ERRORS = {
    "nominal_error_shock": 0.001,
    "nominal_error_persistence": 0.8,
    "real_error_shock": 0.0007,
    "real_error_persistence": 0.6,
}
TERMS = {"nominal": [1, 5, 15], "real": [2, 10]}


def simulated(seed, years=60, per_year=4, model=TRUTH, averaged=False):
    """A history whose real yields start a third of the way in, and the paths behind it."""
    fine, dates = 40 if averaged else 1, years * per_year
    s = model.simulate(1, years, per_year * fine, seed)
    rng = np.random.default_rng([seed, 1])
    series = {"equity": np.diff(np.log(s.equity[::fine, 0])), "inflation": np.diff(np.log(s.cpi[::fine, 0]))}
    for curve, terms in TERMS.items():
        prices = getattr(s, f"{curve}_prices")
        yields = -np.log([prices(i, terms)[0] for i in range(s.times.size)]) / terms
        yields = ((yields[1:] + yields[:-1]) / 2).reshape(dates, fine, -1).mean(1) if averaged else yields[1:]
        shock, persistence = ERRORS[f"{curve}_error_shock"], ERRORS[f"{curve}_error_persistence"]
        error = rng.normal(0, shock / np.sqrt(1 - persistence**2), len(terms))
        for row in yields:
            error = persistence * error + rng.normal(0, shock, len(terms))
            row += error
        if curve == "real":
            yields[: dates // 3] = np.nan
        series |= {f"{curve}_{term}y": column for term, column in zip(terms, yields.T, strict=True)}
    return History(tuple(map(str, range(dates))), 1 / per_year, series), s


def all_but(*free):
    return {name: value for name, value in TRUTH.parameters.items() if name not in free}


def fit_of(history, fixed, **options):
    return ff.calibrate(history, alm.make_model("five-factor", **fixed), fixed, **options)


def by_name(fit):
    return {estimate.name: estimate for estimate in fit.estimates}


def changed(history, **series):
    """With these series replaced, or dropped if None."""
    return replace(history, series={k: v for k, v in (history.series | series).items() if v is not None})


@pytest.fixture(scope="module")
def short():
    return simulated(2, years=12)[0]


def test_likelihood_is_the_joint_normal_density_of_all_observed_values():
    """The second route: Table 1 and the public curves, with every value written in terms of the shocks."""
    history, m, dt = simulated(1, years=10)[0], TRUTH, 0.25
    history.series["nominal_5y"][[7, 8, 20]] = history.series["equity"][11] = np.nan
    sample = _sample(history, averaged=False, seasonal=False)
    dates, n = len(history.dates), 5

    def step(r, x, pi):
        moved = replace(m, r0=r, x0=x, pi0=pi)
        yields = [*ff.zero_rates(moved, TERMS["nominal"]), *ff.real_rates(moved, TERMS["real"])]
        return np.array([*ff.state_moments(moved, dt)[0], *yields])

    level = step(0, 0, 0)
    slope = np.column_stack([step(*unit) - level for unit in np.eye(3)])
    size = 4 + 8 * dates  # a constant, three starting states, and each date's Table 1 and W_I
    law, state = np.zeros((size, size)), np.zeros((3, size))
    law[1:4, 1:4] = np.diag([0.04, m.sigma_x**2 / (2 * m.alpha), 0.04])
    state[:, 0], state[:, 1:4] = [0.03, m.x_bar, 0.03], np.eye(3)
    unit, rows = np.eye(size), []
    for at in range(4, size, 8):
        law[at : at + 7, at : at + 7], law[at + 7, at + 7] = ff.state_moments(m, dt)[1], dt
        table = np.outer(level[:7], unit[0]) + slope[:7] @ state + unit[at : at + 7]
        state = table[[0, 2, 4]]
        rows += [
            *np.outer(level[7:], unit[0]) + slope[7:] @ state,
            table[1] + table[3] + m.sigma_S * table[6] - m.sigma_S**2 / 2 * dt * unit[0],
            table[5] + m.sigma_I * unit[at + 7] - m.sigma_I**2 / 2 * dt * unit[0],
        ]
    rows = np.array(rows)
    covariance = rows @ law @ rows.T
    lags = np.abs(np.subtract.outer(np.arange(dates), np.arange(dates)))
    for j, name in enumerate(sample.names[:n]):
        shock, persistence = (ERRORS[f"{name.split('_')[0]}_error_{p}"] for p in ("shock", "persistence"))
        covariance[j :: n + 2, j :: n + 2] += shock**2 / (1 - persistence**2) * persistence**lags
    seen = np.isfinite(sample.values).ravel()
    expected = multivariate_normal.logpdf(
        sample.values.ravel()[seen], rows[seen, 0], covariance[np.ix_(seen, seen)]
    )
    likelihood = Likelihood(sample, m, list(ERRORS))
    assert likelihood.heights([likelihood.point(ERRORS)])[0] == pytest.approx(expected, abs=1e-6)


def test_scores_sum_to_the_slope_of_the_likelihood(short):
    values = ERRORS | {name: getattr(TRUTH, name) for name in ("a", "sigma_x", "rho_rpi", "h")}
    likelihood = Likelihood(_sample(short, False, False), TRUTH, list(values))
    point, moves = likelihood.point(values), np.diag(1e-5 * likelihood.size)
    slopes = (likelihood.heights(point + moves) - likelihood.heights(point - moves)) / 2e-5
    assert likelihood.derivatives(point)[0].sum(axis=0) == pytest.approx(slopes, rel=1e-3, abs=1e-3)


def test_recovers_every_parameter_from_another_start():
    history, s = simulated(1)
    told = []
    fit = fit_of(history, {}, progress=lambda task, share: told.append(task))
    assert fit.failure is None
    assert "log likelihood" in told[0]
    truth = TRUTH.parameters | ERRORS | {f"{name}0": path[-1, 0] for name, path in s.states.items()}
    for name, value, error, _ in fit.estimates:
        assert abs(value - truth[name]) < 4 * error, name
    assert alm.make_model("five-factor", **fit.parameters).parameters == fit.parameters
    for residuals in fit.residuals.values():
        seen = residuals[np.isfinite(residuals)]
        assert abs(seen.std() - 1) < 4 / np.sqrt(2 * seen.size)
    assert np.isnan(fit.residuals["real_2y"][:80]).all()


def test_averaged_yields_understate_volatility_unless_declared():
    history = simulated(3, years=100, per_year=1, averaged=True)[0]
    fixed = all_but("sigma_r", "sigma_pi")
    declared, ignored = (fit_of(history, fixed, averaged_yields=flag) for flag in (True, False))
    for name in ("sigma_r", "sigma_pi"):
        estimate = by_name(declared)[name]
        assert abs(estimate.value - getattr(TRUTH, name)) < 4 * estimate.std_error
    assert ignored.parameters["sigma_r"] < declared.parameters["sigma_r"]
    assert ignored.log_likelihood < declared.log_likelihood


def test_a_seasonal_pattern_is_removed(short):
    seasonal = changed(short, inflation=short.series["inflation"] + np.tile([0.01, 0, -0.004, -0.006], 12))
    fixed = all_but("sigma_I")
    plain, removed = (fit_of(h, fixed, seasonal_inflation=True).parameters for h in (short, seasonal))
    assert removed == pytest.approx(plain, rel=1e-4)
    left_in = by_name(fit_of(seasonal, fixed))["sigma_I"]
    assert left_in.value - plain["sigma_I"] > 2 * left_in.std_error


def test_what_needs_real_yields_is_not_estimated_without_them(short):
    fixed = all_but("k", "l", "h", "sigma_S")
    fit = fit_of(changed(short, real_2y=None, real_10y=None), fixed)
    assert list(fit.parameters) == ["sigma_S"]
    assert "Not estimated, because there are no real yields: k, l, h." in fit.warnings
    assert by_name(fit)["b"][1:] == (TRUTH.b, None, "held fixed")
    assert set(fit_of(changed(short, real_2y=None), fixed).parameters) == {"k", "l", "sigma_S"}


def test_a_constant_premium_has_no_speed(short):
    fit = fit_of(short, all_but("alpha", "x_bar", "x0") | {"sigma_x": 0.0})
    assert set(fit.parameters) == {"x_bar", "x0"}
    assert fit.parameters["x0"] == pytest.approx(fit.parameters["x_bar"])


def test_a_bound_that_binds_is_reported(short):
    zigzag = changed(short, real_2y=short.series["real_2y"] + np.tile([0.003, -0.003], 24))
    fit = fit_of(zigzag, all_but())
    assert by_name(fit)["real_error_persistence"][1:] == (0, None, "on a bound of the search")
    assert any(warning.startswith("real_error_persistence stopped at 0,") for warning in fit.warnings)


def test_inflation_that_no_real_yield_priced_is_reported(short):
    early = short.series["inflation"] + np.where(np.isnan(short.series["real_2y"]), 0.03, 0)
    warned, quiet = (
        " ".join(fit_of(changed(short, inflation=early), fixed).warnings)
        for fixed in (all_but("pi_bar") | {"beta": 3.0}, all_but())
    )
    assert "more than nominal bonds" in warned
    assert "real yields cover only 67%" in warned
    assert "nominal bonds" not in quiet


def test_too_few_steps_fail(short):
    assert "did not converge" in fit_of(short, {}, max_iterations=1).failure


def test_an_explosive_rate_is_not_stationary():
    history = simulated(4, years=20, model=replace(TRUTH, kappa=-0.12, r0=0.06))[0]
    assert "not stationary: the short rate" in fit_of(history, all_but("kappa", "r_bar")).failure


def test_a_speed_held_at_zero_is_not_stationary(short):
    assert "not stationary: beta is held at 0" in fit_of(short, {"beta": 0.0}).failure


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda h: changed(h, equity=None), {}, "needs a series named 'equity'"),
        (lambda h: changed(h, dividends=h.series["equity"]), {}, "no use for series 'dividends'"),
        (lambda h: changed(h, nominal_1y=None, nominal_5y=None), {}, "at least two terms"),
        (lambda h: changed(h, **{"nominal_1.0y": h.series["nominal_5y"]}), {}, "both give nominal_1y"),
        (lambda h: changed(h, real_2y=np.full(48, np.nan)), {}, "'real_2y' has 0 values"),
        (lambda h: changed(h, equity=np.zeros(48)), {}, "'equity' is 0 at every date"),
        (lambda h: changed(h, nominal_15y=100 * h.series["nominal_15y"]), {}, "Check its unit"),
        (lambda h: replace(h, step=1 / 252), {}, "at most monthly"),
        (lambda h: replace(h, step=1 / 12), {}, "48 dates over 4 years"),
        (lambda h: replace(h, step=1.0), {"seasonal_inflation": True}, "no seasons"),
        (lambda h: h, {"averaged_yields": "yes"}, "true or false"),
        (lambda h: h, {"max_iterations": 0}, "max_iterations is 0"),
    ],
)
def test_refusals(short, change, options, message):
    with pytest.raises(alm.InputError, match=message):
        fit_of(change(short), {}, **options)


def test_a_riskless_price_index_cannot_explain_inflation(short):
    with pytest.raises(alm.InputError, match="impossible"):
        fit_of(short, {"sigma_I": 0.0, "sigma_pi": 0.0})


def test_us_history(data):
    from alm.calibration import calibrate

    spec = Path(__file__).parents[4] / "examples/calibration/five-factor.toml"
    calibration = calibrate("five-factor", spec, data=data / "history")
    estimates, series = by_name(calibration.fit), calibration.history.series
    assert calibration.fit.failure is None
    assert abs(estimates["sigma_S"].value - 2 * series["equity"].std()) < estimates["sigma_S"].std_error
    premiums = [figure_named(f"premium {curve}_10y") for curve in TERMS]
    assert model_figures(calibration.model, premiums) == pytest.approx([0.0066, 0.0081], abs=1e-4)
    documented = {"sigma_r": 0.0085, "b": 0.071, "x_bar": 0.063, "sigma_pi": 0.0203, "l": 0.0185}
    assert {name: estimates[name].value for name in documented} == pytest.approx(documented, rel=0.01)
