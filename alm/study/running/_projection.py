"""Projecting every strategy under one model, a block of paths at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from alm._arrays import Array
from alm.models import Block, Scenarios, ScenarioSource, is_antithetic
from alm.projection import (
    FirstYear,
    Ledger,
    Mandate,
    Metrics,
    OwnRisk,
    Plan,
    Tally,
    block_arithmetic,
    tallies,
    without_repeats,
)

if TYPE_CHECKING:  # they bring pandas, which most workers can do without
    from alm.study.running._rounding_checks import Recheck
    from alm.study.running._trial_mixes import Trial

# The most steps for which a block's unit values are small enough to keep for the optimisers' trials.
_STEPS_KEPT = 60


@dataclass(frozen=True, eq=False)
class BlockResult:
    """Each strategy's tally and its series of every path, and each trial's (paths,) outcomes.

    returns: by strategy, (2, paths) the mean of the portfolio's yearly returns, and the first year's.
    rechecks: what each of the job's gave.
    """

    paths: int
    samples: dict[tuple[str, str], Array | None]
    tallies: dict[str, Tally]
    outcomes: dict["Trial", Array]
    returns: dict[str, Array]
    rechecks: list[Array]
    first_years: dict[str, FirstYear]


@dataclass(frozen=True, eq=False)
class Job:
    """All that it takes to project a block. The first mandate is the current policy, compared at `year`."""

    name: str
    model: ScenarioSource
    plan: Plan
    mandates: Mapping[str, Mandate]
    trials: Mapping["Trial", Mandate]
    metrics: Metrics
    year: int
    return_years: int
    rechecks: tuple["Recheck", ...] = ()

    def project(self, block: Block) -> BlockResult:
        """What the metrics need of the block."""
        with block_arithmetic():
            again = bool(self.trials or self.rechecks) and block.years * block.steps_per_year <= _STEPS_KEPT
            projection = self.plan.on(block.draw(self.model), OwnRisk.of(block), reused=again)
            ledgers, first_years = projection.attributed(list(self.mandates.values()))
            outcomes: dict[Trial, Array] = {}
            for year in sorted({trial.year for trial in self.trials}):
                due = {trial: mandate for trial, mandate in self.trials.items() if trial.year == year}
                outcomes.update(zip(due, projection.outcomes(list(due.values()), year), strict=True))
            for trial, mandate in self.trials.items():
                if trial.series is not None:
                    outcomes[trial] = projection.ledgers([mandate], trial.year)[0][trial.series][trial.year]
            rechecks = [recheck.project(projection) for recheck in self.rechecks]
            reduced = self.reduced(block.paths, ledgers, first_years)
        return replace(reduced, outcomes=outcomes, rechecks=rechecks)

    def reduced(self, paths: int, ledgers: Sequence[Ledger], first_years: Sequence[FirstYear]) -> BlockResult:
        """The same from each mandate's history, with no trials or rechecks."""
        means = tallies(ledgers, self.metrics, self.year, is_antithetic(self.model))
        kept = {
            (name, series): ledger[series]
            for name, ledger in zip(self.mandates, ledgers, strict=True)
            for series in self.metrics.distributions
        }
        growth = (ledger["portfolio_growth"][1 : self.return_years + 1] for ledger in ledgers)
        returns = (np.stack([each.mean(axis=0), each[0]]) - 1 for each in growth)
        return BlockResult(
            paths,
            without_repeats(kept),
            dict(zip(self.mandates, means, strict=True)),
            {},
            dict(zip(self.mandates, returns, strict=True)),
            [],
            dict(zip(self.mandates, first_years, strict=True)),
        )

    def apply(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Lets one parcel serve all of a model's tasks, so that each worker fills its caches once."""
        return function(self, *arguments)

    def history(self, block: Block) -> tuple[Scenarios, list[Ledger]]:
        """The block's scenarios, and each strategy's whole ledger up to the year of comparison."""
        scenarios = block.draw(self.model)
        projection = self.plan.on(scenarios, OwnRisk.of(block))
        return scenarios, projection.ledgers(list(self.mandates.values()), self.year)
