"""The convex problem at the heart of both optimisers: outcomes that are linear in the weights.

With A the (paths, assets) matrix of a model, the outcome of the mix w is A w, and the problem is

    maximise    min over models of score(A w)  -  |R (w - centre)|^2 / 2
    subject to  sum(w) = 1,  lower <= w <= upper,  mean(A w) >= floor in each model.

The tail mean is the least of the means over all sets of paths of the tail's size. So the tail under any one
mix gives a plane that lies above the tail mean everywhere and touches it at that mix. Planes are added until
the one that binds is the true tail's; the solver never sees a variable for each path.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from strategies._errors import SolverError
from strategies._problem import Objective, score
from strategies._tail import tail
from strategies._weights import Array, tidy

_MAX_ROUNDS = 2000
_FIRST_CAPACITY = 64
_PROBES = (0.1, 0.3, 0.6)
"""Planes are also taken at these fractions of the way from the best mix so far to the solver's."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A convex problem's answer.

    Attributes:
        weights: (assets,).
        value: The maximand at `weights`, in the outcome's unit.
        model_prices: (models,), each model's share in the worst case, totalling 1.
        floor_prices: (models,), the score given up for a unit of each model's floor.
    """

    weights: Array
    value: float
    model_prices: Array
    floor_prices: Array


class Programs:
    """The compiled cvxpy problems of one optimisation. All data are parameters, so each compiles once."""

    def __init__(self) -> None:
        self._problems: dict[tuple[bool, int, int, int], Any] = {}

    def solve(self, cones: bool, **data: Array) -> tuple[Array, Array, Array]:
        """Return the weights, and the dual values of the pieces of the score and of the floors.

        The pieces are `rows` taken one at a time as planes or, with `cones`, a square block for each model
        whose product with the weights has the standard deviation as its length.
        """
        import cvxpy as cp

        key = (cones, len(data["rows"]), len(data["means"]), len(data["lower"]))
        if key not in self._problems:
            self._problems[key] = _compile(*key)
        problem = self._problems[key]
        for name, parameter in problem.param_dict.items():
            parameter.value = data[name]
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # refused below
                problem.solve(solver=cp.CLARABEL, warm_start=False)
            status = problem.status
        except cp.SolverError:
            status = "failed"
        if status != cp.OPTIMAL:
            raise SolverError(
                f"The solver found no accurate answer (status: {status}). "
                "Loosen the constraints a little, or leave out assets that duplicate others."
            )
        floors, *pieces = (np.ravel(each.dual_value) for each in problem.constraints[3:])
        return np.array(problem.var_dict["weights"].value), np.concatenate(pieces), floors


def _compile(cones: bool, row_count: int, models: int, assets: int) -> Any:
    import cvxpy as cp

    weights, worst = cp.Variable(assets, name="weights"), cp.Variable()
    rows = cp.Parameter((row_count, assets), name="rows")
    if cones:
        pieces = [worst <= -cp.norm(rows[i : i + assets] @ weights) for i in range(0, row_count, assets)]
    else:
        pieces = [worst <= rows @ weights]
    bend = cp.sum_squares(cp.Parameter((assets, assets), name="bend") @ weights)
    return cp.Problem(
        cp.Maximize(worst - bend / 2),
        [
            cp.sum(weights) == 1,
            weights >= cp.Parameter(assets, name="lower"),
            weights <= cp.Parameter(assets, name="upper"),
            cp.Parameter((models, assets), name="means") @ weights >= 0,
            *pieces,
        ],
    )


class LinearProblem:
    """One objective on one set of matrices. It keeps its planes from one solve to the next.

    Attributes:
        means: (models, assets), each matrix's column means.
        scale: How much the outcome typically differs between assets. The solver sees outcomes in this unit,
            so the answer does not depend on the size of the fund.
    """

    def __init__(self, matrices: Sequence[Array], objective: Objective, programs: Programs) -> None:
        self.matrices = matrices
        self.means = np.array([matrix.mean(axis=0) for matrix in matrices])
        spread = np.mean([np.abs(each - each.mean(axis=1, keepdims=True)).mean() for each in matrices])
        self.scale = float(max(spread, 1e-6 * np.abs(self.means).max())) or 1.0
        self._objective = objective
        self._programs = programs
        self._planes: list[Array] = []
        self._owners: list[int] = []
        if objective.kind == "max-mean":
            self._planes, self._owners = list(self.means), list(range(len(matrices)))

    def solve(
        self,
        lower: Array,
        upper: Array,
        centre: Array,
        floors: Array | None = None,
        curvature: Array | None = None,
        tolerance: float = 1e-9,
        share_of_gain: float = 0.0,
    ) -> Solution:
        """Solve within the (assets,) bounds, starting from the mix `centre`.

        Args:
            lower: The lowest weights.
            upper: The highest weights.
            centre: A mix within them.
            floors: (models,), the lowest mean in each model.
            curvature: (assets, assets), R'R of the problem above.
            tolerance: How far short of the optimum the answer may fall, in units of `scale`.
            share_of_gain: Or how far short as a share of its gain over `centre`, if that is more.
        """
        root = np.zeros((len(centre), len(centre)))
        if curvature is not None:
            eigenvalues, vectors = np.linalg.eigh(curvature)
            root = np.sqrt(np.maximum(eigenvalues, 0.0))[:, None] * vectors.T
        # The weights total 1, so a constant is taken from a product by taking it from every column.
        bend = root - (root @ centre)[:, None]
        surplus = np.ones_like(self.means) if floors is None else (self.means - floors[:, None]) / self.scale
        data = {"lower": lower, "upper": upper, "means": surplus, "bend": bend / np.sqrt(self.scale)}

        def penalty(weights: Array) -> float:
            return float(np.sum((bend @ weights) ** 2) / 2)

        if self._objective.kind == "min-variance":
            weights, prices, floor_prices = self._programs.solve(True, rows=self._deviations(), **data)
            weights = tidy(weights, lower, upper)
            return Solution(weights, self._score(weights) - penalty(weights), prices, floor_prices)

        origin = self._add_planes(centre)
        best, best_value = centre, origin if (surplus @ centre).min() >= 0 else -np.inf
        for _ in range(_MAX_ROUNDS):
            planes, owners = np.array(self._planes), np.array(self._owners)
            rows = _padded((planes - origin) / self.scale, lower, upper)
            weights, prices, floor_prices = self._programs.solve(False, rows=rows, **data)
            weights = tidy(weights, lower, upper)
            bound = (planes @ weights).min() - penalty(weights)
            value = self._add_planes(weights) - penalty(weights)
            anchor = best
            if value >= best_value:
                best, best_value = weights, value
            allowed = max(tolerance * self.scale, share_of_gain * (best_value - origin))
            if bound - best_value <= allowed:
                by_model = np.bincount(owners, prices[: len(owners)], minlength=len(self.matrices))
                return Solution(best, best_value, by_model.astype(np.float64), floor_prices)
            for fraction in _PROBES:
                probe = anchor + fraction * (weights - anchor)
                value = self._add_planes(probe) - penalty(probe)
                if value > best_value and (surplus @ probe).min() >= 0:
                    best, best_value = probe, value
        raise SolverError(f"The tail mean was not found in {_MAX_ROUNDS:,} rounds. Use fewer assets.")

    def _score(self, weights: Array) -> float:
        return min(score(self._objective, matrix @ weights) for matrix in self.matrices)

    def _add_planes(self, weights: Array) -> float:
        """Return the score of `weights`, and add the tails there that the planes so far overrate."""
        if self._objective.kind == "max-mean":
            return float((self.means @ weights).min())
        known = (np.array(self._planes) @ weights).min() if self._planes else np.inf
        values = []
        for model, matrix in enumerate(self.matrices):
            worst, shares = tail(matrix @ weights, self._objective.level)
            plane = shares @ matrix[worst]
            values.append(float(plane @ weights))
            if values[-1] < known:
                self._planes.append(plane)
                self._owners.append(model)
        return min(values)

    def _deviations(self) -> Array:
        """Return a square root of each model's covariance matrix, stacked: (models x assets, assets)."""
        assets = self.means.shape[1]
        blocks = np.zeros((len(self.matrices), assets, assets))
        for block, matrix, mean in zip(blocks, self.matrices, self.means, strict=True):
            root = np.linalg.qr((matrix - mean) / (self.scale * np.sqrt(len(matrix))), mode="r")
            block[: len(root)] = root
        return blocks.reshape(-1, assets)


def _padded(rows: Array, lower: Array, upper: Array) -> Array:
    """Fill `rows` up to one of a few sizes, with level planes too high to bind within the bounds."""
    capacity = _FIRST_CAPACITY
    while capacity < len(rows):
        capacity *= 2
    height = 1 + np.maximum(rows[0] * lower, rows[0] * upper).sum()
    return np.vstack([rows, np.full((capacity - len(rows), rows.shape[1]), height)])
