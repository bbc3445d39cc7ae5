"""A defined-benefit fund: as described, as planned for one model, and on one block of paths."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import ClassVar

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models import Scenarios
from alm.projection._interface import Ledger, require_finite
from alm.projection._policy import Policy
from alm.projection.assets import Asset, Mandate, OwnRisk, Universe, universe_on
from alm.projection.fund._ledger import FUND_METRICS, OVERLAY_SERIES, Accounts
from alm.projection.fund._roll_forward import Step, roll_forward
from alm.projection.metrics import Metrics
from alm.projection.valuation import FIRST_COHORT, SAME_TIME, Book, Curves, Leg, Terms, plan_book
from liabilities import CashFlows


@dataclass(frozen=True, eq=False)
class DefinedBenefitFund:
    """Accrued benefits, the policy, and today's assets: an amount, or a `funding_ratio` under that policy."""

    kind: ClassVar[str] = "defined-benefit"
    outcome: ClassVar[str] = "net_funding_ratio"

    benefits: CashFlows
    assets: float | None = None
    funding_ratio: float | None = None
    policy: Policy = Policy()  # noqa: RUF009 (frozen)

    def metrics(self, hedged: bool) -> Metrics:
        """What is reported. `hedged`: whether any strategy has an overlay."""
        return replace(FUND_METRICS, means=FUND_METRICS.means + OVERLAY_SERIES * hedged)

    def last_year(self, policy: Policy) -> int:
        """The last whole year at which anything is still owed."""
        flows = self.benefits
        last = flows.times[(flows.nominal != 0) | (flows.real != 0)].max()
        if policy.accrual is not None:
            earned = policy.accrual.earned
            last = earned.times[earned.benefits.any(axis=0)].max(initial=last)
        return int(last + SAME_TIME)

    def plan(self, assets: Sequence[Asset], policies: Iterable[Policy], today: Scenarios) -> "FundPlan":
        """Plan the valuation under each policy. Of `today`, only the dates and first curves are read."""
        curves = Curves(today)
        needed = dict.fromkeys(Terms.of(policy) for policy in (self.policy, *policies))
        books = {terms: plan_book(self.benefits, terms, curves) for terms in needed}
        values = Book(books[Terms.of(self.policy)], curves, keep=False).at(0)
        liabilities = float(values.measured[:FIRST_COHORT, 0].sum())
        if not liabilities > 0:
            raise InputError(
                f"fund: the benefits are worth {liabilities:,.6g}. "
                "Give payments to members as positive amounts."
            )
        return FundPlan(
            assets=tuple(assets),
            initial_assets=(self.funding_ratio or 0.0) * liabilities if self.assets is None else self.assets,
            liabilities=liabilities,
            duration=float(values.timed[:FIRST_COHORT, 0].sum()) / liabilities,
            books=books,
        )


@dataclass(frozen=True, eq=False)
class FundPlan:
    """A fund made ready for one model: today's balance sheet under its own policy, and each policy's book."""

    assets: tuple[Asset, ...]
    initial_assets: float
    liabilities: float
    duration: float
    books: Mapping[Terms, tuple[Leg, Leg]]

    def on(self, scenarios: Scenarios, own_risk: OwnRisk, reused: bool = False) -> "FundProjection":
        return FundProjection(self, universe_on(self.assets, scenarios, own_risk), reused)


class FundProjection:
    """A fund on one block of paths. Its strategies move in step, so that each curve is computed once."""

    def __init__(self, plan: FundPlan, universe: Universe, reused: bool) -> None:
        require_finite(universe.growth, universe.scenarios.cpi)
        self._plan, self._universe, self._curves = plan, universe, Curves(universe.scenarios)
        self._books = {terms: Book(legs, self._curves, reused) for terms, legs in plan.books.items()}

    def steps(self, mandate: Mandate) -> Iterator[Step]:
        """The fund at each date."""
        book = self._books[Terms.of(mandate.policy)]
        return roll_forward(self._universe, book, self._plan.initial_assets, mandate)

    def ledgers(self, mandates: Sequence[Mandate], years: int | None = None) -> list[Ledger]:
        per_year = self._curves.steps_per_year
        years = len(self._universe.growth) // per_year if years is None else years
        accounts = [
            Accounts(self._universe, self._books[Terms.of(m.policy)], m.hedge, years) for m in mandates
        ]
        for steps in islice(zip(*map(self.steps, mandates), strict=True), years * per_year + 1):
            for account, step in zip(accounts, steps, strict=True):
                account.add(step)
        ledgers = [account.close() for account in accounts]
        require_finite(*(ledger["surplus"] for ledger in ledgers))
        return ledgers

    def outcomes(self, mandates: Sequence[Mandate], year: int) -> Array:
        dates = zip(*map(self.steps, mandates), strict=True)
        steps = next(islice(dates, year * self._curves.steps_per_year, None))
        return np.stack([step.net_funding_ratio for step in steps])

    def first_weights(self, mandate: Mandate) -> Array:
        return next(self.steps(mandate)).portfolio.weights[:, 0]
