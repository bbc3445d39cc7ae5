"""Rates of death as their source gives them, before any adjustment."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liabilities._arrays import Floats, read_only
from liabilities._errors import LiabilityError

Ages = NDArray[np.intp]

MAX_AGE = 150
YEARS = range(1700, 2501)

# A table is taken to cover the whole of life once it reaches either of these. Both are our choice.
OLD_AGE = 99
OLD_AGE_RATE = 0.25


@dataclass(frozen=True, eq=False)
class Rates:
    """One-year probabilities of death.

    Attributes:
        q: (ages, years) from `first_age` and `first_year`; one column, and no first year, in a period table.
        select: (ages at selection, years since) from `first_select_age`; NaN where the source is blank.
    """

    name: str
    first_age: int
    q: Floats
    first_year: int | None = None
    first_select_age: int = 0
    select: Floats | None = None

    def __post_init__(self) -> None:
        self._check(self.first_age, self.q, blanks=False)
        if self.select is not None:
            self._check(self.first_select_age, self.select, blanks=True)
            read_only(self.select)
        if self.first_year is not None:
            check_year(self.first_year, f"The first year of table '{self.name}'")
        certain = np.flatnonzero((self.q == 1).all(axis=1))
        object.__setattr__(self, "q", read_only(self.q[: certain[0] + 1] if certain.size else self.q))
        object.__setattr__(self, "first_age", int(self.first_age))

    def _check(self, first_age: int, q: Floats, blanks: bool) -> None:
        check_age_range(first_age, len(q), f"Table '{self.name}'")
        bad = np.argwhere((q < 0) | (q > 1) | (np.isnan(q) & (not blanks)))
        if bad.size:
            raise LiabilityError(
                f"Table '{self.name}' has {q[tuple(bad[0])]:g} at age {first_age + bad[0, 0]:g}, which is "
                "not a probability of death. Give rates from 0 to 1: divide rates per thousand by 1,000, and "
                "turn survivors l into q(x) = 1 - l(x + 1) / l(x)."
            )

    @property
    def youngest(self) -> int:
        """The first age at which a life can start: in the select rates, if they begin sooner."""
        if self.select is None:
            return self.first_age
        starts = self.first_select_age + np.flatnonzero(~np.isnan(self.select[:, 0]))
        return int(starts.min(initial=self.first_age))

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.q) - 1

    @property
    def last_year(self) -> int | None:
        return None if self.first_year is None else self.first_year + self.q.shape[1] - 1

    @property
    def ends_early(self) -> bool:
        return bool(self.last_age < OLD_AGE and self.q[-1].max() < OLD_AGE_RATE)

    def at(self, ages: Ages, selected: Ages, years: Floats) -> Floats:
        """(lives, ages) rates at `ages` (ages,) for lives `selected` at (lives, 1); NaN where there is none.

        years: (lives, ages) when each year of age begins.
        """
        rows = np.clip(ages - self.first_age, 0, len(self.q) - 1)
        q = between_years(self.q, rows, years - (self.first_year or 0))
        q = np.where(rows == ages - self.first_age, q, np.nan)
        if self.select is None:
            return q
        row, since = selected - self.first_select_age, ages - selected
        count, period = self.select.shape
        select = self.select[np.clip(row, 0, count - 1), np.clip(since, 0, period - 1)]
        applies = (row >= 0) & (row < count) & (since >= 0) & (since < period) & ~np.isnan(select)
        return np.where(applies, select, q)


def between_years(values: Floats, rows: Ages, columns: Floats) -> Floats:
    """`values` (ages, years) at fractional `columns`: linear between two, and level beyond the ends."""
    last = values.shape[1] - 1
    at = np.clip(columns, 0, last)
    left = at.astype(np.intp)
    low = values[rows, left]
    return np.asarray(low + (at - left) * (values[rows, np.minimum(left + 1, last)] - low))


def as_matrix(values: ArrayLike, what: str) -> Floats:
    """A copy of (ages,) or (ages, columns) `values`, as (ages, columns)."""
    try:
        matrix = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise LiabilityError(f"{what} cannot be read ({error}). Give equal rows of numbers.") from None
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise LiabilityError(f"{what} has rates of shape {matrix.shape}. Give a row for each year of age.")
    return matrix.reshape(len(matrix), -1)


def check_age_range(first_age: int, count: int, what: str) -> None:
    if not count:
        raise LiabilityError(f"{what} has no rates. Give a rate for each year of age.")
    if first_age not in range(MAX_AGE + 1) or first_age + count - 1 > MAX_AGE:
        raise LiabilityError(
            f"{what} has {count} rates from age {first_age!r}. "
            f"Give one rate for each whole age, between 0 and {MAX_AGE}."
        )


def check_year(year: float, what: str, whole: bool = True) -> None:
    if not (year in YEARS if whole else isinstance(year, Real) and YEARS[0] <= year <= YEARS[-1]):
        raise LiabilityError(f"{what} is {year!r}. Give a calendar year, such as 2025.")
