"""The workbook's data, checks and charts, read back by openpyxl, pandas and LibreOffice."""

import copy
import io
import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from defusedxml import ElementTree

import alm
from reports import render_workbook
from reports.document._axes import amount_axis, value_axis, year_axis
from reports.document._blocks import Bars, Chart, Column, Grid, Line, Panel, Table
from reports.document._formats import CHANCE
from reports.excel._sheet_charts import Charts
from reports.excel._sheet_rows import table_rows
from tests.reports.reading import cells, workbook
from tests.reports.synthetic import make_results

CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
STUDY = """
format = 1
name = "=1+1"
currency = "EUR"
valuation_date = 2025-12-31
simulation = { paths = 200, years = 4, seed = 3 }
market = { nominal = { rate = 0.03 }, real = { rate = 0.01 } }
models = [{ kind = "five-factor" }]
assets = { equity = { kind = "equity" }, bonds = { kind = "nominal-bond", maturity = 10 } }
strategies = [
    { name = "=== Base ===", weights = { equity = 0.5, bonds = 0.5 } },
    { name = "<b>A&B</b>", weights = { equity = 0.2, bonds = 0.8 } },
]
limits = [{ metric = "%s", year = 4, max = 0.5 }]
[fund]
"""
FUND = 'kind = "defined-benefit"\nfunding_ratio = 0.9\ncash_flows = "flows.csv"\n'
FUND += "policy = { repair = { below = 1.0, years = 3 } }"
ACCOUNT = 'kind = "savings"\ninitial = 5000\ndeposit = 1000\nfees = { assets = 0.01 }'
TIMES = np.arange(1, 21)
VALUES = 1000 * 1.03**-TIMES + 500 * 1.01**-TIMES


def run(folder: Path, text: str):
    (folder / "flows.csv").write_text("time,nominal,real\n" + "".join(f"{t},1000,500\n" for t in TIMES))
    (folder / "study.toml").write_text(text)
    return alm.run(alm.load_study(folder / "study.toml")).to_dict()


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    return run(tmp_path_factory.mktemp("fund"), STUDY % "underfunding_probability" + FUND)


@pytest.fixture(scope="module")
def account(tmp_path_factory):
    return run(tmp_path_factory.mktemp("account"), STUDY % "real_loss_probability" + ACCOUNT)


@pytest.fixture(params=["fund", "account"])
def results(request):
    return request.getfixturevalue(request.param)


def stored(results):
    """As a reader that does not calculate sees it."""
    return openpyxl.load_workbook(io.BytesIO(render_workbook(results)), data_only=True)


def checks(book):
    return [list(row) for row in book["Audit"].iter_rows(4, 5, 2, 5, values_only=True)]


def charts(results):
    with zipfile.ZipFile(io.BytesIO(render_workbook(results))) as archive:
        return [ElementTree.fromstring(archive.read(n)) for n in archive.namelist() if "charts/" in n]


def test_every_result_table_reads_back_the_same(results):
    results = results | {"later": [{"name": "x", "size": 0.1 + 0.2}]}
    book = stored(results)
    sheets = {header: rows for header, *rows in (sheet.values for sheet in book if sheet.auto_filter.ref)}
    tables = {name: rows for name, rows in results.items() if isinstance(rows, list) and rows}
    assert {"bad_path", "limit_checks", "pairs", "later"} < set(tables)
    for name, records in tables.items():
        if name not in ("metrics", "parameters"):
            plain = ([json.dumps(v) if isinstance(v, list) else v for v in r.values()] for r in records)
            expected = [tuple(None if v == "" else v for v in row) for row in plain]
            assert sheets[tuple(records[0])] == expected, name
    frame = pd.read_excel(io.BytesIO(render_workbook(results)), "Metrics", index_col=[0, 1, 2])
    found = [frame.at[(r["model"], r["strategy"], r["year"]), r["metric"]] for r in results["metrics"]]
    np.testing.assert_array_equal(found, np.array([r["value"] for r in results["metrics"]], float))


def test_the_summary_leads_to_every_sheet(results):
    book = workbook(results)
    links = [(cell.value, cell.hyperlink.location) for cell in book["Summary"]["A"] if cell.hyperlink]
    assert links == [(name, f"'{name}'!A1") for name in book.sheetnames[1:]]


def test_the_inputs_name_every_file_version_and_note(results):
    rows = {row[:2] for row in workbook(results)["Inputs"].values}
    assert rows >= {*results["run"]["inputs"].items(), *results["run"]["versions"].items(), ("Seed", "3")}
    assert rows >= {(note["topic"], note["text"]) for note in results["notes"]}


def test_only_the_audit_has_formulas_and_they_carry_their_values(fund, account):
    assert {cell.parent.title for cell in cells(workbook(fund)) if cell.data_type == "f"} == {"Audit"}
    assert "Audit" not in workbook(account).sheetnames
    value, duration = checks(stored(fund))
    assert value[:2] == pytest.approx([VALUES.sum()] * 2, rel=1e-12)
    assert duration[:2] == pytest.approx([TIMES @ VALUES / VALUES.sum()] * 2, rel=1e-12)
    assert value[3] == duration[3] == "yes"
    payments = pd.read_excel(io.BytesIO(render_workbook(fund)), "Audit", header=6)
    assert payments["Present value (EUR)"].to_numpy() == pytest.approx(VALUES, rel=1e-12)


def test_the_bad_path_reconciles_and_a_leak_shows(results):
    sheet = stored(results)["Reconciliation"]
    _, _, _, *rows = sheet.values
    assert len(rows) == 2 * 4
    assert [sum(row[3:8]) for row in rows] == pytest.approx([row[9] for row in rows], rel=1e-12)
    assert sheet["A2"].value.startswith("Every row adds up")
    leaky = copy.deepcopy(results)
    leaky["bad_path"][-1]["costs"] += 0.01
    sheet = stored(leaky)["Reconciliation"]
    assert [cell.value for cell in sheet["L"][3:]] == ["yes"] * 7 + ["NO"]
    assert sheet["A2"].value.startswith("1 of 8 rows")


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not on the PATH")
def test_libreoffice_recalculates_without_error_and_the_audit_can_fail(fund, tmp_path):
    def uncalculated(name, **edits):
        """Saving with openpyxl drops every formula's stored value."""
        book = workbook(fund)
        for cell, value in edits.items():
            book["Audit"][cell] = value
        for other in set(book.sheetnames) - {"Audit"} if edits else ():
            del book[other]  # to save time
        book.active = 0
        book.save(tmp_path / name)
        assert openpyxl.load_workbook(tmp_path / name, data_only=True)["Audit"]["B4"].value is None

    (tmp_path / "written.xlsx").write_bytes(render_workbook(fund))
    uncalculated("plain.xlsx")
    uncalculated("edited.xlsx", B8=1000.01)
    uncalculated("broken.xlsx", D8="text")
    names = [f"{name}.xlsx" for name in ("written", "plain", "edited", "broken")]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", *names]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    written, plain, edited, broken = (
        openpyxl.load_workbook(tmp_path / "out" / name, data_only=True) for name in names
    )
    expected = [value for row in stored(fund)["Audit"].values for value in row]
    for book in (written, plain):
        assert not [cell for cell in cells(book) if cell.data_type == "e"]
        assert [value for row in book["Audit"].values for value in row] == pytest.approx(expected, abs=1e-8)
        assert [row[3] for row in checks(book)] == ["yes", "yes"]
    assert [row[3] for row in checks(edited)] == ["NO", "NO"]
    assert checks(edited)[0][2] == pytest.approx(0.01 / 1.03)
    assert [cell for cell in cells(broken) if cell.data_type == "e"]


def test_a_wrong_engine_figure_shows_without_recalculating(fund):
    wrong = copy.deepcopy(fund)
    wrong["balance_sheet"][0]["duration"] += 1e-6
    assert [row[3] for row in checks(stored(wrong))] == ["yes", "NO"]


def test_charts_have_visible_axes_and_draw_their_cells(results):
    book, drawn = workbook(results), charts(results)
    assert sum(len(sheet._charts) for sheet in book) == len(drawn) > 5
    for chart in drawn:
        assert len(list(chart.iter(f"{CHART}tickLblPos"))) == 2
        assert all(axis.get("val") == "0" for axis in chart.iter(f"{CHART}delete"))
        for source in (*chart.iter(f"{CHART}numRef"), *chart.iter(f"{CHART}strRef")):
            name, extent = source.findtext(f"{CHART}f").split("!")
            left, top, right, bottom = openpyxl.utils.range_boundaries(extent)
            (row,) = book[name.strip("'")].iter_rows(top, bottom, left, right)
            read = float if source.tag.endswith("numRef") else str
            copied = {int(point.get("idx")): read(point[0].text) for point in source.iter(f"{CHART}pt")}
            assert copied == {i: cell.value for i, cell in enumerate(row) if cell.value is not None}


def test_a_fans_layers_stack_to_its_percentiles_in_the_strategys_colour():
    results = make_results(1, {"Current": 0.45, "Growth": 0.7}, run_off=12)
    chart = workbook(results)["Funding ratio"]._charts[1]
    areas, lines = chart._charts
    layers = [[float(point.v) for point in series.val.numRef.numCache.pt] for series in areas.series]
    frame = pd.DataFrame(results["metrics"]).query("strategy == 'Growth' and year < 12")
    expected = [frame.query(f"metric == 'funding_ratio_p{p}'")["value"] for p in (5, 25, 75, 95)]
    assert np.cumsum(layers, axis=0) == pytest.approx(np.array(expected), rel=1e-12)
    assert lines.series[-1].spPr.ln.solidFill.srgbClr == "0072B2"


def figure(axis, *marks):
    grid = Grid(year_axis(1, 3), axis, "Year", [Panel("", marks)])
    (row,) = Charts().rows("", Chart("", "", grid, Table("", [Column("")], [])))
    return row.figures[0]


def test_bars_that_float_or_cross_zero_keep_their_ends():
    series = figure(amount_axis(-5, 5, 4), Bars([1, 2, 3], [2, -1, -4], [5, 3, -3], "#000000")).series
    assert [(s.colour, s.y.values) for s in series] == [
        ("", [2, 0, -3]),
        ("#000000", [3, 3, -1]),
        ("#000000", [None, -1, None]),
    ]


@pytest.mark.parametrize(
    ("axis", "code"),
    [
        (amount_axis(0, 4e7, 4), '#,##0,," m"'),
        (amount_axis(0, 5e4, 4), '#,##0," k"'),
        (amount_axis(0, 900, 4), "#,##0"),
        (value_axis(0, 2e9, percent=False, unit=1e9), "#,##0.0,,,"),
        (value_axis(-0.01, 0.01, percent=True), "#,##0.0%"),
    ],
)
def test_an_axis_is_labelled_in_the_pages_unit(axis, code):
    assert figure(axis, Bars([1], [0], [1], "#000000")).y.code == code


def test_a_sections_chances_are_not_rounded_to_certainty():
    table = Table("", [Column("Chance", CHANCE)], [[0.0], [0.00003], [0.5], [0.99975], [1.0]])
    codes = [row.formats[0].excel for row in table_rows(table) if row.style == "cell"]
    assert codes == ["0.0%", "0.000%", "0.0%", "0.00%", "0.0%"]


@pytest.mark.parametrize(("count", "drawn"), [(255, 1), (256, 0)])
def test_a_chart_with_more_series_than_excel_draws_gives_way_to_a_note(count, drawn):
    marks = [Line([1, 2], [0, i], "#000000") for i in range(count)]
    grid = Grid(year_axis(1, 3), amount_axis(0, 300, 4), "Year", [Panel("", marks)])
    (row,) = Charts().rows("", Chart("", "", grid, Table("", [Column("")], [])))
    assert len(row.figures) == drawn
    assert ("at most 255 series" in "".join(row.values)) != drawn


def test_tabs_are_coloured_by_use_as_the_contents_say(results):
    book = workbook(results)
    tabs = {sheet.title: sheet.sheet_properties.tabColor.rgb for sheet in book}
    reading, checking, data = (tabs[name] for name in ("Summary", "Inputs", "Metrics"))
    assert len({reading, checking, data}) == 3
    colours = list(tabs.values())
    assert colours == sorted(colours, key=[reading, checking, data].index)
    groups = {"For reading": reading, "For checking": checking, "For data": data}
    listed, colour = {"Summary": reading}, None
    for (cell,) in book["Summary"].iter_rows(max_col=1):
        colour = groups.get(str(cell.value).partition(":")[0], colour)
        if cell.hyperlink:
            listed[cell.value] = colour
    assert listed == tabs
    assert "Orange tabs are for checking" in book["Summary"]["A3"].value
