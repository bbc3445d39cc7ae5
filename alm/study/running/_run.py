"""Running a study: optimise, project every strategy on the same paths, and measure."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from alm._errors import located
from alm.models import BLOCK_PATHS, whole_number
from alm.models.scenario_file import detached, file_of
from alm.projection import ClassFit, Curves, FundPlan, Mandate, Plan, with_classes
from alm.study._blocks import class_fit, path_notes, plan_for, reported_blocks, today
from alm.study._study import Note, Optimization, Study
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
    import_reports,
    omission_notes,
    omission_table,
    residual_notes,
    run_facts,
    save_results,
    stress_moves,
    stress_tests,
    study_facts,
)
from alm.study.running._gathering import project, shares_tables
from alm.study.running._local_pool import LocalPool
from alm.study.running._memory import check_size, default_workers
from alm.study.running._optimize import Solution, find_frontier, find_optimum
from alm.study.running._projection import Job
from alm.study.running._rounding_checks import rechecks
from alm.study.running._trial_mixes import trial_mandates, trial_mixes, trial_weights
from alm.study.running._within_limits import find_decision, missed_limits
from alm.study.running._workers import Pending, Workers, workers_on
from strategies import StrategyError

Progress = Callable[[str, float], None]

_MOST_WORKERS = 4096
_ASSUMED_WORKERS = 16  # of an executor that does not say
_OPTIMISER_BLOCKS = 15  # for the progress bar: about as long as an optimiser takes


def run(
    study: Study,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Project every strategy under every model. The results do not depend on where the work is done.

    workers: the number of local processes; by default all cores, if the run is large enough to gain.
    executor: any `concurrent.futures.Executor`, to use in their place; `workers` then says how many it has.
    progress: is told the present task and the share done.
    """
    with workers_on(executor, _count(study, workers, executor)) as pool:
        return _run(study, pool, _Meter(study, progress))


def run_and_save(
    study: Study,
    where: str,
    out: Path,
    workers: int | None,
    executor: Executor | None,
    progress: Progress,
) -> Results:
    """`run` and `Results.save`, for which the workers stay. The study's errors are put down to `where`.

    executor: may also be the pool of `head_start`.
    """
    with ExitStack() as stack:
        with located(where):
            early = executor if isinstance(executor, LocalPool) else None
            count = _count(study, workers, None if early else executor)
            if early and early.count != count:
                early.shutdown()
                executor = None
            pool = stack.enter_context(workers_on(executor, count))
            results = _run(study, pool, _Meter(study, progress), import_reports)
        progress("Writing the reports", 1)
        save_results(results, out, pool.beside)
    return results


def _count(study: Study, workers: int | None, executor: Executor | None) -> int:
    """The number of workers, for a study that is not too large."""
    check_size(study)
    if workers is None:
        workers = default_workers(study) if executor is None else _ASSUMED_WORKERS
    return whole_number("workers", workers, 1, _MOST_WORKERS)


class _Meter:
    def __init__(self, study: Study, progress: Progress | None) -> None:
        self._progress, self._done = progress, 0
        self._total = sum(-(-study.path_counts(name)[0] // BLOCK_PATHS) for name in study.models)
        self._total += _OPTIMISER_BLOCKS * len(study.problems)

    def starting(self, task: str, size: int = 1) -> None:
        if self._progress is not None:
            self._progress(task, self._done / self._total)
        self._done += size


def _run(study: Study, pool: Workers, meter: _Meter, meanwhile: Callable[[], None] = lambda: None) -> Results:
    """`meanwhile` is a chore to do while the workers project."""
    meter.starting("Valuing the fund", 0)
    common = {name: reported_blocks(study, name) for name in study.models}
    planned = _planned(study, pool)
    study, solutions = _optimize(study, planned, pool, meter)
    decisions = {name: solution.decision for name, solution in solutions.items()}
    mandates = study.mandates(study.strategies, decisions)
    mixes = trial_mixes(study, solutions)
    trials, metrics, year = trial_mandates(study, mixes), study.metrics, study.focus_year
    rounded = rechecks(study, solutions)
    study = study.solved(decisions)

    def job(name: str) -> Job:
        plan, years = planned[name]().plan, study.return_years
        return Job(name, study.models[name], plan, mandates, trials, metrics, year, years, rounded)

    today_tables = cache(partial(_today, study, planned, mandates))
    projected = project(study, job, common, pool, meter.starting, [meanwhile, today_tables])
    plans = {name: ready().plan for name, ready in planned.items()}
    fits = {name: fit for name, ready in planned.items() if (fit := ready().fit)}
    tables = today_tables() | projected | check_limits(study.limits, projected["metrics"])
    if solutions:
        tables["trial_weights"] = trial_weights(mixes)
    for key in dict.fromkeys(key for solution in solutions.values() for key in solution.tables):
        parts = [solution.tables[key] for solution in solutions.values() if key in solution.tables]
        tables[key] = pd.concat(parts, ignore_index=True)
    warnings = [f"{name}: {text}" for name, solution in solutions.items() for text in solution.warnings]
    warnings += [
        f"The scenarios of {name} fail a test of their soundness. Run alm validate."
        for name in tables["validation"].query("failed > 0")["model"]
    ]
    warnings += missed_limits(study, tables["limit_checks"])
    warnings += funding_ratio_warnings(study, plans)
    tables |= hedge_tables(study)
    warnings += hedge_warnings(study, tables["metrics"])
    if study.classes is not None:
        tables |= class_tables(study.classes, fits)
        warnings += class_warnings(tables)
    notes = [*study.notes, *path_notes(study), *(Note("warning", text) for text in warnings)]
    omissions = find_omissions(study, tables)
    notes += [*residual_notes(study, fits), *omission_notes(study, omissions)]
    tables["omissions"] = omission_table(omissions)
    tables["notes"] = pd.DataFrame(notes, columns=list(Note._fields))
    return Results(run_facts(study), study_facts(study), tables)


class _Planned(NamedTuple):
    fit: ClassFit | None
    plan: Plan


def _plan(study: Study, model: str) -> _Planned:
    fit = class_fit(study, model)
    return _Planned(fit, plan_for(study, model, fit))


def _planned(study: Study, pool: Workers) -> dict[str, Pending[_Planned]]:
    """Each model's plan. It is made here when first asked for, unless the workers share in the planning."""
    planned = {name: cache(partial(_plan, study, name)) for name in study.models}
    if shares_tables(study, pool):
        for name in list(study.models)[1:]:
            if file_of(model := study.models[name]) is None:
                planned[name] = cache(pool.task(partial(_plan, replace(study, models={name: model}), name))())
    return dict(planned)


def _optimize(
    study: Study, planned: Mapping[str, Pending[_Planned]], pool: Workers, meter: _Meter
) -> tuple[Study, dict[str, Solution]]:
    """If the current policy is optimised it is solved first, as the others start from its mix."""
    solutions: dict[str, Solution] = {}
    if not study.problems:
        return study, solutions
    plans = {name: ready().plan for name, ready in planned.items()}
    for stage in (study.strategies[:1], study.strategies[1:]):
        # Of a file's paths, only those for fitting travel.
        light = replace(
            study,
            models={
                name: detached(model, study.path_counts(name)[1]) for name, model in study.models.items()
            },
        )
        started = {
            strategy.name: [
                pool.task(partial(find, light, plans, strategy))() for find in (find_optimum, find_frontier)
            ]
            for strategy in stage
            if isinstance(strategy.rule, Optimization) and strategy.rule.is_plain
        }
        for strategy in stage:
            if isinstance(strategy.rule, Optimization) and not strategy.rule.is_plain:
                meter.starting(f"Optimising {strategy.name}", _OPTIMISER_BLOCKS)
                with located(f"strategy '{strategy.name}'", StrategyError):
                    solutions[strategy.name] = find_decision(light, plans, strategy, pool)
        for name, (optimum, frontier) in started.items():
            meter.starting(f"Optimising {name}", _OPTIMISER_BLOCKS)
            with located(f"strategy '{name}'", StrategyError):
                solutions[name] = optimum() + frontier()
        if (current := solutions.get(study.strategies[0].name)) is not None:
            study = replace(study, optimized_start=current.mix)
    return study, solutions


def _today(
    study: Study, planned: Mapping[str, Pending[_Planned]], mandates: Mapping[str, Mandate]
) -> dict[str, pd.DataFrame]:
    """The tables that need no paths. They take the first model's curves, and its fit of any classes."""
    plans = {name: ready().plan for name, ready in planned.items()}
    model, plan = next(iter(plans.items()))
    study = replace(study, assets=with_classes(study.assets, planned[model]().fit))
    curves = Curves(today(study, model), plan.options if isinstance(plan, FundPlan) else None)
    assets = plan.initial_assets if isinstance(plan, FundPlan) else 0.0
    holdings = first_holdings(study, plan, assets, mandates, curves)
    tables = describe_inputs(study, plans, curves) | describe_strategies(study, assets, holdings)
    if study.stresses:
        tables["stresses"] = stress_tests(study, assets, holdings, curves)
    if len(moves := stress_moves(study.stresses)):
        tables["stress_moves"] = moves
    if study.longevity is not None:
        tables["longevity"] = pd.DataFrame([study.longevity.facts])
    if study.annuities is not None:
        tables["annuities"] = study.annuities
    return tables
