"""A rounded optimum on the reported paths: against every limit, and against the exact optimum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.projection import Mandate, Projection, Sample, Statistic
from alm.study._study import Limit, Study
from alm.study.results import check_limits
from alm.study.running._figures import Figure, aim_of, figure_of
from alm.study.running._fitting import series_rows
from alm.study.running._optimize import Solution


@dataclass(frozen=True, eq=False)
class Recheck:
    """sign: 1 if more of the `aim` is better. figures: those of the `limits`. outcome: the fund's series."""

    optimizer: str
    exact: Mandate
    rounded: Mandate
    aim: Figure
    sign: int
    limits: Sequence[Limit]
    figures: Sequence[Figure]
    outcome: str

    def project(self, projection: Projection) -> Array:
        """(2 + limits, paths): behind the exact optimum's aim, the rounded one's, and its limits."""
        wanted = [(figure.series, figure.year) for figure in (self.aim, *self.figures)]
        exact = series_rows(projection, self.exact, wanted[:1], self.outcome)
        rounded = series_rows(projection, self.rounded, wanted, self.outcome)
        return np.stack([exact[wanted[0]], *(rounded[each] for each in wanted)])

    def tables(self, model: str, values: Array, antithetic: bool) -> dict[str, pd.DataFrame]:
        """One model's rows, from what `project` gave for all the paths."""

        def estimate(statistic: Statistic) -> tuple[float, float]:
            return float(statistic.value[0]), float(statistic.std_error(antithetic)[0])

        exact, rounded = (self.aim.of(Sample(row[None])) for row in values[:2])
        cost = exact - rounded if self.sign > 0 else rounded - exact
        costs = pd.DataFrame(
            [(self.optimizer, model, *estimate(rounded), estimate(exact)[0], *estimate(cost))],
            columns=["optimizer", "model", "value", "std_error", "exact_value", "cost", "cost_error"],
        )
        found = {
            (limit.metric, limit.year): estimate(figure.of(Sample(row[None])))
            if not np.isnan(row).all()
            else (np.nan, np.nan)
            for limit, figure, row in zip(self.limits, self.figures, values[2:], strict=True)
        }
        if not found:
            return {"rounded_costs": costs}
        metrics = pd.DataFrame(
            [(model, self.optimizer, *key, *figures) for key, figures in found.items()],
            columns=["model", "strategy", "metric", "year", "value", "std_error"],
        )
        checks = check_limits(self.limits, metrics)["limit_checks"].rename(columns={"strategy": "optimizer"})
        return {"rounded_costs": costs, "rounded_checks": checks}


def rechecks(study: Study, solutions: Mapping[str, Solution]) -> tuple[Recheck, ...]:
    """For each optimum that could be rounded."""
    strategies = {strategy.name: strategy for strategy in study.strategies}
    metrics = study.metrics
    figures = [figure_of(limit.metric, limit.year, metrics) for limit in study.limits]
    return tuple(
        Recheck(
            name,
            study.decided_mandate(strategies[name], solution.decision),
            study.decided_mandate(strategies[name], solution.rounded),
            *aim_of(study.problems[name]),
            study.limits,
            figures,
            study.fund.outcome,
        )
        for name, solution in solutions.items()
        if solution.rounded is not None
    )
