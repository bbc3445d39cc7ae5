"""Fits to what users have: some decades of mean or month-end rates, and of returns."""

from pathlib import Path

import numpy as np
import pytest

import alm
from alm import calibration
from alm.models.estimation import History, figure_named, model_figures
from alm.models.multivariate_ou import calibrate
from alm.models.multivariate_ou.calibration._autoregression import least_squares
from alm.models.multivariate_ou.calibration._sampling import observed_var, without_bias

KIND = "multivariate-ou"
TRUTH = alm.make_model(KIND)
EXAMPLES = Path(__file__).parents[4] / "examples/calibration"


def monthly(s, path=0):
    series = {name: s.states[name][1:, path] for name in ("bond", "bill")}
    series["equity"] = np.diff(np.log(s.equity[:, path]))
    dates = tuple(f"{1000 + i // 12}-{i % 12 + 1:02}" for i in range(s.times.size - 1))
    return History(dates, 1 / 12, series)


def fitted(history, **options):
    fit = calibrate(history, TRUTH, **options)
    assert fit.failure is None
    return alm.make_model(KIND, **fit.parameters)


def figures(model, *names):
    return model_figures(model, [figure_named(name) for name in names])


HISTORY = monthly(TRUTH.simulate(1, 34, 12, seed=2))


def test_the_regression_of_means_matches_simulated_paths():
    model, paths = alm.make_model(KIND, "published"), 20_000
    s = model.simulate_at([0, 58, 59, 60], paths, seed=1)
    seen = np.stack([s.states["bond"][2:], *(np.diff(np.log(x[1:]), axis=0) for x in (s.cash, s.equity))])
    before, after = (seen - seen.mean(axis=2, keepdims=True)).transpose(1, 2, 0)
    slopes = np.linalg.lstsq(before, after)[0]
    phi, noise = observed_var(model.A, model.sigma, 1.0, np.array([False, True, True]))
    errors = np.sqrt(np.outer(np.diag(noise), np.diag(np.linalg.inv(before.T @ before))))
    assert (np.abs(slopes.T - phi) < 4 * errors).all()
    assert (after - before @ slopes).var(axis=0) == pytest.approx(np.diag(noise), rel=4 * np.sqrt(2 / paths))


def test_the_bias_is_kendalls_for_one_series_and_the_simulated_one_for_two():
    assert without_bias(np.array([[0.6]]), np.eye(1), 50, 1, True)[0].item() == pytest.approx(0.6 + 2.8 / 50)
    phi, noise = np.array([[0.6, 0.0], [0.4, 0.3]]), np.array([[1.0, 0.5], [0.5, 1.0]])
    x = np.random.default_rng(1).standard_normal((131, 3000, 2)) @ np.linalg.cholesky(noise).T
    for t in range(1, len(x)):
        x[t] += x[t - 1] @ phi.T
    found = np.array([least_squares(each - each.mean(axis=0), False).Phi for each in x[30:].swapaxes(0, 1)])
    bias = without_bias(phi, noise, 100, 1, False)[0] - phi
    assert (np.abs(found.mean(axis=0) + bias - phi) < 4 * found.std(axis=0) / np.sqrt(len(found))).all()


def test_34_yearly_means_recover_the_risk_of_long_yields_and_equity():
    s, names = TRUTH.simulate(10, 34, 12, seed=1), ("sd nominal_30y", "sd equity")
    logs = np.log([figures(fitted(monthly(s, path)), *names) / figures(TRUTH, *names) for path in range(10)])
    assert (np.abs(logs.mean(axis=0)) < 3 * logs.std(axis=0, ddof=1) / np.sqrt(len(logs))).all()


@pytest.mark.parametrize("options", [{}, {"method": "daily"}, {"sampling": "thesis", "max_speed": 2}])
def test_a_crash_in_the_last_year_is_not_carried_forward_and_anchoring_keeps_the_premium(options):
    equity = np.append(HISTORY.series["equity"][:-12], np.full(12, -0.04))
    model = fitted(History(HISTORY.dates, 1 / 12, {**HISTORY.series, "equity": equity}), **options)
    assert abs(model.x0[2] - model.mu[2]) < 0.48 / 3
    for rate in (0.0, 0.08):
        anchored = alm.anchor(model, alm.Market(alm.Curve.flat(rate))).model
        assert anchored.equity_premiums(30) == pytest.approx(model.equity_premiums(30), abs=1e-10)


@pytest.mark.parametrize("end", [2007, 2008])
def test_the_example_earns_a_premium_in_its_first_year(data, tmp_path, end):
    spec = tmp_path / "spec.toml"
    spec.write_text((EXAMPLES / f"{KIND}.toml").read_text().replace("end = 2007", f"end = {end}"))
    assert 0.01 < calibration.calibrate(KIND, spec, data / "history").model.equity_premiums(1)[0] < 0.08


def test_a_global_fit_is_one_series():
    weights = {"bond": 0.6, "bill": 0.3, "equity": 0.1}
    assert fitted(HISTORY, variant="global", weights=weights).one_series
    assert not TRUTH.one_series


@pytest.mark.parametrize("market", ["euro", "uk", "us"])
def test_a_preset_is_what_its_spec_gives(data, market):
    found = calibration.calibrate(KIND, EXAMPLES / market / f"{KIND}.toml", data / "markets").model
    for name, value in alm.make_model(KIND, market).parameters.items():
        assert np.asarray(found.parameters[name], float) == pytest.approx(np.asarray(value, float), abs=1e-4)


def test_the_first_year_in_closed_form_matches_paths():
    model, terms, paths = alm.make_model(KIND, "uk"), np.array([2.0, 20.0]), 20_000
    s = model.simulate(paths, 1, seed=1)
    logs = np.log(
        [s.cash[1], s.equity[1], s.cpi[1], *s.nominal_prices(1, terms).T, *s.real_prices(1, terms).T]
    )
    mean, covariance = model.first_year(terms)
    spread = np.sqrt(np.diag(covariance))
    assert (np.abs(logs.mean(axis=1) - mean) < 4 * spread / np.sqrt(paths)).all()
    assert (np.abs(np.cov(logs) - covariance) < 4 * np.outer(spread, spread) * np.sqrt(2 / paths)).all()
