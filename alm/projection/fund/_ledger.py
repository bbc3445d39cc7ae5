"""A defined-benefit fund's yearly accounts, and the metrics that are read from them."""

from collections.abc import Iterable, Mapping

import numpy as np

from alm._arrays import Array, accumulate, is_nothing, plus
from alm.projection._interface import Ledger
from alm.projection.assets import Hedge, Universe
from alm.projection.fund._bases import BasisRecords
from alm.projection.fund._collateral import HedgeRecords
from alm.projection.fund._funding_metrics import NOT_PROJECTED, rate_series
from alm.projection.fund._projected_book import ProjectedBook
from alm.projection.fund._roll_forward import ROUNDING, Step
from alm.projection.fund._sheets import Row, Sheet, Sheets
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


class Accounts:
    """Gathers one strategy's steps. Row y holds the position at year y and the flows of the year before."""

    def __init__(
        self,
        sheets: Sheets,
        universe: Universe,
        book: Book,
        hedge: Hedge | None,
        years: int,
        bases: Iterable[str],
    ) -> None:
        scenarios = self._scenarios = universe.scenarios
        self._book, self._hedge = book, HedgeRecords(universe, book, hedge)
        self._steps_per_year = round(1 / scenarios.times[1])
        paths = scenarios.cash.shape[1]
        # The flows have one row more, for the year that starts at the horizon.
        self._series, self._flows = Sheet(sheets, years + 1, paths), Sheet(sheets, years + 2, paths)
        self._this_year: dict[str, Row] = {}  # every flow that there has ever been
        self._growth: Row = 1.0
        self._bases = BasisRecords(bases)
        self._lowest = np.full(paths, np.inf)

    def add(self, step: Step) -> None:
        year, into_year = divmod(step.date, self._steps_per_year)
        if (earnings := step.earnings) is not None:
            first = self._steps_per_year == 1 or into_year == 1
            self._growth = earnings.growth if first else self._growth * earnings.growth
            self._count(
                investment_return=earnings.income, costs=earnings.costs, written_off=earnings.written_off
            )
        self._lowest = np.fmin(self._lowest, step.position.funding_ratio)
        self._bases.add(step)
        self._hedge.add(step)
        if not into_year:
            self._flows.write(year, self._this_year)
            self._series.write(year, self._position(step, year))
            self._this_year = dict.fromkeys(self._this_year, 0.0)
            cash, (regular, _, repair, members) = self._scenarios.cash[step.date], step.payments
            if not is_nothing(paid := regular + repair):
                self._count(contributions=paid, discounted=paid / cash)
            if not is_nothing(members):
                self._count(members=members, members_discounted=members / cash)
            self._count(repair=repair, payroll=step.payroll)
        self._count(benefits=plus(step.due, -step.unpaid), unpaid=step.unpaid, costs=step.expenses)

    def _count(self, **flows: Row) -> None:
        for name, flow in flows.items():
            if not is_nothing(flow):
                so_far = self._this_year.get(name, 0.0)
                self._this_year[name] = flow if is_nothing(so_far) else so_far + flow

    def _position(self, step: Step, year: int) -> dict[str, Row]:
        assets, liabilities, funding_ratio = step.position
        hedged = dict(zip(_OF_THE_LIVING, step.portfolio.hedge_ratios(), strict=True))
        if step.last_owed is not None and year:
            alive = step.owed.value > 0
            hedged = {
                name: np.where(alive, now, self._series[name][year - 1]) for name, now in hedged.items()
            }
        return {
            **self._hedge.series(step),
            **self._bases.series,
            **hedged,
            "assets": assets,
            "liabilities": liabilities,
            "funding_ratio": funding_ratio,
            "net_funding_ratio": step.net_funding_ratio,
            "surplus": step.surplus,
            "net_surplus": step.net_surplus,
            "smoothed_funding_ratio": step.smoothed_funding_ratio,
            "lowest_funding_ratio": self._lowest,
            "cut_share": step.cut,
            "purchasing_power": self._book.purchasing_power(step.date, step.rights.granted),
            "duration": step.measured.duration(liabilities, np.nan if step.last_owed is None else 0.0),
            "portfolio_growth": self._growth,
        }

    def _share_paid(self) -> Array:
        """Of the benefits of the year that starts at each row; where none are due, of the last that were."""
        paid = self._flows["benefits"][1:]
        shares = ratio(paid, paid + self._flows["unpaid"][1:])
        for year, row in enumerate(shares):
            np.copyto(row, shares[year - 1] if year else 1.0, where=np.isnan(row))
        return shares

    def close(self) -> Ledger:
        zero = self._series.zero
        self._flows.write(len(zero), self._this_year)
        series, used = self._series.used, self._flows.used
        flows = {name: self._flows[name][:-1] for name in (*_FLOWS, "written_off")}

        def to_date(name: str) -> Array:
            return accumulate(used[name][:-1].copy()) if name in used else zero

        if "unpaid" in used:
            series["purchasing_power"] = series["purchasing_power"] * self._share_paid()
        unknown = rate = np.broadcast_to(np.nan, zero.shape)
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
            series |= dict.fromkeys(NOT_PROJECTED, unknown)
        cut = ever_cut = ruin = np.broadcast_to(False, zero.shape)
        if "cut_share" in series:
            cut = series["cut_share"] > _LEAST_CUT
            ever_cut = np.logical_or.accumulate(cut)
        unpaid = to_date("unpaid")
        if "unpaid" in used or "written_off" in used:
            ruin = (unpaid > 0) | (to_date("written_off") > 0)
        return {
            **self._hedge.defaults(zero),
            "cut_share": zero,
            **series,
            **flows,
            "underfunding": series["funding_ratio"] < 1,
            "ever_underfunded": series["lowest_funding_ratio"] < 1,
            "cut": cut,
            "ever_cut": ever_cut,
            "ruin": ruin,
            "unpaid_benefits": unpaid,
            "contributions_pv": paid_pv,
            "sponsor_contributions_pv": sponsor_pv,
            "sponsor_contributions": sponsor,
            "member_contributions": members,
            **rate_series(rate, members_rate),
            "net_cash_flow_ratio": _net_cash_flow_ratio(flows, series["assets"]),
        }


def _net_cash_flow_ratio(flows: Mapping[str, Array], assets: Array) -> Array:
    """Over the assets at the start of the year, or over its own size if that is more."""
    net_flow = flows["contributions"] - flows["benefits"] - flows["costs"]
    if flows["contributions"].strides[1]:  # an empty fund pays them all out, but for rounding
        net_flow[np.abs(net_flow) <= ROUNDING * np.abs(flows["contributions"])] = 0.0
    net_flow[1:] /= np.maximum(np.maximum(np.abs(net_flow[1:]), assets[:-1]), np.finfo(float).tiny)
    return net_flow
