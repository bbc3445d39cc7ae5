"""Means, percentiles and tail means over paths, each with its Monte Carlo standard error.

To first order each statistic is the mean over paths of an influence, so its standard error is that of a
mean. The same holds for the difference of two statistics on the same paths, and for antithetic pairs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array


@dataclass(frozen=True, eq=False)
class Statistic:
    """value: (rows,). influence: gives (rows, paths), up to a constant in each row.

    shortcut: (rows,) the standard error on independent paths, where it is known without the influence.
    """

    value: Array
    influence: Callable[[], Array]
    shortcut: Array | None = None

    def __sub__(self, other: "Statistic") -> "Statistic":
        return Statistic(self.value - other.value, lambda: self.influence() - other.influence())

    def __neg__(self) -> "Statistic":
        return Statistic(0.0 - self.value, lambda: -self.influence(), self.shortcut)

    def std_error(self, antithetic: bool = False) -> Array:
        """(rows,). With `antithetic`, paths 2k and 2k + 1 count as one draw."""
        if self.shortcut is not None and not antithetic:
            return self.shortcut
        return Moments.of(self.influence(), antithetic).std_error


@dataclass(frozen=True, eq=False)
class Moments:
    """Enough of a sample to give its mean with a standard error. `a + b` joins two (Chan's formula).

    total: (rows,) the sum over `paths`. centre, squares: (rows,) the mean of the independent `draws`, and
    the sum of their squared deviations.
    """

    paths: int
    total: Array
    draws: int
    centre: Array
    squares: Array

    @classmethod
    def of(cls, values: NDArray[Any], antithetic: bool = False) -> "Moments":
        """From (rows, paths) values, or events."""
        paths = values.shape[1]
        if values.strides[1] == 0:  # one value for all the paths
            same = values[:, 0].astype(float)
            return cls(paths, paths * same, paths // 2 if antithetic else paths, same, 0 * same)
        if values.dtype == bool and not antithetic:
            events = np.count_nonzero(values, axis=1).astype(float)
            return cls(paths, events, paths, events / paths, events * (1 - events / paths))
        values = values.astype(float, copy=False)
        draws = (values[:, 0:-1:2] + values[:, 1::2]) / 2 if antithetic else values
        count = draws.shape[1]
        # Taking off one value keeps the sums accurate, and gives exactly 0 when all the draws are equal.
        first = values[:, 0]
        gaps = draws - first[:, None]
        sums = gaps.sum(axis=1)
        shift = sums / max(count, 1)
        squares = np.maximum(np.vecdot(gaps, gaps) - sums * shift, 0.0)
        total = values.sum(axis=1) if antithetic else sums + first * count
        return cls(values.shape[1], total, count, first + shift, squares)

    @classmethod
    def stacked(cls, parts: Sequence["Moments"]) -> "Moments":
        """The rows of all, which are of the same paths."""
        rows = zip(*((part.total, part.centre, part.squares) for part in parts), strict=True)
        total, centre, squares = map(np.concatenate, rows)
        return cls(parts[0].paths, total, parts[0].draws, centre, squares)

    def __add__(self, other: "Moments") -> "Moments":
        draws, gap = self.draws + other.draws, other.centre - self.centre
        share = other.draws / max(draws, 1)
        squares = self.squares + other.squares + gap**2 * self.draws * share
        return Moments(
            self.paths + other.paths, self.total + other.total, draws, self.centre + share * gap, squares
        )

    @property
    def mean(self) -> Array:
        return self.total / self.paths

    @property
    def std_error(self) -> Array:
        if self.draws < 2:
            return np.full(len(self.total), np.nan)
        return np.asarray(np.sqrt(self.squares / (self.draws * (self.draws - 1))))


@dataclass(frozen=True, eq=False)
class Sample:
    """values: (rows, paths), a row for each year. A row that holds a NaN gives NaN statistics."""

    values: Array

    @cached_property
    def _ordered(self) -> Array:
        ordered = np.sort(self.values, axis=1)
        ordered[np.isnan(ordered[:, -1])] = np.nan
        return ordered

    def _quantile(self, share: float) -> Array:
        position = share * (self.values.shape[1] - 1)
        below, above = self._ordered[:, int(np.floor(position))], self._ordered[:, int(np.ceil(position))]
        return np.asarray(below + (position % 1) * (above - below))

    def mean(self) -> Statistic:
        """The mean over the paths."""
        moments = Moments.of(self.values)
        return Statistic(moments.mean, lambda: self.values, moments.std_error)

    def std_dev(self) -> Statistic:
        """The standard deviation over the paths."""
        value = self.values.std(axis=1)
        squares = (self.values - self.values.mean(axis=1, keepdims=True)) ** 2
        return Statistic(value, lambda: squares / np.where(value > 0, 2 * value, 1.0)[:, None])

    def percentile(self, share: float) -> Statistic:
        """The value below which lies `share` of the paths.

        The density there is read off the order statistics two binomial standard errors to either side.
        """
        value = self._quantile(share)
        binomial = np.sqrt(share * (1 - share) / self.values.shape[1])
        low, high = max(share - 2 * binomial, 0.0), min(share + 2 * binomial, 1.0)
        sparsity = (self._quantile(high) - self._quantile(low)) / (high - low)
        return Statistic(
            value, lambda: sparsity[:, None] * (self.values > value[:, None]), binomial * sparsity
        )

    def tail_mean(self, share: float) -> Statistic:
        """The mean of the lowest `share` of the paths, counting the last of them in part."""
        return _tail_mean(self.values, self._ordered, share, 1.0)

    def upper_tail_mean(self, share: float) -> Statistic:
        """The same for the highest."""
        return -_tail_mean(self.values, self._ordered[:, ::-1], share, -1.0)


def _tail_mean(values: Array, ordered: Array, share: float, sign: float) -> Statistic:
    """The mean of the lowest `share` of sign x `values`. In `ordered`, those come first."""
    paths = values.shape[1]
    tail = sign * ordered[:, : int(share * paths) + 1]
    edge = tail[:, -1:]
    gaps = (tail - edge) / share
    mean = gaps.sum(axis=1) / paths
    error = np.sqrt(np.maximum((gaps**2).sum(axis=1) / paths - mean**2, 0.0) / (paths - 1))
    return Statistic(edge[:, 0] + mean, lambda: np.minimum(sign * values - edge, 0.0) / share, error)


def paired_errors(statistics: Sequence[Statistic], antithetic: bool) -> Array:
    """(n, n): the standard error of each difference between n one-row statistics on the same paths."""
    influences = np.concatenate([statistic.influence() for statistic in statistics])
    return np.stack([Moments.of(influences - row, antithetic).std_error for row in influences])
