"""A file's cells as text, where the user's spreadsheet shows them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from alm._errors import InputError

Texts = NDArray[np.object_]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Block = tuple[int, int, int, int]  # the top row, left column, bottom row and right column, from 0

MAX_BYTES = 500_000_000
MAX_ROWS = 5_001_000  # five million rows of data, with room for titles and footnotes
MAX_CELLS = 100_000_000
MAX_COLUMNS = 16_384

_ESCAPE = re.compile("_x000([9AD])_", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Grid:
    """cells: (rows, columns) trimmed text, "" where empty; index 0 is the spreadsheet's row 1.

    lengths: (rows,) the fields on each line of a text file; None for a workbook.
    native: (rows, columns) true where a workbook stores a number, whose decimal mark is then a point.
    delimiter: of a text file, " " if it is aligned. quotes: whether that file has quotation marks.
    warnings: doubts about the file itself. from_1904: whether its day numbers count from 1904.
    """

    place: str
    cells: Texts
    lengths: Indices | None = None
    native: Mask | None = None
    notes: tuple[str, ...] = ()
    delimiter: str = ""
    quotes: bool = False
    warnings: tuple[str, ...] = ()
    from_1904: bool = False


def too_large() -> InputError:
    """The refusal of a table beyond the limits."""
    return InputError(
        f"The table is too large: the limits are 5 million rows, {MAX_COLUMNS:,} columns and "
        f"{MAX_CELLS:,} cells. Group similar rows, and delete unused columns and stray cells."
    )


def _narrow(row: Sequence[str]) -> Sequence[str]:
    if len(row) > MAX_COLUMNS:
        raise too_large()
    return row


def stack(rows: Iterable[Sequence[str]]) -> tuple[Texts, Indices]:
    """Ragged rows as a trimmed rectangle and their lengths. The limits are checked as it grows."""
    blocks: list[Texts] = []
    lengths: list[int] = []
    width = 1
    remaining = map(_narrow, rows)
    while block := list(islice(remaining, 500)):
        sizes = list(map(len, block))
        lengths += sizes
        width = max(width, *sizes)
        if len(lengths) > MAX_ROWS or len(lengths) * width > MAX_CELLS:
            raise too_large()
        if not any(sizes):
            blocks.append(np.empty((len(block), 0), dtype=object))
            continue
        if min(sizes) < width:
            block = [[*row, *[""] * (width - len(row))] for row in block]
        blocks.append(np.frompyfunc(str.strip, 1, 1)(np.array(block, dtype=object)))
    if not any(block.any() for block in blocks):
        raise InputError("It is empty. Give a header and at least one row.")
    cells = np.full((len(lengths), width), "", dtype=object, order="F")
    start = 0
    for trimmed in blocks:
        cells[start : start + len(trimmed), : trimmed.shape[1]] = trimmed
        start += len(trimmed)
    return cells, np.array(lengths, dtype=np.intp)


def unescape(text: str) -> str:
    """Trimmed text with the line ends and tabs that Excel writes as _x000D_, and that exports keep."""
    return (_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text).strip()
