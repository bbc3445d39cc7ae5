"""One source's rates with the adjustments made to them. The order in which they were made is immaterial."""

from dataclasses import dataclass

import numpy as np

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities.mortality._improvement import ImprovementScale
from liabilities.mortality._rates import Ages, Rates


@dataclass(frozen=True, eq=False)
class Basis:
    """The rate at age x is min(1, multiplier * q(x + shift) * improvement(x)); a q of 1 stays 1.

    Attributes:
        from_age: the age at which this basis takes over from the one before it.
    """

    rates: Rates
    source_notes: tuple[str, ...] = ()
    multiplier: float = 1.0
    shift: int = 0
    scale: ImprovementScale | None = None
    base_year: int = 0
    from_age: int = 0

    @property
    def first_age(self) -> int:
        return max(self.rates.youngest - self.shift, 0)

    @property
    def last_age(self) -> int:
        return self.rates.last_age - self.shift

    @property
    def is_generational(self) -> bool:
        return self.scale is not None or self.rates.first_year is not None

    def at(self, ages: Ages, selected: Ages, years: Floats) -> Floats:
        """As `Rates.at`, adjusted."""
        q = self.rates.at(ages + self.shift, selected + self.shift, years)
        factor = 1.0 if self.scale is None else self.scale.factors(ages, years, self.base_year)
        return np.where(q == 1, 1.0, np.minimum(q * self.multiplier * factor, 1.0))

    def check_valued_in(self, year: float) -> None:
        """Refuse a valuation date that the rates or the scale do not reach. The eve of a year is in it."""
        first, last = self.rates.first_year, self.rates.last_year
        if first is not None and last is not None and not first - 0.01 <= year <= last + 1:
            raise LiabilityError(
                f"Table '{self.rates.name}' has rates for {first} to {last}, but the valuation is in "
                f"{int(year)}. Choose one year's rates as a period table, or use a table that covers it."
            )
        scale = self.scale
        if scale is not None and scale.first_year is not None and year < scale.first_year - 1.01:
            raise LiabilityError(
                f"Improvement scale '{scale.name}' starts in {scale.first_year}, but the valuation is in "
                f"{int(year)}. Use a scale that covers it."
            )

    @property
    def notes(self) -> tuple[str, ...]:
        notes, rates = list(self.source_notes), self.rates
        if rates.select is not None:
            count, period = rates.select.shape
            first = rates.first_select_age - self.shift
            notes.append(
                f"Lives aged {max(first, 0)} to {first + count - 1} are taken as selected on the valuation "
                f"date, with select rates for {period} year{'s' * (period > 1)}; other rates are ultimate."
            )
            reached = rates.first_select_age + np.add.outer(np.arange(count), np.arange(period))
            blank = np.isnan(rates.select) & (reached >= rates.first_age) & (reached <= rates.last_age)
            if lacking := (first + np.flatnonzero(blank.any(axis=1))).tolist():
                ages = ", ".join(map(str, lacking[:8])) + (
                    f" and {len(lacking) - 8} more" if lacking[8:] else ""
                )
                notes.append(
                    f"The source lacks some select rates for lives selected at {ages}; the ultimate rates "
                    "stand in for them."
                )
        if rates.first_year is not None:
            notes.append(
                f"The rates are by age and calendar year, {rates.first_year} to {rates.last_year}, and are "
                "followed by cohort; the last year's continue after it."
            )
        if self.shift:
            older = "older" if self.shift > 0 else "younger"
            years = f"{abs(self.shift)} year{'s' * (abs(self.shift) > 1)}"
            notes.append(f"Each life has the rates of one {years} {older}.")
        if self.multiplier != 1:
            notes.append(f"The rates are multiplied by {self.multiplier:g}, up to 1; the last stays 1.")
        if self.scale is not None:
            notes.append(
                f"The rates are those of {self.base_year}, improved by cohort with {self.scale.name}."
            )
            notes += self.scale.notes
        return tuple(notes)
