"""A study's strategies on its reported paths, keeping all that another request may need.

Everything is kept under all that it depends on, so an answer is the same whatever was asked before.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from alm._errors import located
from alm.models import Block
from alm.projection import (
    ClassFit,
    FirstYear,
    Ledger,
    Mandate,
    OwnRisk,
    Plan,
    Policy,
    Projection,
    Terms,
    block_arithmetic,
)
from alm.study._blocks import class_fit, plan_for, reported_blocks
from alm.study._recent import Recent
from alm.study._study import Study
from alm.study.running import Job, Measurement, kept_bytes, projected_blocks, sample_file
from alm.study.what_if._ideas import identity
from alm.study.what_if._store import Store
from strategies import StrategyError

Tables = dict[str, pd.DataFrame]

_MEASURED = ("metrics", "differences", "portfolios", "one_year_loss")
_CELL_BYTES = 16
_ROWS_SHARE = 8  # the rows of results have this part of the budget to themselves


class _Kept(NamedTuple):
    """A block's scenarios and unit values. It grows by the values for each of the hedges' `buffers`."""

    projection: Projection
    buffers: frozenset[float]


class Paths:
    """Serves the variants of one study, within about `budget` bytes."""

    def __init__(self, models: int, budget: int) -> None:
        self._fits: Recent[ClassFit | None] = Recent(8 * models)
        self._plans: Recent[Plan] = Recent(12 * models)
        self._rows, self._blocks = Store(budget // _ROWS_SHARE), Store(budget - budget // _ROWS_SHARE)

    def fit(self, study: Study, model: str) -> ClassFit | None:
        return self._fits.recall((study.views, model), lambda: class_fit(study, model))

    def plan(self, study: Study, model: str, policy: Policy) -> Plan:
        """For the strategies that share this policy's book."""
        alone = replace(study, strategies=(replace(study.strategies[0], policy=policy),))
        key = (setting(study), model, Terms.of(policy))
        return self._plans.recall(key, lambda: plan_for(alone, model, self.fit(study, model)))

    def tables(self, study: Study, job: Job) -> Tables:
        """The rows of the job's mandates under every model. Its own model and plan are not used."""
        self._rows.next_request()
        self._blocks.next_request()
        current, *ideas = job.mandates
        keys = {s.name: (s.name == current, identity(s.written)) for s in study.strategies}
        found: dict[str, list[pd.DataFrame]] = {table: [] for table in _MEASURED}
        for model in study.models:
            blocks = projected_blocks(study, model, reported_blocks(study, model))
            measures = (tuple(block.paths for block in blocks), repr(job.metrics), job.year, job.return_years)
            under = (setting(study), model, measures)
            rows = {name: self._rows.get((under, keys[name])) for name in job.mandates}
            if None in rows.values():
                wanted = [current, *(name for name in ideas if rows[name] is None)]
                mandates = {name: job.mandates[name] for name in wanted}
                with located(f"model '{model}'", StrategyError):
                    part = replace(job, name=model, model=study.models[model], mandates=mandates)
                    measured = self._measured(study, part, blocks)
                for name in (name for name in wanted if rows[name] is None):
                    rows[name] = {key: t[t["strategy"] == name] for key, t in measured.items()}
                    size = _CELL_BYTES * sum(table.size for table in rows[name].values())
                    self._rows.put((under, keys[name]), rows[name], size)
            for name, tables in rows.items():
                for key, table in tables.items():
                    found[key].append(table.assign(strategy=name))
        return {key: pd.concat(parts, ignore_index=True) for key, parts in found.items()}

    def _measured(self, study: Study, job: Job, blocks: Sequence[Block]) -> Tables:
        with sample_file(study) as file:
            measurement = Measurement(study, job, file)
            for block in blocks:
                with block_arithmetic():
                    ledgers, first_years = zip(*self._histories(study, job, block), strict=True)
                    measurement.add(job.reduced(block.paths, ledgers, first_years))
            rows = measurement.measure()
        return {key: pd.concat(rows[key], ignore_index=True) for key in _MEASURED}

    def _histories(self, study: Study, job: Job, block: Block) -> list[tuple[Ledger, FirstYear]]:
        """Of each mandate. The current policy's is kept, as every idea is compared with it path by path."""
        current, key = next(iter(job.mandates)), (setting(study), job.name, block, "current")
        found = {} if (kept := self._blocks.get(key)) is None else {current: kept}
        by_book: dict[Terms, dict[str, Mandate]] = {}
        for name, mandate in job.mandates.items():
            if name not in found:
                by_book.setdefault(Terms.of(mandate.policy), {})[name] = mandate
        for named in by_book.values():
            mandates = list(named.values())
            histories = self._projection(study, job.name, block, mandates).attributed(mandates)
            found.update(zip(named, zip(*histories, strict=True), strict=True))
        if kept is None:
            arrays = {id(values): values for values in found[current][0].values() if all(values.strides)}
            self._blocks.put(key, found[current], sum(values.nbytes for values in arrays.values()))
        return [found[name] for name in job.mandates]

    def _projection(self, study: Study, model: str, block: Block, mandates: Sequence[Mandate]) -> Projection:
        """For mandates that share a book. Where there is no room to keep it, it holds one date at a time."""
        policy = mandates[0].policy
        key = (setting(study), model, block, Terms.of(policy))
        kept: _Kept | None = self._blocks.get(key)
        buffers = frozenset(mandate.hedge.buffer for mandate in mandates if mandate.hedge)
        buffers |= kept.buffers if kept else frozenset()
        size = kept_bytes(study, policy, block.paths, len(buffers))
        if kept is None and not self._blocks.has_room(size):
            return self._drawn(study, model, block, policy, reused=False)
        projection = kept.projection if kept else self._drawn(study, model, block, policy, reused=True)
        self._blocks.put(key, _Kept(projection, buffers), size)
        return projection

    def _drawn(self, study: Study, model: str, block: Block, policy: Policy, reused: bool) -> Projection:
        return self.plan(study, model, policy).on(block.draw(study.models[model]), OwnRisk.of(block), reused)


def setting(study: Study) -> Hashable:
    """All that a strategy's paths take from the rest of a variant: the views, and longevity's accruals."""
    return study.views, tuple(study.longevity.accruals) if study.longevity else ()
