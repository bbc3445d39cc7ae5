"""Solving an optimised strategy, on paths of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from alm._arrays import Array
from alm.models import Stream
from alm.projection import OwnRisk, Plan, Projection
from alm.study._blocks import blocks
from alm.study._study import Optimization, Strategy, Study
from strategies import FixedMix, InfeasibleError, Objective, Outcomes, SolverError, frontier, optimize

Mix = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimised strategy's mix; the mix that each model alone would choose; and the frontier's mixes."""

    mix: Mix = field(default_factory=dict)
    by_model: Mapping[str, Mix] = field(default_factory=dict)
    frontier: tuple[Mix, ...] = ()
    warnings: tuple[str, ...] = ()

    def __add__(self, other: "Solution") -> "Solution":
        """An optimum with its frontier, which are found apart."""
        return replace(self, frontier=other.frontier, warnings=self.warnings + other.warnings)


def find_optimum(study: Study, plans: Mapping[str, Plan], strategy: Strategy) -> Solution:
    """For the outcome that the real projection gives, with the strategy's own policy, overlay and costs."""
    fitting = _Fitting(study, plans, strategy)
    problem = fitting.problem
    aim = (problem.assets, problem.objective, problem.constraints)
    best = optimize(fitting.outcomes(problem.model), *aim, fitting.starts)
    by_model, warnings = {}, list(best.warnings)
    for name in study.models if problem.by_model and len(study.models) > 1 else ():
        try:
            by_model[name] = optimize(fitting.outcomes(name), *aim, [best.weights], refine=True).weights
        except (InfeasibleError, SolverError) as error:
            warnings.append(f"Under {name} alone there is no optimum to compare with. {error}")
    return Solution(best.weights, by_model, warnings=tuple(warnings))


def find_frontier(study: Study, plans: Mapping[str, Plan], strategy: Strategy) -> Solution:
    """On the same paths and within the same limits, but without the floors; empty unless asked for."""
    fitting = _Fitting(study, plans, strategy)
    problem = fitting.problem
    if not problem.frontier:
        return Solution()
    free = replace(problem.constraints, min_mean=None, min_tail=None)
    outcomes = fitting.outcomes(problem.model)
    try:
        points = frontier(outcomes, problem.assets, risk_of(problem.objective), free, starts=fitting.starts)
    except SolverError as error:
        return Solution(warnings=(f"The frontier is left out. {error}",))
    return Solution(frontier=tuple(point.weights for point in points))


def risk_of(objective: Objective) -> Objective:
    """What the frontier trades against the mean: the objective, or the tail mean if that is the mean."""
    if objective.kind == "min-variance":
        return Objective("min-variance")
    return Objective("min-cvar", objective.level)


class _Fitting:
    """Each model's fitting paths, drawn when first needed and kept."""

    def __init__(self, study: Study, plans: Mapping[str, Plan], strategy: Strategy) -> None:
        assert isinstance(strategy.rule, Optimization)
        self._study, self._plans, self._strategy, self.problem = study, plans, strategy, strategy.rule
        named = (each.first_mix for each in study.strategies)
        self.starts = [mix for mix in named if mix and set(mix) <= set(self.problem.assets)]
        self._drawn: dict[str, Projection] = {}

    def outcomes(self, model: str | None) -> Outcomes:
        """Under one model, or with None under all."""
        models = list(self._study.models) if model is None else [model]

        def project(mixes: Array) -> dict[str, Array]:
            rules = (FixedMix(dict(zip(self.problem.assets, mix.tolist(), strict=True))) for mix in mixes)
            mandates = [self._study.mandate(self._strategy, rule) for rule in rules]
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                return {name: self._paths(name).outcomes(mandates, self.problem.year) for name in models}

        return project

    def _paths(self, name: str) -> Projection:
        if name not in self._drawn:
            study, problem = self._study, self.problem
            paths = min(problem.paths, study.path_counts(name)[1])
            block = replace(blocks(study, name, Stream.FITTING, 2, problem.year)[0], paths=paths)
            scenarios = block.draw(study.models[name])
            self._drawn[name] = self._plans[name].on(scenarios, OwnRisk(block.seed), reused=True)
        return self._drawn[name]
