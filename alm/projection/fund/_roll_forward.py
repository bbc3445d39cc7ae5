"""A defined-benefit fund from date to date, under one strategy."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from alm._arrays import Array, lowest, plus
from alm.projection._policy import MARKET_VALUE
from alm.projection.assets import Earnings, Mandate, Portfolio, Universe
from alm.projection.fund._decisions import (
    Payments,
    Position,
    Rights,
    after_accrual,
    after_cut,
    after_indexation,
    cut_share,
    sponsor_payments,
)
from alm.projection.fund._funding import Funding
from alm.projection.valuation import Book, Exposure, UnitValues, first_units, present_value, ratio

# Assets and liabilities that differ by less than this share differ by rounding alone. Left in, such a
# surplus would grow without bound against the liabilities as they run off.
ROUNDING = 1e-11
_NOTHING = np.zeros(1)


@dataclass(eq=False)
class Step:
    """All that happened at one date, in order. Amounts are (paths,), in the money of that date.

    earnings: of the step that ends here. support: accumulated to this date, before its decisions; it is
    (1,) while there has been none.
    measured_rights, rights: before and after the decisions; measured, owed: their exposures.
    due: the benefits up to the next date.
    portfolio: as rebalanced; it is valid only until the next step is drawn.
    bases: the book on each named basis. smoothed: the smoothed assets, at the latest whole year.
    last_owed: where a fund may die out, the latest liabilities that were above zero.
    """

    date: int
    earnings: Earnings | None
    values: UnitValues
    position: Position
    support: Array
    measured_rights: Rights
    measured: Exposure
    cut: Array | float
    rights: Rights
    payroll: Array | float
    payments: Payments
    expenses: Array | float
    due: Array
    unpaid: Array | float
    owed: Exposure
    portfolio: Portfolio
    bases: Mapping[str, Book]
    smoothed: Array
    last_owed: Array | None = None

    def on_basis(self, name: str) -> Position:
        """The fund as measured on a named basis."""
        return position_on(
            self.date, self.position.assets, self.measured_rights, self.last_owed, self.bases[name]
        )

    @property
    def smoothed_funding_ratio(self) -> Array:
        assets, liabilities, on_market = self.position
        return (
            on_market
            if self.smoothed is assets
            else _funding_ratio(self.smoothed, liabilities, self.last_owed)
        )

    @property
    def net_funding_ratio(self) -> Array:
        """Assets less support, over the value of the ambition."""
        if self._unaided:
            return self.position.funding_ratio
        return _funding_ratio(self.position.assets - self.support, self._ambition, self.last_owed)

    @property
    def net_surplus(self) -> Array:
        """Assets less support, less the value of the ambition."""
        return self.surplus if self._unaided else self.position.assets - self.support - self._ambition

    @cached_property
    def surplus(self) -> Array:
        return self.position.assets - self.position.liabilities

    @property
    def _unaided(self) -> bool:
        """Whether there has been no support, and the whole ambition is granted."""
        rights = self.measured_rights
        return rights.ambition is rights.granted and not np.count_nonzero(self.support)

    @cached_property
    def _ambition(self) -> Array:
        rights = self.measured_rights
        if rights.ambition is rights.granted:
            return self.position.liabilities
        return present_value(rights.ambition, self.values.measured)


def roll_forward(
    universe: Universe, book: Book, initial_assets: float, mandate: Mandate, bases: Mapping[str, Book]
) -> Iterator[Step]:
    """At each date: measure; at whole years, decide; settle what is due before the next date; rebalance."""
    s, policy = universe.scenarios, mandate.policy
    dates, paths = s.cash.shape
    steps_per_year = round(1 / s.times[1])
    portfolio = Portfolio(universe, mandate, book, bases)
    units = first_units(paths)
    rights, assets, support = Rights(units, units), np.full(paths, initial_assets), _NOTHING
    earnings, at_market = None, policy.measure == MARKET_VALUE
    funding, left, smoothed = Funding(policy, book.curves), assets, assets
    last_owed: Array | None = None

    for i in range(dates):
        owed = measured = book.exposure(i, rights.granted)
        values, market_value = owed.values, owed.total
        if i:
            matched = book.before_mortality(i, rights.granted)
            earnings = portfolio.earn(market_value if matched is None else matched)
            assets = earnings.value
            funding.earn(left, assets)
            if support is not _NOTHING:
                support = support * universe.cash_growth[i - 1]
            support = plus(support, earnings.written_off)
        if np.count_nonzero(close := np.abs(assets - market_value) <= ROUNDING * market_value):
            assets = np.where(close, market_value, assets)
        liabilities = market_value if at_market else owed.measured
        before = liabilities if last_owed is None else last_owed
        last_owed = np.where(liabilities > 0, liabilities, before) if book.may_die_out(i) else None
        position = Position(assets, liabilities, _funding_ratio(assets, liabilities, last_owed))

        measured_rights, payments = rights, Payments()
        cut: Array | float = 0.0
        payroll: Array | float = 0.0
        year, into_year = divmod(i, steps_per_year)
        if not into_year:
            if policy.conditional is not None and year:
                inflation = s.cpi[i] / s.cpi[i - steps_per_year] - 1
                rights = after_indexation(rights, policy.conditional, position, inflation, values.measured)
            if policy.cuts is not None:
                cut = cut_share(policy.cuts, position.funding_ratio) * (liabilities > 0)
                rights = after_cut(rights, cut)
            if policy.accrual is not None:
                rights = after_accrual(rights, s.cpi[i] / book.index[i])
                payroll = policy.accrual.earned.payroll[year] * s.cpi[i]
            elif policy.projection is not None:
                payroll = policy.projection.payroll[year]
            smoothed = funding.smoothed(i, assets)
            asked = funding.payment(i, liabilities, smoothed)
            payments = sponsor_payments(policy, year, position, rights, values.measured, payroll, asked)
            if rights is not measured_rights:
                owed = book.exposure(i, rights.granted)

        due, available = owed.due, plus(assets, payments.regular + payments.repair)
        expenses: Array | float = 0.0
        if (rates := policy.expenses) is not None:
            running = (rates.fixed * s.cpi[i] + rates.assets * assets) / steps_per_year
            expenses = np.minimum(running + rates.benefits * due, available)
            available = available - expenses
        # In this order a fund with no surplus keeps exactly the value of its later benefits.
        left = (available - owed.total) + owed.value
        unpaid: Array | float = 0.0
        if lowest(left) < 0:
            unpaid, left = np.where(left < -ROUNDING * due, due - available, 0.0), np.maximum(left, 0.0)
        on_basis = partial(_ratio_on, i, assets, measured_rights, last_owed)
        portfolio.invest(i, left, position.funding_ratio, owed, on_basis)
        yield Step(
            i, earnings, values, position, support, measured_rights, measured, cut, rights,
            payroll, payments, expenses, due, unpaid, owed, portfolio, bases, smoothed, last_owed,
        )  # fmt: skip

        support = plus(plus(support, unpaid), payments.repair - payments.waived)
        if rights.ambition is not rights.granted:
            support = support + (present_value(rights.ambition, values.due) - due)


def position_on(i: int, assets: Array, rights: Rights, last_owed: Array | None, basis: Book) -> Position:
    """The fund as measured on a named basis."""
    liabilities = basis.liabilities(i, rights.granted)
    return Position(assets, liabilities, _funding_ratio(assets, liabilities, last_owed))


def _ratio_on(i: int, assets: Array, rights: Rights, last_owed: Array | None, basis: Book) -> Array:
    return position_on(i, assets, rights, last_owed, basis).funding_ratio


def _funding_ratio(assets: Array, liabilities: Array, last_owed: Array | None) -> Array:
    """Where everybody has died early, it is 1 plus the surplus over the liabilities that were last owed."""
    found = ratio(assets, liabilities)
    if last_owed is not None and lowest(liabilities) <= 0:
        found = np.where(liabilities > 0, found, 1 + ratio(assets, last_owed))
    if not lowest(gaps := np.abs(found - 1)) > ROUNDING:
        found[gaps <= ROUNDING] = 1.0
    return found
