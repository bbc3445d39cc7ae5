"""The integrals of exponential decay that Gaussian models are written in (Jarner and Preisel, appendix A).

Speeds are numbers of any sign, and `t` is any array of years from 0; results have the shape of `t`.

The paper's closed forms (eqs 77-80) lose every digit when speed x time is small. We integrate eqs 83-86
by Gauss-Legendre quadrature over a short time, then double the time with identities whose terms are all
positive, so that nothing cancels.
"""

from math import ceil, log2

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_NEGLIGIBLE_SPEED = 1e-100


def psi(speed: float, t: ArrayLike) -> Array:
    """Psi, the integral of exp(-speed s) over s from 0 to t (eq. 75)."""
    t = np.array(t, dtype=float)
    return t if abs(speed) < _NEGLIGIBLE_SPEED else np.asarray(np.expm1(-speed * t) / -speed)


def theta(speed: float, t: ArrayLike) -> Array:
    """Theta, the integral of Psi(speed, s) (eq. 83)."""
    return gamma(speed, 0.0, t)


def upsilon(speed: float, t: ArrayLike) -> Array:
    """Upsilon, the integral of Psi(speed, s) squared (eq. 84)."""
    return lambda_(speed, speed, t)


def gamma(speed: float, decay: float, t: ArrayLike) -> Array:
    """Gamma, the integral of Psi(speed, s) exp(-decay s) (eq. 85)."""
    doublings, h, s, weights = _short_time(abs(speed) + abs(decay), t)
    value = (weights * psi(speed, s) * np.exp(-decay * s)).sum(axis=-1)
    for _ in range(doublings):
        value = value + np.exp(-decay * h) * (psi(speed, h) * psi(decay, h) + np.exp(-speed * h) * value)
        h = 2 * h
    return np.asarray(value)


def lambda_(first: float, second: float, t: ArrayLike) -> Array:
    """Lambda, the integral of Psi(first, s) Psi(second, s) (eq. 86)."""
    doublings, h, s, weights = _short_time(abs(first) + abs(second), t)
    psi_1, psi_2 = psi(first, s), psi(second, s)
    theta_1, theta_2, value = ((weights * f).sum(axis=-1) for f in (psi_1, psi_2, psi_1 * psi_2))
    for _ in range(doublings):
        psi_1, psi_2 = psi(first, h), psi(second, h)
        decay_1, decay_2 = np.exp(-first * h), np.exp(-second * h)
        later_1, later_2 = decay_1 * theta_1, decay_2 * theta_2
        value = value * (1 + decay_1 * decay_2) + h * psi_1 * psi_2 + psi_1 * later_2 + psi_2 * later_1
        theta_1, theta_2 = theta_1 + h * psi_1 + later_1, theta_2 + h * psi_2 + later_2
        h = 2 * h
    return np.asarray(value)


def _short_time(rate: float, t: ArrayLike) -> tuple[int, Array, Array, Array]:
    """Halve t until rate x t is at most 2: the count, that time, and its quadrature nodes and weights."""
    t = np.asarray(t, dtype=float)
    doublings = ceil(log2(max(rate * float(t.max(initial=0.0)) / 2, 1.0)))
    h = np.asarray(t / 2.0**doublings)
    half = h[..., None] / 2
    return doublings, h, half * (1 + _NODES), half * _WEIGHTS
