"""The marks of OpenDocument sheets."""

import zipfile
from itertools import product
from xml.parsers import expat

from alm.inputs.tables._marks import Cell, Marks, checked_together

_CELLS = ("table:table-cell", "table:covered-table-cell")


class _Walk:
    """Follows the rows and cells, each of which can stand for many alike."""

    def __init__(self) -> None:
        self.sheets: list[Marks] = []
        self.rows = self.columns = range(0)
        self.hidden = self.from_1904 = self.bare = False
        self.failed: list[Cell] = []

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag in _CELLS:
            self.columns = _after(self.columns, given.get("table:number-columns-repeated"))
            self.failed, self.bare = [], False
            if given:
                self._cell(self.sheets[-1], given)
        elif tag == "text:p" and self.bare:  # a formula whose result is an empty text has no type either
            self.sheets[-1].uncalculated.pop()
            self.bare = False
        elif tag == "table:table-row":
            self.rows, self.columns = _after(self.rows, given.get("table:number-rows-repeated")), range(0)
            self.hidden = given.get("table:visibility", "visible") != "visible"
        elif tag == "table:table":
            self.sheets.append(Marks(from_1904=self.from_1904))
            self.rows = range(0)
        elif tag == "table:null-date":
            self.from_1904 = given.get("table:date-value", "").startswith("1904")

    def text(self, text: str) -> None:
        if self.failed and text.strip():
            self.sheets[-1].errors |= dict.fromkeys(self.failed, text)
            self.failed = []

    def _cell(self, marks: Marks, given: dict[str, str]) -> None:
        kind, row, column = given.get("office:value-type"), self.rows.start, self.columns.start
        down, across = (int(given.get(f"table:number-{each}-spanned", 1)) for each in ("rows", "columns"))
        if down * across > 1:
            marks.merged.append((row, column, row + down - 1, column + across - 1))
        if not (kind or "table:formula" in given or any(key.endswith("value") for key in given)):
            return
        marks.reach(self.rows[-1], self.columns[-1])
        if self.hidden:
            marks.hidden += self.rows
            self.hidden = False
        if given.get("calcext:value-type") == "error":
            self.failed = list(product(self.rows, self.columns))
            marks.errors |= dict.fromkeys(self.failed, "#N/A")
        elif kind == "percentage":
            marks.percent += product(self.rows, self.columns)
        elif "table:formula" in given and not kind:
            marks.uncalculated.append((row, column))
            self.bare = True


def _after(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + int(repeats or 1))


def scan_ods(archive: zipfile.ZipFile) -> list[Marks]:
    """The marks of every sheet, in order."""
    walk, parser = _Walk(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = walk.start, walk.text
    with archive.open("content.xml") as file:
        parser.ParseFile(file)
    return checked_together(walk.sheets)
