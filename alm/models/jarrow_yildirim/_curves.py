"""One Hull-White term structure: the nominal or the real half of the model."""

from dataclasses import dataclass, field

import numpy as np

from alm._arrays import Array
from alm.market import Curve
from alm.models._cache import Cache
from alm.models._gaussian import affine
from alm.models._integrals import psi, upsilon


@dataclass(frozen=True, eq=False)
class TermStructure:
    """Forward rates that start on `curve` and have the volatility sigma exp(-a term).

    The short rate is `rate_shift(t)` plus a Gaussian state x that starts at 0 and reverts at speed a.
    """

    curve: Curve
    a: float
    sigma: float
    _loadings: Cache[Array] = field(default_factory=Cache, init=False, repr=False)

    def forward_rate(self, times: Array) -> Array:
        """f(0, t), in the shape of `times`; at a term of the curve, the rate that holds from there on."""
        terms = self.curve.terms
        forwards = -np.diff(self.curve.log_discounts, prepend=0.0) / np.diff(terms, prepend=0.0)
        return np.asarray(forwards[np.minimum(np.searchsorted(terms, times, side="right"), terms.size - 1)])

    def rate_shift(self, times: Array) -> Array:
        """The short rate less x, in the shape of `times`."""
        return np.asarray(self.forward_rate(times) + (self.sigma * psi(self.a, times)) ** 2 / 2)

    def accumulated_shift(self, times: Array) -> Array:
        """The integral of `rate_shift` from 0 to each time."""
        return np.asarray(self.sigma**2 * upsilon(self.a, times) / 2 - self.curve.log_discount(times))

    def loadings(self, time: float, terms: Array) -> Array:
        """(2, terms): A and -b of eq. 20, so that a log price at `time` is A - b r."""

        def compute() -> Array:
            b = psi(self.a, terms)
            logs = self.curve.log_discount(time + np.append(0.0, terms))
            convexity = (self.sigma * b) ** 2 * psi(2 * self.a, time) / 2
            level = logs[1:] - logs[0] + b * self.forward_rate(np.array(time)) - convexity
            return np.stack([level, -b])

        return self._loadings.recall((time, terms.tobytes()), compute)

    def prices(self, time: float, terms: Array, short_rates: Array) -> Array:
        """(paths, terms): zero-coupon prices at `time` given the short rates, (paths,)."""
        logs = self.log_prices(time, terms, short_rates)
        return np.exp(logs, out=logs).T

    def log_prices(self, time: float, terms: Array, short_rates: Array) -> Array:
        """(terms, paths) their logs."""
        factors = np.ones((2, short_rates.size))
        factors[1] = short_rates
        return affine(self.loadings(time, terms).T, factors)
