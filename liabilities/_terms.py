"""How pensions are paid and earned, and what is assumed of spouses and entrants."""

import math
from dataclasses import dataclass
from typing import Literal

from liabilities._errors import LiabilityError

MAX_AGE_GAP = 50
MAX_SALARY_GROWTH = 0.2


@dataclass(frozen=True)
class Payment:
    """A year's pension is paid in `frequency` equal parts, each at the start or the end of its period."""

    frequency: int = 12
    timing: Literal["advance", "arrears"] = "advance"

    def __post_init__(self) -> None:
        if isinstance(self.frequency, bool) or self.frequency not in range(1, 13):
            raise LiabilityError(
                f"The payment frequency is {self.frequency!r}. "
                "Give a whole number of payments a year, from 1 to 12."
            )
        if self.timing not in ("advance", "arrears"):
            raise LiabilityError(f"The payment timing is {self.timing!r}. Use 'advance' or 'arrears'.")
        object.__setattr__(self, "frequency", int(self.frequency))


@dataclass(frozen=True)
class Spouses:
    """The spouses assumed for members with a `spouse_fraction`. A spouse is of the other sex.

    Attributes:
        age_gap: years by which the man is older than the woman; negative if he is younger.
        married: the share of those members who have a living spouse at the valuation date.
    """

    age_gap: float = 3.0
    married: float = 1.0

    def __post_init__(self) -> None:
        if not -MAX_AGE_GAP <= self.age_gap <= MAX_AGE_GAP:
            raise LiabilityError(
                f"The spouses' age_gap is {self.age_gap}. "
                f"Give the years by which the man is older, from {-MAX_AGE_GAP} to {MAX_AGE_GAP}."
            )
        _check_share("The share married", self.married, "0.8 for 80%")


@dataclass(frozen=True)
class Entrants:
    """A stable inflow of new actives, who join at the start of each year from year 1.

    Attributes:
        count: people a year; None for as many as keeps the number of actives level.
        age: years on joining.
        salary: a year, for one who joined today. Later starting salaries grow like all others.
        female: the share of women.
        spouse_fraction: the spouse's share of the pension.
    """

    count: float | None
    age: float
    salary: float
    female: float = 0.5
    spouse_fraction: float = 0.0

    def __post_init__(self) -> None:
        if self.count is not None and not 0 <= self.count < math.inf:
            raise LiabilityError(
                f"The entrants' count is {self.count}. Give the people who join each year, 0 or more, "
                "or none to keep the number of actives level."
            )
        if not 0 <= self.age < math.inf:
            raise LiabilityError(f"The entrants' age is {self.age}. Give their age in years on joining.")
        if not 0 < self.salary < math.inf:
            raise LiabilityError(f"The entrants' salary is {self.salary}. Give a yearly amount above 0.")
        _check_share("The entrants' share female", self.female, "0.5 for 50%")
        _check_share("The entrants' spouse_fraction", self.spouse_fraction, "0.7 for 70%")


@dataclass(frozen=True)
class Accrual:
    """How an open fund's actives earn career-average pensions.

    Attributes:
        rate: the share of a year's salary that is added to the yearly pension.
        salary_growth: a year, above prices.
        withdrawal: the share of actives who leave at the end of each year, with a deferred pension.
        entrants: who joins; None if nobody does.
    """

    rate: float
    salary_growth: float = 0.0
    withdrawal: float = 0.0
    entrants: Entrants | None = None

    def __post_init__(self) -> None:
        _check_share("The accrual rate", self.rate, "0.0175 for 1.75% of salary")
        _check_share("The withdrawal rate", self.withdrawal, "0.05 for 5% a year")
        if not -MAX_SALARY_GROWTH <= self.salary_growth <= MAX_SALARY_GROWTH:
            raise LiabilityError(
                f"The salary_growth is {self.salary_growth}. Give the yearly growth above prices as a "
                f"decimal from {-MAX_SALARY_GROWTH} to {MAX_SALARY_GROWTH}, such as 0.01 for 1%."
            )


def _check_share(what: str, share: float, example: str) -> None:
    if not 0 <= share <= 1:
        raise LiabilityError(f"{what} is {share}. Give a decimal from 0 to 1, such as {example}.")
