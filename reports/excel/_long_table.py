"""A table of very many rows. XlsxWriter lays out its first, and the rest are written as the sheet's XML.

Cell by cell, the library takes several times as long. Text goes in as inline strings, never as formulas.
"""

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache
from xml.sax.saxutils import escape

from reports.document import MISSING
from reports.excel._sheet import clean

_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")

Columns = Sequence[Sequence[str | float | None]]


def extend_table(workbook: bytes, columns: Columns) -> bytes:
    """The `workbook`, whose first sheet is a `data` sheet of a header and one row, with more rows like it."""
    return extend_tables(workbook, {0: columns})


def extend_tables(workbook: bytes, tables: Mapping[int, Columns]) -> bytes:
    """The same for any of its sheets, which are numbered from 0."""
    sheets = {f"xl/worksheets/sheet{number + 1}.xml": columns for number, columns in tables.items()}
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content, "w") as new:
        for item in old.infolist():
            part = old.read(item)
            if item.filename in sheets:
                part = _extended(part.decode(), sheets[item.filename]).encode()
            elif item.filename == "xl/workbook.xml":
                for number, columns in tables.items():
                    filtered = rb'(_FilterDatabase" localSheetId="%d"[^<]*\$)2<' % number
                    part = re.sub(filtered, rb"\g<1>%d<" % (len(columns[0]) + 2), part)
            new.writestr(item, part, zipfile.ZIP_DEFLATED, 1)
    return content.getvalue()


def _extended(sheet: str, columns: Columns) -> str:
    head, end, tail = sheet.partition("</sheetData>")
    looks = re.findall(r'<c r="([A-Z]+)2"( s="\d+"|)', head)
    numbers = [str(number) for number in range(3, len(columns[0]) + 3)]
    cells = [_cells(at, style, numbers, x) for (at, style), x in zip(looks, columns, strict=True)]
    rows = (f'<row r="{n}">{"".join(x)}</row>' for n, x in enumerate(zip(*cells, strict=True), 3))
    head, tail = (re.sub(r'(ref="A1:[A-Z]+)2"', rf'\g<1>{len(numbers) + 2}"', x) for x in (head, tail))
    return "".join([head, *rows, end, tail])


def _cells(letter: str, style: str, rows: Sequence[str], values: Sequence[str | float | None]) -> list[str]:
    @cache
    def words(value: str) -> str:
        text = _LIKE_AN_ESCAPE.sub("_x005F_", escape(clean(value), {"\r": "&#13;"}))
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>' if text else ">"

    def content(value: str | float | None) -> str:
        if isinstance(value, str):
            return words(value)
        if value is None or not math.isfinite(value):
            return words(MISSING)
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v>'
        return f"><v>{str(value).removesuffix('.0')}</v>"

    return [
        f'<c r="{letter}{row}"{style}><v>{x!r}</v></c>'
        if type(x) is float and x % 1 > 0  # most cells; never true of one that is not finite
        else f'<c r="{letter}{row}"{style}{content(x)}</c>'
        for row, x in zip(rows, values, strict=True)
    ]
