"""The method of moments: history's figures, the models' figures, the fit, and the presets that it makes."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from alm.calibration import calibrate
from alm.models import economic_sense, five_factor, jarrow_yildirim
from alm.models.estimation import History, figure_named, fit_moments, history_figures, model_figures

ROOT = Path(__file__).parents[3]
GAUSSIAN = ("five-factor", "jarrow-yildirim")
MARKETS = ("euro", "uk", "us")
NO_HISTORY = History((), 1.0, {})
RISKS = ["sd nominal_20y", "sd real_20y", "sd equity", "sd inflation"]
RISKS += ["corr equity nominal_10y", "corr nominal_20y real_20y"]
FREE = {
    "five-factor": ["sigma_r", "sigma_pi", "sigma_S", "sigma_I", "rho_rS", "rho_rpi"],
    "jarrow-yildirim": ["sigma_N", "sigma_R", "sigma_S", "sigma_I", "rho_NS", "rho_NR"],
}


def figures(*names):
    return [figure_named(name) for name in names]


def flat(nominal, breakeven, **views):
    return alm.Market(alm.Curve.flat(nominal), real=alm.Curve.flat(nominal - breakeven), **views)


def users_history(model, seed, years=25, within=1, noise=0.0005):
    """Months whose yields are means of `within` dates, each misquoted by 5 bp."""
    s, rng = model.simulate(1, years, 12 * within, seed), np.random.default_rng([seed, 1])
    series = {
        "equity": np.diff(np.log(s.equity[::within, 0])),
        "inflation": np.diff(np.log(s.cpi[::within, 0])),
    }
    terms = np.array([2.0, 5, 10, 20])
    for curve, prices in (("nominal", s.nominal_prices), ("real", s.real_prices)):
        yields = -np.log([prices(i, terms)[0] for i in range(1, s.times.size)]) / terms
        yields = (yields + rng.normal(0, noise, yields.shape)).reshape(-1, within, terms.size).mean(axis=1)
        series |= {f"{curve}_{term:g}y": column for term, column in zip(terms, yields.T, strict=True)}
    return History(tuple(map(str, range(12 * years))), 1 / 12, series)


@pytest.fixture(scope="module")
def history():
    return users_history(alm.make_model("five-factor", "us"), 1)


def test_historys_figures_are_those_of_a_direct_calculation(history):
    holed = replace(history, series={name: values.copy() for name, values in history.series.items()})
    holed.series["equity"][40] = holed.series["nominal_10y"][100:130] = np.nan
    table = pd.DataFrame(holed.series)
    equity, changes = table["equity"].rolling(12).sum()[12:], table.diff(12)
    expected = {
        "sd equity": equity.std(),
        "sd breakeven_20y": (changes["nominal_20y"] - changes["real_20y"]).std(),
        "corr equity nominal_10y": equity.corr(changes["nominal_10y"]),
    }
    found = history_figures(holed, figures(*expected))
    assert {str(name): each.value for name, each in found.items()} == pytest.approx(expected)


def test_the_bootstraps_error_is_that_of_independent_years():
    years = 600
    returns = np.random.default_rng(1).normal(0, 0.2, years)
    (found,) = history_figures(
        History(("",) * years, 1.0, {"equity": returns}), figures("sd equity")
    ).values()
    # An error estimated from 200 blocks of squares is itself uncertain by about 9%.
    assert found.std_error == pytest.approx(0.2 / np.sqrt(2 * years), rel=3 * 0.09)


@pytest.mark.parametrize("kind", GAUSSIAN)
def test_closed_forms_agree_with_simulation(kind, monkeypatch):
    model, market, paths = alm.make_model(kind, "published"), flat(0.04, 0.025), 100_000
    names = figures(*RISKS, "premium nominal_10y", "premium real_10y", "mean inflation")
    exact = model_figures(model, names, market)
    s = alm.anchor(model, market).simulate(paths, 1, seed=1)
    draws = [
        s.nominal_prices(1, [9])[:, 0] / s.cash[1] / market.nominal.discount(10.0) - 1,
        s.real_prices(1, [9])[:, 0] * s.cpi[1] / s.cash[1] / market.real.discount(10.0) - 1,
        np.log(s.cpi[1]),
    ]
    for value, each in zip([*exact[6:8], np.log1p(exact[8])], draws, strict=True):
        assert abs(value - each.mean()) < 4 * each.std() / np.sqrt(paths)
    monkeypatch.delattr(type(model), "first_year")
    simulated = model_figures(model, names, market, paths)
    assert simulated[:4] == pytest.approx(exact[:4], rel=4 / np.sqrt(2 * paths))
    assert simulated[4:6] == pytest.approx(exact[4:6], abs=4 / np.sqrt(paths))
    q = alm.anchor(model, market).simulate(paths, 1, seed=1, measure="Q")
    control = q.nominal_prices(1, [9])[:, 0] / q.cash[1] / market.nominal.discount(10.0) - 1
    assert simulated[6:] == pytest.approx(exact[6:], abs=4 * (draws[0] - control).std() / np.sqrt(paths))


@pytest.mark.parametrize("within", [1, 4], ids=["noisy", "averaged"])
@pytest.mark.parametrize("kind", GAUSSIAN)
def test_25_years_of_months_give_the_risks_back(kind, within):
    truth = alm.make_model(kind, "us")
    start = replace(truth, **{name: 0.7 * getattr(truth, name) for name in FREE[kind]})
    match = [name.replace("inflation", "inflation_surprise") for name in RISKS]
    fit = fit_moments(users_history(truth, 2, within=within), start, {}, free=FREE[kind], match=match)
    assert fit.failure is None
    for name, value, error, _ in fit.estimates:
        assert abs(value - getattr(truth, name)) < 4 * error, name


@pytest.mark.parametrize("within", [1, 4], ids=["noisy", "averaged"])
@pytest.mark.parametrize("kind", GAUSSIAN)
def test_a_models_own_fit_gives_the_volatilities_back_too(kind, within):
    truth = alm.make_model(kind, "us")
    if kind == "five-factor":
        held = {
            name: value for name, value in truth.parameters.items() if name not in (*FREE[kind], "a", "k")
        }
        fit, options = five_factor.calibrate, {"averaged_yields": within > 1}
    else:
        held, fit, options = {}, jarrow_yildirim.calibrate, {"averaged": within > 1, "resamples": 50}
    found = fit(users_history(truth, 2, within=within), alm.make_model(kind, **held), held, **options)
    assert found.failure is None
    estimates = {each.name: each for each in found.estimates}
    for name in FREE[kind][:4]:
        assert abs(estimates[name].value - getattr(truth, name)) < 4 * estimates[name].std_error, name


def test_a_parameter_that_is_a_figure_has_its_error(history):
    start = alm.make_model("jarrow-yildirim", sigma_N=0.0)
    (estimate,) = fit_moments(history, start, {}, free=["sigma_S"], match=["sd equity"]).estimates
    (observed,) = history_figures(history, figures("sd equity")).values()
    assert estimate[1:3] == pytest.approx((observed.value, observed.std_error), rel=1e-5)


def test_targets_are_met_and_said_to_be_set():
    start, targets = alm.make_model("five-factor", sigma_x=0.0), {"premium equity": 0.03}
    fit = fit_moments(NO_HISTORY, start, {}, free=["x_bar"], tied={"x0": "x_bar"}, targets=targets)
    assert fit.parameters == pytest.approx({"x_bar": np.log(1.03), "x0": np.log(1.03)})
    assert fit.stated == ["x_bar", "x0"]
    assert fit.estimates[0].std_error is None
    assert not fit.warnings


def test_what_is_out_of_reach_is_said(history):
    fit = fit_moments(
        history,
        alm.make_model("five-factor"),
        {},
        free=["sigma_S", "h"],
        match=["sd equity"],
        targets={"sd nominal_20y": 0.02},
        bounds={"sigma_S": [0.01, 0.05]},
    )
    said = " ".join(fit.warnings)
    for words in ("reach 'sd equity'", "a target of 2.00", "its bound of 0.05", "do not identify h"):
        assert words in said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"free": []}, "must list the parameters"),
        ({"free": ["sigma"]}, "no parameter 'sigma'"),
        ({"free": ["a"]}, "both free and fixed"),
        ({"free": ["sigma_S", "b"]}, "cannot fix 2 free values"),
        ({"match": ["volatility equity"]}, "is not a figure"),
        ({"match": ["sd nominal_30y"]}, "History does not give"),
        ({"match": ["premium equity"]}, "History does not give"),
        ({"targets": {"sd equity": 0.2}}, "both matched and a target"),
        ({"targets": {"premium equity": 4}}, "Use a number from -1 to 1"),
        ({"weights": {"sd inflation": 2}}, "neither matched nor a target"),
        ({"bounds": {"sigma_S": [0.3, 0.1]}}, "lowest value"),
        ({"tied": {"sigma_S": "a"}}, "cannot follow"),
        ({"market": {"nominal": 0.03}}, "needs two rates"),
        ({"paths": 1000}, "has no effect"),
    ],
)
def test_refusals(history, options, words):
    options = {"free": ["sigma_S"], "match": ["sd equity"]} | options
    with pytest.raises(alm.InputError, match=words):
        fit_moments(history, alm.make_model("five-factor"), {"a": 0.05}, **options)


@pytest.mark.parametrize(
    ("market", "expected"),
    [("euro", (0.75, None, 19.9, 0.08)), ("uk", (0.72, 0.68, 14.8, 0.34)), ("us", (0.72, 0.63, 17.0, 0.27))],
)
def test_the_markets_figures(market, expected, data, tmp_path):
    text = (ROOT / f"examples/calibration/{market}/five-factor.toml").read_text(encoding="utf-8")
    spec = tmp_path / "to-the-last-row.toml"
    spec.write_text(text.replace('end = "2025-09"', ""), encoding="utf-8")
    (exhibit,) = calibrate("five-factor", spec, data / "markets").fit.exhibits
    past = {row[0]: row[4] for row in exhibit.rows}
    found = [past[name] for name in ("sd nominal_20y", "sd real_20y", "sd equity", "corr equity nominal_10y")]
    assert [x and round(x, 1 if x > 1 else 2) for x in found] == list(expected)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("kind", GAUSSIAN)
def test_a_preset_is_what_its_spec_writes(kind, market, data, tmp_path):
    calibration = calibrate(kind, ROOT / f"examples/calibration/{market}/{kind}.toml", data / "markets")
    written, report = calibration.save(tmp_path / "fitted.toml")
    shipped = ROOT / f"alm/models/{kind.replace('-', '_')}/presets/{market}.toml"
    new, old = (tomllib.loads(path.read_text(encoding="utf-8")) for path in (written, shipped))
    assert new["description"] == old["description"]
    for name, entry in new["parameters"].items():
        assert old["parameters"][name]["value"] == pytest.approx(entry["value"], rel=1e-4), name
        assert old["parameters"][name]["origin"] == entry["origin"] != "illustrative"
    assert not calibration.warnings
    assert "corr equity nominal_10y" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(("nominal", "breakeven"), [(0.0, 0.02), (0.05, 0.035)])
@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("kind", GAUSSIAN)
def test_an_anchored_preset_makes_economic_sense(kind, market, nominal, breakeven):
    anchored = alm.anchor(alm.make_model(kind, market), flat(nominal, breakeven))
    table = economic_sense(anchored, market, paths=2000, years=20, seed=1)
    assert table.loc[~table["met"], "figure"].tolist() == []
