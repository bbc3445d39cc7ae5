"""Projecting every strategy under one model, a block of paths at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.models import ScenarioSource
from alm.models._blocks import Block
from alm.models._interface import is_antithetic
from alm.projection import Estimate, Ledger, Mandate, Metrics, Plan, Tally, differences, estimates, tally

_COLUMNS = ["model", "strategy", "metric", "year", "value", "std_error"]


@dataclass(frozen=True, eq=False)
class Job:
    """All that it takes to project a block. The first mandate is the current policy, compared at `year`."""

    name: str
    model: ScenarioSource
    plan: Plan
    mandates: Mapping[str, Mandate]
    metrics: Metrics
    year: int

    def ledgers(self, block: Block) -> list[Ledger]:
        """Each strategy's history on the block."""
        # Prices that overflow are refused by the projection, in words.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return self.plan.on(block.draw(self.model)).ledgers(list(self.mandates.values()))

    def tallies(self, block: Block) -> list[Tally]:
        """What the metrics need of those histories."""
        ledgers, antithetic = self.ledgers(block), is_antithetic(self.model)
        return [tally(ledger, ledgers[0], self.metrics, self.year, antithetic) for ledger in ledgers]


def measure(job: Job, blocks: Sequence[Sequence[Tally]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The model's rows of the metrics and of the differences, from the tallies by block and strategy."""
    antithetic = is_antithetic(job.model)
    by_strategy = dict(zip(job.mandates, zip(*blocks, strict=True), strict=True))
    current = next(iter(by_strategy.values()))
    levels, gaps = [], []
    for name, tallies in by_strategy.items():
        found = estimates(tallies, job.metrics, antithetic)
        levels.append(_tidy(job.name, name, np.arange(found[0].value.size), found))
        if tallies is not current:
            found = differences(tallies, current, job.metrics, job.year, antithetic)
            gaps.append(_tidy(job.name, name, np.array([job.year]), found))
    return pd.concat(levels), pd.concat(gaps or [levels[0][:0]])


def _tidy(model: str, strategy: str, years: np.ndarray, found: list[Estimate]) -> pd.DataFrame:
    """Metrics that are undefined in every year do not apply to this strategy, and are left out."""
    found = [estimate for estimate in found if not np.isnan(estimate.value).all()]
    columns = (
        model,
        strategy,
        np.repeat([estimate.metric for estimate in found], years.size),
        np.tile(years, len(found)),
        np.concatenate([estimate.value for estimate in found]),
        np.concatenate([estimate.std_error for estimate in found]),
    )
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
