"""The accrued benefits today, payment by payment."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._policy import FULL_INDEXATION, MARKET_VALUE, Measure, Policy
from alm.projection.valuation import (
    SAME_TIME,
    Benefits,
    Curves,
    Tranche,
    benefit_prices,
    in_deferment,
    increases,
    with_steps,
)


class PartValues(NamedTuple):
    """One part of the benefits. The others are (payments,), at its `times`.

    amounts: before increases. expected: with the increases that the market prices.
    factors: the value on the fund's measure of 1 of the amount. market: each payment's market value.
    linked: the part of `market` that moves with inflation, for a parallel move in expected inflation.
    """

    name: str
    times: Array
    amounts: Array
    expected: Array
    factors: Array
    market: Array
    linked: Array


@dataclass(frozen=True, eq=False)
class BenefitValues:
    """parts: in the order of `Benefits.parts`. The arrays are (payments,), of all the parts in turn."""

    parts: tuple[PartValues, ...]

    @property
    def times(self) -> Array:
        return np.concatenate([part.times for part in self.parts])

    @property
    def measured(self) -> Array:
        return np.concatenate([part.amounts * part.factors for part in self.parts])

    @property
    def market(self) -> Array:
        return np.concatenate([part.market for part in self.parts])

    @property
    def linked(self) -> Array:
        return np.concatenate([part.linked for part in self.parts])


def value_benefits(benefits: Benefits, policy: Policy, today: Curves) -> BenefitValues:
    """On the curves at time 0, with no interpolation."""
    return BenefitValues(
        tuple(_value(part, policy.measure, today) for part in benefits.parts(policy.guarantee))
    )


def _value(part: Tranche, measure: Measure, today: Curves) -> PartValues:
    times, amounts = part.payments.times, part.payments.amounts.sum(axis=0)

    def factors(on: Measure) -> tuple[Array, Array]:
        """The value of 1, and the years for which it follows inflation."""
        rows, lags = with_steps(part, today, on)
        until = times if lags is None else times - lags
        years = increases(today, 0, until, part.increases).linked_years[:, 0]
        if part.deferment is not None and on.curve != "real":
            growth, linked = in_deferment(today, 0, part.increases, part.deferment, part.retirements)
            rows = rows * np.exp(growth[:, :1])
            years = years + _share(linked[:, 0] @ rows, rows.sum(axis=0), 0.0)
        prices = benefit_prices(today, 0, times, part.increases, on, lags)[:, 0]
        return prices * _share(rows.sum(axis=0), amounts, 1.0), years

    prices, years = factors(MARKET_VALUE)
    market = amounts * prices
    expected = market / today.prices(0, times)[:, 0]
    linked = market * years / np.maximum(times, SAME_TIME)
    if part.increases == FULL_INDEXATION and part.deferment is None:
        linked = market
    return PartValues(part.name, times, amounts, expected, factors(measure)[0], market, linked)


def _share(top: Array, bottom: Array, otherwise: float) -> Array:
    return np.asarray(np.divide(top, bottom, out=np.full(bottom.shape, otherwise), where=bottom != 0))
