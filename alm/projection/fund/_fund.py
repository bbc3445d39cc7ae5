"""A defined-benefit fund: as described, as planned for one model, and on one block of paths."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import islice
from typing import ClassVar

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models import Scenarios, ScenarioSource, curves_kept
from alm.projection._interface import FirstYear, Ledger, require_finite
from alm.projection._policy import MARKET_VALUE, ActuarialProjection, Policy
from alm.projection.assets import Asset, AssetSources, Mandate, OwnRisk, Universe, universe_on
from alm.projection.fund._bases import BasisRecords, basis_series, with_bases
from alm.projection.fund._collateral import OVERLAY_SERIES, HedgeRecords
from alm.projection.fund._ledger import FUND_METRICS, Accounts
from alm.projection.fund._projected_book import ProjectedBook
from alm.projection.fund._roll_forward import Step, roll_forward
from alm.projection.fund._sheets import Sheets
from alm.projection.fund._surplus_sources import SurplusSources
from alm.projection.metrics import Metrics
from alm.projection.valuation import (
    FIRST_COHORT,
    SAME_TIME,
    Basis,
    Benefits,
    Book,
    Curves,
    InflationOptions,
    Leg,
    Longevity,
    PathMortality,
    PricedInflation,
    Terms,
    fit_options,
    plan_book,
)

_WITHOUT_LEDGER = frozenset(
    (
        "funding_ratio",
        "net_funding_ratio",
        "lowest_funding_ratio",
        "surplus",
        "contributions_pv",
        "purchasing_power",
        "ever_hedge_cut",
    )
)


@dataclass(frozen=True, eq=False)
class DefinedBenefitFund:
    """Accrued benefits, the policy, and today's assets: an amount, or a `funding_ratio` under that policy.

    bases: other ways to value the benefits. inflation_volatility: for caps and floors, if not each model's.
    With a projection in the policy, `benefits` is today's liability as one sum, which no market moves.
    """

    kind: ClassVar[str] = "defined-benefit"
    outcome: ClassVar[str] = "net_funding_ratio"

    benefits: Benefits
    assets: float | None = None
    funding_ratio: float | None = None
    policy: Policy = Policy()  # noqa: RUF009 (frozen)
    bases: tuple[Basis, ...] = ()
    inflation_volatility: float | None = None
    longevity: Longevity | None = None

    def metrics(self, hedged: bool) -> Metrics:
        """What is reported. `hedged`: whether any strategy has an overlay."""
        metrics = replace(FUND_METRICS, means=FUND_METRICS.means + OVERLAY_SERIES * hedged)
        return with_bases(metrics, [basis.name for basis in self.bases])

    def options(self, policies: Iterable[Policy], model: ScenarioSource) -> InflationOptions:
        """What values the caps and floors of the tranches and the policies under one model."""
        rules = {
            rule for each in (self.policy, *policies) for rule in self.benefits.guarantees(each.guarantee)
        }
        return fit_options(model, rules, self.inflation_volatility)

    def last_year(self, policy: Policy) -> int:
        """The last whole year at which anything is still owed."""
        if policy.projection is not None:
            return len(policy.projection.liability) - 1
        last = self.benefits.last_time
        if policy.accrual is not None:
            earned = policy.accrual.earned
            last = earned.times[earned.benefits.any(axis=0)].max(initial=last)
        return int(last + SAME_TIME)

    def plan(self, assets: Sequence[Asset], policies: Iterable[Policy], today: Curves) -> "FundPlan":
        """Plan the valuation under each policy. Of `today`, only the dates and first curves are read."""
        needed = dict.fromkeys(Terms.of(policy) for policy in (self.policy, *policies))
        books = {terms: plan_book(self.benefits, terms, today) for terms in needed}
        unmeasured = dict.fromkeys(terms._replace(measure=MARKET_VALUE) for terms in needed)
        bases = {
            terms: {basis.name: plan_book(self.benefits, terms, today, basis) for basis in self.bases}
            for terms in unmeasured
        }
        own = Terms.of(self.policy)
        liabilities, duration = _value_today(books[own], today)
        return FundPlan(
            assets=tuple(assets),
            initial_assets=(self.funding_ratio or 0.0) * liabilities if self.assets is None else self.assets,
            liabilities=liabilities,
            duration=np.nan if self.policy.projection else duration,
            on_bases={
                name: _value_today(legs, today)
                for name, legs in bases[own._replace(measure=MARKET_VALUE)].items()
            },
            books=books,
            bases=bases,
            options=today.options,
            projection=self.policy.projection,
            longevity=self.longevity,
        )


def _value_today(legs: tuple[Leg, ...], today: Curves) -> tuple[float, float]:
    """The liabilities, and their duration."""
    values = Book(legs, today, keep=False).at(0)
    liabilities = float(values.measured[:FIRST_COHORT, 0].sum())
    if not liabilities > 0:
        raise InputError(
            f"fund: the benefits are worth {liabilities:,.6g}. Give payments to members as positive amounts."
        )
    return liabilities, float(values.timed[:FIRST_COHORT, 0].sum()) / liabilities


@dataclass(frozen=True, eq=False)
class FundPlan:
    """A fund made ready for one model: today's balance sheet under its own policy, and each policy's book.

    on_bases: the liabilities and their duration on each basis.
    bases: by a policy's terms with no measure, the book on each basis.
    """

    assets: tuple[Asset, ...]
    initial_assets: float
    liabilities: float
    duration: float
    on_bases: Mapping[str, tuple[float, float]]
    books: Mapping[Terms, tuple[Leg, ...]]
    bases: Mapping[Terms, Mapping[str, tuple[Leg, ...]]]
    options: InflationOptions
    projection: ActuarialProjection | None = None
    longevity: Longevity | None = None

    def on(self, scenarios: Scenarios, own_risk: OwnRisk, reused: bool = False) -> "FundProjection":
        with nullcontext() if reused or self.projection else curves_kept(scenarios):
            universe = universe_on(self.assets, scenarios, own_risk)
        curves = Curves(scenarios, self.options)
        return FundProjection(self, universe, curves, reused, _mortality(self.longevity, scenarios, own_risk))

    def surpluses(
        self,
        scenarios: Scenarios,
        own_risk: OwnRisk,
        longevities: Sequence[Longevity | None],
        mandates: Sequence[Mandate],
        year: int,
    ) -> Array:
        """(longevities, mandates, paths) in that year. All move in step, and so share each date's curves."""
        universe, curves = universe_on(self.assets, scenarios, own_risk), Curves(scenarios, self.options)
        projections = [
            FundProjection(self, universe, curves, False, _mortality(longevity, scenarios, own_risk))
            for longevity in longevities
        ]
        dates = zip(*(each.steps(mandate) for each in projections for mandate in mandates), strict=True)
        steps = next(islice(dates, year * curves.steps_per_year, None))
        found = np.stack([step.surplus for step in steps])
        return found.reshape(len(longevities), len(mandates), -1)


def _mortality(longevity: Longevity | None, scenarios: Scenarios, own_risk: OwnRisk) -> PathMortality | None:
    years, paths = round(scenarios.times[-1]), scenarios.cash.shape[1]
    return PathMortality(longevity, years, own_risk.streams(paths)) if longevity else None


class FundProjection:
    """A fund on one block of paths. Its strategies move in step, so that each curve is computed once."""

    def __init__(
        self,
        plan: FundPlan,
        universe: Universe,
        curves: Curves,
        reused: bool,
        mortality: PathMortality | None,
    ) -> None:
        require_finite(universe.growth, universe.scenarios.cpi)
        self._plan, self._universe, self._curves = plan, universe, curves
        self._books = {
            terms: ProjectedBook(legs, self._curves, plan.projection)
            if plan.projection
            else Book(legs, self._curves, reused, mortality, terms.accrual)
            for terms, legs in plan.books.items()
        }
        self._bases = {
            terms: {
                name: Book(legs, self._curves, reused, mortality, terms.accrual)
                for name, legs in books.items()
            }
            for terms, books in plan.bases.items()
        }

    def steps(self, mandate: Mandate) -> Iterator[Step]:
        """The fund at each date."""
        terms = Terms.of(mandate.policy)
        bases = self._bases[terms._replace(measure=MARKET_VALUE)]
        return roll_forward(self._universe, self._books[terms], self._plan.initial_assets, mandate, bases)

    def ledgers(self, mandates: Sequence[Mandate], years: int | None = None) -> list[Ledger]:
        return self._ledgers(mandates, years, ())

    def attributed(self, mandates: Sequence[Mandate]) -> tuple[list[Ledger], list[FirstYear]]:
        assets, priced = AssetSources(self._universe), PricedInflation(self._curves)
        sources = [SurplusSources(assets, self._books[Terms.of(m.policy)], priced) for m in mandates]
        ledgers = self._ledgers(mandates, None, sources)
        return ledgers, [
            FirstYear(ledger["surplus"][0, 0], ledger["surplus"][1], each.gains)
            for ledger, each in zip(ledgers, sources, strict=True)
        ]

    def _ledgers(
        self, mandates: Sequence[Mandate], years: int | None, sources: Sequence[SurplusSources]
    ) -> list[Ledger]:
        per_year = self._curves.steps_per_year
        years = len(self._universe.growth) // per_year if years is None else years
        sheets, bases = Sheets(), self._plan.on_bases
        accounts = [
            Accounts(sheets, self._universe, self._books[Terms.of(m.policy)], m.hedge, years, bases)
            for m in mandates
        ]
        for steps in islice(zip(*map(self.steps, mandates), strict=True), years * per_year + 1):
            for account, step in zip(accounts, steps, strict=True):
                account.add(step)
            for each, step in zip(sources, steps, strict=False):
                each.add(step)
        self._curves.forget()
        ledgers = [account.close() for account in accounts]
        require_finite(*(ledger["surplus"] for ledger in ledgers))
        return ledgers

    def outcomes(self, mandates: Sequence[Mandate], year: int) -> Array:
        dates = zip(*map(self.steps, mandates), strict=True)
        steps = next(islice(dates, year * self._curves.steps_per_year, None))
        self._curves.forget()
        return np.stack([step.net_funding_ratio for step in steps])

    def rows(self, mandate: Mandate, wanted: Sequence[tuple[str, int]]) -> list[Array]:
        """The (paths,) values of a ledger's series, each in one year. The usual ones need no ledger."""
        last, asked = max(year for _, year in wanted), {series for series, _ in wanted}
        if asked <= _WITHOUT_LEDGER.union(*map(basis_series, self._plan.on_bases)):
            return self._usual_rows(mandate, wanted)
        (ledger,) = self.ledgers([mandate], last)
        return [
            1.0 * ledger[series][year] if series in ledger else np.full_like(ledger["surplus"][0], np.nan)
            for series, year in wanted
        ]

    def _usual_rows(self, mandate: Mandate, wanted: Sequence[tuple[str, int]]) -> list[Array]:
        """Only what is `wanted` is found, and each basis only at the dates that bear on it."""
        cash, per_year = self._universe.scenarios.cash, self._curves.steps_per_year
        book, asked = self._books[Terms.of(mandate.policy)], {series for series, _ in wanted}
        hedge, bases = HedgeRecords(self._universe, book, mandate.hedge), []
        for name in self._plan.on_bases:
            names, dates = basis_series(name), set[int]()
            for series, year in wanted:
                if series in names:
                    dates.update(range(year * per_year * (series in names[:2]), year * per_year + 1))
            bases.append((BasisRecords([name]), dates))
        lowest, paid, found = np.full(cash.shape[1], np.inf), np.zeros(cash.shape[1]), {}
        for step in islice(self.steps(mandate), max(year for _, year in wanted) * per_year + 1):
            year, into_year = divmod(step.date, per_year)
            funded = step.position.funding_ratio
            if "lowest_funding_ratio" in asked:
                lowest = np.fmin(lowest, funded)
            if "ever_hedge_cut" in asked:
                hedge.add(step)
            for records, dates in bases:
                if step.date in dates:
                    records.add(step)
            if not into_year and any(year == each for _, each in wanted):
                found[year] = {
                    "funding_ratio": funded,
                    "net_funding_ratio": step.net_funding_ratio,
                    "lowest_funding_ratio": lowest,
                    "surplus": step.surplus,
                    "contributions_pv": paid,
                    "ever_hedge_cut": hedge.ever_cut + np.zeros_like(paid),
                    **{key: row for records, _ in bases for key, row in records.series.items()},
                }
                if "purchasing_power" in asked:
                    found[year]["purchasing_power"] = book.purchasing_power(step.date, step.rights.granted)
            if not into_year and "contributions_pv" in asked:
                paid = paid + (step.payments.regular + step.payments.repair) / cash[step.date]
        self._curves.forget()
        return [found[year][series] for series, year in wanted]

    def first_weights(self, mandate: Mandate) -> Array:
        return next(self.steps(mandate)).portfolio.weights[:, 0]
