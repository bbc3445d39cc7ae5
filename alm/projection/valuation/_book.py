"""The book of liabilities: what one unit of each stream of benefits is worth, on every path.

The streams are, in order: the benefits with increases of their own, which are the real flows and the
tranches; the other benefits accrued by today; and in an open fund each later year's accrual. Strategies
differ only in how many units of each they owe, so all that share a guarantee and a measure share one book.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection._policy import MARKET_VALUE, Guarantee, Measure, OpenFund, Policy
from alm.projection.valuation._benefit_prices import Curves
from alm.projection.valuation._benefits import Basis, Benefits, ExpectedPayments
from alm.projection.valuation._legs import (
    ByTerm,
    Leg,
    Owed,
    later_by_term,
    leg_level,
    leg_present_value,
    leg_repriced,
    leg_values,
    plan_leg,
)
from alm.projection.valuation._longevity import PathMortality
from alm.projection.valuation._swaps import matching_swaps

INDEXED, ACCRUED, FIRST_COHORT = 0, 1, 2


class Terms(NamedTuple):
    """The part of a policy that decides its book."""

    accrual: OpenFund | None
    guarantee: Guarantee
    measure: Measure

    @classmethod
    def of(cls, policy: Policy) -> "Terms":
        return cls(policy.accrual, policy.guarantee, policy.measure)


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


def plan_book(benefits: Benefits, terms: Terms, today: Curves, basis: Basis | None = None) -> tuple[Leg, ...]:
    """The legs, of which the policy's is the last. A `basis` stands for both the market and the measure."""
    *own, accrued = (basis.benefits or benefits if basis else benefits).parts(terms.guarantee)
    if terms.accrual is not None:
        earned = ExpectedPayments(terms.accrual.earned.times, terms.accrual.earned.benefits)
        earned = basis.accruals.get(terms.accrual, earned) if basis else earned
        accrued = replace(accrued, payments=_stacked(accrued.payments, earned))
    if basis is None:
        return tuple(plan_leg(part, MARKET_VALUE, terms.measure, today) for part in (*own, accrued))
    loaded = (
        replace(part, payments=replace(part.payments, amounts=part.payments.amounts * (1 + basis.loading)))
        for part in (*own, accrued)
    )
    return tuple(plan_leg(part, basis.measure, basis.measure, today) for part in loaded)


def _stacked(*parts: ExpectedPayments) -> ExpectedPayments:
    """The rows of all, on all their times."""
    times = np.unique(np.concatenate([part.times for part in parts]))
    amounts = np.zeros((sum(len(part.amounts) for part in parts), times.size))
    years = max((len(part.survivors) for part in parts if part.survivors is not None), default=0)
    survivors, first = np.ones((years, *amounts.shape)), 0
    for part in parts:
        rows, columns = slice(first, first := first + len(part.amounts)), np.searchsorted(times, part.times)
        amounts[rows, columns] = part.amounts
        if part.survivors is not None:
            survivors[:, rows, columns] = part.survivors[:, None]
    return ExpectedPayments(times, amounts, survivors if years else None)


class Book:
    """Unit values on one block of paths. With `keep`, every date's are stored; otherwise the latest.

    mortality: the paths' mortality, if it is random. accrual: what the later streams are of.
    """

    def __init__(
        self,
        legs: tuple[Leg, ...],
        curves: Curves,
        keep: bool,
        mortality: PathMortality | None = None,
        accrual: OpenFund | None = None,
    ) -> None:
        self._mortality, self._accrual = mortality, accrual
        self._legs, self.curves, self._keep = legs, curves, keep
        self._values: dict[int, UnitValues] = {}
        self._for_hedges: dict[Hashable, Array] = {}

    @property
    def index(self) -> Array:
        """(dates, paths): the policy's guaranteed increases to date, which the unit values include."""
        return self.curves.index(self._legs[-1].guarantee)

    def at(self, i: int) -> UnitValues:
        if i not in self._values:
            if not self._keep:
                self._values.clear()
            values = [leg_values(leg, self.curves, i, owed) for leg, owed in self._owed(i)]
            self._values[i] = UnitValues(*self._streams(values))
        return self._values[i]

    def before_mortality(self, i: int) -> Array | None:
        """(streams, paths): the market value of the payments that were expected at the date before.

        None if they are still those expected. Mortality is observed at whole years.
        """
        if self._mortality is None or i % self.curves.steps_per_year:
            return None
        return self._kept(
            i,
            "before mortality",
            lambda: self._streams(
                [leg_present_value(leg, self.curves, i, owed) for leg, owed in self._owed(i, 1)]
            ),
        )

    @cached_property
    def follows_inflation(self) -> bool:
        """Whether any of its values moves with inflation."""
        return any(
            leg.guarantee.linked or (leg.deferment and leg.deferment.linked) or leg.measure.curve == "real"
            for leg in self._legs
            if leg.on_base[0].terms.size
        )

    def repriced(self, i: int, curves: Curves) -> Sequence[Array]:
        """`due`, `later` and `measured` on other `curves`, of the payments that are expected today."""
        streams, paths = slice(2 + i // curves.steps_per_year), self.index.shape[1]
        return curves.recall(
            i,
            (self, "repriced"),
            lambda: list(self._streams([leg_repriced(leg, curves, i, streams, paths) for leg in self._legs])),
        )

    def without_longevity(self, i: int) -> Sequence[Array]:
        """The same on its own curves."""
        if self._mortality is None or i < self.curves.steps_per_year:
            return self.at(i)[:3]
        return self.repriced(i, self.curves)

    def may_die_out(self, i: int) -> bool:
        """Whether payments are expected from this date on, but some paths may have nobody left to pay."""
        deaths = self._mortality is not None and self._mortality.longevity.deaths
        return deaths and any(leg.on_base[i].terms.size for leg in self._legs)

    def _owed(self, i: int, years_ago: int = 0) -> list[tuple[Leg, Owed]]:
        """The legs with their granted streams. Under longevity, later accrual is apart from the accrued."""
        year, mortality = i // self.curves.steps_per_year, self._mortality
        if mortality is None:
            return [(leg, Owed(slice(2 + year))) for leg in self._legs]

        def scale(part: int, terms: Array) -> Array:
            seen, times = year - years_ago, self.curves.scenarios.times[i] + terms
            key = ("longevity", part, seen, terms.tobytes())
            return self.curves.recall(i, key, lambda: mortality.scale(part, seen, times))

        found = [(leg, Owed(slice(1), partial(scale, part))) for part, leg in enumerate(self._legs)]
        if self._accrual is not None:
            part = mortality.longevity.accruals.get(self._accrual)
            found.append(
                (self._legs[-1], Owed(slice(1, 2 + year), None if part is None else partial(scale, part)))
            )
        return found

    def _streams(self, legs: list[Array]) -> Array:
        """The (..., streams, paths) of each of `_owed` as one. All before the policy's make up the first."""
        own = len(self._legs) - 1
        return np.concatenate([sum(legs[1:own], legs[0]), *legs[own:]], axis=-2)

    def later_after_rise(self, i: int, rise: float) -> Array:
        """(streams, paths): `later`, if every continuous zero rate were higher by `rise`."""
        return self._of_streams(i, rise, lambda leg: (leg.weights * np.exp(-rise * leg.terms)) @ leg.values)

    def owed_after_rises(self, i: int, units: Array, rises: Array) -> Array:
        """(rises, paths): the same for each of many rises, of (streams, paths) `units`."""
        legs, own = self._by_term(i), len(self._legs) - 1
        counts = [units[:ACCRUED]] * own + [units[ACCRUED:][owed.streams] for _, owed in self._owed(i)[own:]]
        held = zip(legs, counts, strict=True)
        values = (
            np.exp(-np.outer(rises, leg.terms)) @ (leg.weights[: len(count)].T @ count * leg.values)
            for leg, count in held
        )
        return np.asarray(sum(values))

    def swaps(self, i: int) -> Array:
        """(2, streams, paths): the size of the swaps with `inflation_risk`, and their gain over the step."""
        return self._of_streams(i, "swaps", lambda leg: matching_swaps(leg, self.curves, i))

    def _by_term(self, i: int) -> list[ByTerm]:
        return self.curves.recall(
            i,
            (self, "by term"),
            lambda: [later_by_term(leg, self.curves, i, owed) for leg, owed in self._owed(i)],
        )

    def _of_streams(self, i: int, key: Hashable, of_leg: Callable[[ByTerm], Array]) -> Array:
        return self._kept(i, key, lambda: self._streams(list(map(of_leg, self._by_term(i)))))

    def _kept(self, i: int, key: Hashable, compute: Callable[[], Array]) -> Array:
        if (found := self._for_hedges.get((i, key))) is None:
            found = self.curves.recall(i, (self, key), compute)
            if self._keep:
                self._for_hedges[i, key] = found
        return found

    def purchasing_power(self, i: int) -> Array | float:
        """(paths,) of one unit of the first stream, against full indexation."""
        legs = self._legs[:-1]
        if len(legs) == 1 or not (total := sum(leg.shares.sum() for leg in legs)):
            return 1.0
        level = self.curves.recall(i, self, lambda: sum(leg_level(leg, self.curves, i) for leg in legs))
        return np.asarray(level / (total * self.curves.scenarios.cpi[i]))
