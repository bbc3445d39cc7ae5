"""The mixes with the lowest and highest mean and variance of an annuity: Qian (2010), section 5.2."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from alm._arrays import Array
from alm._errors import InputError

_GOALS = {"min-mean": (0, 1), "max-mean": (0, -1), "min-variance": (1, 1), "max-variance": (1, -1)}
_FINEST, _MOST_MIXES, _MOST_ASSETS = 20, 500, 30
_STARTS = 5
_ROUNDING = 1e-12


@dataclass(frozen=True)
class AnnuityMix:
    """Weights by name, and the mean and variance of the annuity's present value under them."""

    weights: dict[str, float]
    mean: float
    variance: float


def extreme_mixes(
    moments: Callable[[Mapping[str, float]], tuple[float, float]],
    names: Sequence[str] = ("bond", "bill", "equity"),
) -> dict[str, AnnuityMix]:
    """The long-only mixes of `names` for `min-mean`, `max-mean`, `min-variance` and `max-variance`.

    `moments` comes from `moments_by_weights`. The variance is not convex in general, so one descent could
    stop in the wrong valley. We price an even grid of mixes, in steps of 5% for up to three assets and
    otherwise the finest with at most 500 mixes. SLSQP then starts from each of the best five that no
    neighbour beats. The result is no worse than the grid, but a valley narrower than a step can be missed.
    """
    if isinstance(names, str) or not 1 <= len(set(names)) == len(names) <= _MOST_ASSETS:
        raise InputError(f"names is {names!r}. Give a list of 1 to {_MOST_ASSETS} different assets.")

    @cache
    def priced(*weights: float) -> AnnuityMix:
        mix = dict(zip(names, map(float, weights), strict=True))
        mean, variance = moments(mix)
        if not np.isfinite([mean, variance]).all():
            raise InputError(f"The mix {mix} has no finite mean and variance. Leave out its riskiest asset.")
        return AnnuityMix(mix, mean, variance)

    def search(goal: str) -> AnnuityMix:
        moment, sign = _GOALS[goal]

        def cost(weights: Array) -> float:
            mix = priced(*weights)
            return sign * (mix.mean, mix.variance)[moment]

        return priced(*_lowest(cost, len(names), goal))

    return {goal: search(goal) for goal in _GOALS}


def _lowest(cost: Callable[[Array], float], size: int, goal: str) -> Array:
    """(size,) the mix of lowest cost among the grid's valleys and the descents from them."""
    from scipy.optimize import LinearConstraint, minimize

    steps = max(n for n in range(1, _FINEST + 1) if comb(n + size - 1, n) <= _MOST_MIXES)
    picks = combinations_with_replacement(range(size), steps)
    counts = np.array([np.bincount(pick, minlength=size) for pick in picks])
    grid = counts / steps
    costs = np.array([cost(mix) for mix in grid])
    least, spread = costs.min(), np.ptp(costs)
    if spread <= _ROUNDING * np.abs(costs).max():
        return np.asarray(grid[costs.argmin()])
    valleys = [
        i for i in np.argsort(costs) if costs[i] <= costs[np.abs(counts - counts[i]).sum(1) == 2].min()
    ]

    def scaled(x: Array) -> float:
        return float((cost(x / x.sum()) - least) / spread)  # finite differences step off a total of 1

    found = [grid[costs.argmin()]]
    for start in valleys[:_STARTS]:
        result = minimize(
            scaled,
            grid[start],
            method="SLSQP",
            bounds=[(0, 1)] * size,
            constraints=LinearConstraint(np.ones((1, size)), 1, 1),
            options={"ftol": 1e-11, "maxiter": 500},
        )
        if not result.success:
            raise InputError(
                f"The search for {goal} did not converge ({result.message}). "
                "Leave out assets that nearly duplicate others."
            )
        weights = np.where(result.x > 1e-7, result.x, 0.0)
        found.append(weights / weights.sum())
    return np.asarray(min(found, key=cost))
