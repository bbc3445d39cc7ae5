import numpy as np
import openpyxl
import pandas as pd
import pytest

import alm
from alm.models import KINDS
from alm.models.five_factor import FiveFactor
from tests.studies import MARKET, metric, run_study, write_study

READERS = {"csv": pd.read_csv, "xlsx": pd.read_excel, "parquet": pd.read_parquet}


@pytest.mark.parametrize("ending", READERS)
def test_exported_paths_are_those_of_the_run(tmp_path, command, ending):
    study = write_study(
        tmp_path,
        simulation="paths = 1010\nyears = 2",
        flows="time,nominal\n12,100\n",
        strategies={"Equity": "weights = { equity = 1 }"},
    )
    out = tmp_path / f"paths.{ending}"
    assert command("scenarios", study, "--model", "five-factor", "--out", out, "--terms", "10,0.5").code == 0
    table = READERS[ending](out)
    assert (len(table), table["path"].nunique()) == (3030, 1010)
    assert {"cash", "cpi", "state_r", "real_yield_0.5y"} < set(table.columns)
    last = table[table["time"] == 2]
    ratios = 1.1 * 1.03**-12 * last["equity"] * (1 + last["nominal_yield_10y"]) ** 10
    assert metric(alm.run(alm.load_study(study)), "funding_ratio_mean")[2] == pytest.approx(ratios.mean())


def test_the_same_paths_give_the_same_workbook_and_nothing_else(tmp_path, command, monkeypatch):
    study, out = write_study(tmp_path, simulation="paths = 100\nyears = 2"), tmp_path / "out"
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    for name in ("a.xlsx", "b.xlsx"):
        assert command("scenarios", study, "--out", out / name).code == 0
    assert sorted(path.name for path in out.iterdir()) == ["a.xlsx", "b.xlsx"]
    assert (out / "a.xlsx").read_bytes() == (out / "b.xlsx").read_bytes()
    stamps = openpyxl.load_workbook(out / "a.xlsx").properties
    assert stamps.created.year == stamps.modified.year == 2000


def test_paths_can_be_exported_under_q(tmp_path, command):
    study = write_study(tmp_path, simulation="paths = 2000\nyears = 5")
    assert command("scenarios", study, "--out", tmp_path / "q.csv", "--measure", "Q").code == 0
    deflated = pd.read_csv(tmp_path / "q.csv").query("time == 5").eval("equity / cash")
    assert deflated.mean() == pytest.approx(1, abs=4 * deflated.sem())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--model", "five", "--out", "a.csv"], "no model 'five'"),
        (["--out", "a.txt"], ".csv, .xlsx or .parquet"),
        (["--out", "a.xlsx", "--paths", "200000"], "do not fit a sheet"),
        (["--out", "a.csv", "--terms", "0"], "above 0"),
    ],
)
def test_bad_exports_are_refused(tmp_path, command, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    refused = command("scenarios", write_study(tmp_path), *options)
    assert (refused.code, words in refused.err) == (2, True)
    assert not list(tmp_path.glob("*a.*"))


def test_validate_tests_all_five_by_default(tmp_path, command):
    done = command("validate", write_study(tmp_path, models="", simulation="paths = 100\nyears = 5"))
    assert (done.code, "on 2,000 paths" in done.out) == (0, True)
    assert all(f"{kind}: " in done.out for kind in KINDS)


def test_validate_exits_1_on_a_failure(tmp_path, command, monkeypatch):
    monkeypatch.setattr(
        FiveFactor, "_systems", property(lambda model: dict.fromkeys("PQ", model._system("P")))
    )
    failed = command("validate", write_study(tmp_path))
    assert (failed.code, "FAILED: five-factor" in failed.out) == (1, True)


def test_monthly_steps_are_refused_for_the_quarterly_model(tmp_path, command):
    refused = command("check", write_study(tmp_path, models="", simulation="steps_per_year = 12"))
    assert (refused.code, "jump-affine" in refused.err, "4" in refused.err) == (2, True, True)


def test_a_view_far_from_break_even_inflation_is_flagged_with_its_premium(tmp_path):
    results = run_study(tmp_path, market=MARKET + "inflation = 0.04")
    added = results.outlook.set_index("figure")["value"]["view_premium"]
    assert added > 0.015
    warnings = " ".join(results.notes.query("topic == 'warning'")["text"])
    assert f"adds to 10-year linkers {100 * added:+.2f} in five-factor" in warnings


def test_antithetic_errors_match_the_spread_over_seeds(tmp_path):
    models = '[[models]]\nkind = "jump-affine"\nparameters = { antithetic = true }'
    study = alm.load_study(write_study(tmp_path, models=models, simulation="paths = 200\nyears = 1"))
    runs = [alm.run(study.with_simulation(seed=seed)) for seed in range(25)]
    values, errors = np.array(
        [[metric(r, "assets_mean", column=c)[1] for r in runs] for c in ("value", "std_error")]
    )
    assert errors.mean() == pytest.approx(values.std(ddof=1), rel=3 / np.sqrt(2 * len(runs)))


def test_a_starting_value_that_the_market_replaces_is_flagged(tmp_path, command):
    models = '[[models]]\nkind = "five-factor"\nparameters = { r0 = 0.05, sigma_S = 0.2 }'
    assert command("check", write_study(tmp_path, models=models)).err.startswith(
        "Warning: five-factor: the study sets r0, but anchoring to [market] replaces it.\n"
    )
