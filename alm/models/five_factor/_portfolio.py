"""Continuously rebalanced portfolios (Jarner and Preisel, section 7).

Weights are (3,): equity, the nominal bond index and the inflation bond index. The rest is cash.
"""

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.models._integrals import psi
from alm.models._interface import finite_number
from alm.models.five_factor._distributions import Normal, checked_times, exposures, factors_of
from alm.models.five_factor._dynamics import driver_correlations
from alm.models.five_factor._model import FiveFactor

_NO_RISK = 1e-7  # a volatility this share of its parts is what rounding leaves of a perfect hedge


def driver_loadings(model: FiveFactor, nominal_maturity: float, inflation_maturity: float) -> Array:
    """(3, 4) L of eq. 64: each asset's volatility from each of the drivers (W_S, W_r, W_pi, W_I)."""
    return exposures(model, nominal_maturity, inflation_maturity) * factors_of(model).risk


def factor_loadings(model: FiveFactor, nominal_maturity: float, inflation_maturity: float) -> Array:
    """(3, 3) eq. 71: each asset's volatility from equity, interest rate and inflation risk."""
    equity, rates, expected, unexpected = driver_loadings(model, nominal_maturity, inflation_maturity).T
    return np.column_stack([equity, np.abs(rates), np.hypot(expected, unexpected)])


def factor_weights(
    model: FiveFactor,
    risks: ArrayLike,
    nominal_maturity: float,
    inflation_maturity: float,
    volatility: float | None = None,
) -> Array:
    """(3,) the weights whose equity, interest rate and inflation volatilities are `risks` (eqs 72-74).

    With `volatility`, the risks are proportions and the weights are scaled to that total.
    """
    loadings = factor_loadings(model, nominal_maturity, inflation_maturity)
    wanted = _three("risks", risks, "equity, interest rate and inflation risk")
    weights = np.zeros(3)
    for i, factor in ((2, "inflation"), (1, "interest rate"), (0, "equity")):
        missing = wanted[i] - weights @ loadings[:, i]
        if missing != 0:
            if loadings[i, i] == 0:
                raise InputError(
                    f"The asset that should set the {factor} risk carries none. "
                    "Use a positive volatility and maturity, or ask for none of that risk."
                )
            weights[i] = missing / loadings[i, i]
    if volatility is None:
        return weights
    target = finite_number("volatility", volatility, 0, 1)
    return weights * target / _risk(model, weights, nominal_maturity, inflation_maturity)


def portfolio_volatility(
    model: FiveFactor, weights: ArrayLike, nominal_maturity: float, inflation_maturity: float
) -> float:
    """The instantaneous volatility a year, which is the same at all times (eq. 65)."""
    on_drivers = _weights(weights) @ driver_loadings(model, nominal_maturity, inflation_maturity)
    return float(np.sqrt(np.maximum(on_drivers @ driver_correlations(model) @ on_drivers, 0.0)))


def prices_of_risk(model: FiveFactor, times: ArrayLike = 0.0) -> Array:
    """(..., 4) the mean of lambda for (W_S, W_r, W_pi, W_I) (eq. 68); NaN where the volatility is 0."""
    f = factors_of(model)
    return f.mean_premiums(checked_times(times)) / np.where(f.risk > 0, f.risk, np.nan)


def excess_return_distribution(
    model: FiveFactor,
    weights: ArrayLike,
    nominal_maturity: float,
    inflation_maturity: float,
    times: ArrayLike = 0.0,
) -> Normal:
    """The distribution at each time of the instantaneous expected return over cash (eqs 67-70)."""
    t, f = checked_times(times), factors_of(model)
    exposure = _weights(weights) @ exposures(model, nominal_maturity, inflation_maturity)
    shocks = exposure * f.premium_slope * f.volatility
    scales = np.outer(shocks, shocks) * driver_correlations(model)
    variance = np.zeros_like(t)
    for i, j in zip(*np.nonzero(scales), strict=True):
        variance = variance + scales[i, j] * psi(f.speed[i] + f.speed[j], t)
    return Normal(f.mean_premiums(t) @ exposure, np.sqrt(np.maximum(variance, 0.0)))


def sharpe_ratio_distribution(
    model: FiveFactor,
    weights: ArrayLike,
    nominal_maturity: float,
    inflation_maturity: float,
    times: ArrayLike = 0.0,
) -> Normal:
    """The distribution at each time of the instantaneous Sharpe ratio (Proposition 7.1)."""
    risk = _risk(model, weights, nominal_maturity, inflation_maturity)
    mean, sd = excess_return_distribution(model, weights, nominal_maturity, inflation_maturity, times)
    return Normal(mean / risk, sd / risk)


def _risk(model: FiveFactor, weights: ArrayLike, nominal_maturity: float, inflation_maturity: float) -> float:
    """The portfolio's volatility, as a divisor."""
    risk = portfolio_volatility(model, weights, nominal_maturity, inflation_maturity)
    parts = np.abs(_weights(weights)) @ np.abs(driver_loadings(model, nominal_maturity, inflation_maturity))
    if risk <= _NO_RISK * parts.sum():
        raise InputError("The portfolio has no volatility to divide by. Hold an asset that carries risk.")
    return risk


def _weights(weights: ArrayLike) -> Array:
    return _three("weights", weights, "equity, nominal bonds and inflation bonds")


def _three(name: str, values: ArrayLike, meaning: str) -> Array:
    numbers = np.asarray(values, dtype=float)
    if numbers.shape != (3,) or not np.isfinite(numbers).all():
        raise InputError(f"{name} is {values!r}. Give three finite numbers, for {meaning}.")
    return numbers
