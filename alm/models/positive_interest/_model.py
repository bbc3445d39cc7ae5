"""The positive-interest model's parameters, starting state and expectations."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.market import Market
from alm.models._gaussian import LinearSystem, refusing_overflow
from alm.models._integrals import psi
from alm.models._interface import MAX_YEARS, Measure, Model, finite_number
from alm.models._memo import Memo
from alm.models.positive_interest._quadrature import Kernel, Panels, ShortRule, accurate_panels, short_rule
from alm.models.positive_interest._scenarios import PositiveInterestScenarios, draw, pilot_premiums

_VECTORS = {"alpha": (0.001, 20), "sigma": (0, 5), "drift": (-5, 5), "sigma41": (-1, 1), "x0": (-200, 200)}
_BOUNDS = {
    "beta": (0.001, 1.0),
    "y0": (1e-6, 1.0),
    "theta1": (-100.0, 100.0),
    "rho1": (-100.0, 100.0),
    **dict.fromkeys(("alpha21", "alpha22", "alpha_R", "alpha_RQ"), (0.001, 100.0)),
    **dict.fromkeys(("sigma21", "sigma22", "sigma3", "sigma441"), (0.0, 1.0)),
    **dict.fromkeys(("mu_Q", "r_Q0", "m_Q0", "R0", "R_Q0", "rho0", "theta0"), (-1.0, 1.0)),
}
_MATCHED_TERMS = np.array([1.0, 5.0, 10.0, 20.0, 30.0])
_FLOOR, _CEILING = 0.025, 0.15  # of the nominal yields that the starting state follows
_YIELD_PER_SD = 0.002  # the misfit that we accept to keep a factor one standard deviation nearer its mean


def _vector(name: str, value: Any, low: float, high: float) -> Array:
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"{name} is {value!r}. Use a list of numbers.")
    vector = np.array([finite_number(f"An entry of {name}", item, low, high) for item in items])
    vector.flags.writeable = False
    return vector


@dataclass(frozen=True, kw_only=True, eq=False)
class PositiveInterest(Model):
    """Cairns (2000). Rates are continuously compounded decimals a year.

        dx   = (drift - alpha x) dt + dZ1                                  under Q: V(x) for drift
        dr_Q = (alpha21 (m_Q - r_Q) + sigma21 lambda2[0]) dt + sigma21 dZ21     under Q: no lambdas
        dm_Q = (alpha22 (mu_Q - m_Q) + sigma22 lambda2[1]) dt + sigma22 dZ22
        dC/C = (r - r_Q + sigma3 lambda3) dt + sigma3 dZ3

    alpha, sigma, drift, sigma41 and x0 hold one entry for each nominal factor. The rhos set the equity
    premium and the thetas dividend growth.
    """

    kind: ClassVar[str] = "positive-interest"
    paper: ClassVar[str] = "Cairns (2000)"
    additions: ClassVar[str] = (
        "The paper gives no values for the real-world drift or for the real-rate, inflation and equity "
        "parameters. Ours are illustrative."
    )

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

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            if name in _VECTORS or name == "lambda2":
                object.__setattr__(self, name, _vector(name, value, *_VECTORS.get(name, (-5, 5))))
            else:
                object.__setattr__(self, name, finite_number(name, value, *_BOUNDS.get(name, (-10, 10))))
        if len({getattr(self, name).size for name in _VECTORS}) > 1:
            sizes = ", ".join(f"{name} has {getattr(self, name).size}" for name in _VECTORS)
            raise InputError(f"The numbers of factors differ: {sizes}. Give each one entry for every factor.")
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
        return LinearSystem(drift, constant, shocks @ shocks.T)

    @cached_property
    def _remembered(self) -> Memo[Array]:
        return Memo()

    def _real_loadings(self, terms: Array) -> Array:
        """(terms, 3) -B1, -B2 and A of section 3.2, from the law of the integral of r_Q."""

        def compute() -> Array:
            laws, n = self._systems["Q"].steps(terms), self.alpha.size
            level = laws.covariance[:, n + 2, n + 2] / 2 - laws.offset[:, n + 2]
            return np.column_stack([-laws.transition[:, n + 2, n : n + 2], level])

        return self._remembered.recall(terms.tobytes(), compute)

    def _draw(
        self, times: Array, paths: int, rng: np.random.Generator, measure: Measure
    ) -> PositiveInterestScenarios:
        with refusing_overflow("The positive-interest model's paths"):
            return draw(self, times, paths, rng, measure)

    def started_from(self, market: Market) -> Self:
        """This model with its state fitted to the market's yields, nominal ones held from 2.5% to 15%."""
        from scipy.optimize import least_squares

        terms, panels = _MATCHED_TERMS, self._panels
        mean, sd = self.drift / self.alpha, 1 / np.sqrt(2 * self.alpha)
        quoted = -market.nominal.log_discount(terms) / terms
        target = np.clip(quoted, _FLOOR, _CEILING)

        def misfit(z: Array) -> Array:
            yields = panels.zeros((mean + sd * z)[:, None], terms)[0]
            return np.append((yields - target) / _YIELD_PER_SD, z)

        values: dict[str, Any] = {}
        notes = []
        if self.sigma.any():
            values["x0"] = mean + sd * least_squares(misfit, np.zeros(sd.size), bounds=(-3, 3)).x
            state = ", ".join(f"{value:.3g}" for value in values["x0"])
            notes.append(f"x0 was set to ({state}) to approach the market's nominal yields.")
            if (quoted != target).any():
                notes.append(
                    f"Yields outside {_FLOOR:.1%} to {_CEILING:.0%} were left to the shift, so rates keep "
                    "a realistic volatility. Shifted rates can be negative."
                )
        if market.real is not None:
            ends = np.array([1.0, 10.0])
            loadings = self._real_loadings(ends)
            gap = market.real.log_discount(ends) - loadings[:, 2]
            r_Q, m_Q = np.linalg.solve(loadings[:, :2], gap).tolist()
            values |= {"r_Q0": r_Q, "m_Q0": m_Q}
            notes.append(f"r_Q0 and m_Q0 were set to {r_Q:.4g} and {m_Q:.4g} to match real yields.")
        provenance = replace(
            self.provenance,
            origins={**self.provenance.origins, **dict.fromkeys(values, "fitted")},
            adjustments=(*self.provenance.adjustments, *notes),
        )
        return replace(self, provenance=provenance, **values)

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

    @cached_property
    def _mean_log_cash(self) -> np.polynomial.Chebyshev:
        """As a function of the root of time, which resolves the fast factors."""

        def slope(roots: Array) -> Array:
            return np.array([2 * root * self._mean_rate(root**2) for root in roots])

        return np.polynomial.Chebyshev.interpolate(slope, 48, domain=[0, np.sqrt(MAX_YEARS)]).integ()

    @cached_property
    def _premiums(self) -> list[float]:
        return []

    def equity_premiums(self, years: int) -> Array:
        """(years,) under P, the mean of each year's equity growth over cash growth, less 1."""
        if len(self._premiums) < years:
            self._premiums[:] = pilot_premiums(self, years).tolist()
        return np.array(self._premiums[:years])

    def mean_log_cpi(self, times: Array) -> Array:
        """(dates,) under P, the mean of log cpi at each time."""
        times, n = np.asarray(times, dtype=float), self.alpha.size
        laws = self._systems["P"].steps(times)
        means = laws.transition @ self._gaussian_start + laws.offset
        log_cash = self._mean_log_cash(np.sqrt(times)) - self._mean_log_cash(0.0)
        return np.asarray(log_cash - means[:, n + 2] + means[:, n + 3])

    def moments(self, years: int) -> dict[str, tuple[float, float]]:
        """Under P, the mean and variance of the nominal factors and of m_Q."""
        laws = zip(*self._factor_law(years), strict=True)
        found = {f"x{j + 1}": (float(mean), float(variance)) for j, (mean, variance) in enumerate(laws)}
        pull = self.alpha22 * (self.mu_Q - self.m_Q0) + self.sigma22 * self.lambda2[1]
        level = self.m_Q0 + pull * psi(self.alpha22, years)
        return found | {"m_Q": (float(level), float(self.sigma22**2 * psi(2 * self.alpha22, years)))}
