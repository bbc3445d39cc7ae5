"""What calamine does not tell of a sheet. Each format has a scan that finds it."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from alm._errors import InputError
from alm.inputs.tables._grid import MAX_CELLS, MAX_COLUMNS, Block, too_large

Cell = tuple[int, int]

_SHEET_ROWS = 1_048_576
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass
class Marks:
    """Rows and columns count from 0.

    percent: cells shown as percentages. errors: cells such as #N/A, which calamine reads as empty.
    uncalculated: formulas without a result. doubtful: formulas whose 0 may be a placeholder.
    """

    height: int = 0
    width: int = 0
    percent: list[Cell] = field(default_factory=list)
    errors: dict[Cell, str] = field(default_factory=dict)
    uncalculated: list[Cell] = field(default_factory=list)
    doubtful: list[Cell] = field(default_factory=list)
    merged: list[Block] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    from_1904: bool = False

    def reach(self, row: int, column: int) -> None:
        """Take in a filled cell. calamine lays out the whole rectangle, so the limits come first."""
        if row < self.height and column < self.width:
            return
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if self.height > _SHEET_ROWS:
            raise InputError(f"It has more rows than a sheet can hold, {_SHEET_ROWS:,}. Save it as CSV.")
        if self.width > MAX_COLUMNS or self.height * self.width > MAX_CELLS:
            raise too_large()


Scan = Callable[[str], Marks]
"""The marks of the sheet with a given name."""


def percent_styles(styles: Iterable[int], formats: Mapping[int, str]) -> set[int]:
    """The places in `styles`, each an Excel format's number, that show a hundred times the value."""
    known = {9: "0%", 10: "0.00%", **formats}
    return {i for i, style in enumerate(styles) if "%" in _LITERALS.sub("", known.get(style, ""))}


def checked_together(sheets: list[Marks]) -> list[Marks]:
    """For the formats of which calamine reads every sheet at once."""
    if sum(marks.height * marks.width for marks in sheets) > MAX_CELLS:
        raise too_large()
    return sheets


def address(cell: Cell) -> str:
    """'B3' for (2, 1)."""
    letters, number = "", cell[1] + 1
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(65 + last) + letters
    return f"{letters}{cell[0] + 1}"
