"""The rows under a header, with what was found wrong in them and what was decided about them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alm._errors import InputError
from alm.inputs.tables._grid import Grid, Indices, Mask, Texts
from alm.inputs.tables._options import FileOptions

SHOWN = 20
ADDED = "\u00a0+ "  # between the headers of added columns; no header holds it once its spaces are plain


def counted(count: int, noun: str) -> str:
    """'1 row' or '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def row_list(indices: Iterable[int]) -> str:
    """Grid rows as the spreadsheet numbers them."""
    numbers = [str(index + 1) for index in indices]
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"row{'s' if len(numbers) > 1 else ''} {', '.join(numbers[:10])}{more}"


def quoted(text: str) -> str:
    """A cell's text, short and printable, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


@dataclass(eq=False)
class Table:
    """Columns of a grid by our names. Faults are collected by `reject`, and raised together by `finish`.

    rows: (n,) the grid's rows that hold data. positions, headers: each column's place and its own header.
    title: the text above the header. totals: the grid's rows that are labelled as totals.
    parts: the places of columns that are added. spare: the other headers, by place; `used`: the places
    of those that the reader took in after all. lines: the kind and text of each title, row of units and
    footnote; `understood`: the phrases in them that the reader took in. `unread` warns of the rest.
    """

    grid: Grid
    options: FileOptions
    rows: Indices
    positions: dict[str, int]
    headers: dict[str, str]
    title: str = ""
    notes: list[str] = field(default_factory=list)
    has_dates: bool = False
    totals: list[int] = field(default_factory=list)
    parts: dict[str, list[int]] = field(default_factory=dict)
    spare: dict[int, str] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)
    lines: list[tuple[str, str]] = field(default_factory=list)
    understood: list[re.Pattern[str]] = field(default_factory=list)
    _added: set[str] = field(default_factory=set)
    _faulty: dict[str, Mask] = field(default_factory=dict)
    _faults: list[tuple[int, str]] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def __len__(self) -> int:
        return len(self.rows)

    def understand(self, phrase: str | re.Pattern[str]) -> None:
        """Mark a phrase of the titles, units and footnotes as applied, or as agreeing with the settings."""
        self.understood.append(re.compile(re.escape(phrase), re.I) if isinstance(phrase, str) else phrase)

    def text(self, name: str) -> Texts:
        """(n,) a column's cells; all empty if the file lacks it."""
        if name not in self:
            return np.full(len(self), "", dtype=object)
        texts = np.asarray(self.grid.cells[self.rows, self.positions[name]])
        for place in self.parts.get(name, ()):  # of added columns, the first that is filled
            texts = np.where(texts == "", self.grid.cells[self.rows, place], texts)
        return texts

    def native(self, name: str) -> Mask:
        """(n,) where a workbook stores the cell as a number."""
        if self.grid.native is None or name not in self:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(self.grid.native[self.rows, self.positions[name]])

    def error(self, message: str) -> InputError:
        """An error about the table as a whole."""
        return InputError(f"{self.grid.place}: {message}")

    def cell(self, name: str, index: int) -> str:
        """Where a cell is and what it holds, for a message."""
        row = self.rows[index]
        text = self.grid.cells[row, self.positions[name]] if name in self else ""
        return f"row {row + 1}, {self.headers.get(name, name)}: {quoted(text) if text else 'the empty cell'}"

    def reject(self, name: str, where: Mask, why: str | Callable[[int], str]) -> None:
        """Record a fault in each cell marked by `where` (n,) that has none yet. `why` continues `cell`."""
        faulty = self._faulty.setdefault(name, np.zeros(len(self), dtype=bool))
        for index in np.flatnonzero(where & ~faulty)[:SHOWN].tolist():
            reason = why if isinstance(why, str) else why(index)
            self._faults.append((index, f"{self.cell(name, index)} {reason}"))
        faulty |= where

    def reject_repeats(self, name: str, keys: pd.Series, remedy: str) -> None:
        """Record a fault where `keys` (n,) repeats an earlier one. Missing keys repeat nothing."""
        repeated = (keys.duplicated() & keys.notna()).to_numpy()

        def why(index: int) -> str:
            return f"repeats row {self.rows[(keys == keys.iloc[index]).argmax()] + 1}. {remedy}"

        self.reject(name, repeated, why)

    def choices(self, name: str, spellings: Mapping[str, Iterable[str]]) -> Texts:
        """(n,) the key of `spellings` that each cell spells, in any case."""
        meaning = {word: key for key, words in spellings.items() for word in (key, *words)}
        codes, distinct = pd.factorize(self.text(name))
        words = (" ".join(text.casefold().replace("_", " ").replace("-", " ").split()) for text in distinct)
        meant = [meaning.get(word.rstrip("."), "") for word in words]
        values: Texts = np.array(meant, dtype=object)[codes]
        self.reject(name, values == "", f"is not understood. Write one of: {', '.join(spellings)}.")
        pairs = zip(distinct, meant, strict=True)
        if read := [f"'{text}' as {key}" for text, key in pairs if key and text.casefold() != key]:
            self.notes.append(f"In '{self.headers[name]}', read {', '.join(sorted(read))}.")
        return values

    def finish(self) -> tuple[str, ...]:
        """The notes; or, if any row was rejected, one error that lists them."""
        for name in self.parts.keys() - self._added:
            raise self.error(f"`columns` lists several headers for {name}, which cannot be added. Give one.")
        if len(self._faults) == 1:
            raise InputError(f"{self.grid.place}, {self._faults[0][1]}")
        if self._faults:
            rows = int(np.any(list(self._faulty.values()), axis=0).sum())
            lines = [text for _, text in sorted(self._faults, key=lambda fault: fault[0])[:SHOWN]]
            if more := sum(int(mask.sum()) for mask in self._faulty.values()) - len(lines):
                lines.append(f"and {more:,} more.")
            raise self.error("\n  ".join([f"{counted(rows, 'row')} cannot be used.", *lines]))
        if self.options.date_order and not self.has_dates:
            raise self.error("`date_order` does not apply, as no dates are read from this file. Remove it.")
        if self.options.earliest_year and not self.has_dates:
            raise self.error(
                "`earliest_year` does not apply, as no dates are read from this file. Remove it."
            )
        return (*self.grid.notes, *self.notes)
