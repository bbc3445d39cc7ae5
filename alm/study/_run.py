"""Running a study: optimise, project every strategy on the same paths, and measure."""

from collections.abc import Callable, Mapping
from dataclasses import fields

import numpy as np
import pandas as pd
import psutil

from alm._errors import InputError, located
from alm.models._blocks import BLOCK_PATHS, Stream
from alm.models._interface import is_antithetic
from alm.projection import Estimate, FundPlan, History, fund_differences, fund_metrics, joined, roll_forward
from alm.study._blocks import blocks, plan_for
from alm.study._describe import describe_inputs, describe_strategies, focus_year, run_facts, study_facts
from alm.study._optimize import find_mix
from alm.study._results import Results
from alm.study._study import Note, Optimization, Study
from strategies import FixedMix, Rule, StrategyError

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
    rules: dict[str, Rule] = {}
    for strategy in study.strategies:
        if isinstance(strategy.rule, Optimization):
            starting(f"Optimising {strategy.name}")
            with located(f"strategy '{strategy.name}'", StrategyError):
                optimum = find_mix(study, plans, strategy.rule)
            notes += [Note("warning", f"{strategy.name}: {warning}") for warning in optimum.warnings]
            rules[strategy.name] = FixedMix(optimum.weights)
        else:
            rules[strategy.name] = strategy.rule

    metrics, differences = [], []
    years, focus = np.arange(study.simulation.years + 1), focus_year(study)
    for model, plan in plans.items():
        histories = _project(study, model, plan, rules, starting)
        antithetic = is_antithetic(study.models[model])
        current = histories[study.strategies[0].name]
        for name, history in histories.items():
            metrics.append(_tidy(model, name, years, fund_metrics(history, antithetic)))
            if history is not current:
                differences.append(
                    _tidy(model, name, years[[focus]], fund_differences(history, current, focus, antithetic))
                )

    tables = describe_inputs(study, plans) | describe_strategies(study, rules)
    tables["metrics"] = pd.concat(metrics, ignore_index=True)
    tables["differences"] = pd.concat(differences or [metrics[0][:0]], ignore_index=True)
    tables["notes"] = pd.DataFrame(notes, columns=list(Note._fields))
    return Results(run_facts(study), study_facts(study), tables)


def _project(
    study: Study, model: str, plan: FundPlan, rules: Mapping[str, Rule], starting: Callable[[str], None]
) -> dict[str, History]:
    parts: dict[str, list[History]] = {name: [] for name in rules}
    for block in blocks(study, model, Stream.COMMON, study.simulation.paths, study.simulation.years):
        starting(f"Projecting under {model}")
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            paths = plan.on(block.draw(study.models[model]))
        if not all(np.isfinite(values).all() for values in (paths.growth, paths.due, paths.later)):
            raise InputError(
                f"Model '{model}' gives prices that are not finite within {study.simulation.years} years. "
                "Lower its volatilities, raise its speeds of mean reversion, or shorten the study."
            )
        for name, rule in rules.items():
            parts[name].append(roll_forward(paths, rule))
    return {name: joined(parts.pop(name)) for name in rules}


def _tidy(model: str, strategy: str, years: np.ndarray, estimates: list[Estimate]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": model,
            "strategy": strategy,
            "metric": np.repeat([estimate.metric for estimate in estimates], years.size),
            "year": np.tile(years, len(estimates)),
            "value": np.concatenate([estimate.value for estimate in estimates]),
            "std_error": np.concatenate([estimate.std_error for estimate in estimates]),
        }
    )


def _check_memory(study: Study) -> None:
    """One model's histories are held at a time, with about eight more such arrays for the metrics."""
    simulation = study.simulation
    arrays = len(fields(History)) * (len(study.strategies) + 1) + 8
    needed, installed = 8 * simulation.paths * (simulation.years + 1) * arrays, psutil.virtual_memory().total
    if needed > installed:
        raise InputError(
            f"{simulation.paths:,} paths over {simulation.years} years need about {needed / 2**30:.1f} GiB, "
            f"and this machine has {installed / 2**30:.1f} GiB. "
            f"Use at most {int(0.8 * simulation.paths * installed / needed):,} paths, "
            "or fewer years or strategies."
        )
