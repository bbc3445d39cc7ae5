"""The positive-interest model as a source of scenarios: its paths, starting state and expectations."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from alm._arrays import Array
from alm.market import Market
from alm.models._gaussian import refusing_overflow
from alm.models._integrals import psi
from alm.models._interface import MAX_YEARS, Measure
from alm.models.positive_interest._dynamics import Dynamics
from alm.models.positive_interest._scenarios import PositiveInterestScenarios, draw, pilot_premiums

_MATCHED_TERMS = np.array([1.0, 5.0, 10.0, 20.0, 30.0])
_FLOOR, _CEILING = 0.025, 0.15  # of the nominal yields that the starting state follows
_YIELD_PER_SD = 0.002  # the misfit that we accept to keep a factor one standard deviation nearer its mean


@dataclass(frozen=True, kw_only=True, eq=False)
class PositiveInterest(Dynamics):
    """Cairns (2000). `Dynamics` gives the parameters and their equations."""

    kind: ClassVar[str] = "positive-interest"
    paper: ClassVar[str] = "Cairns (2000)"
    additions: ClassVar[str] = (
        "The paper gives no values for the real-world drift or for the real-rate, inflation and equity "
        "parameters, and keeps real rates independent of nominal ones. Values and correlations are ours."
    )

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
        share = 1.0 if self.state_anchoring is None else self.state_anchoring
        if not share:
            notes.append(
                "x0 was kept, and the shift alone matches nominal yields. Shifted rates can be negative."
            )
        elif self.sigma.any():
            fitted = mean + sd * least_squares(misfit, np.zeros(sd.size), bounds=(-3, 3)).x
            values["x0"] = share * fitted + (1 - share) * self.x0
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
