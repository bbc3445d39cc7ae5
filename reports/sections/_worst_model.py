"""Figures that differ by model: their range, and the least favourable model first."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from reports._results import Results
from reports.document import Block, Format, PerModel, span

ByModel = Mapping[str, float | None]


def by_model(results: Results, metric: str, strategy: str | None = None) -> dict[str, float | None]:
    """At the focus year, under the current policy unless a strategy is named."""
    return {model: results.at_focus(model, strategy or results.current, metric) for model in results.models}


def _in_order(figures: ByModel, high_is_bad: bool) -> list[str]:
    if span(figures.values()) is None:
        return list(figures)
    return sorted(figures, key=lambda model: figures[model] or 0.0, reverse=high_is_bad)


def worst_first(
    results: Results, figures: ByModel, blocks: Callable[[str], Sequence[Block]], high_is_bad: bool = False
) -> PerModel:
    return PerModel([(results.title(model), blocks(model)) for model in _in_order(figures, high_is_bad)])


def which_first(results: Results, figures: ByModel, show: Format, high_is_bad: bool = False) -> str:
    """Follows a sentence that gives the range. Nothing if the models agree, to the digits shown."""
    found = span(figures.values())
    if found is None or show(found.low) == show(found.high):
        return ""
    worst = results.phrase(_in_order(figures, high_is_bad)[0])
    return f" The range is over the models. The least favourable is {worst}, so it is shown first."


def against(results: Results, show: Format, others: Iterable[float | None]) -> str:
    """Ends a claim on the current policy with the alternatives' range, if each of them has a figure."""
    if not results.candidates:
        return ""
    found = span(others)
    return " under the current policy" + (
        f", against {show(found)} for {results.alternatives}" if found else ""
    )
