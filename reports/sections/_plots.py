"""Kinds of chart that several sections draw."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from reports._results import Results
from reports.document import (
    CHANCE,
    INK,
    MUTED,
    PLAIN,
    Axis,
    Chart,
    Column,
    Dot,
    Format,
    Grid,
    Key,
    Line,
    Panel,
    Point,
    Rule,
    Segment,
    Strip,
    Strips,
    Table,
    amount_axis,
    value_axis,
    year_axis,
)
from reports.judging import Measure

_MOST_TOGETHER = 6  # strategies whose lines or names fit one panel
_LONGEST_NAME = 16  # characters beside a point


def axis_for(values: Iterable[float], format_: Format, intervals: int = 5, margin: float = 0.0) -> Axis:
    """Room for the values, and a `margin` as a share of their range. Chances start from zero."""
    known = list(values)
    low, high = min(known), max(known)
    room = margin * (high - low)
    low, high = max(low - room, min(low, 0.0)), high + room
    if format_.kind == "amount":
        return amount_axis(low, high, intervals)
    if format_ is CHANCE:
        low, high = 0.0, min(high, 1.0)
    return value_axis(low, high, percent=True, intervals=intervals)


def _strip(results: Results, measure: Measure) -> Strip | None:
    rows = [
        [
            Dot(value, results.colours[strategy], shape, f"{results.title(model)}: {measure.format(value)}")
            for shape, model in enumerate(results.models)
            if (value := results.at_focus(model, strategy, measure.metric)) is not None
        ]
        for strategy in results.strategies
    ]
    values = [dot.value for row in rows for dot in row]
    return Strip(measure.label, axis_for(values, measure.format, 3), rows) if values else None


def dot_chart(results: Results, measures: Sequence[Measure], title: str, what: str) -> Chart | None:
    """Each measure at the focus year, with a row for each strategy and a marker for each model."""
    strips = [strip for measure in measures if (strip := _strip(results, measure)) is not None]
    if not strips:
        return None
    data = Table(
        f"{what}, by strategy and model",
        [Column("Strategy"), Column("Model"), *(Column(m.label, m.format) for m in measures)],
        [
            [strategy, results.title(model), *(results.at_focus(model, strategy, m.metric) for m in measures)]
            for strategy in results.strategies
            for model in results.models
        ],
        folded=True,
    )
    several = len(results.models) > 1
    return Chart(
        title,
        f"{what} {results.after}." + (" Each marker is one model." if several else ""),
        Strips(results.strategies, strips),
        data,
        [Key(results.title(model), INK, shape) for shape, model in enumerate(results.models)]
        if several
        else (),
    )


def line_chart(
    results: Results,
    series: Mapping[str, Sequence[float | None]],
    format_: Format,
    title: str,
    what: str,
    rules: Sequence[Rule] = (),
) -> Chart:
    """Each strategy's values from year 0: in one panel, or if many, each beside the current policy's."""
    years = range(len(series[results.current]))
    lines = [Line(years, values, results.colours[name], name) for name, values in series.items()]
    if len(lines) <= _MOST_TOGETHER:
        panels = [Panel("", [*rules, *lines[::-1]])]
        legend = [Key(line.label, line.colour, "line") for line in lines]
    else:
        current = replace(lines[0], colour=MUTED)
        panels = [Panel(line.label, [*rules, current, line], line.colour) for line in lines]
        legend = [Key("The current policy, for comparison", MUTED, "line")]
    values = [value for line in lines for value in line.y if value is not None]
    axis = axis_for([*values, *(rule.value for rule in rules if rule.axis == "y")], format_)
    data = Table(
        what,
        [Column("Year", PLAIN), *(Column(name, format_) for name in series)],
        list(zip(years, *series.values(), strict=True)),
        folded=True,
    )
    plot = Grid(year_axis(0, years[-1]), axis, "Years after the valuation date", panels)
    return Chart(title, f"{what}.", plot, data, legend)


def strategy_points(
    results: Results, places: Mapping[str, tuple[float, float]]
) -> tuple[list[Point], list[Key]]:
    """Points with their names; or, where those would crowd, with numbers and a legend."""
    names = results.strategies
    direct = len(names) <= _MOST_TOGETHER and max(map(len, names)) <= _LONGEST_NAME
    texts = {name: name if direct else str(i) for i, name in enumerate(names, start=1)}
    points = [Point(x, y, results.colours[name], name, texts[name]) for name, (x, y) in places.items()]
    return points, [] if direct else [Key(p.label, p.colour, "disc", text=p.text) for p in points]


def stacked(parts: Iterable[tuple[float, str, str, str]]) -> list[Segment]:
    """From (size, colour, text, label): positive sizes stack to the right of zero, and others to the left."""
    segments, ends = [], {True: 0.0, False: 0.0}
    for size, colour, text, label in parts:
        if size:
            start = ends[size > 0]
            ends[size > 0] += size
            segments.append(Segment(min(start, start + size), max(start, start + size), colour, text, label))
    return segments
