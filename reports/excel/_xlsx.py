"""Writes sheets as an .xlsx file (ECMA-376). Every cell passes through here, so text never becomes a formula.

The XML is written directly: openpyxl cannot store a formula together with its value, leaves charts without
theirs, and spends seconds on an object for each cell.
"""

import datetime
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from reports.document import MISSING, Format, Value, text_colour
from reports.excel._xlsx_charts import Figure, chart_xml, drawing_xml
from reports.excel._xlsx_parts import (
    ACCENT,
    MAIN,
    RELATIONS,
    Styles,
    cell_text,
    clean,
    in_reference,
    letter,
    packed,
    relationships,
    rgb,
    theme,
    xml_text,
)

_LONGEST_NAME = 31
LINE = 15.0  # points
# A4 within its margins, in points; and the width, in characters, that still reads on one page.
_SHORT_SIDE, _LONG_SIDE, _POINTS_A_CHARACTER = 595, 842, 5.25
_SIDE_MARGINS, _END_MARGINS, _UPRIGHT, _ACROSS = 72, 101, 175, 240


@dataclass(frozen=True)
class Formula:
    """A formula without its equals sign, and its result for readers that do not calculate."""

    text: str
    value: str | float


@dataclass(frozen=True)
class Link:
    """The name of a sheet, which leads to it. It stands first in its row."""

    sheet: str


@dataclass(frozen=True)
class Coloured:
    """Text as pairs of words and their colour."""

    runs: Sequence[tuple[str, str]]


Content = Value | Formula | Link | Coloured


class Row(NamedTuple):
    """Values with their formats. `merge` stretches the last cell across the screen.

    fills: colours by column. figures: charts side by side over the row. keep: on the page of the next row.
    """

    values: Sequence[Content]
    formats: Sequence[Format]
    style: str = "data"
    merge: bool = False
    height: float | None = None
    fills: Mapping[int, str] | None = None
    figures: Sequence[Figure | None] = ()
    keep: bool = False


@dataclass(frozen=True)
class Sheet:
    """`frozen` is the first cell that scrolls. A `data` sheet is one table, with filters on its header."""

    name: str
    widths: Sequence[float]
    rows: Sequence[Row]
    frozen: str
    data: bool = False


def sheet_names(wanted: Sequence[str]) -> list[str]:
    """Names that Excel accepts and that differ, whatever their case."""
    names: list[str] = []
    taken = {"history"}  # reserved by Excel
    for text in wanted:
        stem = re.sub(r"[\\/?*:\[\]]", "-", clean(text)).strip("' ") or "Sheet"
        name, number = stem[:_LONGEST_NAME].rstrip("' "), 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 3]} ({number})"
        taken.add(name.casefold())
        names.append(name)
    return names


def on_screen(widths: Sequence[float]) -> int:
    """How many columns text and charts may span: a wide table must not push them out of view."""
    return max(1, sum(total <= _UPRIGHT for total in accumulate(widths)))


def _string(content: str | Coloured) -> str:
    if isinstance(content, str):
        return f'<si><t xml:space="preserve">{cell_text(content)}</t></si>'
    runs = "".join(
        f'<r><rPr><sz val="10"/><color rgb="FF{rgb(colour)}"/><rFont val="Calibri"/></rPr>'
        f'<t xml:space="preserve">{cell_text(text)}</t></r>'
        for text, colour in content.runs
    )
    return f"<si>{runs}</si>"


def _cell(content: Content, strings: dict[str | Coloured, int]) -> str:
    """A cell's XML from after its style. Empty text is an empty cell."""
    if content is None:
        content = MISSING
    if isinstance(content, (str, Coloured)):
        return f' t="s"><v>{strings.setdefault(content, len(strings))}</v></c>' if content else "/>"
    if isinstance(content, bool):
        return f' t="b"><v>{int(content)}</v></c>'
    if isinstance(content, (int, float)) and math.isfinite(content):
        return f"><v>{float(content)!r}</v></c>"
    if isinstance(content, Formula):
        kind = ' t="str"' if isinstance(content.value, str) else ""
        return f"{kind}><f>{xml_text(content.text)}</f><v>{xml_text(str(content.value))}</v></c>"
    return _cell(content.sheet if isinstance(content, Link) else MISSING, strings)


def _rows(sheet: Sheet, styles: Styles, strings: dict[str | Coloured, int]) -> Iterator[str]:
    letters = [letter(i) for i in range(len(sheet.widths))]
    reach = on_screen(sheet.widths)
    last: tuple[object, ...] = ()
    looks: list[str] = []
    for number, row in enumerate(sheet.rows, start=1):
        rest = max(0, reach - len(row.values)) if row.merge else 0  # these carry the merged cell's border
        if (look := (row.style, row.formats, row.fills, rest)) != last:
            last, fills = look, row.fills or {}
            named = "filter" if sheet.data and number == 1 else row.style
            looks = [styles.index(named, f, fills.get(i, "")) for i, f in enumerate(row.formats)]
            looks += looks[-1:] * rest
        height = "" if row.height is None else f' ht="{row.height:g}" customHeight="1"'
        yield f'<row r="{number}"{height}>'
        if row.values and isinstance(row.values[0], Link):
            last, looks[0] = (), styles.index("link", row.formats[0])
        at = str(number)
        yield "".join(
            [
                # Nearly every cell is a finite float, so these take the shortest way.
                f'<c r="{column}{at}" s="{style}"><v>{value!r}</v></c>'
                if type(value) is float and math.isfinite(value)
                else f'<c r="{column}{at}" s="{style}"{_cell(value, strings)}'
                for column, style, value in zip(letters, looks, [*row.values, *[""] * rest], strict=False)
            ]
        )
        yield "</row>"


def _frozen(sheet: Sheet) -> tuple[int, int]:
    """How many columns and rows stay in view."""
    return ord(sheet.frozen[0]) - ord("A"), int(sheet.frozen[1:]) - 1


def _pages_across(sheet: Sheet) -> int:
    return math.ceil(sum(sheet.widths) / _ACROSS) if sheet.data and len(sheet.widths) > 9 else 1


def _page_breaks(sheet: Sheet, upright: bool) -> Iterator[int]:
    """Breaks a little early, so that headings stay with what follows."""
    width, height = (_SHORT_SIDE, _LONG_SIDE) if upright else (_LONG_SIDE, _SHORT_SIDE)
    shrink = max(1.0, _POINTS_A_CHARACTER * sum(sheet.widths) / (width - _SIDE_MARGINS))
    room, used, start, run = 0.97 * shrink * (height - _END_MARGINS), 0.0, 0, 0.0
    for i, row in enumerate(sheet.rows):
        run += row.height or LINE
        if not row.keep:
            if used and used + run > room:
                yield start
                used = 0.0
            used, start, run = used + run, i + 1, 0.0


def _worksheet(sheet: Sheet, body: str, *, first: bool) -> str:
    def group(tag: str, items: Sequence[str], attributes: str = "") -> str:
        return f"<{tag}{attributes}>{''.join(items)}</{tag}>" if items else ""

    end, (columns, rows) = letter(len(sheet.widths) - 1), _frozen(sheet)
    extent, numbered = f"A1:{end}{len(sheet.rows)}", list(enumerate(sheet.rows, start=1))
    split, pane = (f'xSplit="{columns}" ', "bottomRight") if columns else ("", "bottomLeft")
    upright, reach = sum(sheet.widths) <= _UPRIGHT, on_screen(sheet.widths)
    widths = [
        f'<col min="{i}" max="{i}" width="{w}" customWidth="1"/>' for i, w in enumerate(sheet.widths, 1)
    ]
    merged = [
        f'<mergeCell ref="{letter(len(row.values) - 1)}{n}:{letter(reach - 1)}{n}"/>'
        for n, row in numbered
        if row.merge and len(row.values) < reach
    ]
    links = [
        f'<hyperlink ref="A{n}" location="{xml_text(in_reference(row.values[0].sheet))}!A1"/>'
        for n, row in numbered
        if row.values and isinstance(row.values[0], Link)
    ]
    stops = _page_breaks(sheet, upright) if any(row.keep for row in sheet.rows) and rows == 1 else ()
    breaks = [f'<brk id="{n}" max="16383" man="1"/>' for n in stops][:1023]  # Excel's limit
    parts = (
        f'<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{extent}"/>',
        f'<sheetViews><sheetView showGridLines="{int(sheet.data)}" tabSelected="{int(first)}" ',
        f'workbookViewId="0"><pane {split}ySplit="{rows}" topLeftCell="{sheet.frozen}" activePane="{pane}" ',
        f'state="frozen"/></sheetView></sheetViews><sheetFormatPr defaultRowHeight="{LINE:g}"/>',
        group("cols", widths),
        f"<sheetData>{body}</sheetData>",
        f'<autoFilter ref="{extent}"/>' if sheet.data else "",
        group("mergeCells", merged),
        group("hyperlinks", links),
        '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.8" header="0.3" footer="0.4"/>',
        f'<pageSetup paperSize="9" fitToWidth="{_pages_across(sheet)}" fitToHeight="0" ',
        f'orientation="{"portrait" if upright else "landscape"}"/>',
        "<headerFooter><oddFooter>&amp;L&amp;A&amp;RPage &amp;P of &amp;N</oddFooter></headerFooter>",
        group("rowBreaks", breaks, f' count="{len(breaks)}" manualBreakCount="{len(breaks)}"'),
        '<drawing r:id="rId1"/>' if any(row.figures for row in sheet.rows) else "",
    )
    return f'<worksheet xmlns="{MAIN}" xmlns:r="{RELATIONS}">{"".join(parts)}</worksheet>'


def _book(names: Sequence[str], sheets: Sequence[Sheet]) -> str:
    tabs, defined = "", ""
    for i, (name, sheet) in enumerate(zip(names, sheets, strict=True)):
        tabs += f'<sheet name="{xml_text(name)}" sheetId="{i + 1}" r:id="rId{i + 1}"/>'
        on, (columns, rows) = xml_text(in_reference(name)), _frozen(sheet)
        if sheet.data:
            extent = f"{on}!$A$1:${letter(len(sheet.widths) - 1)}${len(sheet.rows)}"
            defined += f'<definedName name="_xlnm._FilterDatabase" localSheetId="{i}" hidden="1">{extent}'
            defined += "</definedName>"
        if sheet.rows[rows - 1].style == "header":
            titles = f"{on}!$A:${letter(columns - 1)}," if columns else ""
            defined += f'<definedName name="_xlnm.Print_Titles" localSheetId="{i}">{titles}'
            defined += f"{on}!${rows}:${rows}</definedName>"
    return (
        f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}">'
        '<bookViews><workbookView tabRatio="850"/></bookViews>'
        f"<sheets>{tabs}</sheets>{defined and f'<definedNames>{defined}</definedNames>'}"
        '<calcPr calcId="191029"/></workbook>'
    )


def _parts(sheets: Sequence[Sheet], accent: str) -> Iterator[tuple[str, str, str]]:
    """The path, content type and XML of each part under xl/. Relationships need no content type."""
    styles, charts = Styles(accent, text_colour(accent)), 0
    strings: dict[str | Coloured, int] = {}
    names = sheet_names([sheet.name for sheet in sheets])
    yield "workbook.xml", "spreadsheetml.sheet.main", _book(names, sheets)
    links = [(f"{RELATIONS}/worksheet", f"worksheets/sheet{n + 1}.xml") for n in range(len(sheets))]
    links += [(f"{RELATIONS}/{name}", f"{name}.xml") for name in ("styles", "sharedStrings")]
    links.append((f"{RELATIONS}/theme", "theme/theme1.xml"))
    yield "_rels/workbook.xml.rels", "", relationships(links)
    yield "theme/theme1.xml", "theme", theme()
    for n, sheet in enumerate(sheets, start=1):
        xml = _worksheet(sheet, "".join(_rows(sheet, styles, strings)), first=n == 1)
        yield f"worksheets/sheet{n}.xml", "spreadsheetml.worksheet", xml
        if placed := [(i, row.figures) for i, row in enumerate(sheet.rows) if row.figures]:
            links = [(f"{RELATIONS}/drawing", f"../drawings/drawing{n}.xml")]
            yield f"worksheets/_rels/sheet{n}.xml.rels", "", relationships(links)
            widths = sheet.widths[: on_screen(sheet.widths)]
            yield f"drawings/drawing{n}.xml", "drawing", drawing_xml(placed, widths)
            links = []
            for figure in (figure for _, figures in placed for figure in figures if figure):
                charts += 1
                links.append((f"{RELATIONS}/chart", f"../charts/chart{charts}.xml"))
                yield f"charts/chart{charts}.xml", "drawingml.chart", chart_xml(figure)
            yield f"drawings/_rels/drawing{n}.xml.rels", "", relationships(links)
    yield "styles.xml", "spreadsheetml.styles", styles.xml()
    table = f'<sst xmlns="{MAIN}">{"".join(map(_string, strings))}</sst>'
    yield "sharedStrings.xml", "spreadsheetml.sharedStrings", table


def write_workbook(sheets: Sequence[Sheet], title: str, date: datetime.datetime, accent: str = "") -> bytes:
    """The .xlsx file. It carries `date` and no clock time, so that it can be reproduced exactly."""
    return packed(list(_parts(sheets, accent or ACCENT)), title, date)
