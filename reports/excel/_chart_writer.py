"""Draws a figure as a native Excel chart, which keeps a copy of the values that it draws."""

import re
from typing import TYPE_CHECKING, Any

from reports.document import text_colour
from reports.excel._figure import Cells, Figure, Scale, Series
from reports.excel._sheet import clean
from reports.excel._styles import INK, RULE, SOFT, rgb

if TYPE_CHECKING:
    from xlsxwriter import Workbook

_LONGEST = 255  # characters in a title or a series' name
_NONE = {"none": True}
Options = dict[str, Any]


class _Name(str):
    """A category that stays text. XlsxWriter takes for a number whatever `float` accepts, such as 007."""

    def __float__(self) -> float:
        raise ValueError(self)


def _words(text: str) -> str:
    """XlsxWriter takes `Plan!B2` for a reference, unless an unseen character breaks it up."""
    return clean(re.sub(r"!(?=\$?[A-Z]+\$?\d)", "!\N{WORD JOINER}", text), _LONGEST)


def _font(colour: str, size: int = 9, *, bold: bool = False) -> Options:
    return {"name": "Calibri", "color": rgb(colour), "size": size, "bold": bold}


def _fill(colour: str) -> Options:
    return {"color": rgb(colour)} if colour else _NONE


def _line(colour: str, points: float) -> Options:
    return {"color": rgb(colour), "width": points} if colour else _NONE


def _source(role: str, cells: Cells) -> Options:
    """The copy is given, since the one that XlsxWriter would make has a zero for each empty cell."""
    return {
        role: [cells.sheet, cells.row, cells.column, cells.row, cells.column + len(cells.values) - 1],
        f"{role}_data": [_Name(clean(v)) if isinstance(v, str) else v for v in cells.values],
    }


def _marker(series: Series, colour: str) -> Options:
    fill = "" if series.symbol in ("plus", "x") else colour  # Excel would fill the square behind them
    return {"fill": _fill(fill), "border": _line(colour, 0.75 if fill else 1.5)}


def _series(series: Series) -> Options:
    dashed = _line(SOFT, 1) | {"dash_type": "dash"}
    options = {"name": _words(series.name), **_source("categories", series.x), **_source("values", series.y)}
    if series.kind in ("area", "bar"):
        options |= {"fill": _fill(series.colour), "border": _NONE, "gap": 35}
        options["points"] = [{"fill": _fill(colour)} for colour in series.colours]
    elif series.kind == "marker" and series.colour:
        marker = {"type": series.symbol, "size": series.size, **_marker(series, series.colour)}
        options |= {"line": _NONE, "marker": marker, "points": [_marker(series, c) for c in series.colours]}
    else:
        line = dashed if series.kind == "rule" else _line(series.colour, 1.75)
        options |= {"line": line, "marker": {"type": "none"}}
    if series.text:
        label = {"value": _words(series.text), "font": _font(INK)}
        options["data_labels"] = {"value": True, "position": "above", "custom": [label]}
    elif series.labels:
        font = _font(text_colour(series.colour))
        options["data_labels"] = {"value": True, "num_format": series.labels, "font": font}
    if series.rise:
        upward = {"type": "fixed", "value": series.rise, "direction": "plus", "end_style": 0}
        options["y_error_bars"] = upward | {"line": dashed}
    return options


def _axis(scale: Scale, *, numeric: bool) -> Options:
    """Labels stand at the edge, wherever the axes cross."""
    options = {
        "num_format": scale.code,
        "num_font": _font(SOFT),
        "label_position": "low",
        "major_tick_mark": "none",
        "minor_tick_mark": "none",
    }
    if scale.title:
        options |= {"name": _words(scale.title), "name_font": _font(SOFT)}
    if numeric:
        return options | {"min": scale.low, "max": scale.high, "major_unit": scale.step}
    return options | {"interval_unit": round(scale.step), "text_axis": True}


def _plot(figure: Figure, series: Series) -> tuple[str, str]:
    """The type and subtype of the chart that draws a series."""
    if series.kind == "area":
        return "area", "stacked"
    if series.kind == "bar":
        return "bar" if figure.layout == "bars" else "column", "stacked"
    return ("scatter", "straight_with_markers") if figure.layout == "scatter" else ("line", "")


def add_chart(book: "Workbook", figure: Figure) -> Any:
    """The figure as one of the book's charts, ready to be put on a sheet."""
    plots: dict[tuple[str, str], Any] = {}
    for series in sorted(figure.series, key=lambda series: series.kind not in ("area", "bar")):
        kind, subtype = plot = _plot(figure, series)
        if plot not in plots:
            plots[plot] = book.add_chart({"type": kind, "subtype": subtype})
        plots[plot].add_series(_series(series))
    chart, *others = plots.values()
    if len(others) > 1:
        raise ValueError(f"{figure.description}: a chart holds two of areas, bars and lines, not all three.")
    if others:
        chart.combine(others[0])
    x = _axis(figure.x, numeric=figure.layout == "scatter")
    x |= {"line": _line("#aab3bc", 0.75), "major_gridlines": {"visible": False}}
    y = _axis(figure.y, numeric=True)
    y |= {"line": _NONE, "major_gridlines": {"visible": True, "line": _line(RULE, 0.5)}}
    if figure.layout == "bars":
        x, y = y | {"label_position": "high"}, x | {"reverse": True}
    chart.set_x_axis(x)
    chart.set_y_axis(y)
    title = {"name": _words(figure.title), "name_font": _font(INK, 10, bold=True)}
    chart.set_title(title if figure.title else _NONE)
    chart.set_legend(_NONE)
    chart.set_chartarea({"fill": _fill("#fff"), "border": _NONE})
    chart.show_hidden_data()  # or a filter on the cells would empty it
    return chart
