"""A book of annuities, each on its own terms, and the payments of some of its rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities._arrays import Floats
from liabilities.annuities._annuity import WHOLE
from liabilities.annuities._payments import Schedule
from liabilities.annuities._trend_risk import OTHER_SEX, Lives
from liabilities.mortality import MortalityTable

Rows = NDArray[np.intp]
_CELLS_AT_ONCE = 60_000  # so that the working arrays stay in the cache
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Book:
    """Checked contracts. The arrays are (rows,), and the terms mean what they do in a `single` `Annuity`.

    Attributes:
        tables, spouse_tables: by the annuitant's sex. A spouse is of the other sex.
        pension: the first year's, for each of `count` independent contracts.
        guarantee: years; it covers the payments that fall due within them.
        multiplier, age_shift: the rating, on the annuitant's table alone.
        index: which of the discount functions values the row. It holds any link to prices.
    """

    tables: Mapping[str, MortalityTable]
    spouse_tables: Mapping[str, MortalityTable]
    frequency: int
    timing: Literal["advance", "arrears"]
    term: float | None
    female: NDArray[np.bool_]
    age: Floats
    pension: Floats
    count: Floats
    defer: Floats
    guarantee: Floats
    escalation: Floats
    spouse_fraction: Floats
    spouse_age: Floats
    multiplier: Floats
    age_shift: Floats
    index: Rows

    def start(self, rows: Rows | slice = slice(None)) -> tuple[Floats, Floats]:
        """The deferments in whole periods between payments, and the share of a period that is left over."""
        periods = self.defer[rows] * self.frequency
        whole = np.floor(periods + _ROUNDING)
        return whole, np.where(periods - whole < _ROUNDING, 0.0, periods - whole)

    def periods(self) -> Rows:
        """(rows,) how many periods from today hold all of a row's payments."""
        last = np.where(self.female, *self._ends(self.tables)) - self.age_shift - self.age
        if self.spouse_tables:
            theirs = np.where(self.female, *self._ends(self.spouse_tables)) - self.spouse_age
            last = np.where(self.spouse_fraction > 0, np.maximum(last, theirs), last)
        last = np.maximum(last, self.defer + self.guarantee)
        if self.term is not None:
            last = np.minimum(last, self.defer + self.term)
        return np.asarray(np.floor(last * self.frequency + WHOLE).astype(np.intp) + 1)

    @staticmethod
    def _ends(tables: Mapping[str, MortalityTable]) -> list[int]:
        return [tables[sex].last_age + 1 if sex in tables else 0 for sex in ("female", "male")]

    def chunks(self, *keys: Rows) -> Iterator[tuple[Rows, int]]:
        """Rows that share their tables, their index and any `keys`, with the periods that they span."""
        periods = self.periods()
        shared = np.array([self.female, self.age_shift, self.index, self.spouse_fraction > 0, *keys])
        order = np.lexsort([-periods, *shared])
        for group in np.split(order, np.flatnonzero(np.diff(shared[:, order]).any(axis=0)) + 1):
            while group.size:
                size = max(_CELLS_AT_ONCE // periods[group[0]], 1)
                yield group[:size], int(periods[group[0]])
                group = group[size:]


class Payments(NamedTuple):
    """Of 1 a year. The plan's arrays are (rows, periods from today), with amounts of 0 before the start."""

    plan: Schedule
    lives: list[Lives]


def payments(book: Book, rows: Rows, periods: int) -> Payments:
    """The payments of one of the book's `chunks`."""
    m, arrears, first = book.frequency, book.timing == "arrears", rows[0]
    sex = "female" if book.female[first] else "male"
    start, offset = (part[:, None] for part in book.start(rows))
    grid = np.arange(periods) / m
    times = grid + offset / m
    number = np.arange(periods) - (start + arrears)
    amounts = (number >= 0) / m
    if book.term is not None:
        amounts *= number < round(m * book.term)
    if book.escalation[rows].any():
        amounts *= np.exp(np.log1p(book.escalation[rows, None]) * np.floor(np.maximum(number, 0) / m))

    table = (
        book.tables[sex].shifted(int(book.age_shift[first])) if book.age_shift[first] else book.tables[sex]
    )
    lives = [Lives(table, sex, book.age[rows], book.multiplier[rows])]
    if book.spouse_fraction[first] > 0:
        lives.append(Lives(book.spouse_tables[sex], OTHER_SEX[sex], book.spouse_age[rows]))
    alive = [
        x.table.survival(x.ages, grid, delays=offset[:, 0] / m, multipliers=x.multipliers) for x in lives
    ]
    tested = times
    if book.guarantee[rows].any():
        covered = m * book.guarantee[rows, None]
        sure = (number >= 0) & (number < (np.floor(covered + WHOLE) if arrears else np.ceil(covered - WHOLE)))
        at_start = np.take_along_axis(alive[0], start.astype(np.intp), axis=1)
        alive[0], tested = np.where(sure, at_start, alive[0]), np.where(sure, (start + offset) / m, times)
    left = book.spouse_fraction[rows, None]
    return Payments(Schedule(times, amounts, alive[0], alive[-1], (1.0, left, -left), (tested, times)), lives)
