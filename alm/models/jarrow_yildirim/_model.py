"""The Jarrow-Yildirim model's parameters, dynamics and closed-form moments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, located
from alm.market import Curve, Market
from alm.models._gaussian import LinearSystem, refusing_overflow
from alm.models._integrals import lambda_, psi, theta, upsilon
from alm.models._interface import Measure, Model, finite_number
from alm.models.jarrow_yildirim._curves import TermStructure
from alm.models.jarrow_yildirim._scenarios import JarrowYildirimScenarios

_RANGES = {"a": (0, 1000), "sigma": (0, 1), "rho": (-1, 1), "gamma": (-5, 5)}
_ROUNDING = 1e-13


@dataclass(frozen=True, kw_only=True, eq=False)
class JarrowYildirim(Model):
    """Selves and Stamirowski (2010), eqs 6, 7 and 19, with an equity index. Under Q every gamma is 0.

        r_h  = f_h(0, t) + (sigma_h Psi(a_h, t))^2 / 2 + x_h        h is N (nominal) or R (real)
        dx_N = (sigma_N gamma_N - a_N x_N) dt + sigma_N dW_N
        dx_R = (sigma_R gamma_R - rho_RI sigma_R sigma_I - a_R x_R) dt + sigma_R dW_R
        dI/I = (r_N - r_R + sigma_I gamma_I) dt + sigma_I dW_I
        dS/S = (r_N + sigma_S gamma_S) dt + sigma_S dW_S

    A starting curve is one continuously compounded zero rate with no terms, or a rate for each term.
    """

    kind: ClassVar[str] = "jarrow-yildirim"
    paper: ClassVar[str] = "Selves and Stamirowski (2010)"
    additions: ClassVar[str] = (
        "The paper gives no prices of risk and has no equity. We add constant prices of risk and a "
        "correlated lognormal equity index, with illustrative values."
    )

    a_N: float
    a_R: float
    sigma_N: float
    sigma_R: float
    sigma_I: float
    sigma_S: float
    rho_NR: float
    rho_NI: float
    rho_RI: float
    rho_NS: float
    rho_RS: float
    rho_IS: float
    gamma_N: float
    gamma_R: float
    gamma_I: float
    gamma_S: float
    nominal_terms: Sequence[float]
    nominal_rates: float | Sequence[float]
    real_terms: Sequence[float]
    real_rates: float | Sequence[float]

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            family, _, member = name.partition("_")
            checked: float | tuple[float, ...]
            if family in _RANGES:
                checked = finite_number(name, value, *_RANGES[family])
            else:
                checked = _numbers(name, value, *((0, 1000) if member == "terms" else (-0.5, 0.5)))
            object.__setattr__(self, name, checked)
        _ = self.nominal, self.real  # building the curves checks them

        correlations = self.correlations
        for size, names in ((3, "rho_NR, rho_NI and rho_RI"), (4, "rho_NS, rho_RS and rho_IS")):
            if np.linalg.eigvalsh(correlations[:size, :size])[0] < -_ROUNDING:
                raise InputError(
                    f"{names} give a correlation matrix that is not positive semidefinite, "
                    "so no series can have it. Move them toward 0."
                )
        risky = self.volatilities > 0
        among, prices = correlations[np.ix_(risky, risky)], self._prices_of_risk[risky]
        if risky.any() and np.abs(among @ np.linalg.pinv(among, 1e-12) @ prices - prices).max() > 1e-8:
            raise InputError(
                "The correlations make a mix of the shocks riskless, yet the gammas give it a premium: "
                "an arbitrage. Move the correlations toward 0, or price the same risk alike."
            )

    @cached_property
    def nominal(self) -> TermStructure:
        """The nominal term structure; its `curve` is the one at time 0."""
        curve = _starting_curve("nominal", self.nominal_terms, self.nominal_rates)
        return TermStructure(curve, self.a_N, self.sigma_N)

    @cached_property
    def real(self) -> TermStructure:
        """The real term structure; its `curve` is the one at time 0."""
        return TermStructure(
            _starting_curve("real", self.real_terms, self.real_rates), self.a_R, self.sigma_R
        )

    @property
    def volatilities(self) -> Array:
        """(4,) for the drivers (W_N, W_R, W_I, W_S)."""
        return np.array([self.sigma_N, self.sigma_R, self.sigma_I, self.sigma_S])

    @property
    def correlations(self) -> Array:
        """(4, 4) of the drivers (W_N, W_R, W_I, W_S). Bond returns load negatively on the first two."""
        return np.array(
            [
                [1.0, self.rho_NR, self.rho_NI, self.rho_NS],
                [self.rho_NR, 1.0, self.rho_RI, self.rho_RS],
                [self.rho_NI, self.rho_RI, 1.0, self.rho_IS],
                [self.rho_NS, self.rho_RS, self.rho_IS, 1.0],
            ]
        )

    @property
    def _prices_of_risk(self) -> Array:
        return np.array([self.gamma_N, self.gamma_R, self.gamma_I, self.gamma_S])

    def _drifts(self, measure: Measure) -> Array:
        """(4,) the constant drifts of x_N, x_R and the logs of cpi and equity."""
        quanto = self.rho_RI * self.sigma_R * self.sigma_I
        pricing = -np.array([0.0, quanto, self.sigma_I**2 / 2, self.sigma_S**2 / 2])
        return pricing + self.volatilities * self._prices_of_risk if measure == "P" else pricing

    @cached_property
    def _systems(self) -> dict[Measure, LinearSystem]:
        return {"P": self._system("P"), "Q": self._system("Q")}

    def _system(self, measure: Measure) -> LinearSystem:
        """The dynamics of (x_N, x_R, log cpi, log equity, log cash), without the curves' shifts."""
        drift = np.zeros((5, 5))
        drift[:, 0] = -self.a_N, 0, 1, 1, 1
        drift[:, 1] = 0, -self.a_R, -1, 0, 0
        covariance = np.outer(self.volatilities, self.volatilities) * self.correlations
        return LinearSystem(drift, np.append(self._drifts(measure), 0.0), np.pad(covariance, (0, 1)))

    def _draw(
        self, times: Array, paths: int, rng: np.random.Generator, measure: Measure
    ) -> JarrowYildirimScenarios:
        nominal, real = self.nominal, self.real
        grown = nominal.accumulated_shift(times)
        inflated = grown - real.accumulated_shift(times)
        shifts = np.stack([nominal.rate_shift(times), real.rate_shift(times), inflated, grown, grown])
        with refusing_overflow("The Jarrow-Yildirim model's paths"):
            drawn = self._systems[measure].simulate(np.zeros(5), times, paths, rng)
            drawn += shifts[:, :, None]
            with np.errstate(under="raise"):
                np.exp(drawn[2:], out=drawn[2:])
        r_N, r_R, cpi, equity, cash = drawn
        return JarrowYildirimScenarios(times, cash, equity, cpi, {"r_N": r_N, "r_R": r_R}, nominal, real)

    def started_from(self, market: Market) -> Self:
        """This model on the market's curves. With no real curve, it keeps its own break-even inflation."""
        if market.real is None:
            own = self.nominal.curve.deflated(self.real.curve)
            real, note = (
                market.nominal.deflated(own),
                "nominal curve and the model's own break-even inflation",
            )
        else:
            real, note = market.real, "nominal and real curves"
        names = ("nominal_terms", "nominal_rates", "real_terms", "real_rates")
        provenance = replace(
            self.provenance,
            origins={**self.provenance.origins, **dict.fromkeys(names, "fitted")},
            adjustments=(
                *self.provenance.adjustments,
                f"The starting curves were set to the market's {note}.",
            ),
        )
        return replace(
            self,
            provenance=provenance,
            nominal_terms=market.nominal.terms.tolist(),
            nominal_rates=(-market.nominal.log_discounts / market.nominal.terms).tolist(),
            real_terms=real.terms.tolist(),
            real_rates=(-real.log_discounts / real.terms).tolist(),
        )

    def equity_premiums(self, years: int) -> Array:
        """(years,) under P, the mean of each year's equity growth over cash growth, less 1."""
        return np.full(years, np.expm1(self.sigma_S * self.gamma_S))

    def mean_log_cpi(self, times: Array) -> Array:
        """(dates,) under P, the mean of log cpi at each time."""
        times = np.asarray(times, dtype=float)
        c_N, c_R, c_I, _ = self._drifts("P")
        nominal = self.nominal.accumulated_shift(times) + c_N * theta(self.a_N, times)
        real = self.real.accumulated_shift(times) + c_R * theta(self.a_R, times)
        return np.asarray(nominal - real + c_I * times)

    def log_cpi_variance(self, years: float) -> float:
        """The variance of log cpi after `years`, under either measure."""
        s_N, s_R, s_I, _ = self.volatilities
        variance = (
            s_N**2 * upsilon(self.a_N, years)
            + s_R**2 * upsilon(self.a_R, years)
            + s_I**2 * years
            - 2 * self.rho_NR * s_N * s_R * lambda_(self.a_N, self.a_R, years)
            + 2 * self.rho_NI * s_N * s_I * theta(self.a_N, years)
            - 2 * self.rho_RI * s_R * s_I * theta(self.a_R, years)
        )
        return max(float(variance), 0.0)

    def first_year(self, terms: Array) -> tuple[Array, Array]:
        """The mean and covariance after a year of the logs of cash, equity, cpi, nominal and real prices."""
        step, year, unit = self._systems["P"].step(1.0), np.array(1.0), np.eye(5)
        grown = self.nominal.accumulated_shift(year)
        levels = [np.array([grown, grown, grown - self.real.accumulated_shift(year)])]
        rows = [unit[[4, 3, 2]]]
        for side, state in ((self.nominal, unit[0]), (self.real, unit[1])):
            level, slope = side.loadings(1.0, terms)
            levels.append(level + slope * side.rate_shift(year))
            rows.append(np.outer(slope, state))
        loadings = np.vstack(rows)
        return np.concatenate(levels) + loadings @ step.offset, loadings @ step.covariance @ loadings.T

    def moments(self, years: int) -> dict[str, tuple[float, float]]:
        """Under P, the mean and variance of the short rates and log indices."""
        t = np.array(float(years))
        c_N, c_R, _, c_S = self._drifts("P")
        cash = self.nominal.accumulated_shift(t) + c_N * theta(self.a_N, t)
        cash_variance = self.sigma_N**2 * upsilon(self.a_N, t)
        cross = self.rho_NS * self.sigma_N * self.sigma_S * theta(self.a_N, t)
        found: dict[str, tuple[Array, Array | float]] = {
            "log_cash": (cash, cash_variance),
            "log_equity": (cash + c_S * t, cash_variance + self.sigma_S**2 * t + 2 * cross),
            "log_cpi": (self.mean_log_cpi(t), self.log_cpi_variance(years)),
        }
        for name, side, c in (("r_N", self.nominal, c_N), ("r_R", self.real, c_R)):
            found[name] = (side.rate_shift(t) + c * psi(side.a, t), side.sigma**2 * psi(2 * side.a, t))
        return {name: (float(mean), float(variance)) for name, (mean, variance) in found.items()}


def _numbers(name: str, value: object, low: float, high: float) -> float | tuple[float, ...]:
    """A number, or a list of them, within bounds."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return tuple(finite_number(f"{name}[{i}]", item, low, high) for i, item in enumerate(value))
    return finite_number(name, value, low, high)


def _starting_curve(side: str, terms: Sequence[float], rates: float | Sequence[float]) -> Curve:
    if terms == () and not isinstance(rates, Sequence):
        return Curve.flat(rates, "continuous")
    if not (isinstance(terms, Sequence) and isinstance(rates, Sequence) and len(terms) == len(rates)):
        raise InputError(
            f"{side}_terms and {side}_rates do not match. Give two lists of one length, "
            f"or one rate and {side}_terms = []."
        )
    with located(f"{side}_terms"):
        return Curve.from_rates(terms, rates, "continuous")
