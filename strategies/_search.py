"""The best mix for an outcome that is not linear in the weights, such as a rebalanced fund's.

Each step makes every path's outcome linear in the weights, solves that convex problem within a trust region,
and is kept only if the real outcome improves and still meets the floor on the mean.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from strategies._convex import LinearProblem, Programs, Solution
from strategies._errors import SolverError, StrategyError
from strategies._problem import (
    Constraints,
    Objective,
    Optimum,
    checked_optimum,
    limits,
    meets,
    score,
    score_gradient,
    unattainable_mean,
)
from strategies._rules import FixedMix
from strategies._weights import Array, in_order, nearest_mix, tidy

Outcomes = Callable[[Array], Mapping[str, Array]]
"""From (mixes, assets) weights to each model's (mixes, paths) outcomes, always on the same paths."""

_BUMP = 1e-5  # the weight moved in a finite difference
_FIRST_RADIUS = 0.25  # the most that a first step changes any weight
_LAST_RADIUS = 1e-5
_TOLERANCE = 1e-6  # the least gain worth a step, in units of `LinearProblem.scale`
_MARGIN = 1e-7  # how far above the floor a step aims, in the same unit
_MAX_TRIALS = 80
_MAX_CORRECTIONS = 3
_MAX_CLIMBS = 3


@dataclass(frozen=True, eq=False)
class _Point:
    """A mix, and its real (paths,) outcomes by model."""

    weights: Array
    outcomes: dict[str, Array]

    @property
    def means(self) -> Array:
        return np.array([values.mean() for values in self.outcomes.values()])

    def score(self, objective: Objective) -> float:
        return min(score(objective, values) for values in self.outcomes.values())

    def meets(self, floor: float | None) -> bool:
        return meets(self.means.min(), floor)


@dataclass(frozen=True, eq=False)
class _Summit:
    """Where a climb ended, after how many steps, and why if it had not converged."""

    point: _Point
    steps: int
    unfinished: str | None = None


def optimize(
    outcomes: Outcomes,
    assets: Sequence[str],
    objective: Objective,
    constraints: Constraints = Constraints(),  # noqa: B008 (frozen)
    starts: Sequence[Mapping[str, float]] = (),
) -> Optimum:
    """Return the best mix for the outcome that a projection gives.

    The search is local, from several starts. Its answer is never worse than any of `starts` that meets the
    constraints.

    Args:
        outcomes: From (mixes, assets) weights, each row totalling 1, to each model's (mixes, paths)
            outcomes on fixed paths. More is better. Rows may lie slightly outside the bounds.
        assets: The names of the columns.
        objective: What to seek, in the worst of the models.
        constraints: What the mix must meet, in every model.
        starts: Further mixes to start from, by asset name. One outside the bounds is moved inside.

    Raises:
        InfeasibleError: No mix was found that meets the constraints.
        SolverError: The solver gave no accurate answer.
    """
    constraints.check(assets)
    search = _Search(outcomes, assets, *limits(constraints, assets))
    floor = constraints.min_mean
    points = search.starting_points([in_order(FixedMix(start).weights, assets) for start in starts])
    points.append(search.convex_start(points[0], objective, floor))
    steps = 0
    if floor is not None and not any(point.meets(floor) for point in points):
        richest = search.best_summit(points, Objective("max-mean"), None)
        if not richest.point.meets(floor):
            if richest.unfinished:
                raise SolverError(
                    f"The search for a mix that meets min_mean = {floor:.12g} stopped at a mean of "
                    f"{richest.point.means.min():.6g}: {richest.unfinished}. Lower min_mean."
                )
            means = dict(zip(richest.point.outcomes, richest.point.means.tolist(), strict=True))
            raise unattainable_mean(floor, means)
        points, steps = [richest.point], richest.steps
    summit = search.best_summit([point for point in points if point.meets(floor)], objective, floor)
    warnings = []
    if summit.unfinished:
        warnings.append(
            f"The optimiser stopped before converging: {summit.unfinished}. "
            "The mix meets the constraints, but a better one may exist."
        )
    best = summit.point
    return checked_optimum(
        best.weights, best.outcomes, assets, objective, constraints, steps + summit.steps, warnings
    )


class _Search:
    """A projection, the bounds, and the compiled problems that all climbs share."""

    def __init__(self, outcomes: Outcomes, assets: Sequence[str], lower: Array, upper: Array) -> None:
        self._outcomes = outcomes
        self._assets = assets
        self._lower, self._upper = lower, upper
        self._programs = Programs()
        self._paths: dict[str, int] = {}

    def evaluate(self, mixes: Sequence[Array]) -> list[_Point]:
        """Run the real projection on each of the (assets,) mixes."""
        if not mixes:
            return []
        # Copied, since a projection may reuse its buffers.
        results = {
            name: np.array(each, dtype=np.float64) for name, each in self._outcomes(np.array(mixes)).items()
        }
        for model, values in results.items():
            if values.ndim != 2 or len(values) != len(mixes) or not values.size:
                raise StrategyError(
                    f"The outcomes of model {model!r} have shape {values.shape} for {len(mixes)} mixes. "
                    "Return a row for each mix and a column for each path."
                )
            if not np.isfinite(values).all():
                mix = mixes[int(np.argmin(np.isfinite(values).all(axis=1)))]
                held = ", ".join(f"{name} {w:.1%}" for name, w in zip(self._assets, mix, strict=True))
                raise StrategyError(
                    f"The outcome in model {model!r} is not finite for the mix {held}. "
                    "Check the model, or narrow the bounds."
                )
        paths = {model: values.shape[1] for model, values in results.items()}
        self._paths = self._paths or paths
        if not paths or paths != self._paths:
            raise StrategyError("`outcomes` must return at least one model, and the same paths on each call.")
        return [
            _Point(mix, {model: results[model][i] for model in self._paths}) for i, mix in enumerate(mixes)
        ]

    def starting_points(self, starts: Sequence[Array]) -> list[_Point]:
        """Return the middle of the bounds, the mix with the most of each asset, and the given `starts`."""
        lower, upper = self._lower, self._upper
        middle = nearest_mix((lower + upper) / 2, lower, upper)
        corners = middle + 2 * np.diag(np.full(len(middle), (upper - lower).sum()))
        mixes = [tidy(nearest_mix(mix, lower, upper), lower, upper) for mix in (middle, *corners, *starts)]
        return self.evaluate(list({mix.tobytes(): mix for mix in mixes}.values()))

    def convex_start(self, middle: _Point, objective: Objective, floor: float | None) -> _Point:
        """Solve the problem made linear at `middle` over the whole of the bounds, as if for one period."""
        problem = LinearProblem(self._linearise(middle), objective, self._programs)
        floors = None if floor is None else np.full(len(middle.outcomes), floor)
        try:
            solution = problem.solve(self._lower, self._upper, middle.weights, floors, tolerance=1e-3)
        except SolverError:  # the linear outcome may miss a floor that the real one can meet
            return middle
        return self.evaluate([tidy(solution.weights, self._lower, self._upper)])[0]

    def best_summit(self, points: Sequence[_Point], objective: Objective, floor: float | None) -> _Summit:
        """Climb from the best point, then from others for which the way to every summit starts downhill."""
        waiting = sorted(points, key=lambda point: -point.score(objective))
        summits: list[_Summit] = []
        while waiting and len(summits) < _MAX_CLIMBS:
            start = waiting.pop(0)
            # A later climb starts with short steps, or it would leap the valley to a summit already known.
            valleys = [np.abs(start.weights - summit.point.weights).max() / 10 for summit in summits]
            summits.append(self._climb(start, objective, floor, min([_FIRST_RADIUS, *valleys])))
            top = summits[-1].point.weights
            waiting = [point for point in waiting if np.abs(point.weights - top).max() > 0.01]
            between = self.evaluate([point.weights + (top - point.weights) / 10 for point in waiting])
            waiting = [
                point
                for point, probe in zip(waiting, between, strict=True)
                if probe.score(objective) < point.score(objective) or not probe.meets(floor)
            ]
        best = max(summits, key=lambda summit: summit.point.score(objective))
        return replace(best, steps=sum(summit.steps for summit in summits))

    def _linearise(self, point: _Point) -> list[Array]:
        """Return for each model the (paths, assets) matrix A for which A w is the outcome near `point`."""
        weights = point.weights
        source = int(np.argmax(weights - self._lower))
        moved = [i for i in range(len(weights)) if i != source and self._lower[i] < self._upper[i]]
        unit = np.eye(len(weights))
        bumped = self.evaluate([weights + _BUMP * (unit[i] - unit[source]) for i in moved])
        matrices = []
        for model, values in point.outcomes.items():
            slopes = np.zeros((len(values), len(weights)))
            for i, neighbour in zip(moved, bumped, strict=True):
                slopes[:, i] = (neighbour.outcomes[model] - values) / _BUMP
            matrices.append(slopes + (values - slopes @ weights)[:, None])
        return matrices

    def _climb(self, point: _Point, objective: Objective, floor: float | None, radius: float) -> _Summit:
        """Take trust-region steps from a point that meets the floor, until none promises a gain."""
        problem = LinearProblem(self._linearise(point), objective, self._programs)
        curvature = np.zeros((len(point.weights), len(point.weights)))
        steps = 0
        for _ in range(_MAX_TRIALS):
            height = point.score(objective)
            try:
                step = self._step(point, height, problem, curvature, radius, floor)
            except SolverError:
                radius /= 2
                if radius < _LAST_RADIUS:
                    return _Summit(point, steps, "the solver found no accurate step")
                continue
            if step is None:
                return _Summit(point, steps)
            trial, solution = step
            move = trial.weights - point.weights
            length = min(float(np.abs(move).max()), radius)
            gain = trial.score(objective) - height if trial.meets(floor) else -np.inf
            promised = solution.value - height
            if gain < 0.25 * promised:
                radius = length / 3
            elif gain > 0.6 * promised:
                radius = max(radius, 2 * length)
            if gain > 0:
                moved = LinearProblem(self._linearise(trial), objective, self._programs)
                fall = _fall_in_slope(problem, moved, trial, objective, solution)
                curvature = _updated_curvature(curvature, move, fall)
                point, problem, steps = trial, moved, steps + 1
            if radius < _LAST_RADIUS:  # at a kink, where every linear model promises more than there is
                return _Summit(point, steps)
        return _Summit(point, steps, f"it had tried {_MAX_TRIALS} steps")

    def _step(
        self,
        point: _Point,
        height: float,
        problem: LinearProblem,
        curvature: Array,
        radius: float,
        floor: float | None,
    ) -> tuple[_Point, Solution] | None:
        """Try the best step within `radius`, or return None if it promises nothing over `height`.

        A step that lands below the floor is aimed again, higher by as much as the linear mean overstated
        the real one.
        """
        lower = np.maximum(self._lower, point.weights - radius)
        upper = np.minimum(self._upper, point.weights + radius)
        margin, enough = _MARGIN * problem.scale, _TOLERANCE * problem.scale
        floors = None if floor is None else np.minimum(floor + margin, point.means)
        step = None
        for _ in range(1 + _MAX_CORRECTIONS):
            solution = problem.solve(lower, upper, point.weights, floors, curvature, _TOLERANCE, 0.1)
            if solution.value - height <= enough:
                break
            (trial,) = self.evaluate([tidy(solution.weights, self._lower, self._upper)])
            step = trial, solution
            if floor is None or trial.meets(floor):
                break
            overstated = problem.means @ trial.weights - trial.means
            floors = floor + overstated + margin + 0.2 * np.maximum(floor - trial.means, 0.0)
        return step


def _fall_in_slope(
    before: LinearProblem, after: LinearProblem, point: _Point, objective: Objective, solution: Solution
) -> Array:
    """Return the (assets,) fall in the Lagrangian's gradient over a step that ended at `point`.

    Each path keeps one weight at both ends. That leaves out the bending of the score itself, which the convex
    problem already has, and measures the bending of the paths, which it lacks.
    """
    fall = solution.floor_prices @ (before.means - after.means)
    for price, values, old, new in zip(
        solution.model_prices, point.outcomes.values(), before.matrices, after.matrices, strict=True
    ):
        fall += price * (score_gradient(objective, values) @ (old - new))
    return np.asarray(fall - fall.mean())


def _updated_curvature(curvature: Array, move: Array, fall: Array) -> Array:
    """Return the BFGS update, or no curvature along `move` if the outcome was not clearly concave there."""
    image = curvature @ move
    if move @ image > 1e-12 * np.trace(curvature) * (move @ move):
        curvature = curvature - np.outer(image, image) / (move @ image)
    if move @ fall > 0.05 * np.linalg.norm(move) * np.linalg.norm(fall):
        curvature = curvature + np.outer(fall, fall) / (move @ fall)
    return curvature
