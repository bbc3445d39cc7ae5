"""The scenario interface: all that the projection knows of a model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array, lowest
from alm._errors import InputError
from alm.market import Market

Measure = Literal["P", "Q"]

MAX_PATHS = 10_000_000
MAX_YEARS = 120


class Scenarios(Protocol):
    """Simulated paths. Indices start at 1, and curves are computed on demand."""

    @property
    def times(self) -> Array:
        """(dates,) years, from 0."""

    @property
    def cash(self) -> Array:
        """(dates, paths) the bank account."""

    @property
    def equity(self) -> Array:
        """(dates, paths) the total return index."""

    @property
    def cpi(self) -> Array:
        """(dates, paths) the price index."""

    @property
    def states(self) -> Mapping[str, Array]:
        """The model's own variables by name, each (dates, paths)."""

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): at date index i, the price of 1 paid `term` years later."""

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): the same for a payment of cpi(t + term) / cpi(t)."""


class KnowsLogPrices(ABC):
    """Our scenarios, whose prices are mostly exponentials. So their logs need neither exp nor log."""

    @abstractmethod
    def _log_prices(self, i: int, terms: Array, real: bool) -> Array:
        """A new array, as `log_prices` gives it."""

    def _keep_curves(self, keep: bool) -> None:  # noqa: B027 (most have nothing worth keeping)
        """See `curves_kept`."""


@contextmanager
def curves_kept(scenarios: Scenarios) -> Iterator[None]:
    """For a pass through the dates that another will follow: what is costly in a curve waits for that one."""
    keep = scenarios._keep_curves if isinstance(scenarios, KnowsLogPrices) else lambda _: None
    keep(True)
    try:
        yield
    finally:
        keep(False)


def log_prices(scenarios: Scenarios, i: int, terms: Array, real: bool = False) -> Array:
    """(terms, paths) the logs of any scenarios' nominal or real prices at date index i."""
    if isinstance(scenarios, KnowsLogPrices):
        return scenarios._log_prices(i, checked_terms(terms), real)
    return np.asarray(np.log((scenarios.real_prices if real else scenarios.nominal_prices)(i, terms).T))


class ScenarioSource(Protocol):
    """Anything that a study can run: one of our models, or a user's class with this method."""

    def simulate(
        self, paths: int, years: int, steps_per_year: int = 1, seed: int = 0, measure: Measure = "P"
    ) -> Scenarios:
        """Draw `paths` paths over `years` years. The same arguments give the same paths."""


@dataclass(frozen=True)
class Provenance:
    """Where a model's parameters come from.

    origins: by parameter, one of published, reconstructed, illustrative, fitted or user.
    adjustments: sentences on what anchoring changed.
    from_preset: the parameters whose values nothing replaced.
    warnings: those of the fit that wrote the parameter file.
    """

    preset: str = ""
    description: str = ""
    origins: Mapping[str, str] = field(default_factory=dict)
    adjustments: tuple[str, ...] = ()
    from_preset: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(ABC):
    """Base of our models: a frozen record whose fields are the parameters.

    A subclass checks them in `__post_init__` and raises InputError.
    """

    kind: ClassVar[str]
    paper: ClassVar[str]
    additions: ClassVar[str]  # what the paper lacks and we add, in a sentence or two for the report

    provenance: Provenance = field(default_factory=Provenance, repr=False)

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        """The keywords that `make_model` accepts for this kind."""
        return tuple(item.name for item in fields(cls) if item.init and item.name != "provenance")

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in self.parameter_names()}

    def simulate(
        self, paths: int, years: int, steps_per_year: int = 1, seed: int = 0, measure: Measure = "P"
    ) -> Scenarios:
        """Draw paths on an even grid, under the real-world measure P or the pricing measure Q."""
        return self.simulate_at(even_grid(years, steps_per_year), paths, seed, measure)

    @property
    def has_pricing_measure(self) -> bool:
        """Whether it can be drawn under Q."""
        return True

    def simulate_at(self, times: ArrayLike, paths: int, seed: int = 0, measure: Measure = "P") -> Scenarios:
        """Draw paths at `times`: (dates,) years, increasing from 0."""
        times = np.array(times, dtype=float)
        if times.ndim != 1 or times.size < 2 or times[0] != 0 or not (np.diff(times) > 0).all():
            raise InputError("times must start at 0 and increase, with at least two dates.")
        if times[-1] > MAX_YEARS:
            raise InputError(f"The last time is {times[-1]:g} years. Use at most {MAX_YEARS}.")
        if measure not in ("P", "Q"):
            raise InputError(f"measure is {measure!r}. Use 'P' (real world) or 'Q' (pricing).")
        paths = whole_number("paths", paths, 1, MAX_PATHS)
        rng = np.random.Generator(np.random.PCG64(whole_number("seed", seed, 0, 2**128)))
        return self._draw(times, paths, rng, measure)

    @abstractmethod
    def _draw(self, times: Array, paths: int, rng: np.random.Generator, measure: Measure) -> Scenarios:
        """Simulate from checked arguments, raising InputError for a grid that the model cannot serve."""

    @abstractmethod
    def started_from(self, market: Market) -> Self:
        """This model with its starting state moved toward the market's curves; `anchor` shifts the rest."""

    @abstractmethod
    def equity_premiums(self, years: int) -> Array:
        """(years,) under P, the mean of each year's equity growth over cash growth, less 1."""

    @abstractmethod
    def mean_log_cpi(self, times: Array) -> Array:
        """(dates,) under P, the mean of log cpi at each time."""

    @abstractmethod
    def moments(self, years: int) -> dict[str, tuple[float, float]]:
        """Under P, the closed-form mean and variance after `years` of those `states` that have them.

        It may also give them for log_cash, log_equity and log_cpi. Validation tests the paths against these.
        """


def is_antithetic(model: ScenarioSource) -> bool:
    """Whether the model says, by an attribute `antithetic`, that paths 2k and 2k + 1 are a mirrored pair."""
    return bool(getattr(model, "antithetic", False))


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, refused unless it is whole and within bounds."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else float(value)
        if low <= number <= high and number == int(number):
            return int(number)
    raise InputError(f"{name} is {value!r}. Use a whole number from {low:,} to {high:,}.")


def finite_number(name: str, value: object, low: float = -np.inf, high: float = np.inf) -> float:
    """`value` as a float, refused unless it is a finite number within bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} is {value!r}. Use a finite number.")
    if not low <= float(value) <= high:
        span = f"of {low:g} or more" if high == np.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} is {value!r}. Use a number {span}.")
    return float(value)


def even_grid(years: int, steps_per_year: int) -> Array:
    """(dates,) the times 0, 1 / steps_per_year, ..., years."""
    years = whole_number("years", years, 1, MAX_YEARS)
    steps_per_year = whole_number("steps_per_year", steps_per_year, 1, 10_000)
    return np.arange(years * steps_per_year + 1) / steps_per_year


def checked_terms(terms: ArrayLike) -> Array:
    """(terms,) years, refused unless each is between 0 and the longest that anchoring needs."""
    terms = np.atleast_1d(np.asarray(terms, dtype=float))
    if terms.ndim != 1 or (terms.size and not 0 <= lowest(terms) <= terms[terms.argmax()] <= 2 * MAX_YEARS):
        raise InputError(f"terms must be a flat list of years from 0 to {2 * MAX_YEARS}.")
    return terms
