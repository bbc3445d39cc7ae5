"""The positive-interest model's parameters and equations, on which its paths are built."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._cache import Cache
from alm.models._gaussian import LinearSystem
from alm.models._interface import Measure, Model, finite_number
from alm.models.positive_interest._quadrature import Kernel, Panels, ShortRule, accurate_panels, short_rule

_VECTORS = {"alpha": (0.001, 20), "sigma": (0, 5), "drift": (-5, 5), "sigma41": (-1, 1), "x0": (-200, 200)}
_CORRELATIONS = ("correlation21", "correlation22")
_BOUNDS = {
    "state_anchoring": (0.0, 1.0),
    "beta": (0.001, 1.0),
    "y0": (1e-6, 1.0),
    "theta1": (-100.0, 100.0),
    "rho1": (-100.0, 100.0),
    **dict.fromkeys(("alpha21", "alpha22", "alpha_R", "alpha_RQ"), (0.001, 100.0)),
    **dict.fromkeys(("sigma21", "sigma22", "sigma3", "sigma441"), (0.0, 1.0)),
    **dict.fromkeys(("mu_Q", "r_Q0", "m_Q0", "R0", "R_Q0", "rho0", "theta0"), (-1.0, 1.0)),
}


def checked_vector(name: str, value: Any, low: float, high: float) -> Array:
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"{name} is {value!r}. Use a list of numbers.")
    vector = np.array([finite_number(f"An entry of {name}", item, low, high) for item in items])
    vector.flags.writeable = False
    return vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Dynamics(Model):
    """Cairns (2000). Rates are continuously compounded decimals a year.

        dx   = (drift - alpha x) dt + dZ1                                  under Q: V(x) for drift
        dr_Q = (alpha21 (m_Q - r_Q) + sigma21 lambda2[0]) dt + sigma21 dZ21     under Q: no lambdas
        dm_Q = (alpha22 (mu_Q - m_Q) + sigma22 lambda2[1]) dt + sigma22 dZ22
        dC/C = (r - r_Q + sigma3 lambda3) dt + sigma3 dZ3

    alpha, sigma, drift, sigma41 and x0 hold one entry for each nominal factor. The rhos set the equity
    premium and the thetas dividend growth. correlation21 and correlation22 hold the correlations of Z21 and
    of Z22 with each factor's Z1, by default 0. Z21 and Z22 stay independent of each other, so real bond
    prices are those of section 3.2. state_anchoring is the share of its fitted move that anchoring gives x0.
    """

    beta: float
    alpha: Array
    sigma: Array
    drift: Array
    alpha21: float
    alpha22: float
    sigma21: float
    sigma22: float
    mu_Q: float
    lambda2: Array
    sigma3: float
    lambda3: float
    sigma41: Array
    sigma441: float
    rho0: float
    rho1: float
    rho2: float
    rho3: float
    rho4: float
    rho5: float
    rho6: float
    theta0: float
    theta1: float
    theta2: float
    theta3: float
    theta4: float
    theta5: float
    alpha_R: float
    alpha_RQ: float
    x0: Array
    r_Q0: float
    m_Q0: float
    R0: float
    R_Q0: float
    y0: float
    correlation21: Array | None = None
    correlation22: Array | None = None
    state_anchoring: float | None = None  # all of it

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            if value is None and name in (*_CORRELATIONS, "state_anchoring"):
                continue
            if name in _CORRELATIONS:
                object.__setattr__(self, name, checked_vector(name, value, -1, 1))
            elif name in _VECTORS or name == "lambda2":
                object.__setattr__(self, name, checked_vector(name, value, *_VECTORS.get(name, (-5, 5))))
            else:
                object.__setattr__(self, name, finite_number(name, value, *_BOUNDS.get(name, (-10, 10))))
        by_factor = [name for name in (*_VECTORS, *_CORRELATIONS) if getattr(self, name) is not None]
        if len({getattr(self, name).size for name in by_factor}) > 1:
            sizes = ", ".join(f"{name} has {getattr(self, name).size}" for name in by_factor)
            raise InputError(f"The numbers of factors differ: {sizes}. Give each one entry for every factor.")
        if (largest := np.linalg.norm(self._correlations, 2)) > 1 + 1e-12:
            raise InputError(
                "correlation21 and correlation22 are impossible together: a mix of real shocks would have "
                f"a correlation of {largest:.4g} with a mix of nominal ones. Divide both by at least that."
            )
        if self.lambda2.size != 2:
            raise InputError(f"lambda2 has {self.lambda2.size} entries. Give two, for r_Q and m_Q.")
        if self.theta1 > -1:
            raise InputError(
                f"theta1 is {self.theta1:g}, so the dividend yield can explode under Q. Use -1 or less."
            )
        if self.rho1 <= 1 + self.theta1:
            raise InputError(
                f"rho1 is {self.rho1:g}, so the dividend yield does not revert. "
                f"Use more than 1 + theta1 = {1 + self.theta1:g}."
            )
        if not self.stationarity_margin > 0:
            raise InputError(
                f"The dividend yield is not stationary and would sink to 0: its margin is "
                f"{self.stationarity_margin:.4g}. Raise theta0 or lower rho0 by more than that shortfall."
            )

    @cached_property
    def stationarity_margin(self) -> float:
        """The mean growth of log dividend yield near 0. Over rho1 - theta1 - 1 it is the mean yield."""
        margin = self.theta0 - self.rho0 + (0.5 - self.rho6) * self._variance
        margin -= (self.theta3 + self.rho3) * self._mean_real_rate
        return margin + (self.theta2 + self.theta3 - self.rho2 - 1) * self._mean_rate(np.inf)

    @cached_property
    def _correlations(self) -> Array:
        """(2, factors) of Z21 and Z22 with Z1."""
        rows = (self.correlation21, self.correlation22)
        return np.array([np.zeros(self.alpha.size) if row is None else row for row in rows])

    @cached_property
    def _mean_real_rate(self) -> float:
        return self.mu_Q + float(self.lambda2 @ [self.sigma21 / self.alpha21, self.sigma22 / self.alpha22])

    @cached_property
    def _variance(self) -> float:
        return float(self.sigma41 @ self.sigma41 + self.sigma441**2)

    @cached_property
    def _probes(self) -> Array:
        """(factors, states) 4 sds around the start and the mean, and 2 around Q's bound."""
        signs = np.random.Generator(np.random.PCG64(0)).choice([-1.0, 1.0], (24, self.alpha.size))
        signs[0], signs[1] = 1, -1
        # No further out than the corners of three factors, however many there are.
        spread = signs / np.sqrt(2 * self.alpha) * min(1.0, np.sqrt(3 / self.alpha.size))
        boxes = [
            self.x0 + 4 * spread,
            self.drift / self.alpha + 4 * spread,
            self.sigma / self.alpha + 2 * spread,
        ]
        return np.vstack([self.x0, *boxes]).T

    @cached_property
    def _panels(self) -> Panels:
        return accurate_panels(Kernel(self.beta, self.alpha, self.sigma), self._probes)

    @cached_property
    def _short(self) -> ShortRule:
        return short_rule(self._panels, self._probes)

    @cached_property
    def _gaussian_start(self) -> Array:
        return np.append(self.x0, [self.r_Q0, self.m_Q0, 0.0, 0.0, 0.0])

    @cached_property
    def _systems(self) -> dict[Measure, LinearSystem]:
        return {"P": self._system("P"), "Q": self._system("Q")}

    def _system(self, measure: Measure) -> LinearSystem:
        """The dynamics of (x, r_Q, m_Q, integral of r_Q, the rest of log cpi, equity's shock), without V."""
        n = self.alpha.size
        real, level, total, cpi, equity = range(n, n + 5)
        drift = np.diag(np.append(-self.alpha, [-self.alpha21, -self.alpha22, 0, 0, 0]))
        drift[real, level], drift[total, real] = self.alpha21, 1
        constant = np.zeros(n + 5)
        constant[level], constant[cpi] = self.alpha22 * self.mu_Q, -(self.sigma3**2) / 2
        shocks = np.diag(np.append(np.ones(n), [self.sigma21, self.sigma22, 0, self.sigma3, self.sigma441]))
        if measure == "P":
            constant += shocks @ np.concatenate([self.drift, self.lambda2, [0, self.lambda3, 0]])
        shocks[equity, :n] = self.sigma41
        correlations = np.eye(n + 5)
        correlations[real:total, :n], correlations[:n, real:total] = self._correlations, self._correlations.T
        return LinearSystem(drift, constant, shocks @ correlations @ shocks.T)

    @cached_property
    def _remembered(self) -> Cache[Array]:
        return Cache()

    def _real_loadings(self, terms: Array) -> Array:
        """(terms, 3) -B1, -B2 and A of section 3.2, from the law of the integral of r_Q."""

        def compute() -> Array:
            laws, n = self._systems["Q"].steps(terms), self.alpha.size
            level = laws.covariance[:, n + 2, n + 2] / 2 - laws.offset[:, n + 2]
            return np.column_stack([-laws.transition[:, n + 2, n : n + 2], level])

        return self._remembered.recall(terms.tobytes(), compute)

    @cached_property
    def _cubature(self) -> tuple[Array, Array]:
        """Standard normal points (factors, points) and weights: Gauss-Hermite, or else a whitened sample."""
        n = self.alpha.size
        if n <= 4:
            nodes, weights = np.polynomial.hermite_e.hermegauss(7)
            grid = np.array(list(product(range(7), repeat=n))).T
            return nodes[grid], (weights / weights.sum())[grid].prod(axis=0)
        half = np.random.Generator(np.random.PCG64(0)).standard_normal((n, 4096))
        half = np.linalg.solve(np.linalg.cholesky(half @ half.T / 4096), half)
        return np.hstack([half, -half]), np.full(8192, 1 / 8192)

    def _factor_law(self, t: float) -> tuple[Array, Array]:
        """(factors,) means and variances under P."""
        reverted = -np.expm1(-self.alpha * t)
        mean = self.x0 + reverted * (self.drift / self.alpha - self.x0)
        return mean, reverted * (2 - reverted) / (2 * self.alpha)

    def _mean_rate(self, t: float) -> float:
        (points, weights), (mean, variance) = self._cubature, self._factor_law(t)
        return float(weights @ self._short.rate(mean[:, None] + np.sqrt(variance)[:, None] * points))
