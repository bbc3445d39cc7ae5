"""Closed forms from the model's starting state: its curves, and distributions under P."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.models._integrals import gamma, lambda_, psi, theta
from alm.models._interface import checked_terms, finite_number
from alm.models.five_factor._dynamics import Dynamics, driver_correlations
from alm.models.five_factor._scenarios import checked_maturity

Index = Literal["cash", "equity", "cpi", "real_equity", "nominal_index", "inflation_index"]

_X, _R, _PI, _I = range(4)  # the drivers W_S, W_r, W_pi and W_I, named by the state that each moves


class Normal(NamedTuple):
    """A normal distribution's mean and standard deviation, in the shape of the times asked for."""

    mean: Array
    sd: Array


@dataclass(frozen=True, eq=False)
class Factors:
    """What each driver moves under P, as arrays of shape (4,): x, r, pi and, for W_I, a constant 0.

    A driver's premium, its volatility times its price of risk, is `premium + premium_slope * state`.
    """

    speed: Array
    level: Array
    start: Array
    volatility: Array  # of the state, signed
    risk: Array  # sigma_S, sigma_r, sigma_pi, sigma_I
    premium: Array
    premium_slope: Array

    def means(self, times: Array) -> Array:
        """(..., 4) the mean of each state (eqs 11, 13, 15)."""
        return np.asarray(self.level + np.exp(-self.speed * times[..., None]) * (self.start - self.level))

    def mean_premiums(self, times: Array) -> Array:
        """(..., 4) the mean of each driver's premium."""
        return self.premium + self.premium_slope * self.means(times)


def factors_of(m: Dynamics) -> Factors:
    """The parameters arranged by driver, with the prices of risk of Proposition 7.1."""
    return Factors(
        speed=np.array([m.alpha, m.kappa, m.beta, 0.0]),
        level=np.array([m.x_bar, m.r_bar, m.pi_bar, 0.0]),
        start=np.array([m.x0, m.r0, m.pi0, 0.0]),
        volatility=np.array([-m.sigma_x, m.sigma_r, m.sigma_pi, 0.0]),
        risk=np.array([m.sigma_S, m.sigma_r, m.sigma_pi, m.sigma_I]),
        premium=np.array([0.0, m.kappa * m.r_bar - m.a * m.b, m.beta * m.pi_bar - m.k * m.l, m.h]),
        premium_slope=np.array([1.0, m.a - m.kappa, m.k - m.beta, 0.0]),
    )


def exposures(model: Dynamics, nominal_maturity: float, inflation_maturity: float) -> Array:
    """(3, 4) L of eq. 64 without its volatilities, so that premiums stay defined when one is zero."""
    nominal = checked_maturity(nominal_maturity, "nominal_maturity")
    real = checked_maturity(inflation_maturity, "inflation_maturity")
    return np.array(
        [
            [1.0, 0.0, 0.0, 0.0],
            [0.0, -psi(model.a, nominal), 0.0, 0.0],
            [0.0, -psi(model.a, real), psi(model.k, real), 1.0],
        ]
    )


def checked_times(times: ArrayLike) -> Array:
    """Years from now, in any shape."""
    times = np.asarray(times, dtype=float)
    unusable = ~(np.isfinite(times) & (times >= 0))
    if unusable.any():
        raise InputError(f"A time of {times[unusable][0]} cannot be used. Give years from now, 0 or more.")
    return times


def zero_rates(model: Dynamics, terms: ArrayLike) -> Array:
    """(terms,) today's continuously compounded nominal zero rates (eq. 9)."""
    return np.asarray(np.array([1.0, model.r0, model.pi0]) @ model._curves.zero_rates(checked_terms(terms)))


def breakeven_rates(model: Dynamics, terms: ArrayLike) -> Array:
    """(terms,) today's continuously compounded break-even inflation (eq. 51)."""
    return np.asarray(
        np.array([1.0, model.r0, model.pi0]) @ model._curves.breakeven_rates(checked_terms(terms))
    )


def real_rates(model: Dynamics, terms: ArrayLike) -> Array:
    """(terms,) today's continuously compounded real zero rates (eq. 50)."""
    return zero_rates(model, terms) - breakeven_rates(model, terms)


def state_moments(model: Dynamics, time: float) -> tuple[Array, Array]:
    """Table 1: the mean, (7,), and covariance, (7, 7), of (r, int r, x, int x, pi, int pi, W_S) at `time`."""
    t = finite_number("time", time, 0)
    f, correlations = factors_of(model), driver_correlations(model)
    order = [_R, _X, _PI, _X]  # W_S is a state of speed 0 and volatility 1, whose integral we drop
    speeds, volatilities = np.append(f.speed[order[:3]], 0.0), np.append(f.volatility[order[:3]], 1.0)
    unit = np.block(
        [
            [np.array([[psi(p + q, t), gamma(q, p, t)], [gamma(p, q, t), lambda_(p, q, t)]]) for q in speeds]
            for p in speeds
        ]
    )
    scales = correlations[np.ix_(order, order)] * np.outer(volatilities, volatilities)
    means = np.column_stack([f.means(np.array(t)), _mean_integrals(f, np.array(t))])[order[:3]]
    return np.append(means, 0.0), (unit * np.kron(scales, np.ones((2, 2))))[:7, :7]


def named_moments(model: Dynamics, time: float) -> dict[str, tuple[float, float]]:
    """The mean and variance at `time` of each state and log index, by name."""
    mean, covariance = state_moments(model, time)
    moments = {
        name: (float(mean[2 * j]), float(covariance[2 * j, 2 * j])) for j, name in enumerate(("r", "x", "pi"))
    }
    for index in ("cash", "equity", "cpi"):
        normal = log_index_distribution(model, index, time)
        moments[f"log_{index}"] = (float(normal.mean), float(normal.sd**2))
    return moments


def log_index_distribution(
    model: Dynamics, index: Index, times: ArrayLike, maturity: float | None = None
) -> Normal:
    """The distribution of the log of an index that starts at 1. The two bond indices need a `maturity`.

    This is Proposition 6.1 for equity, cpi and real equity, and the same argument on eqs 40 and 49 for bonds.
    """
    t = checked_times(times)
    f, correlations = factors_of(model), driver_correlations(model)
    trend, on_integrals, on_drivers = _log_index(model, index, maturity)
    through_state = on_integrals * f.volatility
    variance = on_drivers @ correlations @ on_drivers * t
    for i in np.flatnonzero(through_state):
        variance = variance + 2 * through_state[i] * (correlations[i] @ on_drivers) * theta(f.speed[i], t)
        for j in np.flatnonzero(through_state):
            scale = through_state[i] * through_state[j] * correlations[i, j]
            variance = variance + scale * lambda_(f.speed[i], f.speed[j], t)
    return Normal(trend * t + _mean_integrals(f, t) @ on_integrals, np.sqrt(np.maximum(variance, 0.0)))


def asymptotic_volatility(model: Dynamics, index: Index, maturity: float | None = None) -> float:
    """The limit of the log index's standard deviation over the root of time (eqs 59-61)."""
    f = factors_of(model)
    _, on_integrals, on_drivers = _log_index(model, index, maturity)
    through_state = on_integrals * f.volatility
    for i in np.flatnonzero(through_state):
        if f.speed[i] <= 0:
            name = ("alpha", "kappa", "beta")[i]
            raise InputError(
                f"{index} has no asymptotic volatility, because {name} is {f.speed[i]:g}. "
                "Use a positive speed, or log_index_distribution at a finite horizon."
            )
        on_drivers[i] += through_state[i] / f.speed[i]
    return float(np.sqrt(np.maximum(on_drivers @ driver_correlations(model) @ on_drivers, 0.0)))


def _mean_integrals(f: Factors, t: Array) -> Array:
    """(..., 4) the mean of each state's integral (eqs 16, 18, 19)."""
    weights = np.stack([psi(speed, t) for speed in f.speed], axis=-1)
    return np.asarray(f.level * t[..., None] + weights * (f.start - f.level))


def _log_index(model: Dynamics, index: Index, maturity: float | None) -> tuple[float, Array, Array]:
    """A log index as trend x t + weights, (4,), on the states' integrals + weights, (4,), on the drivers."""
    if index not in get_args(Index):
        raise InputError(f"Unknown index '{index}'. {suggest(str(index), get_args(Index))}")
    if index.endswith("_index") and maturity is None:
        raise InputError(f"{index} needs a maturity. Give one in years.")
    if not index.endswith("_index") and maturity is not None:
        raise InputError(f"{index} has no maturity. Leave it out.")

    unit = np.eye(4)
    if index == "cash":
        return 0.0, unit[_R], np.zeros(4)
    if index == "cpi":
        return -(model.sigma_I**2) / 2, unit[_PI], model.sigma_I * unit[_I]
    if index == "real_equity":
        equity, cpi = _log_index(model, "equity", None), _log_index(model, "cpi", None)
        return equity[0] - cpi[0], equity[1] - cpi[1], equity[2] - cpi[2]
    term = 0.0 if maturity is None else checked_maturity(maturity)
    exposure = exposures(model, term, term)[("equity", "nominal_index", "inflation_index").index(index)]
    f = factors_of(model)
    on_drivers = exposure * f.risk
    trend = exposure @ f.premium - on_drivers @ driver_correlations(model) @ on_drivers / 2
    return float(trend), unit[_R] + exposure * f.premium_slope, on_drivers
