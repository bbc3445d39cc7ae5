"""Dated columns of numbers from the user's files, each file being parsed once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from alm._errors import InputError, suggest
from alm._fingerprints import record_fingerprint
from alm.inputs.history._dates import Periods, read_periods
from alm.inputs.schema import BondsSection, SeriesSection
from alm.inputs.tables import HEADER_ROWS, Grid, Table, fold, numbers, read_grid, table_under

_MISSING = (".", "..", "...", "-", ":", "na", "n/a", "n.a.", "#n/a", "nan", "nd", "null")
_DATE_HEADERS = {
    *("date", "dates", "datum", "observationdate", "time", "timeperiod", "period"),
    *("day", "month", "quarter", "year", "yyyymmdd", "yyyymm", "yyyyq", "yyyy"),
}


@dataclass(frozen=True, eq=False)
class Columns:
    """values: a column for each header, in decimals, indexed by increasing period; NaN where missing."""

    place: str
    frequency: str
    values: pd.DataFrame
    notes: tuple[str, ...]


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
        at, positions = _locate(grid, headers, source.date_column)
        table = table_under(grid, source, at, positions, "date")
        key = (id(grid), positions["date"], source.date_order, source.earliest_year, table.rows.tobytes())
        if key not in self._periods:
            self._periods[key] = (*read_periods(table), table.has_dates)
        frequency, periods, table.has_dates = self._periods[key]
        values = {header: _decimals(table, f"#{i}", source) for i, header in enumerate(headers)}
        notes = tuple(note for note in table.finish() if not note.startswith("Read sheet"))
        return Columns(grid.place, frequency, pd.DataFrame(values, index=periods).sort_index(), notes)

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


def _locate(grid: Grid, headers: Sequence[str], date_column: str | None) -> tuple[int, dict[str, int]]:
    """The header's row, and the places of `date` and of the columns, which are called #0, #1 and so on."""
    top = grid.cells[:HEADER_ROWS].tolist()
    wanted = {header.casefold() for header in (*headers, date_column) if header}

    def likeness(row: list[str]) -> tuple[int, bool, int]:
        named = len(wanted & {text.casefold() for text in row})
        return named, any(fold(text) in _DATE_HEADERS for text in row), sum(map(bool, row))

    at = max(range(len(top)), key=lambda index: likeness(top[index]))
    row, place = top[at], f"{grid.place}, row {at + 1}"

    def find(header: str) -> int:
        found = [i for i, text in enumerate(row) if text == header] or [
            i for i, text in enumerate(row) if text.casefold() == header.casefold()
        ]
        if not found:
            raise InputError(f"{place}: There is no column '{header}'. {suggest(header, filter(None, row))}")
        if len(found) > 1:
            raise InputError(f"{place}: {len(found)} columns are named '{header}'. Rename all but one.")
        return found[0]

    positions = {f"#{i}": find(header) for i, header in enumerate(headers)}
    dated = [i for i, text in enumerate(row) if fold(text) in _DATE_HEADERS] or ([] if row[0] else [0])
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
    return np.where(read.percent | (source.unit == "percent"), read.values / 100, read.values)
