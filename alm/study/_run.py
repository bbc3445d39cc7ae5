"""Running a study: optimise, project every strategy on the same paths, and measure."""

from collections.abc import Callable

import pandas as pd
import psutil

from alm._errors import InputError, located
from alm.models._blocks import BLOCK_PATHS, Stream
from alm.projection import Mandate
from alm.study._blocks import blocks, plan_for
from alm.study._describe import describe_inputs, describe_strategies, focus_year, run_facts, study_facts
from alm.study._optimize import find_mix
from alm.study._project import Job, measure
from alm.study._results import Results
from alm.study._study import Note, Optimization, Study
from strategies import FixedMix, StrategyError

Progress = Callable[[str, float], None]


def run(study: Study, *, progress: Progress | None = None) -> Results:
    """Project every strategy under every model. `progress` is told the present task and the share done."""
    _check_memory(study)
    problems = {s.name: s.rule for s in study.strategies if isinstance(s.rule, Optimization)}
    block_count = -(-study.simulation.paths // BLOCK_PATHS)
    total, done = len(problems) + len(study.models) * block_count, 0

    def starting(task: str) -> None:
        nonlocal done
        if progress is not None:
            progress(task, done / total)
        done += 1

    plans = {name: plan_for(study, name) for name in study.models}
    notes = list(study.notes)
    mandates: dict[str, Mandate] = {}
    for strategy in study.strategies:
        rule = strategy.rule
        if isinstance(rule, Optimization):
            starting(f"Optimising {strategy.name}")
            with located(f"strategy '{strategy.name}'", StrategyError):
                optimum = find_mix(study, plans, rule, strategy.policy)
            notes += [Note("warning", f"{strategy.name}: {warning}") for warning in optimum.warnings]
            rule = FixedMix(optimum.weights)
        mandates[strategy.name] = Mandate(rule, strategy.policy)

    measured = []
    for name, plan in plans.items():
        job = Job(name, study.models[name], plan, mandates, study.fund.metrics, focus_year(study))
        tallies = []
        for block in blocks(study, name, Stream.COMMON, study.simulation.paths, study.simulation.years):
            starting(f"Projecting under {name}")
            with located(f"model '{name}'"):
                tallies.append(job.tallies(block))
        measured.append(measure(job, tallies))

    rules = {name: mandate.rule for name, mandate in mandates.items()}
    tables = describe_inputs(study, plans) | describe_strategies(study, rules)
    for key, parts in zip(("metrics", "differences"), zip(*measured, strict=True), strict=True):
        tables[key] = pd.concat(parts, ignore_index=True)
    tables["notes"] = pd.DataFrame(notes, columns=list(Note._fields))
    return Results(run_facts(study), study_facts(study), tables)


def _check_memory(study: Study) -> None:
    """One model's samples are held at a time, with about eight more such arrays for the metrics."""
    simulation = study.simulation
    arrays = len(study.fund.metrics.distributions) * len(study.strategies) + 8
    needed, installed = 8 * simulation.paths * (simulation.years + 1) * arrays, psutil.virtual_memory().total
    if needed > installed:
        raise InputError(
            f"{simulation.paths:,} paths over {simulation.years} years need about {needed / 2**30:.1f} GiB, "
            f"and this machine has {installed / 2**30:.1f} GiB. "
            f"Use at most {int(0.8 * simulation.paths * installed / needed):,} paths, "
            "or fewer years or strategies."
        )
