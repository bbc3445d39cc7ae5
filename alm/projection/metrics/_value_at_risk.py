"""The distance from a mean down to a low percentile, and each source's part of it.

A source's part is Euler's: its mean over all paths, less its mean where the total is at the percentile. That
is read off a straight line through the paths ranked near it, so the parts add up to the whole. Only the
lowest paths are kept. Standard errors come from influences, as in `_statistics`.
"""

from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection.metrics._statistics import Moments

# The line takes this share of 1,000 paths on either side. It narrows with the fifth root of their number.
_WINDOW = 0.04
_LEAST_PATHS = 10


class Split(NamedTuple):
    """The total's `mean` and `percentile`. losses, errors: (1 + sources,) the total's, and then each part."""

    mean: float
    percentile: float
    percentile_error: float
    losses: Array
    errors: Array


class ValueAtRisk:
    """Add, in order, blocks of `paths` paths in all. The percentile has `share` of them below it."""

    def __init__(self, share: float, paths: int, antithetic: bool) -> None:
        self._share, self._paths, self._antithetic = share, paths, antithetic
        window, binomial = _WINDOW * (paths / 1000) ** -0.2, np.sqrt(share * (1 - share) / paths)
        self._around = max(share - 2 * binomial, 0.0), min(share + 2 * binomial, 1.0)
        self._first = max(int((share - window) * (paths - 1)), 0)
        self._last = min(max(int(np.ceil((share + window) * (paths - 1))) + 1, _LEAST_PATHS), paths)
        self._needed = min(max(self._last, int(self._around[1] * (paths - 1)) + 2), paths)
        self._moments: Moments | None = None
        # For each path kept: its rows, their mean over its draw, and the number of its draw.
        self._lowest: list[Array] = []
        self._count, self._ceiling = 0, np.inf

    def add(self, rows: Array) -> None:
        """rows: (1 + sources, paths) the total, and parts that add up to it but for a constant."""
        seen, moments = self._moments.paths if self._moments else 0, Moments.of(rows, self._antithetic)
        self._moments = self._moments + moments if self._moments else moments
        low = np.flatnonzero(rows[0] < self._ceiling)
        twins = np.minimum(low ^ 1, rows.shape[1] - 1) if self._antithetic else low
        own = rows[:, low]
        self._lowest.append(np.vstack([own, (own + rows[:, twins]) / 2, seen + np.minimum(low, twins)]))
        self._count += low.size
        if self._count > 1.5 * self._needed:
            self._prune()

    def _prune(self) -> Array:
        kept = np.hstack(self._lowest)
        kept = kept[:, np.argsort(kept[0], kind="stable")[: self._needed]]
        self._lowest, self._count, self._ceiling = [kept], kept.shape[1], kept[0, -1]
        return kept

    def split(self) -> Split:
        moments, paths, kept = self._moments, self._paths, self._prune()
        assert moments is not None
        assert moments.paths == paths
        (rows, draws), numbers = np.split(kept[:-1], 2), kept[-1]
        total, near = rows[0], slice(self._first, self._last)
        shares = np.array([self._share, *self._around])
        percentile, low, high = np.interp(shares * (paths - 1), np.arange(total.size), total)

        centre = rows[:, near].mean(axis=1)
        gaps = rows[:, near] - centre[:, None]
        per_gap = gaps[0] / (gaps[0] @ gaps[0] or np.inf)
        slopes = gaps @ per_gap
        losses = moments.mean - centre - slopes * (percentile - centre[0])
        losses[0] = moments.mean[0] - percentile

        below = (high - low) / (shares[2] - shares[1]) * (total <= percentile)
        weights = 1 / gaps.shape[1] + per_gap * (percentile - centre[0])
        influence = np.outer(slopes, below)
        influence[:, near] -= paths * weights * (gaps - np.outer(slopes, gaps[0]))
        errors = self._errors(influence, numbers, moments.squares, draws - moments.centre[:, None])
        alone = self._errors(below[None], numbers, np.zeros(1), np.zeros((1, total.size)))
        return Split(moments.mean[0], percentile, alone[0], losses, errors)

    def _errors(self, influence: Array, numbers: Array, squares: Array, draws: Array) -> Array:
        """(rows,) of the mean of a series plus an `influence` that only the kept paths have.

        squares: (rows,) the series' squared deviations. draws: (rows, kept) those of the kept paths' draws.
        """
        size = 1 + self._antithetic
        if (count := self._paths // size) < 2:
            return np.full(len(influence), np.nan)
        draw = np.unique(numbers, return_inverse=True)[1]
        added = np.stack([np.bincount(draw, row) for row in influence]) / size
        squares = squares + 2 * (influence * draws).sum(axis=1) / size
        squares += (added**2).sum(axis=1) - added.sum(axis=1) ** 2 / count
        return np.asarray(np.sqrt(np.maximum(squares, 0.0) / (count * (count - 1))))
