"""Options of any expiry, by inverting the states' transform under Q (Duffie, Pan and Singleton, 2000).

The paper prices one quarter only. Here each path is discounted by its own short rates.
"""

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm.models.jump_affine._transition import L_XS, L_Y, Transition, accumulated_moments

Complex = NDArray[np.complex128]

_STEP, _NODES = 0.1, 1200  # frequencies, over the standard deviation of what decides on exercise
_NEGLIGIBLE = 1e-4  # the most that may be left of the transform where its integral stops
_NEWTON_STEPS = 8


def equity_value(law: Transition, x: Array, targets: Array, strike: float, sign: int) -> float:
    """The value of max(sign (index - strike), 0) after the quarters of `targets`, with spot 1."""
    variance = accumulated_moments(law, x, targets, L_Y[None], L_XS[None])[1][-1, 6, 6]
    u = _frequencies(variance)
    power = np.array([[1.0], [0.0]]) + 1j * u
    logs = _log_transform(law, x, targets, power, np.zeros((*power.shape, 6), dtype=complex))
    return sign * float(np.array([1, -strike]) @ _exercised(np.exp(logs - 1j * u * np.log(strike)), sign))


def bond_value(law: Transition, x: Array, targets: Array, flows: Array, loadings: Array, sign: int) -> float:
    """The value of max(sign (leg - 1), 0), where leg = flows @ exp(-loadings x) at expiry.

    flows: (payments,). loadings: (payments, 6). The payoff is exact. The boundary of exercise is its tangent
    at the likeliest point, after Singleton and Umantsev (2002).
    """
    means, covariances = accumulated_moments(law, x, targets, np.zeros((0, 6)), np.zeros((0, 6)))
    point, covariance = means[-1], covariances[-1]
    for _ in range(_NEWTON_STEPS):
        values = flows * np.exp(-loadings @ point)
        if values.sum() <= 0:
            raise InputError("At this strike the fixed leg has no positive value. Use a higher strike.")
        slope = -values @ loadings / values.sum()
        level = slope @ point - np.log(values.sum())
        variance = slope @ covariance @ slope
        point = means[-1] + covariance @ slope * (level - slope @ means[-1]) / variance
    u = _frequencies(variance)
    final = 1j * np.outer(u, slope) - np.vstack([loadings, np.zeros(6)])[:, None]
    logs = _log_transform(law, x, targets, np.zeros(final.shape[:2], dtype=complex), final)
    return sign * float(np.append(flows, -1) @ _exercised(np.exp(logs - 1j * u * level), sign))


def _frequencies(variance: float) -> Array:
    """(1 + nodes,) 0, and then the midpoints of even steps."""
    return np.asarray(np.append(0.0, np.arange(_NODES) + 0.5) * _STEP / np.sqrt(variance))


def _log_transform(law: Transition, x: Array, targets: Array, power: Complex, final: Complex) -> Complex:
    """(...) log E[index^power exp(final x at expiry) / cash], from power (...) and final (..., 6)."""
    a, b = np.zeros_like(power), final
    with np.errstate(all="ignore"):
        for pibar in targets[::-1]:
            b = b + power[..., None] * L_XS
            convexity = (b @ law.Sigma) ** 2 / 2
            a = a + b @ (law.c + law.c_pibar * pibar) + convexity @ law.alpha
            a = a + np.log(1 - law.p + law.p * np.exp(b @ law.nu))
            b = b @ law.Gamma + convexity @ law.beta + (power[..., None] - 1) * L_Y
        logs = a + b @ x
        # Beyond its lowest point the closed form grows, as it counts on variances below 0.
        size = np.nan_to_num(logs.real - logs.real[:, :1], nan=np.inf).max(axis=0)
    last = int(np.argmin(size[: np.argmax(np.append(size, np.inf) > 1e-9)])) if size[0] == 0 else 0
    if size[last] > np.log(_NEGLIGIBLE):
        raise InputError(
            "jump-affine has no reliable price for this option, as its variances come too near 0 before "
            "expiry. Use a shorter expiry, or value the payoff on paths simulated under Q."
        )
    return np.where(np.arange(size.size) <= last, logs, -np.inf)


def _exercised(transform: Complex, sign: int) -> Array:
    """(claims,) Gil-Pelaez (1951): each claim's value on the paths where the option is exercised."""
    integral = transform[:, 1:].imag @ (1 / (np.arange(_NODES) + 0.5))
    return np.asarray(transform[:, 0].real / 2 + sign * integral / np.pi)
