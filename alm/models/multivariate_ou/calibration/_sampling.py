"""What least squares sees of an OU process in a short history of means and returns. Ours.

The thesis takes each date's figure for the rate at an instant, and the regression for the truth. A mean over
a period is smoother than the rate, and a short regression overstates speeds. Both hide long yields' risk.
"""

import numpy as np

from alm._arrays import Array
from alm.models._gaussian import exact_step
from alm.models.multivariate_ou.calibration._rates import Rates

# The correction for bias stops where the slowest deviation keeps this share of itself for a year.
MOST_PERSISTENT = 0.98
_NOISE = 0.2  # an autocorrelation below which a return counts as noise


def noisy_returns(rates: Rates) -> Array:
    """(n,) true for a return so near to noise that its pull on other series looks like a shared shock."""
    centred = rates.values - rates.values.mean(axis=0)
    noisy = (centred[1:] * centred[:-1]).sum(axis=0) < _NOISE * (centred**2).sum(axis=0)
    return np.asarray(noisy & np.isin(rates.names, rates.returns) & (rates.sampling != "thesis"))


def observed_var(drift: Array, sigma: Array, step: float, averaged: Array) -> Array:
    """(2, n, n) Phi and Sigma_a of the regression on the date before, in an endless history.

    averaged: (n,) true for a series seen as its mean over the step, and false for one seen at the step's end.
    """
    n = len(drift)
    if not averaged.any():
        exact = exact_step(drift, np.zeros(n), sigma @ sigma.T, step)
        return np.stack([exact.transition, exact.covariance])
    from scipy.linalg import solve_continuous_lyapunov

    if np.linalg.eigvals(drift).real.max() >= 0:
        raise np.linalg.LinAlgError("The process has no stationary law.")
    joint = np.pad(np.vstack([drift, np.eye(n) / step]), ((0, 0), (0, n)))
    exact = exact_step(joint, np.zeros(2 * n), np.pad(sigma @ sigma.T, (0, n)), step)
    slopes, seen = exact.transition[:, :n], np.arange(n) + n * averaged.astype(int)
    spread = slopes @ solve_continuous_lyapunov(drift, -sigma @ sigma.T) @ slopes.T + exact.covariance
    same, lagged = spread[np.ix_(seen, seen)], slopes[seen] @ spread[:n, seen]
    phi = np.linalg.solve(same, lagged.T).T
    noise = same - phi @ lagged.T
    return np.stack([phi, (noise + noise.T) / 2])


def without_bias(phi: Array, noise: Array, count: int, step: float, independent: bool) -> tuple[Array, bool]:
    """(n, n) Phi less its bias in `count` steps (Pope, 1990), and whether the correction was cut short.

    As in Kilian (1998), it is shrunk until the result is stationary; here until it is `MOST_PERSISTENT`.
    """
    from scipy.linalg import solve_discrete_lyapunov

    if independent and len(phi) > 1:
        pairs = zip(np.diag(phi)[:, None, None], np.diag(noise)[:, None, None], strict=True)
        each = [without_bias(own, variance, count, step, True) for own, variance in pairs]
        return np.diag([own.item() for own, _ in each]), any(cut for _, cut in each)
    roots, one, most = np.linalg.eigvals(phi), np.eye(len(phi)), MOST_PERSISTENT**step
    if np.abs(roots).max() >= most:
        return phi, True
    inverse = np.linalg.inv
    terms = inverse(one - phi.T) + phi.T @ inverse(one - phi.T @ phi.T)
    terms = terms + np.real(sum(root * inverse(one - root * phi.T) for root in roots))
    bias = noise @ terms @ inverse(solve_discrete_lyapunov(phi, noise)) / count
    share = next(s for s in np.linspace(1, 0, 201) if np.abs(np.linalg.eigvals(phi + s * bias)).max() < most)
    return phi + share * bias, bool(share < 1)
