"""A savings account: as described, as planned, and on one block of paths."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm.models import Scenarios, ScenarioSource
from alm.projection._interface import FirstYear, Ledger, require_finite
from alm.projection._policy import Policy
from alm.projection.assets import (
    Asset,
    AssetSources,
    Earnings,
    Mandate,
    OwnRisk,
    Portfolio,
    Universe,
    universe_on,
)
from alm.projection.metrics import FAN, Metrics
from alm.projection.savings._income import AnnuityPrices, outliving
from alm.projection.savings._terms import Drawdown, Fees, Increase, LifeAnnuity, Retirement, Salary
from alm.projection.valuation import Curves, InflationOptions

# A smaller relative shortfall is rounding.
_ROUNDING = 1e-9
_FLOWS = ("deposits", "investment_return", "costs", "withdrawals")


@dataclass(frozen=True, eq=False)
class SavingsAccount:
    """Today's wealth, and the first year's `deposit`. Deposits stop after `years`, the year of retirement
    if there is one, and otherwise the horizon.

    offset: the part of the salary, in today's prices, on which nothing is deposited. `deposit` is before it.
    """

    kind: ClassVar[str] = "savings"
    outcome: ClassVar[str] = "real_wealth"

    years: int
    initial: float = 0.0
    deposit: float = 0.0
    increase: Increase = Increase()  # noqa: RUF009 (frozen)
    salary: Salary | None = None
    fees: Fees = Fees()  # noqa: RUF009 (frozen)
    retirement: Retirement | None = None
    offset: float = 0.0
    age: float | None = None

    @property
    def retired(self) -> bool:
        return self.years == 0

    @property
    def first_deposit(self) -> float:
        return float(self.deposits(np.ones((1, 1)))[0, 0])

    def deposits(self, cpi: Array) -> Array:
        """(years, paths) each year's deposit while saving lasts, given prices at the anniversaries."""
        exempt = self.deposit * self.offset / self.salary.amount if self.salary else 0.0
        return np.asarray(np.maximum(self.deposit * self.increase.index(cpi) - exempt * cpi / cpi[0], 0.0))

    def metrics(self, hedged: bool) -> Metrics:
        """What is reported. An account has no overlay, so `hedged` changes nothing."""
        spread = ["wealth", "real_wealth"]
        means, events = [*_FLOWS, "real_paid_in", "real_costs"], ["real_loss"]
        if self.retirement is not None:
            spread += ["real_income"] + ["replacement_ratio"] * (self.salary is not None)
            events += ["missed_target"] * (self.retirement.target is not None)
            if isinstance(self.retirement.payout, Drawdown):
                events += ["ruin", "outliving"]
            else:
                means += ["annuity_price"] + ["mortality_credits"] * self.retirement.variable
                events += ["lower_income"] * (self.retired or self.retirement.variable)
        return Metrics(dict.fromkeys(spread, FAN), tuple(means), tuple(events))

    def options(self, policies: Iterable[Policy], model: ScenarioSource) -> InflationOptions:
        """An account has no caps or floors."""
        return {}

    def last_year(self, policy: Policy) -> int:
        """The year at which saving ends. An account has no policy, so that changes nothing."""
        return self.years

    def plan(self, assets: Sequence[Asset], policies: Iterable[Policy], today: Curves) -> "SavingsPlan":
        """Nothing is valued today, so the plan is the same for every model."""
        return SavingsPlan(self, tuple(assets))


@dataclass(frozen=True, eq=False)
class SavingsPlan:
    account: SavingsAccount
    assets: tuple[Asset, ...]

    def on(self, scenarios: Scenarios, own_risk: OwnRisk, reused: bool = False) -> "SavingsProjection":
        return SavingsProjection(self, universe_on(self.assets, scenarios, own_risk))


class Step(NamedTuple):
    """One date, each (paths,): the last step's earnings, the wealth they leave, and then this date's flows.

    credit: the last step's mortality credit, which is in the wealth.
    due: the withdrawal asked for. income: the yearly amount last set for a drawdown or a variable annuity.
    """

    earnings: Earnings | None
    wealth: Array
    deposit: Array
    withdrawal: Array
    fees: Array
    credit: Array
    due: Array
    income: Array

    @property
    def short(self) -> NDArray[np.bool_]:
        """A share of nothing is no withdrawal at all, so an empty account is always short."""
        return (self.withdrawal < self.due * (1 - _ROUNDING)) | (self.wealth <= 0)


class SavingsProjection:
    """An account on one block of paths."""

    def __init__(self, plan: SavingsPlan, universe: Universe) -> None:
        scenarios = self._scenarios = universe.scenarios
        self._account, self._universe = plan.account, universe
        require_finite(self._universe.growth, scenarios.cpi)
        self._per_year = round(1 / scenarios.times[1])
        self._cpi = scenarios.cpi[:: self._per_year]
        self._deposits = plan.account.deposits(self._cpi) / self._per_year

    def steps(
        self, mandate: Mandate, watch: Callable[[int, Portfolio], None] | None = None
    ) -> Iterator[Step]:
        """The account at each date. The last date's flows are those that would follow the horizon.

        watch: is shown the portfolio as invested at each date index of the first year.
        """
        account, per_year, fees = self._account, self._per_year, self._account.fees
        payout = account.retirement and account.retirement.payout
        portfolio = Portfolio(self._universe, mandate)
        charge = 1 - (1 - fees.assets) ** (1 / per_year)
        nothing = np.zeros(self._cpi.shape[1])
        wealth, earnings, credit, income = nothing + account.initial, None, nothing, nothing
        for i in range(len(self._scenarios.times)):
            year, retiring = i // per_year, i == account.years * per_year
            deposit = self._deposits[year] if year < account.years else nothing
            due, loading, pooled = nothing, nothing, False
            if year >= account.years and isinstance(payout, Drawdown):
                if retiring:
                    first = payout.income * self._cpi[year] + payout.share * wealth
                    drawn = first * payout.increase.index(self._cpi[year:])
                income = drawn[year - account.years]
                due = income / per_year
            elif year >= account.years and isinstance(payout, LifeAnnuity) and payout.variable:
                if retiring:
                    loading = wealth * payout.loading / (1 + payout.loading)
                if i % per_year == 0:
                    income = (wealth - loading) / self._annuity.factor(i)
                due, pooled = income * self._annuity.step_cost(i), True
            elif retiring and isinstance(payout, LifeAnnuity):
                due = wealth
            withdrawal = np.minimum(due, wealth)
            balance = wealth + deposit - withdrawal
            flat = fees.deposits * deposit + fees.fixed / per_year * self._cpi[year] + loading
            invested = np.maximum(balance - flat, 0.0) * (1 - charge)
            yield Step(earnings, wealth, deposit, withdrawal, balance - invested, credit, due, income)
            if i < len(self._universe.growth):
                opening = np.minimum(wealth, invested + withdrawal) if i == 0 else None
                portfolio.invest(i, invested, opening=opening)
                if watch is not None and not year:
                    watch(i, portfolio)
                earnings = portfolio.earn()
                wealth = earnings.value
                if pooled:
                    credit = wealth * self._annuity.credit(i)
                    wealth = wealth + credit

    def outcomes(self, mandates: Sequence[Mandate], year: int) -> Array:
        """Real wealth, or real income for the mandates that aim at it."""
        return np.stack([self._outcome(mandate, year) for mandate in mandates])

    def _outcome(self, mandate: Mandate, year: int) -> Array:
        steps, per_year, retirement = self.steps(mandate), self._per_year, self._account.retirement
        if mandate.outcome == "real_income":
            assert retirement is not None
            retired = list(islice(steps, retirement.year * per_year, (year + 1) * per_year))
            return np.asarray(self._real_income(retirement, retired)[-1])
        return np.asarray(next(islice(steps, year * per_year, None)).wealth / self._cpi[year])

    def first_weights(self, mandate: Mandate) -> Array:
        portfolio, first = Portfolio(self._universe, mandate), next(self.steps(mandate))
        portfolio.invest(0, first.wealth + first.deposit - first.fees)
        return portfolio.weights[:, 0]

    def ledgers(self, mandates: Sequence[Mandate], years: int | None = None) -> list[Ledger]:
        """Row y holds the position at year y and the flows of the year before."""
        return [self._ledger(list(self.steps(mandate))) for mandate in mandates]

    def attributed(self, mandates: Sequence[Mandate]) -> tuple[list[Ledger], list[FirstYear]]:
        assets = AssetSources(self._universe)
        found = [self._attributed(mandate, assets) for mandate in mandates]
        return [ledger for ledger, _ in found], [first for _, first in found]

    def _attributed(self, mandate: Mandate, assets: AssetSources) -> tuple[Ledger, FirstYear]:
        gains: list[Array] = []
        ledger = self._ledger(list(self.steps(mandate, lambda i, held: gains.append(assets.of(i, held)))))
        return ledger, FirstYear(self._account.initial, ledger["wealth"][1], assets.carried(gains))

    def _ledger(self, steps: list[Step]) -> Ledger:
        account, s = self._account, self._scenarios
        wealth = np.stack([step.wealth for step in steps[:: self._per_year]])
        require_finite(wealth)
        earned = [step.earnings for step in steps if step.earnings is not None]
        deposits = np.stack([step.deposit for step in steps[:-1]])
        withdrawals = np.stack([step.withdrawal for step in steps[:-1]])
        fees = np.stack([step.fees for step in steps[:-1]])
        trading = np.stack([np.broadcast_to(earnings.costs, fees.shape[1]) for earnings in earned])

        growth = np.stack([each.growth for each in earned]).reshape(-1, self._per_year, wealth.shape[1])
        real_wealth = wealth / self._cpi
        paid_in = account.initial + self._yearly(deposits / s.cpi[:-1]).cumsum(axis=0)
        loss = (real_wealth < paid_in * (1 - _ROUNDING)).astype(float)
        loss[account.years + 1 :] = np.nan
        retirement, later = account.retirement, {}
        if retirement is not None:
            later = self._retired(retirement, steps)
            if retirement.variable:
                later["mortality_credits"] = self._yearly(np.stack([step.credit for step in steps[1:]]))
        return {
            "wealth": wealth,
            "real_wealth": real_wealth,
            "deposits": self._yearly(deposits),
            "investment_return": self._yearly(np.stack([earnings.income for earnings in earned])),
            "costs": self._yearly(fees + trading),
            "withdrawals": self._yearly(withdrawals),
            "portfolio_growth": np.vstack([np.ones_like(wealth[:1]), growth.prod(axis=1)]),
            "real_paid_in": paid_in,
            "real_costs": self._yearly((fees + trading) / s.cpi[:-1]).cumsum(axis=0),
            "real_loss": loss,
            **later,
        }

    def _yearly(self, flows: Array) -> Array:
        """(steps, paths) flows as (years + 1, paths) totals of the year before."""
        totals = flows.reshape(-1, self._per_year, flows.shape[1]).sum(axis=1)
        return np.vstack([np.zeros_like(totals[:1]), totals])

    @cached_property
    def _annuity(self) -> AnnuityPrices:
        retirement = self._account.retirement
        assert retirement is not None
        assert isinstance(retirement.payout, LifeAnnuity)
        return AnnuityPrices(self._scenarios, retirement, retirement.payout)

    def _real_income(self, retirement: Retirement, steps: list[Step]) -> Array:
        """(years, paths) what is paid in each year that starts among `steps`, which begin at retirement."""
        payout, per_year = retirement.payout, self._per_year
        years = [steps[i : i + per_year] for i in range(0, len(steps), per_year)]
        cpi = self._cpi[retirement.year :][: len(years)]
        if isinstance(payout, LifeAnnuity) and not payout.variable:
            income = steps[0].wealth / self._annuity.premium * payout.increase.index(cpi)
        else:
            income = np.stack([self._paid(year) for year in years])
        started = retirement.year + np.arange(len(years)) >= retirement.state_pension_year
        return np.asarray(income / cpi + retirement.state_pension * started[:, None])

    def _paid(self, year: list[Step]) -> Array:
        """(paths,) as much of the income set for a year as the account pays."""
        first, retirement = year[0], self._account.retirement
        if len(year) < self._per_year and not (retirement and retirement.variable):
            return np.minimum(first.income, first.wealth)  # no returns are known beyond the horizon
        paid, due = np.sum([(step.withdrawal, step.due) for step in year], axis=0)
        return np.asarray(first.income * np.divide(paid, due, out=np.ones_like(paid), where=due > 0))

    def _retired(self, retirement: Retirement, steps: list[Step]) -> Ledger:
        """The series that start at retirement, and are undefined before it."""
        year, per_year = retirement.year, self._per_year
        steps, cpi = steps[year * per_year :], self._cpi[year:]
        income = self._real_income(retirement, steps)
        series = {"real_income": income}
        if isinstance(retirement.payout, LifeAnnuity):
            series["annuity_price"] = self._annuity.premium
            series["lower_income"] = (income < income[0] * (1 - _ROUNDING)).astype(float)
        else:
            short = np.stack([step.short for step in steps])
            series["ruin"] = np.logical_or.accumulate(short)[::per_year]
            series["outliving"] = outliving(retirement, short, per_year)
        if self._account.salary is not None:
            series["replacement_ratio"] = income / self._account.salary.final(year)
        if retirement.target is not None:
            series["missed_target"] = (income < retirement.target * (1 - _ROUNDING)).astype(float)
        before = np.full((year, cpi.shape[1]), np.nan)
        return {name: np.vstack([before, np.broadcast_to(rows, cpi.shape)]) for name, rows in series.items()}
