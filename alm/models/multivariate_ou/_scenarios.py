"""Paths and Gaussian affine curves of the multivariate OU model.

The state is the thesis's n rates, the inflation rate, and then the logs of cash, equity and the price index.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models._cache import Cache
from alm.models._gaussian import LinearSystem, affine, refusing_overflow, with_ones
from alm.models._interface import KnowsLogPrices, checked_terms

RATES = slice(None, -3)
CASH, EQUITY, CPI = -3, -2, -1


@dataclass(frozen=True, eq=False)
class Curves:
    """Zero-coupon prices as means of exp(-log cash) and exp(log cpi - log cash) under the Q dynamics."""

    system: LinearSystem
    _memo: Cache[tuple[Array, Array]] = field(default_factory=Cache, init=False, repr=False)

    def loadings(self, terms: ArrayLike, real: bool) -> tuple[Array, Array]:
        """level (terms,) and slopes (n + 1, terms), with log price = level + rates @ slopes."""
        terms = checked_terms(terms)

        def compute() -> tuple[Array, Array]:
            payoff = np.zeros_like(self.system.constant)
            payoff[[CASH, CPI]] = -1.0, float(real)
            laws = self.system.steps(terms)
            level = (laws.offset + laws.covariance @ payoff / 2) @ payoff
            return level, (payoff @ laws.transition[:, :, RATES]).T

        return self._memo.recall((real, terms.tobytes()), compute)


@dataclass(frozen=True, eq=False)
class OUScenarios(KnowsLogPrices):
    """Simulated paths. `rates` is (n + 1, dates, paths), and `states` names its rows."""

    times: Array
    cash: Array
    equity: Array
    cpi: Array
    states: Mapping[str, Array]
    rates: Array
    curves: Curves

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): at date index i, the price of 1 paid `term` years later."""
        return self._prices(i, terms, real=False)

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): the same for a payment of cpi(t + term) / cpi(t)."""
        return self._prices(i, terms, real=True)

    def _prices(self, i: int, terms: ArrayLike, real: bool) -> Array:
        with refusing_overflow("The multivariate OU model's bond prices"):
            logs = self._log_prices(i, terms, real)
            return np.exp(logs, out=logs).T

    def _log_prices(self, i: int, terms: ArrayLike, real: bool) -> Array:
        level, slopes = self.curves.loadings(terms, real)
        return affine(np.column_stack([slopes.T, level]), with_ones(self.rates[:, i]))


def excess_return(system: LinearSystem, length: float) -> tuple[Array, float, float]:
    """Log equity over cash during `length` years: slopes on the rates at its start, level and variance."""
    excess = np.zeros_like(system.constant)
    excess[[EQUITY, CASH]] = 1.0, -1.0
    law = system.step(length)
    variance = float(excess @ law.covariance @ excess)
    return excess @ law.transition[:, RATES], float(excess @ law.offset), variance


def log_equity_earning_cash(system: LinearSystem, times: Array, drawn: Array) -> Array:
    """(dates, paths) log equity, shifted so that equity over cash is a martingale.

    An index that is the integral of a rate has no shock of its own, so no price of risk makes it earn cash.
    Each year's return is shifted instead, by an amount known at the start of the year. Within the year the
    index over cash is the conditional mean of its year-end value, so the law does not depend on the step.
    `times` must hold every whole year that it spans.
    """
    excess = drawn[EQUITY] - drawn[CASH]

    def log_mean(i: int, end: float) -> Array:
        slopes, level, variance = excess_return(system, round(end - float(times[i]), 14))
        return np.asarray(excess[i] + slopes @ drawn[RATES, i] + (level + variance / 2))

    shifted = np.zeros_like(excess)
    shift = shifted[0]
    for i in range(1, times.size):
        end = float(np.ceil(times[i]))
        if times[i - 1] == end - 1:
            shift = shifted[i - 1] - log_mean(i - 1, end)
        shifted[i] = log_mean(i, end) + shift
    return np.asarray(shifted + drawn[CASH])
