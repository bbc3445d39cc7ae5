"""Mortality tables, and the survival curve that everything else is built on."""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from liabilities._arrays import Floats, finite_vector, read_only
from liabilities._errors import LiabilityError
from liabilities.mortality._adjusted_rates import Basis
from liabilities.mortality._improvement import ImprovementScale
from liabilities.mortality._rates import MAX_AGE, Rates, as_matrix, check_year

__all__ = ["MAX_AGE", "MortalityTable"]

_ROUNDING = 1e-9  # years
_CELLS_AT_ONCE = 40_000  # so that the working arrays stay in the cache


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """One-year probabilities of death. Build one with a `from_` method, `soa_table` or `makeham`.

    Deaths are uniform within each year of age, and nobody outlives the last age. Each adjustment returns a
    new table that keeps all the others.

    Attributes:
        name: what messages and reports call the table.
        year: the valuation date as a fractional calendar year; 2026.0 is the start of 2026.
    """

    _bases: tuple[Basis, ...]
    name: str
    year: float | None = None

    def __post_init__(self) -> None:
        for basis, following in zip(self._bases, (*self._bases[1:], None), strict=True):
            if self.year is not None:
                basis.check_valued_in(self.year)
            if not 0 <= basis.last_age <= MAX_AGE:
                raise LiabilityError(
                    f"Shifted by {basis.shift} years, table '{basis.rates.name}' ends at age "
                    f"{basis.last_age}. Use a shift that ends it between 0 and {MAX_AGE}."
                )
            if following is not None:
                _check_join(basis, following)

    @classmethod
    def from_rates(
        cls, first_age: int, q: ArrayLike, name: str = "own rates", notes: tuple[str, ...] = ()
    ) -> "MortalityTable":
        """A period table from the (ages,) probabilities of death at `first_age`, `first_age + 1`, ..."""
        column = finite_vector(q, f"The rates of table '{name}'")[:, None]
        return cls((Basis(Rates(name, first_age, column), notes),), name)

    @classmethod
    def from_select_rates(
        cls,
        first_select_age: int,
        select: ArrayLike,
        first_age: int,
        ultimate: ArrayLike,
        name: str = "own rates",
        notes: tuple[str, ...] = (),
    ) -> "MortalityTable":
        """A select-and-ultimate table.

        Args:
            select: (ages at selection, years since) from `first_select_age` and 0 years; NaN where blank.
            ultimate: (ages,) by age attained, from `first_age`.
        """
        column = finite_vector(ultimate, f"The ultimate rates of table '{name}'")[:, None]
        rates = Rates(name, first_age, column, None, first_select_age, as_matrix(select, f"Table '{name}'"))
        return cls((Basis(rates, notes),), name)

    @classmethod
    def from_rates_by_year(
        cls,
        first_age: int,
        first_year: int,
        q: ArrayLike,
        name: str = "own rates",
        notes: tuple[str, ...] = (),
    ) -> "MortalityTable":
        """A table from (ages, years) rates, each for a life of that exact age on 1 January of that year."""
        return cls((Basis(Rates(name, first_age, as_matrix(q, f"Table '{name}'"), first_year), notes),), name)

    def scaled(self, multiplier: float) -> "MortalityTable":
        """Multiply every rate, up to 1. The rate that closes the table stays 1."""
        if not (isinstance(multiplier, Real) and 0 < multiplier <= 20):
            raise LiabilityError(
                f"The mortality multiplier is {multiplier!r}. Give one above 0 and up to 20: 0.9 for 90%."
            )
        return self._with([replace(b, multiplier=b.multiplier * multiplier) for b in self._bases])

    def shifted(self, years: int) -> "MortalityTable":
        """Give each life the rates of one `years` older. Improvement and joins stay at the true age."""
        if years not in range(-MAX_AGE, MAX_AGE):
            raise LiabilityError(f"The age shift is {years!r}. Give whole years, such as -2 for two younger.")
        return self._with([replace(b, shift=b.shift + int(years)) for b in self._bases])

    def improved(self, scale: ImprovementScale | float, base_year: int) -> "MortalityTable":
        """Take the rates as those of `base_year`, and improve them by a scale or a flat yearly rate."""
        scale = scale if isinstance(scale, ImprovementScale) else ImprovementScale.flat(scale)
        if self.is_generational:
            raise LiabilityError(
                f"Table '{self.name}' already changes by calendar year, so improvement would count twice. "
                "Leave it out, or choose one year's rates as a period table first."
            )
        check_year(base_year, "The base year")
        if scale.first_year is not None and base_year < scale.first_year - 1:
            raise LiabilityError(
                f"Improvement scale '{scale.name}' starts in {scale.first_year}, so it cannot improve rates "
                f"from {base_year}. Check the base year, or use a scale that starts by {base_year + 1}."
            )
        return self._with([replace(b, scale=scale, base_year=int(base_year)) for b in self._bases])

    def valued_in(self, year: float) -> "MortalityTable":
        """Set the valuation date, as a fractional calendar year. Generational tables need it."""
        check_year(year, "The year of valuation", whole=False)
        return replace(self, year=float(year))

    def followed_by(self, other: "MortalityTable", age: int) -> "MortalityTable":
        """Use this table below the whole `age`, and `other` from it. Each keeps its own adjustments."""
        if age not in range(1, MAX_AGE + 1):
            raise LiabilityError(
                f"The age at which the tables join is {age!r}. Give a whole age, such as 65."
            )
        if None not in (self.year, other.year) and self.year != other.year:
            raise LiabilityError(f"The tables are valued in {self.year} and {other.year}. Use one date.")
        taken_over = sum(b.from_age <= age for b in other._bases)
        bases = (
            *(b for b in self._bases if b.from_age < age),
            replace(other._bases[taken_over - 1], from_age=int(age)),
            *other._bases[taken_over:],
        )
        return MortalityTable(
            bases, f"{self.name}, then {other.name} from age {age:g}", self.year or other.year
        )

    def ultimate(self) -> "MortalityTable":
        """Drop the select rates, if there are any."""
        note = "The table is select and ultimate; only its ultimate rates are used."
        return self._with(
            [
                b
                if b.rates.select is None
                else replace(b, rates=replace(b.rates, select=None), source_notes=(*b.source_notes, note))
                for b in self._bases
            ]
        )

    def period(self, year: int) -> "MortalityTable":
        """Keep one calendar year of a table by age and year, as a period table."""
        basis, rates = self._bases[0], self._bases[0].rates
        if len(self._bases) > 1 or rates.first_year is None:
            raise LiabilityError(f"Table '{self.name}' is not one table by age and year. Leave out the year.")
        if year not in range(rates.first_year, rates.first_year + rates.q.shape[1]):
            raise LiabilityError(
                f"Table '{self.name}' has no rates for {year!r}. "
                f"Choose a year from {rates.first_year} to {rates.last_year}."
            )
        rates = replace(rates, q=rates.q[:, [int(year) - rates.first_year]], first_year=None)
        notes = (*basis.source_notes, f"The rates of {year} are used, as a period table.")
        return self._with([replace(basis, rates=rates, source_notes=notes)])

    def _with(self, bases: list[Basis]) -> "MortalityTable":
        return replace(self, _bases=tuple(bases))

    @property
    def first_age(self) -> int:
        """The first whole age with a rate."""
        return self._bases[0].first_age

    @property
    def last_age(self) -> int:
        """The last whole age with a rate. Lives are covered until just before their next birthday."""
        return self._bases[-1].last_age

    @property
    def ends_early(self) -> bool:
        """Whether the table stops short of old age, as employees' tables do, and gives no life pension."""
        return self._bases[-1].rates.ends_early

    @property
    def is_select(self) -> bool:
        """Whether the rates depend on the time since selection."""
        return any(b.rates.select is not None for b in self._bases)

    @property
    def is_generational(self) -> bool:
        """Whether the rates depend on the calendar year."""
        return any(b.is_generational for b in self._bases)

    @property
    def q(self) -> Floats:
        """(ages,) the adjusted rate of a life of each whole age on the valuation date, before closing."""
        ages = np.arange(self.first_age, self.last_age + 1, dtype=np.float64)
        return read_only(self._cohort_rates(ages).diagonal().copy())

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences for a report: the source, each adjustment, and the closing and fractional-age rules."""
        shared = [note for note in self._bases[0].notes if all(note in b.notes for b in self._bases)]
        notes = [
            f"{basis.rates.name}: {' '.join(own)}"
            for basis in self._bases
            if (own := [note for note in basis.notes if note not in shared])
        ]
        notes = shared + notes
        notes += [f"From age {b.from_age}, the rates are those of {b.rates.name}." for b in self._bases[1:]]
        if self.is_generational:
            valued = "" if self.year is None else f"The valuation date is {self.year:.2f} in calendar years. "
            notes.append(f"{valued}A year of age that spans two calendar years has a rate between theirs.")
        last = self._bases[-1].rates.q[-1, -1]
        end = f"age {self.last_age} with q = {last:g}"
        if self.ends_early:
            closing = f"The table stops early, at {end}, so it gives no life pension on its own."
        elif last < 1:
            closing = f"The table ends at {end}; it is closed there by taking q = 1 at that age."
        else:
            closing = f"The table closes at {end}."
        return (*notes, closing, "Fractional ages assume uniform deaths within each year of age.")

    def check_ages(self, ages: ArrayLike) -> None:
        """Refuse `ages` (any shape) at which the table has no rate."""
        x = np.asarray(ages, dtype=np.float64)
        outside = np.unique(x[~((x >= self.first_age) & (x < self.last_age + 1))])
        if outside.size:
            listed = ", ".join(f"{age:g}" for age in outside[:5])
            more = f" and {outside.size - 5:,} more" if outside.size > 5 else ""
            subject = f"Ages {listed}{more} are" if outside.size > 1 else f"Age {listed} is"
            raise LiabilityError(
                f"{subject} outside table '{self.name}', which covers ages {self.first_age} to "
                f"{self.last_age}. Correct the age, or use a table that covers it."
            )

    def survival(
        self,
        ages: ArrayLike,
        times: ArrayLike,
        *,
        delays: Floats | float = 0.0,
        multipliers: Floats | float = 1.0,
    ) -> Floats:
        """(ages, times) the chance that a life of each age at valuation is alive `times` years on."""
        return self.conditional_survival(ages, ages, times, delays=delays, multipliers=multipliers)

    def conditional_survival(
        self,
        ages: ArrayLike,
        start_ages: ArrayLike,
        times: ArrayLike,
        *,
        delays: Floats | float = 0.0,
        multipliers: Floats | float = 1.0,
    ) -> Floats:
        """(ages, times) as `survival`, given that each life reaches its start age; 1 until then.

        Args:
            ages: (ages,) on the valuation date. They may be below the table's first age, or negative.
            start_ages: (ages,) or one for all; within the table, and at least `ages`.
            times: (times,) years from the valuation date, from 0.
            delays, multipliers: (ages,) or one for all: years added to a life's times, and as in `scaled`.
        """
        x, start, t = (
            finite_vector(np.atleast_1d(values), f"The {what}")
            for values, what in ((ages, "ages"), (start_ages, "start ages"), (times, "times"))
        )
        if start.size not in (1, x.size) or np.any(start < x - _ROUNDING):
            raise LiabilityError(
                "Give one start age for each life, at or above its age on the valuation date."
            )
        if np.any(t < 0):
            raise LiabilityError(f"A time is {t.min():g}. Give years after the valuation date, from 0.")
        self.check_ages(start)
        start = np.broadcast_to(start, x.shape)[:, None]
        later = x + delays
        reached = np.maximum(later[:, None] + t.max(initial=0.0), start)
        if self.ends_early and t.size and np.any(reached > self.last_age + 1 + _ROUNDING):
            raise LiabilityError(
                f"Table '{self.name}' stops at age {self.last_age}, short of old age, and gives no survival "
                f"to {reached.max():g}. Name the table that follows it (for employees, the retirees' table)."
            )
        q = self._cohort_rates(x)
        if np.any(multipliers != 1):
            q = np.where(q == 1, 1.0, np.minimum(q * np.reshape(multipliers, (-1, 1)), 1.0))
        q[np.arange(self.first_age, self.last_age + 1) < np.floor(start)] = 0.0
        if not self.ends_early:
            q[:, -1] = 1.0
        if (gaps := np.argwhere(np.isnan(q))).size:
            raise LiabilityError(
                f"Table '{self.name}' has no rate at age {self.first_age + gaps[0, 1]} for a life now aged "
                f"{x[gaps[0, 0]]:g}: neither a select nor an ultimate one. Use a table that covers it."
            )
        at_start, alive = _alive(q, start - self.first_age), np.zeros((x.size, t.size))
        count = max(_CELLS_AT_ONCE // max(t.size, 1), 1)
        for rows in (slice(first, first + count) for first in range(0, x.size, count)):
            # A year beyond the table's end these lives are all dead, which leaves the later columns at 0.
            used = np.flatnonzero(x[rows].min() + t < self.last_age + 2).max(initial=-1) + 1
            offsets = np.maximum(later[rows, None] + t[:used], start[rows]) - self.first_age
            np.divide(_alive(q[rows], offsets), at_start[rows], out=alive[rows, :used])
        return alive

    def survivors(self, ages: ArrayLike) -> Floats:
        """l(x): the share of lives at `first_age` on the valuation date who reach `ages` (any shape)."""
        x = np.asarray(ages, dtype=np.float64)
        self.check_ages(
            x[~((x >= self.first_age) & (x <= (self.last_age + 1 if self.ends_early else np.inf)))]
        )
        return self.survival(self.first_age, x.ravel() - self.first_age).reshape(x.shape)

    def _cohort_rates(self, x: Floats) -> Floats:
        """(lives, ages) the rate at each of the table's ages, for lives aged `x` on the valuation date."""
        if self.year is None and self.is_generational:
            raise LiabilityError(
                f"The rates of table '{self.name}' change by calendar year. Give the year with `valued_in`."
            )
        ages = np.arange(self.first_age, self.last_age + 1)
        selected = np.floor(x).astype(np.intp)[:, None]
        years = (self.year or 0.0) + ages - x[:, None]
        q = np.empty(years.shape)
        for basis in self._bases:
            own = ages >= basis.from_age
            q[:, own] = basis.at(ages[own], selected, years[:, own])
        return q


def _alive(q: Floats, offsets: Floats) -> Floats:
    """(lives, n) l at `offsets` (lives, n) years past the first age of `q` (lives, ages); linear between."""
    whole = np.minimum(offsets, q.shape[1] - 1).astype(np.intp)
    at_birthdays = np.cumprod(np.column_stack([np.ones(len(q)), 1 - q[:, :-1]]), axis=1)
    alive = np.minimum(offsets - whole, 1)
    whole += np.arange(0, q.size, q.shape[1])[:, None]  # A flat index is several times faster to follow.
    alive *= q.take(whole)
    np.subtract(1, alive, out=alive)
    alive *= at_birthdays.take(whole)
    return np.asarray(alive)


def _check_join(before: Basis, after: Basis) -> None:
    age = after.from_age
    if not (before.first_age < age <= before.last_age + 1 and after.first_age <= age <= after.last_age):
        raise LiabilityError(
            f"The tables cannot join at age {age}: '{before.rates.name}' covers ages {before.first_age} to "
            f"{before.last_age}, and '{after.rates.name}' {after.first_age} to {after.last_age}. "
            "Choose an age that leaves no gap and uses both."
        )
