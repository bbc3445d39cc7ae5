"""What one unit of each stream of benefits is worth, and what a strategy's own units come to."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from alm._arrays import Array, lowest

INDEXED, ACCRUED, FIRST_COHORT = 0, 1, 2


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


@cache
def first_units(paths: int) -> Array:
    """(streams, paths) what is owed today. Strategies that still hold this very array share their values."""
    return np.broadcast_to(1.0, (FIRST_COHORT, paths))


def ratio(top: Array | float, bottom: Array, otherwise: Array | float = np.nan) -> Array:
    """top / bottom, where the bottom is positive."""
    if lowest(bottom) > 0:
        return top / bottom
    return np.asarray(np.divide(top, bottom, out=np.full(bottom.shape, otherwise), where=bottom > 0))


def present_value(units: Array, values: Array) -> Array:
    """(paths,) the value of (streams, paths) `units`. `values` may list streams that are not yet granted."""
    if len(units) == FIRST_COHORT:
        products = values if units is first_units(units.shape[-1]) else units * values[:FIRST_COHORT]
        return np.asarray(products[0] + products[1])
    return np.asarray(np.einsum("sp,sp->p", units, values[: len(units)]))


@dataclass(frozen=True, eq=False)
class Exposure:
    """Some `units` of the benefits at one date. Each figure is (paths,), and is found when first needed."""

    units: Array
    values: UnitValues
    _mean_terms: dict[tuple[int, float], Array] = field(default_factory=dict, init=False)

    @cached_property
    def due(self) -> Array:
        """The market value of the benefits before the next date."""
        return present_value(self.units, self.values.due)

    @cached_property
    def value(self) -> Array:
        """The market value of those still to be paid after settlement. The two risks are theirs."""
        return present_value(self.units, self.values.later)

    @cached_property
    def total(self) -> Array:
        return self.due + self.value

    @cached_property
    def measured(self) -> Array:
        return present_value(self.units, self.values.measured)

    def duration(self, liabilities: Array, otherwise: float) -> Array:
        """Of `liabilities`, which are its `total` or its `measured`."""
        if (key := (id(liabilities), otherwise)) not in self._mean_terms:
            self._mean_terms[key] = ratio(
                present_value(self.units, self.values.timed), liabilities, otherwise
            )
        return self._mean_terms[key]

    @cached_property
    def rate_risk(self) -> Array:
        return present_value(self.units, self.values.rate_risk)

    @cached_property
    def inflation_risk(self) -> Array:
        return present_value(self.units, self.values.inflation_risk)

    @cached_property
    def durations(self) -> Array:
        """(2, paths) the two risks of 1 of `value`."""
        return np.array([ratio(r, self.value, otherwise=0.0) for r in (self.rate_risk, self.inflation_risk)])
