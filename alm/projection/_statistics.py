"""Means, percentiles and tail means over paths, each with its Monte Carlo standard error.

To first order each statistic is the mean over paths of an influence, so its standard error is that of a
mean. The same holds for the difference of two statistics on the same paths, and for antithetic pairs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array


@dataclass(frozen=True, eq=False)
class Statistic:
    """value: (rows,). influence: (rows, paths), up to a constant in each row."""

    value: Array
    influence: Array

    def __sub__(self, other: "Statistic") -> "Statistic":
        return Statistic(self.value - other.value, self.influence - other.influence)

    def std_error(self, antithetic: bool = False) -> Array:
        """(rows,). With `antithetic`, paths 2k and 2k + 1 count as one draw."""
        draws = self.influence
        if antithetic:
            draws = (draws[:, 0:-1:2] + draws[:, 1::2]) / 2
        if draws.shape[1] < 2:
            return np.full(len(draws), np.nan)
        # Taking off the first draw gives exactly 0 when all the draws are equal.
        return np.asarray((draws - draws[:, :1]).std(axis=1, ddof=1) / np.sqrt(draws.shape[1]))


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
        return Statistic(self.values.mean(axis=1), self.values)

    def percentile(self, share: float) -> Statistic:
        """The value below which lies `share` of the paths.

        The density there is read off the order statistics two binomial standard errors to either side.
        """
        value = self._quantile(share)
        reach = 2 * np.sqrt(share * (1 - share) / self.values.shape[1])
        low, high = max(share - reach, 0.0), min(share + reach, 1.0)
        sparsity = (self._quantile(high) - self._quantile(low)) / (high - low)
        return Statistic(value, (self.values > value[:, None]) * sparsity[:, None])

    def tail_mean(self, share: float) -> Statistic:
        """The mean of the lowest `share` of the paths, counting the last of them in part."""
        count = share * self.values.shape[1]
        edge = self._ordered[:, int(count), None]
        influence = np.minimum(self.values - edge, 0.0) / share
        return Statistic(edge[:, 0] + influence.mean(axis=1), influence)


def probability(events: NDArray[np.bool_]) -> Statistic:
    """The share of paths on which an event, (rows, paths), happens."""
    return Sample(events.astype(float)).mean()
