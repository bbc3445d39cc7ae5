"""Assembles the workbook: a sheet for each section, then the sheets for checking, then the data."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from reports._beside import Beside, here
from reports._results import Results
from reports.document import TEXT, Document, Section
from reports.excel._audit import audit_sheet, inputs_sheet, reconciliation_sheet
from reports.excel._data import data_sheets
from reports.excel._sheet import Coloured, Link, Row, Sheet, sheet_names
from reports.excel._sheet_charts import Charts
from reports.excel._sheet_rows import GAP, block_rows, fitted, page, text_row
from reports.excel._styles import INK, tint
from reports.excel._writer import write_workbook
from reports.sections import build_document


class _Use(NamedTuple):
    """What a group of sheets is for, and the colour of their tabs."""

    purpose: str
    hue: str
    colour: str


_READING = _Use("For reading", "blue", "#0072b2")
_CHECKING = _Use("For checking", "orange", "#c75400")
_DATA = _Use("For data", "grey", "#6b7580")


class _Entry(NamedTuple):
    use: _Use
    sheet: Sheet
    about: str


def render_workbook(results: Mapping[str, Any]) -> bytes:
    """The report on `results`, the parsed results.json, as the contents of an .xlsx file.

    The same results always give the same bytes. Raises ValueError for results of another format.
    """
    indexed = Results(results)
    return workbook(build_document(indexed), indexed, results)


def workbook(
    document: Document, indexed: Results, results: Mapping[str, Any], beside: Beside = here
) -> bytes:
    """The same, where the document is already built."""
    entries = _entries(document, indexed, results)
    summary, *sheets = (replace(entry.sheet, tab=entry.use.colour) for entry in entries)
    names = sheet_names([entry.sheet.name for entry in entries])
    contents = (fitted(row, summary.widths) for row in _contents(names[1:], entries[1:]))
    summary = replace(summary, rows=[*summary.rows, *contents])
    date = datetime.datetime.fromisoformat(indexed.study["valuation_date"])
    return write_workbook([summary, *sheets], document.title, date, document.accent, beside)


def _entries(document: Document, results: Results, raw: Mapping[str, Any]) -> list[_Entry]:
    charts, title = Charts(), document.title
    found = [_Entry(_READING, _section_sheet(document, s, charts), s.title) for s in document.sections]
    checks = (
        (inputs_sheet(results, title), "Settings, assumptions and notes, with input hashes and versions"),
        (reconciliation_sheet(results, title), "The bad path's flows added up, year by year"),
        (audit_sheet(results, title), "The liabilities' value and duration, rebuilt with live formulas"),
    )
    found += [_Entry(_CHECKING, sheet, about) for sheet, about in checks if sheet]
    taken = {entry.sheet.name for entry in found}
    for table, about in data_sheets(results, raw):
        name = f"{table.name} data" if table.name in taken else table.name
        found.append(_Entry(_DATA, replace(table, name=name), about))
    if drawn := charts.sheet():
        found.append(_Entry(_DATA, drawn, "The cells that the charts draw, with one row for each series"))
    return found


def _section_sheet(document: Document, section: Section, charts: Charts) -> Sheet:
    top = [text_row(f"{document.title}: {section.title}", "title"), text_row(document.subtitle, "note")]
    if section is document.sections[0]:
        top.append(_key())
    return page(section.name, [*top, *block_rows(section.blocks, section.name, charts)])


def _key() -> Row:
    runs = [
        (f"\N{BLACK SQUARE} {use.hue.capitalize()} tabs are {use.purpose.lower()}.   ", use.colour)
        for use in (_READING, _CHECKING, _DATA)
    ]
    return Row(
        [Coloured([*runs, ("All are listed at the foot of this sheet.", INK)])], [TEXT], "note", merge=True
    )


def _contents(names: Sequence[str], entries: Sequence[_Entry]) -> Iterator[Row]:
    yield from (GAP, text_row("In this workbook", "heading"))
    last = None
    for name, (use, _, about) in zip(names, entries, strict=True):
        if use is not last:
            fills = dict.fromkeys((0, 1), tint(use.colour, 0.25))
            yield Row(
                [f"{use.purpose}: {use.hue} tabs", "Holds"],
                [TEXT, TEXT],
                "heading",
                True,
                fills=fills,
                keep=True,
            )
        yield Row([Link(name), about], [TEXT, TEXT], "cell", merge=True, keep=use is not _DATA)
        last = use
