"""Solving an optimiser that has limits, freedoms or a goal, and its rows of the results."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.projection import Plan
from alm.study._study import Strategy, Study
from alm.study.running._evaluator import Evaluator
from alm.study.running._optimize import Solution
from alm.study.running._prices import STAGES, binding, prices
from alm.study.running._rounding import round_optimum
from alm.study.running._search import Search
from alm.study.running._trial_mixes import table_of
from alm.study.running._workers import Workers
from strategies.optimizer import thin_tail

_TAIL_PATHS_WANTED = 20


def find_decision(study: Study, plans: Mapping[str, Plan], strategy: Strategy, pool: Workers) -> Solution:
    """The search runs here, and its projections on the workers."""
    evaluator = Evaluator(study, plans, strategy, pool)
    problem, search, name = evaluator.problem, Search(evaluator), strategy.name
    free = problem.vary - {"inflation"}
    found = search.best(free)
    best, fixed = found.assessment, search.best(frozenset()).assessment
    if not best.meets:
        raise search.refusal(found)
    decision, binds, compared = best.decision, binding(best, search.scales), bool(free) and fixed.meets
    cost = search.without_margins(found).score - best.score if best.margins[binds].any() else 0.0
    worst = evaluator.models[int((best.sign * best.aims[:, 0]).argmin())]
    optimum = (
        *(name, problem.aim, problem.year, problem.objective.level, problem.limits),
        *(", ".join(sorted(free)), worst, best.value, best.error, fixed.value if compared else np.nan),
        *((best.z, cost) if problem.limits else (np.nan, np.nan)),
        *(
            np.nan if each is None else each
            for each in (decision.hedge, decision.inflation, decision.trigger)
        ),
    )
    mixes = {stage: getattr(decision, key) or {} for key, stage in STAGES.items()}
    mixes["fixed"] = fixed.decision.mix if compared else {}
    checks = zip(evaluator.checks, best.figures.tolist(), best.margins.tolist(), binds.tolist(), strict=True)
    rows: dict[str, list[tuple[object, ...]]] = {
        "optima": [optimum],
        "optimum_mixes": [(name, stage, *held) for stage, mix in mixes.items() for held in mix.items()],
        "optimum_margins": [
            (name, c.limit, "min" if c.sign > 0 else "max", c.model, c.bound, value, error, margin, tight)
            for c, (value, _, error), margin, tight in checks
            if c.limit is not None
        ],
        "optimum_prices": [(name, *row) for row in prices(found, search.scales)],
    }
    warnings = [
        f"{limit} allows so small a chance that these paths cannot give it a full margin. It holds on "
        "every fitting path, and may still be missed on others. Use more paths, or allow a larger chance."
        for limit in evaluator.too_rare(best.z)
    ]
    if not found.summit.converged:
        warnings.append("The optimiser stopped before converging, so a better strategy may exist.")
    if "tail" in evaluator.aim.statistic:
        paths = min(map(evaluator.fitting.path_count, evaluator.models))
        warnings += filter(None, [thin_tail(paths, problem.objective.level, _TAIL_PATHS_WANTED)])
    rounded, tables = round_optimum(evaluator, decision)
    return Solution(
        decision,
        warnings=tuple(warnings),
        fixed=fixed.decision if compared else None,
        rounded=rounded,
        tables={key: table_of(key, each) for key, each in rows.items() if each} | tables,
    )


def missed_limits(study: Study, checks: pd.DataFrame) -> list[str]:
    """A warning for each limit that an optimiser was to meet, and misses on the reported paths."""
    bound = [name for name, problem in study.problems.items() if problem.limits]
    missed = checks[checks["strategy"].isin(bound) & checks["met"].eq(False)]
    return [
        f"{name}: limits[{number}] held on the optimiser's own paths, but is missed on the reported ones "
        f"under {', '.join(rows['model'])}. Raise optimize.paths, or tighten the limit."
        for (name, number), rows in missed.groupby(["strategy", "limit"], sort=False)
    ]
