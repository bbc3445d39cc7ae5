"""A curve for every path and date, known at a few terms."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from alm._arrays import Array
from alm.market import Curve


@dataclass(frozen=True, eq=False)
class StoredCurves:
    """Log prices at `terms`, (k,). Like a `Curve`, they are linear between those, and go on so beyond.

    factors: (dates, paths, k) the log prices themselves; or, with (k, m) `loadings` and (dates, k) `offsets`,
    the (dates, paths, m) states in which they are affine. With no terms every price is 1.
    forwards: curves whose forward prices multiply these, each raised to a power.
    """

    terms: Array
    factors: Array
    loadings: Array | None = None
    offsets: Array | None = None
    forwards: tuple[tuple[Curve, int], ...] = field(default=())

    def times_forwards(self, *forwards: tuple[Curve, int]) -> Self:
        """These curves, multiplied by more forward prices."""
        return replace(self, forwards=self.forwards + forwards)

    def cut(self, dates: slice, paths: slice) -> Self:
        """A copy of those dates and paths alone."""
        offsets = None if self.offsets is None else self.offsets[dates].copy()
        return replace(self, factors=self.factors[dates, paths].copy(), offsets=offsets)

    def log_prices(self, i: int, time: float, terms: Array) -> Array:
        """(paths, terms) at date index `i`, which is `time` years from now."""
        weights, common = self._weights(terms), np.zeros(terms.size)
        if self.loadings is not None and self.offsets is not None:
            weights, common = weights @ self.loadings, weights @ self.offsets[i]
        for curve, power in self.forwards:
            common += power * (curve.log_discount(time + terms) - curve.log_discount(time))
        return np.asarray((weights @ self.factors[i].T + common[:, None]).T)

    def _weights(self, terms: Array) -> Array:
        """(terms, k): each log price as a blend of the known ones, and of 0 at term 0."""
        knots = np.append(0.0, self.terms)
        weights = np.zeros((terms.size, knots.size))
        if self.terms.size:
            right, rows = np.searchsorted(knots, terms).clip(1, self.terms.size), np.arange(terms.size)
            share = (terms - knots[right - 1]) / (knots[right] - knots[right - 1])
            weights[rows, right - 1], weights[rows, right] = 1 - share, share
        return weights[:, 1:]
