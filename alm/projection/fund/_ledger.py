"""A defined-benefit fund's yearly accounts, and the metrics that are read from them."""

from collections.abc import Iterable

import numpy as np

from alm._arrays import Array
from alm.projection._interface import Ledger
from alm.projection.assets import Hedge, Universe
from alm.projection.fund._bases import BasisRecords
from alm.projection.fund._collateral import HedgeRecords
from alm.projection.fund._funding_metrics import NOT_PROJECTED, rate_series
from alm.projection.fund._projected_book import ProjectedBook
from alm.projection.fund._roll_forward import Step
from alm.projection.metrics import FAN, Metrics
from alm.projection.valuation import Book, ratio

# A smaller cut only mends rounding.
_LEAST_CUT = 1e-9

_FLOWS = ("investment_return", "contributions", "repair", "benefits", "costs", "payroll")
# On a path where everybody has died early, these keep their last values.
_OF_THE_LIVING = ("interest_hedge_ratio", "inflation_hedge_ratio")
_COST = ("mean", "p50", "p95", "cvar95")

FUND_METRICS = Metrics(
    distributions={
        "funding_ratio": FAN,
        "net_funding_ratio": FAN,
        "surplus": ("mean", "p5", "p50", "p95"),
        "net_surplus": ("p50", "cvar5"),
        "contributions": _COST,
        "contributions_pv": _COST,
        "purchasing_power": FAN,
    },
    means=(
        "assets",
        "liabilities",
        "benefits",
        "costs",
        "repair",
        "unpaid_benefits",
        "contribution_rate",
        "net_cash_flow_ratio",
        "duration",
        "interest_hedge_ratio",
        "inflation_hedge_ratio",
    ),
    events=("underfunding", "ever_underfunded", "cut", "ever_cut", "ruin"),
)


def threshold_metric(ever: bool, level: float) -> str:
    """The name of the chance of a funding ratio below `level`, such as ever_below_90_probability."""
    return f"{'ever_' * ever}below_{100 * level:.10g}_probability"


class _Sheet:
    """(rows, paths) series by name, filled in order. Those that a fund leaves at zero take no memory."""

    def __init__(self, rows: int, paths: int) -> None:
        self.zero = np.broadcast_to(0.0, (rows, paths))
        self.used: dict[str, Array] = {}
        self._latest: dict[str, int] = {}

    def add(self, name: str, row: int, value: Array | float) -> None:
        if isinstance(value, np.ndarray) or value:
            if (rows := self.used.get(name)) is None:
                rows = self.used[name] = np.zeros(self.zero.shape)
            if self._latest.get(name) == row:
                rows[row] += value
            else:
                rows[row], self._latest[name] = value, row

    def __getitem__(self, name: str) -> Array:
        return self.used.get(name, self.zero)


class Accounts:
    """Gathers one strategy's steps. Row y holds the position at year y and the flows of the year before."""

    def __init__(
        self, universe: Universe, book: Book, hedge: Hedge | None, years: int, bases: Iterable[str]
    ) -> None:
        scenarios = self._scenarios = universe.scenarios
        self._book, self._hedge = book, HedgeRecords(universe, book, hedge)
        self._steps_per_year = round(1 / scenarios.times[1])
        paths = scenarios.cash.shape[1]
        # The flows have one row more, for the year that starts at the horizon.
        self._series, self._flows = _Sheet(years + 1, paths), _Sheet(years + 2, paths)
        self._growth = np.ones((years + 1, paths))
        self._bases = BasisRecords(bases)
        self._lowest = np.full(paths, np.inf)

    def add(self, step: Step) -> None:
        year, into_year = divmod(step.date, self._steps_per_year)
        add = self._flows.add
        if step.earnings is not None:
            row = year + (into_year > 0)
            self._growth[row] *= step.earnings.growth
            add("investment_return", row, step.earnings.income)
            add("costs", row, step.earnings.costs)
            add("written_off", row, step.earnings.written_off)
        add("benefits", year + 1, step.due - step.unpaid)
        add("unpaid", year + 1, step.unpaid)
        add("costs", year + 1, step.expenses)
        self._lowest = np.fmin(self._lowest, step.position.funding_ratio)
        self._bases.add(step)
        self._hedge.add(step)
        if not into_year:
            paid = step.payments.regular + step.payments.repair
            if isinstance(paid, np.ndarray) or paid:
                add("contributions", year + 1, paid)
                add("discounted", year + 1, paid / self._scenarios.cash[step.date])
            if isinstance(members := step.payments.members, np.ndarray) or members:
                add("members", year + 1, members)
                add("members_discounted", year + 1, members / self._scenarios.cash[step.date])
            add("repair", year + 1, step.payments.repair)
            add("payroll", year + 1, step.payroll)
            for name, value in self._position(step).items():
                if name in _OF_THE_LIVING and step.last_owed is not None and year:
                    value = np.where(step.owed.value > 0, value, self._series[name][year - 1])
                self._series.add(name, year, value)

    def _position(self, step: Step) -> dict[str, Array | float]:
        assets, liabilities, funding_ratio = step.position
        interest_hedged, inflation_hedged = step.portfolio.hedge_ratios()
        return {
            **self._hedge.series(step),
            **self._bases.series,
            "assets": assets,
            "liabilities": liabilities,
            "funding_ratio": funding_ratio,
            "net_funding_ratio": step.net_funding_ratio,
            "net_surplus": step.net_surplus,
            "smoothed_funding_ratio": step.smoothed_funding_ratio,
            "lowest_funding_ratio": self._lowest,
            "cut_share": step.cut,
            "purchasing_power": self._book.purchasing_power(step.date, step.rights.granted),
            "duration": ratio(
                step.measured.timed,
                liabilities,
                np.nan if step.last_owed is None else 0.0,
            ),
            "interest_hedge_ratio": interest_hedged,
            "inflation_hedge_ratio": inflation_hedged,
        }

    def _share_paid(self) -> Array:
        """Of the benefits of the year that starts at each row; where none are due, of the last that were."""
        paid = self._flows["benefits"][1:]
        shares = ratio(paid, paid + self._flows["unpaid"][1:])
        for year, row in enumerate(shares):
            np.copyto(row, shares[year - 1] if year else 1.0, where=np.isnan(row))
        return shares

    def close(self) -> Ledger:
        series, zero, used = self._series, self._series.zero, self._flows.used
        flows = {name: self._flows[name][:-1] for name in (*_FLOWS, "written_off")}

        def to_date(name: str) -> Array:
            return used[name][:-1].cumsum(axis=0) if name in used else zero

        assets, unpaid = series["assets"], to_date("unpaid")
        net_flow = flows["contributions"] - flows["benefits"] - flows["costs"]
        opening = np.maximum(np.concatenate([assets[:1], assets[:-1]]), np.abs(net_flow))
        if "unpaid" in used:
            series.used["purchasing_power"] *= self._share_paid()
        rate = np.broadcast_to(np.nan, zero.shape)
        if "payroll" in used:
            rate = ratio(flows["contributions"], flows["payroll"])
            rate[0] = 0.0
        members, members_rate = self._flows["members"][:-1], None
        paid_pv = sponsor_pv = to_date("discounted")
        sponsor = flows["contributions"]
        if "members" in used:
            sponsor, sponsor_pv = sponsor - members, paid_pv - to_date("members_discounted")
            members_rate = ratio(members, flows["payroll"], otherwise=0.0)
        if isinstance(self._book, ProjectedBook):
            for name in NOT_PROJECTED:
                series.used[name][:] = np.nan
        cut = series["cut_share"] > _LEAST_CUT
        return {
            **self._hedge.defaults(zero),
            "cut_share": zero,
            **series.used,
            **flows,
            "underfunding": series["funding_ratio"] < 1,
            "ever_underfunded": series["lowest_funding_ratio"] < 1,
            "cut": cut,
            "ever_cut": np.logical_or.accumulate(cut) if "cut_share" in series.used else cut,
            "ruin": (unpaid > 0) | (to_date("written_off") > 0),
            "surplus": assets - series["liabilities"],
            "unpaid_benefits": unpaid,
            "contributions_pv": paid_pv,
            "sponsor_contributions_pv": sponsor_pv,
            "sponsor_contributions": sponsor,
            "member_contributions": members,
            "portfolio_growth": self._growth,
            **rate_series(rate, members_rate),
            "net_cash_flow_ratio": net_flow / np.maximum(opening, np.finfo(float).tiny),
        }
