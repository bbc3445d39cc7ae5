"""How pensions are paid, and what is assumed of spouses."""

from dataclasses import dataclass
from typing import Literal

from liabilities._errors import LiabilityError

MAX_AGE_GAP = 50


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
        if not 0 <= self.married <= 1:
            raise LiabilityError(
                f"The share married is {self.married}. Give a decimal from 0 to 1, such as 0.8 for 80%."
            )
