"""Text stays text and numbers keep their digits, wherever XlsxWriter would make something else of them."""

import io
import math
import zipfile

import numpy as np
import openpyxl
import pytest
from defusedxml import ElementTree

from reports.document import NUMBER, PERCENT, RATE, TEXT
from reports.excel import Row, Sheet, write_workbook
from reports.excel._figure import Cells, Figure, Scale, Series
from reports.excel._sheet import Coloured, Formula, Link

CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"


def written(*rows, name="It's"):
    return write_workbook([Sheet(name, [20, 20], rows, "A2")], "")


def column(content):
    return [row[0] for row in openpyxl.load_workbook(io.BytesIO(content)).active.rows]


def part(content, name):
    return zipfile.ZipFile(io.BytesIO(content)).read(f"xl/{name}.xml")


@pytest.mark.parametrize("merge", [False, True])
def test_text_stays_as_typed(merge):
    texts = ["=1+1", "{=A1}", "#N/A", "007", "mailto:a", "<r>A & B</r>", " a ", "a_x0041_b"]
    content = written(*(Row([text], [TEXT], merge=merge) for text in texts))
    assert [(c.value, c.data_type, c.hyperlink) for c in column(content)] == [(t, "s", None) for t in texts]
    assert b"a_x005F_x0041_b" in part(content, "sharedStrings")


def test_a_legend_stays_as_typed():
    texts = ["<r>A & B</r>", "a_x0041_b"]
    (cell,) = column(written(Row([Coloured([(text, "#000") for text in texts])], [TEXT])))
    assert cell.value == "".join(texts)


def test_text_and_names_are_cut_to_excels_lengths_in_which_an_emoji_is_two():
    long = "\N{ROCKET}" * 20_000
    legend = Coloured([("a", "#000"), (long, "#000"), ("b", "#000")])
    plain, coloured = column(written(Row([long], [TEXT]), Row([legend], [TEXT]), name=long))
    assert (plain.value, coloured.value) == (long[:16_383], "a" + long[:16_383])
    assert plain.parent.title == long[:15]


def test_numbers_keep_every_digit():
    numbers = [0.1 + 0.2, 1e-300, 1e22, 10, *np.random.default_rng(1).normal(size=50)]
    content = written(*(Row([x], [NUMBER]) for x in [*numbers, math.nan, math.inf, None]))
    assert [cell.value for cell in column(content)] == [*numbers, "n/a", "n/a", "n/a"]


def test_a_link_quotes_its_sheet():
    (cell,) = column(written(Row([Link("It's")], [TEXT])))
    assert (cell.value, cell.hyperlink.location) == ("It's", "'It''s'!A1")


def test_a_charts_words_are_neither_references_nor_numbers_and_a_gap_is_no_zero():
    name, x, y = "Plan!B2", Cells("It's", 0, 0, ["007", "1e3"]), Cells("It's", 1, 0, [None, 0.5])
    series = [Series("marker", name, x, y, "#000", text=name)]
    figure = Figure(name, name, "columns", Scale(0, 0, 1, title=name), Scale(0, 1, 1), series)
    chart = ElementTree.fromstring(part(written(Row([], [], figures=[figure])), "charts/chart1"))
    assert [f.text for f in chart.iter(f"{CHART}f")] == ["'It''s'!$A$1:$B$1", "'It''s'!$A$2:$B$2"]
    assert "".join(chart.itertext()).replace("\N{WORD JOINER}", "").count(name) == 4
    assert [v.text for v in chart.iterfind(f".//{CHART}strCache//{CHART}v")] == ["007", "1e3"]
    assert [point.get("idx") for point in chart.iterfind(f".//{CHART}numCache/{CHART}pt")] == ["1"]


def test_a_table_too_long_for_a_sheet_says_what_is_left_out(monkeypatch):
    monkeypatch.setattr("reports.excel._writer._MOST_ROWS", 3)
    rows = [Row([i], [NUMBER]) for i in range(4)]
    assert [cell.value for cell in column(written(*rows[:3]))] == [0, 1, 2]
    *kept, last = (cell.value for cell in column(written(*rows)))
    assert (kept, last.startswith("2 more rows do not fit")) == ([0, 1], True)


def test_a_cell_beyond_the_last_column_is_not_dropped_in_silence():
    with pytest.raises(ValueError, match="column 16385"):
        written(Row([1] * 16_385, [NUMBER] * 16_385))


def test_writing_needs_no_temporary_folder_and_no_clock(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    stamps = openpyxl.load_workbook(io.BytesIO(written(Row([1], [NUMBER])))).properties
    assert stamps.created.year == stamps.modified.year == 2000


def test_a_long_table_reads_back_as_if_written_cell_by_cell(monkeypatch):
    texts = ["=1+1", " a < b & c ", "two\nlines", "\x07", "", "😀"]
    numbers = [0.1 + 0.2, 1e-300, 3, 4.0, None, math.inf, True]
    rows = [Row([texts[i % 6], numbers[i % 7]], [TEXT, NUMBER]) for i in range(250)]
    header = Row(["a", "b"], [TEXT, NUMBER], "header")
    tables = (rows[:3], rows, rows[5:], [*rows, Row(["fill", 1], [TEXT, NUMBER], fills={0: "#ff0000"})])
    sheets = [Sheet(f"S{i}", [20, 20], [header, *x], "A2", data=True) for i, x in enumerate(tables)]

    def read(content):
        return part(content, "workbook"), [
            (
                sheet.dimensions,
                sheet.auto_filter.ref,
                [(repr(cell.value), cell.data_type, cell.style_id) for row in sheet.rows for cell in row],
            )
            for sheet in openpyxl.load_workbook(io.BytesIO(content))
        ]

    quick = write_workbook(sheets, "")
    as_xml = [b"inlineStr" in part(quick, f"worksheets/sheet{i}") for i in (1, 2, 3, 4)]
    assert as_xml == [False, True, True, False]
    monkeypatch.setattr("reports.excel._writer._LONG", 1000)
    assert read(quick) == read(write_workbook(sheets, ""))


@pytest.mark.parametrize("data_only", [False, True])
def test_long_rows_keep_their_own_widths_looks_heights_and_formulas(monkeypatch, data_only):
    def row(n):
        formulas = [Formula(f"C{n}*2", n / 7), Formula(f'IF(C{n}<1,"a&b","")', "a&b")]
        values = [f"\x01<{n}>", *formulas, *range(n % 30)]
        formats = [TEXT, *[(NUMBER, PERCENT, RATE)[n % 3]] * (len(values) - 1)]
        return Row(values, formats, ("cell", "data")[n % 2], height=(None, 15.0, 33.5)[n // 2 % 3])

    sheets = [Sheet("S", [20] * 5, [Row(["Title"], [TEXT], "title", True), *map(row, range(2, 90))], "A2")]

    def read(content):
        sheet = openpyxl.load_workbook(io.BytesIO(content), data_only=data_only).active
        cells = [(repr(cell.value), cell.data_type, cell.style_id) for row in sheet.rows for cell in row]
        return sheet.dimensions, cells, [sheet.row_dimensions[n].height for n in range(1, 92)]

    quick = write_workbook(sheets, "")
    assert part(quick, "worksheets/sheet1").count(b"inlineStr") == 88
    monkeypatch.setattr("reports.excel._writer._LONG", 10**6)
    assert read(quick) == read(write_workbook(sheets, ""))
