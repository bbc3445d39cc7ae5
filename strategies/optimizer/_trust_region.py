"""Trust-region steps up the real objective.

Each step makes every path's outcome linear in the weights, solves that convex problem within a trust region,
and is kept only if the real outcome improves and still meets the floors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from strategies._errors import SolverError
from strategies._weights import Array
from strategies.optimizer._convex import LinearProblem, Programs, Solution
from strategies.optimizer._feasible_set import Region
from strategies.optimizer._problem import Floor, Objective, Point, score, score_error, score_gradient
from strategies.optimizer._projector import Projector

FIRST_RADIUS = 0.25  # the most that a first step changes any weight
_LAST_RADIUS = 1e-5
_TOLERANCE = 1e-6  # the least gain worth a step, in units of `LinearProblem.scale`
_ROUGH_TOLERANCE = 0.02  # the same for a rough climb, in standard errors of the score
_MARGIN = 1e-7  # how far above a floor a step aims, in units of `LinearProblem.scale`
_MAX_TRIALS = 80
_MAX_CORRECTIONS = 3


@dataclass(frozen=True, eq=False)
class LocalOptimum:
    """Where a climb ended, after how many steps, and why if it had not converged."""

    point: Point
    steps: int
    unfinished: str | None = None


class TrustRegion:
    """A projection, and the compiled problems and linear models that all its climbs share.

    A `rough` one stops when a step promises little beside the sampling error of the score.
    """

    def __init__(self, projector: Projector, region: Region, rough: bool) -> None:
        self._projector, self._region, self._rough = projector, region, rough
        programs = Programs(region)
        self.linear = lru_cache(8)(lambda point: LinearProblem(projector.linearise(point), programs))

    def climb(
        self, point: Point, objective: Objective, floors: Sequence[Floor], radius: float
    ) -> LocalOptimum:
        """Take steps from a point that meets the floors, until none promises a gain."""
        problem = self.linear(point)
        curvature = np.zeros((len(point.weights), len(point.weights)))
        steps = 0
        for _ in range(_MAX_TRIALS):
            height = point.score(objective)
            try:
                step = self._step(point, problem, objective, floors, curvature, radius)
            except SolverError:
                radius /= 2
                if radius < _LAST_RADIUS:
                    return LocalOptimum(point, steps, "the solver found no accurate step")
                continue
            if step is None:
                return LocalOptimum(point, steps)
            trial, solution = step
            move = trial.weights - point.weights
            length = min(float(np.abs(move).max()), radius)
            gain = trial.score(objective) - height if trial.meets(floors) else -np.inf
            promised = solution.value - height
            if gain < 0.25 * promised:
                radius = length / 3
            elif gain > 0.6 * promised:
                radius = max(radius, 2 * length)
            if gain > 0:
                moved = self.linear(trial)
                fall = _fall_in_slope(problem, moved, trial, objective, floors, solution)
                curvature = _updated_curvature(curvature, move, fall)
                point, problem, steps = trial, moved, steps + 1
            if radius < _LAST_RADIUS:  # at a kink, where every linear model promises more than there is
                return LocalOptimum(point, steps)
        return LocalOptimum(point, steps, f"it had tried {_MAX_TRIALS} steps")

    def _step(
        self,
        point: Point,
        problem: LinearProblem,
        objective: Objective,
        floors: Sequence[Floor],
        curvature: Array,
        radius: float,
    ) -> tuple[Point, Solution] | None:
        """Try the best step within `radius`, or return None if it promises nothing.

        A step that lands below a floor is aimed again, higher by as much as the linear outcome overstated
        the real one.
        """
        height, worst = min((value, model) for model, value in point.scores(objective).items())
        margin, enough = _MARGIN * problem.scale, _TOLERANCE * problem.scale
        if self._rough:
            enough = max(enough, _ROUGH_TOLERANCE * score_error(objective, point.outcomes[worst]))
        aims = [(each.measure, np.minimum(each.value + margin, _reached(point, each))) for each in floors]
        step = None
        for _ in range(1 + _MAX_CORRECTIONS):
            solution = problem.solve(
                objective,
                point.weights,
                aims,
                radius=radius,
                curvature=curvature,
                tolerance=enough / problem.scale,
                share_of_gain=0.1,
            )
            if solution.value - height <= enough:
                break
            (trial,) = self._projector.evaluate([self._region.tidy(solution.weights)])
            step = trial, solution
            if trial.meets(floors):
                break
            aims = []
            for floor in floors:
                real = _reached(trial, floor)
                linear = np.array([score(floor.measure, each @ trial.weights) for each in problem.matrices])
                extra = margin + 0.2 * np.maximum(floor.value - real, 0.0)
                aims.append((floor.measure, floor.value + linear - real + extra))
        return step


def _reached(point: Point, floor: Floor) -> Array:
    """Return the (models,) figures that `floor` limits."""
    return np.array(list(point.scores(floor.measure).values()))


def _fall_in_slope(
    before: LinearProblem,
    after: LinearProblem,
    point: Point,
    objective: Objective,
    floors: Sequence[Floor],
    solution: Solution,
) -> Array:
    """Return the (assets,) fall in the Lagrangian's gradient over a step that ended at `point`.

    Each path keeps one weight at both ends. That leaves out the bending of the score itself, which the convex
    problem already has, and measures the bending of the paths, which it lacks.
    """
    measures = [objective, *(floor.measure for floor in floors)]
    fall = np.zeros(len(point.weights))
    for measure, prices in zip(measures, [solution.model_prices, *solution.floor_prices], strict=True):
        for price, values, old, new in zip(
            prices, point.outcomes.values(), before.matrices, after.matrices, strict=True
        ):
            fall += price * (score_gradient(measure, values) @ (old - new))
    return np.asarray(fall - fall.mean())


def _updated_curvature(curvature: Array, move: Array, fall: Array) -> Array:
    """Return the BFGS update, or no curvature along `move` if the outcome was not clearly concave there."""
    image = curvature @ move
    if move @ image > 1e-12 * np.trace(curvature) * (move @ move):
        curvature = curvature - np.outer(image, image) / (move @ image)
    if move @ fall > 0.05 * np.linalg.norm(move) * np.linalg.norm(fall):
        curvature = curvature + np.outer(fall, fall) / (move @ fall)
    return curvature
