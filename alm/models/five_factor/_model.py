"""The five-factor model's parameters, dynamics and starting state."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor, sqrt
from typing import ClassVar, Self

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.market import Market
from alm.models._gaussian import LinearSystem, refusing_overflow
from alm.models._integrals import psi, theta, upsilon
from alm.models._interface import Measure, Model, finite_number
from alm.models.five_factor._curves import Curves
from alm.models.five_factor._scenarios import FiveFactorScenarios

_SPEEDS = ("kappa", "a", "alpha", "beta", "k")
_ROUNDING = 1e-14
_MATCHED_TERM = 1.0  # years: the point of the market's curves that sets the starting state

# A volatility, and the real-world parameters that take these pricing values when it is zero.
_RISKLESS = {
    "sigma_r": {"kappa": "a", "r_bar": "b"},
    "sigma_pi": {"beta": "k", "pi_bar": "l"},
}


def correlation_range(first: float, second: float) -> tuple[float, float]:
    """The lowest and highest third correlation that two others admit (Jarner and Preisel, eq. 34)."""
    first = finite_number("The first correlation", first, -1, 1)
    second = finite_number("The second correlation", second, -1, 1)
    reach = sqrt((1 - first**2) * (1 - second**2))
    return max(first * second - reach, -1.0), min(first * second + reach, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class FiveFactor(Model):
    """Jarner and Preisel (2017), eqs 1-5. Rates are continuously compounded decimals a year.

        dr   = kappa (r_bar - r) dt + sigma_r dW_r          under Q: a (b - r) dt
        dS/S = (r + x) dt + sigma_S dW_S                    under Q: r dt
        dx   = alpha (x_bar - x) dt - sigma_x dW_S
        dI/I = pi dt + sigma_I dW_I                         under Q: (pi - h) dt
        dpi  = beta (pi_bar - pi) dt + sigma_pi dW_pi       under Q: k (l - pi) dt

    W_I is independent of the other three drivers.
    """

    kind: ClassVar[str] = "five-factor"
    paper: ClassVar[str] = "Jarner and Preisel (2017)"
    additions: ClassVar[str] = "Nothing is added to the paper's dynamics."

    kappa: float
    r_bar: float
    sigma_r: float
    a: float
    b: float
    alpha: float
    x_bar: float
    sigma_x: float
    sigma_S: float
    beta: float
    pi_bar: float
    sigma_pi: float
    sigma_I: float
    k: float
    l: float  # noqa: E741 (the paper's name)
    h: float
    rho_rS: float
    rho_rpi: float
    rho_Spi: float
    r0: float
    x0: float
    pi0: float

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            low, high = (-1, 1000) if name in _SPEEDS else (0, 1) if name.startswith("sigma") else (-1, 1)
            object.__setattr__(self, name, finite_number(name, value, low, high))
        x, y, z = self.rho_rS, self.rho_rpi, self.rho_Spi
        if 1 - x * x - y * y - z * z + 2 * x * y * z < -_ROUNDING:  # Proposition 4.2
            lowest, highest = correlation_range(x, y)
            if highest - lowest > 1e-5:  # rounded inward, so that the ends we quote are accepted
                lowest, highest = ceil(lowest * 1e6 - 1e-9) / 1e6, floor(highest * 1e6 + 1e-9) / 1e6
            raise InputError(
                f"rho_Spi is {z:.12g}, which no three series can have with rho_rS = {x:g} and "
                f"rho_rpi = {y:g}. Use a value from {lowest:.15g} to {highest:.15g}, or change the other two."
            )

    @cached_property
    def _curves(self) -> Curves:
        return Curves(
            a=self.a,
            b=self.b,
            sigma_r=self.sigma_r,
            k=self.k,
            pi_level=self.l,
            h=self.h,
            sigma_pi=self.sigma_pi,
            sigma_I=self.sigma_I,
            rho=self.rho_rpi,
        )

    @cached_property
    def _systems(self) -> dict[Measure, LinearSystem]:
        return {"P": self._system("P"), "Q": self._system("Q")}

    def _system(self, measure: Measure) -> LinearSystem:
        """The dynamics of (r, x, pi, sigma_I W_I, log cash, log equity, log cpi).

        The fourth state keeps its real-world meaning under Q, log cpi less the integral of pi and the Ito
        term, so that one formula gives the inflation bond index under both measures.
        """
        r, x, pi, surprise, cash, equity, cpi = range(7)
        drift, constant = np.zeros((7, 7)), np.zeros(7)
        drift[cash, r] = drift[equity, r] = drift[cpi, pi] = 1
        drift[x, x], constant[x] = -self.alpha, self.alpha * self.x_bar
        constant[equity], constant[cpi] = -(self.sigma_S**2) / 2, -(self.sigma_I**2) / 2
        if measure == "P":
            drift[r, r], constant[r] = -self.kappa, self.kappa * self.r_bar
            drift[pi, pi], constant[pi] = -self.beta, self.beta * self.pi_bar
            drift[equity, x] = 1
        else:
            drift[r, r], constant[r] = -self.a, self.a * self.b
            drift[pi, pi], constant[pi] = -self.k, self.k * self.l
            constant[[surprise, cpi]] -= self.h
            if self.sigma_S > 0:  # W_S gains the drift -x / sigma_S
                drift[x, x] += self.sigma_x / self.sigma_S

        shocks = np.zeros((7, 4))
        shocks[[equity, x], 0] = self.sigma_S, -self.sigma_x
        shocks[r, 1], shocks[pi, 2] = self.sigma_r, self.sigma_pi
        shocks[[surprise, cpi], 3] = self.sigma_I
        return LinearSystem(drift, constant, shocks @ driver_correlations(self) @ shocks.T)

    def _draw(
        self, times: Array, paths: int, rng: np.random.Generator, measure: Measure
    ) -> FiveFactorScenarios:
        with refusing_overflow("The five-factor model's paths"):
            start = [self.r0, self.x0, self.pi0, 0.0, 0.0, 0.0, 0.0]
            drawn = self._systems[measure].simulate(start, times, paths, rng)
            with np.errstate(under="raise"):
                np.exp(drawn[4:], out=drawn[4:])
        r, x, pi, surprise, cash, equity, cpi = drawn
        states = {"r": r, "x": x, "pi": pi}
        return FiveFactorScenarios(times, cash, equity, cpi, states, surprise, self._curves)

    def simulate(
        self, paths: int, years: int, steps_per_year: int = 1, seed: int = 0, measure: Measure = "P"
    ) -> FiveFactorScenarios:
        """Draw paths on an even grid, under the real-world measure P or the pricing measure Q."""
        scenarios = super().simulate(paths, years, steps_per_year, seed, measure)
        assert isinstance(scenarios, FiveFactorScenarios)
        return scenarios

    def started_from(self, market: Market) -> Self:
        """This model with the market's one-year rate and break-even inflation, and no riskless premium."""
        values: dict[str, float] = {}
        origins = dict(self.provenance.origins)
        notes = list(self.provenance.adjustments)

        def change(name: str, value: float, origin: str, reason: str) -> None:
            if abs(value - getattr(self, name)) > _ROUNDING:
                values[name], origins[name] = value, origin
                notes.append(f"{name} was changed from {getattr(self, name):.4g} to {value:.4g} {reason}.")

        term = np.array([_MATCHED_TERM])
        (level,), (on_r,), _ = self._curves.nominal(term)
        r0 = float((market.nominal.log_discount(_MATCHED_TERM) - level) / on_r)
        change("r0", r0, "fitted", "to match the market's one-year rate")
        if market.real is not None:
            (level,), (on_r,), (on_pi,) = self._curves.real(term)
            pi0 = float((market.real.log_discount(_MATCHED_TERM) - level - on_r * r0) / on_pi)
            change("pi0", pi0, "fitted", "to match the market's one-year break-even inflation")

        riskless = "because {} is 0, and there is no premium without risk"
        for volatility, pairs in _RISKLESS.items():
            if getattr(self, volatility) == 0:
                for name, source in pairs.items():
                    origin = origins.get(source, "user")
                    change(name, getattr(self, source), origin, riskless.format(volatility))
        if self.sigma_I == 0:
            change("h", 0.0, origins.get("sigma_I", "user"), riskless.format("sigma_I"))
        provenance = replace(self.provenance, origins=origins, adjustments=tuple(notes))
        return replace(self, provenance=provenance, **values)

    def equity_premiums(self, years: int) -> Array:
        """(years,) under P, the mean of each year's equity growth over cash growth, less 1."""
        starts = np.arange(years)
        weight = psi(self.alpha, 1.0)  # of x at the start of a year, in its integral over the year
        mean = self.x_bar + weight * np.exp(-self.alpha * starts) * (self.x0 - self.x_bar)
        variance = self.sigma_x**2 * (weight**2 * psi(2 * self.alpha, starts) + upsilon(self.alpha, 1.0))
        covariance = -self.sigma_x * self.sigma_S * theta(self.alpha, 1.0)
        return np.asarray(np.expm1(mean + variance / 2 + covariance))

    def mean_log_cpi(self, times: Array) -> Array:
        """(dates,) under P, the mean of log cpi at each time (eq. 53)."""
        trend = (self.pi_bar - self.sigma_I**2 / 2) * np.asarray(times, dtype=float)
        return np.asarray(trend + psi(self.beta, times) * (self.pi0 - self.pi_bar))

    def moments(self, years: int) -> dict[str, tuple[float, float]]:
        """Under P, the mean and variance of the states and log indices (Table 1 and Proposition 6.1)."""
        # The analytics are functions of this class, and so cannot be imported before it.
        from alm.models.five_factor._distributions import named_moments

        return named_moments(self, years)


def driver_correlations(model: FiveFactor) -> Array:
    """(4, 4) C of eq. 66: the correlations of the drivers (W_S, W_r, W_pi, W_I)."""
    return np.array(
        [
            [1.0, model.rho_rS, model.rho_Spi, 0.0],
            [model.rho_rS, 1.0, model.rho_rpi, 0.0],
            [model.rho_Spi, model.rho_rpi, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )
