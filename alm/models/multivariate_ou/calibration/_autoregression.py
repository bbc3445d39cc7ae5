"""The least-squares VAR(1), and the likeliest OU process where values are held or speeds are capped."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._gaussian import exact_step
from alm.models.estimation import jacobian, standard_errors
from alm.models.multivariate_ou._process import OUProcess
from alm.models.multivariate_ou.calibration._rates import Rates
from alm.models.multivariate_ou.calibration._sampling import noisy_returns, observed_var, without_bias

# Speed times step. Beyond it less than 1% of a deviation outlasts a step, and speeds cannot be told apart.
FASTEST = 5.0
# The same for a return that is fitted as one: successive periods then have a correlation under 0.05.
FASTEST_RETURN = 12.0
_RUNAWAY = 7.0
_LEAST_OWN_RISK = 1e-3
_ITERATIONS = 300
_CONVERGED = 1e-9  # the gain in log likelihood that a further step promises, for each date
_NEAR_ENOUGH = 1e-4  # the same in all, for means, whose likelihood is nearly flat along a return's speed


@dataclass(frozen=True, eq=False)
class Autoregression:
    """X' - mu = Phi (X - mu) + a. Phi, its `errors` and Sigma_a are (n, n); `shocks` is (dates - 1, n)."""

    Phi: Array
    errors: Array
    Sigma_a: Array
    shocks: Array

    @property
    def log_likelihood(self) -> float:
        """Of normal shocks, given the first date."""
        root = np.linalg.cholesky(self.Sigma_a)
        squares = (np.linalg.solve(root, self.shocks.T) ** 2).sum()
        return -float(squares / 2 + len(self.shocks) * np.log(np.sqrt(2 * np.pi) * np.diag(root)).sum())


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`values` is (2, n, n): A and sigma. Their `errors` are NaN where there are none.

    `bound` is true where an estimate ended on a limit. `var` is the process seen at the data's step.
    `held_back` says that the correction for bias was cut short.
    """

    values: Array
    errors: Array
    bound: Array
    var: Autoregression
    converged: bool
    held_back: bool


def least_squares(centred: Array, independent: bool) -> Autoregression:
    """Regress the (dates, n) deviations from mu on their last values; each on its own if `independent`."""
    before, after = centred[:-1], centred[1:]
    used = np.eye(centred.shape[1]) if independent else 1.0
    inverse = np.linalg.inv(before.T @ before * used)
    phi = (after.T @ before * used) @ inverse
    shocks = after - before @ phi.T
    noise = shocks.T @ shocks / len(shocks) * used
    return Autoregression(phi, np.sqrt(np.outer(np.diag(noise), np.diag(inverse))) * used, noise, shocks)


def likeliest(centred: Array, rates: Rates, held: Array, caps: Array, independent: bool) -> Dynamics:
    """The OU process that best explains the (dates, n) deviations from mu, by Fisher scoring within bounds.

    `held` is (2, n, n), for A and sigma, and NaN where free. -A[i, i] may not exceed `caps`, (n,). The search
    starts from the converted least-squares VAR, which is already the answer if nothing restricts it and
    the sampling is the thesis's. Otherwise the regression that the process implies is matched to the data's,
    less its bias unless part of A is held.
    """
    from scipy.optimize import lsq_linear

    n, count, step = centred.shape[1], len(centred) - 1, rates.step
    diagonal = np.eye(n, dtype=bool)
    estimated = np.stack([diagonal] * 2 if independent else [np.ones((n, n), bool), np.tri(n, dtype=bool)])
    estimated[0] &= diagonal | np.logical_not(noisy_returns(rates))
    free, limits = estimated & np.isnan(held), np.where(np.isinf(caps), _RUNAWAY / step, caps)
    averaged = rates.averaged
    values = np.where(np.isnan(held), _first_guess(centred, step, held, limits, independent, averaged), held)
    spread, risk = centred.std(axis=0), np.linalg.norm(values[1], axis=1)
    lower = np.where(diagonal, np.stack([-limits, _LEAST_OWN_RISK * risk])[:, None], -np.inf)[free]
    units = np.stack([np.outer(spread, 1 / spread), np.outer(risk, np.ones(n))])[free]
    before, after = centred[:-1], centred[1:]
    held_back = False
    if rates.sampling != "thesis" and np.isnan(held[0]).all():
        plain = least_squares(centred, independent)
        phi, held_back = without_bias(plain.Phi, plain.Sigma_a, count, step, independent)
        after = before @ phi.T + plain.shocks * np.sqrt(count / (count - 1 - (1 if independent else n)))
    basis, triangle = np.linalg.qr(before)

    def filled(point: Array) -> Array:
        full: Array = values.copy()
        full[free] = point
        return full

    def law(point: Array) -> Array:
        drift, sigma = filled(point)
        return observed_var(drift, sigma, step, averaged)

    def seen(point: Array, after: Array = after) -> Autoregression:
        phi, noise = law(point)
        return Autoregression(phi, np.full((n, n), np.nan), noise, after - before @ phi.T)

    def height(point: Array) -> float:
        with suppress(np.linalg.LinAlgError, FloatingPointError), np.errstate(over="raise", invalid="raise"):
            return seen(point).log_likelihood
        return -np.inf

    point = np.maximum(values[free], lower)
    if not np.isfinite(level := height(point)):
        raise InputError(
            "The held values of A and sigma leave a series without risk, or make it explode, so they cannot "
            "have produced the history. Free some entries, or change them."
        )
    errors, bound = np.full(held.shape, np.nan), np.zeros(held.shape)
    if not free.any():
        return Dynamics(values, errors, bound, seen(point, centred[1:]), True, held_back)

    converged, enough = False, _NEAR_ENOUGH if averaged.any() else _CONVERGED * count
    for _ in range(_ITERATIONS):
        var = seen(point)
        white = np.linalg.inv(np.linalg.cholesky(var.Sigma_a))
        shocks = var.shocks @ white.T
        try:
            of_phi, of_noise = np.moveaxis(jacobian(law, point, 1e-5 * units), -1, 1) * units[:, None, None]
        except np.linalg.LinAlgError:  # the search has reached the edge of the stationary processes
            return Dynamics(filled(point), errors, bound, seen(point, centred[1:]), False, held_back)
        of_phi, of_noise = white @ of_phi, white @ of_noise @ white.T
        # design' design is the information, and design' target the score.
        weight = np.sqrt(count / 2)
        design = np.hstack([of_phi @ triangle.T, weight * of_noise]).reshape(point.size, -1).T
        target = np.vstack([shocks.T @ basis, weight * (shocks.T @ shocks / count - np.eye(n))]).ravel()
        move = lsq_linear(design, target, ((lower - point) / units, np.inf), method="bvls").x
        change = design @ move
        if converged := bool(change @ (target - change / 2) < enough):
            break
        trials = (np.maximum(point + move * units / 2**halvings, lower) for halvings in range(40))
        if (better := next((trial for trial in trials if height(trial) > level), None)) is None:
            break
        point, level = better, height(better)

    inside = point - lower > 1e-8 * units
    scores = np.einsum("ti,pij,tj->tp", shocks, of_phi, before)
    scores += (np.einsum("ti,pij,tj->tp", shocks, of_noise, shocks) - np.einsum("pii->p", of_noise)) / 2
    found = np.full(point.size, np.nan)
    if inside.any():
        information = design[:, inside].T @ design[:, inside]
        # White's errors allow for changing volatility, but are too small in short samples.
        robust = standard_errors(information, scores[:, inside])
        found[inside] = np.maximum(standard_errors(information), robust) * units[inside]
    errors[free], bound[free] = found, ~inside
    return Dynamics(filled(point), errors, bound, seen(point, centred[1:]), converged, held_back)


def _first_guess(
    centred: Array, step: float, held: Array, limits: Array, independent: bool, averaged: Array
) -> Array:
    """(2, n, n) A and sigma: the converted VAR if it is allowed, or else each series' own best process."""
    n = centred.shape[1]
    if not independent and np.isnan(held).all() and not averaged.any():
        var = least_squares(centred, independent)
        with suppress(InputError):
            process = OUProcess.from_var(var.Phi, var.Sigma_a, np.zeros(n), np.zeros(n), step=step)
            if (-np.diag(process.A) <= limits).all():
                return np.stack([process.A, process.sigma])
    phi = np.maximum(np.diag(least_squares(centred, True).Phi), np.exp(-limits * step))
    if averaged.any():
        phi = np.minimum(phi, 0.99**step)
    slopes = np.where(np.isnan(np.diag(held[0])), np.log(phi) / step, np.diag(held[0]))
    unit = exact_step(np.diag(np.minimum(slopes, 1 / step)), np.zeros(n), np.eye(n), step)
    variances = ((centred[1:] - centred[:-1] @ unit.transition) ** 2).mean(axis=0)
    return np.stack([np.diag(slopes), np.diag(np.sqrt(variances / np.diag(unit.covariance)))])


def mean_errors(var: Autoregression, dates: int) -> Array:
    """(n,) standard deviations of the mean of `dates` values of a stationary VAR."""
    from scipy.linalg import solve_discrete_lyapunov

    lagged = solve_discrete_lyapunov(var.Phi, var.Sigma_a)
    total = np.diag(lagged).copy()
    for lag in range(1, dates):
        lagged = var.Phi @ lagged
        total += 2 * (1 - lag / dates) * np.diag(lagged)
    return np.asarray(np.sqrt(total / dates))


def correlograms(values: Array, lags: int) -> tuple[Array, Array]:
    """The sample ACF and PACF of a (dates,) series, each (lags,) from lag 1. The PACF is Yule-Walker's."""
    from scipy.linalg import solve_toeplitz

    centred = values - values.mean()
    acf = np.array([centred[k:] @ centred[: centred.size - k] for k in range(lags + 1)]) / (centred @ centred)
    return acf[1:], np.array([solve_toeplitz(acf[:k], acf[1 : k + 1])[-1] for k in range(1, lags + 1)])
