"""Lays the document out as sheets: one for each section, then the data."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reports._data import data_tables
from reports._document import (
    Block,
    Chart,
    Column,
    Document,
    Findings,
    Heading,
    KeyFigures,
    Paragraph,
    PerModel,
    Section,
    Table,
)
from reports._formats import TEXT, Format, Span, Value
from reports._results import Results
from reports._sections import build_document
from reports._xlsx import Row, Sheet, write_workbook

_FIRST_WIDTH, _WIDTH, _LEAST_COLUMNS = 34, 19, 6
_LINE = 14.5  # points


def render_workbook(results: Mapping[str, Any]) -> bytes:
    """The report on `results`, the parsed results.json, as the contents of an .xlsx file.

    The same results always give the same bytes. Raises ValueError for results of another format.
    """
    indexed = Results(results)
    document = build_document(indexed)
    sheets = [_section_sheet(document, section) for section in document.sections]
    sheets += [_data_sheet(table) for table in data_tables(indexed)]
    date = datetime.datetime.fromisoformat(indexed.study["valuation_date"])
    return write_workbook(sheets, document.title, date)


def _label(column: Column) -> str:
    return f"{column.label} ({column.format.currency})" if column.format.currency else column.label


def _split_spans(table: Table) -> Table:
    """A column of ranges over the models becomes two columns of numbers, or one if no range is wide."""
    columns: list[Column] = []
    rows: list[list[Value]] = [[] for _ in table.rows]
    for i, column in enumerate(table.columns):
        cells = [row[i] for row in table.rows]
        wide = any(isinstance(cell, Span) and not math.isclose(*cell) for cell in cells)
        for end, suffix in enumerate((", lowest model", ", highest model") if wide else ("",)):
            columns.append(Column(_label(column) + suffix, column.format))
            for row, cell in zip(rows, cells, strict=True):
                row.append(cell[end] if isinstance(cell, Span) else cell)
    return Table(table.title, columns, rows, table.note)


def _text(text: str, style: str) -> Row:
    return Row([text], [TEXT], style, merge=True)


def _table_rows(table: Table) -> Iterator[Row]:
    table = _split_spans(table)
    formats = [column.format for column in table.columns]
    prose = formats[-1] == TEXT and any(len(str(row[-1])) > 2 * _WIDTH for row in table.rows)
    yield Row([], [])
    yield _text(table.title, "heading")
    yield Row([column.label for column in table.columns], formats, "header", merge=prose)
    yield from (Row(row, formats, "cell", merge=prose) for row in table.rows)
    if table.note:
        yield _text(table.note, "note")


def _rows(blocks: Sequence[Block]) -> Iterator[Row]:
    for block in blocks:
        match block:
            case Heading():
                yield from (Row([], []), _text(block.text, "heading"))
            case Paragraph() if block.tone != "guide":
                yield _text(block.text, block.tone)
            case KeyFigures():
                columns = [Column(figure.label, figure.format) for figure in block.figures]
                yield from _table_rows(Table("Key figures", columns, [[f.value for f in block.figures]]))
            case Findings():
                for found in block.findings:
                    yield Row(
                        [found.subject, f"{found.verdict} {found.text}"], [TEXT, TEXT], "cell", merge=True
                    )
            case Table():
                yield from _table_rows(block)
            case Chart():
                yield from (Row([], []), _text(block.title, "lead"))
                yield from _table_rows(block.data)
            case PerModel():
                for _, parts in block.parts:
                    yield from _rows(parts)


def _height(row: Row, widths: Sequence[float]) -> float:
    """Spreadsheets do not fit a row to merged text, so the lines are estimated from its length."""
    scale = {"title": 1.7, "heading": 1.25, "lead": 1.15}.get(row.style, 1.0)
    lines = 1
    for i, value in enumerate(row.values):
        if isinstance(value, str):
            room = sum(widths[i:]) if row.merge and i == len(row.values) - 1 else widths[i] - 2
            lines = max(lines, sum(math.ceil(scale * len(part) / room) or 1 for part in value.split("\n")))
    return min(409.0, _LINE * scale * lines + 3)


def _section_sheet(document: Document, section: Section) -> Sheet:
    rows = [
        _text(f"{document.title}: {section.title}", "title"),
        _text(document.subtitle, "note"),
        *_rows(section.blocks),
    ]
    count = max(_LEAST_COLUMNS, *(len(row.values) for row in rows))
    widths = [_FIRST_WIDTH, *[_WIDTH] * (count - 1)]
    return Sheet(section.name, widths, [row._replace(height=_height(row, widths)) for row in rows], "A2")


def _data_sheet(table: Table) -> Sheet:
    formats: list[Format] = [column.format for column in table.columns]
    widths = []
    for i, column in enumerate(table.columns):
        texts = [len(str(row[i])) for row in table.rows] if column.format == TEXT else []
        least = 7 if column.format.kind == "plain" else 17
        widths.append(min(50, max(least, len(column.label) + 2, *texts) + 2))
    rows = [Row([column.label for column in table.columns], formats, "header")]
    rows += [Row(row, formats) for row in table.rows]
    frozen = "D2" if len(formats) > 8 else "A2"
    return Sheet(table.title, widths, rows, frozen, data=True)
