"""The pane's two tables: the main figures under one model, and the limits under all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from reports._results import Estimate, Record, Results, finite
from reports.document import CHANGE, PERCENT, POINTS, Format, capitalised
from reports.judging import (
    STANDARD_ERRORS,
    Change,
    Check,
    Measure,
    Measures,
    checks,
    judge,
    metric_format,
    side_effects,
    wording,
)
from reports.sections import reading

_PORTFOLIO = (
    ("Expected return", "expected_return", "return_error"),
    ("Volatility", "volatility", "volatility_error"),
)


class Figure(NamedTuple):
    """A cell, as text. `change` is from the current policy, and `tone` is good, bad or nothing."""

    value: str
    error: str
    change: str = ""
    reading: str = ""
    tone: str = ""


class Figures(NamedTuple):
    """rows: by strategy."""

    labels: list[str]
    rows: dict[str, list[Figure]]


class LimitRows(NamedTuple):
    """rows: by strategy, with a cell for each model."""

    label: str
    rows: dict[str, list[tuple[Check, Figure]]]


def _margin(format_: Format, error: float | None) -> str:
    """The sampling error as the report judges by it, in points or in money."""
    if not error:
        return ""
    show = POINTS if format_.kind in ("percent", "chance") else replace(format_, currency="")
    text = show(STANDARD_ERRORS * error)
    return "±" + ("<0.1" if text == POINTS(0.0) else text)


def _figure(results: Results, model: str, strategy: str, measure: Measure, *, comparable: bool) -> Figure:
    value, error = results.estimate(model, strategy, measure.metric, results.focus_year)
    figure = Figure(measure.format(value), _margin(measure.format, error))
    if strategy == results.current:
        return figure
    gap = results.difference(model, strategy, measure.metric)
    change = judge(gap, measure.scale)
    if change in (Change.SAME, Change.UNKNOWN):
        return figure._replace(reading=change.value)
    figure = figure._replace(change=_change(measure.format, gap))
    if not comparable:
        return figure._replace(reading="not like for like")
    if change is Change.CLOSE:
        return figure._replace(reading=change.value)
    good = change is measure.better
    return figure._replace(reading="better" if good else "worse", tone="good" if good else "bad")


def _change(format_: Format, gap: Estimate) -> str:
    show = replace(format_, signed=True, currency="") if format_.kind == "amount" else CHANGE
    return f"{show(gap.value)} {_margin(format_, gap.std_error)}".strip()


def other_measures(results: Results) -> list[Measure]:
    """What the ideas mean for the sponsor and the members, where any of them changes it."""
    return [
        measure
        for measure in ([] if results.savings else side_effects(results))
        if any(
            judge(results.difference(model, idea, measure.metric), measure.scale)
            not in (Change.SAME, Change.UNKNOWN)
            for model in results.models
            for idea in results.candidates
        )
    ]


def main_figures(results: Results, model: str, measures: Measures) -> Figures:
    """The report's three measures, and the assets' return and risk."""
    portfolio = _PORTFOLIO if results.table("portfolios") else ()
    rows = {}
    for name in results.strategies:
        row = results.row("portfolios", model=model, strategy=name)
        rows[name] = [
            *(_figure(results, model, name, m, comparable=not results.unlike(name)) for m in measures.all),
            *(
                Figure(PERCENT(finite(row.get(value))), _margin(PERCENT, finite(row.get(error))))
                for _, value, error in portfolio
            ),
        ]
    return Figures([*(m.label for m in measures.all), *(label for label, _, _ in portfolio)], rows)


def other_figures(results: Results, model: str, others: Sequence[Measure]) -> Figures:
    rows = {
        name: [_figure(results, model, name, measure, comparable=True) for measure in others]
        for name in results.strategies
    }
    return Figures([capitalised(measure.noun) for measure in others], rows)


def limit_rows(results: Results, limit: Record, models: Sequence[str]) -> LimitRows:
    format_, rows = metric_format(results, limit["metric"]), {}
    for name in results.strategies:
        found = dict(zip(results.models, checks(results, limit, name), strict=True))
        rows[name] = [
            (check, Figure(format_(check.value), _margin(format_, check.std_error), reading=reading(check)))
            for check in (found[model] for model in models)
        ]
    label = f"{limit['label']}: " if limit["label"] else ""
    return LimitRows(capitalised(label + wording(results, limit)), rows)
