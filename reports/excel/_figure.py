"""A chart in Excel's terms: series that draw cells, on two axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

MOST_SERIES = 255  # in one of Excel's charts


class Cells(NamedTuple):
    """Cells along a row, from a column on, both counted from 0; and what they hold."""

    sheet: str
    row: int
    column: int
    values: Sequence[str | float | None]


@dataclass(frozen=True)
class Series:
    """Bars and areas are stacked; one with no `colour` is an unseen base for the next.

    colours: of each point, where they differ. text: written over the marker. rise: of a dashed upright
    from each point. labels: the number format of labels on the bars.
    """

    kind: Literal["area", "bar", "line", "rule", "marker"]
    name: str
    x: Cells
    y: Cells
    colour: str
    colours: Sequence[str] = ()
    symbol: str = "circle"
    size: int = 7
    text: str = ""
    rise: float = 0.0
    labels: str = ""


class Scale(NamedTuple):
    """An axis. On one of categories, only `step`, between labels, and `title` count."""

    low: float
    high: float
    step: float
    code: str = "General"
    title: str = ""


@dataclass(frozen=True)
class Figure:
    """`x` is numeric in a scatter chart; otherwise it holds categories, down the side if `bars`."""

    title: str
    description: str
    layout: Literal["scatter", "columns", "bars"]
    x: Scale
    y: Scale
    series: Sequence[Series]
