"""A defined-benefit fund: as described, as planned for one model, and on one block of paths."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection._assets import Asset, universe_on
from alm.projection._book import FIRST_COHORT, Book, Leg, Terms, plan_book
from alm.projection._interface import Ledger, require_finite
from alm.projection._ledger import FUND_METRICS, Accounts
from alm.projection._metrics import Metrics
from alm.projection._policy import Policy
from alm.projection._portfolio import Mandate
from alm.projection._prices import Curves
from alm.projection._roll_forward import Step, roll_forward
from alm.projection._valuation import SAME_TIME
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

    @property
    def metrics(self) -> Metrics:
        return FUND_METRICS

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

    def on(self, scenarios: Scenarios, reused: bool = False) -> "FundProjection":
        return FundProjection(self, scenarios, reused)


class FundProjection:
    """A fund on one block of paths. Its strategies move in step, so that each curve is computed once."""

    def __init__(self, plan: FundPlan, scenarios: Scenarios, reused: bool) -> None:
        self._plan, self._scenarios = plan, scenarios
        self._universe = universe_on(plan.assets, scenarios)
        require_finite(self._universe.growth, scenarios.cpi)
        curves = Curves(scenarios)
        self._books = {terms: Book(legs, curves, reused) for terms, legs in plan.books.items()}

    def steps(self, mandate: Mandate) -> Iterator[Step]:
        """The fund at each date."""
        book = self._books[Terms.of(mandate.policy)]
        return roll_forward(self._scenarios, self._universe, book, self._plan.initial_assets, mandate)

    def ledgers(self, mandates: Sequence[Mandate]) -> list[Ledger]:
        accounts = [Accounts(self._scenarios, self._books[Terms.of(m.policy)]) for m in mandates]
        for steps in zip(*map(self.steps, mandates), strict=True):
            for account, step in zip(accounts, steps, strict=True):
                account.add(step)
        ledgers = [account.close() for account in accounts]
        require_finite(*(ledger["surplus"] for ledger in ledgers))
        return ledgers

    def outcome(self, mandate: Mandate) -> Array:
        return deque(self.steps(mandate), maxlen=1)[0].net_funding_ratio
