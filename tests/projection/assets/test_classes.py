"""Asset classes, measured on paths that their fit has not seen."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.models import KINDS
from alm.projection import Asset, AssetClasses, OwnRisk, asset_growth, fit_classes

MARKET = alm.Market(alm.Curve.flat(0.03), alm.Curve.flat(0.01), equity_premium=0.04)
ERRORS = 4.5  # standard errors, for some hundreds of comparisons
PILOT_PATHS = 80_000

ASSETS = (
    Asset("Home", "class", follows="equity"),
    Asset("Abroad", "class"),
    Asset("Credit", "class", 6.0, follows="nominal-bond"),
    Asset("Linkers", "class", 7.0, follows="inflation-bond"),
    Asset("Private debt", "class"),
)
RETURNS = np.array([0.07, 0.085, 0.04, 0.03, 0.06])
VOLATILITIES = np.array([0.16, 0.22, 0.07, 0.08, 0.1])
CORRELATIONS = np.array(
    [
        [1.0, 0.8, 0.25, 0.1, 0.55],
        [0.8, 1.0, 0.2, 0.1, 0.5],
        [0.25, 0.2, 1.0, 0.6, 0.4],
        [0.1, 0.1, 0.6, 1.0, 0.2],
        [0.55, 0.5, 0.4, 0.2, 1.0],
    ]
)
CLASSES = AssetClasses(ASSETS, RETURNS, CORRELATIONS * np.outer(VOLATILITIES, VOLATILITIES), False, 5)


def anchored(kind="five-factor", **parameters):
    return alm.anchor(alm.make_model(kind, **parameters), MARKET)


def yearly(fit, model, paths, years, steps=1, measure="P"):
    """(years, classes, paths) growth, and that of cash."""
    s = model.simulate(paths, years, steps, seed=77, measure=measure)
    growth = asset_growth([*fit.assets, Asset("", "cash")], s, OwnRisk(78, measure))
    growth = growth.reshape(years, steps, -1, paths).prod(axis=1)
    return growth[:, :-1], growth[:, -1:]


def assert_mean(draws, expected, pilot=np.inf):
    """The last axis is paths. `pilot` is the number of paths behind `expected`."""
    error = draws.std(axis=-1) * np.sqrt(1 / draws.shape[-1] + 1 / pilot)
    assert (np.abs(draws.mean(axis=-1) - expected) <= ERRORS * error + 1e-12).all()


def assert_covariance(growth, expected):
    gaps = growth - growth.mean(axis=1, keepdims=True)
    assert_mean(gaps[:, None] * gaps[None], expected, PILOT_PATHS)


@pytest.mark.parametrize(("kind", "steps"), [*((kind, 1) for kind in KINDS), ("multivariate-ou", 4)])
def test_the_table_is_met_under_p_and_every_class_is_a_martingale_under_q(kind, steps):
    model = anchored(kind)
    fit = fit_classes(CLASSES, model, steps)
    growth, _ = yearly(fit, model, 20_000, 5, steps)
    assert_mean(growth.mean(axis=0), 1 + RETURNS, pilot=40_000)
    assert_covariance(growth[0], CLASSES.covariance)
    np.testing.assert_allclose(fit.covariance, CLASSES.covariance, rtol=1e-4)
    growth, cash = yearly(fit, model, 10_000, 5, steps, "Q")
    assert_mean((growth / cash).prod(axis=0), 1.0)


def test_geometric_returns_are_the_mean_of_the_log():
    model = anchored("jump-affine")
    growth, _ = yearly(fit_classes(replace(CLASSES, geometric=True), model, 1), model, 20_000, 5)
    assert_mean(np.log(growth).mean(axis=0), np.log1p(RETURNS), pilot=40_000)
    assert_covariance(growth[0], CLASSES.covariance)


def test_a_stated_duration_wins_and_the_other_volatilities_are_kept():
    assets = (*ASSETS[:2], replace(ASSETS[2], maturity=20.0), *ASSETS[3:])
    model = anchored()
    fit = fit_classes(replace(CLASSES, assets=assets), model, 1)
    bonds = {index.maturity: weight for index, weight in fit.assets[2].indices if index.maturity}
    assert bonds == {20.0: 1.0, 7.0: 0.0}
    assert fit.assets[2].residual == ()
    volatilities = np.sqrt(np.diag(fit.covariance))
    assert volatilities[2] > 0.1
    np.testing.assert_allclose(volatilities[[0, 1, 3]], VOLATILITIES[[0, 1, 3]], rtol=1e-4)
    assert_covariance(yearly(fit, model, 20_000, 1)[0][0], fit.covariance)


def test_a_model_without_risk_leaves_it_all_to_the_residuals():
    model = anchored(sigma_r=0, sigma_S=0, sigma_x=0, sigma_pi=0, sigma_I=0)
    growth, _ = yearly(fit_classes(CLASSES, model, 1), model, 20_000, 5)
    assert_mean(growth.mean(axis=0), 1 + RETURNS)
    assert_covariance(growth[0], CLASSES.covariance)


def test_the_order_of_the_table_changes_no_path():
    model, order = anchored(), [3, 0, 4, 2, 1]
    shuffled = AssetClasses(
        tuple(ASSETS[j] for j in order), RETURNS[order], CLASSES.covariance[np.ix_(order, order)], False, 5
    )
    ours, theirs = (yearly(fit_classes(each, model, 1), model, 50, 3)[0] for each in (CLASSES, shuffled))
    np.testing.assert_allclose(ours[:, order], theirs, rtol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_horizons_sample_portfolio(kind, data):
    """Horizon Actuarial (2017), Exhibit 13: 6.70% and 10.50% over ten years, each rounded to 0.01."""
    table = pd.read_csv(data / "assumptions/horizon_2017_assets.csv", index_col=0)
    correlations = pd.read_csv(data / "assumptions/horizon_2017_corr.csv", index_col=0).to_numpy()
    stated = {0: (0.0, "equity"), 4: (6.0, "nominal-bond"), 5: (13.0, "nominal-bond")}
    stated[10] = (7.0, "inflation-bond")
    assets = tuple(
        Asset(name, "class", stated.get(j, (0.0,))[0], follows=stated.get(j, (0, None))[1])
        for j, name in enumerate(table.index)
    )
    volatilities, weights = table["std_dev"].to_numpy(), table["exhibit13_weight"].to_numpy()
    classes = AssetClasses(
        assets, table["arith_10y"].to_numpy(), correlations * np.outer(volatilities, volatilities), False, 10
    )
    assert classes.figures_of(weights) == pytest.approx((0.0670, 0.1050), abs=1e-4)
    geometric = replace(classes, returns=table["geom_10y"].to_numpy(), geometric=True)
    assert geometric.figures_of(np.eye(16)[3])[0] == pytest.approx(0.08)
    model = anchored(kind)
    growth = weights @ yearly(fit_classes(classes, model, 1), model, 20_000, 10)[0]
    assert_mean(growth.mean(axis=0), 1.0670, pilot=20_000)
    assert_covariance(growth[:1], 0.1050**2)
