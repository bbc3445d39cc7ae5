"""The fit report's charts: series over time, and fitted against observed values."""

import math
import re
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from reports.document import (
    COUNT,
    MUTED,
    NUMBER,
    Axis,
    Block,
    Chart,
    Column,
    Grid,
    Key,
    Line,
    Mark,
    Panel,
    Point,
    Table,
    strategy_colour,
    value_axis,
)

_FITTED = strategy_colour(1)
_OBSERVED = strategy_colour(2)
_FEW = 30  # points, up to which each is drawn as a dot
_PANELS = 6  # in one chart
_SHORT = 8  # characters of a label on an axis
_DATE = re.compile(r"\d{4}(Q\d|(-\d\d){1,2})?")


def figure(value: float | None, digits: int = 4) -> str | None:
    """A number to so many significant digits; None if it is missing."""
    if value is None or not math.isfinite(value):
        return None
    if value and not 1e-5 <= abs(value) < 1e9:
        text = f"{value:.{digits - 1}e}"
    else:
        text = f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0}f}"
    return text.replace("-", "\N{MINUS SIGN}")


def known(values: Sequence[float | None]) -> list[float | None]:
    """The values, with None for any that is not finite."""
    return [value if value is not None and math.isfinite(value) else None for value in values]


def label_axis(labels: Sequence[str], *, dated: bool) -> Axis:
    """An axis over the positions of `labels`. Dates are ticked at the starts of round years."""
    count = len(labels)
    ticks = [(i, labels[i]) for i in range(0, count, math.ceil(count / (4 if dated else 12)))]
    if dated:
        years = [(i, labels[i][:4]) for i in range(1, count) if labels[i][:4] != labels[i - 1][:4]]
        step = next((step for step in (1, 2, 5, 10, 20, 50) if len(years) <= 6 * step), 100)
        if len(years) > 1:
            ticks = [(i, year) for i, year in years if year.isdigit() and int(year) % step == 0]
    margin = 0.5 if count <= _FEW else 0
    return Axis(-margin, count - 1 + margin, ticks)


def scale(values: Sequence[float | None]) -> Axis:
    """An axis that holds the values, however small they are."""
    given = [value for value in values if value is not None] or [0.0]
    low, high = min(given), max(given)
    least = 1e-3 * max(abs(low), abs(high)) or 1.0
    # value_axis spans at least 1, so it works on values scaled by a power of ten.
    power = 10.0 ** math.floor(math.log10(least))
    axis = value_axis(low / power, high / power, percent=False)
    return Axis(
        axis.low * power, axis.high * power, [(at * power, NUMBER(at * power)) for at, _ in axis.ticks]
    )


def comparison_blocks(comparisons: Sequence[Mapping[str, Any]], dates: Sequence[str]) -> list[Block]:
    """A table of the errors, then charts. The yields of one curve share a chart."""
    if not comparisons:
        return []
    groups: dict[tuple[str, tuple[str, ...]], list[Mapping[str, Any]]] = {}
    for each in comparisons:
        curve = each["name"].partition("_")[0]
        title = f"{curve.capitalize()} yields" if curve in ("nominal", "real") else each["name"]
        groups.setdefault((title, tuple(each["labels"] or dates)), []).append(each)
    headers = ("Mean observed", "Mean error", "Root mean square error", "Largest error")
    table = Table(
        "Errors: observed less fitted",
        [Column("Series"), Column("Points", COUNT), *(Column(label, NUMBER) for label in headers)],
        [_errors(each) for each in comparisons],
        "In each series' own units: for a rate in decimals, 0.0001 is one basis point.",
    )
    charts = [
        _chart(title, group[first : first + _PANELS], labels)
        for (title, labels), group in groups.items()
        for first in range(0, len(group) if labels else 0, _PANELS)
    ]
    return [table, *charts]


def _errors(comparison: Mapping[str, Any]) -> list[Any]:
    both = zip(known(comparison["observed"]), known(comparison["fitted"]), strict=True)
    pairs = [(seen, seen - fitted) for seen, fitted in both if seen is not None and fitted is not None]
    if not pairs:
        return [comparison["name"], 0, None, None, None, None]
    observed, errors = zip(*pairs, strict=True)
    figures = (fmean(observed), fmean(errors), math.hypot(*errors) / len(errors) ** 0.5, max(errors, key=abs))
    return [comparison["name"], len(pairs), *(figure(value, 3) for value in figures)]


def _chart(title: str, group: Sequence[Mapping[str, Any]], labels: Sequence[str]) -> Block:
    """A chart; or its table, where the points are separate things with names too long for an axis."""
    dated = all(_DATE.fullmatch(label) for label in labels)
    x, few = range(len(labels)), len(labels) <= _FEW
    colours = {"observed": _OBSERVED if few else MUTED, "fitted": _FITTED}
    panels, columns, series = [], [Column("Date" if dated else "Point")], []
    for each in group:
        marks: list[Mark] = []
        for key, colour in colours.items():
            values = known(each[key])
            if key == "fitted" or not few:
                marks.append(Line(x, values, colour, key.capitalize()))
            if few:
                marks += [
                    Point(i, value, colour, f"{labels[i]}, {key}: {figure(value)}")
                    for i, value in enumerate(values)
                    if value is not None
                ]
            columns.append(Column(f"{each['name']}, {key}" if len(group) > 1 else key.capitalize(), NUMBER))
            series.append(values)
        panels.append(Panel(each["name"] if each["name"] != title else "", marks))
    rows = [[label, *map(figure, row)] for label, *row in zip(labels, *series, strict=True)]
    if not dated and max(map(len, labels)) > _SHORT:
        return Table(title, columns, rows)
    return Chart(
        title,
        "Observed and fitted values.",
        Grid(label_axis(labels, dated=dated), scale([v for values in series for v in values]), "", panels),
        Table("The chart's figures", columns, rows, folded=True),
        [Key(key.capitalize(), colour, "disc" if few else "line") for key, colour in colours.items()],
    )
