"""The thesis's return process as a scenario source, with inflation and prices of risk added."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.market import Market
from alm.models._gaussian import LinearSystem, refusing_overflow
from alm.models._integrals import psi
from alm.models._interface import Measure, Model, finite_number
from alm.models.multivariate_ou._checks import numbers
from alm.models.multivariate_ou._process import OUProcess
from alm.models.multivariate_ou._scenarios import (
    CASH,
    CPI,
    EQUITY,
    RATES,
    Curves,
    OUScenarios,
    excess_return,
    log_equity_earning_cash,
)

SERIES = ("bond", "bill", "equity")
_BILL, _EQUITY_RATE = 1, 2
_ADDED = ("inflation", "log_cash", "log_equity", "log_cpi")
_ROUNDING = 1e-14
_BOUNDS = {
    "kappa_pi": (0, 1000),
    "pi_bar": (-1, 1),
    "sigma_pi": (0, 1),
    "rho_pi": (-1, 1),
    "pi0": (-1, 1),
    "lambda_pi": (-5, 5),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class MultivariateOU(Model):
    """Qian (2010), with curves and inflation. Rates are continuously compounded decimals a year.

        dX  = A (X - mu) dt + sigma dW              X = (bond, bill, equity, further series)
        dpi = kappa_pi (pi_bar - pi) dt + sigma_pi (rho_pi dW_bill + sqrt(1 - rho_pi^2) dW_pi)

    dW_bill is the bill's shock at unit variance. Cash, equity and the price index grow at the bill, equity
    and inflation rates. Under Q, W and W_pi gain the drifts -lambdas and -lambda_pi; drivers beyond the end
    of `lambdas` carry no premium. `extra_names` names the further series, or else they are series_4, ...
    With `anchor_means`, anchoring moves mu along with x0, which leaves the equity premium as it is.
    """

    kind: ClassVar[str] = "multivariate-ou"
    paper: ClassVar[str] = "Qian (2010)"
    additions: ClassVar[str] = (
        "The thesis has no yield curves or inflation: we take its bill as the short rate, add an inflation "
        "series, and price nominal and real bonds under constant prices of risk. Under the pricing measure, "
        "each year's equity return is shifted so that it earns cash."
    )

    A: Array
    sigma: Array
    mu: Array
    x0: Array
    extra_names: tuple[str, ...] = ()
    lambdas: Array
    kappa_pi: float
    pi_bar: float
    sigma_pi: float
    rho_pi: float
    pi0: float
    lambda_pi: float
    anchor_means: bool | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in _BOUNDS.items():
            object.__setattr__(self, name, finite_number(name, getattr(self, name), low, high))
        if not isinstance(self.anchor_means, bool | None):
            raise InputError(f"anchor_means is {self.anchor_means!r}. Use true or false.")
        n = numbers("mu", self.mu).size
        if n < len(SERIES):
            raise InputError(
                f"mu has {n} series, and scenarios need bond, bill and equity, in that order. Give at least "
                "three, or use OUProcess for the analytics of fewer."
            )
        extra = self.extra_names
        if (
            not isinstance(extra, list | tuple)
            or len(extra) not in (0, n - len(SERIES))
            or any(name in SERIES + _ADDED for name in extra)
        ):
            raise InputError(
                f"extra_names is {extra!r}. Use a list with a name for each of the {n - len(SERIES)} series "
                f"after equity, other than {', '.join(SERIES + _ADDED)}."
            )
        object.__setattr__(self, "extra_names", tuple(extra))
        for name in ("A", "sigma", "mu", "x0"):
            object.__setattr__(self, name, getattr(self.process, name))
        for name in ("mu", "x0"):
            if np.abs(values := getattr(self, name)).max() > 1:
                raise InputError(f"{name} is {values.tolist()}. Use decimals from -1 to 1: 0.05 for 5%.")
        object.__setattr__(self, "lambdas", numbers("lambdas", self.lambdas))
        if self.lambdas.size > n or np.abs(self.lambdas).max() > 5:
            raise InputError(
                f"lambdas is {self.lambdas.tolist()}. Use at most {n} prices of risk from -5 to 5, one for "
                "each column of sigma."
            )

    @cached_property
    def process(self) -> OUProcess:
        """The thesis's return process, without our inflation and curves."""
        extra = self.extra_names or tuple(f"series_{i + 1}" for i in range(len(SERIES), np.size(self.mu)))
        return OUProcess(self.A, self.sigma, self.mu, self.x0, SERIES + extra)

    @property
    def one_series(self) -> bool:
        """Whether bond, bill and equity are one and the same risky series, as after a global fit."""
        spread = self.process.stationary_covariance()[:3, :3]
        return bool(spread[0, 0] > 0 and np.ptp(spread) <= 1e-9 * spread[0, 0])

    @cached_property
    def _systems(self) -> dict[Measure, LinearSystem]:
        """The dynamics of (X, pi, log cash, log equity, log cpi)."""
        n = self.mu.size
        drift, constant, shocks = np.zeros((n + 4, n + 4)), np.zeros(n + 4), np.zeros((n + 4, n + 1))
        drift[:n, :n], constant[:n], shocks[:n, :n] = self.A, -self.A @ self.mu, self.sigma
        drift[n, n], constant[n] = -self.kappa_pi, self.kappa_pi * self.pi_bar
        drift[CASH, _BILL] = drift[EQUITY, _EQUITY_RATE] = drift[CPI, n] = 1
        shocks[n, n] = self.sigma_pi
        if (bill_volatility := np.linalg.norm(self.sigma[_BILL])) > 0:
            shocks[n, :n] = self.sigma_pi * self.rho_pi * self.sigma[_BILL] / bill_volatility
            shocks[n, n] *= np.sqrt(1 - self.rho_pi**2)
        prices = np.append(np.pad(self.lambdas, (0, n - self.lambdas.size)), self.lambda_pi)
        return {
            "P": LinearSystem(drift, constant, shocks @ shocks.T),
            "Q": LinearSystem(drift, constant - shocks @ prices, shocks @ shocks.T),
        }

    @cached_property
    def _curves(self) -> Curves:
        return Curves(self._systems["Q"])

    @property
    def _start(self) -> Array:
        return np.append(self.x0, [self.pi0, 0.0, 0.0, 0.0])

    def _draw(self, times: Array, paths: int, rng: np.random.Generator, measure: Measure) -> OUScenarios:
        system = self._systems[measure]
        grid = times if measure == "P" else np.union1d(times, np.arange(np.ceil(times[-1])))
        with refusing_overflow("The multivariate OU model's paths"):
            drawn = system.simulate(self._start, grid, paths, rng)
            if measure == "Q":
                drawn[EQUITY] = log_equity_earning_cash(system, grid, drawn)
            if grid.size > times.size:
                drawn = drawn[:, np.searchsorted(grid, times)]
            with np.errstate(under="raise"):
                np.exp(drawn[CASH:], out=drawn[CASH:])
        states = dict(zip((*self.process.names, "inflation"), drawn[RATES], strict=True))
        return OUScenarios(times, drawn[CASH], drawn[EQUITY], drawn[CPI], states, drawn[RATES], self._curves)

    def started_from(self, market: Market) -> Self:
        """This model with the market's one-year rate as its bill, and its break-even as inflation.

        The other rates move with the bill, which keeps the spreads that drive the first equity premium.
        With `anchor_means` their means move too, which keeps the premium of every year.
        """
        x0, mu, pi0 = self.x0, self.mu, self.pi0
        origins, notes = dict(self.provenance.origins), list(self.provenance.adjustments)
        rate = -float(market.nominal.log_discount(1.0))
        if abs(move := rate - x0[_BILL]) > _ROUNDING:
            x0, origins["x0"] = x0 + move, "fitted"
            if self.anchor_means:
                mu, origins["mu"] = mu + move, "fitted"
            moved = "x0 and mu were" if self.anchor_means else "x0 was"
            notes.append(f"{moved} moved by {move:+.4g} to start the bill at the market's one-year rate.")
        if market.real is not None:
            breakeven = rate + float(market.real.log_discount(1.0))
            if abs(breakeven - pi0) > _ROUNDING:
                notes.append(
                    f"pi0 was changed from {pi0:.4g} to {breakeven:.4g}, the market's one-year break-even "
                    "inflation."
                )
                pi0, origins["pi0"] = breakeven, "fitted"
        provenance = replace(self.provenance, origins=origins, adjustments=tuple(notes))
        return replace(self, x0=x0, mu=mu, pi0=pi0, provenance=provenance)

    def equity_premiums(self, years: int) -> Array:
        """(years,) under P, the mean of each year's equity growth over cash growth, less 1."""
        system = self._systems["P"]
        slopes, level, variance = excess_return(system, 1.0)
        year = system.step(1.0)
        transition, noise = year.transition[RATES, RATES], year.covariance[RATES, RATES]
        mean, spread, logs = self._start[RATES], np.zeros_like(noise), np.empty(years)
        for i in range(years):
            logs[i] = level + slopes @ mean + (variance + slopes @ spread @ slopes) / 2
            mean, spread = transition @ mean + year.offset[RATES], transition @ spread @ transition.T + noise
        return np.asarray(np.expm1(logs))

    def first_year(self, terms: Array) -> tuple[Array, Array]:
        """Under P, the mean and covariance after a year of the logs of the three indices and of bond prices.

        The order is cash, equity, cpi, the nominal prices at the (terms,), and the real prices.
        """
        year = self._systems["P"].step(1.0)
        levels, slopes = zip(*(self._curves.loadings(terms, real) for real in (False, True)), strict=True)
        reading = np.vstack([np.eye(self._start.size)[CASH:], np.pad(np.hstack(slopes).T, ((0, 0), (0, 3)))])
        mean = reading @ (year.transition @ self._start + year.offset) + np.concatenate(
            [np.zeros(3), *levels]
        )
        return mean, reading @ year.covariance @ reading.T

    def mean_log_cpi(self, times: Array) -> Array:
        """(dates,) under P, the mean of log cpi at each time."""
        trend = self.pi_bar * np.asarray(times, dtype=float)
        return np.asarray(trend + psi(self.kappa_pi, times) * (self.pi0 - self.pi_bar))

    def moments(self, years: int) -> dict[str, tuple[float, float]]:
        """Under P, the mean and variance of the rates and log indices, from the moments' linear equations."""
        from scipy.linalg import expm

        def solved(drift: Array, constant: Array, start: Array) -> Array:
            generator = np.pad(np.column_stack([drift, constant]), ((0, 1), (0, 0)))
            return np.asarray(expm(generator * years)[:-1] @ np.append(start, 1.0))

        system = self._systems["P"]
        size = system.constant.size
        means = solved(system.drift, system.constant, self._start)
        paired = np.kron(system.drift, np.eye(size)) + np.kron(np.eye(size), system.drift)
        variances = solved(np.asarray(paired, float), system.covariance.ravel(), np.zeros(size**2))
        rows = zip(self.process.names + _ADDED, means, variances[:: size + 1], strict=True)
        return {name: (float(mean), max(float(variance), 0.0)) for name, mean, variance in rows}
