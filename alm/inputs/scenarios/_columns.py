"""A table's columns as numbers, from CSV, a workbook or Parquet."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.inputs.scenarios._files import Progress, check_cells, encoding_of, kind_of, share_read, workbook
from alm.inputs.scenarios._source import ScenarioFileSection, is_ours
from alm.inputs.tables import check_formulas

_HEADER_ROWS = 30
_CHUNK = 100_000


@dataclass(frozen=True, eq=False)
class Columns:
    """values: by our names, each (n,), NaN where empty. `path` numbers the paths as they first appear.

    rows: (n,) as a spreadsheet numbers them. labels: each path's own name. unread: spare headers.
    """

    values: dict[str, Array]
    rows: np.ndarray
    labels: list[str]
    headers: dict[str, str]
    unread: list[str]

    def refuse(self, name: str, where: np.ndarray, why: str) -> None:
        """Raise for the first row marked in `where`, (n,), if there is one."""
        if where.any():
            k, more = int(where.argmax()), int(where.sum()) - 1
            value = self.values[name][k]
            cell = "the empty cell" if np.isnan(value) else f"{value:.10g}"
            others = f" The same holds for {more:,} more row{'s' * (more > 1)}." if more else ""
            raise InputError(f"row {self.rows[k]}, {self.headers[name]}: {cell} {why}{others}")


def read_columns(source: ScenarioFileSection, path: Path, progress: Progress) -> Columns:
    """The columns that have our names, or that `columns` maps to them. Empty rows are skipped."""
    kind = kind_of(path)
    for key, owner in (("sheet", "workbook"), ("decimal", "text"), ("encoding", "text")):
        if key in source.model_fields_set and kind != owner:
            raise InputError(f"`{key}` does not apply to this kind of file. Remove it.")
    chunks = {"text": _text, "workbook": _sheet, "parquet": _parquet}[kind](source, path, progress)
    parts: dict[str, list[Array]] = {}
    rows, labels, cells = [], dict[str, int](), 0
    for header, chunk in chunks:
        places = _places(header, source)
        filled = chunk[chunk.notna().any(axis=1)]
        check_cells(cells := cells + len(filled) * len(places))
        rows.append(filled.index.to_numpy())
        for name, j in places.items():
            column = filled.iloc[:, j]
            found = (
                _numbered(column, labels) if name == "path" else _numbers(column, header[j], source.decimal)
            )
            parts.setdefault(name, []).append(found)
    if not labels:
        raise InputError("It has no rows under its header. Give a row for each path and date.")
    return Columns(
        {name: np.concatenate(parts.pop(name)) for name in places},
        np.concatenate(rows),
        list(labels),
        {name: header[j] for name, j in places.items()},
        [text for j, text in enumerate(header) if text and j not in places.values()],
    )


def _key(text: object) -> str:
    return "_".join(str(text).casefold().split())


def _places(header: Sequence[str], source: ScenarioFileSection) -> dict[str, int]:
    """The position of each of our columns."""
    keys, places = [_key(text) for text in header], {}
    for name, text in source.columns.items():
        if _key(text) not in keys:
            raise InputError(f"columns.{name} is '{text}', which is not a header. {suggest(text, header)}")
        places[name] = keys.index(_key(text))
    for j, (key, text) in enumerate(zip(keys, header, strict=True)):
        name = key[:6] + text[6:] if key.startswith(("asset_", "state_")) else key
        if is_ours(name) and name not in source.columns and j not in places.values():
            if name in places:
                raise InputError(f"Two columns are headed '{text}'. Remove one.")
            places[name] = j
        elif j in places.values() and keys.count(key) > 1:
            raise InputError(f"Two columns are headed '{text}'. Remove one.")
    if not {"path", "time"} <= places.keys():
        raise _no_header(source)
    return places


def _no_header(source: ScenarioFileSection) -> InputError:
    path, time = (source.columns.get(name, name) for name in ("path", "time"))
    return InputError(
        f"No row near the top has the headers '{path}' and '{time}'. Name the file's own, as in "
        'columns = { path = "Trial", time = "Timestep" }, or set layout = "dnb" for a set of DNB\'s.'
    )


def _is_header(cells: Sequence[object], source: ScenarioFileSection) -> bool:
    return {_key(source.columns.get(name, name)) for name in ("path", "time")} <= set(map(_key, cells))


def _numbered(column: pd.Series, labels: dict[str, int]) -> Array:
    codes, distinct = pd.factorize(column)
    names = (str(label).strip().removesuffix(".0") for label in distinct)
    return np.array([*(labels.setdefault(name, len(labels)) for name in names), np.nan])[codes]


def _numbers(column: pd.Series, header: str, decimal: str) -> Array:
    if column.dtype.kind in "fiu":
        return column.to_numpy(float, copy=True)
    texts = column.astype(str).str.strip()
    plain = texts.str.replace(".", "?").str.replace(",", ".") if decimal == "," else texts
    values = pd.to_numeric(plain, errors="coerce").to_numpy(float)
    if (bad := np.isnan(values) & (column.notna() & (texts != "")).to_numpy()).any():
        text = str(texts.iloc[bad.argmax()])[:60]
        hint = ', or set decimal = ","' if "," in text else ""
        raise InputError(
            f"row {column.index[bad.argmax()]}, {header}: {text!r} is not a number. Write a plain one{hint}."
        )
    return values


_Chunks = Iterator[tuple[list[str], pd.DataFrame]]
"""The header, with some rows whose index is their number."""


def _text(source: ScenarioFileSection, path: Path, progress: Progress) -> _Chunks:
    with path.open(encoding=source.encoding or encoding_of(path)) as file:
        for number in range(1, _HEADER_ROWS + 1):  # noqa: B007
            line = file.readline(1_000_000).replace("\0", "")[:130_000]
            splits = {
                mark: next(csv.reader([line], delimiter=mark, skipinitialspace=True), []) for mark in ",;\t|"
            }
            if marks := [mark for mark, cells in splits.items() if _is_header(cells, source)]:
                break
        else:
            raise _no_header(source)
        header = [cell.strip() for cell in splits[marks[0]]]
        # A spare column shows a row that is too long, whose numbers may stand under the wrong headers.
        options: dict[str, Any] = {
            "sep": marks[0],
            "decimal": source.decimal,
            "names": range(len(header) + 1),
        }
        options |= {"skip_blank_lines": False, "skipinitialspace": True, "low_memory": False}
        options |= {"keep_default_na": False, "na_values": ["", "NA", "NaN", "nan"]}
        for chunk in pd.read_csv(file, header=None, chunksize=_CHUNK, **options):
            progress(share_read(file))
            numbered = isinstance(chunk.index, pd.RangeIndex)
            if not numbered or chunk.iloc[:, -1].notna().any():
                row = number + 1 + (int(chunk.index[chunk.iloc[:, -1].notna()][0]) if numbered else 0)
                raise InputError(f"row {row} has more cells than the header. Mend it.")
            chunk.index += number + 1
            yield header, chunk


def _sheet(source: ScenarioFileSection, path: Path, progress: Progress) -> _Chunks:
    with workbook(path) as book:
        names = [
            name for name in book.sheet_names if source.sheet is None or _key(name) == _key(source.sheet)
        ]
        if not names:
            raise InputError(
                f"There is no sheet '{source.sheet}'. {suggest(str(source.sheet), book.sheet_names)}"
            )
        found = {}
        for name in names:
            sheet = book.get_sheet_by_name(name)
            top = enumerate(sheet.to_python(skip_empty_area=False, nrows=_HEADER_ROWS), start=1)
            if number := next((k for k, cells in top if _is_header(cells, source)), 0):
                found[name] = sheet, number
        if len(found) > 1:
            raise InputError(f"Several sheets hold paths. Set `sheet` to one of: {', '.join(found)}.")
        if not found:
            raise _no_header(source)
        ((name, (sheet, number)),) = found.items()
        check_formulas(path, name)
        rows = sheet.iter_rows()
        header = [str(cell).strip() for cell in next(cells for cells in rows if _is_header(cells, source))]
        while cells := [[None if cell == "" else cell for cell in row] for row in islice(rows, _CHUNK // 10)]:
            yield header, pd.DataFrame(cells, index=range(number + 1, number + 1 + len(cells)))
            number += len(cells)
            progress(min(number / sheet.height, 1))


def _parquet(source: ScenarioFileSection, path: Path, progress: Progress) -> _Chunks:
    if find_spec("pyarrow") is None:
        raise InputError("Parquet needs the parquet extra. Run: pip install pyarrow")
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        done = 0
        for batch in file.iter_batches(_CHUNK):
            chunk = batch.to_pandas(ignore_metadata=True).set_axis(range(done + 1, done + 1 + len(batch)))
            yield list(batch.schema.names), chunk
            done += len(batch)
            progress(done / file.metadata.num_rows)
