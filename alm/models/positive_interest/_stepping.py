"""One time step of the positive-interest model, with all that is linear in one matrix product.

A state is (factors + 10, paths): the factors x, and then the rows named below, counted from its end.
Gaussian states step exactly. The short rate and the dividend yield are integrated by trapezoids.
"""

import numpy as np

from alm._arrays import Array
from alm.models._interface import Measure
from alm.models.positive_interest._dynamics import Dynamics

# PAID is the integral of the dividend yield.
RATE, REAL_RATE, REAL_LEVEL, SURPRISE, REAL_SURPRISE, CASH, EQUITY, CPI, YIELD, PAID = range(-10, 0)


def start(model: Dynamics, paths: int) -> Array:
    """The state at time 0. CASH, EQUITY and CPI hold logs."""
    rate = model._short.rate(model.x0[:, None])[0]
    rest = [rate, model.r_Q0, model.m_Q0, model.R0, model.R_Q0, 0.0, 0.0, 0.0, model.y0, 0.0]
    return np.tile(np.append(model.x0, rest)[:, None], paths)


class Stepper:
    """Steps of h years for `paths` paths. Fill `normals`, (rank, paths), before each.

    shock: (rank,) the loadings of equity's shock on the normals.
    """

    def __init__(self, model: Dynamics, h: float, measure: Measure, paths: int) -> None:
        self._model, self._h, self._measure = model, h, measure
        n = model.alpha.size
        self._on_factors, self._on_rest = _linear_parts(model, h, measure)
        self._stack = np.ones((self._on_rest.shape[1], paths))
        self.normals = self._stack[n + 12 :]
        self.shock = model._systems[measure].step(h).update[-1, n + 6 :]

    def advance(self, old: Array, new: Array) -> None:
        """Write the state after `old` into `new`, which may be the same array."""
        m, h, stack, n = self._model, self._h, self._stack, len(self._on_factors)
        stack[: n + 10] = old
        old = stack[: n + 10]
        x = np.matmul(self._on_factors, stack, out=new[:n])
        if self._measure == "Q":  # predictor and corrector for the drift V(x)
            reach = (-np.expm1(-m.alpha * h) / m.alpha)[:, None]
            before = m._short.pricing_drift(old[:n])
            x += reach * (before + m._short.pricing_drift(x + reach * before)) / 2
        new[RATE] = stack[n + 11] = m._short.rate(x)
        np.matmul(self._on_rest, stack, out=new[REAL_RATE:PAID])

        # 1 / y obeys a linear equation, so this step keeps y positive.
        on_yield = m.rho1 if self._measure == "P" else 0.0
        speed = on_yield - m.theta1 - 1
        free = old[YIELD] * np.exp(new[YIELD])
        area = (old[YIELD] + free) * (h / 2)
        pull = speed * area
        paid = np.log1p(pull) / speed if speed > 0 else area
        np.divide(free, 1 + pull, out=new[YIELD])
        np.add(old[PAID], paid, out=new[PAID])
        new[EQUITY] += on_yield * paid


def _linear_parts(m: Dynamics, h: float, measure: Measure) -> tuple[Array, Array]:
    """Loadings on the stack of the old state, 1, the new short rate and the normals.

    They give the new factors without V, and the rows from REAL_RATE to YIELD without their terms in y; the
    last is the growth of log y. Each variable below is its row of loadings.
    """
    n = m.alpha.size
    step = m._systems[measure].step(h)
    factor = step.update[:, n + 6 :]
    rows = np.eye(n + 12 + factor.shape[1])
    old, one, r, normals = rows[: n + 10], rows[n + 10], rows[n + 11], rows[n + 12 :]
    # The last three Gaussian states are sums. Started from 0, they give their own change.
    reverting = np.vstack([old[:n], old[REAL_RATE], old[REAL_LEVEL]])
    gaussian = step.transition[:, : n + 2] @ reverting + np.outer(step.offset, one) + factor @ normals
    r_Q, m_Q, sum_real, cpi_noise, shock = gaussian[n:]
    sum_r = (old[RATE] + r) * (h / 2)

    def surprise(value: Array, move: Array, speed: float) -> tuple[Array, Array]:
        """R or R_Q and its integral, when the rate moves evenly through the step."""
        after = value * np.exp(-speed * h) + move * (-np.expm1(-speed * h) / (speed * h))
        return after, (move + value - after) / speed

    R, sum_R = surprise(old[SURPRISE], r - old[RATE], m.alpha_R)
    R_Q, sum_R_Q = surprise(old[REAL_SURPRISE], r_Q - old[REAL_RATE], m.alpha_RQ)
    # Dividend growth and the equity premium over the step.
    growth = m.theta0 * h * one + (m.theta2 + m.theta3) * sum_r - m.theta3 * sum_real
    growth += (m.theta4 + m.theta5) * sum_R - m.theta5 * sum_R_Q
    excess = shock - m._variance * h / 2 * one
    if measure == "P":
        excess += (m.rho0 + m.rho6 * m._variance) * h * one + m.rho2 * sum_r + m.rho3 * sum_real
        excess += m.rho4 * sum_R + m.rho5 * sum_R_Q
    logs = old[CASH] + sum_r, old[EQUITY] + sum_r + excess, old[CPI] + sum_r - sum_real + cpi_noise
    return gaussian[:n], np.array([r_Q, m_Q, R, R_Q, *logs, growth - sum_r - excess])
