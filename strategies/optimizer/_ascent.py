"""Trust-region steps for figures that need not be convex or smooth, such as percentiles and chances.

The steps follow the slopes of smooth stand-ins, and a step is kept only if the true slacks hold.
"""

from typing import NamedTuple, Protocol

import numpy as np

from strategies._errors import SolverError
from strategies._weights import Array
from strategies.optimizer._space import LocalModel, Space, Step
from strategies.optimizer._trust_region import FIRST_RADIUS

_LAST_RADIUS = 2e-4
_FIRST_SHARE = 0.3  # too little curvature costs a trial, but too much stops the ascent early
_MAX_TRIALS = 80
_MAX_CORRECTIONS = 3


class Reading(NamedTuple):
    """The figures at the vector `x`. The least of the `goals` is to rise, and no slack may be negative.

    enough: the least gain worth a step. cushions: (slacks,) how far above 0 a step should aim.
    """

    x: Array
    goals: Array
    slacks: Array
    enough: float
    cushions: Array


class Landscape(Protocol):
    """What is climbed."""

    def read(self, x: Array) -> Reading: ...

    def slopes(self, x: Array) -> tuple[Array, Array]:
        """Return those of the goals and of the slacks, at a vector that has been read."""


class Summit(NamedTuple):
    """Where an ascent ended, with its model there unless it stopped at its target."""

    x: Array
    model: LocalModel | None
    converged: bool = True


def ascend(
    space: Space, land: Landscape, x: Array, target: float = np.inf, curvature: Array | None = None
) -> Summit:
    """Climb from a vector whose slacks hold, until no step promises enough or the goals reach `target`."""
    here, radius = land.read(x), FIRST_RADIUS
    if here.goals.min() >= target:
        return Summit(x, None)
    model = _model(space, land, here, np.zeros((len(x), len(x))) if curvature is None else curvature)
    for _ in range(_MAX_TRIALS):
        try:
            tried = _try(space, land, here, model, radius)
        except SolverError:
            radius /= 2
        else:
            if tried is None:
                return Summit(here.x, model)
            trial, step = tried
            move = trial.x - here.x
            length = min(float(np.abs(move).max()), radius)
            gain = trial.goals.min() - here.goals.min() if (trial.slacks >= 0).all() else -np.inf
            if gain < 0.25 * step.gain or gain <= 0:
                radius = length / 2.5
            elif gain > 0.6 * step.gain:
                radius = max(radius, 2 * length)
            if gain > 0:
                if trial.goals.min() >= target:
                    return Summit(trial.x, None)
                moved = _model(space, land, trial, model.curvature)
                fall = step.goal_prices @ (model.goal_slopes - moved.goal_slopes)
                fall += step.slack_prices @ (model.slack_slopes - moved.slack_slopes)
                here, model = trial, moved._replace(curvature=_learnt(model.curvature, move, fall))
        if radius < _LAST_RADIUS:
            return Summit(here.x, model)
    return Summit(here.x, model, converged=False)


def _learnt(curvature: Array, move: Array, fall: Array) -> Array:
    """Return the BFGS update with Powell's damping. The first bend that is seen stands for all directions."""
    if not curvature.any():
        if move @ fall <= 0:
            return curvature
        curvature = _FIRST_SHARE * (move @ fall) / (move @ move) * np.eye(len(move))
    image = curvature @ move
    expected, seen = move @ image, move @ fall
    if expected <= 0:
        return curvature
    if seen < 0.2 * expected:
        fall = image + (fall - image) * 0.8 * expected / (expected - seen)
    return np.asarray(curvature - np.outer(image, image) / expected + np.outer(fall, fall) / (move @ fall))


def _model(space: Space, land: Landscape, at: Reading, curvature: Array) -> LocalModel:
    of_goals, of_slacks = map(space.centred, land.slopes(at.x))
    return LocalModel(at.x, at.goals, np.maximum(at.slacks - at.cushions, 0), of_goals, of_slacks, curvature)


def _try(
    space: Space, land: Landscape, here: Reading, model: LocalModel, radius: float
) -> tuple[Reading, Step] | None:
    """Take the best step, or return None if it promises little. One that breaks a slack is aimed again."""
    tried = None
    for _ in range(1 + _MAX_CORRECTIONS):
        step = space.step(model, radius)
        if step.gain <= here.enough:
            break
        trial = land.read(space.tidy(step.x))
        tried = trial, step
        if (trial.slacks >= 0).all():
            break
        aimed = trial.slacks - here.cushions + 0.2 * np.minimum(trial.slacks, 0)
        model = model._replace(slacks=aimed - model.slack_slopes @ (trial.x - here.x))
    return tried
