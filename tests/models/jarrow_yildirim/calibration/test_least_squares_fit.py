from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import alm
from alm._errors import InputError
from alm.calibration import calibrate as calibrate_spec
from alm.models.estimation._fit import History
from alm.models.jarrow_yildirim import calibrate, hedging_backtest
from alm.models.jarrow_yildirim.calibration._moments import _covariance_left, filtered

KIND = "jarrow-yildirim"
TRUTH = {
    "a_N": 0.08, "sigma_N": 0.012, "a_R": 0.03, "sigma_R": 0.006, "sigma_I": 0.015, "sigma_S": 0.21,
    "rho_NR": 0.6, "rho_NI": -0.3, "rho_NS": 0.3, "rho_RI": -0.4, "rho_RS": -0.2, "rho_IS": 0.25,
}  # fmt: skip
TERMS = {"nominal": [1, 2, 5, 10, 20, 30], "real": [2, 5, 7, 10, 20]}
START = alm.make_model(KIND)


def simulated(seed=1, years=100, within=1, steps=12, terms_of=TERMS):
    """A path of the model; with `within`, the yields are means of that many dates in each period."""
    model = alm.make_model(KIND, **TRUTH)
    s = model.simulate(paths=1, years=years, steps_per_year=steps * within, seed=seed)
    series = {
        "inflation": np.diff(np.log(s.cpi[::within, 0])),
        "equity": np.diff(np.log(s.equity[::within, 0])),
    }
    for curve, prices in (("nominal", s.nominal_prices), ("real", s.real_prices)):
        terms = np.array(terms_of[curve], dtype=float)
        yields = -np.log([prices(i, terms)[0] for i in range(1, s.times.size)]) / terms
        means = yields.reshape(-1, within, terms.size).mean(axis=1)
        series |= {f"{curve}_{term:g}y": column for term, column in zip(terms, means.T, strict=True)}
    return History(tuple(map(str, range(years * steps))), 1 / steps, series)


@pytest.fixture(scope="module")
def history():
    return simulated()


def fitted(history, fixed=None, **options):
    fixed = fixed or {}
    return calibrate(history, alm.make_model(KIND, **fixed), fixed, **{"resamples": 50} | options)


def changed(history, drop=(), **series):
    kept = {name: values for name, values in history.series.items() if name not in drop}
    return replace(history, series=kept | series)


def assert_recovers(fit):
    assert fit.failure is None
    assert {estimate.name for estimate in fit.estimates} == set(TRUTH)
    for name, value, error, _ in fit.estimates:
        assert abs(value - TRUTH[name]) < 4 * error, name


@pytest.mark.parametrize("limits", [(3.25, 2.5), ()])
def test_known_parameters_come_back(history, limits):
    fit = fitted(history, outlier_limits=limits)
    assert_recovers(fit)
    model = alm.make_model(KIND, **fit.parameters)
    assert model.real.curve.zero_rate(7, "continuous") == pytest.approx(history.series["real_7y"][-1])
    assert not any(name.startswith("gamma") for name in fit.parameters)
    assert len(fit.residuals) == 4
    for residuals in fit.residuals.values():
        assert residuals.shape == (1200,)
        assert np.nanstd(residuals) == pytest.approx(1, abs=4 / np.sqrt(2 * 1200))


def test_standard_errors_count_dates_and_not_maturities(history):
    errors = {e.name: e.std_error for e in fitted(history, outlier_limits=[], resamples=200).estimates}
    for name in ("sigma_N", "sigma_R", "sigma_S"):
        assert errors[name] == pytest.approx(TRUTH[name] / np.sqrt(2 * 1200), rel=0.3)
    assert errors["rho_NR"] == pytest.approx((1 - 0.6**2) / np.sqrt(1200), rel=0.3)


def test_the_seed_moves_only_the_standard_errors(history):
    told = []
    first, again = fitted(history), fitted(history, progress=lambda task, share: told.append(share))
    other = fitted(history, seed=2)
    assert first.estimates == again.estimates != other.estimates
    assert first.parameters == other.parameters
    assert told[0] == 0 < told[-1] < 1


def test_averaged_yields_are_noticed_and_undone():
    history = simulated(years=40, within=6)
    assert_recovers(fit := fitted(history, averaged=True))
    damped = fitted(history)
    assert damped.parameters["sigma_N"] / fit.parameters["sigma_N"] == pytest.approx(0.8165, abs=0.01)
    assert any("set averaged = true" in warning for warning in damped.warnings)


def test_averaging_wrongly_claimed_is_noticed(history):
    assert any("remove `averaged`" in warning for warning in fitted(history, averaged=True).warnings)
    assert not any("average" in warning for warning in fitted(history).warnings)


def test_the_filter_removes_bad_quotes(history):
    quotes = history.series["nominal_20y"].copy()
    quotes[[100, 500, 900]] += 0.03
    spoilt = changed(history, nominal_20y=quotes)
    assert_recovers(fitted(spoilt))
    assert abs(fitted(spoilt, outlier_limits=[]).parameters["sigma_N"] / TRUTH["sigma_N"] - 1) > 0.1


def test_the_filter_leaves_normal_moments_unbiased():
    size = 400_000
    x, noise = np.random.default_rng(3).standard_normal((2, size))
    found = filtered(np.column_stack([x, 0.8 * x + 0.6 * noise]), (3.25, 2.5))
    assert 1 - found.kept.mean(axis=0) == pytest.approx(2 * stats.norm.sf([3.25, 2.5]), abs=7e-4)
    assert found.variances == pytest.approx(1, abs=4 * np.sqrt(2 / size))
    left = found.deviations[found.kept.all(axis=1)].prod(axis=1)
    share = _covariance_left(0.8, np.array([3.25]), np.array([2.5]))[0]
    assert left.mean() == pytest.approx(0.8 * share, abs=4 * left.std() / np.sqrt(size))


def test_any_parameter_can_be_held(history):
    fixed = {"a_N": 0.1, "sigma_R": 0.007, "rho_NI": -0.2, "sigma_S": 0.2, "gamma_S": 0.3, "real_rates": 0.01}
    fit = fitted(history, fixed)
    assert {name: fit.parameters[name] for name in fixed} == fixed
    assert {e.name for e in fit.estimates if e.std_error is None} == fixed.keys() & TRUTH.keys()
    assert fit.parameters["sigma_N"] > fitted(history).parameters["sigma_N"]
    assert alm.make_model(KIND, **fit.parameters).real_terms == ()


def test_part_of_a_curve_can_be_held(history):
    start = alm.make_model(KIND, real_terms=[5, 10], real_rates=[0.01, 0.009])
    fit = calibrate(history, start, {"real_terms": [5, 10], "real_rates": [0.01, np.nan]}, resamples=50)
    assert fit.parameters["real_rates"] == pytest.approx([0.01, history.series["real_10y"][-1]])


def test_without_a_series_its_parameters_are_left(history):
    fit = fitted(changed(history, drop=["equity"]))
    assert not any(name.endswith("S") for name in fit.parameters)
    assert any("sigma_S, rho_NS, rho_RS, rho_IS" in warning for warning in fit.warnings)


def test_a_volatility_held_at_zero_leaves_its_correlations(history):
    fit = fitted(history, {"sigma_I": 0.0})
    assert "rho_NI" not in fit.parameters
    assert any("rho_NI, rho_RI, rho_IS" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("loadings", "words"),
    [([1, 2.1, 5.5, 12, 30, 55], "not stationary"), ([1, 9, 7, 5, 4, 3], "did not converge")],
)
def test_a_fit_that_cannot_be_used_says_so(history, loadings, words):
    walk = history.series["nominal_1y"]
    series = {f"nominal_{t}y": walk * b / t for t, b in zip(TERMS["nominal"], loadings, strict=True)}
    assert words in fitted(changed(history, **series)).failure


def test_correlations_that_cannot_hold_together_fail(history):
    assert "do not form a model" in fitted(history, {"sigma_S": 0.03}).failure


@pytest.mark.parametrize(
    ("spoil", "options", "words"),
    [
        (lambda h: replace(h, step=1.0), {}, "Use quarterly"),
        (lambda h: simulated(years=1), {}, "12 dates"),
        (lambda h: changed(h, bill=h.series["equity"]), {}, "no use for series 'bill'"),
        (lambda h: changed(h, real_5y=np.r_[np.nan, h.series["real_5y"][1:]]), {}, "lacks 1 of"),
        (lambda h: changed(h, real_5y=np.full(1200, 0.01)), {}, "'real_5y' has no volatility"),
        (lambda h: changed(h, equity=np.zeros(1200)), {}, "'equity' has no volatility"),
        (lambda h: changed(h, drop=[f"real_{t}y" for t in TERMS["real"]]), {}, "two real yields"),
        (lambda h: changed(h, drop=["real_2y", "real_5y", "real_7y"]), {}, "Add a third term"),
        (lambda h: h, {"fixed": {"sigma_N": 0}}, "Hold it too"),
        (lambda h: h, {"averaged": "yes"}, "true or false"),
        (lambda h: h, {"outlier_limits": 3}, "two numbers"),
        (lambda h: h, {"outlier_limits": [3, 1]}, "2 or more"),
        (lambda h: h, {"resamples": 5}, "resamples"),
    ],
)
def test_bad_input_is_refused(history, spoil, options, words):
    with pytest.raises(InputError, match=words):
        fitted(spoil(history), **options)


def test_two_yields_do_with_the_speed_held(history):
    fit = fitted(changed(history, drop=["real_2y", "real_5y", "real_7y"]), {"a_R": 0.03})
    _, value, error, _ = next(e for e in fit.estimates if e.name == "sigma_R")
    assert abs(value - TRUTH["sigma_R"]) < 4 * error
    assert fit.exhibits[0].text.startswith("Not run")
    assert len(fit.exhibits[1].rows) == 20


@pytest.mark.parametrize("curve", ["nominal", "real"])
def test_the_true_model_hedges_and_a_wrong_one_does_not(curve):
    daily = simulated(years=3, steps=252, terms_of=dict.fromkeys(TERMS, range(1, 21)))
    right = hedging_backtest(alm.make_model(KIND, **TRUTH), daily, curve=curve)
    wrong = hedging_backtest(alm.make_model(KIND, a_N=0.3, a_R=0.3), daily, curve=curve)
    assert len(right) == 10
    for good, bad in zip(right, wrong, strict=True):
        # What is left is the bonds' convexity times a squared shock, whose kurtosis is 15.
        a, sigma = (TRUTH[f"{name}_{curve[0].upper()}"] for name in ("a", "sigma"))
        b = -np.expm1(-a * np.array(good.terms)) / a
        expected = sigma**2 / 252 * (b[1] - b[0]) * (b[2] - b[0]) / np.sqrt(2)
        assert good.unfiltered.std_dev == pytest.approx(expected, rel=4 * np.sqrt(14 / 4 / 755))
        assert abs(good.unfiltered.t) < 4
        assert bad.unfiltered.std_dev > 10 * good.unfiltered.std_dev


def test_backtest_errors_by_hand():
    level, slope, inflation = np.random.default_rng(5).normal([0.02, 0.001, 0.002], 0.0005, (40, 3)).T
    series = {f"real_{t}y": level + slope * t for t in (2, 5, 10)} | {"inflation": inflation}
    (test,) = hedging_backtest(START, History(tuple(map(str, range(40))), 0.25, series))
    terms = np.array([[2.0], [5.0], [10.0]])
    bought = np.exp(-terms * (level + slope * terms))[:, :-1]
    sold = np.exp(inflation - (terms - 0.25) * (level + slope * (terms - 0.25)))[:, 1:]
    b = 1 - np.exp(-0.05 * terms[:, 0])
    shares = np.linalg.solve([[1, 1], b[1:]], [1, b[0]])
    assert test.errors == pytest.approx(np.r_[1, -shares] @ (sold / bought), abs=1e-12)


def test_three_sigma_filter_and_t_test(history):
    quotes = history.series["real_2y"] + np.random.default_rng(2).normal(0, 1e-4, 1200)
    quotes[[50, 300]] += 0.1, 0.003  # the second is an outlier only once the first is gone
    (test,) = hedging_backtest(
        alm.make_model(KIND, **TRUTH), changed(history, real_2y=quotes), terms=[2, 5, 7]
    )
    assert abs(test.errors[299] - test.errors.mean()) < 3 * test.errors.std()
    assert not test.kept[[49, 50, 299, 300]].any()
    assert test.errors[test.kept] == pytest.approx(stats.sigmaclip(test.errors, 3, 3).clipped)
    for found, errors in ((test.unfiltered, test.errors), (test.filtered, test.errors[test.kept])):
        assert (found.t, found.p_value) == pytest.approx(tuple(stats.ttest_1samp(errors, 0)))


@pytest.mark.parametrize(
    "options", [{"curve": "linker"}, {"terms": [2, 5]}, {"terms": [2, 5, 6]}, {"terms": "2, 5, 7"}]
)
def test_backtest_refuses_bad_choices(history, options):
    with pytest.raises(InputError, match=r"term|curve"):
        hedging_backtest(START, history, **options)


def test_the_figures_on_us_data(data):
    spec = Path(__file__).parents[4] / "examples/calibration/jarrow-yildirim.toml"
    found = calibrate_spec(KIND, spec, data=data / "history")
    documented = {"a_N": 0.036, "sigma_N": 0.0118, "a_R": 0.018, "sigma_R": 0.0072, "rho_NR": 0.79}
    assert {name: found.fit.parameters[name] for name in documented} == pytest.approx(documented, rel=0.01)
    # A second route to the undamped volatility: month ends of the Treasury's daily 10-year yield.
    daily = pd.read_csv(data / "history/DGS10.csv", index_col=0, parse_dates=True, na_values=".").iloc[:, 0]
    changes = daily["1999":"2024"].resample("ME").last().diff().dropna() / 100
    model = found.model
    volatility = model.sigma_N * -np.expm1(-10 * model.a_N) / (10 * model.a_N)
    assert volatility == pytest.approx(changes.std() * np.sqrt(12), rel=4 / np.sqrt(2 * changes.size))
    for exhibit, filtered_rejections, riskier in zip(found.fit.exhibits, (0, 6), (1, 5), strict=True):
        assert [row[-1] for row in exhibit.rows[::2]] == ["not rejected"] * 10
        assert [row[-1] for row in exhibit.rows[1::2]].count("rejected") == filtered_rejections
        assert sum(row[4] > row[5] for row in exhibit.rows[::2]) == riskier
