"""How a sheet opens on the screen and prints on A4."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.excel._sheet import LINE, UPRIGHT, Sheet

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

# A4 and its margins, in points; and the width, in characters, that still reads across a page on its side.
_SHORT_SIDE, _LONG_SIDE, _POINTS_A_CHARACTER = 595, 842, 5.25
_SIDE_MARGINS, _END_MARGINS, _ACROSS = 72, 101, 240
_A4 = 9  # Excel's number for it


def set_up(page: "Worksheet", sheet: Sheet) -> None:
    """Frozen panes, filters, margins, the headers that repeat, and page breaks."""
    columns, rows = ord(sheet.frozen[0]) - ord("A"), int(sheet.frozen[1:]) - 1
    page.freeze_panes(rows, columns)
    page.hide_gridlines(1 if sheet.data else 2)  # on paper; or on the screen too
    if sheet.data:
        page.autofilter(0, 0, len(sheet.rows) - 1, len(sheet.widths) - 1)
    upright = sum(sheet.widths) <= UPRIGHT
    if not upright:
        page.set_landscape()
    page.set_paper(_A4)
    page.fit_to_pages(_pages_across(sheet), 0)
    page.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.8)
    page.set_footer("&L&A&RPage &P of &N", {"margin": 0.4})
    if sheet.rows[rows - 1].style == "header":
        page.repeat_rows(rows - 1)
        if columns:
            page.repeat_columns(0, columns - 1)
    if rows == 1 and any(row.keep for row in sheet.rows):
        page.set_h_pagebreaks(list(_page_breaks(sheet, upright)))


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
