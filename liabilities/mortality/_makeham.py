"""The law of Gompertz (1825) and Makeham (1860)."""

import numpy as np

from liabilities._arrays import finite_vector
from liabilities._errors import LiabilityError
from liabilities.mortality._table import MortalityTable

_LAST_AGE = 130  # our choice


def makeham(A: float, B: float, c: float, first_age: int = 0) -> MortalityTable:
    """The table whose force of mortality at age x is A + B c^x. With A = 0 it is Gompertz's.

    Its yearly rates are exact, q(x) = 1 - exp(-A - B c^x (c - 1) / log c); within a year of age deaths are
    uniform, as in every table.
    """
    A, B, c = finite_vector([A, B, c], "Makeham's A, B and c").tolist()
    name = f"Makeham's law with A = {A:g}, B = {B:g}, c = {c:g}"
    if first_age not in range(_LAST_AGE):
        raise LiabilityError(f"The first age is {first_age!r}. Give a whole age below {_LAST_AGE}.")
    if not (0 < B < 1 and 1 < c <= 2 and A + B * c**first_age >= 0 and A < 1):
        raise LiabilityError(
            f"{name} is no force of mortality A + B c^x that is positive and rises with age. Give A and B "
            "below 1, B above 0 and c between 1 and 2, such as A = 0.00022, B = 2.7e-6, c = 1.124."
        )
    ages = np.arange(first_age, _LAST_AGE + 1)
    return MortalityTable.from_rates(first_age, -np.expm1(-A - B * c**ages * (c - 1) / np.log(c)), name)
