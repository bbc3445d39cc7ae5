"""The search for the likelihood's maximum, by SLSQP in coordinates that the scores make round."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.models.estimation import Progress

Objective = Callable[[Array], tuple[Array, Array]]
"""From (n, parameters) to log densities (n, dates) and margins (n, constraints) that must be positive."""

BINDS = 1e-4  # a margin below this is at its bound
_INSIDE = 1e-6  # how far inside its bound each margin is kept
_IMPOSSIBLE = 1e12
_STEP = 1e-6
SETTLED = 0.01  # the score statistic, about twice the log-likelihood that a further step would gain
_EARLY_ROUNDS = (15, 20, 30, 50)
_ROUND = 600
_STALL = 20  # three rounds that stop sooner than this end the search
_PATIENCE = 60  # iterations without a better point, after which a round ends
_PENALTY = 100.0  # log-likelihood that a point loses for each unit by which it breaks a constraint
_REPAIRS = 30
_FLAT = 0.1  # two fresh rounds that gain less log-likelihood than this have found a maximum


class _Stalled(Exception):
    """The search has stopped moving, as it does when the constraints cannot all be met."""


class Maximum(NamedTuple):
    """Where the search ended, the score statistic there, and whether it is a maximum."""

    point: Array
    iterations: int
    statistic: float
    converged: bool


def derivatives(objective: Objective, point: Array, moves: Array) -> tuple[Array, Array]:
    """The scores (dates, moves) and the margins' slopes (constraints, moves) along the rows of `moves`."""
    terms, margins = objective(np.vstack([point, point + _STEP * moves]))
    return np.nan_to_num(terms[1:] - terms[0]).T / _STEP, np.nan_to_num(margins[1:] - margins[0]).T / _STEP


def maximise(
    objective: Objective, point: Array, early: Array, max_iterations: int, progress: Progress | None
) -> Maximum:
    """A local maximum. The first, short rounds move only along the rows of `early`."""
    done = stuck = 0
    for length in _EARLY_ROUNDS if early.size else ():
        if done < max_iterations:
            point, used = _climb(objective, point, early, min(length, max_iterations - done), progress)
            done += used
    heights: list[float] = []
    while True:
        point = _repaired(objective, point)
        statistic = _score_statistic(objective, point)
        heights.append(float(objective(point[None])[0].sum()) if np.isfinite(statistic) else np.nan)
        flat = len(heights) > 2 and done < max_iterations and np.ptp(heights[-3:]) < _FLAT
        converged = bool(statistic < SETTLED or flat)
        if converged or stuck > 2 or done >= max_iterations:
            return Maximum(point, done, statistic, converged)
        length = min(_ROUND, max_iterations - done)
        point, used = _climb(objective, point, np.eye(point.size), length, progress)
        done, stuck = done + used, stuck + (used < _STALL)


def _whitened(objective: Objective, point: Array, moves: Array) -> Array:
    """Combinations of `moves` of about a standard error each, and no longer than 1 where data are silent."""
    scores, _ = derivatives(objective, point, moves)
    values, vectors = np.linalg.eigh(scores.T @ scores)
    return np.asarray((vectors / np.sqrt(np.maximum(values, 0) + 1)).T @ moves)


def _repaired(objective: Objective, point: Array) -> Array:
    """A point nearby that meets the constraints, which SLSQP does only in the limit; or the least bad."""
    from scipy.optimize import nnls

    (margins,) = objective(point[None])[1]
    for _ in range(_REPAIRS):
        if (margins >= 0).all():
            break
        moves = _whitened(objective, point, np.eye(point.size))
        # The shortest step that meets the linearised constraints (Lawson and Hanson, 1974, chapter 23).
        system = np.vstack([derivatives(objective, point, moves)[1].T, 2 * _INSIDE - margins])
        system /= np.maximum(np.linalg.norm(system, axis=0), 1e-300)
        unit = np.eye(len(system))[-1]
        rest = system @ nnls(system, unit, maxiter=100 * margins.size)[0] - unit
        if abs(rest[-1]) < 1e-12:
            break
        trials = point - np.outer(0.5 ** np.arange(8), rest[:-1] / rest[-1] @ moves)
        terms, reached = objective(trials)
        breaches = np.where(np.isfinite(terms.sum(axis=1) + reached.sum(axis=1)), _breach(reached), np.inf)
        if breaches[best := np.argmin(breaches)] >= _breach(margins):
            break
        point, margins = trials[best], reached[best]
    return point


def _breach(margins: Array) -> Array:
    return np.asarray(np.maximum(-margins, 0).sum(axis=-1))


def _score_statistic(objective: Objective, point: Array) -> float:
    """The squared length of the gradient that binding constraints do not explain; infinite if one fails."""
    from scipy.optimize import nnls

    (terms,), (margins,) = objective(point[None])
    if not (np.isfinite(terms).all() and (margins >= 0).all()):
        return np.inf
    scores, slopes = derivatives(objective, point, _whitened(objective, point, np.eye(point.size)))
    gradient, binding = scores.sum(axis=0), slopes[margins < BINDS]
    return float(nnls(binding.T, -gradient)[1] ** 2 if binding.size else gradient @ gradient)


def _climb(
    objective: Objective, origin: Array, moves: Array, iterations: int, progress: Progress | None
) -> tuple[Array, int]:
    """The best point of one round, which need not be its last: near a bound SLSQP can lose its way."""
    from scipy.optimize import NonlinearConstraint, minimize

    moves = _whitened(objective, origin, moves)
    accepted: list[Array] = []
    costs: list[float] = []

    def accept(u: Array) -> None:
        cost, margins = values(u.tobytes())
        if cost < _IMPOSSIBLE:
            accepted.append(u)
            costs.append(cost + _PENALTY * float(_breach(margins + _INSIDE)))

    @lru_cache(maxsize=1)
    def values(key: bytes) -> tuple[float, Array]:
        (terms,), (margins,) = objective((origin + np.frombuffer(key) @ moves)[None])
        if not np.isfinite(terms.sum() + margins.sum()):
            return _IMPOSSIBLE, np.zeros_like(margins)
        return -terms.sum(), margins - _INSIDE

    @lru_cache(maxsize=1)
    def slopes(key: bytes) -> tuple[Array, Array]:
        if progress is not None:
            progress("Maximising the likelihood", None)
        accept(np.frombuffer(key))
        if costs and len(costs) - np.argmin(costs) > _PATIENCE:
            raise _Stalled
        if len(accepted) > 8 and np.ptp(accepted[-8:], axis=0).max() < 1e-5:
            raise _Stalled
        scores, margins = derivatives(objective, origin + np.frombuffer(key) @ moves, moves)
        return -scores.sum(axis=0), np.ascontiguousarray(margins)

    with suppress(_Stalled):
        result = minimize(  # type: ignore[call-overload]
            lambda u: values(u.tobytes())[0],
            np.zeros(len(moves)),
            jac=lambda u: slopes(u.tobytes())[0].copy(),
            method="SLSQP",
            constraints=NonlinearConstraint(
                lambda u: values(u.tobytes())[1], 0, np.inf, lambda u: slopes(u.tobytes())[1]
            ),
            options={"maxiter": iterations, "ftol": 1e-6},
        )
        accept(result.x)
    if not accepted:
        return origin, 1
    return origin + accepted[np.argmin(costs)] @ moves, min(len(accepted), iterations)
