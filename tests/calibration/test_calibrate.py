"""The work around a model's own method, which a small method of the test's own stands in for."""

import hashlib
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy import stats

import alm
from alm.calibration import Fit, calibrate
from alm.calibration._report import residual_checks
from alm.cli import main
from alm.models import KINDS
from alm.models._registry import model_package
from alm.models.estimation._fit import Comparison, Estimate, Exhibit
from reports.fit._report import render_fit

SERIES = 'frequency = "annual"\n[series.equity]\nfile = "h.csv"\ncolumn = "r"\ntransform = "none"\n'
RETURNS = np.random.default_rng(1).normal(0.05, 0.2, 40).round(4)


def volatility(history, start, fixed, *, progress=None, failure=None, sign=1):
    returns = history.complete("equity")
    sigma = sign * returns.std()
    return Fit(
        start.kind,
        "The sample's volatility.",
        {"sigma_S": sigma},
        [Estimate("sigma_S", sigma, 0.0123)],
        comparisons=[Comparison("equity", returns, np.full(40, returns.mean()))],
        residuals={"equity": (returns - returns.mean()) / sigma},
        exhibits=[Exhibit("Start", "As given.", ("Name", "Value"), [("kappa", start.kappa)])],
        warnings=["Only one parameter."],
        failure=failure,
    )


@pytest.fixture
def spec(tmp_path, monkeypatch):
    monkeypatch.setattr(model_package("five-factor"), "calibrate", volatility)
    (tmp_path / "h.csv").write_text("year,r\n" + "".join(f"{1980 + i},{r}\n" for i, r in enumerate(RETURNS)))

    def write(top="", tables=""):
        (tmp_path / "spec.toml").write_text(f"{top}\n{SERIES}{tables}", encoding="utf-8")
        return tmp_path / "spec.toml"

    return write


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["calibrate", "five-factor", *map(str, arguments)])
    return stop.value.code


def test_the_parameter_file_says_where_each_value_is_from(spec, tmp_path, capsys):
    out = tmp_path / "out" / "p.toml"
    assert run(spec("description = 'Our \"<b>\" \\ é.'", "[fixed]\nkappa = 0.2"), "--out", out) == 0
    assert "Warning: Only one parameter." in capsys.readouterr().err
    text, page = (path.read_text(encoding="utf-8") for path in (out, out.with_suffix(".html")))
    written = tomllib.loads(text)
    parameters, record = written["parameters"], written["calibration"]
    assert parameters["sigma_S"] == {
        "value": RETURNS.std(),
        "origin": "fitted",
        "note": "Standard error 0.0123.",
    }
    assert parameters["kappa"] == {"value": 0.2, "origin": "user", "note": "Held fixed."}
    assert parameters["r_bar"]["origin"] == alm.make_model("five-factor").provenance.origins["r_bar"]
    assert parameters["r_bar"]["note"].startswith("Not estimated")
    assert (record["start"], record["end"]) == ("1980", "2019")
    assert record["sha256"]["h.csv"] == hashlib.sha256((tmp_path / "h.csv").read_bytes()).hexdigest()
    assert tmp_path.name not in text + page
    description = alm.make_model("five-factor", file=out).provenance.description
    assert description.startswith('Our "<b>" \\ é. Fitted to annual history from 1980 to 2019')
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "http" not in page.replace("http://www.w3.org", "")


@pytest.mark.parametrize("kind", KINDS)
def test_the_file_stands_alone_whichever_preset_is_named(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(model_package(kind), "calibrate", lambda *_, progress: Fit(kind, "None.", {}, []))
    (tmp_path / "spec.toml").write_text('preset = "published"')
    calibrate(kind, tmp_path / "spec.toml").save(tmp_path / "p.toml")
    loaded = alm.make_model(kind, "long-horizon", tmp_path / "p.toml")
    published = alm.make_model(kind, "published")
    assert_equal(loaded.parameters, published.parameters)
    assert published.provenance.origins.items() <= loaded.provenance.origins.items()


def test_free_entries_of_a_fixed_array_start_from_the_preset(tmp_path, monkeypatch):
    def method(history, start, fixed, *, progress):
        assert np.isnan(fixed["xi"][1])
        assert_equal(start.xi, [-0.05, alm.make_model("jump-affine").xi[1]])
        return Fit(start.kind, "None.", {"xi": np.array([-0.05, 0.09])}, [Estimate("xi[1]", 0.09, 0.01)])

    monkeypatch.setattr(model_package("jump-affine"), "calibrate", method)
    (tmp_path / "spec.toml").write_text("[fixed]\nxi = [-0.05, nan]")
    calibrate("jump-affine", tmp_path / "spec.toml").save(tmp_path / "p.toml")
    entry = tomllib.loads((tmp_path / "p.toml").read_text())["parameters"]["xi"]
    assert entry["value"] == [-0.05, 0.09]
    assert entry["note"] == "Standard error [1] 0.01. Some entries were held fixed."


@pytest.mark.parametrize(
    ("option", "why"),
    [('failure = "No convergence."', "No convergence."), ("sign = -1", "not make a usable")],
)
def test_a_failed_fit_writes_only_the_report(spec, tmp_path, capsys, option, why):
    out = tmp_path / "p.toml"
    assert run(spec(tables=f"[options]\n{option}"), "--out", out) == 1
    assert why in capsys.readouterr().err
    assert why in out.with_suffix(".html").read_text(encoding="utf-8")
    assert not out.exists()
    out.write_text("earlier")
    assert run(tmp_path / "spec.toml", "--out", out) == 1
    assert out.read_text() == "earlier"


@pytest.mark.parametrize(
    ("top", "tables", "message"),
    [
        ("format = 2", "", "has format 2"),
        ('kind = "jump-affine"', "", "Make them agree"),
        ('preset = "publish"', "", "Did you mean 'published'"),
        ("begin = 1990", "", "Unknown key 'begin'"),
        ("", "[options]\nsing = 1", "no option 'sing'. Did you mean 'sign'"),
        ("", "[options]\nprogress = 1", "no option 'progress'"),
        ("", "[fixed]\nkapa = 1", "fixed: five-factor has no parameter 'kapa'"),
        ("", "[fixed]\nkappa = nan", "holds nothing"),
        ("", "[fixed]\nkappa = [nan, 1]", "shape of its starting value"),
        ("", "[fixed]\nsigma_r = -1", "sigma_r is -1"),
        ("", "[fixed]\nkappa = 0.1\n[initial]\nkappa = 0.2", "as it is fixed"),
        ("", "[initial]\nkappa = 0.2", "does not estimate it"),
    ],
)
def test_a_bad_spec_is_refused(spec, tmp_path, capsys, top, tables, message):
    assert run(spec(top, tables), "--out", tmp_path / "p.toml") == 2
    error = capsys.readouterr().err
    assert message in error
    assert "spec.toml" in error
    assert not list(tmp_path.glob("p.*"))


@pytest.mark.parametrize("name", ["spec.toml", "h.csv", "p.html"])
def test_the_output_overwrites_no_input(spec, tmp_path, name):
    assert run(spec(), "--out", tmp_path / name) == 2


def test_residual_statistics_by_a_second_route():
    x = np.random.default_rng(2).gamma(2, size=200)
    found = residual_checks(np.r_[np.nan, x])
    centred = x - x.mean()
    acf = np.correlate(centred, centred, "full")[200:210] / (centred @ centred)
    statistic = 200 * 202 * np.sum(acf**2 / (200 - np.arange(1, 11)))
    assert_allclose(
        [found[key] for key in ("autocorrelation", "ljung_box", "p_value", "skewness", "excess_kurtosis")],
        [acf[0], statistic, stats.chi2.sf(statistic, 10), stats.skew(x), stats.kurtosis(x)],
    )
    assert residual_checks(x[:5]) == {"count": 5}


def test_the_report_words_what_the_residuals_show():
    def page(values):
        residuals = [{"name": "x", "values": values.tolist(), **residual_checks(values)}]
        dates = [str(year) for year in range(1500, 2000)]
        return render_fit({"kind": "k", "method": "m", "dates": dates, "residuals": residuals})

    noise = np.random.default_rng(3).normal(size=501)
    assert page(noise[1:]).count("Passes.") == 4
    patterned = page(-np.exp(0.5 * (noise[1:] + noise[:-1])))
    for words in ("the same way", "help to predict", "more often falls", "more common than"):
        assert words in patterned
