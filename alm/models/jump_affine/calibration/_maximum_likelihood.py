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
_SETTLED = 0.01  # the score statistic, about twice the log-likelihood that a further step would gain
_EARLY_ROUNDS = (15, 20, 30, 50)
_ROUND = 600
_STALL = 20  # three rounds that stop sooner than this end the search


class _Stalled(Exception):
    """The search has stopped moving, as it does when the constraints cannot all be met."""


class Maximum(NamedTuple):
    """Where the search ended, the score statistic there, and whether that is small enough."""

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
    while True:
        statistic = _score_statistic(objective, point)
        if statistic < _SETTLED or stuck > 2 or done >= max_iterations:
            return Maximum(point, done, statistic, statistic < _SETTLED)
        length = min(_ROUND, max_iterations - done)
        point, used = _climb(objective, point, np.eye(point.size), length, progress)
        done, stuck = done + used, stuck + (used < _STALL)


def _whitened(objective: Objective, point: Array, moves: Array) -> Array:
    """Combinations of `moves` of about a standard error each, and no longer than 1 where data are silent."""
    scores, _ = derivatives(objective, point, moves)
    values, vectors = np.linalg.eigh(scores.T @ scores)
    return np.asarray((vectors / np.sqrt(np.maximum(values, 0) + 1)).T @ moves)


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
    from scipy.optimize import NonlinearConstraint, minimize

    moves, accepted = _whitened(objective, origin, moves), [np.zeros(len(moves))]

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
        if values(key)[0] < _IMPOSSIBLE:
            accepted.append(np.frombuffer(key))
        if len(accepted) > 8 and np.ptp(accepted[-8:], axis=0).max() < 1e-5:
            raise _Stalled
        scores, margins = derivatives(objective, origin + np.frombuffer(key) @ moves, moves)
        return -scores.sum(axis=0), np.ascontiguousarray(margins)

    with suppress(_Stalled):
        result = minimize(  # type: ignore[call-overload]
            lambda u: values(u.tobytes())[0],
            accepted[0],
            jac=lambda u: slopes(u.tobytes())[0].copy(),
            method="SLSQP",
            constraints=NonlinearConstraint(
                lambda u: values(u.tobytes())[1], 0, np.inf, lambda u: slopes(u.tobytes())[1]
            ),
            options={"maxiter": iterations, "ftol": 1e-6},
        )
        if result.fun < _IMPOSSIBLE:
            return origin + result.x @ moves, max(result.nit, 1)
    return origin + accepted[-1] @ moves, len(accepted)
