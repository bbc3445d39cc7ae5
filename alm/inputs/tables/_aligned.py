"""Text aligned with spaces, where only a cell's place on its line shows that one before it is empty."""

import re
from collections.abc import Iterator

Span = tuple[int, int]

_FIGURE = re.compile(r"(?<!\S)(?:[^\w\s]{0,2}\d|[.-]+(?!\S))")


def aligned(text: str) -> tuple[list[list[str]], list[int]]:
    """Each line's cells, and the rows that lack some without showing which."""
    lines = text.expandtabs().splitlines()
    rows = [line.split() for line in lines]
    unplaced = []
    for header, block in _blocks(lines, rows):
        width = max(len(rows[row]) for row in block)
        if header is not None and not re.search(r"\S \S", lines[header]):
            width = max(width, len(rows[header]))  # with no header of two words, each is a column
        short = [row for row in block if len(rows[row]) < width]
        if not short:
            continue
        full = [row for row in block if len(rows[row]) == width]
        above = [header] if header is not None and len(rows[header]) == width else []
        columns = _columns([lines[row] for row in above + full]) or _columns([lines[row] for row in full])
        padded = any("  " in lines[row].strip() for row in above + block)
        numbered = all(_FIGURE.match(rows[row][0]) for row in full[:10])
        for row in short:
            if padded and (cells := _placed(lines[row], columns)):
                rows[row] = cells
            elif len(rows[row]) > 1 and (_FIGURE.match(rows[row][0]) or not numbered):
                unplaced.append(row)
    return rows, unplaced


def _blocks(lines: list[str], rows: list[list[str]]) -> Iterator[tuple[int | None, list[int]]]:
    """Each run of lines that are at least half figures, after the line of words above it, if any."""
    header: int | None = None
    block: list[int] = []
    for row, cells in enumerate(rows):
        if not any(cell.strip("-=_+") for cell in cells):
            continue
        if 2 * len(_FIGURE.findall(lines[row])) >= len(cells):
            block.append(row)
            continue
        if block:
            yield header, block
        header, block = row, []
    if block:
        yield header, block


def _spans(line: str) -> list[Span]:
    return [found.span() for found in re.finditer(r"\S+", line)]


def _columns(lines: list[str]) -> list[Span]:
    """Where each column of these full lines starts and ends; none if they run into each other."""
    spans = zip(*map(_spans, lines[:2000]), strict=True)
    columns = [(min(start for start, _ in each), max(end for _, end in each)) for each in spans]
    apart = all(columns[i][1] <= columns[i + 1][0] for i in range(len(columns) - 1))
    return columns if apart else []


def _placed(line: str, columns: list[Span]) -> list[str] | None:
    """The line's cells, if each stands in one column of its own."""
    cells = [""] * len(columns)
    for start, end in _spans(line):
        under = [i for i, (left, right) in enumerate(columns) if start < right and left < end]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = line[start:end]
    return cells
