"""The table of classes and its correlations, read together and checked against the study."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import suggest
from alm.inputs._section import Reading
from alm.inputs.asset_classes._correlations import read_correlations
from alm.inputs.asset_classes._figures import check_meaning, read_figures
from alm.inputs.asset_classes._labels import key_of
from alm.inputs.asset_classes._layout import Listing, find_classes, unread_figures
from alm.inputs.asset_classes._matrix import find_matrix
from alm.inputs.asset_classes._source import AssetClassFile
from alm.inputs.tables import FileOptions, Grid, Table, read_grid

MAX_CLASSES = 50

_EQUITY_VOLATILITY = (0.02, 0.6)
_NO_INVESTMENT = re.compile(r"(?:[a-z]{2})?(?:price|wage|salary)?(?:inflation|cpi|rpi|hicp)(?:cpi|rpi|rate)?")


@dataclass(frozen=True, eq=False)
class ClassTable:
    """returns, volatilities, fees, costs: (classes,) decimals, the returns being of the stated kind.

    correlations: (classes, classes), symmetric and semidefinite. repair: the largest change made to one.
    """

    names: tuple[str, ...]
    returns: Array
    volatilities: Array
    fees: Array
    costs: Array
    correlations: Array
    repair: float


def read_asset_classes(section: AssetClassFile, find: Callable[[str], Path]) -> Reading[ClassTable]:
    """The classes in the table's order. `find` gives the path of a file that the study names."""
    grid = read_grid(find(section.file), section)
    listing = find_classes(grid, section)
    table, names = _investments(listing, section)
    warnings = [
        f"{grid.place}: '{name}' is read as an investment. If it is none, set leave_out = [\"{name}\"]."
        for name in names
        if _NO_INVESTMENT.fullmatch(key_of(name))
    ]
    warnings += unread_figures(table)
    check_meaning(table, section, warnings)
    figures = read_figures(table, section, warnings)
    notes = table.finish()
    _check_parts(table, section, names, figures["volatility"])

    labelled = set(map(key_of, listing.names))
    read = Reading((np.eye(1), 0.0))
    if len(names) > 1 or section.correlations:
        other, options = _matrix_grid(section, grid, find)
        warnings += [] if other is grid else other.warnings
        matrix = find_matrix(other, listing, section.leave_out, shared=other is grid)
        read = read_correlations(matrix, names, options)
        labelled |= {*matrix.rows.values(), *matrix.columns.values()}
    for name in section.leave_out:
        if key_of(name) not in labelled:
            raise table.error(
                f"`leave_out` names '{name}', which is in neither the table nor the matrix. "
                + suggest(name, listing.names)
            )
    classes = ClassTable(
        names, figures["return"], figures["volatility"], figures["fee"], figures["cost"], *read.value
    )
    summary = (
        f"{len(names)} asset class{'es' * (len(names) > 1)}, with returns from {classes.returns.min():.2%} "
        f"to {classes.returns.max():.2%} and volatilities from {classes.volatilities.min():.2%} "
        f"to {classes.volatilities.max():.2%}."
    )
    return Reading(classes, (summary, *notes, *read.notes), (*warnings, *read.warnings))


def _investments(listing: Listing, section: AssetClassFile) -> tuple[Table, tuple[str, ...]]:
    """The table without the rows that the study leaves out, and its classes' names."""
    unwanted = set(map(key_of, section.leave_out))
    kept = np.array([key_of(name) not in unwanted for name in listing.names])
    names = tuple(name for name, keep in zip(listing.names, kept, strict=True) if keep)
    table = replace(listing.table, rows=listing.table.rows[kept])
    if not 0 < len(names) <= MAX_CLASSES:
        raise table.error(
            f"It has {len(names)} classes, and a study takes 1 to {MAX_CLASSES}. "
            "List in `leave_out` those that the fund would not hold, and no others."
        )
    keys = pd.Series([key_of(name) or None for name in names])
    table.reject("class", keys.isna().to_numpy(), "needs a name. Fill it in, or delete the row.")
    table.reject_repeats("class", keys, "Give each class its own name.")
    if section.leave_out:
        table.notes.append(f"Left out as asked: {', '.join(map(repr, section.leave_out))}.")
    return table, names


def _check_parts(table: Table, section: AssetClassFile, names: tuple[str, ...], volatilities: Array) -> None:
    """Refuse a part that is given to no class, or to one that cannot play it."""
    for key, name in section.parts():
        if name not in names:
            raise table.error(
                f"`{key}` names '{name}', which is not one of its classes. {suggest(name, names)}"
            )
    index = names.index(section.equity)
    low, high = _EQUITY_VOLATILITY
    if not low <= volatilities[index] <= high:
        raise table.error(
            f"The equity class, '{section.equity}', would have a volatility of {volatilities[index]:.2%} "
            f"({table.cell('volatility', index)}), outside {low:.0%} to {high:.0%}. "
            "Check that cell and the column's unit, and that `equity` names a class of shares."
        )


def _matrix_grid(
    section: AssetClassFile, grid: Grid, find: Callable[[str], Path]
) -> tuple[Grid, FileOptions]:
    """The sheet that holds the matrix, which is `grid` itself if they share one, and how to read it."""
    source = section.correlations
    if source is None:
        return grid, section
    path = find(source.file or section.file)
    if path != find(section.file):
        return read_grid(path, source), source
    inherited = {key: getattr(source, key) or getattr(section, key) for key in FileOptions.model_fields}
    options = source.model_copy(update=inherited)
    other = read_grid(path, options)
    return grid if other.place == grid.place else other, options
