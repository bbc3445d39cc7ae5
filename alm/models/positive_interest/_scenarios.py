"""Paths of the positive-interest model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models._interface import Measure, checked_terms

if TYPE_CHECKING:
    from alm.models.positive_interest._model import PositiveInterest

_STEPS_A_YEAR = 4  # at least; trapezoids over a whole year leave a visible bias
_PILOT_PAIRS = 1024
_PILOT_SEED = 2000


class State(NamedTuple):
    """One date. gaussian: (factors + 5, paths), see `PositiveInterest._system`. The rest: (paths,)."""

    gaussian: Array
    r: Array
    R: Array
    R_Q: Array
    y: Array
    log_cash: Array
    log_excess: Array  # log of equity over cash
    paid: Array  # the integral of the dividend yield


def _start(model: "PositiveInterest", paths: int) -> State:
    gaussian = np.tile(model._gaussian_start[:, None], paths)
    rate = model._short.rate(model.x0[:, None])[0]
    return State(
        gaussian, *(np.full(paths, v) for v in (rate, model.R0, model.R_Q0, model.y0, 0.0, 0.0, 0.0))
    )


def _advance(m: "PositiveInterest", old: State, h: float, noise: Array, measure: Measure) -> State:
    """One step of h years. noise: (factors + 5, paths), the Gaussian states' exact innovations."""
    n = m.alpha.size
    step = m._systems[measure].step(h)
    new = step.transition @ old.gaussian + step.offset[:, None] + noise
    if measure == "Q":  # predictor and corrector for the drift V(x)
        reach = (-np.expm1(-m.alpha * h) / m.alpha)[:, None]
        before = m._short.pricing_drift(old.gaussian[:n])
        new[:n] += reach * (before + m._short.pricing_drift(new[:n] + reach * before)) / 2
    r = m._short.rate(new[:n])
    change = new[n:] - old.gaussian[n:]
    sum_r, sum_real, shock = (old.r + r) * (h / 2), change[2], change[4]

    def surprise(value: Array, move: Array, speed: float) -> tuple[Array, Array]:
        """R or R_Q and its integral, when the rate moves evenly through the step."""
        after = value * np.exp(-speed * h) + move * (-np.expm1(-speed * h) / (speed * h))
        return after, (move + value - after) / speed

    R, sum_R = surprise(old.R, r - old.r, m.alpha_R)
    R_Q, sum_R_Q = surprise(old.R_Q, change[0], m.alpha_RQ)
    # Dividend growth and the equity premium over the step, both without their terms in y.
    growth = m.theta0 * h + (m.theta2 + m.theta3) * sum_r - m.theta3 * sum_real
    growth += (m.theta4 + m.theta5) * sum_R - m.theta5 * sum_R_Q
    excess, on_yield = shock - m._variance * h / 2, 0.0
    if measure == "P":
        excess += (m.rho0 + m.rho6 * m._variance) * h + m.rho2 * sum_r + m.rho3 * sum_real
        excess += m.rho4 * sum_R + m.rho5 * sum_R_Q
        on_yield = m.rho1
    # 1 / y obeys a linear equation, so this step keeps y positive.
    speed = on_yield - m.theta1 - 1
    free = old.y * np.exp(growth - sum_r - excess)
    area = (old.y + free) * (h / 2)
    paid = np.log1p(speed * area) / speed if speed > 0 else area
    log_excess = old.log_excess + excess + on_yield * paid
    return State(new, r, R, R_Q, free / (1 + speed * area), old.log_cash + sum_r, log_excess, old.paid + paid)


@dataclass(frozen=True, eq=False)
class PositiveInterestScenarios:
    """Simulated paths; see `Scenarios`."""

    times: Array
    cash: Array
    equity: Array
    cpi: Array
    states: Mapping[str, Array]
    _factors: Array
    _model: "PositiveInterest"
    _latest: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): at date index i, the price of 1 paid `term` years later."""
        panels = self._model._panels
        shares = self._latest.get(i)
        if shares is None:
            self._latest.clear()
            shares = self._latest[i] = panels.shares(self._factors[:, i])
        return panels.prices(shares, checked_terms(terms))

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): the same for a payment of cpi(t + term) / cpi(t)."""
        r_Q, m_Q = self.states["r_Q"][i], self.states["m_Q"][i]
        logs = self._model._real_loadings(checked_terms(terms)) @ np.array([r_Q, m_Q, np.ones(r_Q.size)])
        return np.asarray(np.exp(logs, out=logs).T)


def draw(
    model: "PositiveInterest", times: Array, paths: int, rng: np.random.Generator, measure: Measure
) -> PositiveInterestScenarios:
    """Paths at `times`, by inner steps of at most a quarter."""
    n = model.alpha.size
    state = _start(model, paths)
    kept = np.empty((n + 12, times.size, paths))
    kept[:, 0] = np.vstack(state)
    for i, length in enumerate(np.diff(times).tolist(), start=1):
        count = max(ceil(length * _STEPS_A_YEAR - 1e-9), 1)
        factor = model._systems[measure].step(length / count).update[:, n + 6 :]
        for _ in range(count):
            noise = factor @ rng.standard_normal((factor.shape[1], paths))
            state = _advance(model, state, length / count, noise, measure)
        kept[:, i] = np.vstack(state)
    r_Q, m_Q, sum_real, cpi_noise, _, r, R, R_Q, y, log_cash, log_excess, paid = kept[n:]
    price = np.exp(log_cash + log_excess - paid)
    states = {f"x{j + 1}": kept[j] for j in range(n)}
    states |= {"r": r, "r_Q": r_Q, "m_Q": m_Q, "R": R, "R_Q": R_Q}
    states |= {"dividend_yield": y, "equity_price": price, "dividends": price * y}
    cash, equity, cpi = (
        np.exp(log_cash),
        np.exp(log_cash + log_excess),
        np.exp(log_cash - sum_real + cpi_noise),
    )
    return PositiveInterestScenarios(times, cash, equity, cpi, states, kept[:n], model)


def pilot_premiums(model: "PositiveInterest", years: int) -> Array:
    """(years,) mean equity growth over cash growth, less 1, from fixed mirrored paths.

    Each year is run again with equity's own shock absorbed into the measure (Girsanov), which leaves only
    the small variance of the premium itself.
    """
    h = 1 / _STEPS_A_YEAR
    step = model._systems["P"].step(h)
    factor, tilt = step.update[:, model.alpha.size + 6 :], step.covariance[:, -1:]
    rng = np.random.Generator(np.random.PCG64(_PILOT_SEED))
    state, premiums = _start(model, 2 * _PILOT_PAIRS), np.empty(years)
    for year in range(years):
        first = tilted = state
        for _ in range(_STEPS_A_YEAR):
            normals = rng.standard_normal((factor.shape[1], _PILOT_PAIRS))
            noise = factor @ np.hstack([normals, -normals])
            state = _advance(model, state, h, noise, "P")
            tilted = _advance(model, tilted, h, noise + tilt, "P")
        martingale = tilted.gaussian[-1] - first.gaussian[-1] - model._variance / 2
        premiums[year] = np.expm1(tilted.log_excess - first.log_excess - martingale).mean()
    return premiums
