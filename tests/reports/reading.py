"""Reads the two reports back, as their users would."""

import io
from html.parser import HTMLParser

import openpyxl

from reports import render_html, render_workbook


class Page(HTMLParser):
    """The page's visible pieces of text, its elements, and its tables by title."""

    def __init__(self, results):
        super().__init__()
        self.pieces, self.elements, self.tables = [], [], {}
        self._hidden = self._in_cell = False
        self.source = render_html(results)
        self.feed(self.source)
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.elements.append((tag, attrs))
        self._hidden = tag in ("style", "script")
        if attrs.get("class") == "scroll":
            self._rows = self.tables[attrs["aria-label"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("th", "td"):
            self._rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("th", "td")

    def handle_data(self, data):
        if self._in_cell:
            self._rows[-1][-1] += data
        if data.strip() and not self._hidden:
            self.pieces.append(data.strip())


def workbook(results):
    return openpyxl.load_workbook(io.BytesIO(render_workbook(results)))


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
