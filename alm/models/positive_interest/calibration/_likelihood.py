"""The two stages of Cairns (2000), section 5.1: each date's state, and the likelihood given those states.

The paper multiplies the density of the fitted states by that of the pricing errors. Curves fix little more
than sigma x, so that product rises as sigma grows and x shrinks. We integrate the states out instead, with
yields linear in x around each date's fit. That adds a Jacobian, and the noise of the fitted states.
"""

from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.models.positive_interest._quadrature import Panels, heights

_PULL = 1e-4  # the misfit that stage 1 accepts to keep a factor one standard deviation nearer 0
_SETTLED = 1e-5  # a Newton step in log H; the error after it is about its square
_NEWTON_STEPS = 60


class Curves(NamedTuple):
    """Stage 1. Arrays lead with dates.

    x: (dates, factors), the best states. fitted: (dates, terms), their yields.
    centre: x without the pull towards 0. spread: (dates, factors, factors), its covariance for errors of 1.
    squares: the sum of squared errors at the centre. counts: of the observed yields.
    """

    x: Array
    fitted: Array
    centre: Array
    spread: Array
    squares: Array
    counts: Array


def _solve(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0])


def fit_curves(panels: Panels, terms: Array, observed: Array, guess: Array) -> Curves:
    """Newton's method on all dates at once. observed: (dates, terms), with NaN. guess: (dates, factors).

    Raises LinAlgError where the states cannot be found.
    """
    n, loadings = guess.shape[1], panels.exponents[:, :-1].T
    powers = np.vstack(
        [np.ones(loadings.shape[1]), loadings, (loadings[:, None] * loadings).reshape(n * n, -1)]
    )
    weights = (panels.tails(np.append(0.0, terms))[:, None] * powers).reshape(-1, powers.shape[1])
    seen, target = ~np.isnan(observed), np.nan_to_num(observed)
    pull = 2 * panels.kernel.alpha * _PULL**2

    def curve(x: Array) -> tuple[Array, Array, Array]:
        """Yields and their first two derivatives in x: the cumulants of the loadings, weighted by H."""
        sums = (heights(panels.exponents, x.T).T @ weights.T).reshape(len(x), terms.size + 1, -1)
        moments = sums / sums[..., :1]
        mean = moments[..., 1 : n + 1]
        moments[..., n + 1 :] -= (mean[..., None] * mean[..., None, :]).reshape(*mean.shape[:2], -1)
        moments[..., 0] = np.log(sums[..., 0])
        found = (moments[:, :1] - moments[:, 1:]) / terms[:, None]
        return found[..., 0], found[..., 1 : n + 1], found[..., n + 1 :]

    x, step, best, rows = (
        guess.copy(),
        np.zeros_like(guess),
        np.full(len(guess), np.inf),
        np.arange(len(guess)),
    )
    for _ in range(_NEWTON_STEPS):
        trial = x[rows] + step[rows]
        yields, slopes, bends = curve(trial)
        errors, slopes = (target[rows] - yields) * seen[rows], slopes * seen[rows, :, None]
        cost = (errors**2).sum(axis=1) + trial**2 @ pull
        better = cost <= best[rows] * (1 + 1e-9)
        step[rows[~better]] /= 4
        kept, trial, errors, slopes = rows[better], trial[better], errors[better, None], slopes[better]
        x[kept], best[kept] = trial, cost[better]
        gauss = slopes.transpose(0, 2, 1) @ slopes + np.diag(pull)
        newton = gauss - (errors @ bends[better]).reshape(-1, n, n)
        convex = np.all([np.linalg.det(newton[:, :k, :k]) > 0 for k in range(1, n + 1)], axis=0)
        move = _solve(np.where(convex[:, None, None], newton, gauss), (errors @ slopes)[:, 0] - pull * trial)
        step[kept] = move / np.maximum(np.abs(move @ loadings).max(axis=1, keepdims=True), 1.0)
        rows = rows[np.abs(step[rows]) @ panels.kernel.sigma > _SETTLED]
        if not rows.size:
            break
    if rows.size or not np.isfinite(best).all():
        raise np.linalg.LinAlgError("No state fits the curve.")
    x += step
    fitted, slopes, _ = curve(x)
    errors, slopes = (target - fitted) * seen, slopes * seen[..., None]
    spread = np.asarray(np.linalg.inv(slopes.transpose(0, 2, 1) @ slopes), dtype=float)
    move = spread @ (errors[:, None] @ slopes).transpose(0, 2, 1)
    squares = ((errors - (slopes @ move)[..., 0]) ** 2).sum(axis=1)
    return Curves(x, fitted, x + move[..., 0], spread, squares, seen.sum(axis=1).astype(float))


def log_likelihoods(
    curves: Curves, alpha: Array, drift: Array, error: float, step: float
) -> tuple[Array, Array]:
    """Stage 2: each date's (dates,) log-likelihood given the past, and the (dates, factors) standard shocks.

    A fitted state less its forecast from the one before is a moving average of order 1, so one banded
    Cholesky factor does the work of a Kalman filter. The first state has the stationary law.
    """
    from scipy.linalg import cholesky_banded, solve_banded

    (dates, n), decay = curves.centre.shape, np.exp(-alpha * step)
    gaps, noise = curves.centre - drift / alpha, error**2 * curves.spread
    gaps[1:] -= decay * gaps[:-1]
    blocks = np.zeros((dates, 3 * n, n))  # each date's columns of the covariance, from the diagonal down
    blocks[:, :n] = noise
    blocks[0, :n] += np.diag(1 / (2 * alpha))
    blocks[1:, :n] += np.diag((1 - decay**2) / (2 * alpha)) + np.outer(decay, decay) * noise[:-1]
    blocks[:-1, n : 2 * n] = -decay[:, None] * noise[:-1]
    columns = np.arange(n)
    bands = np.array([blocks[:, columns + k, columns].ravel() for k in range(2 * n)])
    factor = cholesky_banded(bands, lower=True, check_finite=False)
    shocks = solve_banded((2 * n - 1, 0), factor, gaps.ravel(), check_finite=False).reshape(dates, n)
    states = (shocks**2).sum(axis=1) + 2 * np.log(factor[0]).reshape(dates, n).sum(axis=1)
    prices = curves.squares / error**2 + 2 * (curves.counts - n) * np.log(error)
    jacobian = np.linalg.slogdet(curves.spread)[1]
    return -(states + prices - jacobian + curves.counts * np.log(2 * np.pi)) / 2, shocks
