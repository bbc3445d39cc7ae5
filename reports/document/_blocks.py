"""The document: what a report says, with nothing about how a page or a workbook shows it.

All text is plain text. Numbers stay numbers, each with a format, until a renderer shows them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from reports.document._formats import TEXT, Format, Value


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """A `guide` explains how to read the page, and is left out elsewhere.

    A `commentary` is the study's own words, parted by blank lines, and must be shown as such.
    `code` is text to copy, whose lines and spaces must be kept.
    """

    text: str
    tone: Literal["body", "lead", "guide", "note", "notice", "warning", "commentary", "code"] = "body"


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: Value
    format: Format


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Finding:
    """A verdict on one subject, with the sentences that support it."""

    subject: str
    colour: str
    verdict: str
    text: str


@dataclass(frozen=True)
class Findings:
    findings: Sequence[Finding]


@dataclass(frozen=True)
class Column:
    label: str
    format: Format = TEXT


@dataclass(frozen=True)
class Accent:
    """Emphasis on one cell: a `shade` from -1 (bad) through 0 (none) to 1 (good), and a short `remark`."""

    shade: float = 0.0
    remark: str = ""


@dataclass(frozen=True)
class Table:
    """Rows of values under typed columns. `colours` marks each row; `folded` starts it closed on screen.

    accents: by row and column, each counted from 0.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    note: str = ""
    colours: Sequence[str] = ()
    folded: bool = False
    accents: Mapping[tuple[int, int], Accent] = field(default_factory=dict)


@dataclass(frozen=True)
class Axis:
    """A linear scale. Marks beyond it are cut off, which the chart's note must say."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Line:
    """A line through (x, y), broken where y is None."""

    x: Sequence[float]
    y: Sequence[float | None]
    colour: str
    label: str = ""


@dataclass(frozen=True)
class Band:
    x: Sequence[float]
    low: Sequence[float | None]
    high: Sequence[float | None]
    colour: str
    opacity: float


@dataclass(frozen=True)
class Bars:
    """Upright bars from `low` to `high`, on x values one unit apart."""

    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    colour: str


@dataclass(frozen=True)
class Rule:
    """A dashed reference line across a panel."""

    axis: Literal["x", "y"]
    value: float


@dataclass(frozen=True)
class Point:
    """A dot with a short `text` beside it, such as a strategy's number; with none, a small dot."""

    x: float
    y: float
    colour: str
    label: str
    text: str = ""


Mark = Line | Band | Bars | Rule | Point


@dataclass(frozen=True)
class Panel:
    title: str
    marks: Sequence[Mark]
    colour: str = ""


@dataclass(frozen=True)
class Grid:
    """One or more panels on shared axes."""

    x: Axis
    y: Axis
    x_label: str
    panels: Sequence[Panel]
    y_label: str = ""


@dataclass(frozen=True)
class Dot:
    """A value in a strip; `shape` numbers the marker."""

    value: float
    colour: str
    shape: int
    label: str


@dataclass(frozen=True)
class Segment:
    """A bar with its `text` inside, if there is room; or `beside` it, where it is alone in its row."""

    low: float
    high: float
    colour: str
    text: str
    label: str
    beside: bool = False


@dataclass(frozen=True)
class Strip:
    """One horizontal scale, with the marks of each named row, and a dashed line at each of the `rules`."""

    title: str
    axis: Axis
    rows: Sequence[Sequence[Dot | Segment]]
    rules: Sequence[float] = ()


@dataclass(frozen=True)
class Strips:
    """Named rows across one or more scales."""

    names: Sequence[str]
    strips: Sequence[Strip]


@dataclass(frozen=True)
class Key:
    """An entry of a legend: a patch of colour, a line, the marker that `shape` numbers, or a disc."""

    label: str
    colour: str
    shape: Literal["patch", "line", "disc"] | int = "patch"
    opacity: float = 1.0
    text: str = ""


@dataclass(frozen=True)
class Chart:
    """`title` states the finding, `subtitle` what is drawn, and `data` is the text alternative."""

    title: str
    subtitle: str
    plot: Grid | Strips
    data: Table
    legend: Sequence[Key] = ()
    note: str = ""


@dataclass(frozen=True)
class PerModel:
    """The same blocks for each model: the page shows one at a time, and the workbook all.

    Each block must name its model, because nothing else does on paper.
    """

    parts: Sequence[tuple[str, Sequence["Block"]]]


@dataclass(frozen=True)
class Detail:
    """Blocks that the board does not need: the page has them in its appendix, and the workbook in place."""

    blocks: Sequence["Block"]


Block = Heading | Paragraph | KeyFigures | Findings | Table | Chart | PerModel | Detail


@dataclass(frozen=True)
class Section:
    """`name` is the short title for the contents and the sheet."""

    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]
    kind: str
    logo: str = ""  # a data URI
    accent: str = ""  # "#rrggbb"
