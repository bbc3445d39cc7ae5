"""Simulated paths of the Jarrow-Yildirim model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models._gaussian import refusing_overflow
from alm.models._interface import KnowsLogPrices, checked_terms
from alm.models.jarrow_yildirim._curves import TermStructure


@dataclass(frozen=True, eq=False)
class JarrowYildirimScenarios(KnowsLogPrices):
    """times: (dates,) years. cash, equity, cpi and the short rates r_N and r_R in states: (dates, paths)."""

    times: Array
    cash: Array
    equity: Array
    cpi: Array
    states: Mapping[str, Array]
    _nominal: TermStructure = field(repr=False)
    _real: TermStructure = field(repr=False)

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): at date index i, the price of 1 paid `term` years later (eq. 20)."""
        with refusing_overflow("Nominal bond prices"):
            return self._nominal.prices(float(self.times[i]), checked_terms(terms), self.states["r_N"][i])

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): the same for a payment of cpi(t + term) / cpi(t)."""
        with refusing_overflow("Real bond prices"):
            return self._real.prices(float(self.times[i]), checked_terms(terms), self.states["r_R"][i])

    def _log_prices(self, i: int, terms: Array, real: bool) -> Array:
        curve, rate = (self._real, "r_R") if real else (self._nominal, "r_N")
        return curve.log_prices(float(self.times[i]), terms, self.states[rate][i])
