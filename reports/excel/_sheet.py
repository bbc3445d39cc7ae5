"""What a sheet holds: rows of cells and charts, with text and names that Excel accepts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from reports.document import Format, Value
from reports.excel._figure import Figure

LINE = 15.0  # points
UPRIGHT = 175  # the width, in characters, that fits a screen and still reads on an upright page
LONGEST_TEXT = 32_767
_LONGEST_NAME = 31
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Formula:
    """A formula without its equals sign, and its result for readers that do not calculate."""

    text: str
    value: str | float


@dataclass(frozen=True)
class Link:
    """The name of a sheet, which leads to it. It stands first in its row."""

    sheet: str


@dataclass(frozen=True)
class Coloured:
    """Text as pairs of words and their colour."""

    runs: Sequence[tuple[str, str]]


Content = Value | Formula | Link | Coloured


class Row(NamedTuple):
    """Values with their formats. `merge` stretches the last cell across the screen.

    fills: colours by column. figures: charts side by side over the row. keep: on the page of the next row.
    """

    values: Sequence[Content]
    formats: Sequence[Format]
    style: str = "data"
    merge: bool = False
    height: float | None = None
    fills: Mapping[int, str] | None = None
    figures: Sequence[Figure | None] = ()
    keep: bool = False


@dataclass(frozen=True)
class Sheet:
    """`frozen` is the first cell that scrolls. A `data` sheet is one table, with filters on its header.

    tab: the colour of its tab.
    """

    name: str
    widths: Sequence[float]
    rows: Sequence[Row]
    frozen: str
    data: bool = False
    tab: str = ""


def clean(text: str, longest: int = LONGEST_TEXT) -> str:
    """Text without control characters, cut to a length as Excel counts it, where an emoji is two."""
    if text.isascii() and text.isprintable():
        return text[:longest]
    units = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text).encode("utf-16-le")
    return units[: 2 * longest].decode("utf-16-le", "ignore")


def sheet_names(wanted: Sequence[str]) -> list[str]:
    """Names that Excel accepts and that differ, whatever their case."""
    names: list[str] = []
    taken = {"history"}  # reserved by Excel
    for text in wanted:
        stem = re.sub(r"[\\/?*:\[\]]", "-", clean(text)).strip("' ") or "Sheet"
        name, number = clean(stem, _LONGEST_NAME).rstrip("' "), 1
        while name.casefold() in taken:
            number += 1
            name = f"{clean(stem, _LONGEST_NAME - len(str(number)) - 3)} ({number})"
        taken.add(name.casefold())
        names.append(name)
    return names


def on_screen(widths: Sequence[float]) -> int:
    """How many columns text and charts may span: a wide table must not push them out of view."""
    return max(1, sum(total <= UPRIGHT for total in accumulate(widths)))
