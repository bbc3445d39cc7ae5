"""Forward returns, the outlier filter and the least squares of Selves and Stamirowski (2010), section 5.

Means over a period damp the variance of changes by a third, and spread each shock over two periods.
With averaged yields we undo both.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm.models._integrals import psi
from alm.models.estimation import History

CURVES = {"N": "nominal", "R": "real"}
INDICES = {"I": "inflation", "S": "equity"}
_FASTEST = 3.0
_MIN_DATES = 24
# Changes in the period means of a random walk have this share of its variance (Working, 1960).
_DAMPING = 2 / 3
_NO_LIMIT = 8.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def observed_yields(history: History, curve: str) -> tuple[Array, Array]:
    """The (terms,) and (dates, terms) yields of a curve, refused if too few, too far apart or with gaps."""
    if history.step > 0.25 + 1e-9:
        raise InputError(
            f"The dates are {history.step:g} years apart, but the method rests on returns over short "
            "periods. Use quarterly, monthly or daily data."
        )
    if len(history.dates) < _MIN_DATES:
        raise InputError(f"There are {len(history.dates)} dates. Give at least {_MIN_DATES}.")
    for name in history.series:
        if name.startswith(f"{curve}_"):
            history.complete(name)
    terms, yields = history.yields(curve)
    if terms.size and (terms[0] < history.step - 1e-9 or not np.diff(terms).all()):
        raise InputError(
            f"The {curve} yields have terms {terms.tolist()}. Give each term once, and none shorter than "
            f"the {history.step:.3g} years between dates."
        )
    return terms, yields


@dataclass(frozen=True, eq=False)
class Sample:
    """What is resampled, by driver: N, R, and I and S where given.

    terms: (terms,) of each curve; the first is the forward bonds' delivery date.
    returns: (periods, terms - 1) of the forward bonds; (periods, 1) of an index, net of its carry.
    spanning: (periods, 1) an index's return over all the time that a change in yields reflects.
    """

    step: float
    averaged: bool
    terms: Mapping[str, Array]
    returns: Mapping[str, Array]
    spanning: Mapping[str, Array]

    @property
    def yield_step(self) -> float:
        """The years' worth of variance in one change of the yields."""
        return self.step * (_DAMPING if self.averaged else 1)

    def at(self, periods: NDArray[np.intp]) -> Self:
        return replace(
            self,
            returns={driver: values[periods] for driver, values in self.returns.items()},
            spanning={driver: values[periods] for driver, values in self.spanning.items()},
        )


def sample_of(history: History, averaged: bool) -> Sample:
    """The history's returns. They start at its second date, or at its third if the yields are averages."""
    step, skipped = history.step, int(averaged)
    terms, yields, returns, spanning = {}, {}, {}, {}
    for driver, curve in CURVES.items():
        terms[driver], yields[driver] = observed_yields(history, curve)
        if terms[driver].size < 2:
            raise InputError(
                f"A forward return needs two {curve} yields, and there are {terms[driver].size}. "
                f"Add series such as {curve}_2y, {curve}_5y and {curve}_10y."
            )
        changes = np.diff(yields[driver], axis=0)
        if (still := np.ptp(changes, axis=0) < 1e-12).any():
            raise InputError(f"Series '{curve}_{terms[driver][still][0]:g}y' has no volatility. Remove it.")
        spot = -changes * terms[driver] + yields[driver][1:] * step  # eq. 10
        returns[driver] = (spot[:, 1:] - spot[:, :1])[skipped:]

    nominal = np.array([np.interp(terms["R"][0], terms["N"], row) for row in yields["N"]])
    carry = {"I": nominal - yields["R"][:, 0], "S": yields["N"][:, 0]}
    for driver, name in INDICES.items():
        if name in history.series:
            if np.ptp(history.complete(name)) < 1e-12:
                raise InputError(f"Series '{name}' has no volatility. Remove it.")
            net = (history.series[name][1:] - carry[driver][:-1] * step)[:, None]
            returns[driver] = net[skipped:]
            # A change in period means holds half of this period's shocks and half of the last one's.
            spanning[driver] = net[1:] + net[:-1] if averaged else net
    return Sample(step, averaged, terms, returns, spanning)


class Filtered(NamedTuple):
    """deviations: (periods, series) from the mean, 0 unless `kept`. variances: (series,) a period.

    cuts: (series,) where the filter cut, in standard deviations of the normal law with those variances.
    """

    deviations: Array
    kept: NDArray[np.bool_]
    variances: Array
    cuts: Array


def _density(z: Array) -> Array:
    return np.asarray(np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))


def _variance_left(cuts: Array) -> Array:
    """The variance of a standard normal variable, given that it lies within the cut."""
    from scipy.special import erf

    return np.asarray(1 - 2 * cuts * _density(cuts) / erf(cuts / np.sqrt(2)))


def _covariance_left(rho: float, first: Array, second: Array) -> Array:
    """(pairs,) the share left of the covariance of two standard normal variables, each within its cut."""
    from scipy.special import ndtr

    rho = min(max(abs(rho), 0.01), 0.999)
    x, spread = np.outer(_NODES, first), np.sqrt(1 - rho**2)
    low, high = (-second - rho * x) / spread, (second - rho * x) / spread
    inside, weights = ndtr(high) - ndtr(low), _WEIGHTS[:, None] * _density(x)
    y = rho * x * inside + spread * (_density(low) - _density(high))
    return np.asarray((weights * x * y).sum(axis=0) / (weights * inside).sum(axis=0) / rho)


def filtered(returns: Array, limits: tuple[float, ...]) -> Filtered:
    """Eq. 13 on (periods, series) returns, with k running evenly between the two `limits`, if any.

    A cut at 2.5 standard deviations takes 9% off a normal variance and one at 3.25 takes 1%, which would
    pass for mean reversion. So the variances are those of the normal law that leaves what was kept.
    """
    centred = returns - returns.mean(axis=0)
    if not limits:
        no_cuts = np.full(returns.shape[1], _NO_LIMIT)
        return Filtered(centred, np.ones(returns.shape, bool), returns.var(axis=0, ddof=1), no_cuts)
    bounds = np.linspace(limits[0], limits[1], returns.shape[1]) * returns.std(axis=0, ddof=1)
    kept = np.abs(centred) <= bounds
    deviations = kept * (centred - (kept * centred).sum(axis=0) / kept.sum(axis=0))
    variances = left = np.maximum((deviations**2).sum(axis=0) / (kept.sum(axis=0) - 1), 1e-30)
    for _ in range(8):
        cuts = np.clip(bounds / np.sqrt(variances), 1.5, _NO_LIMIT)
        variances = left / _variance_left(cuts)
    return Filtered(deviations, kept, variances, cuts)


class Moments(NamedTuple):
    """Variances or covariances a year, (points,), of the forward bonds that mature at `terms`."""

    terms: Array
    observed: Array
    fitted: Array


class Solution(NamedTuple):
    """values: by parameter. moments: by the parameter that scales them. unsettled: speeds not found."""

    values: dict[str, float]
    moments: dict[str, Moments]
    series: dict[str, Filtered]
    unsettled: list[str]


def _loadings(a: float, terms: Array) -> Array:
    """(terms - 1,) the forward bonds' volatilities per unit of sigma: Psi(a, term) - Psi(a, delivery)."""
    return np.asarray(np.exp(-a * terms[0]) * psi(a, terms[1:] - terms[0]))


def _fit_variances(
    terms: Array, variances: Array, a: float, sigma: float | None, free_speed: bool
) -> tuple[float, float, bool]:
    """Eqs 15 and 16: a, sigma and whether the search settled. Given a, sigma squared is a linear fit."""
    from scipy.optimize import least_squares

    def scale(shape: Array) -> float:
        return float(shape @ variances / max(float(shape @ shape), 1e-300)) if sigma is None else sigma**2

    def speed(point: Array) -> float:  # the search is on 1 + a, whose relative steps do not vanish at 0
        return min(max(float(point[0]) - 1, -0.5), _FASTEST)

    def misfit(point: Array) -> Array:
        shape = _loadings(speed(point), terms) ** 2
        return np.asarray((scale(shape) * shape - variances) / variances.max())

    settled = True
    if free_speed:
        # Far above 1 / term all the loadings are alike, and a search from there has no slope to follow.
        found = least_squares(misfit, [1 + min(a, 2 / terms[-1])], method="lm", x_scale=0.01)
        a = speed(found.x)
        settled = found.success and (misfit(np.array([1 + _FASTEST])) ** 2).sum() > 2 * found.cost * 1.000001
    return a, np.sqrt(scale(_loadings(a, terms) ** 2)), settled


def solve(
    sample: Sample, limits: tuple[float, ...], start: Mapping[str, float], held: Mapping[str, float]
) -> Solution:
    """Section 5.6: each curve's speed and volatility, the indices' volatilities, then each correlation."""
    series = {d: filtered(values, limits if d in CURVES else ()) for d, values in sample.returns.items()}
    values, moments, unsettled, exposures = {}, {}, [], {}
    yield_step = sample.yield_step
    for driver, found in series.items():
        speed, name = f"a_{driver}", f"sigma_{driver}"
        if driver in CURVES:
            terms, variances = sample.terms[driver], found.variances / yield_step
            values[speed], values[name], settled = _fit_variances(
                terms, variances, held.get(speed, start[speed]), held.get(name), speed not in held
            )
            unsettled += [] if settled else [speed]
            exposures[driver] = -values[name] * _loadings(values[speed], terms)
            moments[name] = Moments(terms[1:], variances, exposures[driver] ** 2)
        else:
            values[name] = held.get(name, np.sqrt(found.variances[0] / sample.step))
            exposures[driver] = np.array([values[name]])

    for first, second in combinations(series, 2):
        name, one, other = f"rho_{first}{second}", series[first], series[second]
        if second in CURVES:  # each real bond with the nominal one of the nearest term
            mine = np.abs(sample.terms["N"][1:, None] - sample.terms["R"][1:]).argmin(axis=0)
            terms, shape = sample.terms["R"][1:], exposures[first][mine] * exposures[second]
            products = (one.deviations[:, mine] * other.deviations).sum(axis=0)
            observed = left = products / ((one.kept[:, mine] & other.kept).sum(axis=0) - 1) / yield_step
            spreads = np.sqrt(one.variances[mine] * other.variances) / yield_step
            for _ in range(4 if limits else 0):
                observed = left / _covariance_left((observed / spreads).mean(), one.cuts[mine], other.cuts)
        else:
            index = (sample.spanning if first in CURVES else sample.returns)[second][:, 0]
            terms, shape = sample.terms.get(first, np.zeros(2))[1:], exposures[first] * exposures[second]
            observed = index @ one.deviations / (one.kept.sum(axis=0) - 1) / sample.step
            observed = observed / _variance_left(one.cuts)
        if name in held or shape @ shape > 0:
            values[name] = held[name] if name in held else shape @ observed / (shape @ shape)
            if first in CURVES:
                moments[name] = Moments(terms, observed, values[name] * shape)
    return Solution({name: float(value) for name, value in values.items()}, moments, series, unsettled)
