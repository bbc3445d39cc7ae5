"""Improvement scales: the yearly fall in rates of death, by age or by age and calendar year."""

from dataclasses import dataclass

import numpy as np

from liabilities._arrays import Floats, read_only
from liabilities._errors import LiabilityError
from liabilities.mortality._rates import YEARS, Ages, as_matrix, between_years, check_age_range, check_year

# Our choice: a larger yearly change is a percentage or a cumulative factor, not a rate of improvement.
MAX_IMPROVEMENT = 0.3


@dataclass(frozen=True, eq=False)
class ImprovementScale:
    """Yearly falls s in rates of death, with q(x, y) = q(x, y - 1) (1 - s(x, y)).

    Ages outside the scale take the nearest age's rates, and later years take the last year's.

    Attributes:
        first_age: the age of the first row.
        rates: (ages,) the same in every year, or (ages, years). Decimals: 0.01 is a fall of 1% a year.
        first_year: the calendar year of the first column; None if the rates are by age alone.
        name: what messages and reports call the scale.
    """

    first_age: int
    rates: Floats
    first_year: int | None = None
    name: str = "own scale"

    def __post_init__(self) -> None:
        what = f"Improvement scale '{self.name}'"
        rates = as_matrix(self.rates, what)
        check_age_range(self.first_age, len(rates), what)
        if (self.first_year is None) != (np.ndim(self.rates) == 1):
            raise LiabilityError(f"{what} needs a first year if, and only if, it has a column for each year.")
        if self.first_year is not None:
            check_year(self.first_year, f"The first year of scale '{self.name}'")
        bad = np.argwhere(~(np.abs(rates) <= MAX_IMPROVEMENT))
        if bad.size:
            raise LiabilityError(
                f"{what} has {rates[tuple(bad[0])]:g} at age {self.first_age + bad[0, 0]}, which is no "
                f"yearly improvement. Give decimals within {MAX_IMPROVEMENT} of 0: 0.01 for 1% a year."
            )
        object.__setattr__(self, "rates", read_only(rates.reshape(np.shape(self.rates))))

    @classmethod
    def flat(cls, rate: float) -> "ImprovementScale":
        """The same yearly fall at every age and in every year."""
        return cls(0, np.array([rate]), name=f"{100 * rate:g}% a year")

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences for a report on how the scale is extended."""
        notes = []
        if len(self.rates) > 1:
            last_age = self.first_age + len(self.rates) - 1
            notes.append(
                f"The scale covers ages {self.first_age} to {last_age}; others take the nearest one's rates."
            )
        if self.first_year is not None:
            notes.append(
                f"The scale's rates for {self.first_year + self.rates.shape[1] - 1} continue after it."
            )
        return tuple(notes)

    def factors(self, ages: Ages, years: Floats, base_year: int) -> Floats:
        """q(age, year) / q(age, base_year) for whole `ages` and fractional `years`, which broadcast."""
        rates = self.rates.reshape(len(self.rates), -1)
        first = min(base_year, int(np.floor(years.min(initial=base_year))))
        last = max(base_year, int(np.ceil(years.max(initial=base_year))))
        columns = np.arange(first, last + 1) - (self.first_year or YEARS[0])
        logs = np.cumsum(np.log1p(-rates).take(columns, axis=1, mode="clip"), axis=1)
        logs -= logs[:, [base_year - first]]
        rows = np.clip(ages - self.first_age, 0, len(rates) - 1)
        return np.exp(between_years(logs, rows, years - first))
