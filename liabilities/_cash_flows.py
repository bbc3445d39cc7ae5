"""Expected payments at their dates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from liabilities._arrays import Floats, finite_vector, read_only
from liabilities._errors import LiabilityError

MAX_YEARS = 120


@dataclass(frozen=True, eq=False, init=False)
class CashFlows:
    """Expected payments, sorted by time, with payments at equal times added. `a + b` merges two.

    Attributes:
        times: (n,) years from the valuation date, from 0 to 120.
        nominal: (n,) amounts fixed in money.
        real: (n,) further amounts in today's money, fully indexed to prices. Zeros unless given.
    """

    times: Floats
    nominal: Floats
    real: Floats

    def __init__(self, times: ArrayLike, nominal: ArrayLike, real: ArrayLike | None = None) -> None:
        given = finite_vector(times, "The cash flows' times")
        outside = given[(given < 0) | (given > MAX_YEARS)]
        if outside.size:
            raise LiabilityError(
                f"A cash flow is at time {outside[0]:.10g}. "
                f"Give times in years from the valuation date, from 0 to {MAX_YEARS}."
            )
        distinct, slot = np.unique(given, return_inverse=True)
        object.__setattr__(self, "times", read_only(distinct))
        for kind, values in (("nominal", nominal), ("real", np.zeros_like(given) if real is None else real)):
            amounts = finite_vector(values, f"The {kind} cash flows")
            if amounts.size != given.size:
                raise LiabilityError(
                    f"There are {given.size} times but {amounts.size} {kind} cash flows. "
                    "Give one amount for each time."
                )
            merged = np.bincount(slot, amounts, distinct.size).astype(np.float64)
            object.__setattr__(self, kind, read_only(merged))

    def __add__(self, other: "CashFlows") -> "CashFlows":
        if not isinstance(other, CashFlows):
            return NotImplemented
        return CashFlows(
            np.concatenate([self.times, other.times]),
            np.concatenate([self.nominal, other.nominal]),
            np.concatenate([self.real, other.real]),
        )
