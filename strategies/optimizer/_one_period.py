"""The best mix for a single period, which is a convex problem."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from strategies._errors import StrategyError
from strategies._weights import Array, asset_names
from strategies.optimizer._constraints import Constraints, region_of
from strategies.optimizer._convex import LinearProblem, Programs, deviation_root
from strategies.optimizer._problem import (
    Floor,
    Objective,
    Optimum,
    Point,
    checked_optimum,
    floors_of,
    unattainable,
)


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
    floors = floors_of(objective, constraints)
    matrices = {model: _matrix(model, table, asset_names(assets)) for model, table in tables.items()}
    roots = [] if constraints.max_volatility is None else [deviation_root(each) for each in matrices.values()]
    region = region_of(constraints, assets, roots)
    problem = LinearProblem(list(matrices.values()), Programs(region))

    def at(weights: Array) -> Point:
        weights = np.clip(weights, region.lower, region.upper)
        return Point(weights, {model: matrix @ weights for model, matrix in matrices.items()})

    def best(aim: Objective, held: Sequence[Floor], inside: Point) -> Point:
        """Solve under the floors `held`, which `inside` meets with as much room as there is."""
        lowest = [(f.measure, np.full(len(matrices), min(f.value, inside.score(f.measure)))) for f in held]
        point = at(region.tidy(problem.solve(aim, inside.weights, lowest).weights))
        # The solver meets a floor only to its own tolerance. A sliver of `inside` makes that up.
        sliver = 0.0
        for floor in held:
            reached, room = point.score(floor.measure), inside.score(floor.measure)
            target = min(floor.value + 1e-13 * problem.scale, room)
            if reached < target and (target < room or not floor.met(reached)):
                sliver = max(sliver, (target - reached) / (room - reached))
        return at(point.weights + sliver * (inside.weights - point.weights))

    inside = at(region.middle)
    point = best(objective, (), inside)
    if not point.meets(floors):
        for count, floor in enumerate(floors):
            highest = best(floor.measure, floors[:count], inside)
            if not highest.meets([floor]):
                raise unattainable(floors[: count + 1], highest, region)
            # Go back toward the mix that has room on the earlier floor, using at most half this one's room.
            room = max(highest.score(floor.measure) - floor.value, 0.0)
            lack = max(floor.value - inside.score(floor.measure), 0.0)
            back = room / (room + lack) / 2 if count and room else 0.0
            inside = at(highest.weights + back * (inside.weights - highest.weights))
        point = best(objective, floors, inside)
    return checked_optimum(point, assets, objective, region, floors)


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
