"""The best mix for a single period, which is a convex problem."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from strategies._convex import LinearProblem, Programs
from strategies._errors import StrategyError
from strategies._problem import (
    Constraints,
    Objective,
    Optimum,
    checked_optimum,
    limits,
    meets,
    unattainable_mean,
)
from strategies._weights import Array, asset_names, nearest_mix, tidy


def optimize_one_period(
    scenarios: ArrayLike | Mapping[str, ArrayLike],
    objective: Objective,
    constraints: Constraints = Constraints(),  # noqa: B008 (frozen)
    *,
    assets: Sequence[str] | None = None,
) -> Optimum:
    """Return the best mix when its outcome is the weighted sum of the assets' outcomes.

    Args:
        scenarios: (scenarios, assets), equally likely: the outcome of holding only that asset, be it a
            return, an amount or a funding ratio. Or one such table for each of several models, by name.
            A lone table's model is called "scenarios".
        objective: What to seek, in the worst of the models.
        constraints: What the mix must meet.
        assets: The names of an array's columns. A DataFrame's columns are matched by their own names, and
            by default all are used.

    Raises:
        InfeasibleError: No mix meets the constraints.
        SolverError: The solver gave no accurate answer.
    """
    tables = dict(scenarios) if isinstance(scenarios, Mapping) else {"scenarios": scenarios}
    if not tables:
        raise StrategyError("There are no scenarios. Give a table for at least one model.")
    if assets is None:
        assets = list(
            dict.fromkeys(name for each in tables.values() for name in getattr(each, "columns", ()))
        )
        if not assets:
            raise StrategyError("The columns have no names. Pass a DataFrame, or name them with `assets`.")
    constraints.check(assets)
    matrices = {model: _matrix(model, table, assets) for model, table in tables.items()}
    lower, upper = limits(constraints, assets)
    middle = nearest_mix((lower + upper) / 2, lower, upper)
    programs = Programs()
    problem = LinearProblem(list(matrices.values()), objective, programs)

    def outcomes(weights: Array) -> dict[str, Array]:
        return {model: matrix @ weights for model, matrix in matrices.items()}

    weights = tidy(problem.solve(lower, upper, middle).weights, lower, upper)
    floor = constraints.min_mean
    if floor is not None and (problem.means @ weights).min() < floor:
        by_mean = LinearProblem(problem.matrices, Objective("max-mean"), programs)
        richest = by_mean.solve(lower, upper, middle, tolerance=0.0).weights
        means = {model: float(values.mean()) for model, values in outcomes(richest).items()}
        highest = min(means.values())
        if not meets(highest, floor):
            raise unattainable_mean(floor, means)
        floors = np.full(len(matrices), min(floor, highest))
        weights = tidy(problem.solve(lower, upper, richest, floors).weights, lower, upper)
        # The solver meets the floor only to its own tolerance. A sliver of the richest mix makes that up.
        target = min(floor + 1e-13 * problem.scale, highest)
        if (reached := (problem.means @ weights).min()) < target:
            sliver = (target - reached) / (highest - reached)
            weights = np.clip(weights + sliver * (richest - weights), lower, upper)
    return checked_optimum(weights, outcomes(weights), assets, objective, constraints)


def _matrix(model: str, table: ArrayLike, assets: Sequence[str]) -> Array:
    """Return one model's (scenarios, assets) matrix, with the columns in the order of `assets`."""
    order = list(range(len(assets)))
    width = len(assets)
    if (labels := getattr(table, "columns", None)) is not None:
        columns = asset_names(labels)
        if missing := [name for name in assets if name not in columns]:
            raise StrategyError(f"The table {model!r} has no column {missing[0]!r}. Add one for each asset.")
        order, width = [columns.index(name) for name in assets], len(columns)
    cells = np.asarray(table)
    if cells.ndim != 2 or cells.shape[1] != width or not len(cells):
        raise StrategyError(
            f"The table {model!r} has shape {cells.shape}. "
            f"It needs a row for each scenario and {width} columns, one for each asset."
        )
    try:
        matrix = np.ascontiguousarray(cells[:, order], dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise StrategyError(f"The table {model!r} must hold only numbers: {error}.") from None
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise StrategyError(
            f"The table {model!r} has {matrix[row, column]} for {assets[column]!r} in row {row} (from 0). "
            "Mend or remove that scenario."
        )
    return matrix
