"""A defined-benefit fund on a block of scenarios: the part that all strategies share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection._assets import Asset, asset_growth
from alm.projection._valuation import SAME_TIME, DateWeights, plan_valuation, value_flows
from liabilities import CashFlows


@dataclass(frozen=True, eq=False)
class DefinedBenefitFund:
    """Expected benefits, and the assets today: either an amount or a `funding_ratio`."""

    benefits: CashFlows
    assets: float | None = None
    funding_ratio: float | None = None

    @property
    def last_year(self) -> int:
        """The last whole year at which anything is still owed."""
        flows = self.benefits
        return int(flows.times[(flows.nominal != 0) | (flows.real != 0)].max() + SAME_TIME)


@dataclass(frozen=True, eq=False)
class FundPaths:
    """What the roll-forward needs, on one block of paths.

    times: (dates,). cash: (dates, paths). growth: (steps, assets, paths).
    due, later: (dates, paths) market values of the benefits before the next date, and from it on.
    """

    times: Array
    assets: tuple[Asset, ...]
    initial_assets: float
    cash: Array
    growth: Array
    due: Array
    later: Array


@dataclass(frozen=True, eq=False)
class FundPlan:
    """A fund made ready for one model: today's balance sheet, and the valuation weights for each date."""

    assets: tuple[Asset, ...]
    initial_assets: float
    liabilities: float
    duration: float
    nominal: tuple[DateWeights, ...]
    real: tuple[DateWeights, ...]

    def on(self, scenarios: Scenarios) -> FundPaths:
        """Value the benefits and grow the assets on these paths, which may end before the plan does."""
        s = scenarios
        dates, paths = s.cash.shape
        nominal_due, nominal_later = value_flows(self.nominal[:dates], s.nominal_prices, paths)
        real_due, real_later = value_flows(self.real[:dates], s.real_prices, paths)
        return FundPaths(
            times=s.times,
            assets=self.assets,
            initial_assets=self.initial_assets,
            cash=s.cash,
            growth=asset_growth(self.assets, s),
            due=nominal_due[:, 0] + s.cpi * real_due[:, 0],
            later=nominal_later[:, 0] + s.cpi * real_later[:, 0],
        )


def plan_fund(fund: DefinedBenefitFund, assets: Sequence[Asset], dates: Array, today: Scenarios) -> FundPlan:
    """Plan the valuation at `dates`. Only the curves at time 0 are read from `today`."""

    def nominal(times: Array) -> Array:
        return np.asarray(today.nominal_prices(0, times)[0])

    def real(times: Array) -> Array:
        return np.asarray(today.real_prices(0, times)[0])

    flows = fund.benefits
    values = flows.nominal * nominal(flows.times) + flows.real * real(flows.times)
    liabilities = float(values.sum())
    return FundPlan(
        assets=tuple(assets),
        initial_assets=(fund.funding_ratio or 0.0) * liabilities if fund.assets is None else fund.assets,
        liabilities=liabilities,
        duration=float(flows.times @ values) / liabilities,
        nominal=plan_valuation(flows.times, flows.nominal[None], dates, nominal),
        real=plan_valuation(flows.times, flows.real[None], dates, real),
    )
