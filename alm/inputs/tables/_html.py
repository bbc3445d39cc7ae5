"""A web page's table, which many administration systems export under the name .xls."""

import re
from html.parser import HTMLParser

import numpy as np

from alm._errors import InputError
from alm.inputs.tables._grid import MAX_CELLS, MAX_COLUMNS, Block, Grid, stack, too_large, unescape
from alm.inputs.tables._merged import spread

_BREAKS = ("p", "div", "br", "h1", "h2", "h3", "h4", "caption", "table")


def is_html(text: str) -> bool:
    return bool(re.match(r"\s*<", text) and re.search(r"<tr[\s>]", text[:1_000_000], re.IGNORECASE))


class _Page(HTMLParser):
    """Text outside the cells makes rows of its own, as titles and footnotes do in a sheet."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.merged: list[Block] = []
        self.covered: dict[int, int] = {}  # for a column, the last row that a cell above reaches
        self.in_cell = self.in_prose = self.unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.unseen = tag in ("style", "script", "title", "xml") or (self.unseen and ":" in tag)
        if tag == "tr":
            self.rows.append([])
            self.in_cell = self.in_prose = False
        elif tag in ("td", "th") and self.rows:
            spans = {key: int(text) for key, text in attrs if text and re.fullmatch("[1-9][0-9]{0,6}", text)}
            self._cell(spans.get("rowspan", 1), spans.get("colspan", 1))
        elif tag in _BREAKS:
            self.handle_data(" ")
            self.in_prose = False

    def _cell(self, down: int, across: int) -> None:
        row, cells = len(self.rows) - 1, self.rows[-1]
        while self.covered.get(len(cells), -1) >= row:
            cells.append("")
        left = len(cells)
        if left + across > MAX_COLUMNS or (row + 1) * (left + across) > MAX_CELLS:
            raise too_large()
        if down * across > 1:
            self.merged.append((row, left, row + down - 1, left + across - 1))
            self.covered |= dict.fromkeys(range(left, left + across), row + down - 1)
        cells.append("")
        self.in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self.unseen &= ":" in tag
        self.in_cell &= tag not in ("td", "th", "tr", "table")

    def handle_data(self, data: str) -> None:
        if self.unseen:
            return
        if self.in_cell or self.in_prose:
            self.rows[-1][-1] += data
        elif data.strip():
            self.rows.append([data])
            self.in_prose = True


def read_html(text: str, name: str, encoding: str) -> Grid:
    """The rows of the page's tables, one below another."""
    page = _Page()
    try:
        page.feed(text)
        page.close()
    except AssertionError as error:  # how the parser refuses a malformed declaration
        raise InputError("It is a damaged web page. Save it as .xlsx or CSV.") from error
    cells, _ = stack([unescape(" ".join(cell.split())) for cell in row] for row in page.rows)
    notes, warnings = spread(cells, np.zeros(cells.shape, dtype=bool), page.merged)
    return Grid(name, cells, notes=(f"Read as a web page in {encoding}.", *notes), warnings=tuple(warnings))
