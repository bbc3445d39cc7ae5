"""The terms of an annuity."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

from liabilities._errors import LiabilityError
from liabilities._terms import Payment

Lives = Literal["single", "joint", "last-survivor", "reversionary"]

MAX_TERM = 150
MAX_ESCALATION = 0.25
WHOLE = 1e-3  # of a payment, so that 0.58333 years pass for seven months


@dataclass(frozen=True, kw_only=True)
class Annuity:
    """An annuity of 1 a year. By default it is for life, yearly, in advance.

    Attributes:
        frequency: payments a year, from 1 to 12.
        timing: whether each is made at the start of its period or at the end.
        defer: years until the first period starts. Nothing is paid before then, to anyone.
        term: the most years that it runs after that; None is for life.
        guarantee: the first years of payment are made in any case, if the annuity is due when they start.
        escalation: the rise after each full year of payments. The first year's are 1 in all.
        inflation_linked: payments follow the price index from today, without lag, cap or floor.
        lives: `single` pays while the annuitant lives, `joint` while both live, `last-survivor` while either
            does, and `reversionary` only to the spouse after the annuitant's death.
        spouse_fraction: the share paid after the first death: to the spouse, or under `last-survivor` to
            whoever is left. Without it, that is 0 under `single` and 1 under the last two.
    """

    frequency: int = 1
    timing: Literal["advance", "arrears"] = "advance"
    defer: float = 0.0
    term: float | None = None
    guarantee: float = 0.0
    escalation: float = 0.0
    inflation_linked: bool = False
    lives: Lives = "single"
    spouse_fraction: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", Payment(self.frequency, self.timing).frequency)
        check_number("The deferral", self.defer, 0, MAX_TERM, "years")
        check_number("The escalation", self.escalation, -MAX_ESCALATION, MAX_ESCALATION, "a decimal")
        self._check_period("guarantee", self.guarantee)
        if self.term is not None:
            self._check_period("term", self.term)
            if round(self.term * self.frequency) == 0:
                raise LiabilityError(f"The term is {self.term:g}, so nothing is paid. Give a longer one.")
            if self.guarantee > self.term:
                raise LiabilityError(
                    f"The guarantee of {self.guarantee:g} years outlasts the term of {self.term:g}. "
                    "Shorten the guarantee or lengthen the term."
                )
        if self.lives not in get_args(Lives):
            raise LiabilityError(f"lives is {self.lives!r}. Use one of: {', '.join(get_args(Lives))}.")
        if self.spouse_fraction is not None:
            check_number("The spouse's fraction", self.spouse_fraction, 0, 1, "a decimal")
            if self.lives == "joint":
                raise LiabilityError(
                    "A joint annuity stops at the first death, so it has no spouse's fraction. "
                    "Leave that out, or use last-survivor."
                )
        if self.guarantee and self.lives == "reversionary":
            raise LiabilityError("A reversionary annuity has no fixed start to guarantee from. Remove that.")

    def _check_period(self, name: str, years: float) -> None:
        check_number(f"The {name}", years, 0, MAX_TERM, "years")
        count = years * self.frequency
        if abs(count - round(count)) > WHOLE:
            raise LiabilityError(
                f"The {name} of {years:g} years holds {count:g} payments at {self.frequency} a year. "
                "Change it, or the frequency, to make a whole number."
            )

    @property
    def two_lives(self) -> bool:
        """Whether the contract names a spouse."""
        return self.lives != "single" or self.spouse_fraction is not None

    @property
    def shares(self) -> tuple[float, float, float]:
        """The share paid while both live, while only the annuitant does, and while only the spouse does."""
        given = self.spouse_fraction
        left = (0.0 if self.lives in ("single", "joint") else 1.0) if given is None else given
        return {
            "single": (1.0, 1.0, left),
            "joint": (1.0, 0.0, 0.0),
            "last-survivor": (1.0, left, left),
            "reversionary": (0.0, 0.0, left),
        }[self.lives]

    def describe(self, certain: bool = False) -> tuple[str, ...]:
        """The terms in sentences, for a report. With `certain`, no life is involved."""
        left = f"{100 * self.shares[2]:g}%"
        status = {
            "single": "while the annuitant lives"
            + (f", then {left} of it while the spouse does" if self.two_lives else ""),
            "joint": "while both live",
            "last-survivor": f"while both live, then {left} of it while either does",
            "reversionary": f"of which {left} is paid while the spouse outlives the annuitant",
        }[self.lives]
        parts = "yearly" if self.frequency == 1 else f"in {self.frequency} parts"
        span = "" if self.term is None else f", for {'' if certain else 'at most '}{self.term:g} years"
        sentences = [f"1 a year, {parts} in {self.timing}, {'certain' if certain else status}{span}."]
        if self.defer:
            sentences.append(f"It is deferred {self.defer:g} years, and pays nothing before then.")
        if self.guarantee:
            sentences.append(f"Once it has started, the first {self.guarantee:g} years are guaranteed.")
        if self.escalation:
            sentences.append(f"It changes by {100 * self.escalation:+g}% after each full year of payments.")
        if self.inflation_linked:
            sentences.append("It follows the price index from today, without lag, cap or floor.")
        if self.two_lives:
            sentences.append("The two lifetimes are taken to be independent.")
        return tuple(sentences)


def check_number(what: str, value: object, low: float, high: float, unit: str) -> None:
    """Refuse `value` unless it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise LiabilityError(f"{what} is {value!r}. Give {unit} from {low:g} to {high:g}.")
