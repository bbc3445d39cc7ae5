from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import liabilities.longevity
from liabilities import LiabilityError
from liabilities.longevity import (
    TREND_KINDS,
    Experience,
    fit_mortality,
    load_trend,
    trend_from,
    trend_parameters,
)


def england_and_wales(data, last_age=89):
    rows = pd.read_csv(data / "longevity" / "ew_male_1961_2011.csv").query(f"55 <= age <= {last_age}")
    cells = (rows.pivot(index="age", columns="year", values=name) for name in ("deaths", "exposure"))
    return Experience(np.arange(55, last_age + 1), np.arange(1961, 2012), *(c.to_numpy(float) for c in cells))


def trend_of(fit):
    return trend_from({"kind": fit.kind, "parameters": trend_parameters({"male": fit})})


@pytest.mark.parametrize(
    ("kind", "published", "digits"),
    [("lee-carter", (119, 29866, 30518), 0), ("cbd", (102, 34697.82, 35256.83), 2)],
)
def test_the_published_criteria_of_stmomo(data, kind, published, digits):
    fit = fit_mortality(kind, england_and_wales(data), "binomial", clip=3)
    assert (fit.parameters, round(fit.aic, digits), round(fit.bic, digits)) == published


@pytest.mark.parametrize(
    ("kind", "clip", "expected"),
    [
        ("lee-carter", 3, (1773, -14937.75, 11196.50)),
        ("lee-carter", 0, (1785, -15163.78, 11534.14)),
        ("cbd", 0, (1785, -17458.62, 16261.43)),
    ],
)
def test_likelihoods_agree_with_a_separate_computation(data, kind, clip, expected):
    fit = fit_mortality(kind, england_and_wales(data), clip=clip)
    assert (fit.cells, fit.log_likelihood, fit.deviance) == pytest.approx(expected, abs=0.005)
    assert np.nansum(fit.residuals**2) == pytest.approx(fit.cells - fit.parameters)


def test_random_walks_agree_with_a_separate_computation(data):
    lc, cbd = (trend_parameters({"male": fit_mortality(k, england_and_wales(data))}) for k in TREND_KINDS)
    found = [lc["drift"], lc["volatility"], lc["a"][10], lc["b"][10], sum(lc["b"]), sum(lc["k"])]
    assert found == pytest.approx([-0.663604, 0.861260, -3.682852, 0.035060, 1, 0], abs=5e-7)
    found = cbd["drift"] + cbd["volatility"]
    assert found == pytest.approx([-0.019640, 0.0002769, 0.027411, 0.0012228], rel=2e-4)
    assert cbd["correlation"] == pytest.approx(0.6173, abs=5e-5)


def annuity_and_life(fit, trend, last_age, paths):
    """For a man of 65 at 3%: the trend's shocks on the fit's central projection."""
    ages = np.arange(65, last_age + 1)
    k = fit.k[:, -1] + np.outer(ages - 64, fit.drift)
    if fit.kind == "cbd":
        force = np.logaddexp(0, k[:, 0] + k[:, 1] * (ages - 72))
    else:
        force = np.exp(fit.a[ages - 55] + fit.b[ages - 55, 0] * k[:, 0])
    kappa = trend.simulate(len(ages), paths, np.random.default_rng(1)).kappa
    shocks = np.einsum("yf,yfp->yp", trend.loadings("male", ages), kappa)
    alive = np.exp(-np.cumsum(force[:, None] * np.exp(shocks), axis=0))
    return 1.03 ** (64.0 - ages) @ alive, alive.sum(axis=0)


# Spreads from 200,000 paths of the fitted model itself, without and with an uncertain drift.
@pytest.mark.parametrize(
    ("kind", "fitted_to", "last_age", "central", "known", "unknown"),
    [
        ("lee-carter", 89, 89, (13.2688, 17.9916), (0.190, 0.320), (0.217, 0.367)),
        ("lee-carter", 100, 100, (13.8157, 19.2603), (0.249, 0.459), (0.290, 0.538)),
        ("cbd", 89, 89, (13.2430, 17.9898), (0.261, 0.455), (0.303, 0.530)),
        ("cbd", 89, 119, (13.9833, 19.7649), (0.470, 1.001), (0.574, 1.249)),
    ],
)
def test_spreads_of_an_annuity_and_of_life(data, kind, fitted_to, last_age, central, known, unknown):
    fit = fit_mortality(kind, england_and_wales(data, fitted_to))
    trend = trend_of(fit)
    sure = replace(trend, drift_covariance=0 * trend.covariance)
    still = replace(sure, covariance=0 * trend.covariance)
    assert np.ravel(annuity_and_life(fit, still, last_age, 1)) == pytest.approx(central, abs=5e-5)
    for each, expected in ((sure, known), (trend, unknown)):
        spreads = np.std(annuity_and_life(fit, each, last_age, 100_000), axis=1)
        assert spreads == pytest.approx(expected, rel=0.01)  # 3.6 standard errors of the difference


@pytest.mark.parametrize("kind", TREND_KINDS)
def test_fewer_years_are_the_start_of_the_same_paths(kind):
    short, long = (load_trend(kind).simulate(years, 7, np.random.default_rng(2)) for years in (3, 9))
    assert np.array_equal(short.kappa, long.kappa[:3])
    assert np.array_equal(short.drift, long.drift[:4])


def test_the_learned_drift_is_the_best_forecast_of_later_steps():
    paths = load_trend("cbd").simulate(40, 20_000, np.random.default_rng(3))
    assert not paths.drift[0].any()
    for learned, later in zip(paths.drift[20], (paths.kappa[39] - paths.kappa[19]) / 20, strict=True):
        (slope, _), covariance = np.polyfit(learned, later, 1, cov=True)
        assert abs(slope - 1) < 4 * covariance[0, 0] ** 0.5


def test_loadings_outside_the_fitted_ages():
    at = load_trend("lee-carter").loadings("female", [20, 55, 89, 104.5, 120, 130])[:, 0]
    assert at == pytest.approx([at[1], at[1], at[2], at[2] / 2, 0, 0])
    assert at[2] > 0
    at = load_trend("cbd").loadings("male", [20, 55, 120, 130])
    assert np.array_equal(at[[0, 2]], at[[1, 3]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('kind = "cbd"', 'kind = "five-factor"', "not a longevity trend"),
        ("format = 1", "format = 2", "Upgrade"),
        ("\nvolatility =", "\nvolatilty =", "lacks 'volatility'"),
        ("male = 0.6", "male = 1.6", "beyond -1 to 1"),
        ("[1961, 2019]", "[1961, 2018]", "k must be 2 by 58 numbers"),
        ("[parameters]", "[parameters", "not valid TOML"),
    ],
)
def test_a_damaged_parameter_file_is_refused(tmp_path, old, new, message):
    text = (Path(liabilities.longevity.__file__).parent / "fits" / "cbd.toml").read_text(encoding="utf-8")
    (tmp_path / "mine.toml").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(LiabilityError, match=f"mine.toml: .*{message}"):
        load_trend(tmp_path / "mine.toml")
