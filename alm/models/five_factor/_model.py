"""The five-factor model as a source of scenarios: its paths, starting state and expectations."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from alm._arrays import Array
from alm.market import Market
from alm.models._gaussian import refusing_overflow
from alm.models._integrals import psi, theta, upsilon
from alm.models._interface import Measure
from alm.models.five_factor._distributions import named_moments
from alm.models.five_factor._dynamics import ROUNDING, Dynamics
from alm.models.five_factor._scenarios import FiveFactorScenarios

_MATCHED_TERM = 1.0  # years: the point of the market's curves that sets the starting state
# A volatility, and the real-world parameters that take these pricing values when it is zero.
_RISKLESS = {
    "sigma_r": {"kappa": "a", "r_bar": "b"},
    "sigma_pi": {"beta": "k", "pi_bar": "l"},
}


@dataclass(frozen=True, kw_only=True, eq=False)
class FiveFactor(Dynamics):
    """Jarner and Preisel (2017). `Dynamics` gives the parameters and their equations."""

    kind: ClassVar[str] = "five-factor"
    paper: ClassVar[str] = "Jarner and Preisel (2017)"
    additions: ClassVar[str] = "Nothing is added to the paper's dynamics."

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
        return FiveFactorScenarios(
            times, cash, equity, cpi, states, surprise, self._curves, self._systems, measure
        )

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
            if abs(value - getattr(self, name)) > ROUNDING:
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

    def first_year(self, terms: Array) -> tuple[Array, Array]:
        """The mean and covariance after a year of the logs of cash, equity, cpi, nominal and real prices."""
        step = self._systems["P"].step(1.0)
        prices = np.hstack([self._curves.nominal(terms), self._curves.real(terms)])
        loadings = np.vstack([np.eye(7)[4:], prices[1:].T @ np.eye(7)[[0, 2]]])
        state = step.transition[:, :3] @ [self.r0, self.x0, self.pi0] + step.offset
        return loadings @ state + np.append(np.zeros(3), prices[0]), loadings @ step.covariance @ loadings.T

    def moments(self, years: int) -> dict[str, tuple[float, float]]:
        """Under P, the mean and variance of the states and log indices (Table 1 and Proposition 6.1)."""
        return named_moments(self, years)
