"""The page and the workbook, read back and compared with the results."""

import copy
import io
import json
import math
import re
import zipfile

import pandas as pd
import pytest

from reports import render_html, render_workbook
from reports.document._palette import MUTED
from reports.excel._sheet import sheet_names
from tests.reports.reading import Page, cells, workbook
from tests.reports.synthetic import make_results

AWKWARD = ["=== Base ===", "<b>A&B</b>", "US$ 60/40 $x", "#N/A", '{{ 7*7 }} "x" </sheetData>']


def test_every_metric_reads_as_the_same_number_in_pandas():
    results = make_results()
    sheets = pd.read_excel(io.BytesIO(render_workbook(results)), sheet_name=None)
    expected = pd.DataFrame(results["metrics"])
    keys = ["model", "strategy", "year"]
    for sheet, column in (("Metrics", "value"), ("Standard errors", "std_error")):
        wide = expected.pivot(index=keys, columns="metric", values=column)
        found = sheets[sheet].set_index(keys).sort_index()
        assert found.shape == wide.shape
        assert (found[wide.columns].to_numpy(float) == wide.to_numpy()).all()
    assert sheets["Differences"].to_dict("records") == results["differences"]
    assert sheets["Cash flows"].to_dict("records") == results["cash_flows"]


def test_a_figure_is_the_same_in_results_page_and_workbook():
    results = make_results()
    medians = [
        row["value"]
        for row in results["metrics"]
        if (row["strategy"], row["metric"], row["year"]) == ("Growth", "funding_ratio_p50", 10)
    ]
    tables = Page(results).tables
    assert tables["Where each strategy stands after ten years"][3][:2] == [
        "Growth",
        f"{min(medians):.1%} to {max(medians):.1%}",
    ]
    assert tables["Results after ten years in the “Sudden crashes” model"][3][1] == f"{medians[1]:.1%}"
    row = [row for row in workbook(results)["Summary"].iter_rows() if row[0].value == "Growth"][-1]
    assert [cell.value for cell in row[1:3]] == pytest.approx(sorted(medians), rel=1e-15)
    assert row[1].number_format == "0.0%"


def test_a_fan_draws_the_median_where_its_axis_says():
    results = make_results(1, {"Current": 0.45})
    svg = re.findall(r'<svg class="plot">.*', render_html(results))[1]
    ticks = re.findall(r'class="y" x="-6" y="([\d.]+)%"[^>]*>(\d+)%', svg)
    (y0, v0), (y1, v1) = ((10 * float(y), int(label) / 100) for y, label in (ticks[0], ticks[-1]))
    points = [p.split(",") for p in re.search(r'class="line"[^>]* d="M([^"]+)"', svg)[1].split()]
    drawn = [v0 + (int(y) - y0) * (v1 - v0) / (y1 - y0) for _, y in points]
    medians = [row["value"] for row in results["metrics"] if row["metric"] == "funding_ratio_p50"]
    assert drawn == pytest.approx(medians, abs=(v1 - v0) / 2000)
    assert [int(x) for x, _ in points] == [round(1000 * year / 15) for year in range(16)]


@pytest.mark.parametrize("undefined", [None, math.nan, math.inf])
def test_ratios_after_run_off_show_as_not_available(undefined):
    results = make_results(1, run_off=8)
    for row in results["metrics"] + results["differences"]:
        row["value"] = undefined if row["value"] is None else row["value"]
    page = Page(results)
    assert page.tables["Where each strategy stands after ten years"][1][1:3] == ["n/a", "n/a"]
    assert "The fans end where no liabilities are left." in page.text
    assert not re.search(r"\b(nan|inf|None)\b", page.source)
    header, *rows = workbook(results)["Metrics"].values
    assert rows[8][header.index("funding_ratio_p50")] == "n/a"


def test_exploding_ratios_do_not_wreck_the_fans():
    results = make_results(1, {"Current": 0.1})
    assert "axis is cut" not in Page(results).text
    for row in results["metrics"]:
        if row["metric"] == "funding_ratio_p95" and row["year"] == 15:
            row["value"] = 1e12
    assert "The axis is cut at 220%" in Page(results).text  # twice the opening 110%


def test_names_are_shown_as_typed():
    results = make_results(2, dict.fromkeys(AWKWARD, 0.4), years=3)
    for old in ("Example Pension Fund", "five-factor", "bonds", "EUR", "This fund is invented."):
        results = json.loads(json.dumps(results).replace(f'"{old}"', f'"=<b>{old}</b>"'))
    page, found = Page(results), cells(workbook(results))
    assert not any(tag == "b" for tag, _ in page.elements)
    assert {cell.data_type for cell in found} <= {"s", "n", "inlineStr"}
    for name in [*AWKWARD, "=<b>bonds</b>", "=<b>five-factor</b>"]:
        assert name in page.pieces
        assert {cell.parent.title for cell in found if cell.value == name} & {"Weights", "Metrics"}
        assert {cell.parent.title for cell in found if cell.value == name} & {"Strategies", "Comparison"}


def test_control_characters_do_not_break_the_workbook():
    book = workbook(make_results(1, {"a\x07b": 0.4}, years=1))
    assert book["Metrics"]["B2"].value == "a\N{REPLACEMENT CHARACTER}b"


def test_sheet_names_are_distinct_and_valid():
    names = sheet_names(["x" * 39 + "a", "X" * 39 + "b", "60/40", "60:40", "'", "History"])
    assert names == ["x" * 31, "X" * 27 + " (2)", "60-40", "60-40 (2)", "Sheet", "History (2)"]


def test_sheets_have_frozen_headers_and_filters():
    book = workbook(make_results(1, years=2))
    assert book.sheetnames[0] == "Summary"
    assert all(sheet.freeze_panes for sheet in book)
    assert book["Metrics"].auto_filter.ref == book["Metrics"].dimensions


def test_rendering_is_pure_and_carries_no_clock_time():
    results = make_results(years=3)
    before = copy.deepcopy(results)
    assert render_html(results) == render_html(results)
    content = render_workbook(results)
    assert content == render_workbook(results)
    assert results == before
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert {info.date_time[0] for info in archive.infolist()} == {1980}
        assert set(re.findall(rb">(\d{4}-\d\d-\d\d)T", archive.read("docProps/core.xml"))) == {b"2025-12-31"}


@pytest.mark.parametrize(("models", "count"), [(1, 1), (5, 13)])
def test_the_page_is_small_and_self_contained_with_a_colour_for_each_strategy(models, count):
    page = Page(make_results(models, {f"Mix {i}": i / count for i in range(count)}, years=30))
    assert len(page.source) < 1_200_000
    links = [attrs[key] for _, attrs in page.elements for key in ("href", "src") if key in attrs]
    assert all(link.startswith(("#", "data:")) for link in links)
    lines = [attrs["stroke"] for _, attrs in page.elements if attrs.get("class") == "line"]
    assert len(set(lines) - {MUTED}) == count
    assert lines[: count * models] == lines[:count] * models
    assert all(attrs["aria-label"] for _, attrs in page.elements if attrs.get("role") == "img")


def test_optional_parts_are_left_out():
    results = make_results(1, years=1) | {"members": [], "curves": [], "notes": [], "parameters": []}
    results["study"] |= {"currency": "", "description": ""}
    text = Page(results).text
    assert "Membership" not in text
    assert "a surplus of 113 m." in text
    assert "Curves" not in workbook(results).sheetnames


@pytest.mark.parametrize("render", [render_html, render_workbook])
def test_another_format_is_refused(render):
    with pytest.raises(ValueError, match=r"format 2.*Run the study again"):
        render({"format": 2})
