"""Running a study: optimise, project every strategy on the same paths, and measure."""

from collections import defaultdict
from collections.abc import Callable

import pandas as pd
import psutil

from alm._errors import InputError, located
from alm.models._blocks import BLOCK_PATHS, Stream
from alm.projection import Metrics
from alm.study._blocks import blocks, plan_for
from alm.study._describe import describe_inputs, focus_year, run_facts, study_facts
from alm.study._holdings import describe_strategies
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
    notes, solutions, mandates = list(study.notes), {}, {}
    for strategy in study.strategies:
        rule = strategy.rule
        if isinstance(rule, Optimization):
            starting(f"Optimising {strategy.name}")
            with located(f"strategy '{strategy.name}'", StrategyError):
                solution = solutions[strategy.name] = solve(study, plans, strategy)
            notes += [Note("warning", f"{strategy.name}: {warning}") for warning in solution.warnings]
            rule = FixedMix(solution.mix)
        mandates[strategy.name] = study.mandate(strategy, rule)
    mixes = trial_mixes(study, solutions)
    trials = trial_mandates(study, mixes)

    rows: Rows = defaultdict(list)
    for name, plan in plans.items():
        job = Job(name, study.models[name], plan, mandates, trials, _metrics(study), focus_year(study))
        projected = []
        for block in blocks(study, name, Stream.COMMON, study.simulation.paths, study.simulation.years):
            starting(f"Projecting under {name}")
            with located(f"model '{name}'", StrategyError):
                projected.append(job.project(block))
        for key, parts in measure(study, job, projected).items():
            rows[key] += parts

    tables = describe_inputs(study, plans) | describe_strategies(study, next(iter(plans.values())), mandates)
    tables |= {key: pd.concat(parts, ignore_index=True) for key, parts in rows.items()}
    if solutions:
        tables["trial_weights"] = trial_weights(mixes)
    tables["notes"] = pd.DataFrame(notes, columns=list(Note._fields))
    return Results(run_facts(study), study_facts(study), tables)


def _metrics(study: Study) -> Metrics:
    return study.fund.metrics(hedged=any(strategy.hedge for strategy in study.strategies))


def _check_memory(study: Study) -> None:
    """One model's samples are held at a time, with about eight more such arrays for the metrics."""
    simulation = study.simulation
    arrays = len(_metrics(study).distributions) * len(study.strategies) + 8
    needed, installed = 8 * simulation.paths * (simulation.years + 1) * arrays, psutil.virtual_memory().total
    if needed > installed:
        raise InputError(
            f"{simulation.paths:,} paths over {simulation.years} years need about {needed / 2**30:.1f} GiB, "
            f"and this machine has {installed / 2**30:.1f} GiB. "
            f"Use at most {int(0.8 * simulation.paths * installed / needed):,} paths, "
            "or fewer years or strategies."
        )
