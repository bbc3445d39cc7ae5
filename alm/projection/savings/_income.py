"""What savings become at retirement: a life annuity, or withdrawals that may run out."""

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm.models import MAX_YEARS, Scenarios
from alm.projection.savings._terms import LifeAnnuity, Retirement


def expected_payments(retirement: Retirement, annuity: LifeAnnuity) -> tuple[Array, Array]:
    """The (payments,) terms from retirement and expected amounts of 1 a year, before any link to prices."""
    years = min(retirement.mortality.last_age + 1 - retirement.age, MAX_YEARS)
    number = np.arange(max(np.ceil(years * annuity.frequency), 1))
    terms = (number + annuity.arrears) / annuity.frequency
    amounts = (1 + annuity.increase.rate) ** (number // annuity.frequency) / annuity.frequency
    return terms, amounts * retirement.survival(terms)


def annuity_price(scenarios: Scenarios, i: int, retirement: Retirement, annuity: LifeAnnuity) -> Array:
    """(paths,) the premium at date index `i` for an income that starts at 1 a year."""
    terms, amounts = expected_payments(retirement, annuity)
    prices = scenarios.real_prices if annuity.increase.linked else scenarios.nominal_prices
    return np.asarray((1 + annuity.loading) * (prices(i, terms) @ amounts))


def outliving(retirement: Retirement, short: NDArray[np.bool_], steps_per_year: int) -> Array:
    """(paths,) the chance of being alive at the first withdrawal that cannot be paid in full.

    short: (dates, paths) true where one cannot, at each date from retirement on.
    """
    alive = retirement.survival(np.arange(len(short)) / steps_per_year)
    return np.where(short.any(axis=0), alive[short.argmax(axis=0)], 0.0)
