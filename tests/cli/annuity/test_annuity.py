import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import alm
from liabilities import Annuity, makeham, price_annuity, soa_table

MAN = "--age 65 --table soa:833"
FILES = {
    "T.csv": "age,q\n65,0.1\n66,0.2\n67,1\n",
    "open.csv": "age,q\n65,0.1\n66,0.2\n67,0.5\n",
    "high.csv": "age,q\n65,0.8\n66,0.2\n67,1\n",
    "select.csv": "attained age,1,2,ultimate\n65,0.05,,0.1\n66,,0.15,0.2\n67,,,0.3\n68,,,1\n",
    "mille.csv": "age,q\n65,100\n66,200\n67,1000\n",
    "both.csv": "age,male,female\n65,0.1,0.2\n66,0.2,0.4\n67,1,1\n",
    "curve.csv": "term,rate\n1,5\n30,5\n",
}


@pytest.fixture
def run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return lambda line, *more: command("annuity", *line.split(), *more)


@pytest.fixture
def priced(run):
    def call(line):
        result = run(line, "--json")
        assert result.code == 0, result.err
        return json.loads(result.out)

    return call


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("T.csv --rate 0.05", 2.510204),
        ("T.csv --rate 0.05 --frequency 12", 2.044191),
        ("T.csv --rate 0.05 --frequency 12 --timing arrears", 1.960857),
        ("T.csv --rate 0.05 --frequency 12 --defer 2", 0.348532),
        ("T.csv --rate 0.05 --multiplier 0.75", 2.594104),
        ("T.csv --rate 0.05 --multiplier 0.75 --escalation 0.02", 2.640535),
        ("high.csv --rate 0.05 --multiplier 1.5", 1),
        ("open.csv --rate 0", 2.62),
        ("select.csv --rate 0", 3.32275),
        ("select.csv --rate 0 --ultimate", 3.124),
        ("mille.csv --rate 0.05 --table-option unit=per-thousand", 2.510204),
        ("male=both.csv --rate 0 --spouse-age 65 --lives joint", 1 + 0.72 + 0.72 * 0.48),
        ("T.csv --rate 0 --spouse-age 65 --spouse-table T.csv --spouse-fraction 1", 2.9116),
        ("T.csv --rate 0 --spouse-age 65 --lives last-survivor", 2.9116),
        ("T.csv --rate 0 --spouse-age 65 --lives joint --multiplier spouse=2", 1 + 0.72 + 0.72 * 0.48),
        ("T.csv --rate 0 --improvement 0.1 --base-year 2020 --year 2021", 1.91 + 0.91 * (1 - 0.2 * 0.81)),
        ("T.csv --rate 0 --improvement 0.1", 1.9 + 0.9 * (1 - 0.2 * 0.9)),
        ("T.csv --rate 0 --age-shift 1", 1.8),
        ("high.csv --rate 0 --followed-by open.csv@66", 1.36),
        ("T.csv --curve curve.csv --curve-option unit=percent", 2.510204),
        ("T.csv --model jump-affine --curve curve.csv --curve-option unit=percent", 2.510204),
        ("T.csv --inflation-linked --real-rate 0.05", 2.510204),
    ],
)
def test_values_by_hand(priced, line, value):
    assert priced(f"--age 65 --table {line}")["value"] == pytest.approx(value, abs=5e-7)


def test_risk_duration_and_income_by_hand(priced):
    found = priced("--age 65 --table T.csv --rate 0 --pool 4 --premium 2882 --loading 0.1")
    assert found["std_dev"] == pytest.approx(np.sqrt((0.1 + 4 * 0.18 + 9 * 0.72 - 2.62**2) / 4))
    assert (found["duration"], found["income"]) == pytest.approx((2.34 / 2.62, 1000))


def test_the_output_names_its_rules(run, priced):
    line = "--age 65 --table open.csv --rate 0"
    for text in (run(line).out, " ".join(priced(line)["notes"])):
        assert "uniform deaths" in text
        assert "closed there" in text
    assert "2.620000" in run(line).out


def test_published_tables(priced):
    assert priced("--age 65 --table makeham:0.00022,2.7e-6,1.124 --rate 0.05")["value"] == pytest.approx(
        13.5498, abs=5e-5
    )
    assert "age 120" in " ".join(priced("--age 98 --table soa:1076 --rate 0.05")["notes"])
    select, ultimate = (priced(f"--age 65 --table soa:1076 --rate 0.05 {x}") for x in ("", "--ultimate"))
    assert select["value"] > ultimate["value"]


def test_a_value_of_zero_has_no_duration(priced):
    found = priced("--age 65 --table T.csv --rate 0.05 --defer 9")
    assert (found["value"], found["duration"]) == (0, None)


def test_models(priced):
    qian = "--term 25 --timing arrears --model multivariate-ou --preset published"
    for more, cells in (("", (12.84, 1.73)), ("--global", (12.65, 1.70))):  # Table 5.1
        found = priced(f"{qian} --mix bond=0.6,bill=0.3,equity=0.1 {more}")
        assert (found["value"], found["std_dev"]) == pytest.approx(cells, abs=0.005)
    today = alm.make_model("five-factor").simulate(2, 1)
    linked = priced("--term 5 --model five-factor --inflation-linked")
    assert linked["value"] == pytest.approx(today.real_prices(0, range(5))[0].sum())
    line = "--term 10 --model five-factor --mix bond=0.5,equity=0.5 --paths 500"
    first, again, other = priced(line), priced(line), priced(f"{line} --seed 2")
    assert first == again
    assert 0 < abs(first["value"] - other["value"]) < 4 * np.hypot(first["std_error"], other["std_error"])
    assert priced(f"{line} --maturity 30")["std_dev"] > first["std_dev"]


def test_a_grid_by_age_and_sex_in_excel(run, priced, tmp_path):
    line = "--age 60-62,65.5 --table male=soa:833 --table female=makeham:0,1e-5,1.1 --rate 0.03"
    line += " --spouse-fraction 0.5 --spouse-younger male=3 --spouse-younger female=-3"
    prices = pd.DataFrame(priced(f"{line} --out grid.xlsx")["prices"])
    sheets = pd.read_excel("grid.xlsx", sheet_name=None)
    pd.testing.assert_frame_equal(sheets["Figures"], prices, check_dtype=False)
    ages, men, women = np.array([60, 61, 62, 65.5]), soa_table(833), makeham(0, 1e-5, 1.1)
    for sex, own, other, gap in (("male", men, women, 3), ("female", women, men, -3)):
        spouse = {"spouse_table": other, "spouse_ages": ages - gap}
        expected = price_annuity(Annuity(spouse_fraction=0.5), own, ages, interest=0.03, **spouse).value
        assert sheets["Prices"][f"Value, {sex}"].to_numpy() == pytest.approx(expected)

    (tmp_path / "=1+1.csv").write_text(FILES["T.csv"])
    assert run("--age 65 --table =1+1.csv --rate 0.03 --out named.xlsx").code == 0
    cells = [cell for row in load_workbook("named.xlsx")["Basis"] for cell in row if "=1+1" in cell.value]
    assert {cell.data_type for cell in cells} == {"s"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--age 60 --table soa:1594 --rate 0.05", "table that follows"),
        ("--age 65 --table soa:3123 --rate 0.05", "Disabled"),
        ("--age 65 --table soa:2975 --rate 0.05", "2975"),
        ("--age 65 --table soa:3135 --rate 0.05", "improvement"),
        ("--age 65 --table soa:2718 --rate 0.05", "lists survivors"),
        ("--age 65 --table mille.csv --rate 0.05", "--table-option"),
        ("--age 65 --table none.csv --rate 0.05", "no file 'none.csv'"),
        ("--age 130 --table soa:833 --rate 0.05", "outside"),
        ("--age old --table soa:833 --rate 0.05", "not a number"),
        ("--age 70-60 --table soa:833 --rate 0.05", "rising"),
        ("--table soa:833 --rate 0.05", "Add --age"),
        ("--age 65 --term 10 --rate 0.05", "--age needs --table"),
        ("--rate 0.05", "or a term"),
        (MAN, "--rate 0.05"),
        (f"{MAN} --rate 5", "0.05 for 5%"),
        (f"{MAN} --rate nan", "nan"),
        (f"{MAN} --curve curve.csv", "--curve-option"),
        (f"{MAN} --rate 0.05 --model five-factor", "place of --rate"),
        (f"{MAN} --rate 0.05 --inflation-linked", "--real-rate"),
        (f"{MAN} --rate 0.05 --real-rate 0.01", "--inflation-linked"),
        (f"{MAN} --rate 0.05 --mix equity=1", "--mix needs --model"),
        (f"{MAN} --rate 0.05 --loading 0.1", "--premium"),
        (f"{MAN} --rate 0.05 --pool 0", "pool is 0"),
        (f"{MAN} --rate 0.05 --year 2030", "--improvement"),
        (f"{MAN} --rate 0.05 --ultimate", "has none"),
        (f"{MAN} --rate 0.05 --spouse-age 60", "spouse's fraction"),
        (f"{MAN} --rate 0.05 --multiplier female=0.9", "no such life"),
        (f"{MAN} --rate 0.05 --multiplier -1", "multiplier"),
        (f"{MAN} --rate 0.05 --out prices.csv", ".xlsx"),
        (f"{MAN} --model five-factor --seed 3", "--seed needs --mix"),
        (f"{MAN} --model five-factor --mix bond=0.6,bill=0.3", "sum to 0.9"),
        (f"{MAN} --model five-factor --mix bonds=1", "Did you mean 'bond'"),
        (f"{MAN} --model five-factor --mix equity=1 --maturity 5", "maturity"),
        (f"{MAN} --model five-factor --mix equity=1 --global", "multivariate-ou"),
        (f"{MAN} --model multivariate-ou --mix equity=1 --paths 500", "closed form"),
    ],
)
def test_refusals(run, line, words):
    result = run(line)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_a_flat_rate_loads_nothing_heavy():
    line = [sys.executable, "-X", "importtime", "-m", "alm", "annuity", *MAN.split(), "--rate", "0.05"]
    log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    loaded = {row.rpartition("|")[2].strip() for row in log.splitlines()}
    assert "liabilities" in loaded
    assert not loaded & {"pandas", "scipy", "alm.models", "alm.inputs", "openpyxl", "xlsxwriter"}
