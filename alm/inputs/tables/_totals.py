"""Rows of totals: never data, and a check on the rows that are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.inputs.tables._grid import Indices, Mask
from alm.inputs.tables._numbers import numbers, readings
from alm.inputs.tables._table import ADDED, Table, quoted, row_list

_LABELS = [
    spelling + end
    for word in ("total", "totals", "subtotal", "sub-total", "sub total", "grand total")
    for spelling in (word, word.capitalize(), word.title(), word.upper())
    for end in ("", ":")
]
_MOST_TOTALS = 1000


def peek(table: Table, name: str) -> Array:
    """(n,) a column's numbers, 0 where it has none, leaving no fault or note on the table."""
    return np.nan_to_num(numbers(replace(table, notes=[], _faulty={}, _faults=[]), name).values)


def is_sum(total: float, parts: Array) -> bool:
    """Whether `total` is the sum of `parts` so closely that chance is no likely cause."""
    return bool(abs(total - parts.sum()) <= min(_rounding(total, parts), 1e-3 * abs(total)))


def leave_out(table: Table, where: Mask) -> None:
    """Take the rows marked by `where` (n,) out of the data, as totals that have no label."""
    if where.any():
        table.notes.append(f"Left out as the sums of the rows above: {row_list(table.rows[where])}.")
        table.rows = table.rows[~where]


def drop_totals(table: Table, names: Sequence[str], key: Sequence[str]) -> None:
    """Leave out the totals that the header search kept. Call it before any column is read.

    These are rows with a label beside cells that look like data, and rows with nothing in the `key`
    columns whose amounts, in the columns `names`, are the sums of two or more rows above.
    """
    labelled = np.zeros(len(table), dtype=bool)
    for column in table.grid.cells.T:
        found = pd.Series(column[table.rows], dtype=object).isin(_LABELS).to_numpy()
        if 2 * found.sum() <= len(table):  # on most rows, the word names a category
            labelled |= found
    if labelled.any() and not labelled.all():
        table.notes.append(f"Left out as totals: {row_list(table.rows[labelled])}.")
        table.totals = sorted([*table.totals, *table.rows[labelled].tolist()])
        table.rows = table.rows[~labelled]

    blank = np.all([table.text(name) == "" for name in key], axis=0)
    if not 0 < blank.sum() <= _MOST_TOTALS:
        return
    amounts = np.array([peek(table, name) for name in names])
    sums = np.zeros(len(table), dtype=bool)
    start = 0
    for at in np.flatnonzero(blank).tolist():
        given = amounts[amounts[:, at] != 0]
        for above in (np.arange(start, at), np.flatnonzero(~blank[:at])):
            if len(above) > 1 and len(given) and all(is_sum(each[at], each[above]) for each in given):
                sums[at] = True
        start = at + 1
    leave_out(table, sums)


def check_totals(table: Table, name: str, ways: Sequence[Array], groups: Sequence[Mask] = ()) -> None:
    """Refuse a labelled total that is no sum of its column: rows may have been lost.

    ways: each (n,), what may have been added up. groups: each (n,), rows that may have their own total.
    """
    if name not in table or len(table.totals) > _MOST_TOTALS:
        return
    edges = np.array([0, *np.searchsorted(table.rows, table.totals), len(table)])
    for number, row in enumerate(table.totals, 1):
        text = table.grid.cells[row, table.positions[name]]
        stated = readings(text)
        if name in table.parts:
            each = [readings(cell) or [0.0] for cell in table.grid.cells[row, table.parts[name]]]
            stated = [sum(one[end] for one in each) for end in (0, -1)] if stated else []
            text = ADDED.join(table.grid.cells[row, table.parts[name]])
        parts = (np.nan_to_num(way[span]) for span in _spans(edges, number, groups) for way in ways)
        if stated and not any(
            len(part) and abs(total - part.sum()) <= _rounding(total, part)
            for part in parts
            for total in stated
        ):
            above = ways[0][edges[number - 1] : edges[number]]
            raise table.error(
                f"The total in row {row + 1}, {table.headers[name]}, is {quoted(text)}, but the rows add up "
                f"to {np.nansum(above if len(above) else ways[0]):,.12g}. Check that no row is missing, "
                "then correct or delete the total."
            )


def _spans(edges: Indices, number: int, groups: Sequence[Mask]) -> Iterator[slice | Mask]:
    """The rows that total `number` may cover: back to any earlier total, on to the next, all, or a group."""
    for start in edges[number - 1 :: -1]:
        yield slice(start, edges[number])
    yield slice(edges[number], edges[number + 1])
    yield slice(None)
    yield from groups


def _rounding(total: float, parts: Array) -> float:
    """How far rounding for display can move a sum. Errors of many rows mostly cancel: 2 sqrt(n) is 7 sd."""
    slack = min(len(parts) / 2, 2 * np.sqrt(len(parts))) * _last_place(parts)
    return float(slack + _last_place(np.array([total])) / 2 + 1e-12 * np.abs(parts).sum())


def _last_place(values: Array) -> float:
    """The unit of the last decimal that any of the values uses."""
    return next((10.0**-places for places in range(6) if (values.round(places) == values).all()), 1e-6)
