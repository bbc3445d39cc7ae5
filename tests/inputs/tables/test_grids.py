"""What every kind of file gets from the one reader: formats, merged cells, date systems and alignment."""

import datetime
import io
import re
import struct
import zipfile

import pytest
import xlsxwriter

from alm._errors import InputError
from alm.inputs.scenarios._columns import read_columns
from alm.inputs.scenarios._source import ScenarioFileSection
from alm.inputs.tables import FileOptions, dates, read_grid, table_under
from tests.inputs.files import curve, members, write

HEADER = ["sex", "age", "status", "pension", "spouse_fraction"]
MEN = [HEADER, *(["m", 70 + i, "pensioner", 1000 * (i + 1)] for i in range(3))]
SHEET = "xl/worksheets/sheet1.xml"


def xlsx(rows, change=lambda book, sheet: None, **options):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, options) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        change(book, sheet)
    return out.getvalue()


def packed(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return packed(parts | {SHEET: change(parts[SHEET].decode())})


def grid(folder, content, **options):
    return read_grid(write(folder, content), FileOptions(**options))


def column(folder, content, born_by=None, **options):
    table = table_under(grid(folder, content, **options), FileOptions(**options), 0, {"day": 0}, "day")
    days = dates(table, "day", born_by=born_by)
    table.finish()
    return days.astype(str).tolist()


# One sheet in each format: 1904 dates, a percentage merged over two rows, an error, and row 2 hidden.
def as_xlsx(far=0):
    def change(book, sheet):
        sheet.merge_range(0, 1, 1, 1, 0.6, book.add_format({"num_format": "0.0%"}))
        sheet.write_formula(0, 2, "=1/0", None, "#DIV/0!")
        sheet.set_row(1, options={"hidden": True})
        if far:
            sheet.write(65_000, far, 1)

    return xlsx([[1.5], [2]], change, date_1904=True)


def as_ods(far=0):
    number = '<table:table-cell office:value-type="{}" office:value="{}" {}/>'.format
    stray = number("float", 1, f'table:number-columns-repeated="{far}"')
    content = f"""<office:document-content><office:body><office:spreadsheet>
    <table:null-date table:date-value="1904-01-01"/><table:table table:name="Sheet1"><table:table-row>
    {number("float", 1.5, "")}{number("percentage", 0.6, 'table:number-rows-spanned="2"')}
    <table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">
    <text:p>#DIV/0!</text:p></table:table-cell></table:table-row>
    <table:table-row table:visibility="collapse">{number("float", 2, "")}</table:table-row>
    <table:table-row table:number-rows-repeated="65000">{stray if far else "<table:table-cell/>"}
    </table:table-row></table:table></office:spreadsheet></office:body></office:document-content>"""
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    content = re.sub(r">\s+<", "><", content)
    return packed({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def as_xls(far=0):
    def record(kind, layout="", *values):
        return struct.pack("<2H" + layout, kind, struct.calcsize("<" + layout), *values)

    def entry(name, kind, child, first, size):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiI4x", text, len(text), kind, 1, -1, -1, child, first, size)

    book = record(0x809, "2H12x", 0x600, 5) + record(0x22, "H", 1)
    book += record(0xE0, "2H16x", 0, 0) + record(0xE0, "2H16x", 0, 10)
    book += record(0x85, "I4B6s", len(book) + 22, 0, 0, 6, 0, b"Sheet1") + record(0x0A)
    book += record(0x809, "2H12x", 0x600, 16) + record(0x208, "H10xI", 1, 0x20)
    book += record(0x203, "3Hd", 0, 0, 0, 1.5) + record(0x203, "3Hd", 0, 1, 1, 0.6)
    book += record(0x205, "3H2B", 0, 2, 0, 7, 1) + record(0x203, "3Hd", 1, 0, 0, 2)
    book += record(0x203, "3Hd", 65_000, far, 0, 1) if far else b""
    book += record(0xE5, "5H", 1, 0, 1, 1, 1) + record(0x0A)
    head = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16)
    head += struct.pack("<5H6x10i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = head.ljust(512, b"\xff"), table.ljust(512, b"\xff"), directory.ljust(512, b"\0")
    return b"".join(sectors) + book.ljust(4096, b"\0")


def as_xlsb(far=0):
    def record(kind, layout="", *values):
        data = struct.pack("<" + layout, *values)
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(data)]) + data

    names = "rId1".encode("utf-16-le"), 6, "Sheet1".encode("utf-16-le")
    book = record(131) + record(153, "3I", 1, 0, 0) + record(143) + record(156, "3I8sI12s", 0, 1, 4, *names)
    styles = record(617, "I", 2) + record(47, "2H12x", 0, 0) + record(47, "2H12x", 0, 10) + record(618)
    sheet = record(129) + record(148, "4I", 0, 1, 0, 2) + record(145) + record(0, "I7xB5x", 0, 0)
    sheet += record(5, "2Id", 0, 0, 1.5) + record(5, "2Id", 1, 1, 0.6) + record(3, "2IB", 2, 0, 7)
    sheet += record(0, "I7xB5x", 1, 0x10) + record(5, "2Id", 0, 0, 2)
    sheet += record(0, "I13x", 65_000) + record(5, "2Id", far, 0, 1) if far else b""
    sheet += record(146) + record(177, "I", 1) + record(176, "4I", 0, 1, 1, 1) + record(178) + record(130)
    link = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'.format
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    return packed(
        {
            "_rels/.rels": link("rId1", f"{kinds}/officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book + record(144) + record(157, "26x") + record(132),
            "xl/_rels/workbook.bin.rels": link("rId1", f"{kinds}/worksheet", "worksheets/sheet1.bin"),
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


def as_terse_xlsx(far=0):
    """With prefixes, and without the addresses that follow from the order."""

    def change(xml):
        xml = re.sub(r' r="([A-C]?[12])"', "", xml).replace("xmlns=", "xmlns:x=")
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml)

    return rewritten(as_xlsx(far), change)


FORMATS = [as_xlsx, as_terse_xlsx, as_ods, as_xls, as_xlsb]


@pytest.mark.parametrize("make", FORMATS)
def test_every_format_has_the_same_guards(tmp_path, make):
    read = grid(tmp_path, make())
    assert read.cells.tolist() == [["1.5", "60%", "#DIV/0!"], ["2", "60%", ""]]
    assert read.native.tolist() == [[True, True, False]] * 2
    assert read.from_1904
    assert ["hides row 2" in text for text in read.warnings] == [True]


@pytest.mark.parametrize("make", FORMATS)
def test_a_far_cell_is_refused_before_the_sheet_is_laid_out(tmp_path, make):
    with pytest.raises(InputError, match="too large"):
        grid(tmp_path, make(far=16_000))


@pytest.mark.parametrize("make", FORMATS)
def test_a_workbook_cut_short_is_refused(tmp_path, make):
    with pytest.raises(InputError, match="damaged"):
        grid(tmp_path, make()[:600])


def test_a_web_page_is_read_with_its_merged_cells(tmp_path):
    page = """<html><style>td {}</style><table><tr><th>sex<th>age<th>status<th>pension
    <tr><td rowspan=2>m<td>70<td>retired<td>1&nbsp;000<tr><td>71</td><td><b>retired</b><td>2000</table>"""
    read = members(tmp_path, page).value
    assert (read["sex"].tolist(), read["pension"].tolist()) == (["male", "male"], [1000, 2000])


def test_a_merged_value_reaches_every_row(tmp_path):
    read = members(tmp_path, xlsx(MEN, lambda _, sheet: sheet.merge_range("E2:E4", 0.6)))
    assert read.value["spouse_fraction"].tolist() == [0.6] * 3
    assert not read.warnings


def test_a_merged_amount_is_asked_about(tmp_path):
    content = xlsx(MEN, lambda _, sheet: sheet.merge_range("D2:D3", 5000))
    assert "D2:D3 is read for each" in grid(tmp_path, content).warnings[0]


def test_a_member_merged_over_two_rows_counts_once(tmp_path):
    def change(_, sheet):
        for at, value in enumerate(MEN[1]):
            sheet.merge_range(1, at, 2, at, value)

    assert members(tmp_path, xlsx([HEADER], change)).value["pension"].tolist() == [1000]


def test_headers_merged_down_join_those_of_a_group(tmp_path):
    def change(_, sheet):
        for at, text in enumerate(HEADER[:3]):
            sheet.merge_range(0, at, 1, at, text)
        sheet.merge_range("D1:E1", "Benefits")

    assert members(tmp_path, xlsx([[], *MEN], change)).value["pension"].tolist() == [1000, 2000, 3000]


@pytest.mark.parametrize(("setting", "total"), [(None, 6000), ("read", 6000), ("skip", 4000)])
def test_hidden_rows_warn_until_a_setting_decides(tmp_path, setting, total):
    content = xlsx(MEN, lambda _, sheet: sheet.set_row(2, options={"hidden": True}))
    read = members(tmp_path, content, hidden_rows=setting)
    assert read.value["pension"].sum() == total
    assert any("hides row 3" in text for text in read.warnings) == (setting is None)


@pytest.mark.parametrize(("from_1904", "day"), [(False, "1946-03-13"), (True, "1950-03-14")])
def test_day_numbers_follow_the_workbooks_system(tmp_path, from_1904, day):
    assert column(tmp_path, xlsx([["day"], [16874]], date_1904=from_1904)) == [day]


@pytest.mark.parametrize("inline", [False, True])
def test_escaped_line_ends_are_decoded(tmp_path, inline):
    assert grid(tmp_path, xlsx([["a\r\nb"]], constant_memory=inline)).cells[0, 0].split() == ["a", "b"]
    assert grid(tmp_path, "a_x000D_ b,c\n1,2\n").cells[0, 0].split() == ["a", "b"]


def test_a_placeholder_is_refused_and_a_result_is_read(tmp_path):
    with pytest.raises(InputError, match=r"cell D2 .* placeholder"):
        members(tmp_path, xlsx(MEN, lambda _, sheet: sheet.write_formula("D2", "=12*50")))
    content = xlsx(MEN, lambda _, sheet: sheet.write_formula("D2", "=12*50", None, 600))
    assert members(tmp_path, content).value["pension"][0] == 600


def test_a_scenario_file_has_no_placeholders_either(tmp_path):
    path = write(tmp_path, xlsx([["path", "time", "equity"], [1, 0, 1], [1, 1, "=C2*1.1"]]))
    with pytest.raises(InputError, match=r"cell C3 .* placeholder"):
        read_columns(ScenarioFileSection.model_construct(file="x"), path, lambda done: None)


def test_a_members_century_follows_from_the_valuation_date(tmp_path):
    read = members(tmp_path, "sex,birth_date,status,pension\nm,31-Dec-45,retired,9000\n")
    assert read.value["age"].tolist() == [80]


def test_rows_out_of_order_keep_their_places(tmp_path):
    def reverse(xml):
        rows = re.findall(r"<row .*?</row>", xml)
        return xml.replace("".join(rows), "".join(rows[i] for i in (2, 0, 3, 1)))

    assert members(tmp_path, rewritten(xlsx(MEN), reverse)).value["pension"].tolist() == [1000, 2000, 3000]


def test_a_blank_in_aligned_text_shifts_nothing(tmp_path):
    text = "term  GBP    EUR    USD\n1     0.040  0.020  0.045\n10    0.042  0.025  0.046\n"
    read = curve(tmp_path, text + "30           0.027  0.047\n", column="EUR")
    assert read.value.zero_rate(30) == pytest.approx(0.027)


def test_a_blank_that_spaces_do_not_show_is_warned_of(tmp_path):
    text = "term GBP EUR USD\n10 0.042 0.025 0.046\n30 0.027 0.047\n"
    assert "fewer cells in row 3" in grid(tmp_path, text).warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "day"),
    [
        ("14031950", {}, (1950, 3, 14)),
        ("3141950", {}, (1950, 3, 14)),
        ("19011957", {}, (1957, 1, 19)),
        ("04031950", {"date_order": "month-first"}, (1950, 4, 3)),
        ("14-Mar-50", {"born_by": 2025}, (1950, 3, 14)),
        ("14-Mar-24", {"born_by": 2025, "earliest_year": 1920}, (1924, 3, 14)),
        ("1/28/20", {"earliest_year": 2000}, (2020, 1, 28)),
        ("24-11-04", {"earliest_year": 2000, "date_order": "year-first"}, (2024, 11, 4)),
        ("140350", {"earliest_year": 1930, "date_order": "day-first"}, (1950, 3, 14)),
    ],
)
def test_compact_dates_and_two_digit_years(tmp_path, text, options, day):
    assert column(tmp_path, f"day,x\n{text},1\n", **options) == [str(datetime.date(*day))]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("04031950", {}, "1950-03-04 or 1950-04-03"),
        ("14-Mar-24", {"born_by": 2025}, "1924 or 2024. Set `earliest_year`"),
        ("1/28/20", {}, "1920 or 2020"),
        ("24-11-04", {"earliest_year": 2000}, "year-first"),
        ("140350", {}, "set `date_order` and `earliest_year`"),
    ],
)
def test_an_ambiguous_date_asks_for_its_setting(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        column(tmp_path, f"day,x\n{text},1\n", **options)
