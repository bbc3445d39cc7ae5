"""Discount curves."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError, suggest

Compounding = Literal["annual", "semiannual", "continuous"]

_PERIODS = {"annual": 1, "semiannual": 2, "continuous": None}


def _periods(compounding: str) -> int | None:
    if compounding not in _PERIODS:
        raise InputError(f"Unknown compounding '{compounding}'. {suggest(compounding, _PERIODS)}")
    return _PERIODS[compounding]


def _to_continuous(rates: Array, compounding: Compounding) -> Array:
    periods = _periods(compounding)
    unusable = ~(np.isfinite(rates) & (rates > -1))
    if unusable.any():
        raise InputError(f"A rate of {rates[unusable][0]} cannot be used. Give a decimal above -1.")
    return rates if periods is None else periods * np.log1p(rates / periods)


@dataclass(frozen=True, eq=False)
class Curve:
    """Discount factors by term: linear in their logarithm, and at a flat forward rate beyond the last term.

    terms: (n,) years, positive and increasing. log_discounts: (n,) the log of the price of 1 at each.
    """

    terms: Array
    log_discounts: Array

    def __post_init__(self) -> None:
        for name in ("terms", "log_discounts"):
            values = np.array(getattr(self, name), dtype=float)
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if self.terms.ndim != 1 or not self.terms.size or self.terms.shape != self.log_discounts.shape:
            raise InputError("A curve needs at least one term, and one value for each term.")
        if not (np.isfinite(self.terms).all() and np.isfinite(self.log_discounts).all()):
            raise InputError("A curve's terms and values must all be finite numbers.")
        misplaced = np.diff(self.terms, prepend=0.0) <= 0
        if misplaced.any():
            raise InputError(
                f"Term {self.terms[misplaced][0]:g} is repeated, out of order or not positive. "
                "Give each term once, in years, in increasing order."
            )

    @classmethod
    def flat(cls, rate: float, compounding: Compounding = "annual") -> Self:
        """The same zero rate, a decimal, at every term."""
        return cls.from_rates([1.0], [rate], compounding)

    @classmethod
    def from_rates(cls, terms: ArrayLike, rates: ArrayLike, compounding: Compounding = "annual") -> Self:
        """From zero rates (decimals) at increasing terms (years). A rate at term 0 discounts nothing."""
        terms, rates = np.asarray(terms, dtype=float), np.asarray(rates, dtype=float)
        if terms.shape != rates.shape:
            raise InputError(f"There are {terms.size} terms but {rates.size} rates. Give one rate a term.")
        kept = terms != 0
        return cls(terms[kept], -(terms * _to_continuous(rates, compounding))[kept])

    def log_discount(self, terms: ArrayLike) -> Array:
        """The log of the price of 1 paid after each term, in the shape of `terms`."""
        terms = np.asarray(terms, dtype=float)
        if not (terms >= 0).all():
            raise InputError(f"A term must be zero or more years, not {terms.min()}.")
        knots, values = np.append(0.0, self.terms), np.append(0.0, self.log_discounts)
        last_slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
        return np.asarray(np.interp(terms, knots, values) + last_slope * np.maximum(terms - knots[-1], 0))

    def discount(self, terms: ArrayLike) -> Array:
        """The price of 1 paid after each term, in the shape of `terms`."""
        return np.exp(self.log_discount(terms))

    def zero_rate(self, terms: ArrayLike, compounding: Compounding = "annual") -> Array:
        """The zero rate at each term; at term 0, its limit."""
        terms = np.asarray(terms, dtype=float)
        terms = np.where(terms == 0, self.terms[0], terms)
        rates = -self.log_discount(terms) / terms
        periods = _periods(compounding)
        return rates if periods is None else periods * np.expm1(rates / periods)

    def deflated(self, breakeven: "Curve") -> "Curve":
        """The real curve that this nominal curve and a curve of break-even inflation imply."""
        terms = np.union1d(self.terms, breakeven.terms)
        return Curve(terms, self.log_discount(terms) - breakeven.log_discount(terms))
