"""Fans over time, for each strategy and model on the same axes; and those of the funding ratio."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isclose

from reports._results import Results
from reports.document import (
    INK,
    PERCENT,
    PLAIN,
    Axis,
    Band,
    Block,
    Chart,
    Column,
    Format,
    Grid,
    Key,
    Line,
    Mark,
    Panel,
    Paragraph,
    Rule,
    Section,
    Table,
    capitalised,
    span,
    value_axis,
    year_axis,
)
from reports.judging import choose_measures
from reports.sections._terms import net_of, ratio_basis
from reports.sections._worst_model import against, which_first, worst_first

_PERCENTILES = (5, 25, 50, 75, 95)
_OUTER, _INNER = 0.16, 0.28
# The top of the axis, where it must be cut, as multiples of full funding or of a higher opening ratio.
_LOWEST_CUT, _HIGHEST_CUT = 2.0, 4.0

Fan = dict[int, list[float | None]]  # percentile -> value in each year


@dataclass(frozen=True)
class Subject:
    """What a set of fans shows: `series` in `years`, with dashed `rules` that `marked` explains.

    high_is_bad: for a share of payroll that is paid in.
    """

    series: str
    noun: str
    format: Format
    years: range
    rules: Sequence[Rule]
    marked: str
    high_is_bad: bool = False


def build(results: Results) -> Section | None:
    rules = (Rule("y", 1.0), Rule("x", results.focus_year))
    marked = f"Dashed lines mark full funding and year {results.focus_year}."
    subject = Subject("funding_ratio", "the funding ratio", PERCENT, results.years, rules, marked)
    fans = fans_of(results, subject)
    every = [fan for by_strategy in fans.values() for fan in by_strategy.values()]
    if not values_of(every):
        return None
    axis = _axis(results, every)
    text = ratio_basis(results)
    if results.study.get("funding_rules"):
        text += " The assets are at market value."
    if choose_measures(results).net:
        text += f" This is the ratio as it would be reported. {net_of(results)}"
    blocks = fan_charts(results, subject, fans, axis, lambda drawn: _note(results, drawn, axis))
    return Section("Funding ratio", "The funding ratio over time", [*blocks, Paragraph(text.strip(), "note")])


def fans_of(results: Results, subject: Subject) -> dict[str, dict[str, Fan]]:
    """By model and strategy. Years outside the subject's are None."""

    def percentile(model: str, strategy: str, p: int) -> list[float | None]:
        series = results.series(model, strategy, f"{subject.series}_p{p}")
        return [value if year in subject.years else None for year, value in enumerate(series)]

    return {
        model: {name: {p: percentile(model, name, p) for p in _PERCENTILES} for name in results.strategies}
        for model in results.models
    }


def fan_charts(
    results: Results,
    subject: Subject,
    fans: dict[str, dict[str, Fan]],
    axis: Axis,
    note: Callable[[list[Fan]], str],
) -> list[Block]:
    """The range of the bad end over the models, and each model's chart with a `note` on its fans."""
    year, high = results.focus_year, subject.high_is_bad
    ends = {model: drawn[results.current][95 if high else 5][year] for model, drawn in fans.items()}
    text = ""
    if first := which_first(results, ends, subject.format, high):
        piled = any(_piled_up(results, subject, drawn[results.current]) for drawn in fans.values())
        text = (
            f"Under the current policy, on {'at least ' * piled}one path in twenty {subject.noun} in year "
            f"{year} is at or {'above' if high else 'below'} {subject.format(span(ends.values()))}."
        ) + first
    guide = Paragraph(
        "In any one year, half of the simulated paths lie in a fan's dark band, and nine in ten within the "
        "whole fan. A single path moves up and down through the bands.",
        "guide",
    )

    def chart(model: str) -> list[Chart]:
        return [_chart(results, subject, model, fans[model], axis, note(list(fans[model].values())))]

    return [*([Paragraph(text)] if text else []), guide, worst_first(results, ends, chart, high)]


def values_of(fans: list[Fan], years: int | None = None) -> list[float]:
    return [v for fan in fans for series in fan.values() for v in series[:years] if v is not None]


def _axis(results: Results, fans: list[Fan]) -> Axis:
    """Room for the years up to the focus year, but not for the ratios of a fund with little left to pay."""
    values = values_of(fans)
    start = max([1.0, *values_of(fans, 1)])
    early = max([start, *values_of(fans, results.focus_year + 1)])
    cut = min(max(early, _LOWEST_CUT * start), _HIGHEST_CUT * start)
    low, high = max(min(*values, 0.95), -start), min(max(*values, 1.05), cut)
    return value_axis(low, high, percent=True, intervals=7)


def _panel(results: Results, subject: Subject, strategy: str, fan: Fan) -> Panel:
    years, colour = results.years, results.colours[strategy]
    marks: tuple[Mark, ...] = (
        Band(years, fan[5], fan[95], colour, _OUTER),
        Band(years, fan[25], fan[75], colour, _INNER),
        *subject.rules,
        Line(years, fan[50], colour),
    )
    return Panel(strategy, marks, colour)


def _chart(
    results: Results, subject: Subject, model: str, fans: dict[str, Fan], axis: Axis, note: str
) -> Chart:
    first, last, under = subject.years[0], subject.years[-1], results.phrase(model)
    panels = [_panel(results, subject, strategy, fan) for strategy, fan in fans.items()]
    years = sorted({results.focus_year, last, *(first + n for n in (1, 5, 10, 20, 30) if first + n < last)})
    data = Table(
        f"Percentiles of {subject.noun} under {under}",
        [
            Column("Strategy"),
            Column("Year", PLAIN),
            *(Column(f"{p}th", subject.format) for p in _PERCENTILES),
        ],
        [[name, year, *(fan[p][year] for p in _PERCENTILES)] for name, fan in fans.items() for year in years],
        folded=True,
    )
    return Chart(
        _finding(results, subject, fans),
        f"{capitalised(subject.noun.removeprefix('the '))} under {under}. {subject.marked}".strip(),
        Grid(year_axis(first, last), axis, "Years after the valuation date", panels),
        data,
        [
            Key("Median", INK, "line"),
            Key("25th to 75th percentile", INK, opacity=_INNER + _OUTER * (1 - _INNER)),
            Key("5th to 95th percentile", INK, opacity=_OUTER),
        ],
        note,
    )


def _piled_up(results: Results, subject: Subject, fan: Fan) -> bool:
    """Whether more paths share the current policy's bad end in the focus year, as at nothing or at a cap."""
    end, next_in = (fan[p][results.focus_year] for p in ((95, 75) if subject.high_is_bad else (5, 25)))
    cap = results.policy(results.current).get("contribution_max") if subject.high_is_bad else None
    return not end or any(other is not None and isclose(end, other) for other in (next_in, cap))


def _finding(results: Results, subject: Subject, fans: dict[str, Fan]) -> str:
    year, show, own = results.focus_year, subject.format, fans[results.current]
    end = 95 if subject.high_is_bad else 5
    if (value := own[end][year]) is None:
        return f"The liabilities have run off by year {year}" + against(results, show, [None])
    others = against(results, show, (fans[name][end][year] for name in results.candidates))
    if show(own[5][year]) == show(own[95][year]):
        whose = against(results, show, [None])
        return f"In year {year}, at least nine paths in ten are at {show(value)}{whose}"
    share = "at least one" if _piled_up(results, subject, own) else "one"
    if subject.high_is_bad:
        return f"In year {year}, {share} path in twenty pays {show(value)} of payroll or more{others}"
    return f"In year {year}, {share} path in twenty is at or below {show(value)}{others}"


def _run_off(results: Results) -> bool:
    """Whether the liabilities at least halve, under every strategy and model."""
    owed = (
        results.series(m, name, "liabilities_mean") for m in results.models for name in results.strategies
    )
    return all(each[0] and each[-1] is not None and each[-1] <= each[0] / 2 for each in owed)


def _note(results: Results, fans: list[Fan], axis: Axis) -> str:
    values, notes = values_of(fans), []
    if any(value > axis.high + 1e-9 for value in values):
        notes.append(f"The axis is cut at {axis.ticks[-1][1]}, and some fans go higher.")
        if _run_off(results):
            notes.append("As liabilities run off, even a modest surplus makes a very high ratio.")
    if any(value < axis.low - 1e-9 for value in values):
        notes.append(f"The axis is cut at {axis.ticks[0][1]}, and some fans go lower.")
    if any(fan[50][-1] is None for fan in fans):
        notes.append("The fans end where no liabilities are left.")
    return " ".join(notes)
