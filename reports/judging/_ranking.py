"""Ranks strategies on their medians and finds the leader, claiming nothing within sampling error."""

import math
from itertools import combinations
from typing import NamedTuple

from reports._results import Estimate, Results, finite
from reports.judging._limits import standing
from reports.judging._verdicts import Change, Measure, judge


class Lead(NamedTuple):
    """`first` comes first on the estimates, and leads only if it has no `rivals` within sampling error."""

    first: str
    rivals: list[str]


def paired(results: Results, median: Measure, model: str, strategy: str, other: str) -> Change:
    """The strategy's median against the other's, on the same paths."""
    # A study compares plain funding ratios only where they equal the net ones.
    metric = f"net_{median.metric}" if median.metric.startswith("funding") else median.metric
    row = results.row("pairs", model=model, strategy=strategy, other=other, metric=metric)
    return judge(Estimate(finite(row.get("value")), finite(row.get("std_error"))), median.scale)


def places(results: Results, median: Measure, model: str) -> dict[str, int | None]:
    """Each strategy's place in one model, by the rule that picks the leader: limits first, then the median.

    A place is one more than the number clearly ahead. A strategy that is not like for like has none.
    """
    ranked = comparable(results)
    return {
        name: 1 + sum(ahead(results, median, model, other, name) for other in ranked if other != name)
        if name in ranked
        else None
        for name in results.strategies
    }


def ahead(results: Results, median: Measure, model: str, strategy: str, other: str) -> bool:
    """Clearly so in this model, even if the strategy's close calls all fail and the other's all pass."""
    margin = standing(results, strategy, [model]).fewest - standing(results, other, [model]).most
    return margin > 0 or (margin == 0 and paired(results, median, model, strategy, other) is Change.HIGHER)


def comparable(results: Results) -> list[str]:
    """The strategies whose ratios are like for like with the current policy's, which is the first."""
    return [name for name in results.strategies if not results.unlike(name)]


def reversals(results: Results, median: Measure) -> list[tuple[str, str]]:
    """The pairs of which each is clearly ahead in some model."""
    return [
        pair
        for pair in combinations(comparable(results), 2)
        if all(any(ahead(results, median, m, *way) for m in results.models) for way in (pair, pair[::-1]))
    ]


def worst_model(results: Results, measure: Measure, strategy: str) -> tuple[float, str]:
    """The lowest value and its model; minus infinity if it is undefined in any."""
    values = ((results.at_focus(model, strategy, measure.metric), model) for model in results.models)
    return min((-math.inf if value is None else value, model) for value, model in values)


def _higher_at_worst(results: Results, median: Measure, strategy: str, other: str) -> bool:
    """In every model, the strategy is clearly above the other: on paired paths, or at the other's worst."""
    _, worst = worst_model(results, median, other)
    floor = results.estimate(worst, other, median.metric, results.focus_year)

    def above(model: str) -> bool:
        if paired(results, median, model, strategy, other) is Change.HIGHER:
            return True
        value, error = results.estimate(model, strategy, median.metric, results.focus_year)
        if model == worst or value is None or error is None or floor.value is None or floor.std_error is None:
            return False
        # Different models have independent paths.
        gap = Estimate(value - floor.value, math.hypot(error, floor.std_error))
        return judge(gap, median.scale) is Change.HIGHER

    return all(above(model) for model in results.models)


def in_order(results: Results, median: Measure) -> list[str]:
    """Those like for like: by the models in which the limits are met, then by the worst model's median."""
    return sorted(
        comparable(results),
        key=lambda s: (-len(standing(results, s).met), -worst_model(results, median, s)[0]),
    )


def lead(results: Results, median: Measure) -> Lead:
    order = in_order(results, median)
    first, standings = order[0], {name: standing(results, name) for name in order}

    def beaten(other: str) -> bool:
        margin = standings[first].fewest - standings[other].most
        return margin > 0 or (margin == 0 and _higher_at_worst(results, median, first, other))

    return Lead(first, [other for other in order[1:] if not beaten(other)])
