from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm

from alm import InputError, make_model
from alm.calibration import calibrate as calibrate_spec
from alm.models.estimation import History, fit_moments
from alm.models.positive_interest import calibrate, linearised_volatilities, par_yields, zero_yields
from alm.models.positive_interest.calibration._likelihood import fit_curves, log_likelihoods

EXAMPLES = Path(__file__).parents[4] / "examples" / "calibration"
TERMS = np.array([0.25, 1, 2, 5, 10, 20, 30])
NO_SERIES = History((), 1.0, {})
ONE = {"alpha": [0.2], "sigma": [0.4], "drift": [0.1], "x0": [0.5], "sigma41": [-0.04]}


def model(preset="long-horizon", **values):
    return make_model("positive-interest", preset, **values)


def simulated(truth, dates, seed=1, step=0.25, error=3e-4):
    """A history of noisy yields, and the true states."""
    rng, decay = np.random.default_rng(seed), np.exp(-truth.alpha * step)
    z = rng.standard_normal((dates, decay.size))
    for t in range(1, dates):
        z[t] = decay * z[t - 1] + np.sqrt(1 - decay**2) * z[t]
    x = truth.drift / truth.alpha + z / np.sqrt(2 * truth.alpha)
    yields = zero_yields(truth, TERMS, x) + error * rng.standard_normal((dates, TERMS.size))
    series = {f"nominal_{term:g}y": column for term, column in zip(TERMS, yields.T, strict=True)}
    return History(tuple(str(t) for t in range(dates)), step, series), x


def changed(history, name, where, value):
    values = history.series[name].copy()
    values[where] = value
    return replace(history, series={**history.series, name: values})


def warned(fit, text):
    return any(text in warning for warning in fit.warnings)


@pytest.fixture(scope="module")
def short():
    return simulated(model(**ONE), 60)[0]


def test_the_published_parameters_are_recovered_from_another_start():
    truth = model("published")
    history, x = simulated(truth, 200)
    fit = calibrate(history, model())
    assert fit.failure is None
    values = np.hstack([truth.beta, truth.alpha, truth.sigma, truth.drift, 3e-4])
    for estimate, value in zip(fit.estimates, values, strict=True):
        assert abs(estimate.value - value) < 4 * estimate.std_error, estimate
    assert all(estimate.std_error < 0.2 * estimate.value for estimate in fit.estimates[:7])
    fitted = model(**fit.parameters)
    assert zero_yields(fitted, TERMS) == pytest.approx([c.fitted[-1] for c in fit.comparisons[:-1]], abs=1e-6)
    assert zero_yields(fitted, TERMS) == pytest.approx(zero_yields(truth, TERMS, x[-1]), abs=4 * 3e-4)
    for shocks in fit.residuals.values():
        assert np.nanstd(shocks) == pytest.approx(1, abs=4 / np.sqrt(2 * 200))
    assert not warned(fit, "a volatility of")
    assert not warned(fit, "factors' shocks")


def test_stage_one_inverts_exact_curves():
    truth = model("published")
    history, x = simulated(truth, 30, error=0)
    curves = fit_curves(truth._panels, TERMS, history.yields("nominal")[1], np.zeros_like(x))
    assert curves.centre == pytest.approx(x, abs=0.01)


def test_the_likelihood_is_the_integral_over_the_states():
    truth, error = model(**ONE), 1e-4
    history, x = simulated(truth, 5, error=error)
    yields = history.yields("nominal")[1]
    grid = np.linspace(x.min() - 0.5, x.max() + 0.5, 1500)
    curves, decay, width = zero_yields(truth, TERMS, grid[:, None]), np.exp(-0.05), np.log(grid[1] - grid[0])
    moves = norm.logpdf(grid[:, None], 0.5 + decay * (grid - 0.5), np.sqrt((1 - decay**2) / 0.4))
    prior = norm.logpdf(grid, 0.5, np.sqrt(1 / 0.4))
    for row in yields:
        joint = prior + norm.logpdf(row, curves, error).sum(axis=1) + width
        prior = logsumexp(moves + joint, axis=1)
    found = fit_curves(truth._panels, TERMS, yields, np.zeros_like(x))
    logs, _ = log_likelihoods(found, truth.alpha, truth.drift, error, 0.25)
    assert logs.sum() == pytest.approx(logsumexp(joint), abs=0.01)


def test_the_banded_factor_gives_the_dense_density_of_three_noisy_factors():
    truth, error = model("published"), 1e-3
    history, x = simulated(truth, 6, error=error)
    curves = fit_curves(truth._panels, TERMS, history.yields("nominal")[1], x)
    lags = 0.25 * np.abs(np.subtract.outer(range(6), range(6)))
    covariance = sum(
        np.kron(np.exp(-a * lags) / (2 * a), np.diag(unit))
        for a, unit in zip(truth.alpha, np.eye(3), strict=True)
    )
    covariance += sum(np.kron(np.diag(unit), error**2 * curves.spread[t]) for t, unit in enumerate(np.eye(6)))

    def both(drift):
        dense = multivariate_normal(np.tile(drift / truth.alpha, 6), covariance).logpdf(curves.centre.ravel())
        return np.array([dense, log_likelihoods(curves, truth.alpha, drift, error, 0.25)[0].sum()])

    dense, banded = both(truth.drift) - both(truth.drift + 1)
    assert banded == pytest.approx(dense, rel=1e-8)


def test_held_values_stay_and_the_rest_moves(short):
    start = model(**ONE | {"sigma": [0.3]}, beta=0.05)
    fit = calibrate(short, start, {"beta": 0.05, "sigma": [0.3], "alpha": [np.nan], "x0": [0.5], "rho1": 2})
    assert set(fit.parameters) == {"alpha", "drift"}
    assert fit.estimates[0] == ("beta", 0.05, None, "held fixed")
    assert fit.parameters["alpha"] != [0.2]
    everything = calibrate(short, model(**ONE), {"beta": 0.045, **ONE, "x0": [np.nan]})
    assert (set(everything.parameters), everything.failure) == ({"x0"}, None)


def test_yields_at_or_below_zero_are_refused_unless_there_is_a_floor(short):
    negative = changed(short, "nominal_0.25y", [7, 9], [0.0, -0.002])
    with pytest.raises(InputError, match=r"at or below zero, and the history has 2, .*0.25y at 7.*floor"):
        calibrate(negative, model(**ONE))
    fit = calibrate(negative, model(**ONE), floor=0.001)
    assert warned(fit, "raised to 0.100%: 2 of 420")
    assert fit.comparisons[0].observed[9] == -0.002
    assert (
        fit.parameters == calibrate(changed(short, "nominal_0.25y", [7, 9], 0.001), model(**ONE)).parameters
    )


def test_gaps_are_skipped_and_reported(short):
    fit = calibrate(changed(short, "nominal_30y", slice(20), np.nan), model(**ONE))
    assert warned(fit, "nominal_30y lacks 20 of 60")
    assert abs(fit.estimates[-1].value - 3e-4) < 4 * fit.estimates[-1].std_error


def test_failures_are_reported_not_raised(short):
    assert "did not converge" in calibrate(short, model(**ONE, beta=0.1), iterations=1).failure
    high = [{"rate": "zero", "term": 1, "mean": 0.12}]
    assert "did not converge" in calibrate(NO_SERIES, model(**ONE), targets=high, iterations=1).failure
    assert "not stationary" in calibrate(NO_SERIES, model(**ONE, theta0=-0.025), targets=high).failure


def test_bad_histories_and_options_are_refused(short):
    par = {"rate": "par", "term": 25, "mean": 0.05}
    few = dict(list(short.series.items())[:3])
    for history, options, message in [
        (NO_SERIES, {}, "nothing to fit"),
        (replace(short, series={**short.series, "equity": np.zeros(60)}), {}, "no use for series 'equity'"),
        (replace(short, series=few), {}, "at least 4 nominal yields"),
        (simulated(model(), 10)[0], {}, "10 dates"),
        (short, {"floor": 0}, "floor is 0"),
        (short, {"iterations": 0}, "iterations is 0"),
        (short, {"targets": [par]}, "no series"),
        (NO_SERIES, {"targets": [par], "floor": 0.001}, "no floor"),
        (NO_SERIES, {"targets": par}, "list of tables"),
        (NO_SERIES, {"targets": [par, par | {"mean": 5}]}, "Target 2.*mean is 5"),
        (NO_SERIES, {"targets": [par | {"vol": 0.01}]}, "Unknown key 'vol'"),
        (NO_SERIES, {"targets": [par | {"rate": "irredeemable"}]}, "no term"),
        (NO_SERIES, {"targets": [par | {"sd_shares": [0.5, 0.5]}]}, "3 shares"),
        (NO_SERIES, {"targets": [{"rate": "zero", "term": 1}]}, "asks for nothing"),
    ]:
        with pytest.raises(InputError, match=message):
            calibrate(history, model(), **options)
    with pytest.raises(InputError, match="cannot reveal a factor"):
        calibrate(short, model(alpha=[0.2, 0.2, 0.06]))


def test_simulation_meets_the_example_targets():
    calibration = calibrate_spec("positive-interest", EXAMPLES / "positive-interest-targets.toml")
    fitted, paths, day = calibration.model, 4000, 1 / 365
    assert warned(calibration.fit, "starting values decide the rest")
    states = fitted.simulate(paths=paths, years=60, seed=3).states
    x = np.column_stack([states[f"x{j}"][-1] for j in (1, 2, 3)])
    later = x + np.sqrt(day) * np.random.default_rng(4).standard_normal(x.shape)
    for rate, term, mean, sd, volatility in [
        (zero_yields, 0.25, 0.035, 0.025, 0.011),
        (par_yields, 25, 0.047, 0.019, 0.007),
    ]:
        now = rate(fitted, [term], x)[:, 0]
        moves = (rate(fitted, [term], later)[:, 0] - now) ** 2 / day
        for sample, target in [(now, mean), ((now - mean) ** 2, sd**2), (moves, volatility**2)]:
            assert abs(sample.mean() - target) < 4 * sample.std() / np.sqrt(paths)


def test_small_volatilities_and_shares_agree_with_the_linearisation():
    calm = model(sigma=[0.02, 0.01, 0.01], drift=[0, 0, 0])
    targets = []
    for where, term in [({"rate": "forward", "term": 2}, 2), ({"rate": "irredeemable"}, None)]:
        lasting, local = (np.square(part) for part in linearised_volatilities(calm, term))
        levels = {"sd": np.sqrt(lasting.sum()), "volatility": np.sqrt(local.sum())}
        shares = {"sd_shares": lasting / lasting.sum(), "volatility_shares": local / local.sum()}
        targets.append(where | levels | shares)
    held = {"beta": calm.beta, "alpha": calm.alpha, "drift": calm.drift}
    fit = calibrate(NO_SERIES, replace(calm, sigma=[0.05, 0.05, 0.05]), held, targets=targets)
    assert fit.parameters["sigma"] == pytest.approx(calm.sigma, rel=0.01)


def test_targets_that_conflict_are_named():
    targets = [{"rate": "zero", "term": 10, "mean": mean} for mean in (0.03, 0.06)]
    assert warned(calibrate(NO_SERIES, model(**ONE), targets=targets), "10y zero mean is 6.00%, but")


def test_the_example_matches_the_volatility_of_us_yields(data):
    calibration = calibrate_spec(
        "positive-interest", EXAMPLES / "positive-interest.toml", data=data / "history"
    )
    fit = calibration.fit
    assert fit.failure is None
    assert fit.parameters["sigma"][:2] == [0.2, 0.2]
    assert fit.comparisons[-1].fitted == pytest.approx(fit.comparisons[-1].observed, rel=0.2)
    assert fit.estimates[-1].value < 0.002
    assert warned(fit, "standard deviations of 2.2, 1.6, 1.2")
    near = model(alpha=[0.49, 0.06, 0.015], sigma=[0.8, 0.9, 0.7], drift=[-0.1, 0.4, 0.2])
    free = calibrate(calibration.history, near, {"beta": 0.045})
    assert warned(free, "gives nominal_1y a volatility of")


def months_of(truth, seed):
    """25 years of month-ends from one path, with yields rounded to a basis point."""
    s = truth.simulate(1, 25, 12, seed)
    series = {"equity": np.diff(np.log(s.equity[:, 0])), "inflation": np.diff(np.log(s.cpi[:, 0]))}
    for curve, prices in (("nominal", s.nominal_prices), ("real", s.real_prices)):
        yields = np.array([-np.log(prices(i, TERMS)[0]) / TERMS for i in range(1, 301)]).round(4)
        series |= {f"{curve}_{term:g}y": column for term, column in zip(TERMS, yields.T, strict=True)}
    return History(tuple(map(str, range(300))), 1 / 12, series)


def test_recovery_from_quarterly_means_of_rounded_yields_with_a_late_long_end():
    months, rng = months_of(model(**ONE), seed=1), np.random.default_rng(1)
    series = {
        name: (values + 3e-4 * rng.standard_normal(300)).reshape(100, 3).mean(axis=1)
        for name, values in months.series.items()
        if name.startswith("nominal")
    }
    series["nominal_30y"][:20] = np.nan
    start = model(**ONE | {"alpha": [0.3], "sigma": [0.25]}, beta=0.035)
    fit = calibrate(History(months.dates[:100], 0.25, series), start)
    assert fit.failure is None
    for estimate, value in zip(fit.estimates[:3], [0.045, 0.2, 0.4], strict=True):
        assert abs(estimate.value - value) < 4 * estimate.std_error < value / 2, estimate


def test_moments_recover_the_real_side_and_its_correlation_from_25_years():
    truth = model("us")
    start = model("us", sigma22=0.005, correlation22=[0, 0, 0.2], sigma3=0.005)
    match = ["sd real_20y", "corr nominal_20y real_20y", "sd inflation_surprise"]
    free, held = ["sigma22", "correlation22", "sigma3"], {"correlation22": [0, 0, np.nan]}
    fit = fit_moments(months_of(truth, seed=1), start, held, free=free, match=match, paths=2000)
    assert fit.failure is None
    values = [truth.sigma22, truth.correlation22[2], truth.sigma3]
    for estimate, value in zip(fit.estimates, values, strict=True):
        assert abs(estimate.value - value) < 4 * estimate.std_error < value, estimate
