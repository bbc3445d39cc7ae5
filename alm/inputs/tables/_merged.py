"""Merged cells, of which a file stores only the first, and headers that stand in groups."""

import re
from collections.abc import Sequence
from functools import cache

from alm.inputs.tables._grid import MAX_CELLS, Block, Mask, Texts, too_large
from alm.inputs.tables._marks import address

_FIGURE = re.compile(r"\W{0,3}\d[\d\s.,'/:%)-]*")


def spread(cells: Texts, native: Mask, merged: Sequence[Block]) -> tuple[list[str], list[str]]:
    """Give a merged value to each row of figures that it covers, in place. Returns notes and warnings.

    A header merged down beside a group's heading moves to the row of the headers in that group.
    A title, a heading or a label merged across stays in its first cell.
    """
    height, width = cells.shape
    blocks = sorted(
        (top, left, min(low, height - 1), min(right, width - 1))
        for top, left, low, right in merged
        if top < height and left < width and cells[top, left]
    )
    if sum((low - top + 1) * (right - left + 1) for top, left, low, right in blocks) > MAX_CELLS:
        raise too_large()
    stored = cells.copy() if blocks else cells

    @cache
    def has_figures(row: int) -> bool:
        return bool(native[row].any()) or any(map(_FIGURE.fullmatch, stored[row]))

    headings = {
        top: low
        for top, left, low, right in blocks
        if cells[low + 1 : low + 2, left : right + 1].astype(bool).sum() > 1
    }
    filled, amounts = [], []
    for top, left, low, right in blocks:
        text, is_number = cells[top, left], native[top, left]
        if not has_figures(top):
            if left == right and headings.get(top, low) < low:
                cells[top, left], cells[low, left] = "", text
            continue
        among_figures = top and all(map(_FIGURE.fullmatch, cells[top - 1, left : right + 1]))
        columns = slice(left, (right if among_figures and _FIGURE.fullmatch(text) else left) + 1)
        rows = [row for row in range(top, low + 1) if has_figures(row)]
        if len(rows) * (columns.stop - left) > 1:
            cells[rows, columns], native[rows, columns] = text, is_number
            filled.append(f"{address((top, left))}:{address((low, right))}")
            if _may_be_amount(text):
                amounts.append(filled[-1])
    notes = [f"Merged cells give their value to each cell that they cover: {_some(filled)}."]
    warning = (
        f"The number in the merged cells {_some(amounts)} is read for each cell that they cover. "
        "If it is an amount for them together, unmerge them and share it out."
    )
    return notes if filled else [], [warning] if amounts else []


def _may_be_amount(text: str) -> bool:
    """Whether it is a number other than a fraction, an age or a year."""
    if not re.fullmatch(r"\W{0,3}\d[\d\s.,']*\)?", text) or re.fullmatch(r"(19|20)\d\d", text):
        return False
    return not re.fullmatch(r"1?\d?\d([.,]\d\d?)?|0[.,]\d+", text)


def _some(places: list[str]) -> str:
    return ", ".join(places[:5]) + (f" and {len(places) - 5:,} more" if len(places) > 5 else "")
