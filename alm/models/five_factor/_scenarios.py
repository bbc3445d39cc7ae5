"""Simulated paths of the five-factor model, with the curves and bond indices that they determine."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models._gaussian import LinearSystem, affine, exp_affine, refusing_overflow
from alm.models._integrals import psi
from alm.models._interface import MAX_YEARS, KnowsLogPrices, Measure, checked_terms, finite_number
from alm.models.five_factor._curves import Curves
from alm.models.five_factor._kernel import log_density


@dataclass(frozen=True, eq=False)
class FiveFactorScenarios(KnowsLogPrices):
    """times: (dates,) years. cash, equity, cpi and the states r, x and pi: (dates, paths)."""

    times: Array
    cash: Array
    equity: Array
    cpi: Array
    states: Mapping[str, Array]
    _surprise: Array = field(repr=False)  # accumulated unexpected inflation, sigma_I W_I
    _curves: Curves = field(repr=False)
    _systems: Mapping[Measure, LinearSystem] = field(repr=False)
    _measure: Measure = field(repr=False)

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): at date index i, the price of 1 paid `term` years later (eq. 39)."""
        return self._prices(i, self._curves.nominal(checked_terms(terms)))

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): the same for a payment of cpi(t + term) / cpi(t) (eq. 48)."""
        return self._prices(i, self._curves.real(checked_terms(terms)))

    def breakeven_rates(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): continuously compounded break-even inflation at date index i (eq. 51)."""
        return self._factors(i).T @ self._curves.breakeven_rates(checked_terms(terms))

    def nominal_index(self, maturity: float) -> Array:
        """(dates, paths): nominal bonds rebalanced continuously to `maturity` years (eq. 40), from 1."""
        with refusing_overflow("The nominal index's values"):
            return np.exp(self._log_nominal_index(checked_maturity(maturity)))

    def inflation_index(self, maturity: float) -> Array:
        """(dates, paths): inflation bonds rebalanced continuously to `maturity` years (eq. 49), from 1."""
        maturity = checked_maturity(maturity)
        q, t, pi = self._curves, self.times[:, None], self.states["pi"]
        with refusing_overflow("The inflation index's values"):
            on_pi = psi(q.k, maturity)
            rate_risk, inflation_risk = psi(q.a, maturity) * q.sigma_r, on_pi * q.sigma_pi
            added_variance = inflation_risk * (inflation_risk - 2 * q.rho * rate_risk) + q.sigma_I**2
            pi_integral = np.log(self.cpi) + q.sigma_I**2 / 2 * t - self._surprise
            shocks = pi - pi[0] - q.k * (q.pi_level * t - pi_integral)
            linkage = on_pi * shocks + self._surprise + (q.h - added_variance / 2) * t
            return np.asarray(np.exp(self._log_nominal_index(maturity) + linkage))

    def pricing_kernel(self, nominal_only: bool = False) -> Array:
        """(dates, paths) M, from 1: a payment at date index i is worth the mean of M[i] times it.

        nominal_only: eq. 37 as printed, which has only the price of interest rate risk.
        """
        if self._measure == "Q":
            return 1 / self.cash
        r, x, pi = (self.states[name] for name in ("r", "x", "pi"))
        states = np.array([r, x, pi, self._surprise, *np.log([self.cash, self.equity, self.cpi])])
        used = [0, 4] if nominal_only else list(range(len(states)))
        logs = log_density(self._systems["P"], self._systems["Q"], self.times, states, used)
        with refusing_overflow("The pricing kernel's values"):
            return np.asarray(np.exp(logs) / self.cash)

    def _log_nominal_index(self, maturity: float) -> Array:
        """The move in r, less its drift under Q, is the index's shock and premium together.

        So the path of r and its integral fix the index, with no further random numbers.
        """
        q, t, r = self._curves, self.times[:, None], self.states["r"]
        on_r, r_integral = psi(q.a, maturity), np.log(self.cash)
        shocks = r - r[0] - q.a * (q.b * t - r_integral)
        return np.asarray(r_integral - on_r * shocks - (on_r * q.sigma_r) ** 2 / 2 * t)

    def _factors(self, i: int) -> Array:
        factors = np.empty((3, self.cash.shape[1]))
        factors[0], factors[1], factors[2] = 1.0, self.states["r"][i], self.states["pi"][i]
        return factors

    def _log_prices(self, i: int, terms: Array, real: bool) -> Array:
        return affine((self._curves.real if real else self._curves.nominal)(terms).T, self._factors(i))

    def _prices(self, i: int, loadings: Array) -> Array:
        with refusing_overflow("The five-factor model's bond prices"):
            return exp_affine(loadings.T, self._factors(i)).T


def checked_maturity(maturity: object, name: str = "maturity") -> float:
    """The maturity of a bond index, in years."""
    return finite_number(name, maturity, 0, MAX_YEARS)
