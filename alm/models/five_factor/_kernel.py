"""The change from the real-world measure to the pricing measure, on the dates of a simulation."""

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._gaussian import LinearSystem, exact_step

_NO_VARIANCE = 1e-10  # an eigenvalue of a step's correlations
_NO_PREMIUM = 1e-4  # in the step's standard deviations
_RISKLESS_SCALE = 1e-8  # stands in for a standard deviation of 0


def log_density(p: LinearSystem, q: LinearSystem, times: Array, states: Array, used: list[int]) -> Array:
    """(dates, paths) log dQ/dP of the `used` rows of (n, dates, paths) `states`, which no other row drives.

    The integrals in eq. 37 need the path between dates. Their exponential's mean, given the states on the
    dates, does not: it is the product of each step's normal density under Q over that under P.
    """
    block, states = np.ix_(used, used), states[used]
    logs = np.zeros(states.shape[1:])
    for i, length in enumerate(np.diff(times).tolist()):
        (move_p, shift_p, spread_p), (move_q, shift_q, spread_q) = (
            (step.transition, step.offset[:, None], step.covariance)
            for step in (
                exact_step(s.drift[block], s.constant[used], s.covariance[block], length) for s in (p, q)
            )
        )
        scale = np.sqrt(np.diag(spread_p))[:, None]
        scale[scale == 0] = _RISKLESS_SCALE
        variances, axes = np.linalg.eigh(spread_p / scale / scale.T)
        axes, risky = (axes / scale).T, variances > _NO_VARIANCE
        gap = (move_q - move_p) @ states[:, i] + shift_q - shift_p
        whiten = axes[risky] / np.sqrt(variances[risky, None])
        relative = whiten @ spread_q @ whiten.T
        risk_vanishes = (np.linalg.eigvalsh(relative) < _NO_VARIANCE).any()
        if risk_vanishes or (np.abs(axes[~risky] @ gap) > _NO_PREMIUM).any():
            raise InputError(
                "There is no pricing kernel: a position without risk earns a premium, as a volatility is 0 "
                "or the correlations are singular. Give that factor some risk of its own, or no premium."
            )
        under_p = whiten @ (states[:, i + 1] - move_p @ states[:, i] - shift_p)
        root = np.linalg.cholesky(relative)
        under_q = np.linalg.inv(root) @ (under_p - whiten @ gap)
        logs[i + 1] = logs[i] + (under_p**2 - under_q**2).sum(axis=0) / 2 - np.log(np.diag(root)).sum()
    return logs
