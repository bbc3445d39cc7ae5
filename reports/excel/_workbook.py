"""Assembles the workbook: a sheet for each section, then the sheets for checking, then the data."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reports._results import Results
from reports.document import TEXT, Document, Section
from reports.excel._audit import audit_sheet, inputs_sheet, reconciliation_sheet
from reports.excel._data import data_sheets
from reports.excel._sheet import Link, Row, Sheet, sheet_names
from reports.excel._sheet_charts import Charts
from reports.excel._sheet_rows import GAP, block_rows, fitted, page, text_row
from reports.excel._writer import write_workbook
from reports.sections import build_document


def render_workbook(results: Mapping[str, Any]) -> bytes:
    """The report on `results`, the parsed results.json, as the contents of an .xlsx file.

    The same results always give the same bytes. Raises ValueError for results of another format.
    """
    indexed = Results(results)
    document, charts = build_document(indexed), Charts()
    title = document.title
    found: list[tuple[Sheet | None, str]] = [
        *((_section_sheet(document, section, charts), section.title) for section in document.sections),
        (inputs_sheet(indexed, title), "Settings, assumptions and notes, with input hashes and versions"),
        (reconciliation_sheet(indexed, title), "The bad path's flows added up, year by year"),
        (audit_sheet(indexed, title), "The liabilities' value and duration, rebuilt with live formulas"),
    ]
    taken = {sheet.name for sheet, _ in found if sheet}
    for table, about in data_sheets(indexed, results):
        found.append((replace(table, name=f"{table.name} data") if table.name in taken else table, about))
    found.append((charts.sheet(), "The cells that the charts draw, with one row for each series"))
    summary, *sheets = (sheet for sheet, _ in found if sheet)
    names = sheet_names([sheet.name for sheet in (summary, *sheets)])
    contents = _contents(names[1:], [about for sheet, about in found[1:] if sheet])
    summary = replace(summary, rows=[*summary.rows, *(fitted(row, summary.widths) for row in contents)])
    date = datetime.datetime.fromisoformat(indexed.study["valuation_date"])
    return write_workbook([summary, *sheets], title, date, document.accent)


def _section_sheet(document: Document, section: Section, charts: Charts) -> Sheet:
    top = [text_row(f"{document.title}: {section.title}", "title"), text_row(document.subtitle, "note")]
    return page(section.name, [*top, *block_rows(section.blocks, section.name, charts)])


def _contents(names: Sequence[str], descriptions: Sequence[str]) -> Iterator[Row]:
    yield from (GAP, text_row("In this workbook", "heading"))
    yield Row(["Sheet", "Holds"], [TEXT, TEXT], "header", merge=True, keep=True)
    for name, about in zip(names, descriptions, strict=True):
        yield Row([Link(name), about], [TEXT, TEXT], "cell", merge=True, keep=name != names[-1])
