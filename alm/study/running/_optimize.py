"""Solving an optimised strategy, on paths of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from alm.projection import Plan
from alm.study._decision import Decision, Mix
from alm.study._study import Strategy, Study
from alm.study.running._evaluator import Evaluator
from alm.study.running._fitting import Fitting
from alm.study.running._rounding import round_optimum
from strategies import InfeasibleError, Objective, SolverError, frontier, optimize


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimised strategy's decision; the mix that each model alone would choose; the frontier's mixes.

    fixed: with `vary`, the best fixed mix, if one meets the limits. tables: its rows of the results.
    rounded: the decision in whole points, if the bounds allow one.
    """

    decision: Decision = field(default_factory=lambda: Decision({}))
    by_model: Mapping[str, Mix] = field(default_factory=dict)
    frontier: tuple[Mix, ...] = ()
    warnings: tuple[str, ...] = ()
    fixed: Decision | None = None
    rounded: Decision | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def mix(self) -> Mix:
        return self.decision.mix

    def __add__(self, other: "Solution") -> "Solution":
        """An optimum with its frontier, which are found apart."""
        return replace(self, frontier=other.frontier, warnings=self.warnings + other.warnings)


def find_optimum(study: Study, plans: Mapping[str, Plan], strategy: Strategy) -> Solution:
    """For the outcome that the real projection gives, with the strategy's own policy, overlay and costs."""
    evaluator = Evaluator(study, plans, strategy)
    fitting, problem = evaluator.fitting, evaluator.problem
    aim = (problem.assets, problem.objective, problem.constraints)
    best = optimize(fitting.outcomes(problem.model), *aim, fitting.starts)
    by_model, warnings = {}, list(best.warnings)
    for name in study.models if problem.by_model and len(study.models) > 1 else ():
        try:
            by_model[name] = optimize(fitting.outcomes(name), *aim, [best.weights], refine=True).weights
        except (InfeasibleError, SolverError) as error:
            warnings.append(f"Under {name} alone there is no optimum to compare with. {error}")
    decision = Decision(best.weights)
    rounded, tables = round_optimum(evaluator, decision)
    return Solution(decision, by_model, warnings=tuple(warnings), rounded=rounded, tables=tables)


def find_frontier(study: Study, plans: Mapping[str, Plan], strategy: Strategy) -> Solution:
    """On the same paths and within the same limits, but without the floors; empty unless asked for."""
    fitting = Fitting(study, plans, strategy)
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
