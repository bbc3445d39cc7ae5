"""Running a study: optimise, project every strategy on the same paths, and measure."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd
import psutil

from alm._errors import InputError, located
from alm.models._blocks import BLOCK_PATHS, Stream
from alm.projection import FundPlan, Mandate, Plan, sample_of
from alm.study._blocks import blocks, plan_for, today
from alm.study._board import check_limits, stress_tests
from alm.study._describe import describe_inputs, run_facts, study_facts
from alm.study._evidence import bad_path, bad_path_number, quick_validation
from alm.study._holdings import describe_strategies, first_holdings
from alm.study._measure import Rows, measure
from alm.study._optimize import solve
from alm.study._project import Job
from alm.study._results import Results
from alm.study._study import Note, Optimization, Study
from alm.study._trials import trial_mandates, trial_mixes, trial_weights
from strategies import FixedMix, StrategyError

Progress = Callable[[str, float], None]


def run(study: Study, *, progress: Progress | None = None) -> Results:
    """Project every strategy under every model. `progress` is told the present task and the share done."""
    _check_memory(study)
    block_count = -(-study.simulation.paths // BLOCK_PATHS)
    total, done = len(study.problems) + len(study.models) * block_count, 0

    def starting(task: str) -> None:
        nonlocal done
        if progress is not None:
            progress(task, done / total)
        done += 1

    plans = {name: plan_for(study, name) for name in study.models}
    notes, solutions = list(study.notes), {}
    mandates: dict[str, Mandate] = {}
    for strategy in study.strategies:
        rule = strategy.rule
        if isinstance(rule, Optimization):
            starting(f"Optimising {strategy.name}")
            with located(f"strategy '{strategy.name}'", StrategyError):
                solution = solutions[strategy.name] = solve(study, plans, strategy)
            notes += [Note("warning", f"{strategy.name}: {warning}") for warning in solution.warnings]
            rule = FixedMix(solution.mix)
            if not mandates:
                study = replace(study, optimized_start=solution.mix)
        mandates[strategy.name] = study.mandate(strategy, rule)
    mixes = trial_mixes(study, solutions)
    trials = trial_mandates(study, mixes)

    rows: Rows = defaultdict(list)
    for name, plan in plans.items():
        job = Job(name, study.models[name], plan, mandates, trials, study.metrics, study.focus_year)
        common = blocks(study, name, Stream.COMMON, study.simulation.paths, study.simulation.years)
        projected = []
        for block in common:
            starting(f"Projecting under {name}")
            with located(f"model '{name}'", StrategyError):
                projected.append(job.project(block))
        for key, parts in measure(study, job, projected).items():
            rows[key] += parts
        current = [block.tallies[study.strategies[0].name] for block in projected]
        number = bad_path_number(sample_of(current, study.fund.outcome, job.year))
        rows["bad_path"].append(bad_path(job, common, number))
        rows["validation"].append(quick_validation(name, job.model, study.simulation.seed))

    tables = _today(study, plans, mandates) | {
        key: pd.concat(parts, ignore_index=True) for key, parts in rows.items()
    }
    tables |= check_limits(study.limits, tables["metrics"])
    if solutions:
        tables["trial_weights"] = trial_weights(mixes)
    for name in tables["validation"].query("failed > 0")["model"]:
        notes.append(
            Note("warning", f"The scenarios of {name} fail a test of their soundness. Run alm validate.")
        )
    tables["notes"] = pd.DataFrame(notes, columns=list(Note._fields))
    return Results(run_facts(study), study_facts(study), tables)


def _today(
    study: Study, plans: Mapping[str, Plan], mandates: Mapping[str, Mandate]
) -> dict[str, pd.DataFrame]:
    """The tables that need no paths. Those that need curves take the first model's."""
    model, plan = next(iter(plans.items()))
    curves = today(study, model)
    assets = plan.initial_assets if isinstance(plan, FundPlan) else 0.0
    holdings = first_holdings(study, plan, assets, mandates, curves)
    tables = describe_inputs(study, plans, curves) | describe_strategies(study, assets, holdings, curves)
    if study.stresses:
        tables["stresses"] = stress_tests(study, assets, holdings, curves)
    if study.annuities is not None:
        tables["annuities"] = study.annuities
    return tables


def _check_memory(study: Study) -> None:
    """One model's samples are held at a time, with about eight more such arrays for the metrics."""
    simulation = study.simulation
    arrays = len(study.metrics.distributions) * len(study.strategies) + 8
    needed, installed = 8 * simulation.paths * (simulation.years + 1) * arrays, psutil.virtual_memory().total
    if needed > installed:
        raise InputError(
            f"{simulation.paths:,} paths over {simulation.years} years need about {needed / 2**30:.1f} GiB, "
            f"and this machine has {installed / 2**30:.1f} GiB. "
            f"Use at most {int(0.8 * simulation.paths * installed / needed):,} paths, "
            "or fewer years or strategies."
        )
