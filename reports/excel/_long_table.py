"""Very many plain rows, written as their sheet's XML. XlsxWriter lays out all the rest.

Cell by cell, the library takes several times as long. Text goes in as inline strings, never as formulas.
"""

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from reports.document import MISSING
from reports.excel._sheet import LINE, Formula, clean

_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
# Each stands for a look, until the workbook has numbered them. `clean` lets no such character through.
LOOKS = [chr(code) for code in range(32) if chr(code) not in "\t\n\r"]

Plain = str | float | Formula | None


class LongRows(NamedTuple):
    """A sheet's last `rows`, from row `first`, counted from 0: values, their looks' numbers, and a height.

    In the workbook, a blank cell at the start of row `first + k` shows look k. Such rows are replaced.
    """

    first: int
    rows: Sequence[tuple[Sequence[Plain], Sequence[int], float | None]]


def rows_xml(tables: Mapping[int, LongRows]) -> dict[int, bytes]:
    """For each sheet. It needs nothing of the workbook, so the two can be made at the same time."""
    return {number: _xml(table).encode() for number, table in tables.items()}


def with_rows(workbook: bytes, rows: Mapping[int, tuple[int, bytes]]) -> bytes:
    """The `workbook`, with the `first` row and the `rows_xml` of any of its sheets, numbered from 0."""
    sheets = {f"xl/worksheets/sheet{number + 1}.xml": each for number, each in rows.items()}
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content, "w") as new:
        for item in old.infolist():
            part = old.read(item)
            if item.filename in sheets:
                part = _replaced(part, *sheets[item.filename])
            new.writestr(item, part, zipfile.ZIP_DEFLATED, 1)
    return content.getvalue()


def _replaced(sheet: bytes, first: int, rows: bytes) -> bytes:
    start, end = sheet.index(b'<row r="%d"' % (first + 1)), sheet.index(b"</sheetData>")
    looks = re.findall(rb'<c r="A\d+"( s="\d+"|)', sheet[start:end])
    for mark, look in zip(LOOKS, looks, strict=False):
        rows = rows.replace(mark.encode(), look)
    return sheet[:start] + rows + sheet[end:]


@cache
def _height(height: float | None) -> str:
    points = 0.75 * int((height or LINE) * 4 / 3 + 0.5)  # whole pixels, as in the other rows
    return "" if points == LINE else f' ht="{points:g}" customHeight="1"'


def _xml(table: LongRows) -> str:
    from xlsxwriter.utility import xl_col_to_name

    @cache
    def words(value: str) -> str:
        text = clean(value)
        if not text.isalnum():
            text = _LIKE_AN_ESCAPE.sub("_x005F_", text.translate(_ESCAPES))
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>' if text else ">"

    def content(value: Plain) -> str:
        if isinstance(value, str):
            return words(value)
        if type(value) is float and value.is_integer():
            return f"><v>{repr(value).removesuffix('.0')}</v>"
        if isinstance(value, Formula):
            formula = f"<f>{value.text.translate(_ESCAPES)}</f>"
            if isinstance(value.value, str):
                return f' t="str">{formula}<v>{clean(value.value).translate(_ESCAPES)}</v>'
            return f">{formula}<v>{value.value}</v>"
        if value is None or not math.isfinite(value):
            return words(MISSING)
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v>'
        return f"><v>{value}</v>"

    lines: list[str] = []
    last: Sequence[int] = ()
    columns: list[tuple[str, str]] = []
    for row, (values, looks, height) in enumerate(table.rows, table.first + 1):
        if looks is not last:
            last, columns = looks, [(xl_col_to_name(k), LOOKS[number]) for k, number in enumerate(looks)]
        n = str(row)
        cells = [
            f'<c r="{letters}{n}"{style}><v>{x!r}</v></c>'
            if type(x) is float and x % 1 > 0  # most cells; never true of one that is not finite
            else f'<c r="{letters}{n}"{style}{content(x)}</c>'
            for (letters, style), x in zip(columns, values)  # noqa: B905 (the keyword is slow)
        ]
        lines.append(f'<row r="{n}"{_height(height)}>{"".join(cells)}</row>')
    return "".join(lines)
