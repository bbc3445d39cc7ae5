from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from alm import InputError, calibration, make_model
from alm.models.estimation._fit import History
from alm.models.multivariate_ou import OUProcess, calibrate as any_fit
from alm.models.multivariate_ou.calibration._autoregression import correlograms

calibrate = partial(any_fit, sampling="thesis")
KIND = "multivariate-ou"
START = make_model(KIND)
TRUTH = make_model(KIND, "published")
NAMES = ("bond", "bill", "equity")
MIX = {"bond": 0.6, "bill": 0.3, "equity": 0.1}
NAN = np.nan


def history(values, per_year=1, names=NAMES):
    dates = (f"{1000 + i // per_year}-{i % per_year:03}" for i in range(len(values)))
    return History(tuple(dates), 1 / per_year, dict(zip(names, np.transpose(values), strict=True)))


def var_path(phi, noise, mu, dates, seed=1):
    shocks = np.random.default_rng(seed).standard_normal((dates, len(mu))) @ np.linalg.cholesky(noise).T
    for t in range(1, dates):
        shocks[t] += phi @ shocks[t - 1]
    return shocks + mu


def path(process, dates, per_year=1, seed=1):
    return var_path(*process.to_var(1 / per_year), process.mu, dates, seed)


def fitted(fit):
    assert fit.failure is None
    return make_model(KIND, **fit.parameters)


def misses(fit, truth):
    """Each estimate's distance from the truth, in standard errors."""
    result = {}
    for estimate in fit.estimates:
        name, _, at = estimate.name.rstrip("]").partition("[")
        true = np.asarray(getattr(truth, name))[tuple(int(i) for i in at.split(",") if i)]
        result[estimate.name] = abs(estimate.value - true) / estimate.std_error
    return result


RATES = path(TRUTH.process, 300)
ALTERNATING = var_path(np.diag([0.9, 0.8, -0.3]), np.diag([1e-4, 1e-4, 0.02]), TRUTH.mu, 200)


@pytest.mark.parametrize(
    ("preset", "variant", "count"),
    [("published", "multivariate", 22), ("published-univariate", "univariate", 13)],
)
def test_recovers_the_model_from_its_own_scenarios(preset, variant, count):
    truth = make_model(KIND, preset, kappa_pi=0.6, pi_bar=0.03, sigma_pi=0.02, rho_pi=-0.3)
    states = truth.simulate(paths=1, years=120, steps_per_year=12, seed=3).states
    values = np.hstack([states[name] for name in (*NAMES, "inflation")]) / [1, 1, 12, 12]
    fit = calibrate(history(values, 12, (*NAMES, "inflation")), START, variant=variant, method="daily")
    distances = misses(fit, truth)
    assert len(distances) == count
    assert max(distances.values()) < 4
    assert fitted(fit).x0[:2] == pytest.approx(values[-1, :2])


def test_the_free_fit_is_the_least_squares_var():
    fit = calibrate(history(RATES), START)
    centred = RATES - RATES.mean(axis=0)
    slopes = np.linalg.lstsq(centred[:-1], centred[1:])[0]
    shocks = centred[1:] - centred[:-1] @ slopes
    phi, noise = fitted(fit).process.to_var()
    assert phi == pytest.approx(slopes.T, rel=1e-8)
    assert noise == pytest.approx(shocks.T @ shocks / 299, rel=1e-8)
    assert fit.log_likelihood == pytest.approx(multivariate_normal(cov=noise).logpdf(shocks).sum())
    assert fit.parameters["x0"][:2] == RATES[-1, :2].tolist()
    assert np.nanmean(fit.residuals["bill"] ** 2) == pytest.approx(1)


def test_recovers_five_series():
    drift = -np.diag([0.2, 0.4, 1.0, 0.5, 0.7]) + 0.1 * np.eye(5, k=-1)
    truth = OUProcess(drift, 0.01 * np.tri(5), np.full(5, 0.04), np.full(5, 0.04))
    fit = calibrate(history(path(truth, 1500), names=(*NAMES, "property", "credit")), START, max_speed=3)
    assert fitted(fit).process.names == (*NAMES, "property", "credit")
    assert max(misses(fit, truth).values()) < 4


def test_series_left_out_keep_the_presets_values():
    fit = calibrate(history(RATES[:, 1:2], names=["bill"]), START)
    model = fitted(fit)
    assert model.A[[0, 2]].tolist() == START.A[[0, 2]].tolist()
    assert model.mu == pytest.approx([START.mu[0], RATES[:, 1].mean(), START.mu[2]])
    assert [e.name for e in fit.estimates] == ["A[1, 1]", "sigma[1, 1]", "mu[1]"]
    assert "bond and equity" in fit.remarks["A"]


def test_the_global_variant_gives_every_mix_the_portfolios_process():
    fit = calibrate(history(RATES), START, variant="global", weights=MIX)
    rate = RATES @ list(MIX.values())
    start = np.append(RATES[-1, :2], RATES[:, 2].mean()) @ list(MIX.values())
    x = rate - rate.mean()
    phi = x[1:] @ x[:-1] / (x[:-1] @ x[:-1])
    single = OUProcess.from_var(phi, np.mean((x[1:] - phi * x[:-1]) ** 2), rate.mean(), start)
    for mix in (MIX, {"equity": 1}):
        moments = fitted(fit).process.accumulated_moments([1, 20], mix)
        for found, expected in zip(moments, single.accumulated_moments([1, 20]), strict=True):
            assert found == pytest.approx(expected)
    assert "never to compare mixes" in fit.warnings[0]


def test_the_annual_method_averages_rates_and_adds_returns():
    names = (*NAMES, "property", "credit")
    yearly = np.hstack([RATES, path(TRUTH.process, 300, seed=2)[:, :2]])
    quarterly = np.repeat(yearly, 4, axis=0) / [1, 1, 4, 4, 1] + np.tile([0.01, -0.02, 0, 0.01], 300)[:, None]
    fit = calibrate(history(quarterly, 4, names), START, max_speed=2, returns=["property"])
    expected = calibrate(history(yearly, 1, names), START, max_speed=2)
    assert pytest.approx(fitted(expected).A, abs=1e-6) == fitted(fit).A
    assert fitted(fit).mu == pytest.approx(yearly.mean(axis=0))


@pytest.mark.parametrize("variant", ["multivariate", "univariate"])
def test_a_negative_coefficient_fails_until_the_speed_is_capped(variant):
    free = calibrate(history(ALTERNATING), START, variant=variant)
    assert "No OU process matches" in free.failure
    assert "max_speed = { equity = 2 }" in free.failure
    assert not free.parameters
    capped = calibrate(history(ALTERNATING), START, variant=variant, max_speed={"equity": 2})
    assert fitted(capped).A[2, 2] == pytest.approx(-2)
    assert any("speed of equity binds at 2" in warning for warning in capped.warnings)
    assert {e.name: e.note for e in capped.estimates if e.std_error is None} == {"A[2, 2]": "at its bound"}


def test_a_cap_that_does_not_bind_changes_nothing():
    capped = calibrate(history(RATES), START, max_speed=5)
    assert capped.parameters == calibrate(history(RATES), START).parameters
    assert not any("binds" in warning for warning in capped.warnings)


def test_a_general_optimiser_cannot_improve_on_the_constrained_fit():
    fit = calibrate(history(RATES), START, max_speed={"equity": 1})
    model, centred = fitted(fit), RATES - RATES.mean(axis=0)

    def loss(factors):
        drift = model.A * np.append(factors[:8], 1).reshape(3, 3)
        sigma = model.sigma.copy()
        sigma[np.tril_indices(3)] *= factors[8:]
        phi, spread = expm(drift), solve_continuous_lyapunov(drift, -sigma @ sigma.T)
        law = multivariate_normal(cov=spread - phi @ spread @ phi.T)
        return -law.logpdf(centred[1:] - centred[:-1] @ phi.T).sum()

    best = minimize(loss, np.full(14, 1.02), method="L-BFGS-B", bounds=[(0.9, 1.1)] * 14)
    assert -loss(np.ones(14)) == pytest.approx(fit.log_likelihood)
    assert -1e-5 < fit.log_likelihood + best.fun < 1e-2


def test_held_entries_stay_and_the_rest_are_recovered():
    fixed = {name: np.full_like(getattr(TRUTH, name), NAN) for name in ("A", "sigma", "mu", "x0")}
    fixed["A"][2], fixed["sigma"][1, 0] = TRUTH.A[2], TRUTH.sigma[1, 0]
    fixed["mu"][0], fixed["x0"][1] = TRUTH.mu[0], 0.01
    fit = calibrate(history(RATES), START, fixed)
    for name, values in fixed.items():
        assert (getattr(fitted(fit), name) == values)[~np.isnan(values)].all()
    assert sum(e.note == "held fixed" for e in fit.estimates) == 5
    fit.estimates[:] = [e for e in fit.estimates if e.note != "held fixed"]
    assert max(misses(fit, TRUTH).values()) < 4


def test_inflations_parameters_can_be_held():
    values = np.hstack([RATES, path(TRUTH.process, 300, seed=2)[:, :1]])
    fixed = {"kappa_pi": 0.5, "pi_bar": 0.02, "sigma_pi": 0.03, "pi0": 0.01, "rho_pi": 0.1}
    fit = calibrate(history(values, names=(*NAMES, "inflation")), make_model(KIND, **fixed), fixed)
    assert {name: fit.parameters[name] for name in fixed} == fixed


def test_an_explosive_series_is_not_stationary():
    values = var_path(np.diag([1.08, 0.5, 0.5]), 1e-6 * np.eye(3), TRUTH.mu, 70)
    for options in ({}, {"max_speed": 2}):
        assert "not stationary" in calibrate(history(values), START, **options).failure


def test_a_speed_that_runs_away_does_not_converge():
    fit = calibrate(history(ALTERNATING), START, variant="univariate", max_speed={"bond": 1})
    assert "did not converge: the speed of equity" in fit.failure


def test_warns_that_a_year_of_equity_is_less_risky_than_in_the_history():
    fit = calibrate(history(ALTERNATING), START, variant="univariate", max_speed=2)
    spread = np.sqrt(fitted(fit).process.stationary_covariance()[2, 2] * (1 + np.exp(-2)) / 2)
    expected = f"{spread:.1%} by the thesis's method and {ALTERNATING[:, 2].std():.1%} in the history"
    assert any(expected in warning for warning in fit.warnings)


def test_match_risk_restores_a_years_risk_and_leaves_the_other_series():
    plain, matched = (fitted(calibrate(history(RATES), START, match_risk=m)) for m in (False, True))
    returns = np.diff(np.log(matched.simulate(paths=20_000, years=40, seed=1).equity[-2:]), axis=0)
    assert returns.std() == pytest.approx(RATES[:, 2].std(), rel=4 / np.sqrt(2 * returns.size))
    before, after = (m.process.accumulated_moments([1, 10], [0.5, 0.5, 0]) for m in (plain, matched))
    assert after[0] == pytest.approx(before[0])
    assert after[1] == pytest.approx(before[1])


def test_the_public_data_give_the_thesiss_coefficients(data, tmp_path):
    example = Path(__file__).parents[4] / "examples/calibration/multivariate-ou.toml"
    spec = tmp_path / "spec.toml"
    options = '[options]\nvariant = "univariate"\nsampling = "thesis"\n'
    spec.write_text(example.read_text().partition("[options]")[0] + options + "max_speed = { equity = 2 }")
    result = calibration.calibrate(KIND, spec, data / "history")
    assert np.diag(result.model.process.to_var()[0])[:2] == pytest.approx([0.9316741, 0.851751], abs=0.005)
    for variant in ("univariate", "multivariate"):
        assert "coefficient of equity" in calibrate(result.history, START, variant=variant).failure
        capped = calibrate(result.history, START, variant=variant, max_speed={"equity": 2})
        assert any("speed of equity binds" in warning for warning in capped.warnings)

    text = example.read_text().partition("[series.equity]")[0].replace('aggregate = "mean"', "")
    spec.write_text(text.replace('"annual"', '"daily"') + options + 'method = "daily"')
    daily = calibration.calibrate(KIND, spec, data / "history").model
    assert np.diag(daily.process.to_var()[0])[:2] == pytest.approx([0.929, 0.859], abs=0.005)  # Table 4.1


def test_correlograms_of_an_ar2():
    dates = 20_000
    values = var_path(np.array([[0.5, 0.3], [1, 0]]), np.diag([1, 1e-20]), np.zeros(2), dates)[:, 0]
    acf, pacf = correlograms(values, 4)
    assert pacf == pytest.approx([0.5 / 0.7, 0.3, 0, 0], abs=4 / np.sqrt(dates))
    assert (acf[1] - acf[0] ** 2) / (1 - acf[0] ** 2) == pytest.approx(pacf[1])
    assert correlograms(np.arange(4.0), 2)[0] == pytest.approx([0.25, -0.3])


@pytest.mark.parametrize(
    ("data_", "options", "message"),
    [
        (history(RATES), {"variant": "univarate"}, "univariate"),
        (history(RATES), {"sampling": "mean"}, "means"),
        (history(RATES, 4), {"sampling": "ends"}, "takes means"),
        (history(RATES), {"method": "daily"}, "several dates a year"),
        (history(RATES), {"weights": MIX}, "for the global variant"),
        (history(RATES), {"variant": "global"}, "needs the portfolio's weights"),
        (history(RATES), {"variant": "global", "weights": {"bond": 1}}, "'bill' has no weight"),
        (history(RATES), {"variant": "global", "weights": MIX | {"bond": 1}}, "sum to 1.4"),
        (history(RATES), {"max_speed": 50}, "up to 5"),
        (history(RATES), {"max_speed": {"equty": 2}}, "equity"),
        (history(RATES), {"match_risk": True, "fixed": {"sigma": TRUTH.sigma}}, "held volatility"),
        (history(RATES[:, :1], 1, ["bond"]), {"match_risk": True}, "true with returns"),
        (history(RATES), {"lags": 0}, "whole number"),
        (history(RATES), {"returns": ["bond"]}, "other than bond"),
        (history(RATES), {"fixed": {"A": TRUTH.A}, "variant": "univariate"}, "only diagonal"),
        (history(RATES), {"fixed": {"sigma": np.zeros((3, 3))}}, "without risk"),
        (history(RATES[:, :1], 1, ["bond"]), {"fixed": {"mu": [NAN, 0.5, NAN]}}, "cannot be held"),
        (history(RATES, 4, ("bond", "bill", "gold")), {}, "'gold' could be a rate"),
        (history(RATES[:-1], 4), {}, "whole years"),
        (history(RATES[:8]), {}, "at least 12"),
        (history(RATES * 100), {}, "Use decimals"),
        (history(RATES * [1, 0, 1]), {}, "never changes"),
        (history(RATES[:, [0, 0, 2]]), {}, "follows exactly"),
        (history(np.vstack([RATES, [NAN] * 3])), {}, "lacks 1"),
    ],
)
def test_refuses(data_, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(data_, START, **options)
