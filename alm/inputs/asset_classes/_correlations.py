"""The matrix's figures: completed from a triangle, checked, and repaired if rounding spoilt them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm._matrices import nearest_semidefinite, positive_part
from alm.inputs._section import Reading
from alm.inputs.asset_classes._labels import is_blank, key_of
from alm.inputs.asset_classes._matrix import Matrix, cell_name, refuse_cells
from alm.inputs.tables import FileOptions, Table, numbers

_SAME = 1e-6
_ROUNDING = (0.0005, 0.05)  # the least and the most that printing is taken to have moved a correlation
_NOTABLE_REPAIR = 0.01


@dataclass(frozen=True)
class _Cell:
    """A correlation as printed. place: its cell and its text, for messages."""

    value: float
    decimals: int
    place: str


_Cells = dict[tuple[int, int], _Cell]


def read_correlations(
    matrix: Matrix, names: Sequence[str], options: FileOptions
) -> Reading[tuple[Array, float]]:
    """The (classes, classes) correlations in the order of `names`, and the largest change made to one."""
    labelled = {*matrix.rows.values(), *matrix.columns.values()}
    if lacking := [name for name in names if key_of(name) not in labelled]:
        raise InputError(
            f"{matrix.grid.place}: The correlations lack {', '.join(map(repr, lacking))}. "
            "Give each class a row and a column under its name, or list it in `leave_out`."
        )
    cells = _cells(matrix, names, options)
    stated = _complete(matrix, cells, names)
    repaired = nearest_semidefinite(stated)
    change = np.abs(repaired - stated)
    if not change.any():
        return Reading((stated, 0.0), matrix.notes)

    def describe(i: int, j: int) -> str:
        cell = cells.get((j, i)) or cells[i, j]
        return f"{names[i]!r} with {names[j]!r}, {cell.place}"

    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: -change[pair])
    decimals = max(cell.decimals for (i, j), cell in cells.items() if i != j)
    largest = float(change.max())
    if _beyond_rounding(stated, float(np.clip(0.5 * 10.0**-decimals, *_ROUNDING))):
        refuse_cells(
            matrix.grid,
            "These correlations cannot all hold: some portfolio would have a negative variance, by more "
            f"than rounding explains (the smallest eigenvalue is {np.linalg.eigvalsh(stated)[0]:.2g}). "
            "Check these first, which the nearest possible matrix changes most:",
            [
                f"{describe(*pair)}, to {repaired[pair]:.3f}"
                for pair in pairs[:5]
                if change[pair] > largest / 4
            ],
        )
    report = (
        f"{matrix.grid.place}: The correlations miss being semidefinite by their rounding, and are repaired. "
        f"The largest change is {largest:.2g}: {describe(*pairs[0])}, becomes {repaired[pairs[0]]:.4f}."
    )
    if largest > _NOTABLE_REPAIR:
        return Reading((repaired, largest), matrix.notes, (report,))
    return Reading((repaired, largest), (*matrix.notes, report))


def _cells(matrix: Matrix, names: Sequence[str], options: FileOptions) -> _Cells:
    """The filled cells as decimals, by the classes of their row and their column."""
    index = {key_of(name): i for i, name in enumerate(names)}
    rows = [row for row, key in matrix.rows.items() if key in index]
    positions = {f"column {cell_name(0, i)[:-1]}": i for i, key in matrix.columns.items() if key in index}
    table = Table(matrix.grid, options, np.array(rows, dtype=np.intp), positions, {x: x for x in positions})
    written: dict[tuple[int, int], tuple[float, str, str]] = {}
    for name, column in positions.items():
        texts = np.array(["" if is_blank(text) else text for text in table.text(name)], dtype=object)
        values = numbers(table, name, required=False, small=True, percent=True, texts=texts).values
        for row, value, text in zip(rows, values.tolist(), texts, strict=True):
            if text:
                pair = index[matrix.rows[row]], index[matrix.columns[column]]
                written[pair] = value, text, f"{text!r} in cell {cell_name(row, column)}"
    table.finish()

    # Most cells decide the scale, so that one slip of the point is refused and does not rescale the rest.
    sizes = [abs(value) for (i, j), (value, _, _) in written.items() if i != j and value]
    in_percent = 2 * sum(size > 1 for size in sizes) > len(sizes) or any(
        value == 100 and "%" not in text for (i, j), (value, text, _) in written.items() if i == j
    )
    whole = 2 * sum(size % 1 == 0 for size in sizes) >= len(sizes)
    cells, faults = {}, []
    for (i, j), (value, text, place) in written.items():
        percent = "%" in text or (in_percent and not (i == j and value == 1))
        digits = re.search(r"[.,](\d+)", text)
        decimals = (len(digits[1]) if digits else 0) + 2 * percent
        cells[i, j] = cell = _Cell(value / 100 if percent else value, decimals, place)
        if i == j and abs(cell.value - 1) > _SAME:
            faults.append(f"{place} is {names[i]!r} with itself, and must be 1. Check the labels' order.")
        elif abs(cell.value) > 1 + _SAME:
            faults.append(f"{place} is outside -1 to 1. Correct it, and write all the cells in one way.")
        elif percent and "%" not in text and whole and 0 < abs(value) < 1:
            faults.append(f"{place} is a decimal among percentages. Write all the cells in one way.")
    refuse_cells(matrix.grid, "Some cells are not correlations.", faults)
    return cells


def _complete(matrix: Matrix, cells: _Cells, names: Sequence[str]) -> Array:
    """(classes, classes) from cells that give every pair once, or twice alike."""
    stated = np.eye(len(names))
    missing, unequal = [], []
    for i, j in combinations(range(len(names)), 2):
        given = [cells[pair] for pair in ((i, j), (j, i)) if pair in cells]
        pair = f"{names[i]!r} with {names[j]!r}"
        if not given:
            missing.append(pair)
        elif abs(given[0].value - given[-1].value) > _SAME:
            unequal.append(f"{pair}: {given[0].place}, but {given[1].place}")
        else:
            stated[i, j] = stated[j, i] = np.clip((given[0].value + given[-1].value) / 2, -1, 1)
    refuse_cells(
        matrix.grid, "The matrix is not symmetric. Make each pair agree, or empty one triangle.", unequal
    )
    refuse_cells(matrix.grid, "Some correlations are missing. Fill them in, with 0 for none.", missing)
    return stated


def _beyond_rounding(stated: Array, rounding: float) -> bool:
    """Whether it can be proved that no semidefinite matrix is within `rounding` of every correlation.

    The proof is a semidefinite Z whose inner product with every matrix in that box is negative.
    Projecting in turn on the semidefinite matrices and on the box leads to one, if there is any.
    """
    slack = rounding * (1 - np.eye(len(stated)))
    inside = stated
    for _ in range(500):
        proof = positive_part(-inside)
        if np.abs(proof).max() < 1e-9:
            break
        if (proof * stated + np.abs(proof) * slack).sum() < 0:
            return True
        inside = np.clip(inside + proof, stated - slack, stated + slack)
    return False
