"""What savings become at retirement: a life annuity, or withdrawals that may run out."""

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm.models import MAX_YEARS, Scenarios
from alm.projection._interface import require_finite
from alm.projection.savings._terms import LifeAnnuity, Retirement


def expected_payments(retirement: Retirement, annuity: LifeAnnuity, after: int = 0) -> tuple[Array, Array]:
    """The (payments,) terms and expected amounts of 1 a year, before any link to prices.

    after: the years from retirement to the annuity's start, at which the saver is alive.
    """
    years = min(retirement.mortality.last_age + 1 - retirement.age - after, MAX_YEARS)
    number = np.arange(max(np.ceil(years * annuity.frequency), 1))
    terms = (number + annuity.arrears) / annuity.frequency
    amounts = (1 + annuity.increase.rate) ** (number // annuity.frequency) / annuity.frequency
    alive = retirement.survival(after + np.append(0.0, terms))
    return terms, amounts * alive[1:] / alive[0]


class AnnuityPrices:
    """An annuity on one block of paths. Each price is worked out when first needed, and kept."""

    def __init__(self, scenarios: Scenarios, retirement: Retirement, annuity: LifeAnnuity) -> None:
        self._scenarios, self._retirement, self._annuity = scenarios, retirement, annuity
        self._per_year = round(1 / scenarios.times[1])
        self._first = retirement.year * self._per_year
        self._alive = retirement.survival(np.arange(len(scenarios.times) - self._first) / self._per_year)
        self._factors: dict[int, Array] = {}
        self._step_costs: dict[int, Array] = {}

    @property
    def premium(self) -> Array:
        """(paths,) the price at retirement of an income that starts at 1 a year."""
        return (1 + self._annuity.loading) * self.factor(self._first)

    def factor(self, i: int) -> Array:
        """(paths,) the value, at the anniversary with date index `i`, of an income that starts then at 1."""
        if i not in self._factors:
            after = (i - self._first) // self._per_year
            self._factors[i] = self._value(i, *expected_payments(self._retirement, self._annuity, after))
        return self._factors[i]

    def step_cost(self, i: int) -> Array:
        """(paths,) the value at date index `i` of that step's payments, for an income last reset to 1."""
        if i not in self._step_costs:
            annuity, per_year, cpi = self._annuity, self._per_year, self._scenarios.cpi
            step, since = i % per_year, i - self._first
            # Times are whole numbers of 1 / (frequency x steps) years. Arrears belong to the step they end.
            ticks = (np.arange(annuity.frequency) + annuity.arrears) * per_year - step * annuity.frequency
            ticks = ticks[(ticks - annuity.arrears) // annuity.frequency == 0]
            cost = np.zeros(cpi.shape[1])
            if ticks.size:
                terms = ticks / (annuity.frequency * per_year)
                alive = self._retirement.survival(since / per_year + terms) / self._alive[since]
                cost = self._value(i, terms, alive / annuity.frequency)
            self._step_costs[i] = cost * cpi[i] / cpi[i - step] if annuity.increase.linked else cost
        return self._step_costs[i]

    def credit(self, i: int) -> float:
        """What each 1 of a survivor's wealth gains from those who die in the step after date index `i`."""
        return float(self._alive[i - self._first] / self._alive[i - self._first + 1] - 1)

    def _value(self, i: int, terms: Array, amounts: Array) -> Array:
        s = self._scenarios
        value = (s.real_prices if self._annuity.increase.linked else s.nominal_prices)(i, terms) @ amounts
        require_finite(value)
        return np.asarray(value)


def outliving(retirement: Retirement, short: NDArray[np.bool_], steps_per_year: int) -> Array:
    """(paths,) the chance of being alive at the first withdrawal that cannot be paid in full.

    short: (dates, paths) true where one cannot, at each date from retirement on.
    """
    alive = retirement.survival(np.arange(len(short)) / steps_per_year)
    return np.where(short.any(axis=0), alive[short.argmax(axis=0)], 0.0)
