"""The figures of Jarner and Preisel (2017). figures.json gives the source of each."""

import numpy as np
import pytest

import alm
from alm.models import five_factor as ff
from tests.models.five_factor.support import FIGURES, NO_VOLATILITY, SETS, model_of

TABLE4 = alm.make_model("five-factor", "published")
MATURITIES, RISKS = (10, 15), (40, 40, 20)
STOCK, NOMINAL, LINKER = np.eye(3)


def assert_figure(name, ours, *keys):
    expected = FIGURES[name]["value"]
    for key in keys:
        expected = expected[key]
    if isinstance(expected, dict):
        ours, expected = [ours[key] for key in expected], list(expected.values())
    np.testing.assert_allclose(ours, expected, atol=FIGURES[name]["abs_tol"], rtol=0)


def test_the_published_preset_is_table_4():
    assert TABLE4.parameters == FIGURES["table4"]
    assert set(TABLE4.provenance.origins.values()) == {"published"}


@pytest.mark.parametrize("source", ["table3", "asymptotic_vol"])
@pytest.mark.parametrize("case", range(1, 6))
def test_table_3(source, case):
    name = f"{source}.case{case}"
    model = model_of("table4", **FIGURES[name]["inputs"])
    assert_figure(name, ff.asymptotic_volatility(model, "equity"), "nominal")
    assert_figure(name, ff.asymptotic_volatility(model, "real_equity"), "real")


@pytest.mark.parametrize("index", ["cash", "cpi", "nominal_index", "inflation_index"])
def test_asymptotic_volatility_is_the_late_slope_of_the_variance(index):
    model, maturity = model_of("generic"), 12 if index.endswith("index") else None
    variance = ff.log_index_distribution(model, index, [1000, 1001], maturity).sd ** 2
    assert ff.asymptotic_volatility(model, index, maturity) ** 2 == pytest.approx(np.diff(variance)[0])


def test_section_7_3():
    weights = ff.factor_weights(TABLE4, RISKS, *MATURITIES)
    assert_figure("weights", weights / weights.sum())
    for name, asset in (("nominal", NOMINAL), ("linker", LINKER)):
        assert_figure("index_vols", ff.portfolio_volatility(TABLE4, asset, *MATURITIES), name)
        assert_figure("excess_returns", ff.excess_return_distribution(TABLE4, asset, *MATURITIES).mean, name)
    assert_figure("linker_sharpe", ff.sharpe_ratio_distribution(TABLE4, LINKER, *MATURITIES).mean)
    prices = ff.prices_of_risk(TABLE4)
    names = ("lambda_S", "lambda_r", "lambda_pi", "lambda_I")
    assert_figure("prices_of_risk", dict(zip(names, prices, strict=True)))
    assert_figure("linker_excess_terms", (ff.driver_loadings(TABLE4, *MATURITIES)[2] * prices)[1:])


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("term", [1, 10, 30, 60])
def test_curves(name, term):
    model = model_of(name)
    s = model.simulate(paths=1, years=1)
    nominal, real = (-np.log(prices(0, [term])[0, 0]) / term for prices in (s.nominal_prices, s.real_prices))
    for zero, breakeven in (
        (ff.zero_rates(model, term)[0], ff.breakeven_rates(model, term)[0]),
        (nominal, nominal - real),
        (ff.real_rates(model, term)[0] + nominal - real, s.breakeven_rates(0, [term])[0, 0]),
    ):
        assert_figure(f"{name}.curves", {"zero_yield": zero, "bei": breakeven}, str(term))


def test_curves_at_term_zero_are_their_limits():
    model = model_of("generic")
    np.testing.assert_allclose(ff.zero_rates(model, [0, 1e-6]), model.r0, atol=1e-8)
    np.testing.assert_allclose(ff.breakeven_rates(model, [0, 1e-6]), model.pi0 - model.h, atol=1e-8)


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize(
    ("symbol", "index", "maturity"),
    [
        ("S", "equity", None),
        ("I", "cpi", None),
        ("S/I", "real_equity", None),
        ("B", "nominal_index", 10),
        ("D", "inflation_index", 15),
    ],
)
def test_log_indices(name, symbol, index, maturity):
    years = [1, 10, 40]
    law = ff.log_index_distribution(model_of(name), index, years, maturity)
    for year, mean, sd in zip(years, *law, strict=True):
        assert_figure(f"{name}.log_indices", {"mean": mean, "sd": sd}, str(year), symbol)


@pytest.mark.parametrize("name", SETS)
def test_weights_and_sharpe_ratios(name):
    model = model_of(name)
    weights = ff.factor_weights(model, RISKS, *MATURITIES)
    np.testing.assert_allclose(weights @ ff.factor_loadings(model, *MATURITIES), RISKS)
    weights /= weights.sum()
    assert_figure(f"{name}.weights", weights)
    assets = {"stock": STOCK, "nominal_10y": NOMINAL, "linker_15y": LINKER, "portfolio": weights}
    for asset, held in assets.items():
        vol = ff.portfolio_volatility(model, held, *MATURITIES)
        law = ff.sharpe_ratio_distribution(model, held, *MATURITIES, times=[0, 15])
        for year, mean, sd in zip(("0", "15"), *law, strict=True):
            assert_figure(f"{name}.sharpe", {"mean": mean, "sd": sd, "vol": vol}, asset, year)


def test_factor_weights_meet_a_volatility_target():
    weights = ff.factor_weights(TABLE4, RISKS, *MATURITIES, volatility=0.08)
    assert ff.portfolio_volatility(TABLE4, weights, *MATURITIES) == pytest.approx(0.08)
    assert_figure("table4.weights", weights / weights.sum())


@pytest.mark.parametrize("name", SETS)
def test_table_1(name):
    mean, covariance = ff.state_moments(model_of(name), 1)
    assert_figure(f"{name}.step", mean, "mean")
    assert_figure(f"{name}.step", covariance, "cov")


@pytest.mark.parametrize("rate", [0, 1e-9])
def test_tiny_mean_reversion(rate):
    """Without reversion the 20-year bond is exp(-r T + sigma^2 T^3 / 6)."""
    s = model_of("table4", r0=0.03, sigma_r=0.01, a=rate, kappa=rate).simulate(paths=1, years=1)
    assert s.nominal_prices(0, [20])[0, 0] == pytest.approx(0.627089, abs=5e-7)


@pytest.mark.parametrize(("first", "second"), [(0, 0.8), (-0.6, -0.6), (0.3, -0.9), (1, 0.4)])
def test_the_correlation_range_ends_where_the_matrix_turns_singular(first, second):
    for end, outward in zip(ff.correlation_range(first, second), (-1e-4, 1e-4), strict=True):
        matrix = ff.driver_correlations(model_of("generic", rho_rS=first, rho_rpi=second, rho_Spi=end))
        assert np.linalg.eigvalsh(matrix)[0] == pytest.approx(0, abs=1e-14)
        with pytest.raises(alm.InputError, match="rho_Spi"):
            model_of("generic", rho_rS=first, rho_rpi=second, rho_Spi=end + outward)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"rho_rS": -0.6, "rho_rpi": -0.6, "rho_Spi": -0.6}, r"from -0\.28 to 1"),
        ({"sigma_S": 15}, "sigma_S is 15"),
        ({"sigma_r": -0.01}, "sigma_r is -0.01"),
        ({"kappa": float("nan")}, "kappa is nan"),
        ({"r0": "3%"}, "r0 is '3%'"),
    ],
)
def test_bad_parameters_are_refused(overrides, message):
    with pytest.raises(alm.InputError, match=message):
        model_of("table4", **overrides)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ff.asymptotic_volatility(model_of("table4", kappa=0), "equity"), "kappa is 0"),
        (lambda: ff.log_index_distribution(TABLE4, "equty", 1), "Did you mean 'equity'"),
        (lambda: ff.log_index_distribution(TABLE4, "nominal_index", 1), "needs a maturity"),
        (lambda: ff.log_index_distribution(TABLE4, "cpi", 1, 10), "has no maturity"),
        (lambda: ff.log_index_distribution(TABLE4, "cpi", [1, np.nan]), "time of nan"),
        (lambda: ff.sharpe_ratio_distribution(TABLE4, [0, 0, 0], 10, 15), "no volatility"),
        (lambda: ff.portfolio_volatility(TABLE4, [0.5, 0.5], 10, 15), "three finite numbers"),
        (lambda: ff.factor_weights(model_of("table4", **NO_VOLATILITY), RISKS, 10, 15), "carries none"),
        (lambda: ff.driver_loadings(TABLE4, -1, 15), "nominal_maturity is -1"),
    ],
)
def test_questions_without_an_answer_are_refused(call, message):
    with pytest.raises(alm.InputError, match=message):
        call()
