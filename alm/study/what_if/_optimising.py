"""Solving one optimised strategy as a run would, while another thread may be answering."""

import math
import tomllib
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from alm._errors import InputError, located
from alm.models import Scenarios
from alm.models.scenario_file import detached
from alm.projection import ClassFit, OwnRisk, Plan, Projection
from alm.study._blocks import plan_for
from alm.study._study import Strategy, Study
from alm.study.running import Solution, Workers, find_decision, find_optimum
from strategies import StrategyError

# A search cannot tell how far it has to go. After this many projections a model, it is shown as 63% done.
_USUAL_PROJECTIONS = 400
_TOLD_EVERY = 10


class Cancelled(Exception):
    """The optimiser was asked to stop."""


class Watch:
    """Passes on a search's progress, and stops it when asked."""

    def __init__(
        self,
        progress: Callable[[str, float], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self._progress, self._cancelled, self._count = progress, cancelled, 0

    def poll(self) -> None:
        if self._cancelled is not None and self._cancelled():
            raise Cancelled

    def tell(self, task: str, share: float) -> None:
        self.poll()
        if self._progress is not None:
            self._progress(task, share)

    def projecting(self, task: str, models: int) -> None:
        if self._count % _TOLD_EVERY == 0:
            self.tell(task, -0.99 * math.expm1(-self._count / (_USUAL_PROJECTIONS * models)))
        self._count += 1


@dataclass(frozen=True, eq=False)
class _WatchedPlan:
    """A plan whose projections report to a `watch` at every date."""

    plan: Plan
    watch: Watch
    task: str
    models: int

    def on(self, scenarios: Scenarios, own_risk: OwnRisk, reused: bool = False) -> Projection:
        self.watch.poll()
        projection = self.plan.on(scenarios, own_risk, reused)
        steps = projection.steps  # type: ignore[attr-defined]

        def watched(*arguments: Any, **keywords: Any) -> Iterator[object]:
            self.watch.projecting(self.task, self.models)
            for step in steps(*arguments, **keywords):
                self.watch.poll()
                yield step

        vars(projection)["steps"] = watched
        return projection


def private_copy(study: Study) -> Study:
    """One that shares no cache with `study`. Of a file's paths, it has only those for fitting."""
    models = {name: detached(model, study.path_counts(name)[1]) for name, model in study.models.items()}
    return deepcopy(replace(study, models=models))


def solve(study: Study, strategy: Strategy, fit: Callable[[str], ClassFit | None], watch: Watch) -> Solution:
    """With no frontier and no optimum for each model, as neither changes the answer.

    fit: gives the asset classes under a model.
    """
    problem, task, plans = study.problems[strategy.name], f"Optimising {strategy.name}", {}
    used = [name for name in study.models if problem.model in (None, name) or problem.limits]
    for name in used:
        watch.poll()
        plans[name] = _WatchedPlan(plan_for(study, name, fit(name)), watch, task, len(used))
    strategy = replace(strategy, rule=replace(problem, frontier=False, by_model=False))
    with located(f"strategy '{strategy.name}'", StrategyError):
        if problem.is_plain:
            return find_optimum(study, plans, strategy)
        return find_decision(study, plans, strategy, Workers())


def in_whole_points(solution: Solution, name: str) -> dict[str, Any]:
    """The keys of the ordinary strategy that a run's report offers for adoption, under this `name`."""
    if solution.rounded is None:
        raise InputError(
            f"strategy '{name}': no mix in whole points is within the bounds. Widen optimize.bounds or "
            "optimize.groups."
        )
    keys: dict[str, Any] = tomllib.loads(solution.tables["rounded"]["entry"].iloc[0])["strategies"][0]
    return keys | {"name": name}
