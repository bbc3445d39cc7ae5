"""Solving an optimised strategy, on paths of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm._arrays import Array
from alm.models._blocks import Stream
from alm.projection import OwnRisk, Plan, Projection
from alm.study._blocks import blocks
from alm.study._study import Optimization, Strategy, Study
from strategies import (
    FixedMix,
    InfeasibleError,
    Objective,
    Optimum,
    Outcomes,
    SolverError,
    frontier,
    optimize,
)

Mix = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimised strategy's mix; the mix that each model alone would choose; and the frontier's mixes."""

    mix: Mix
    by_model: Mapping[str, Mix]
    frontier: Sequence[Mix]
    warnings: tuple[str, ...]


def solve(study: Study, plans: Mapping[str, Plan], strategy: Strategy) -> Solution:
    """For the outcome that the real projection gives, with the strategy's own policy, overlay and costs."""
    problem = strategy.rule
    assert isinstance(problem, Optimization)
    fitting = _Fitting(study, plans, strategy, problem)
    models = [problem.model] if problem.model else list(study.models)
    assets, objective, constraints = problem.assets, problem.objective, problem.constraints
    named = [mix for s in study.strategies if (mix := s.first_mix) and set(mix) <= set(assets)]
    best = optimize(fitting.outcomes(models), assets, objective, constraints, named)
    warnings = list(best.warnings)

    by_model = {}
    for name in study.models if problem.by_model and len(study.models) > 1 else ():
        try:
            own = optimize(
                fitting.outcomes([name]), assets, objective, constraints, [best.weights], refine=True
            )
            by_model[name] = own.weights
        except (InfeasibleError, SolverError) as error:
            warnings.append(f"Under {name} alone there is no optimum to compare with. {error}")

    points: list[Optimum] = []
    if problem.frontier:
        free = replace(constraints, min_mean=None, min_tail=None)
        try:
            points = frontier(
                fitting.outcomes(models), assets, risk_of(objective), free, starts=[best.weights]
            )
        except SolverError as error:
            warnings.append(f"The frontier is left out. {error}")
    return Solution(best.weights, by_model, [point.weights for point in points], tuple(warnings))


def risk_of(objective: Objective) -> Objective:
    """What the frontier trades against the mean: the objective, or the tail mean if that is the mean."""
    if objective.kind == "min-variance":
        return Objective("min-variance")
    return Objective("min-cvar", objective.level)


class _Fitting:
    """Each model's fitting paths, drawn when first needed and kept."""

    def __init__(
        self, study: Study, plans: Mapping[str, Plan], strategy: Strategy, problem: Optimization
    ) -> None:
        self._study, self._plans, self._strategy, self._problem = study, plans, strategy, problem
        self._drawn: dict[str, Projection] = {}

    def outcomes(self, models: Sequence[str]) -> Outcomes:
        def project(mixes: Array) -> dict[str, Array]:
            rules = (FixedMix(dict(zip(self._problem.assets, mix.tolist(), strict=True))) for mix in mixes)
            mandates = [self._study.mandate(self._strategy, rule) for rule in rules]
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                return {name: self._paths(name).outcomes(mandates, self._problem.year) for name in models}

        return project

    def _paths(self, name: str) -> Projection:
        if name not in self._drawn:
            study, problem = self._study, self._problem
            block = replace(blocks(study, name, Stream.FITTING, 2, problem.year)[0], paths=problem.paths)
            scenarios = block.draw(study.models[name])
            self._drawn[name] = self._plans[name].on(scenarios, OwnRisk(block.seed), reused=True)
        return self._drawn[name]
