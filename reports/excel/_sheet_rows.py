"""Lays the document's blocks out as the rows of a sheet."""

import math
from collections.abc import Iterable, Iterator, Sequence

from reports.document import (
    TEXT,
    Block,
    Chart,
    Column,
    Detail,
    Findings,
    Format,
    Heading,
    KeyFigures,
    Paragraph,
    PerModel,
    Span,
    Table,
)
from reports.excel._sheet import LINE, Coloured, Content, Link, Row, Sheet, on_screen
from reports.excel._sheet_charts import Charts
from reports.excel._styles import tint

_FIRST_WIDTH, _WIDTH, _LEAST_COLUMNS = 34, 17, 7
_GOOD, _BAD, _DEEPEST = "#0072b2", "#d55e00", 0.4
GAP = Row([], [], height=9.0, keep=True)


def text_row(text: str, style: str) -> Row:
    return Row([text], [TEXT], style, merge=True, keep=style in ("title", "heading"))


def label(column: Column) -> str:
    return f"{column.label} ({column.format.currency})" if column.format.currency else column.label


def _expanded(table: Table) -> Iterator[tuple[int, str, Format, list[Content]]]:
    """The sheet's columns, each with the table's column whose shading it takes.

    Ranges over the models become two columns of numbers, or one if no range is wide. Remarks get their own.
    """
    for i, column in enumerate(table.columns):
        cells = [row[i] for row in table.rows]
        wide = any(isinstance(cell, Span) and not math.isclose(*cell) for cell in cells)
        for end, suffix in enumerate((", lowest model", ", highest model") if wide else ("",)):
            values: list[Content] = [cell[end] if isinstance(cell, Span) else cell for cell in cells]
            yield i, label(column) + suffix, column.format, values
        accents = [table.accents.get((row, i)) for row in range(len(cells))]
        if any(accent and accent.remark for accent in accents):
            yield i, "", TEXT, [accent.remark if accent else "" for accent in accents]


def _uncertain(format_: Format, value: Content) -> Format:
    """A chance that would round to 0% or 100% without being so gets the digits to show it."""
    if format_.kind == "chance" and isinstance(value, float) and format_(value)[0] in "<>":
        return Format("chance", min(8, math.ceil(-math.log10(100 * min(value, 1 - value)))))
    return format_


def table_rows(table: Table) -> Iterator[Row]:
    sources, labels, formats, columns = zip(*_expanded(table), strict=True)
    prose = formats[-1] == TEXT and any(len(str(cell)) > _WIDTH + 4 for cell in columns[-1])
    yield GAP
    if table.title:
        yield text_row(table.title, "heading")
    yield Row(labels, formats, "header", merge=prose, keep=True)
    for number, values in enumerate(zip(*columns, strict=True)):
        fills = {
            i: tint(_GOOD if accent.shade > 0 else _BAD, _DEEPEST * min(1.0, abs(accent.shade)))
            for i, source in enumerate(sources)
            if (accent := table.accents.get((number, source))) and accent.shade
        }
        together = len(table.rows) <= 45 and not prose and (number + 1 < len(table.rows) or bool(table.note))
        yield Row(
            values, [*map(_uncertain, formats, values)], "cell", merge=prose, fills=fills, keep=together
        )
    if table.note:
        yield text_row(table.note, "note")


def block_rows(blocks: Sequence[Block], section: str, charts: Charts) -> Iterator[Row]:
    for block in blocks:
        match block:
            case Heading():
                yield from (GAP, text_row(block.text, "heading"))
            case Paragraph(tone="commentary"):
                yield from (GAP, text_row("The study's own commentary", "heading"))
                yield from (text_row(text, block.tone) for text in block.text.split("\n\n"))
            case Paragraph(tone="code"):  # a row for each line, to be copied together
                yield from (GAP, *(text_row(line, "notice") for line in block.text.split("\n")))
            case Paragraph() if block.tone != "guide":
                yield from (GAP, text_row(block.text, block.tone))
            case KeyFigures():
                columns = [Column(figure.label, figure.format) for figure in block.figures]
                yield from table_rows(Table("Key figures", columns, [[f.value for f in block.figures]]))
            case Findings():
                for found in block.findings:
                    said = f"{found.verdict} {found.text}".strip()
                    yield Row([found.subject, said], [TEXT, TEXT], "cell", merge=True)
            case Table():
                yield from table_rows(block)
            case Chart():
                yield from (GAP, text_row(block.title, "heading"))
                yield text_row(block.subtitle, "note")._replace(keep=True)
                yield from charts.rows(section, block)
                if block.note:
                    yield text_row(block.note, "note")
                yield from table_rows(block.data)
            case Detail():
                yield from block_rows(block.blocks, section, charts)
            case PerModel():
                for _, parts in block.parts:
                    yield from block_rows(parts, section, charts)


def _text(value: Content) -> str:
    if isinstance(value, Coloured):
        return "".join(text for text, _ in value.runs)
    return value.sheet if isinstance(value, Link) else value if isinstance(value, str) else ""


def _lines(paragraph: str, room: float) -> int:
    lines, used = 1, -1
    for length in map(len, paragraph.split(" ")):
        used += 1 + length
        if used > room:
            more, used = divmod(length, max(1, int(room)))
            lines += 1 + more
    return lines


def fitted(row: Row, widths: Sequence[float]) -> Row:
    """Spreadsheets do not fit a row to merged text, so the lines are estimated from its length."""
    if row.height is not None:
        return row
    scale = {"title": 1.6, "heading": 1.15, "lead": 1.1, "note": 0.92}.get(row.style, 1.0)
    lines = 1
    for i, value in enumerate(row.values):
        if not isinstance(value, float) and (text := _text(value)):
            end = on_screen(widths) if row.merge and i == len(row.values) - 1 else 0
            room = sum(widths[i : max(end, i + 1)]) - 2
            lines = max(lines, sum(_lines(part, room / scale) for part in text.split("\n")))
    return row._replace(height=round(min(409.0, LINE * scale * lines + 3), 1))


def page(name: str, content: Iterable[Row], frozen: str = "A2", first: float = _FIRST_WIDTH) -> Sheet:
    """A sheet to read, whose columns are wide enough for its numbers and names."""
    rows = list(content)
    widths = [first, *[_WIDTH] * (max(_LEAST_COLUMNS, *(len(row.values) for row in rows)) - 1)]
    for row in rows:
        for i, value in enumerate(row.values):
            if isinstance(value, int | float) and math.isfinite(value) and abs(value) >= 1e11:
                widths[i] = max(widths[i], len(f"{value:,.0f}") + 3)
            elif isinstance(value, str) and not (row.merge and i == len(row.values) - 1):
                lines = 3 if row.style == "header" else 1 if len(value) < _FIRST_WIDTH else 2
                widths[i] = max(widths[i], min(_FIRST_WIDTH, len(value) // lines + 2))
    return Sheet(name, widths, [fitted(row, widths) for row in rows], frozen)
