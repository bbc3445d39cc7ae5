"""Headers that take more than one row: groups above the names, and units below them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from alm.inputs.tables._grid import Grid, Texts

_FIGURE = re.compile(r"\W*(?!000|1[., ]?000\D*$)\d|.*\d[.,]\d\d?$")


def stacked(grid: Grid, at: int, match: Callable[[Texts], Mapping[str, list[int]]]) -> tuple[Grid, int]:
    """The grid with a header of two rows joined in the lower one, and that row. Row `at` is one of them.

    Rows are joined only if that names more columns, or tells apart headers that are the same.
    """
    cells = grid.cells

    def merit(header: Texts) -> tuple[int, int]:
        return sum(len(set(header[places])) == len(places) for places in match(header).values()), len(
            set(header) - {""}
        ) - sum(map(bool, header))

    best, lower, header = merit(cells[at]), at, None
    for row in (at, at + 1):
        if not 0 < row < len(cells) - 1 or not cells[row - 1, 1:].any() or not cells[row].any():
            continue
        if any(map(_FIGURE.match, cells[row])) or (row > at and _is_data(cells, row)):
            continue
        for spread in (False, True):
            joined = _joined(cells[row - 1], cells[row], spread)
            if merit(joined) > best:
                best, lower, header = merit(joined), row, joined
    if header is None:
        return grid, at
    cells = cells.copy(order="F")
    cells[lower - 1], cells[lower] = "", header
    note = f"Rows {lower} and {lower + 1} are read together as the header."
    return replace(grid, cells=cells, notes=(*grid.notes, note)), lower


def _is_data(cells: Texts, row: int) -> bool:
    """Whether a row shares a value with those below it."""
    return bool(((cells[row + 1 : row + 50] == cells[row]) & (cells[row] != "")).any())


def _joined(upper: Texts, lower: Texts, spread: bool) -> Texts:
    """spread: a group's name stands over its first column only, and reaches the next name."""
    names, group = [], ""
    repeated = max(Counter(text for text in lower if text).values()) > 1
    for top, bottom in zip(upper, lower, strict=True):
        group = top or (group if bottom and (spread or repeated) else "")
        names.append(bottom if group == bottom else f"{group} {bottom}".strip())
    return np.array(names, dtype=object)


def unit_rows(grid: Grid, at: int) -> list[int]:
    """The rows right below header row `at` that hold no figure, and words only above columns of figures."""
    rows: list[int] = []
    for row in range(at + 1, min(at + 3, len(grid.cells) - 1)):
        cells, below = grid.cells[row], grid.cells[row + 1 : row + 20]
        filled = np.flatnonzero(cells != "")
        if not len(filled) or any(map(_FIGURE.match, cells)) or (cells == grid.cells[at]).all():
            break
        if re.search(r"total|sum", cells[filled[0]], re.IGNORECASE) or any(
            re.search(r"\d", re.sub(r"1?[., ]?000", "", text)) for text in cells
        ):
            break
        if not all(cells[i][0] in "([" or any(map(_FIGURE.match, below[:, i])) for i in filled):
            break
        rows.append(row)
    return rows
