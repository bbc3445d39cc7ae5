"""Several mixes and a few numbers as one vector, and the convex step among them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from strategies._weights import Array
from strategies.optimizer._feasible_set import Region
from strategies.optimizer._solver import solve


class LocalModel(NamedTuple):
    """Near the (size,) vector `x`: raise the least of the `goals`, keeping the `slacks` at 0 or more.

    goal_slopes, slack_slopes: (goals, size) and (slacks, size). curvature: (size, size), semi-definite.
    """

    x: Array
    goals: Array
    slacks: Array
    goal_slopes: Array
    slack_slopes: Array
    curvature: Array


class Step(NamedTuple):
    """Where a step leads, the gain that it promises, and the multipliers of the goals and the slacks."""

    x: Array
    gain: float
    goal_prices: Array
    slack_prices: Array


class Space:
    """A mix from each of the `regions`, and then a number from each of the `ranges`.

    mixes: where each mix lies in the vector. limits: each region's limits, with the number of its mix.
    """

    def __init__(self, regions: Sequence[Region], ranges: Sequence[tuple[float, float]]) -> None:
        self.regions, size = regions, len(regions[0].lower)
        self.mixes = [slice(k * size, (k + 1) * size) for k in range(len(regions))]
        self.lower = np.concatenate([*(each.lower for each in regions), [low for low, _ in ranges]])
        self.upper = np.concatenate([*(each.upper for each in regions), [high for _, high in ranges]])
        self.limits = [(k, limit) for k, region in enumerate(regions) for limit in region.limits]
        self._programs: dict[tuple[int, int], Any] = {}

    def probes(self, x: Array, length: float) -> Array:
        """Return (size, size) vectors for finite differences. A mix moves toward each asset in turn."""
        ways = np.eye(len(x))
        for mix in self.mixes:
            ways[mix, mix] -= x[mix]
        return np.asarray(x + length * ways)

    def centred(self, slopes: Array) -> Array:
        """Return (rows, size) slopes less each mix's mean, which no move that keeps the total can feel."""
        slopes = slopes.copy()
        for mix in self.mixes:
            slopes[:, mix] -= slopes[:, mix].mean(axis=1, keepdims=True)
        return slopes

    def tidy(self, x: Array) -> Array:
        """Clear a solver's dust."""
        x = np.where(x < self.lower + 1e-7, self.lower, np.where(x > self.upper - 1e-7, self.upper, x))
        for region, mix in zip(self.regions, self.mixes, strict=True):
            x[mix] = region.tidy(x[mix])
        return x

    def step(self, model: LocalModel, radius: float, looser: Array | None = None) -> Step:
        """Solve the model within `radius` of its vector, or raise SolverError.

        looser: (2 size + limits,) by how much to widen each lower bound, upper bound and limit.
        """
        size = len(model.x)
        looser = np.zeros(2 * size + len(self.limits)) if looser is None else looser
        unit = float(np.abs(model.goal_slopes).max()) or 1.0
        # One more slack, which always holds, saves the solver a problem with none.
        slopes, slacks = np.vstack([model.slack_slopes, np.zeros(size)]), np.append(model.slacks, 1.0)
        units = np.maximum(np.abs(slopes).max(axis=1), np.abs(slacks) / size)
        units[units == 0] = 1.0
        eigenvalues, vectors = np.linalg.eigh(model.curvature / unit)
        values = {
            "x": model.x,
            "low": np.maximum(self.lower - looser[:size] - model.x, -radius),
            "high": np.minimum(self.upper + looser[size : 2 * size] - model.x, radius),
            "room": np.array([*(looser[2 * size :] / [limit.unit for _, limit in self.limits]), 0.0]),
            "goals": np.minimum((model.goals - model.goals.min()) / unit, 2.0 * size),
            "goal_slopes": model.goal_slopes / unit,
            "slacks": slacks / units,
            "slack_slopes": slopes / units[:, None],
            "root": np.sqrt(np.maximum(eigenvalues, 0.0))[:, None] * vectors.T,
        }
        if (shape := (len(model.goals), len(slacks))) not in self._programs:
            self._programs[shape] = self._program({name: value.shape for name, value in values.items()})
        problem = self._programs[shape]
        for name, parameter in problem.param_dict.items():
            parameter.value = values[name]
        solve(problem)
        of_goals, of_slacks = (np.atleast_1d(rule.dual_value) for rule in problem.constraints[:2])
        moved = model.x + problem.var_dict["move"].value
        return Step(moved, unit * float(problem.value), of_goals, (unit * of_slacks / units)[:-1])

    def _program(self, shapes: dict[str, tuple[int, ...]]) -> Any:
        import cvxpy as cp

        given = {name: cp.Parameter(shape, name=name) for name, shape in shapes.items()}
        move, gain = cp.Variable(len(self.lower), name="move"), cp.Variable()
        rules = [
            given["goals"] + given["goal_slopes"] @ move >= gain,
            given["slacks"] + given["slack_slopes"] @ move >= 0,
            move >= given["low"],
            move <= given["high"],
            *(move[mix].sum() == 0 for mix in self.mixes),
        ]
        for number, (k, limit) in enumerate(self.limits):
            weights = (given["x"] + move)[self.mixes[k]]
            rules.append(limit.expression(weights) <= given["room"][number] + limit.sliver)
        return cp.Problem(cp.Maximize(gain - cp.sum_squares(given["root"] @ move) / 2), rules)
