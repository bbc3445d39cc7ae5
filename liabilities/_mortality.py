"""Mortality tables, and the survival curve that everything else is built on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from liabilities._arrays import Floats, finite_vector, read_only
from liabilities._errors import LiabilityError

MAX_AGE = 150

# A table is taken to cover the whole of life once it reaches either of these. Both are our choice.
OLD_AGE = 99
OLD_AGE_RATE = 0.25


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """One-year probabilities of death by age. Build one with `from_rates` or `soa_table`.

    Deaths are uniform within each year of age, and nobody outlives the last age.

    Attributes:
        first_age: the age of `q[0]`.
        q: (ages,) the probability of dying within a year of each whole age, up to the first that is 1.
        name: what messages and reports call the table.
        source_notes: sentences on how the rates were read from their source.
    """

    first_age: int
    q: Floats
    name: str
    source_notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        q = finite_vector(self.q, f"The rates of table '{self.name}'")
        if not q.size:
            raise LiabilityError(f"Table '{self.name}' has no rates. Give a rate for each year of age.")
        if self.first_age not in range(MAX_AGE + 1) or self.first_age + q.size - 1 > MAX_AGE:
            raise LiabilityError(
                f"Table '{self.name}' has {q.size} rates from age {self.first_age!r}. "
                f"Give one rate for each whole age, between 0 and {MAX_AGE}."
            )
        bad = np.flatnonzero((q < 0) | (q > 1))
        if bad.size:
            raise LiabilityError(
                f"Table '{self.name}' has {q[bad[0]]:g} at age {self.first_age + bad[0]:g}, which is not a "
                "probability of death. Give rates from 0 to 1: divide rates per thousand by 1,000, and "
                "turn survivors l into q(x) = 1 - l(x + 1) / l(x)."
            )
        certain = np.flatnonzero(q == 1)
        object.__setattr__(self, "q", read_only(q[: certain[0] + 1] if certain.size else q))
        object.__setattr__(self, "first_age", int(self.first_age))

    @classmethod
    def from_rates(cls, first_age: int, q: ArrayLike, name: str = "own rates") -> "MortalityTable":
        """Make a table from the (ages,) probabilities of death at `first_age`, `first_age + 1`, ..."""
        return cls(first_age, finite_vector(q, f"The rates of table '{name}'"), name)

    @property
    def last_age(self) -> int:
        """The last whole age with a rate. Lives are covered until just before their next birthday."""
        return self.first_age + self.q.size - 1

    @property
    def ends_early(self) -> bool:
        """Whether the table stops short of old age, as employees' tables do, and gives no life pension."""
        return bool(self.last_age < OLD_AGE and self.q[-1] < OLD_AGE_RATE)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences for a report: how the table was read, how it closes, and the fractional-age rule."""
        end = f"age {self.last_age} with q = {self.q[-1]:g}"
        if self.ends_early:
            closing = f"The table stops early, at {end}, so it gives no life pension on its own."
        elif self.q[-1] < 1:
            closing = f"The table ends at {end}; it is closed there by taking q = 1 at that age."
        else:
            closing = f"The table closes at {end}."
        return (*self.source_notes, closing, "Fractional ages assume uniform deaths within each year of age.")

    def survivors(self, ages: ArrayLike) -> Floats:
        """Return l(x), the share of lives at `first_age` who reach each of `ages` (any shape).

        The chance that a life aged x survives t years is l(x + t) / l(x). Uniform deaths make l linear
        between whole ages, and closing makes it 0 from `last_age + 1`. A table that ends early is not
        closed, and refuses ages beyond that.
        """
        x = np.asarray(ages, dtype=np.float64)
        outside = x[~((x >= self.first_age) & (x <= (self.last_age + 1 if self.ends_early else np.inf)))]
        if outside.size:
            raise LiabilityError(
                f"Age {outside[0]:g} is outside table '{self.name}', which covers ages {self.first_age} to "
                f"{self.last_age}. Use a table that covers it."
            )
        alive = np.concatenate([[1.0], np.cumprod(1 - self.q)])
        if not self.ends_early:
            alive[-1] = 0.0
        return np.asarray(np.interp(x, self.first_age + np.arange(alive.size), alive))
