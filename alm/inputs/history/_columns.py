"""Dated columns of numbers from the user's files, each file being parsed once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from alm._errors import InputError, suggest
from alm._fingerprints import record_fingerprint
from alm.inputs.history._dates import Periods, is_date, read_periods, yearly_block
from alm.inputs.schema import BondsSection, SeriesSection
from alm.inputs.tables import HEADER_ROWS, Grid, Table, fold, numbers, read_grid, table_under, unread

_MISSING = (".", "..", "...", "-", ":", "na", "n/a", "n.a.", "#n/a", "nan", "nd", "null")
_DATE_HEADERS = {
    *("date", "dates", "datum", "observationdate", "time", "timeperiod", "period"),
    *("day", "month", "quarter", "year", "yyyymmdd", "yyyymm", "yyyyq", "yyyy"),
}
_STACKED = 4  # the most rows of a header
_PERCENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_PLAIN = re.compile(
    r"\b(?:history|historical|series|returns?|yields?|rates?|prices?|index|monthly|daily)\b", re.I
)


@dataclass(frozen=True, eq=False)
class Columns:
    """values: a column for each header, in decimals, indexed by increasing period; NaN where missing."""

    place: str
    frequency: str
    values: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


@dataclass
class HistoryFiles:
    """Finds files in the first of `folders` that has them. hashes: the SHA-256 of each, by its bare name."""

    folders: Sequence[Path]
    hashes: dict[str, str] = field(default_factory=dict)
    _grids: dict[tuple[str | None, ...], Grid] = field(default_factory=dict)
    _periods: dict[tuple[object, ...], tuple[str, Periods, bool]] = field(default_factory=dict)

    def columns(self, source: SeriesSection, headers: Sequence[str]) -> Columns:
        """The columns under `headers` in the source's file."""
        grid = self.grid(source)
        table = _table(grid, source, headers)
        key = (
            id(grid),
            table.positions["date"],
            source.date_order,
            source.earliest_year,
            table.rows.tobytes(),
        )
        if key not in self._periods:
            self._periods[key] = (*read_periods(table), table.has_dates)
        frequency, periods, table.has_dates = self._periods[key]
        values = {header: _decimals(table, f"#{i}", source) for i, header in enumerate(headers)}
        notes = tuple(note for note in table.finish() if not note.startswith("Read sheet"))
        table.understood += [_PLAIN] + [_PERCENT] * (source.unit == "percent")
        advice = "If it says what the numbers are, set `unit`, `scale`, `transform` or `missing`."
        frame = pd.DataFrame(values, index=periods).sort_index()
        return Columns(grid.place, frequency, frame, notes, unread(table, advice, columns=False))

    def grid(self, source: SeriesSection | BondsSection) -> Grid:
        """The cells of the source's file."""
        key = (source.file, source.sheet, source.encoding)
        if key not in self._grids:
            paths = [folder / source.file.replace("\\", "/") for folder in self.folders]
            path = next((path for path in paths if path.is_file()), None)
            if path is None:
                raise InputError(
                    f"There is no file '{source.file}' in {' or '.join(map(str, self.folders))}. "
                    "Put it there, or name its folder with --data."
                )
            self._grids[key] = read_grid(path, source)
            record_fingerprint(self.hashes, path.name, path)
        return self._grids[key]


def _table(grid: Grid, source: SeriesSection, headers: Sequence[str]) -> Table:
    """The dated rows under a header of one row or several, without a block of years below the months."""
    grid = _joined(grid, headers)
    at, positions = _locate(grid, headers, source.date_column)
    days = grid.cells[at + 1 :, positions["date"]].tolist()
    skipped = next((i for i, text in enumerate(days[:HEADER_ROWS]) if is_date(text)), 0)
    # Numbers without a date are no header, but a row of data to be refused.
    below = grid.cells[at + 1 : at + 1 + skipped, positions["#0"]]
    start = at + 1 + next((i for i, text in enumerate(below) if re.fullmatch(r"[-+\d.,%]+", text)), skipped)
    if (end := yearly_block(days[start - at - 1 :])) is not None:
        end += start
        grid = replace(
            grid,
            cells=grid.cells[:end],
            lengths=None if grid.lengths is None else grid.lengths[:end],
            native=None if grid.native is None else grid.native[:end],
            notes=(*grid.notes, f"The yearly rows below row {end} are left out."),
        )
    return table_under(grid, source, at, positions, "date", start)


def _joined(grid: Grid, headers: Sequence[str]) -> Grid:
    """The grid; with several rows of a header made one, if only so does it have each of `headers` once."""
    top = grid.cells[:HEADER_ROWS]

    def names_all(row: Sequence[str]) -> bool:
        texts = [text.casefold() for text in row]
        return all(texts.count(header.casefold()) == 1 for header in headers)

    if any(map(names_all, top)):
        return grid
    for depth in range(2, _STACKED + 1):
        for first in range(len(top) - depth + 1):
            row = [" ".join(filter(None, column)) for column in top[first : first + depth].T]
            if names_all(row):
                dated = [
                    [t for t in column if fold(t) in _DATE_HEADERS] for column in top[first : first + depth].T
                ]
                cells = grid.cells.copy()
                cells[first : first + depth] = ""
                cells[first] = [
                    own[0] if own and text not in headers else text
                    for own, text in zip(dated, row, strict=True)
                ]
                return replace(grid, cells=cells)
    return grid


def _locate(grid: Grid, headers: Sequence[str], date_column: str | None) -> tuple[int, dict[str, int]]:
    """The header's row, and the places of `date` and of the columns, which are called #0, #1 and so on."""
    top = grid.cells[:HEADER_ROWS].tolist()
    wanted = {header.casefold() for header in (*headers, date_column) if header}

    def likeness(row: list[str]) -> tuple[int, bool, int]:
        named = len(wanted & {text.casefold() for text in row})
        return named, any(fold(text) in _DATE_HEADERS for text in row), sum(map(bool, row))

    at = max(range(len(top)), key=lambda index: likeness(top[index]))
    row, place = top[at], f"{grid.place}, row {at + 1}"
    near = list(zip(*top[max(at - _STACKED + 1, 0) : at + _STACKED], strict=True))  # by column

    def find(header: str) -> int:
        found = [i for i, text in enumerate(row) if text == header] or [
            i for i, text in enumerate(row) if text.casefold() == header.casefold()
        ]
        if not found and header == date_column:
            found = [i for i, texts in enumerate(near) if header in texts]
        if not found:
            raise InputError(f"{place}: There is no column '{header}'. {suggest(header, filter(None, row))}")
        if len(found) > 1:
            raise InputError(
                f"{place}: {len(found)} columns are named '{header}'. Rename all but one; or, if the "
                "header has several rows, join their words, as in 'Close SPY'."
            )
        return found[0]

    positions = {f"#{i}": find(header) for i, header in enumerate(headers)}
    dated = [i for i, text in enumerate(row) if fold(text) in _DATE_HEADERS]
    if not dated and row[0]:
        dated = [i for i, texts in enumerate(near) if _DATE_HEADERS & set(map(fold, texts))]
    dated = dated or ([] if row[0] else [0])
    if date_column is None and len(dated) != 1:
        raise InputError(f"{place}: It is not clear which column holds the dates. Set `date_column`.")
    return at, {"date": find(date_column) if date_column else dated[0], **positions}


def _decimals(table: Table, name: str, source: SeriesSection) -> np.ndarray:
    """(n,) a column's numbers in decimals. A cell with a % sign is a percentage whatever the unit."""
    texts = np.array(["" if text.casefold() in _MISSING else text for text in table.text(name)], dtype=object)
    level = source.transform in ("log", "log-change") or source.divide_by is not None
    if source.transform == "log-change" and all(re.fullmatch(r"(\d+\.\d{3})?", text) for text in texts):
        level = False  # whether every point marks decimals or thousands, the changes are the same
    read = numbers(table, name, required=False, small=not level, percent=True, texts=texts)
    values = np.where(np.isin(read.values, source.missing), np.nan, read.values)
    return np.where(read.percent | (source.unit == "percent"), values / 100, values)
