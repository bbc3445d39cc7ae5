"""The frontier's mixes and each model's own optimum, judged on the study's common paths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from alm.projection import Mandate, Sample, Statistic
from alm.study._decision import Mix
from alm.study._study import Optimization, Study
from alm.study.running._figures import aim_of
from alm.study.running._optimize import Solution, risk_of
from strategies import FixedMix, Objective

COLUMNS = {
    "frontier": "optimizer model point strategy year measure level mean mean_error risk risk_error",
    "model_optima": "optimizer fitted_on model year measure value std_error cost cost_error mean",
    "trial_weights": "optimizer point fitted_on asset weight",
    "optima": "optimizer objective year level limits vary model value std_error fixed_value z margin_cost "
    "hedge inflation trigger",
    "optimum_mixes": "optimizer stage asset weight",
    "optimum_margins": "optimizer limit side model bound value std_error margin binds",
    "optimum_prices": "optimizer kind name limit stage side bound step gain",
    "optimum_gains": "optimizer model year value fixed_value gain gain_error",
}
_MEASURES = {"min-cvar": "tail_mean", "min-variance": "std_dev", "max-mean": "mean"}


class Trial(NamedTuple):
    """A mix that an optimiser found on the way: a `point` of its frontier, or the optimum of one model.

    With neither, it is the best fixed mix. series: what it is judged on, if not the optimiser's outcome.
    """

    optimizer: str
    year: int
    point: int | None
    fitted_on: str | None
    series: str | None = None


def fixed_trial(name: str, problem: Optimization) -> Trial:
    return Trial(name, problem.year, None, None, aim_of(problem)[0].series)


def gain_over_fixed(
    model: str, name: str, problem: Optimization, found: Sample, fixed: Sample, antithetic: bool
) -> pd.DataFrame:
    """One optimiser's row under one model, from the same paths under its decision and the best fixed mix."""
    aim, sign = aim_of(problem)
    ours, theirs = aim.of(found), aim.of(fixed)
    gain = ours - theirs if sign > 0 else theirs - ours
    figures = (ours.value[0], theirs.value[0], gain.value[0], gain.std_error(antithetic)[0])
    return table_of("optimum_gains", [(name, model, problem.year, *figures)])


def trial_mixes(study: Study, solutions: Mapping[str, Solution]) -> dict[Trial, Mix]:
    mixes: dict[Trial, Mix] = {}
    for name, problem in study.problems.items():
        solution = solutions[name]
        mixes |= {Trial(name, problem.year, k, None): mix for k, mix in enumerate(solution.frontier, start=1)}
        mixes |= {Trial(name, problem.year, None, model): mix for model, mix in solution.by_model.items()}
        if solution.fixed is not None:
            mixes[fixed_trial(name, problem)] = solution.fixed.mix
    return mixes


def trial_mandates(study: Study, mixes: Mapping[Trial, Mix]) -> dict[Trial, Mandate]:
    """Each with the policy, overlay and rebalancing of its optimiser."""
    strategies = {strategy.name: strategy for strategy in study.strategies}
    mandates = {t: study.mandate(strategies[t.optimizer], FixedMix(mix)) for t, mix in mixes.items()}
    first = study.strategies[0].name
    if first in study.problems and (fixed := fixed_trial(first, study.problems[first])) in mandates:
        # The current policy pays nothing to reach its first mix, so nor does its fixed rival.
        mandates[fixed] = replace(mandates[fixed], held=mixes[fixed])
    return mandates


def trial_weights(mixes: Mapping[Trial, Mix]) -> pd.DataFrame:
    mixes = {trial: mix for trial, mix in mixes.items() if trial.point or trial.fitted_on}
    rows = [(t.optimizer, t.point, t.fitted_on, *held) for t, mix in mixes.items() for held in mix.items()]
    return table_of("trial_weights", rows)


def judge(
    model: str,
    name: str,
    problem: Optimization,
    trials: Mapping[Trial, Sample],
    named: Mapping[str, Sample],
    antithetic: bool,
) -> dict[str, pd.DataFrame]:
    """One optimiser's rows under one model, from the outcomes of the trials and of the `named` strategies."""

    def figures(statistic: Statistic) -> tuple[float, float]:
        return float(statistic.value[0]), float(statistic.std_error(antithetic)[0])

    risk, aim = risk_of(problem.objective), problem.objective
    points = {t.point: sample for t, sample in trials.items() if t.optimizer == name and t.point}
    plotted: list[tuple[int | None, str | None, Sample]] = [(k, None, s) for k, s in points.items()]
    plotted += [(None, strategy, sample) for strategy, sample in named.items() if points]
    axes = (problem.year, _MEASURES[risk.kind], risk.level)
    frontier = [
        (name, model, point, strategy, *axes, *figures(sample.mean()), *figures(_statistic(sample, risk)))
        for point, strategy, sample in plotted
    ]

    optima = {t.fitted_on: sample for t, sample in trials.items() if t.optimizer == name and t.fitted_on}
    costs = []
    if model in optima:
        own = _statistic(optima[model], aim)
        for fitted_on, sample in (optima | {None: named[name]}).items():
            value = _statistic(sample, aim)
            cost = value - own if aim.kind == "min-variance" else own - value
            keys = (name, fitted_on, model, problem.year, _MEASURES[aim.kind])
            costs.append((*keys, *figures(value), *figures(cost), figures(sample.mean())[0]))
    return {"frontier": table_of("frontier", frontier), "model_optima": table_of("model_optima", costs)}


def _statistic(sample: Sample, objective: Objective) -> Statistic:
    if objective.kind == "min-cvar":
        return sample.tail_mean(1 - objective.level)
    return sample.mean() if objective.kind == "max-mean" else sample.std_dev()


def table_of(name: str, rows: Sequence[tuple[object, ...]]) -> pd.DataFrame:
    """Keys that do not apply to a row stay None."""
    table = pd.DataFrame(rows, columns=COLUMNS[name].split(), dtype=object)
    keys = ("point", "strategy", "fitted_on", *(("limit", "stage") if name == "optimum_prices" else ()))
    return table.assign(
        **{key: table[key].infer_objects() for key in COLUMNS[name].split() if key not in keys}
    )
