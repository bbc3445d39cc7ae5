"""The convex problem at the heart of both optimisers: outcomes that are linear in the weights.

With A the (paths, assets) matrix of a model, the outcome of the mix w is A w, and the problem is

    maximise    min over models of score(A w)  -  |R (w - centre)|^2 / 2
    subject to  w in the region,  and floors on the mean and the tail mean of A w in each model.

The tail mean is the least of the means over all sets of paths of the tail's size. So the tail under any one
mix gives a plane that lies above the tail mean everywhere and touches it at that mix. Planes are added until
the one that binds is the true tail's; the solver never sees a variable for each path.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from strategies._errors import SolverError
from strategies._weights import Array
from strategies.optimizer._constraints import square_root
from strategies.optimizer._cvar import tail
from strategies.optimizer._feasible_set import Region
from strategies.optimizer._problem import Objective
from strategies.optimizer._solver import solve

_MAX_ROUNDS = 2000
_FIRST_CAPACITY = 64
_PATIENCE = 50  # the rounds after which the solver is given twice as many planes
_PROBES = (0.03, 0.1, 0.2, 0.35, 0.6)
"""Planes are also taken at these fractions of the way from the best mix so far to the solver's."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A convex problem's answer.

    Attributes:
        weights: (assets,).
        value: The maximand at `weights`, in the outcome's unit.
        model_prices: (models,), each model's share in the worst case, totalling 1.
        floor_prices: (floors, models), the score given up for a unit of each floor.
    """

    weights: Array
    value: float
    model_prices: Array
    floor_prices: Array


class Programs:
    """The compiled cvxpy problems of one optimisation. All data are parameters, so each compiles once."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self._problems: dict[tuple[bool, int, int, bool], Any] = {}

    def solve(self, cones: bool, **data: Array) -> tuple[Array, Array, Array]:
        """Return the weights, and the dual values of the pieces of the score and of the floors.

        The pieces are `rows` taken one at a time as planes or, with `cones`, a square block for each model
        whose product with the weights has the standard deviation as its length.
        """
        key = (cones, len(data["rows"]), len(data["floors"]), "bend" in data)
        if key not in self._problems:
            self._problems[key] = self._compile(*key)
        problem, pieces, floors = self._problems[key]
        for name, parameter in problem.param_dict.items():
            parameter.value = data[name]
        solve(problem)
        prices = [np.array([each.dual_value for each in rules]).ravel() for rules in (pieces, floors)]
        return np.array(problem.var_dict["weights"].value), prices[0], prices[1]

    def _compile(self, cones: bool, row_count: int, floor_count: int, bent: bool) -> Any:
        import cvxpy as cp

        assets = len(self.region.lower)
        weights, worst = cp.Variable(assets, name="weights"), cp.Variable()
        rows = cp.Parameter((row_count, assets), name="rows")
        if cones:
            pieces = [worst <= -cp.norm(rows[i : i + assets] @ weights) for i in range(0, row_count, assets)]
        else:
            pieces = [worst <= rows @ weights]
        floors = [cp.Parameter((floor_count, assets), name="floors") @ weights >= 0] if floor_count else []
        bend = cp.sum_squares(cp.Parameter((assets, assets), name="bend") @ weights) if bent else 0
        rules = [
            cp.sum(weights) == 1,
            weights >= cp.Parameter(assets, name="lower"),
            weights <= cp.Parameter(assets, name="upper"),
            *self.region.rules(weights),
        ]
        return cp.Problem(cp.Maximize(worst - bend / 2), rules + floors + pieces), pieces, floors


class _Planes:
    """Planes that bound each model's mean or tail mean from above.

    Attributes:
        rows: (planes, assets).
        owners: (planes,), the model of each.
    """

    def __init__(self, matrices: Sequence[Array], means: Array, measure: Objective) -> None:
        self._matrices, self._measure = matrices, measure
        self.exact = measure.kind == "max-mean"
        self.rows = means if self.exact else means[:0]
        self.owners = np.arange(len(self.rows))

    def add(self, weights: Array, offsets: Array) -> float:
        """Return the least score of `weights` less the (models,) `offsets`. Add planes that overrate less."""
        known = self.bound(weights, offsets)
        if self.exact:
            return known
        values = []
        for model, matrix in enumerate(self._matrices):
            worst, shares = tail(matrix @ weights, self._measure.level)
            plane = shares @ matrix.take(worst, axis=0)
            values.append(float(plane @ weights - offsets[model]))
            if values[-1] < known:
                self.rows, self.owners = np.vstack([self.rows, plane]), np.append(self.owners, model)
        return min(values)

    def lowest(self, mixes: Sequence[Array], most: int) -> tuple[Array, Any]:
        """Return the `most` rows that come nearest to binding at one of the mixes, and their owners."""
        heights = self.rows @ np.transpose(mixes)
        ranks = heights.argsort(axis=0).argsort(axis=0).min(axis=1)
        kept = np.argsort(ranks, kind="stable")[:most]
        return self.rows[kept], self.owners[kept]

    def bound(self, weights: Array, offsets: Array) -> float:
        """Return what the planes so far take `add` to be."""
        return float(np.min(self.rows @ weights - offsets[self.owners], initial=np.inf))


class LinearProblem:
    """One matrix for each model. It keeps its planes from one solve to the next.

    Attributes:
        scale: How much the outcome typically differs between assets. The solver sees outcomes in this unit,
            so the answer does not depend on the size of the fund.
    """

    def __init__(self, matrices: Sequence[Array], programs: Programs) -> None:
        self.matrices = matrices
        self._means = np.array([matrix.mean(axis=0) for matrix in matrices])
        spread = np.mean([np.abs(each - each.mean(axis=1, keepdims=True)).mean() for each in matrices])
        self.scale = float(max(spread, 1e-6 * np.abs(self._means).max())) or 1.0
        self._programs = programs
        self._planes: dict[Objective, _Planes] = {}

    def solve(
        self,
        objective: Objective,
        centre: Array,
        floors: Sequence[tuple[Objective, Array]] = (),
        *,
        radius: float = np.inf,
        curvature: Array | None = None,
        tolerance: float = 1e-9,
        share_of_gain: float = 0.0,
    ) -> Solution:
        """Return the best mix in the region.

        Args:
            objective: What to seek, in the worst model.
            centre: The (assets,) mix to start from.
            floors: Each a mean or a tail mean, with its (models,) lowest values.
            radius: The most that any weight may differ from `centre`.
            curvature: (assets, assets), R'R of the problem above.
            tolerance: How far short of the optimum the answer may fall, in units of `scale`.
            share_of_gain: Or how far short as a share of its gain over `centre`, if that is more.
        """
        region, models = self._programs.region, len(self.matrices)
        lower, upper = np.maximum(region.lower, centre - radius), np.minimum(region.upper, centre + radius)
        data, bend = {"lower": lower, "upper": upper}, np.zeros((0, len(centre)))
        if curvature is not None:
            root = square_root(curvature)
            # The weights total 1, so a constant is taken from a product by taking it from every column.
            bend = root - (root @ centre)[:, None]
            data["bend"] = bend / np.sqrt(self.scale)
        cones, zeros = objective.kind == "min-variance", np.zeros(models)
        planes = None if cones else self._planes_of(objective)
        blocks = self._deviations() if cones else np.zeros(0)
        guards = [(self._planes_of(measure), lowest) for measure, lowest in floors]

        def penalty(weights: Array) -> float:
            return float(np.sum((bend @ weights) ** 2) / 2)

        def value_of(weights: Array) -> float:
            if planes is None:
                return -self.scale * float(np.linalg.norm(blocks @ weights, axis=1).max()) - penalty(weights)
            return planes.add(weights, zeros) - penalty(weights)

        def slack_of(weights: Array) -> float:
            return min((guard.add(weights, lowest) for guard, lowest in guards), default=np.inf)

        origin = value_of(centre)
        best, best_value = centre, origin if slack_of(centre) >= 0 else -np.inf
        weights = centre
        for count in range(_MAX_ROUNDS):
            if planes is None:
                rows, owners = blocks.reshape(-1, len(centre)), np.arange(models)
            else:
                # Any of the planes bound the optimum. The solver gets more of them if the rounds drag on.
                most = max(_FIRST_CAPACITY, 4 * len(centre)) << min(count // _PATIENCE, 20)
                used, owners = planes.lowest([weights, best], most)
                rows = _padded((used - origin) / self.scale, lower, upper)
            surplus = np.vstack([rows[:0], *(g.rows - lowest[g.owners, None] for g, lowest in guards)])
            slots = [i * models + guard.owners for i, (guard, _) in enumerate(guards)]
            surplus = surplus / self.scale
            if not all(guard.exact for guard, _ in guards):
                surplus = _padded(surplus, lower, upper)
            weights, prices, floor_prices = self._programs.solve(cones, rows=rows, floors=surplus, **data)
            weights = region.tidy(weights)
            bound = value_of(weights) if planes is None else (used @ weights).min() - penalty(weights)
            # The solver meets the planes it has only to its own tolerance. No more is asked of the floors.
            excused = min([0.0, *(guard.bound(weights, lowest) for guard, lowest in guards)])
            value, anchor = value_of(weights), best
            if slack_of(weights) >= excused - 1e-9 * self.scale and value >= best_value:
                best, best_value = weights, value
            if bound - best_value <= max(tolerance * self.scale, share_of_gain * max(best_value - origin, 0)):
                paid = _totals(np.concatenate([owners[:0], *slots]), floor_prices, len(guards) * models)
                return Solution(best, best_value, _totals(owners, prices, models), paid.reshape(-1, models))
            for fraction in _PROBES:
                probe = anchor + fraction * (weights - anchor)
                value = value_of(probe)
                if slack_of(probe) >= 0 and value > best_value:
                    best, best_value = probe, value
        raise SolverError(f"The tail mean was not found in {_MAX_ROUNDS:,} rounds. Use fewer assets.")

    def _planes_of(self, measure: Objective) -> _Planes:
        return self._planes.setdefault(measure, _Planes(self.matrices, self._means, measure))

    def _deviations(self) -> Array:
        """Return a square root of each model's covariance matrix: (models, assets, assets)."""
        return np.array([deviation_root(matrix) for matrix in self.matrices]) / self.scale


def deviation_root(matrix: Array) -> Array:
    """Return a square R for which R'R is the covariance of the columns of the (paths, assets) `matrix`."""
    root = np.linalg.qr((matrix - matrix.mean(axis=0)) / np.sqrt(len(matrix)), mode="r")
    return np.pad(root, ((0, matrix.shape[1] - len(root)), (0, 0)))


def _totals(slots: Any, prices: Array, count: int) -> Array:
    """Add up the dual values by slot, leaving out those of the padding."""
    return np.bincount(slots, prices[: len(slots)], minlength=count).astype(np.float64)


def _padded(rows: Array, lower: Array, upper: Array) -> Array:
    """Fill `rows` up to one of a few sizes, with level planes too high to bind within the bounds."""
    capacity = _FIRST_CAPACITY
    while capacity < len(rows):
        capacity *= 2
    height = 1 + max(np.maximum(rows[0] * lower, rows[0] * upper).sum(), 0.0)
    return np.vstack([rows, np.full((capacity - len(rows), rows.shape[1]), height)])
