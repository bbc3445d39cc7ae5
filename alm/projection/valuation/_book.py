"""The book of liabilities: what one unit of each stream of benefits is worth, on every path.

The streams are, in order: the benefits with increases of their own, which are the real flows and the
tranches; the other benefits accrued by today; and in an open fund each later year's accrual. Strategies
differ only in how many units of each they owe, so all that share a guarantee and a measure share one book.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from alm._arrays import Array
from alm.projection._policy import MARKET_VALUE, Guarantee, Measure, OpenFund, Policy
from alm.projection.valuation._benefit_prices import Curves
from alm.projection.valuation._benefits import Basis, Benefits, ExpectedPayments
from alm.projection.valuation._exposure import (
    ACCRUED,
    INDEXED,
    Exposure,
    UnitValues,
    first_units,
    present_value,
    ratio,
)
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

T = TypeVar("T")


class Terms(NamedTuple):
    """The part of a policy that decides its book."""

    accrual: OpenFund | None
    guarantee: Guarantee
    measure: Measure

    @classmethod
    def of(cls, policy: Policy) -> "Terms":
        return cls(policy.accrual, policy.guarantee, policy.measure)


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
        self._by_date: dict[int, dict[Hashable, Any]] = {}
        self._key = object()  # in place of the book, so that the curves do not keep it alive

    @property
    def index(self) -> Array:
        """(dates, paths): the policy's guaranteed increases to date, which the unit values include."""
        return self.curves.index(self._legs[-1].guarantee)

    def at(self, i: int) -> UnitValues:
        def compute() -> UnitValues:
            values = [leg_values(leg, self.curves, i, owed) for leg, owed in self._owed(i)]
            return UnitValues(*self._streams(values))

        return self._kept(i, "values", compute)

    def exposure(self, i: int, units: Array) -> Exposure:
        """Of (streams, paths) `units`."""
        return self._shared(i, "exposure", units, lambda: Exposure(units, self.at(i)))

    def liabilities(self, i: int, units: Array) -> Array:
        """(paths,) the `total` of that exposure alone, which is all that a named basis usually needs."""
        return self._shared(i, "liabilities", units, lambda: present_value(units, self._total(i, 0)))

    def before_mortality(self, i: int, units: Array) -> Array | None:
        """(paths,) the market value of the payments that were expected at the date before.

        None if they are still those expected. Mortality is observed at whole years.
        """
        if self._mortality is None or i % self.curves.steps_per_year:
            return None
        return present_value(units, self._total(i, 1))

    def _total(self, i: int, years_ago: int) -> Array:
        def compute() -> Array:
            owed = self._owed(i, years_ago)
            return self._streams([leg_present_value(leg, self.curves, i, each) for leg, each in owed])

        return self._kept(i, ("total", years_ago), compute)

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
            (self._key, "repriced"),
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

        seen = id(mortality), year - years_ago  # several mortalities may share the curves

        def scale(part: int, terms: Array) -> Array:
            times = self.curves.scenarios.times[i] + terms
            key = ("longevity", part, seen, terms.tobytes())
            return self.curves.recall(i, key, lambda: mortality.scale(part, year - years_ago, times))

        found = [(leg, Owed(slice(1), partial(scale, part), seen)) for part, leg in enumerate(self._legs)]
        if self._accrual is not None:
            part = mortality.longevity.accruals.get(self._accrual)
            found.append(
                (
                    self._legs[-1],
                    Owed(slice(1, 2 + year), None if part is None else partial(scale, part), seen),
                )
            )
        return found

    def _streams(self, legs: list[Array]) -> Array:
        """The (..., streams, paths) of each of `_owed` as one. All before the policy's make up the first."""
        own = len(self._legs) - 1
        return np.concatenate([sum(legs[1:own], legs[0]), *legs[own:]], axis=-2)

    def later_after_rise(self, i: int, rise: float) -> Array:
        """(streams, paths): `later`, if every continuous zero rate were higher by `rise`."""
        return self._of_streams(
            i, rise, lambda leg: (leg.weights * np.exp(-rise * leg.terms)) @ leg.values * leg.level
        )

    def left_after_rises(self, i: int, units: Array, rises: Array) -> Array:
        """(rises, paths): the share of the exposure's `value` that is left after each rise."""

        def compute() -> Array:
            if rises.size == 1:
                left = present_value(units, self.later_after_rise(i, rises.item()))[None]
            else:
                left = self._after_rises(i, units, rises)
            value = self.exposure(i, units).value
            return left / value if value.min() > 0 else ratio(left, np.broadcast_to(value, left.shape), 1.0)

        return self._shared(i, ("rises", rises.tobytes()), units, compute)

    def _after_rises(self, i: int, units: Array, rises: Array) -> Array:
        own = len(self._legs) - 1
        counts = [units[:ACCRUED]] * own + [units[ACCRUED:][owed.streams] for _, owed in self._owed(i)[own:]]
        # Legs that are priced at the same terms fall together.
        by_terms: dict[bytes, Array] = {}
        for leg, count in zip(self._by_term(i), counts, strict=True):
            if leg.terms.size:
                key, values = (
                    leg.terms.tobytes(),
                    np.dot(leg.weights[: len(count)].T, count * leg.level) * leg.values,
                )
                by_terms[key] = by_terms[key] + values if key in by_terms else values
        falls = (np.exp(-np.outer(rises, np.frombuffer(key))) @ values for key, values in by_terms.items())
        return sum(falls, np.zeros((rises.size, units.shape[1])))

    def swaps(self, i: int, units: Array) -> list[Array]:
        """Each (paths,): the size of the swaps with the exposure's inflation risk, and their step's gain."""

        def compute() -> list[Array]:
            both = self._of_streams(i, "unit swaps", lambda leg: matching_swaps(leg, self.curves, i))
            return [present_value(units, each) for each in both]

        return self._shared(i, "swaps", units, compute)

    def _by_term(self, i: int) -> list[ByTerm]:
        return [later_by_term(leg, self.curves, i, owed) for leg, owed in self._owed(i)]

    def _of_streams(self, i: int, key: Hashable, of_leg: Callable[[ByTerm], Array]) -> Array:
        return self._kept(i, key, lambda: self._streams(list(map(of_leg, self._by_term(i)))))

    def _kept(self, i: int, key: Hashable, compute: Callable[[], T]) -> T:
        if i not in self._by_date:
            self._by_date = (self._by_date if self._keep else {}) | {i: {}}
        known = self._by_date[i]
        if key not in known:
            known[key] = compute()
        found: T = known[key]
        return found

    def _shared(self, i: int, key: Hashable, units: Array, compute: Callable[[], T]) -> T:
        """Kept if `units` are those of every strategy that has not yet changed the benefits."""
        return self._kept(i, key, compute) if units is first_units(units.shape[1]) else compute()

    def purchasing_power(self, i: int, units: Array) -> Array:
        """(paths,) of the pensions accrued by the valuation date, as now granted, against full indexation."""

        def compute() -> Array:
            accrued = units[ACCRUED] * self.index[i] / self.curves.scenarios.cpi[i]
            share, level = self._indexed_share, self._kept(i, "level", lambda: self._level(i))
            return np.asarray(share * units[INDEXED] * level + (1 - share) * accrued)

        return self._shared(i, "purchasing power", units, compute)

    @cached_property
    def _indexed_share(self) -> float:
        today = self.at(0)
        values = (today.due + today.later)[[INDEXED, ACCRUED], 0]
        return float(values[0] / values.sum())

    def _level(self, i: int) -> Array | float:
        """(paths,) the purchasing power of one unit of the first stream."""
        legs = self._legs[:-1]
        if len(legs) == 1 or not (total := sum(leg.shares.sum() for leg in legs)):
            return 1.0
        level = sum(leg_level(leg, self.curves, i) for leg in legs)
        return np.asarray(level / (total * self.curves.scenarios.cpi[i]))
