"""Finding the header, its columns, and the rows below it that are data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from alm._errors import InputError, suggest
from alm.inputs.tables._grid import Grid, Indices, Texts
from alm.inputs.tables._header_rows import stacked, unit_rows
from alm.inputs.tables._names import fold, plain_name
from alm.inputs.tables._numbers import readings
from alm.inputs.tables._options import FileOptions, TableFile
from alm.inputs.tables._personal import masked
from alm.inputs.tables._table import ADDED, Table, quoted, row_list

HEADER_ROWS = 200

_TOTAL = re.compile(
    r"(?:grand |sub[- ]?)?(?:totals?|totaal|totale|sum|summe|som|gesamt|i alt)"
    r"(?: (?:all|of|members?|actives?|deferreds?|pensioners?|survivors?|payments|benefits|pensions?))* ?:?",
    re.IGNORECASE,
)
_REMARK = re.compile(r"(?:notes?|sources?|n\.?b)\b|[*†©]|# |\(\d\) |\d\) ", re.IGNORECASE)
_PROSE = re.compile(r"[^\W\d]{2,}\W* +\S")
_NOT_MISSPELT = {"country", "county", "account", "discount", "amount", "retirementdate"}


@dataclass(frozen=True)
class Field:
    """A column that a reader looks for. Of the fields that share a `group`, the file needs at least one."""

    name: str
    synonyms: tuple[str, ...] = ()
    group: str | None = None


def find_table(grid: Grid, fields: Sequence[Field], source: TableFile, key: str) -> Table:
    """The table whose header names the most `fields`. `key` is the group that every row of data fills."""
    names = [field.name for field in fields]
    for name in source.columns:
        if name not in names:
            raise InputError(f"{grid.place}: `columns` has the unknown key '{name}'. {suggest(name, names)}")
    matches = [_match(row, fields, source) for row in grid.cells[:HEADER_ROWS]]
    at = max(range(len(matches)), key=lambda row: (len(matches[row]), np.count_nonzero(grid.cells[row])))
    grid, at = stacked(grid, at, lambda row: _match(row, fields, source))
    header = grid.cells[at]
    found = _match(header, fields, source)
    parts = {name: places for name, places in found.items() if len(source.headers(name)) > 1}
    place = f"{grid.place}, row {at + 1}"
    if not found:
        raise InputError(
            f"{grid.place}: No row is a header with any of the columns {', '.join(names)}. "
            f'Add one, or name the file\'s own headers, as in columns = {{ {names[0]} = "..." }}.'
        )
    for name, places in found.items():
        if len(places) > max(1, len(source.headers(name))):
            raise InputError(
                f"{place}: The columns {' and '.join(quoted(header[i]) for i in places)} could each be "
                f"`{name}`. Choose one in `columns`, or list there those that are to be added."
            )
    positions = {name: places[0] for name, places in found.items()}
    taken = [i for places in found.values() for i in places]
    if len(set(taken)) < len(taken):
        raise InputError(f"{place}: `columns` gives one header to two names. Give each its own.")
    spare = [text for i, text in enumerate(header) if text and i not in taken]
    _check_names(place, fields, source, positions, spare, header)

    keys = [field.name for field in fields if field.group == key and field.name in positions]
    units = unit_rows(grid, at)
    table = table_under(grid, source, at, positions, keys[0], at + 1 + len(units), parts)
    if units:
        table.notes.append(f"Left out as units: {row_list(units)}.")
    known = {
        fold(text)
        for text in (
            *spare,
            *source.mapped,
            *map(table.headers.__getitem__, parts),
            *(line for _, line in table.lines),
        )
    }
    for text in source.ignore:
        if fold(text) not in known and all(fold(text) != fold(masked(table, x)) for _, x in table.lines):
            others = f"Its other columns are {', '.join(map(quoted, spare[:30]))}. " if spare else ""
            raise InputError(
                f"{place}: `ignore` names '{text}', which is no spare column, title or footnote. "
                f"{others}Remove it."
            )
    _check_rows(
        table, at, [field.name for field in fields if field.group and field.name in positions], keys[0]
    )
    table.notes += [
        f"Column '{text}' is read as {name}."
        for name, text in table.headers.items()
        if fold(text) != fold(name)
    ]
    if spare:
        table.notes.append(f"Columns not used: {', '.join(map(quoted, spare))}.")
    return table


def _check_rows(table: Table, at: int, needed: list[str], key: str) -> None:
    """Refuse data above the header on row `at`, data that passed for a remark, and misplaced cells."""
    grid = table.grid
    above = grid.cells[:at, [table.positions[name] for name in needed]]
    keys = set(table.text(key)) if at else set()
    lost = [
        row
        for row, cells in enumerate(above)
        if ((text := cells[needed.index(key)]) in keys or readings(text))
        and text
        and sum(map(bool, cells)) > 1
        and any(readings(cell) for name, cell in zip(needed, cells, strict=True) if name != key)
    ]
    if lost:
        raise table.error(
            f"There is data above the header on row {at + 1}, in {row_list(lost)}. "
            "Make one table, with its header on top."
        )
    left_out = np.arange(len(grid.cells)) > at + len(unit_rows(grid, at))
    left_out[[*table.totals]] = left_out[table.rows] = False
    for name in needed:
        rows = np.flatnonzero(left_out & (grid.cells[:, table.positions[name]] != ""))
        words = set(table.text(name)) if len(rows) else set()
        if partial := [
            row
            for row in rows.tolist()
            if (word := grid.cells[row, table.positions[name]]) in words and word.isalpha()
        ]:
            raise table.error(f"The data in {row_list(partial)} is incomplete. Fill it in, or delete it.")
    if grid.lengths is None:
        return
    lengths = grid.lengths[table.rows]
    if grid.delimiter == " " and (short := lengths < grid.lengths[at]).any():
        raise table.error(
            f"There are fewer cells than headers in {row_list(table.rows[short])}, and spaces do not show "
            "which is empty. Fill every cell and write each header as one word, or save the file as CSV."
        )
    if (short := lengths <= max(table.positions.values())).any():
        table.notes.append(
            f"The last cells are missing, and taken as empty, in {row_list(table.rows[short])}."
        )


def _match(row: Texts, fields: Sequence[Field], source: TableFile) -> dict[str, list[int]]:
    """The columns that each field could be. A mapped header beats our own name, which beats a synonym."""
    reserved = {fold(text) for text in (*source.mapped, *source.ignore)}
    folded = {i: fold(text) for i, text in enumerate(row) if text}
    free = {i: {text, plain_name(row[i])} for i, text in folded.items() if text not in reserved}
    found = {}
    for field in fields:
        if wanted := source.headers(field.name):
            each = [
                [i for i in folded if row[i] == text] or [i for i in folded if folded[i] == fold(text)]
                for text in wanted
            ]
            places = [i for some in each for i in some] if all(each) else []
        else:
            synonyms = set(map(fold, field.synonyms))
            places = [i for i in free if fold(field.name) in free[i]] or [
                i for i in free if free[i] & synonyms
            ]
        if places:
            found[field.name] = places
    return found


def _check_names(
    place: str,
    fields: Sequence[Field],
    source: TableFile,
    found: Mapping[str, int],
    spare: list[str],
    header: Texts,
) -> None:
    """Refuse a missing column, and a spare one that looks meant for us."""
    others = f"Its other columns are {', '.join(map(quoted, spare[:30]))}. " if spare else ""
    for name in source.columns:
        if name not in found:
            given = source.headers(name)
            wanted = next((text for text in given if fold(text) not in map(fold, header)), given[0])
            hint = suggest(wanted, spare) if spare else "Correct `columns`."
            raise InputError(
                f"{place}: There is no column '{wanted}', which `columns` gives for {name}. {hint}"
            )
    ignored = set(map(fold, source.ignore)) | _NOT_MISSPELT
    met = {field.group for field in fields if field.name in found}
    absent = [field for field in fields if field.name not in found]
    for text in spare:
        for field in absent if fold(text) not in ignored else ():
            if _resembles(text, field):
                raise InputError(
                    f"{place}: The column {quoted(text)} is not known. Did you mean '{field.name}'? "
                    f'If its unit is ours, rename it or set columns = {{ {field.name} = "{text}" }}. '
                    f'Otherwise set ignore = ["{text}"].'
                )
    for field in absent:
        if field.group and field.group not in met:
            wanted = " or ".join(f"'{other.name}'" for other in fields if other.group == field.group)
            raise InputError(
                f"{place}: There is no column {wanted}. {others}"
                f'Add it, or name its header, as in columns = {{ {field.name} = "..." }}.'
            )


def _resembles(header: str, field: Field) -> bool:
    name, stem = fold(field.name), fold(re.split(r"[(\[]", header)[0])
    if len(name) > 3 and fold(re.split(r"[ _]", header)[0]) == name:
        return True
    if stem in map(fold, field.synonyms) or sorted(stem) == sorted(name):
        return True
    return len(name) > 3 and bool(get_close_matches(stem, [name], cutoff=0.75 if len(name) < 5 else 0.8))


def table_under(
    grid: Grid,
    options: FileOptions,
    at: int,
    positions: dict[str, int],
    key: str,
    start: int | None = None,
    parts: Mapping[str, list[int]] | None = None,
) -> Table:
    """The data below header row `at` (-1 if there is none), from row `start` if not from the next.

    parts: the places of the columns that are added, by our name.
    """
    cells = grid.cells
    header = cells[at] if at >= 0 else np.full(cells.shape[1], "", dtype=object)
    headers = {name: " ".join(header[i].split()) or name for name, i in positions.items()}
    headers |= {
        name: ADDED.join(" ".join(header[i].split()) for i in places)
        for name, places in (parts or {}).items()
    }
    start = at + 1 if start is None else start
    rows, skipped = _data_rows(cells, header, start, positions, key)
    notes = [f"Left out as {kind}: {row_list(each)}." for kind, each in skipped.items()]
    title = " ".join(text for text in cells[: max(at, 0)].ravel() if text)
    if title:
        notes.insert(0, f"The header is on row {at + 1}; the rows above it are taken as titles.")
    table = Table(grid, options, rows, positions, headers, title, notes, totals=skipped.get("totals", []))
    table.parts = dict(parts or {})
    taken = {*positions.values(), *(i for places in table.parts.values() for i in places)}
    table.spare = {i: " ".join(text.split()) for i, text in enumerate(header) if text and i not in taken}
    kinds = {"title": range(at), "row of units": range(at + 1, start), "footnote": skipped.get("remarks", [])}
    table.lines = [
        (kind, " ".join(" ".join(dict.fromkeys(cells[row])).split()))
        for kind, each in kinds.items()
        for row in each
        if cells[row].any()
    ]
    if not len(table):
        raise table.error(f"There are no rows of data below the header on row {at + 1}. Add them.")
    if grid.lengths is not None and at >= 0:
        # A delimiter inside a value shifts every later cell of its row into the wrong column.
        lengths = grid.lengths[rows]
        beyond = cells[rows, np.flatnonzero(header)[-1] + 1 :].astype(bool).any(axis=1)
        shifted = beyond | (lengths > max(grid.lengths[at], lengths.min()))
        if shifted.any():
            raise table.error(
                f"There are more cells than headers in {row_list(rows[shifted])}. Put quotation marks around "
                "values that contain the separator, such as 1,234, or give every column a header."
            )
    return table


def _data_rows(
    cells: Texts, header: Texts, start: int, positions: Mapping[str, int], key: str
) -> tuple[Indices, dict[str, list[int]]]:
    """The rows that are not empty, totals, repeated headers or footnotes, and those that are, by kind."""
    body = cells[start:]
    filled = body != ""
    kept = np.asarray(filled.any(axis=1))
    keys = body[:, positions[key]]
    codes, distinct = pd.factorize(keys)
    labelled = [
        not text or text == header[positions[key]] or bool(_TOTAL.fullmatch(text) or _REMARK.match(text))
        for text in distinct
    ]
    sparse = filled[:, list(positions.values())].sum(axis=1) < 2
    odd = kept & (np.array(labelled, dtype=bool)[codes] | sparse)
    last = np.flatnonzero(kept & ~odd).max(initial=-1)
    skipped: dict[str, list[int]] = {}
    for row in np.flatnonzero(odd).tolist():
        texts = body[row][filled[row]]
        if _TOTAL.fullmatch(texts[0]):
            kind = "totals"
        elif (body[row] == header).all():
            kind = "a repeated header"
        elif _is_remark(texts, below=row > last):
            kind = "remarks"
        else:
            continue
        kept[row] = False
        skipped.setdefault(kind, []).append(start + row)
    return start + np.flatnonzero(kept), skipped


def _is_remark(texts: Texts, below: bool) -> bool:
    """Whether a row's filled cells are prose. Among the data it must be marked as a note, too."""
    if re.match(r"(note|source)s? ?\d?:", texts[0], re.IGNORECASE):
        return True
    if any(re.search(r"\d", text) for text in texts[1:]):
        return False
    if _REMARK.match(texts[0]):
        return True
    # A whole row of data in one cell has lost its delimiter, and is no footnote.
    return below and bool(_PROSE.search(texts[0])) and len(re.findall(r"[;\t|]|,\S", texts[0])) < 2
