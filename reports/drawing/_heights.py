"""How much paper blocks take, erring on the side of more.

Lengths are in rem of the printed page, and follow the print rules of the style sheets: a change there
needs one here. tests/reports/html/test_paper.py compares the two in a browser.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from reports.document import (
    Block,
    Chart,
    Findings,
    Grid,
    Heading,
    KeyFigures,
    Paragraph,
    PerModel,
    Segment,
    Strips,
    Table,
)
from reports.drawing import _svg

_REM = 12.4  # pixels
_WIDTH, PAGE = 54.2, 80.0  # of A4 within the margins, less a little
# A face's width over Arial's. The serif allows for DejaVu, the widest that a browser may fall back on.
_SANS, _BOLD, _SERIF, _BOLD_SERIF = 1.03, 1.11, 1.15, 1.29
_EMS = {  # Arial's characters, roughly
    **dict.fromkeys("abcdeghknopqsuvxyz0123456789JL", 0.556),
    **dict.fromkeys("ckszvxy", 0.5),
    **dict.fromkeys("ijl'", 0.23),
    **dict.fromkeys(" .,:;!/ftI[]", 0.28),
    **dict.fromkeys("r()-*“”", 0.34),
    **dict.fromkeys("mM%", 0.89),
    **dict.fromkeys("W@", 1.0),
}
LONG = 28  # characters, beyond which a table's cell wraps
SHORT = 14  # rows, up to which a table is kept on one page


class Piece(NamedTuple):
    """What a page break cannot part, with the margins around it. `tied`: to the piece before."""

    height: float
    above: float = 0.0
    below: float = 0.0
    tied: bool = False
    heading: bool = False  # ties the next piece to it


@lru_cache(maxsize=4096)
def _ems(text: str) -> float:
    return sum(_EMS.get(c, 0.73 if c < "\u2e80" else 1.0) for c in text)


def _lines(text: str, size: float, width: float = _WIDTH, face: float = _SANS) -> int:
    room, count, used = max(width / (size * face), 1.0), 0, math.inf
    for ems in map(_ems, text.split()):
        if used + _EMS[" "] + ems <= room + 1e-9:
            used += _EMS[" "] + ems
        else:
            full = math.ceil(ems / room - 1e-9)
            count, used = count + full, ems - (full - 1) * room
    return count


def _heading(text: str, *, cover: bool) -> Piece:
    return Piece(
        1.44 * _lines(text, 1.15, face=_BOLD_SERIF),
        0.8 if cover else 1.6,
        0.3 if cover else 0.5,
        heading=True,
    )


def note(text: str) -> Piece:
    return Piece(1.24 * _lines(text, 0.8), 0.7, 0.7, tied=True)


def _paragraph(block: Paragraph, *, cover: bool) -> list[Piece]:
    match block.tone:
        case "note" | "notice" if cover:
            return [Piece(_lines(block.text, 0.76), 0.3, 0.3)]
        case "lead" if cover:
            return [Piece(1.41 * _lines(block.text, 1.04, face=_SERIF), 0.3, 0.3)]
        case "note":
            return [note(block.text)]
        case "lead":
            return [Piece(1.56 * _lines(block.text, 1.15, face=_SERIF), 0.7, 0.7)]
        case "notice" | "warning":
            return [Piece(0.8 + 1.15 * _lines(block.text, 0.85, _WIDTH - 1.9), 0.7, 0.7)]
        case "code":
            lines = sum(1 + len(line) // 90 for line in block.text.splitlines())
            return [Piece(1.6 + 1.28 * lines, 1, 1)]
        case "commentary":
            lines_of = (_lines(text, 1, _WIDTH - 1.3, _SERIF) for text in paragraphs(block.text))
            own = [Piece(1.55 * lines, 0.3, 0.3) for lines in lines_of]
            return [Piece(1.5, 1.2, heading=True), *own, Piece(0.4, 0, 1.2, tied=True)]
    return [Piece(1.55 * _lines(block.text, 1), 0.7, 0.7)]


def paragraphs(commentary: str) -> list[str]:
    return re.split(r"\n\s*\n", commentary.strip())


def _figures(block: KeyFigures, *, cover: bool) -> Piece:
    across = max(1, min(5, len(block.figures)))
    width = (_WIDTH + 1.5) / across - 1.5
    cells = [
        0.7 + 1.24 * _lines(figure.label, 0.8, width) + 1.3 * size * _lines(text, size, width, _SERIF)
        for figure in block.figures
        for text in [figure.format(figure.value)]
        for size in [1.1 if len(text) > 13 else 1.65]
    ]
    rows = [max(cells[i : i + across]) for i in range(0, len(cells), across)]
    margin = 0.5 if cover else 1.6
    return Piece(sum(rows) + len(rows[1:]), margin, margin)


def _findings(block: Findings, *, cover: bool) -> Iterator[Piece]:
    left, padding, leading, size = (9.3, 0.56, 1.17, 0.88) if cover else ((_WIDTH - 1.5) / 4, 1.3, 1.43, 0.92)
    yield Piece(0, 0.5, heading=True)
    for row in block.findings:
        subject = _lines("m " * bool(row.colour) + row.subject, size, left + cover, _BOLD)
        text = _lines(f"{row.verdict} {row.text}", size, _WIDTH - (0.4 if cover else 1.5) - left)
        yield Piece(padding + leading * max(subject, text))
    yield Piece(0, 0, 0.5, tied=True)


def _column_widths(table: Table, cells: Sequence[Sequence[str]], size: float) -> list[float]:
    """As a browser sets them: each gets what cannot wrap, and the rest in proportion to what could."""
    least, most = [], []
    for j, column in enumerate(table.columns):
        texts, numeric = [row[j] for row in cells], column.format.kind != "text"
        widest = max(map(_ems, texts), default=0.0) * size * _SANS
        if j == 0:
            low = 1.9 if numeric else 7.4
        elif any(len(text) > LONG for text in texts) and not table.accents:
            low = 11.8
        elif numeric or table.accents:
            low = widest
        else:
            low = max((_ems(w) for text in texts for w in text.split()), default=0.0) * size * _SANS
        head = 0.92 * size * _BOLD
        least.append(max([low, *(head * _ems(word) for word in column.label.split())]))
        most.append(max(least[-1], widest, head * _ems(column.label)))
    kinds = [column.format.kind == "text" for column in table.columns]
    room = _WIDTH - sum(2.0 if text and not before else 1.2 for before, text in pairwise(kinds))
    if len(least) == 2 and table.columns[1].format.kind == "text":
        return [0.28 * room - 0.3, 0.72 * room]
    share = min(1.0, max(0.0, room - sum(least)) / max(sum(most) - sum(least), 1e-9))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def _table(table: Table, *, cover: bool) -> Iterator[Piece]:
    if table.folded:
        return
    size = 0.8 if len(table.columns) > 7 else 0.87
    leading, padding = 1.35 * size, 0.74
    swatch = "m " * bool(table.colours)
    cells = [
        [swatch * (j == 0) + column.format(row[j]) for j, column in enumerate(table.columns)]
        for row in table.rows
    ]
    widths = _column_widths(table, cells, size)
    labels = (_lines(c.label, 0.92 * size, w, _BOLD) for c, w in zip(table.columns, widths, strict=True))
    head = padding + 0.92 * leading * max(labels)
    whole = len(table.rows) <= SHORT
    yield _heading(table.title, cover=cover)
    # The head of a long table is repeated on each page that it runs on to.
    yield Piece(head * (1 if whole else 2 + len(cells) // 30), heading=True)
    for i, row in enumerate(cells):
        lines = (
            _lines(text, size, widths[j]) + 0.8 * bool((i, j) in table.accents and table.accents[i, j].remark)
            for j, text in enumerate(row)
        )
        yield Piece(padding + leading * max(1, *lines), tied=whole)
    if table.note:
        yield note(table.note)


def _grid(plot: Grid) -> float:
    count = len(plot.panels)
    across, height = (1, 14) if count == 1 else (2, 11.5) if count in (2, 4) else (3, 8 if count > 9 else 10)
    width = (_WIDTH + 1) / across - 1
    names = [_lines("m " * bool(p.colour) + p.title, 0.83, width, _BOLD) for p in plot.panels]
    rows = sum(1.08 * max(names[i : i + across]) + height + 3.0 for i in range(0, count, across))
    return rows + 0.7 + 1.85 * bool(plot.y_label) + 2.0 * _svg.any_moved(plot)


def _strips(plot: Strips, size: float) -> float:
    count = len(plot.strips)
    beside = any(isinstance(m, Segment) and m.beside for s in plot.strips for row in s.rows for m in row)
    left = min(18 if count == 1 else 17 if beside else 12, size * _SANS * max(map(_ems, plot.names)))
    titles = max(_lines(s.title, size, (_WIDTH - left) / count - 2.2, _BOLD) for s in plot.strips)
    rows = (
        max(
            1.5 if beside else 1.8,
            0.3 + _lines(name, size, left),
            *(_svg.row_height(s.axis, s.rows[i], count) / _REM for s in plot.strips),
        )
        for i, name in enumerate(plot.names)
    )
    return 2.5 + 1.08 * titles + sum(rows)


def _chart(chart: Chart, *, cover: bool) -> Iterator[Piece]:
    height = 1.4 * _lines(chart.subtitle, 0.78 if cover else 0.9)
    if chart.legend:
        lines, used = 0, math.inf
        for key in chart.legend:
            width = 1.2 + 0.8 * _SANS * _ems(f"{key.text} {key.label}")
            fits = used + 1.2 + width <= _WIDTH
            lines, used = (lines, used + 1.2 + width) if fits else (lines + math.ceil(width / _WIDTH), width)
        height += 1.2 + 1.46 * lines
    yield _heading(chart.title, cover=cover)
    yield Piece(
        height
        + (
            _grid(chart.plot)
            if isinstance(chart.plot, Grid)
            else _strips(chart.plot, 0.78 if cover else 0.83)
        )
    )
    if chart.note:
        yield note(chart.note)
    yield from _table(chart.data, cover=cover)


def pieces(blocks: Iterable[Block], *, cover: bool = False) -> Iterator[Piece]:
    """Of blocks as they print. `cover`: in the first section, which is set more tightly."""
    for block in blocks:
        match block:
            case Heading():
                yield _heading(block.text, cover=cover)
            case Paragraph():
                yield from _paragraph(block, cover=cover)
            case KeyFigures():
                yield _figures(block, cover=cover)
            case Findings():
                yield from _findings(block, cover=cover)
            case Table():
                yield from _table(block, cover=cover)
            case Chart():
                yield from _chart(block, cover=cover)
            case PerModel():
                # The reader may choose any model before printing.
                yield from max((list(pieces(own, cover=cover)) for _, own in block.parts), key=length)
                if len(block.parts) > 1:
                    yield Piece(1.95, tied=True, below=0.7)


def masthead(name: str, about: str, *, logo: bool) -> Piece:
    width = 0.69 * _WIDTH if logo else _WIDTH
    title, subtitle = _lines(name, 1.9, width, _SERIF), _lines(about, 0.9, width)
    return Piece(2.5 + 2.38 * title + 1.4 * subtitle)


def section_title(text: str) -> Piece:
    return Piece(2.13 * _lines(f"00 m {text}", 1.7, face=_SERIF), 2.5, 1.2, heading=True)


def _runs(found: Iterable[Piece]) -> list[float]:
    """The heights, with the margins above, of the runs that stay on one page."""
    runs: list[float] = []
    last = Piece(0)
    for piece in found:
        height = max(last.below, piece.above) + piece.height
        if runs and (piece.tied or last.heading):
            runs[-1] += height
        else:
            runs.append(height)
        last = piece
    return runs


def length(found: Iterable[Piece]) -> float:
    """With no page breaks."""
    return sum(_runs(found))


def flow(found: Iterable[Piece], start: float = 0.0) -> float:
    """Where the pieces end, in pages, if they begin at `start`. A run that does not fit takes a new page."""
    for run in _runs(found):
        if start + run / PAGE > math.floor(start) + 1:
            start = math.ceil(start)
        # A run that is longer than a page breaks between rows of panels, and leaves a gap each time.
        start += run / PAGE * (1.25 if run > PAGE else 1)
    return start
