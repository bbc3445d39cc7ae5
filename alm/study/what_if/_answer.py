"""The result tables of the current policy and some ideas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from alm.projection import Curves, FundPlan, Mandate, with_classes
from alm.study._blocks import path_notes, today
from alm.study._recent import Recent
from alm.study._study import Note, Strategy, Study
from alm.study.results import (
    Results,
    check_limits,
    class_tables,
    class_warnings,
    describe_inputs,
    describe_strategies,
    find_omissions,
    first_holdings,
    funding_ratio_warnings,
    hedge_tables,
    hedge_warnings,
    omission_notes,
    omission_table,
    residual_notes,
    run_facts,
    study_facts,
)
from alm.study.running import Job, Solution, missed_limits
from alm.study.what_if._ideas import identity
from alm.study.what_if._paths import Paths, Tables, setting


class Answers:
    """For the variants of one study, as it was `written`."""

    def __init__(self, written: Study, paths: Paths) -> None:
        self._written, self._run = written, run_facts(written)
        self._paths = paths
        self._inputs: Recent[tuple[Tables, list[str]]] = Recent(8)
        self._held: Recent[Tables] = Recent(64)

    def of(self, study: Study, names: Sequence[str], solutions: Mapping[str, Solution]) -> dict[str, Any]:
        """As results.json, for the strategies with these `names`, of which the current policy is the first.

        The study's others are not projected, but have their say in the metrics and the year of comparison.
        """
        shown = [strategy for strategy in study.strategies if strategy.name in names]
        decisions = {name: solution.decision for name, solution in solutions.items()}
        mandates = study.mandates(shown, decisions)
        model = next(iter(study.models))
        plan = self._paths.plan(study, model, shown[0].policy)
        job = Job(
            model,
            study.models[model],
            plan,
            mandates,
            {},
            study.metrics,
            study.focus_year,
            study.return_years,
        )
        tables = self._paths.tables(study, job)
        tables |= check_limits(study.limits, tables["metrics"])

        study = study.solved(decisions)
        part = replace(study, strategies=tuple(s for s in study.strategies if s.name in names))
        counts = tuple(map(study.path_counts, study.models))
        inputs, doubts = self._inputs.recall((study.views, counts), lambda: self._described(study))
        held = [self._holding(study, s, mandates[s.name]) for s in part.strategies]
        tables |= inputs | hedge_tables(part)
        tables |= {key: pd.concat([each[key] for each in held], ignore_index=True) for key in held[0]}

        warnings = [f"{name}: {text}" for name, solution in solutions.items() for text in solution.warnings]
        warnings += [*missed_limits(part, tables["limit_checks"]), *hedge_warnings(part, tables["metrics"])]
        fits = {name: fit for name in study.models if (fit := self._paths.fit(study, name))}
        omissions = find_omissions(part, tables)
        notes = [note for note in study.notes if not self._of_the_others(note)]
        notes += [*path_notes(study), *(Note("warning", text) for text in (*warnings, *doubts))]
        notes += [*residual_notes(part, fits), *omission_notes(study, omissions)]
        tables |= {
            "omissions": omission_table(omissions),
            "notes": pd.DataFrame(notes, columns=[*Note._fields]),
        }
        facts = study_facts(study)
        facts["strategies"] = {name: facts["strategies"][name] for name in names}
        run = self._run | {"paths": max(reported for reported, _ in counts)}
        return Results(run, facts, tables).to_dict()

    def _of_the_others(self, note: Note) -> bool:
        """Whether it concerns only the study's further strategies, which are not shown."""
        openings = (
            f"{s.name}{then}" for s in self._written.strategies[1:] for then in (" changes ", ": ", ", ")
        )
        return note.text.startswith(tuple(openings)) and note in self._written.notes

    def _described(self, study: Study) -> tuple[Tables, list[str]]:
        """The tables and the warnings that no strategy changes."""
        policy = study.strategies[0].policy
        plans = {name: self._paths.plan(study, name, policy) for name in study.models}
        first, curves, _ = self._today(study, study.strategies[0])
        tables, warnings = describe_inputs(first, plans, curves), funding_ratio_warnings(study, plans)
        if study.classes is not None:
            fits = {name: fit for name in study.models if (fit := self._paths.fit(study, name))}
            tables |= class_tables(study.classes, fits)
            warnings += class_warnings(tables)
        if study.longevity is not None:
            tables["longevity"] = pd.DataFrame([study.longevity.facts])
        return tables, warnings

    def _holding(self, study: Study, strategy: Strategy, mandate: Mandate) -> Tables:
        """The strategy's rows on what it holds today."""

        def described() -> Tables:
            first, curves, assets = self._today(study, strategy)
            plan = self._paths.plan(study, next(iter(study.models)), strategy.policy)
            alone = replace(first, strategies=(strategy,))
            holdings = first_holdings(alone, plan, assets, {strategy.name: mandate}, curves)
            return describe_strategies(alone, assets, holdings)

        key = (setting(study), strategy is study.strategies[0], identity(strategy.written))
        tables = self._held.recall(key, described)
        return {key: t.assign(strategy=strategy.name) if len(t) else t for key, t in tables.items()}

    def _today(self, study: Study, strategy: Strategy) -> tuple[Study, Curves, float]:
        """Under the first model: the study with its classes fitted, today's curves and the fund's assets."""
        model = next(iter(study.models))
        plan = self._paths.plan(study, model, strategy.policy)
        options, assets = (plan.options, plan.initial_assets) if isinstance(plan, FundPlan) else (None, 0.0)
        first = replace(study, assets=with_classes(study.assets, self._paths.fit(study, model)))
        return first, Curves(today(study, model), options), assets
