"""A table of very many rows. XlsxWriter lays out its first, and the rest are written as the sheet's XML.

Cell by cell, the library takes several times as long. Text goes in as inline strings, never as formulas.
"""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from xml.sax.saxutils import escape

from reports.document import MISSING
from reports.excel._sheet import clean

_FIRST_SHEET = "xl/worksheets/sheet1.xml"
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def extend_table(workbook: bytes, columns: Sequence[Sequence[str | float]]) -> bytes:
    """The `workbook`, whose first sheet is a `data` sheet of a header and one row, with more rows like it."""
    last, content = len(columns[0]) + 2, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content, "w") as new:
        for item in old.infolist():
            part = old.read(item)
            if item.filename == _FIRST_SHEET:
                head, end, tail = part.decode().partition("</sheetData>")
                looks = re.findall(r'<c r="([A-Z]+)2"( s="\d+"|)', head)
                cells = [_cells(at, style, x) for (at, style), x in zip(looks, columns, strict=True)]
                rows = (f'<row r="{n}">{"".join(x)}</row>' for n, x in enumerate(zip(*cells, strict=True), 3))
                head, tail = (re.sub(r'(ref="A1:[A-Z]+)2"', rf'\g<1>{last}"', x) for x in (head, tail))
                part = "".join([head, *rows, end, tail]).encode()
            elif item.filename == "xl/workbook.xml":
                filtered = rb'(_FilterDatabase" localSheetId="0"[^<]*\$)2<'
                part = re.sub(filtered, rb"\g<1>%d<" % last, part)
            new.writestr(item, part, zipfile.ZIP_DEFLATED, 1)
    return content.getvalue()


def _cells(letter: str, style: str, values: Sequence[str | float]) -> list[str]:
    def content(value: str | float) -> str:
        if not isinstance(value, str) and math.isfinite(value):
            return f"><v>{value}</v>"
        text = _LIKE_AN_ESCAPE.sub("_x005F_", escape(clean(value))) if isinstance(value, str) else MISSING
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>' if text else ">"

    return [f'<c r="{letter}{row}"{style}{content(value)}</c>' for row, value in enumerate(values, 3)]
