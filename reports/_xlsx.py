"""Writes sheets with openpyxl. Every cell passes through here, so text never becomes a formula.

openpyxl spends most of its time on an object and an XML element for each cell. So the bodies of the data
sheets, which hold nearly all cells, are written as text and set into the sheets that it has prepared.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

from reports._formats import MISSING, Format, Value

_ACCENT, _SOFT, _INK = "27496D", "56626E", "1C2630"
# style -> font size, bold, font colour, fill
_STYLES = {
    "title": (16, True, _ACCENT, ""),
    "heading": (12, True, _ACCENT, ""),
    "lead": (12, False, _INK, ""),
    "note": (10, False, _SOFT, ""),
    "notice": (11, False, _INK, "EDF2F7"),
    "warning": (11, False, _INK, "FDF0DC"),
    "header": (11, True, "FFFFFF", _ACCENT),
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767


class Row(NamedTuple):
    """Values with their formats. `merge` stretches the last cell to the sheet's last column."""

    values: Sequence[Value]
    formats: Sequence[Format]
    style: str = "data"
    merge: bool = False
    height: float | None = None


@dataclass(frozen=True)
class Sheet:
    """`frozen` is the first cell that scrolls. A `data` sheet is a header over rows of like formats."""

    name: str
    widths: Sequence[float]
    rows: Sequence[Row]
    frozen: str
    data: bool = False


def _clean(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def sheet_names(wanted: Sequence[str]) -> list[str]:
    """Names that Excel accepts and that differ, whatever their case."""
    names: list[str] = []
    taken = {"history"}  # reserved by Excel
    for text in wanted:
        stem = re.sub(r"[\\/?*:\[\]]", "-", _clean(text)).strip("' ") or "Sheet"
        name, number = stem[:_LONGEST_NAME].rstrip("' "), 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 3]} ({number})"
        taken.add(name.casefold())
        names.append(name)
    return names


def _styled_cell(worksheet: Any, style: str, format_: Format) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    size, bold, colour, fill = _STYLES.get(style, (11, False, _INK, ""))
    cell = WriteOnlyCell(worksheet)
    cell.font = Font(name="Calibri", size=size, bold=bold, color=colour)
    cell.number_format = format_.excel
    text = format_.kind == "text"
    cell.alignment = Alignment(
        horizontal="left" if text else "right",
        vertical="bottom" if style == "header" else "top",
        wrap_text=style != "data",
        indent=int(text and style in ("header", "cell", "data")),
    )
    if fill:
        cell.fill = PatternFill("solid", fgColor=fill)
    if style == "cell":
        cell.border = Border(bottom=Side("thin", color="DBE0E5"))
    return cell


def _set_up(worksheet: Any, sheet: Sheet, letters: Sequence[str]) -> None:
    from openpyxl.worksheet.properties import PageSetupProperties

    for letter, width in zip(letters, sheet.widths, strict=True):
        worksheet.column_dimensions[letter].width = width
    worksheet.freeze_panes = sheet.frozen
    worksheet.sheet_view.showGridLines = sheet.data
    worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    setup = worksheet.page_setup
    setup.orientation, setup.paperSize, setup.fitToHeight = "landscape", 9, 0  # 9 is A4
    setup.fitToWidth = math.ceil(sum(sheet.widths) / 220)
    if sheet.data:
        worksheet.auto_filter.ref = f"A1:{letters[-1]}{len(sheet.rows)}"
        worksheet.print_title_rows = "1:1"
        if setup.fitToWidth > 1:
            worksheet.print_title_cols = "A:C"


def _content(value: Value) -> str | float:
    if isinstance(value, int | float) and math.isfinite(value):
        return value
    return _clean(value)[:_LONGEST_TEXT] if isinstance(value, str) else MISSING


def _append(worksheet: Any, rows: Sequence[Row], letters: Sequence[str]) -> None:
    # Styling a cell costs more than writing it, so rows of the same look share one row of cells.
    looks: dict[tuple[str, tuple[Format, ...]], list[Any]] = {}
    for number, row in enumerate(rows, start=1):
        values, formats = list(row.values), list(row.formats)
        if row.merge and (rest := len(letters) - len(values)):
            worksheet.merged_cells.add(f"{letters[len(values) - 1]}{number}:{letters[-1]}{number}")
            formats += formats[-1:] * rest  # for the borders and fills of the merged cells
        look = (row.style, tuple(formats))
        if (cells := looks.get(look)) is None:
            cells = looks[look] = [_styled_cell(worksheet, row.style, format_) for format_ in formats]
        for i, cell in enumerate(cells):
            cell.value = _content(values[i]) if i < len(values) else None
            if isinstance(cell.value, str):
                cell.data_type = "s"
        if row.height is not None:
            worksheet.row_dimensions[number].height = row.height
        worksheet.append(cells)


def _body(worksheet: Any, rows: Sequence[Row], letters: Sequence[str]) -> str:
    """The XML of a data sheet's rows, from the second on (ECMA-376, part 1, 18.3.1.73)."""
    styles = [_styled_cell(worksheet, "data", format_).style_id for format_ in rows[0].formats]
    parts = []
    for number, row in enumerate(rows, start=2):
        parts.append(f'<row r="{number}">')
        for letter, style, content in zip(letters, styles, map(_content, row.values), strict=True):
            if isinstance(content, str):
                text = f'<is><t xml:space="preserve">{escape(content)}</t></is>'
                parts.append(f'<c r="{letter}{number}" s="{style}" t="inlineStr">{text}</c>')
            else:
                parts.append(f'<c r="{letter}{number}" s="{style}"><v>{float(content)!r}</v></c>')
        parts.append("</row>")
    return "".join(parts)


def write_workbook(sheets: Sequence[Sheet], title: str, date: datetime.datetime) -> bytes:
    """The .xlsx file. It carries `date` and no clock time, so that it can be reproduced exactly."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    workbook = Workbook(write_only=True)
    workbook.properties.title, workbook.properties.creator = _clean(title), "pension-alm"
    workbook.properties.created = workbook.properties.modified = date
    bodies = []
    for name, sheet in zip(sheet_names([sheet.name for sheet in sheets]), sheets, strict=True):
        worksheet = workbook.create_sheet(name)
        letters = [get_column_letter(i + 1) for i in range(len(sheet.widths))]
        _set_up(worksheet, sheet, letters)
        _append(worksheet, sheet.rows[:1] if sheet.data else sheet.rows, letters)
        if sheet.data and len(sheet.rows) > 1:
            bodies.append((worksheet, _body(worksheet, sheet.rows[1:], letters)))
    draft, final = io.BytesIO(), io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(draft, "w")).save()
    by_part = {worksheet.path.lstrip("/"): body for worksheet, body in bodies}  # saving gives the paths
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(final, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name in by_part:
                head, tail = part.split(b"</sheetData>")
                part = b"".join((head, by_part[name].encode(), b"</sheetData>", tail))
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED, compresslevel=3)
    return final.getvalue()
