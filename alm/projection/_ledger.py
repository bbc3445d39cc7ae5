"""A defined-benefit fund's yearly accounts, and the metrics that are read from them."""

from collections import defaultdict

import numpy as np

from alm._arrays import Array
from alm.projection._assets import Universe
from alm.projection._book import ACCRUED, INDEXED, Book, worth
from alm.projection._collateral import RISES, collateral
from alm.projection._interface import Ledger, ratio
from alm.projection._metrics import FAN, Metrics
from alm.projection._portfolio import Hedge
from alm.projection._roll_forward import Step

# A smaller cut only mends rounding.
_LEAST_CUT = 1e-9

_FLOWS = ("investment_return", "contributions", "repair", "benefits", "costs", "payroll")
_COST = ("mean", "p50", "p95", "cvar95")

FUND_METRICS = Metrics(
    distributions={
        "funding_ratio": FAN,
        "net_funding_ratio": FAN,
        "surplus": ("mean", "p5", "p50", "p95"),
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
OVERLAY_SERIES = ("overlay", *RISES)


def threshold_metric(ever: bool, level: float) -> str:
    """The name of the chance of a funding ratio below `level`, such as ever_below_90_probability."""
    return f"{'ever_' * ever}below_{100 * level:.10g}_probability"


class Accounts:
    """Gathers one strategy's steps. Row y holds the position at year y and the flows of the year before."""

    def __init__(self, universe: Universe, book: Book, hedge: Hedge | None, years: int) -> None:
        scenarios = self._scenarios = universe.scenarios
        self._book, self._hedge = book, hedge
        self._bond = next((a for a in universe.assets if hedge is not None and a.name == hedge.asset), None)
        self._steps_per_year = round(1 / scenarios.times[1])
        self._shape = (years + 1, scenarios.cash.shape[1])
        self._series: dict[str, Array] = defaultdict(lambda: np.zeros(self._shape))
        # One row more, for the year that starts at the horizon.
        names = (*_FLOWS, "unpaid", "discounted", "written_off")
        self._flows = {name: np.zeros((self._shape[0] + 1, self._shape[1])) for name in names}
        self._lowest = np.full(self._shape[1], np.inf)
        today = book.at(0)
        values = (today.due + today.later)[[INDEXED, ACCRUED], 0]
        self._indexed_share = values[0] / values.sum()

    def add(self, step: Step) -> None:
        year, into_year = divmod(step.date, self._steps_per_year)
        flows = self._flows
        if step.earnings is not None:
            row = year + (into_year > 0)
            flows["investment_return"][row] += step.earnings.income
            flows["costs"][row] += step.earnings.costs
            flows["written_off"][row] += step.earnings.written_off
        flows["benefits"][year + 1] += step.due - step.unpaid
        flows["unpaid"][year + 1] += step.unpaid
        flows["costs"][year + 1] += step.expenses
        self._lowest = np.fmin(self._lowest, step.position.funding_ratio)
        if not into_year:
            paid = step.payments.regular + step.payments.repair
            flows["contributions"][year + 1] = paid
            flows["discounted"][year + 1] = paid / self._scenarios.cash[step.date]
            flows["repair"][year + 1] = step.payments.repair
            flows["payroll"][year + 1] = step.payroll
            for name, value in self._position(step).items():
                self._series[name][year] = value

    def _position(self, step: Step) -> dict[str, Array | float]:
        assets, liabilities, funding_ratio = step.position
        rate_risk, inflation_risk = step.portfolio.risks()
        hedged = self._hedge is not None
        calls = {
            name: collateral(step, self._book, self._bond, rise) if hedged else 0.0
            for name, rise in RISES.items()
        }
        return {
            **calls,
            "overlay": step.portfolio.overlay,
            "assets": assets,
            "liabilities": liabilities,
            "funding_ratio": funding_ratio,
            "net_funding_ratio": step.net_funding_ratio,
            "lowest_funding_ratio": self._lowest,
            "cut_share": step.cut,
            "purchasing_power": self._purchasing_power(step),
            "duration": ratio(worth(step.measured_rights.granted, step.values.timed), liabilities),
            "interest_hedge_ratio": ratio(rate_risk, step.owed.rate_risk),
            "inflation_hedge_ratio": ratio(inflation_risk, step.owed.inflation_risk),
        }

    def _purchasing_power(self, step: Step) -> Array:
        """Of the pensions accrued by the valuation date, as now granted, against full indexation."""
        granted, share = step.rights.granted, self._indexed_share
        accrued = granted[ACCRUED] * self._book.index[step.date] / self._scenarios.cpi[step.date]
        return np.asarray(share * granted[INDEXED] + (1 - share) * accrued)

    def _share_paid(self) -> Array:
        """Of the benefits of the year that starts at each row; where none are due, of the last that were."""
        paid = self._flows["benefits"][1:]
        shares = ratio(paid, paid + self._flows["unpaid"][1:])
        for year, row in enumerate(shares):
            np.copyto(row, shares[year - 1] if year else 1.0, where=np.isnan(row))
        return shares

    def close(self) -> Ledger:
        series, flows = dict(self._series), {name: rows[:-1] for name, rows in self._flows.items()}
        assets, unpaid, cut = (
            series["assets"],
            flows["unpaid"].cumsum(axis=0),
            series["cut_share"] > _LEAST_CUT,
        )
        net_flow = flows["contributions"] - flows["benefits"] - flows["costs"]
        opening = np.maximum(np.vstack([assets[:1], assets[:-1]]), np.abs(net_flow))
        if self._flows["unpaid"].any():
            series["purchasing_power"] *= self._share_paid()
        rate = ratio(flows["contributions"], flows["payroll"])
        if flows["payroll"].any():
            rate[0] = 0.0
        events = {
            "underfunding": series["funding_ratio"] < 1,
            "ever_underfunded": series["lowest_funding_ratio"] < 1,
            "cut": cut,
            "ever_cut": np.logical_or.accumulate(cut),
            "ruin": (unpaid > 0) | np.logical_or.accumulate(flows["written_off"] > 0),
        }
        return {
            **series,
            **{name: flows[name] for name in _FLOWS},
            **{name: happened.astype(float) for name, happened in events.items()},
            "surplus": assets - series["liabilities"],
            "unpaid_benefits": unpaid,
            "contributions_pv": flows["discounted"].cumsum(axis=0),
            "contribution_rate": rate,
            "net_cash_flow_ratio": np.divide(net_flow, opening, out=np.zeros(self._shape), where=opening > 0),
        }
