"""The book of liabilities: what one unit of each stream of benefits is worth, on every path.

The streams are, in order: the fully indexed benefits, the other benefits accrued by today, and in an open
fund each later year's accrual. Strategies differ only in how many units of each they owe, so all that share
a guarantee and a measure share one book.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._policy import FULL_INDEXATION, MARKET_VALUE, Guarantee, Measure, Policy
from alm.projection.valuation._benefit_prices import Curves, benefit_prices, guaranteed_index, linked_years
from alm.projection.valuation._replication import DateWeights, plan_valuation
from liabilities import CashFlows, FutureAccrual

INDEXED, ACCRUED, FIRST_COHORT = 0, 1, 2


class Terms(NamedTuple):
    """The part of a policy that decides its book."""

    accrual: FutureAccrual | None
    guarantee: Guarantee
    measure: Measure

    @classmethod
    def of(cls, policy: Policy) -> "Terms":
        return cls(policy.accrual.earned if policy.accrual else None, policy.guarantee, policy.measure)


class UnitValues(NamedTuple):
    """At one date, each (streams, paths), for the streams granted by the end of that date.

    due, later: market values of the benefits before the next date, and from it on.
    measured, timed: the value of both on the fund's measure; the same with each payment times its term.
    rate_risk, inflation_risk: how fast `later` falls as interest rises, and rises as expected inflation does.
    """

    due: Array
    later: Array
    measured: Array
    timed: Array
    rate_risk: Array
    inflation_risk: Array


def ratio(top: Array | float, bottom: Array, otherwise: Array | float = np.nan) -> Array:
    """top / bottom, where the bottom is positive."""
    if bottom.min() > 0:
        return top / bottom
    return np.asarray(np.divide(top, bottom, out=np.full(bottom.shape, otherwise), where=bottom > 0))


def present_value(units: Array, values: Array) -> Array:
    """(paths,) the value of (streams, paths) `units`. `values` may list streams that are not yet granted."""
    if len(units) == FIRST_COHORT:
        products = units * values[:FIRST_COHORT]
        return np.asarray(products[0] + products[1])
    return np.asarray(np.einsum("sp,sp->p", units, values[: len(units)]))


@dataclass(frozen=True, eq=False)
class Exposure:
    """The benefits still to be paid after settlement: their (paths,) market `value`, and its two risks."""

    value: Array
    units: Array
    values: UnitValues

    @cached_property
    def rate_risk(self) -> Array:
        return present_value(self.units, self.values.rate_risk)

    @cached_property
    def inflation_risk(self) -> Array:
        return present_value(self.units, self.values.inflation_risk)


@dataclass(frozen=True, eq=False)
class Leg:
    """Streams with one guarantee, and for each date the bonds that replicate them."""

    guarantee: Guarantee
    measure: Measure
    market: tuple[DateWeights, ...]
    measured: tuple[DateWeights, ...]


def plan_book(benefits: CashFlows, terms: Terms, today: Curves) -> tuple[Leg, Leg]:
    """The fully indexed leg and the other. Of `today`, only the dates and the curves at time 0 are read."""
    times, amounts = benefits.times, benefits.nominal[None]
    if terms.accrual is not None:
        times = np.union1d(benefits.times, terms.accrual.times)
        amounts = np.zeros((1 + len(terms.accrual.benefits), times.size))
        amounts[0, np.searchsorted(times, benefits.times)] = benefits.nominal
        amounts[1:, np.searchsorted(times, terms.accrual.times)] = terms.accrual.benefits
    return (
        _plan_leg(benefits.times, benefits.real[None], FULL_INDEXATION, terms.measure, today),
        _plan_leg(times, amounts, terms.guarantee, terms.measure, today),
    )


def _plan_leg(times: Array, amounts: Array, guarantee: Guarantee, measure: Measure, today: Curves) -> Leg:
    def plan(on: Measure) -> tuple[DateWeights, ...]:
        return plan_valuation(
            times, amounts, today.scenarios.times, lambda t: benefit_prices(today, 0, t, guarantee, on)[:, 0]
        )

    market = plan(MARKET_VALUE)
    return Leg(guarantee, measure, market, market if measure == MARKET_VALUE else plan(measure))


class Book:
    """Unit values on one block of paths. With `keep`, every date's are stored; otherwise the latest."""

    def __init__(self, legs: tuple[Leg, Leg], curves: Curves, keep: bool) -> None:
        self._legs, self.curves, self._keep = legs, curves, keep
        self._indices = [guaranteed_index(leg.guarantee, curves) for leg in legs]
        self._values: dict[int, UnitValues] = {}

    @property
    def index(self) -> Array:
        """(dates, paths): the guaranteed increases to date, which the unit values include."""
        return self._indices[1]

    def at(self, i: int) -> UnitValues:
        if i not in self._values:
            if not self._keep:
                self._values.clear()
            legs = [
                self._value(leg, i) * index[i] for leg, index in zip(self._legs, self._indices, strict=True)
            ]
            self._values[i] = UnitValues(*np.concatenate(legs, axis=1))
        return self._values[i]

    def later_after_rise(self, i: int, rise: float) -> Array:
        """(streams, paths): `later`, if every continuous zero rate were higher by `rise`."""
        parts = []
        for leg, index in zip(self._legs, self._indices, strict=True):
            terms, prices = leg.market[i].terms, np.zeros((0, index.shape[1]))
            if terms.size:
                prices = benefit_prices(self.curves, i, terms, leg.guarantee)
            later = leg.market[i].later[: 2 + i // self.curves.steps_per_year]
            parts.append((later * np.exp(-rise * terms)) @ prices * index[i])
        return np.concatenate(parts)

    def _value(self, leg: Leg, i: int) -> Array:
        """(fields of UnitValues, streams, paths), before the increases to date."""
        curves, granted = self.curves, slice(2 + i // self.curves.steps_per_year)
        terms, due, later = leg.market[i].terms, leg.market[i].due[granted], leg.market[i].later[granted]
        if not terms.size:
            return np.zeros((len(UnitValues._fields), len(due), curves.scenarios.cash.shape[1]))
        prices = benefit_prices(curves, i, terms, leg.guarantee)
        soon, rest, timed, rate_risk = np.stack([due, later, (due + later) * terms, later * terms]) @ prices
        measured = soon + rest
        if leg.measure != MARKET_VALUE:
            weights = (leg.measured[i].due + leg.measured[i].later)[granted]
            on_measure = benefit_prices(curves, i, terms, leg.guarantee, leg.measure)
            measured, timed = np.stack([weights, weights * terms]) @ on_measure
        if leg.guarantee.clipped:
            inflation_risk = later @ (prices * linked_years(curves, i, terms, leg.guarantee))
        else:
            inflation_risk = rate_risk * leg.guarantee.linked
        return np.stack([soon, rest, measured, timed, rate_risk, inflation_risk])
