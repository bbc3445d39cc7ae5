"""Writes sheets with XlsxWriter. Every cell passes through here, so text never becomes a formula."""

import datetime
import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import takewhile
from types import NoneType
from typing import TYPE_CHECKING, Any

from reports._beside import Beside, here
from reports.document import MISSING, TEXT, Format
from reports.excel._chart_writer import add_chart
from reports.excel._long_table import LOOKS, LongRows, rows_xml, with_rows
from reports.excel._page_setup import set_up
from reports.excel._sheet import (
    LINE,
    LONGEST_TEXT,
    Coloured,
    Content,
    Formula,
    Link,
    Row,
    Sheet,
    clean,
    on_screen,
    sheet_names,
)
from reports.excel._styles import ACCENT, cell_look, font

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

_UNDATED = datetime.datetime(2000, 1, 1)
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_LONG = 400  # cells, from which plain rows are written as XML
_PLAIN = frozenset((str, float, int, bool, NoneType, Formula))
_PIXELS_A_CHARACTER, _PIXELS_A_POINT = 7, 4 / 3
_EXCEL_2019 = 191029  # Excel recalculates a file that names an earlier engine than its own


class _Unrounded(float):
    """A number that keeps its 17th digit, which XlsxWriter's format would drop."""

    def __format__(self, _: str) -> str:
        return repr(self).removesuffix(".0")


def write_workbook(
    sheets: Sequence[Sheet],
    title: str,
    date: datetime.datetime = _UNDATED,
    accent: str = "",
    beside: Beside = here,
) -> bytes:
    """The .xlsx file. It carries `date` and no clock time, so that it can be reproduced exactly."""
    from xlsxwriter import Workbook

    sheets = [_within_limit(sheet) for sheet in sheets]
    long = {number: found for number, sheet in enumerate(sheets) if (found := _long_rows(sheet))}
    xml = beside(partial(rows_xml, {number: rows for number, (rows, _) in long.items()}))
    content = io.BytesIO()
    book = Workbook(content, {"in_memory": True})
    book.set_properties({"title": clean(title), "author": "pension-alm", "created": date})
    book.set_tab_ratio(85)
    book.set_calc_mode("auto", _EXCEL_2019)
    book.calc_on_load = False  # each formula is stored with its value

    @cache
    def look(style: str, format_: Format, fill: str) -> Any:
        return book.add_format(cell_look(style, format_, fill, accent or ACCENT))

    names = sheet_names([sheet.name for sheet in sheets])
    for number, (name, sheet) in enumerate(zip(names, sheets, strict=True)):
        page = book.add_worksheet(name)
        if sheet.tab:
            page.set_tab_color(sheet.tab)
        for column, width in enumerate(sheet.widths):
            page.set_column_pixels(column, column, round(_PIXELS_A_CHARACTER * width))
        short = replace(sheet, rows=sheet.rows[: long[number][0].first]) if number in long else sheet
        _write_rows(book, page, short, look)
        if number in long:
            rows, looks = long[number]
            _hold_place(page, rows, [look(*each, "") for each in looks])
        _place_charts(book, page, short)
        set_up(page, sheet)
    book.close()
    written = {number: (long[number][0].first, each) for number, each in xml().items()}
    return with_rows(content.getvalue(), written) if written else content.getvalue()


def _long_rows(sheet: Sheet) -> tuple[LongRows, list[tuple[str, Format]]] | None:
    """Its last rows, as far back as they are plain, if they are many; and their looks in order of use."""
    plain = list(takewhile(_is_plain, reversed(sheet.rows[1:])))[::-1]
    if sum(len(row.values) for row in plain) < _LONG:
        return None
    looks: dict[tuple[str, Format], int] = {}
    rows: list[tuple[Any, list[int], float | None]] = []
    last: tuple[object, ...] = ()
    for row in plain:
        if (row.style, row.formats) != last:
            last = (row.style, row.formats)
            numbers = [looks.setdefault((row.style, each), len(looks)) for each in row.formats]
        rows.append((row.values, numbers, row.height))
    if len(looks) >= min(len(rows), len(LOOKS)):
        return None
    return LongRows(len(sheet.rows) - len(rows), rows), list(looks)


def _is_plain(row: Row) -> bool:
    laid_out = row.merge or row.fills or row.figures
    sized = 0 < len(row.values) <= min(len(row.formats), _MOST_COLUMNS)
    return sized and not laid_out and _PLAIN.issuperset(map(type, row.values))


def _hold_place(page: "Worksheet", long: LongRows, looks: Sequence[Any]) -> None:
    """Blank cells: one of each look, and one that gives the sheet its size."""
    for row, look in enumerate(looks, long.first):
        page.write_blank(row, 0, None, look)
    width = max(len(values) for values, *_ in long.rows)
    page.write_blank(long.first + len(long.rows) - 1, width - 1, None, looks[0])


def _within_limit(sheet: Sheet) -> Sheet:
    """A table too long for Excel ends by saying so, since an error here would cost the run."""
    if len(sheet.rows) <= _MOST_ROWS:
        return sheet
    said = f"{len(sheet.rows) - _MOST_ROWS + 1:,} more rows do not fit a sheet. They are in results.json."
    return replace(sheet, rows=[*sheet.rows[: _MOST_ROWS - 1], Row([said], [TEXT], "warning", merge=True)])


def _write_rows(book: "Workbook", page: "Worksheet", sheet: Sheet, look: Callable[..., Any]) -> None:
    reach = on_screen(sheet.widths)
    last: tuple[object, ...] = ()
    looks: list[Any] = []
    for number, row in enumerate(sheet.rows):
        style = "filter" if sheet.data and number == 0 else row.style
        if (style, row.formats, row.fills) != last:
            last, fills = (style, row.formats, row.fills), row.fills or {}
            looks = [look(style, format_, fills.get(i, "")) for i, format_ in enumerate(row.formats)]
        if row.height is not None:
            page.set_row(number, row.height)
        if row.merge and len(row.values) < reach:
            page.merge_range(number, len(row.values) - 1, number, reach - 1, "", looks[-1])
        for column, (value, usual) in enumerate(zip(row.values, looks, strict=False)):
            own = look("link", row.formats[column], "") if isinstance(value, Link) else usual
            if _write_cell(book, page, (number, column), value, own):
                raise ValueError(f"{sheet.name}: Excel cannot hold row {number + 1}, column {column + 1}.")


def _write_cell(book: "Workbook", page: "Worksheet", at: tuple[int, int], content: Content, look: Any) -> Any:
    """Gives XlsxWriter's error code, which is 0 if all is well. Empty text is an empty cell."""
    match content:
        case bool():
            return page.write_boolean(*at, content, look)
        case float() | int() if math.isfinite(content):
            return page.write_number(*at, _Unrounded(content), look)
        case "":
            return page.write_blank(*at, None, look)
        case str():
            return page.write_string(*at, clean(content), look)
        case Formula():
            return page.write_formula(*at, content.text, look, content.value)
        case Link():
            quoted = content.sheet.replace("'", "''")
            return page.write_url(*at, f"internal:'{quoted}'!A1", look, content.sheet)
        case Coloured():
            return page.write_rich_string(*at, *_runs(book, content), look)
    return page.write_string(*at, MISSING, look)


def _runs(book: "Workbook", content: Coloured) -> list[Any]:
    """Fonts and words in turn, as many as a cell holds."""
    runs, room = [], LONGEST_TEXT
    for text, colour in content.runs:
        words = clean(text, room)
        room -= len(words.encode("utf-16-le")) // 2
        # XlsxWriter escapes `_x0041_` twice within a run, so a new run starts after the underscore.
        for piece in filter(None, re.split("(?<=_)(?=x[0-9A-Fa-f]{4}_)", words)):
            runs += [book.add_format(font(10, colour)), piece]
    return runs


def _place_charts(book: "Workbook", page: "Worksheet", sheet: Sheet) -> None:
    """A row's figures fill its height, and share evenly the width that is on the screen."""
    across = _PIXELS_A_CHARACTER * sum(sheet.widths[: on_screen(sheet.widths)]) - 2
    for number, row in enumerate(sheet.rows):
        for i, figure in enumerate(row.figures):
            if figure:
                chart, width = add_chart(book, figure), int(across / len(row.figures))
                chart.set_size({"width": width, "height": int(_PIXELS_A_POINT * (row.height or LINE))})
                page.insert_chart(
                    number, 0, chart, {"x_offset": i * width, "description": clean(figure.description)}
                )
