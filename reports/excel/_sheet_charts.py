"""Turns the document's charts into Excel's, and gathers the cells that they draw on one sheet."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from reports.document import (
    NUMBER,
    TEXT,
    Axis,
    Band,
    Bars,
    Chart,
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
)
from reports.excel._figure import MOST_SERIES, Cells, Figure, Scale, Series
from reports.excel._sheet import Coloured, Row, Sheet
from reports.excel._styles import SOFT, tint

_NAME = "Chart data"
_SYMBOLS = (
    ("circle", "●"),
    ("square", "■"),
    ("triangle", "▲"),
    ("diamond", "◆"),
    ("plus", "+"),
    ("x", "\u00d7"),
)
_GLYPHS = {"patch": "█", "line": "▬", "disc": "●"}
_BASE = "Unseen base"
_NAMES_ACROSS = 240  # characters that fit under a chart; beyond that, names give way to numbers
_NAME_BESIDE = 30  # characters that fit on one line beside the bars of a chart of half the width
_TALLEST = 409.0  # points, for a row

Piece = tuple[str, str, float, float]  # a bar's name, colour, low and high


def _scale(axis: Axis, title: str = "") -> Scale:
    """The axis, with a number format that gives its labels."""
    step = max((b - a for (a, _), (b, _) in pairwise(axis.ticks)), default=axis.high - axis.low)
    value, label = max(axis.ticks, key=lambda tick: abs(tick[0]))
    code = "General"
    if value and (found := re.search(r"(\d[\d,]*\.?(\d*))(.*)", label)):
        unit = abs(value) / (float(found[1].replace(",", "")) or abs(value))
        number = "#,##0" + ("." + "0" * len(found[2]) if found[2] else "")
        if unit < 0.1:
            code = number + "%"
        else:
            code = number + "," * ((len(str(round(unit))) - 1) // 3) + (found[3] and f'"{found[3]}"')
    return Scale(axis.low, axis.high, step, code, title)


def _key(chart: Chart, colour: str, shape: str | int, default: str) -> str:
    """What the legend calls a mark: its entry of that shape and colour, or the only one of that shape."""
    alike = [key for key in chart.legend if key.shape == shape]
    found = [key for key in alike if key.colour == colour] or (alike if len(alike) == 1 else [])
    return found[0].label if found else default


def _legend(keys: Sequence[Key]) -> Coloured:
    runs = []
    for key in keys:
        glyph = _SYMBOLS[key.shape % len(_SYMBOLS)][1] if isinstance(key.shape, int) else _GLYPHS[key.shape]
        label = f" {key.text} {key.label}" if key.text else f" {key.label}"
        runs += [(glyph, tint(key.colour, key.opacity)), (label.replace(" ", "\xa0") + "      ", SOFT)]
    return Coloured(tuple(runs))


class Charts:
    """Draws charts, and keeps each of their series as a row of the sheet that they refer to."""

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._subject = ""

    def rows(self, section: str, chart: Chart) -> Iterator[Row]:
        """The legend, and rows that each hold some of the chart's panels."""
        plot, figures, keys = chart.plot, [], [chart.legend]
        if isinstance(plot, Grid):
            for panel in plot.panels:
                self._subject = ": ".join(filter(None, (section, chart.data.title, panel.title)))
                figures.append(self._panel(chart, plot, panel))
            across = len(figures) if len(figures) < 3 else 2 if len(figures) == 4 else 3
            height = 270.0 if across == 1 else 200.0
        else:
            names = plot.names
            dotted = any(isinstance(m, Dot) for strip in plot.strips for row in strip.rows for m in row)
            if dotted and len(names) * max(map(len, names)) > _NAMES_ACROSS:
                names = [str(i + 1) for i in range(len(names))]
                keys.append(
                    [
                        Key(name, "#ffffff", "disc", text=f"{n}:")
                        for n, name in zip(names, plot.names, strict=True)
                    ]
                )
            for strip in plot.strips:
                self._subject = ": ".join(filter(None, (section, chart.data.title, strip.title)))
                figures.append(self._strip(chart, names, strip))
            sideways = any(figure.layout == "bars" for figure in figures)
            roomy = sum(max(map(len, name.split()), default=0) + 3 for name in names) > 40
            across = 1 if roomy else min(3, len(figures))
            if sideways:
                across = 1 if max(map(len, names)) > _NAME_BESIDE else min(2, len(figures))
            height = min(_TALLEST, 60.0 + 26 * len(plot.names)) if sideways else 200.0
        if any(len(figure.series) > MOST_SERIES for figure in figures):
            said = f"Excel draws at most {MOST_SERIES} series in a chart. See this one in report.html."
            yield Row([said], [TEXT], "note", merge=True)
            return
        drawn: list[Figure | None] = [figure for figure in figures if figure.series]
        for legend in filter(None, keys if drawn else ()):
            yield Row([_legend(legend)], [TEXT], "note", merge=True, keep=True)
        for i in range(0, len(drawn), max(1, across)):
            yield Row([], [], height=height, figures=[*drawn[i : i + across], *[None] * across][:across])

    def sheet(self) -> Sheet | None:
        if not self._rows:
            return None
        count = max(len(row.values) for row in self._rows) - 2
        labels = ["Chart", "Series", *(f"Point {i + 1}" for i in range(count))]
        header = Row(labels, [TEXT, TEXT, *[NUMBER] * count], "header")
        return Sheet(_NAME, [90, 44, *[15] * count], [header, *self._rows], "A2", data=True)

    def _cells(self, name: str, values: Sequence[str | float | None]) -> Cells:
        largest = max((abs(value) for value in values if isinstance(value, int | float)), default=0)
        whole = all(not isinstance(value, float) for value in values)
        format_ = NUMBER if whole else Format("decimal", 0 if largest >= 1000 else 4)
        shown = ["" if value is None else value for value in values]  # text would be drawn as zero
        self._rows.append(Row([self._subject, name, *shown], [TEXT, TEXT, *[format_] * len(values)]))
        return Cells(_NAME, len(self._rows), 2, values)

    def _panel(self, chart: Chart, grid: Grid, panel: Panel) -> Figure:
        filled = any(isinstance(mark, Band | Bars) for mark in panel.marks)
        series = self._over_categories(chart, grid, panel) if filled else self._scatter(chart, grid, panel)
        x, y = _scale(grid.x, grid.x_label), _scale(grid.y, grid.y_label)
        if filled:
            x = x._replace(step=max(1, x.step), code="General")
        return Figure(panel.title, chart.title, "columns" if filled else "scatter", x, y, list(series))

    def _scatter(self, chart: Chart, grid: Grid, panel: Panel) -> Iterator[Series]:
        def pair(name: str, x: Sequence[float], y: Sequence[float | None]) -> tuple[str, Cells, Cells]:
            return name, self._cells(f"{name}: {grid.x_label}", x), self._cells(name, y)

        for mark in panel.marks:
            match mark:
                case Line():
                    name = mark.label or _key(chart, mark.colour, "line", panel.title or "Line")
                    yield Series("line", *pair(name, mark.x, mark.y), mark.colour)
                case Point():
                    place = pair(mark.label, [mark.x], [mark.y])
                    yield Series("marker", *place, mark.colour, size=10 if mark.text else 5, text=mark.text)
                case Rule(axis="x"):
                    yield Series(
                        "rule", *pair("Dashed line", [mark.value] * 2, [grid.y.low, grid.y.high]), ""
                    )
                case Rule():
                    yield Series(
                        "rule", *pair("Dashed line", [grid.x.low, grid.x.high], [mark.value] * 2), ""
                    )

    def _over_categories(self, chart: Chart, grid: Grid, panel: Panel) -> Iterator[Series]:
        """Excel fills areas and bars only over categories, and would draw an undefined area as zero."""
        spans = [mark for mark in panel.marks if isinstance(mark, Band | Bars)]
        places = sorted({x for m in spans for x, low in zip(m.x, m.low, strict=True) if low is not None})
        if not places:
            return
        x = self._cells(grid.x_label, places)

        def at(xs: Sequence[float], ys: Sequence[float | None]) -> list[float | None]:
            return list(map(dict(zip(xs, ys, strict=True)).get, places))

        bands = [mark for mark in spans if isinstance(mark, Band)]
        yield from self._fan(x, bands, [at(b.x, b.low) for b in bands], [at(b.x, b.high) for b in bands])
        stacks: dict[float, list[Piece]] = {place: [] for place in places}
        for bars in (mark for mark in spans if isinstance(mark, Bars)):
            name = _key(chart, bars.colour, "patch", chart.data.title)
            for place, low, high in zip(bars.x, bars.low, bars.high, strict=True):
                stacks[place].append((name, bars.colour, low, high))
        yield from self._stacked(x, list(stacks.values()))
        for mark in panel.marks:
            match mark:
                case Line():
                    name = mark.label or _key(chart, mark.colour, "line", "Line")
                    yield Series("line", name, x, self._cells(name, at(mark.x, mark.y)), mark.colour)
                case Point():
                    y = self._cells(mark.label, at([mark.x], [mark.y]))
                    yield Series("marker", mark.label, x, y, mark.colour)
                case Rule(axis="x"):
                    y = self._cells("Foot of the dashed line", at([mark.value], [grid.y.low]))
                    yield Series("marker", "Dashed line", x, y, "", rise=grid.y.high - grid.y.low)
                case Rule():
                    y = self._cells("Dashed line", [mark.value] * len(places))
                    yield Series("rule", "Dashed line", x, y, "")

    def _fan(
        self, x: Cells, bands: Sequence[Band], lows: list[list[float | None]], highs: list[list[float | None]]
    ) -> Iterator[Series]:
        """Nested bands, outermost first, as layers stacked from the lowest edge to the highest."""
        if not bands:
            return
        shades, clear = [], 1.0
        for band in bands:
            clear *= 1 - band.opacity
            shades.append(tint(band.colour, 1 - clear))
        edges = [*lows, *reversed(highs)]
        yield Series("area", "Foot of the fan", x, self._cells("Foot of the fan", edges[0]), "")
        layers = zip(pairwise(edges), [*shades, *shades[-2::-1]], strict=True)
        for number, ((below, above), colour) in enumerate(layers, start=1):
            depths = [None if a is None or b is None else b - a for a, b in zip(below, above, strict=True)]
            name = f"Depth of layer {number} of the fan"
            yield Series("area", name, x, self._cells(name, depths), colour)

    def _stacked(self, x: Cells, stacks: Sequence[Sequence[Piece]], labels: str = "") -> Iterator[Series]:
        """Excel stacks lengths outward from zero, so a bar that starts elsewhere stands on an unseen one."""
        layers: dict[tuple[str, str, int], list[float | None]] = {}
        bases: list[float | None] = []
        for i, stack in enumerate(stacks):
            ends = [end for *_, low, high in stack for end in (low, high)] or [0.0]
            bases.append(max(min(ends), 0.0) + min(max(ends), 0.0))
            for name, colour, *span in stack:
                low, high = sorted(span)
                for length in filter(None, (max(high, 0) - max(low, 0), min(low, 0) - min(high, 0))):
                    n = 0
                    while (layer := layers.setdefault((name, colour, n), [None] * len(stacks)))[
                        i
                    ] is not None:
                        n += 1
                    layer[i] = length
        if any(bases):
            yield Series("bar", _BASE, x, self._cells(_BASE, bases), "")
        for (name, colour, _), lengths in layers.items():
            shown = labels if min(filter(None, lengths)) > 0 else ""
            yield Series("bar", name, x, self._cells(name, lengths), colour, labels=shown)

    def _strip(self, chart: Chart, names: Sequence[str], strip: Strip) -> Figure:
        x, scale = self._cells("Name", names), _scale(strip.axis)
        stacks = [
            [
                (
                    m.label.rpartition(": ")[0] or _key(chart, m.colour, "patch", m.label),
                    m.colour,
                    m.low,
                    m.high,
                )
                for m in row
                if isinstance(m, Segment)
            ]
            for row in strip.rows
        ]
        least = (scale.high - scale.low) / 25  # narrower bars have no room for a label
        shares = "%" in scale.code and scale.step >= 0.1
        beside = any(isinstance(mark, Segment) and mark.beside for row in strip.rows for mark in row)
        if beside:  # Excel counts its ticks from the lower end
            scale = scale._replace(low=scale.step * math.floor(scale.low / scale.step + 1e-9))
        labels = f'[>={least:f}]0%;""' if shares and not beside else ""  # Excel labels stacks only inside
        series = list(self._stacked(x, stacks, labels))
        dots = [{mark.shape: mark for mark in row if isinstance(mark, Dot)} for row in strip.rows]
        for shape in sorted({shape for row in dots for shape in row}):
            found = [row.get(shape) for row in dots]
            first = next(dot for dot in found if dot)
            name = _key(chart, first.colour, shape, first.label.rpartition(": ")[0] or "Value")
            y = self._cells(name, [dot.value if dot else None for dot in found])
            colours = [(dot or first).colour for dot in found]
            series.append(Series("marker", name, x, y, first.colour, colours, _SYMBOLS[shape % 6][0]))
        # Excel sets markers only over upright categories.
        return Figure(
            strip.title, chart.title, "columns" if any(dots) else "bars", Scale(0, 0, 1), scale, series
        )
