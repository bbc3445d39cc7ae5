"""Draws charts as inline SVG.

Positions are percentages of the plot, and strokes and text keep their size, so one drawing serves a
phone, a desk and paper. The style sheet gives each plot its size.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from markupsafe import Markup, escape

from reports.document import (
    Axis,
    Band,
    Bars,
    Dot,
    Grid,
    Key,
    Line,
    Mark,
    Panel,
    Point,
    Rule,
    Segment,
    readable,
    text_colour,
)
from reports.drawing._labels import Place, dodge, lanes, place_labels

# Lines and areas are drawn in whole units on a square of this side, then stretched over the plot.
_SIDE = 1000
_MARKERS = (
    "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
    "M-4-4h8v8h-8z",
    "M0-5.5L5 4H-5z",
    "M0-5.5L5.5 0 0 5.5-5.5 0z",
    "M-1.7-5h3.4v3.3H5v3.4H1.7V5h-3.4V1.7H-5v-3.4h3.3z",
    "M0 5.5L5-4H-5z",
)
_NARROWEST_LABELLED = 7.5  # percent of a strip
_MOST_ON_A_PHONE = 5  # labels along an axis
_LANE, _SHRUNK = 8.5, 0.75  # in a strip: the pixels that a marker takes, and its scale
_PER_CHARACTER = 3.6  # percent of a strip on a phone, where a text with less room is hidden


def _position(axis: Axis, value: float) -> float:
    """Percent along the axis; far outliers are drawn in, because browsers misplace huge coordinates."""
    return min(max(100 * (value - axis.low) / (axis.high - axis.low), -1e4), 1e4)


def _x(grid: Grid, value: float) -> int:
    return round(_position(grid.x, value) * _SIDE / 100)


def _y(grid: Grid, value: float) -> int:
    return _SIDE - round(_position(grid.y, value) * _SIDE / 100)


def _runs(grid: Grid, x: Sequence[float], *series: Sequence[float | None]) -> Iterator[list[list[str]]]:
    """For each stretch on which every series is defined, each series' points."""
    for defined, group in groupby(range(len(x)), lambda i: all(y[i] is not None for y in series)):
        if defined:
            run = list(group)
            yield [[f"{_x(grid, x[i])},{_y(grid, y[i] or 0.0)}" for i in run] for y in series]


def _mark(grid: Grid, mark: Line | Band | Bars | Rule) -> str:
    match mark:
        case Line():
            path = "".join("M" + " ".join(points) for (points,) in _runs(grid, mark.x, mark.y))
            return f'<path class="line" stroke="{mark.colour}" d="{path}"/>'
        case Band():
            runs = _runs(grid, mark.x, mark.low, mark.high)
            path = "".join("M" + " ".join(low + high[::-1]) + "z" for low, high in runs)
            return f'<path fill="{mark.colour}" fill-opacity="{mark.opacity}" d="{path}"/>'
        case Bars():
            path = "".join(
                f"M{_x(grid, x - 0.4)},{_y(grid, low)}V{_y(grid, high)}H{_x(grid, x + 0.4)}V{_y(grid, low)}z"
                for x, low, high in zip(mark.x, mark.low, mark.high, strict=True)
                if low != high
            )
            return f'<path fill="{mark.colour}" d="{path}"/>'
        case Rule(axis="x"):
            return f'<path class="rule" d="M{_x(grid, mark.value)},0v{_SIDE}"/>'
        case Rule():
            return f'<path class="rule" d="M0,{_y(grid, mark.value)}h{_SIDE}"/>'


def _x_labels(axis: Axis, y: str) -> str:
    """Of many labels, a phone shows every other one, counting from zero."""
    zero = next((i for i, (value, _) in enumerate(axis.ticks) if value == 0), 0)
    return "".join(
        f'<text class="{style}" x="{_position(axis, value):.1f}%" y="{y}" dy="1.35em">{escape(label)}</text>'
        for i, (value, label) in enumerate(axis.ticks)
        for style in ["x wide" if len(axis.ticks) > _MOST_ON_A_PHONE and (i - zero) % 2 else "x"]
    )


def _place(grid: Grid, x: float, y: float) -> Place:
    return _position(grid.x, x), 100 - _position(grid.y, y)


def _tagged(grid: Grid, marks: Sequence[Mark]) -> tuple[list[Point], list[Place], dict[str, list[Place]]]:
    """The points with a text, their places, and for each size of plot how far they give way to each other."""
    points = [mark for mark in marks if isinstance(mark, Point) and mark.text]
    places = [_place(grid, point.x, point.y) for point in points]
    return points, places, {style: dodge(places, *size) for style, size in _plot_sizes(grid).items()}


def _plot_sizes(grid: Grid) -> dict[str, tuple[int, int]]:
    """In pixels, on a phone and on paper."""
    if len(grid.panels) == 1:
        return {"narrow": (290, 190), "wide": (600, 175)}
    return {"narrow": (110, 128), "wide": (280, 140) if len(grid.panels) in (2, 4) else (165, 100)}


def any_moved(grid: Grid) -> bool:
    """Whether a dot is drawn off its place, which the page must then say."""
    moves = (_tagged(grid, panel.marks)[2] for panel in grid.panels)
    return any(any(move) for by_size in moves for found in by_size.values() for move in found)


def _points(grid: Grid, marks: Sequence[Mark]) -> str:
    """The dots, and above them their texts, placed once for each size of plot."""

    def dot(point: Point, style: str = "") -> str:
        x, y = _place(grid, point.x, point.y)
        return (
            f'<circle class="dot" cx="{x:.1f}%" cy="{y:.1f}%" r="{5.5 if point.text else 3.5}" '
            f'fill="{point.colour}"{style}><title>{escape(point.label)}</title></circle>'
        )

    tagged, places, moves = _tagged(grid, marks)
    parts = [dot(mark) for mark in marks if isinstance(mark, Point) and not mark.text]
    for i, point in enumerate(tagged):
        shifts = [f"--{k}:{m[i][0]:.0f}px {m[i][1]:.0f}px" for k, m in moves.items() if any(m[i])]
        parts.append(dot(point, f' style="{";".join(shifts)}"' if shifts else ""))
    on_lines = [
        _place(grid, x0 + (x1 - x0) * k / 6, y0 + (y1 - y0) * k / 6)
        for line in marks
        if tagged and isinstance(line, Line)
        for (x0, y0), (x1, y1) in pairwise(zip(line.x, line.y, strict=True))
        if y0 is not None and y1 is not None
        for k in range(6)
    ]
    for style, (width, height) in _plot_sizes(grid).items():
        both = list(zip(places, moves[style], strict=True))
        drawn = [(x + 100 * u / width, y + 100 * v / height) for (x, y), (u, v) in both]
        offsets = place_labels(drawn, [point.text for point in tagged], on_lines, width, height)
        for point, ((x, y), (u, v)), (dx, dy) in zip(tagged, both, offsets, strict=True):
            parts.append(
                f'<svg class="{style}" x="{x:.1f}%" y="{y:.1f}%" overflow="visible"><text class="tag" '
                f'x="{u + dx:.0f}" y="{v + dy:.0f}" dy=".35em" fill="{readable(point.colour)}">'
                f"{escape(point.text)}</text></svg>"
            )
    return "".join(parts)


def panel(grid: Grid, drawn: Panel) -> Markup:
    """One panel of a grid, with its axes."""
    lines = "".join(f"M0,{_y(grid, value)}h{_SIDE}" for value, _ in grid.y.ticks)
    labels = "".join(
        f'<text class="y" x="-6" y="{100 - _position(grid.y, value):.1f}%" dy=".32em">{escape(label)}</text>'
        for value, label in grid.y.ticks
    )
    marks = "".join(_mark(grid, mark) for mark in drawn.marks if not isinstance(mark, Point))
    points = _points(grid, drawn.marks)
    square = f'viewBox="0 0 {_SIDE} {_SIDE}" preserveAspectRatio="none"'
    return Markup(
        f'<svg class="plot"><svg {square} overflow="visible"><path class="grid" d="{lines}"/></svg>'
        f"<svg {square}>{marks}</svg>{points}{labels}{_x_labels(grid.x, '100%')}</svg>"
    )


def _marker(shape: int, colour: str) -> str:
    return f'<path class="dot" fill="{colour}" d="{_MARKERS[shape % len(_MARKERS)]}"/>'


def _strip_mark(axis: Axis, mark: Dot | Segment, lane: float = 0.0) -> str:
    tip = f"<title>{escape(mark.label)}</title>"
    if isinstance(mark, Dot):
        place = f'x="{_position(axis, mark.value):.1f}%" y="50%"'
        moved = f'<g transform="translate(0 {lane * _LANE:g}) scale({_SHRUNK})">'
        return f'<svg {place} overflow="visible">{tip}{moved}{_marker(mark.shape, mark.colour)}</g></svg>'
    left, right = _position(axis, mark.low), _position(axis, mark.high)
    box = f'x="{left:.2f}%" width="{right - left:.2f}%" y="14%" height="72%"'
    drawn = f'<rect class="segment" {box} fill="{mark.colour}">{tip}</rect>'
    if mark.beside:
        place = f'x="{right:.1f}%" y="50%" dx="3" dy=".35em"'
        return f'{drawn}<text class="beside" {place}>{escape(mark.text)}</text>'
    if right - left < _NARROWEST_LABELLED:
        return drawn
    place = f'x="{(left + right) / 2:.1f}%" y="50%" dy=".35em"'
    style = "inside tight" if right - left < _PER_CHARACTER * len(mark.text) else "inside"
    return (
        f'{drawn}<text class="{style}" {place} fill="{text_colour(mark.colour)}">{escape(mark.text)}</text>'
    )


def _lanes(axis: Axis, marks: Sequence[Dot | Segment], strips: int) -> list[float]:
    """Of the dots, on the narrowest that one of so many strips is drawn: on a phone, or on paper."""
    width = max(min(185, 524 / strips - 42), _LANE)
    return lanes([_position(axis, m.value) * width / 100 for m in marks if isinstance(m, Dot)], _LANE)


def row_height(axis: Axis, marks: Sequence[Dot | Segment], strips: int) -> float:
    """The pixels that a row's dots need, with a gap to the next row's."""
    found = _lanes(axis, marks, strips)
    return (max(found) - min(found) + 2) * _LANE if found else 0.0


def strip(axis: Axis, marks: Sequence[Dot | Segment], strips: int, rules: Sequence[float] = ()) -> Markup:
    """One row of one of so many strips: its grid, a bar across the range of its dots, and its marks."""
    ticks = (f"{_position(axis, value):.1f}%" for value, _ in axis.ticks)
    parts = [f'<line class="grid" x1="{x}" x2="{x}" y2="100%"/>' for x in ticks]
    ruled = (f"{_position(axis, value):.1f}%" for value in rules)
    parts += [f'<line class="rule" x1="{x}" x2="{x}" y2="100%"/>' for x in ruled]
    if dots := [mark for mark in marks if isinstance(mark, Dot)]:
        places = [_position(axis, dot.value) for dot in dots]
        ends = f'x1="{min(places):.1f}%" x2="{max(places):.1f}%" y1="50%" y2="50%"'
        parts.append(f'<line class="range" stroke="{dots[0].colour}" {ends}/>')
    parts += [_strip_mark(axis, mark) for mark in marks if isinstance(mark, Segment)]
    parts += [_strip_mark(axis, *each) for each in zip(dots, _lanes(axis, marks, strips), strict=True)]
    return Markup(f'<svg class="row">{"".join(parts)}</svg>')


def strip_axis(axis: Axis) -> Markup:
    return Markup(f'<svg class="scale">{_x_labels(axis, "0")}</svg>')


def key(entry: Key) -> Markup:
    """The symbol of a legend's entry."""
    if isinstance(entry.shape, int):
        symbol = _marker(entry.shape, entry.colour)
    elif entry.shape == "disc":
        symbol = _marker(0, entry.colour)
    else:
        path = "M-7-5h14v10H-7z" if entry.shape == "patch" else "M-7-1h14v2H-7z"
        symbol = f'<path fill="{entry.colour}" fill-opacity="{entry.opacity}" d="{path}"/>'
    return Markup(f'<svg viewBox="-7 -7 14 14" aria-hidden="true">{symbol}</svg>')
