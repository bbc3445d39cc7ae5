"""A study once its files are read: everything that a run needs, and nothing personal."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import pandas as pd

from alm._errors import InputError
from alm.inputs.schema import Simulation, parse
from alm.market import Market
from alm.models import AnchoredModel, ScenarioSource, anchor, available_paths
from alm.projection import (
    Asset,
    AssetClasses,
    DefinedBenefitFund,
    Hedge,
    LifeAnnuity,
    Longevity,
    Mandate,
    Metrics,
    Policy,
    SavingsAccount,
    Stress,
    threshold_metric,
    with_funding,
    with_hedges,
)
from alm.study._decision import Decision
from strategies import Constraints, Derisking, FixedMix, GlidePath, Objective, Rebalancing, Rule

DEFAULT_YEAR = 10


class Note(NamedTuple):
    """A sentence on how the study was understood. The topic "warning" is shown prominently."""

    topic: str
    text: str


class Omission(NamedTuple):
    """Something left out that could change the decision: what it concerns, and the warning that says so."""

    kind: Literal["illustrative", "no_longevity", "free_borrowing", "no_collateral", "unread_columns"]
    subjects: tuple[str, ...]
    warning: str


class Reconciled(NamedTuple):
    """A figure of the last valuation beside ours, which for the liabilities is that under `model`."""

    item: str
    expected: float
    computed: float
    tolerance: float
    model: str | None


class Limit(NamedTuple):
    """The board's bounds on a metric in one year. `below` is the funding ratio that a chance refers to."""

    metric: str
    year: int
    below: float | None
    min: float | None
    max: float | None
    label: str | None


@dataclass(frozen=True, eq=False)
class Optimization:
    """A mix of `assets` still to be found, for the outcome at `year`, on `paths` of its own.

    model: the one to optimise for; None for the worst of all.
    frontier, by_model: whether also to find the frontier, and each model's own optimum.
    outcome: the series to work on, if that is not the fund's usual one.
    goal: `max-median` or `min-contributions`, in place of the `objective`, of which only the level counts.
    limits: whether the board's must be met. vary: what else is free, of `hedge`, `inflation` (the second
    hedge ratio), `glide` and `derisk`. found: the answer, once a run has it.
    """

    objective: Objective
    constraints: Constraints
    assets: tuple[str, ...]
    over_factors: bool
    year: int
    model: str | None
    paths: int
    frontier: bool
    by_model: bool
    outcome: str | None = field(default=None, kw_only=True)
    goal: str | None = None
    limits: bool = False
    vary: frozenset[str] = frozenset()
    found: Decision | None = None

    @property
    def aim(self) -> str:
        """The objective, as the study file names it."""
        return self.goal or self.objective.kind

    @property
    def is_plain(self) -> bool:
        """Whether it is a fixed mix that `strategies.optimize` can find alone."""
        return not (self.goal or self.limits or self.vary)


@dataclass(frozen=True, eq=False)
class Strategy:
    """A named way to invest, and the policy in force with it.

    every, band: when to rebalance, as in `strategies.Rebalancing`. split: the risk by factor that it aims at.
    written: its keys as the study file gives them.
    """

    name: str
    rule: Rule | Optimization
    policy: Policy
    every: float = 0.0
    band: float = 0.0
    hedge: Hedge | None = None
    split: Mapping[str, float] | None = None
    written: Mapping[str, object] = field(default_factory=dict)

    @property
    def first_mix(self) -> Mapping[str, float] | None:
        """The mix that it starts from, where the study states one."""
        match self.rule:
            case FixedMix(weights) | Derisking(weights):
                return weights
            case GlidePath(mixes):
                return next(iter(mixes.values()))
        return None

    def decided(self, decision: Decision) -> "Strategy":
        """An optimised strategy as the ordinary one that takes this `decision`."""
        assert isinstance(self.rule, Optimization)
        return replace(self, rule=decision.rule(self.rule.year), hedge=decision.overlay(self.hedge))

    def solved(self, decision: Decision) -> "Strategy":
        """An optimised strategy that knows its answer, and has the overlay that was found."""
        assert isinstance(self.rule, Optimization)
        return replace(self, rule=replace(self.rule, found=decision), hedge=decision.overlay(self.hedge))


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A fund, a market, models and strategies. Build it with `load_study`.

    models: each name's model, anchored if there is a market.
    strategies: the first is the current policy.
    members: counts and totals by status. inputs: the SHA-256 of each file read.
    annuities: the prices asked for. presentation: the logo, accent and commentary, and the annuity premium.
    optimized_start: the current policy's mix, once it is found, if that strategy is an optimised one.
    classes: the table of asset classes, which `assets` lists before any model is fitted to it.
    presets: the market whose presets the models take, if the study names one.
    reconciliation: the figures of [fund.expect], each within its tolerance.
    omissions: those that only the study's files show.
    """

    name: str
    description: str
    currency: str
    valuation_date: datetime.date
    simulation: Simulation
    market: Market | None
    models: dict[str, ScenarioSource]
    assets: tuple[Asset, ...]
    fund: DefinedBenefitFund | SavingsAccount
    strategies: tuple[Strategy, ...]
    members: pd.DataFrame
    inputs: Mapping[str, str]
    notes: tuple[Note, ...]
    stresses: tuple[Stress, ...] = ()
    limits: tuple[Limit, ...] = ()
    annuities: pd.DataFrame | None = None
    presentation: Mapping[str, object] = field(default_factory=dict)
    optimized_start: Mapping[str, float] | None = None
    classes: AssetClasses | None = None
    presets: str | None = None
    reconciliation: tuple[Reconciled, ...] = ()
    omissions: tuple[Omission, ...] = ()

    def with_simulation(self, *, paths: int | None = None, seed: int | None = None) -> Self:
        """A copy with another number of paths, or another seed."""
        changes = {key: value for key, value in {"paths": paths, "seed": seed}.items() if value is not None}
        return replace(self, simulation=parse(Simulation, self.simulation.model_dump() | changes))

    def with_model(self, name: str, model: ScenarioSource) -> Self:
        """A copy that also runs `model`, anchored to the study's market; it replaces any of that name."""
        return replace(
            self, models=self.models | {name: anchor(model, self.market) if self.market else model}
        )

    def with_strategy(self, name: str, rule: Rule) -> Self:
        """A copy that also runs `rule` under the fund's policy; it replaces any strategy of that name."""
        if not isinstance(name, str) or not name or not callable(rule):
            raise InputError("with_strategy takes a name, and a function from a FundState to weights.")
        policy = self.fund.policy if isinstance(self.fund, DefinedBenefitFund) else Policy()
        by_name = {strategy.name: strategy for strategy in self.strategies} | {
            name: Strategy(name, rule, policy)
        }
        return replace(self, strategies=tuple(by_name.values()))

    @property
    def problems(self) -> dict[str, Optimization]:
        """The strategies that are still to be optimised, by name."""
        return {s.name: s.rule for s in self.strategies if isinstance(s.rule, Optimization)}

    def path_counts(self, model: str) -> tuple[int, int]:
        """How many of a model's paths are reported on, and the most that an optimiser may fit on.

        Stored paths are used once: the first for reporting and the last for fitting. If there are too few
        for both, fitting takes what reporting leaves over, or up to half if that is more.
        """
        paths = self.simulation.paths
        fitting = max(
            (p.paths for p in self.problems.values() if p.model in (None, model) or p.by_model or p.limits),
            default=0,
        )
        if (stored := available_paths(self.models[model])) is None:
            return paths, fitting
        fitting = min(fitting, max(stored - paths, stored // 2))
        if fitting and stored < 4:
            raise InputError(f"model '{model}' has {stored} paths, too few to share with an optimiser.")
        return min(paths, stored - fitting), fitting

    @property
    def focus_year(self) -> int:
        """The year at which strategies are compared: the first optimiser's, or else the default."""
        years = [problem.year for problem in self.problems.values()]
        if isinstance(self.fund, SavingsAccount):
            return self.fund.years or min(years[0] if years else DEFAULT_YEAR, self.simulation.years)
        last = min(self.fund.last_year(strategy.policy) for strategy in self.strategies)
        return min(years[0] if years else DEFAULT_YEAR, self.simulation.years, last)

    @property
    def outcome(self) -> str:
        """The series by which the bad path is chosen: the first optimiser's, or else the fund's own."""
        if problems := list(self.problems.values()):
            return problems[0].outcome or self.fund.outcome
        fund = self.fund
        retirement = fund.retirement if isinstance(fund, SavingsAccount) and fund.retired else None
        return "real_income" if retirement and isinstance(retirement.payout, LifeAnnuity) else fund.outcome

    @property
    def anchored(self) -> bool:
        """Whether every model starts from the market's curves."""
        return all(isinstance(model, AnchoredModel) for model in self.models.values())

    @property
    def views(self) -> tuple[float | None, ...]:
        return self.market.views if self.market else ()

    @property
    def borrowing_spread(self) -> float:
        return self.market.borrowing_spread if self.market else 0.0

    @property
    def return_years(self) -> int:
        """The years over which a strategy's expected return is measured."""
        return min(self.classes.years if self.classes else max(self.focus_year, 1), self.simulation.years)

    @property
    def kept_years(self) -> set[int]:
        """The years in which strategies are compared path by path."""
        return {self.focus_year, *(problem.year for problem in self.problems.values())}

    @property
    def longevity(self) -> Longevity | None:
        """The fund's random mortality, if it has any."""
        return self.fund.longevity if isinstance(self.fund, DefinedBenefitFund) else None

    @property
    def metrics(self) -> Metrics:
        """What a run reports."""
        return self.metrics_with([limit.metric for limit in self.limits])

    def metrics_with(self, asked: list[str]) -> Metrics:
        """The same, with the chances of a contribution rate that are among the names `asked` for."""
        bases = self.fund.bases if isinstance(self.fund, DefinedBenefitFund) else ()
        thresholds = {
            limit.metric: (f"{prefix}{'lowest_' * ever}funding_ratio", limit.below)
            for limit in self.limits
            if limit.below is not None
            for prefix in ("", *(f"{basis.name}_" for basis in bases))
            for ever in (False, True)
            if limit.metric == prefix + threshold_metric(ever, limit.below)
        }
        hedges = [strategy.hedge for strategy in self.strategies if strategy.hedge]
        hedges += [
            Hedge(1.0, inflation=1.0 if "inflation" in problem.vary else None)
            for problem in self.problems.values()
            if "hedge" in problem.vary
        ]
        metrics = replace(with_hedges(self.fund.metrics(bool(hedges)), hedges), thresholds=thresholds)
        return with_funding(metrics, [strategy.policy for strategy in self.strategies], asked)

    def mandate(self, strategy: Strategy, rule: Rule) -> Mandate:
        """The strategy as the projection takes it, aiming at `rule` and starting from the current policy."""
        if strategy.every or strategy.band:
            rule = Rebalancing(rule, strategy.every, strategy.band)
        held = self.strategies[0].first_mix or self.optimized_start
        problem = self.problems.get(strategy.name)
        outcome = problem.outcome if problem else None
        return Mandate(rule, strategy.policy, strategy.hedge, held, self.borrowing_spread, outcome)

    def decided_mandate(self, strategy: Strategy, decision: Decision) -> Mandate:
        """The same for an optimised strategy that takes this `decision`."""
        decided = strategy.decided(decision)
        assert not isinstance(decided.rule, Optimization)
        return self.mandate(decided, decided.rule)

    def mandates(
        self, strategies: Iterable[Strategy], decisions: Mapping[str, Decision]
    ) -> dict[str, Mandate]:
        """By name. Each optimised strategy takes its own of the `decisions`."""
        return {
            s.name: self.decided_mandate(s, decisions[s.name])
            if isinstance(s.rule, Optimization)
            else self.mandate(s, s.rule)
            for s in strategies
        }

    def solved(self, decisions: Mapping[str, Decision]) -> Self:
        """A copy in which these optimised strategies know their answers."""
        solved = (s.solved(decisions[s.name]) if s.name in decisions else s for s in self.strategies)
        return replace(self, strategies=tuple(solved))

    def __repr__(self) -> str:
        names = [strategy.name for strategy in self.strategies]
        return f"Study({self.name!r}, models={list(self.models)}, strategies={names})"
