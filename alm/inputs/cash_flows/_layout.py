"""Files of cash flows that are not one plain table: years across, and rows that are no payments."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm.inputs.cash_flows._source import CashFlowFile
from alm.inputs.cash_flows._times import FINANCIAL_YEAR
from alm.inputs.tables import HEADER_ROWS, Field, Grid, as_date, fold, plain_name

_NUMBER = re.compile(r"\W{0,3}\d[\d., ]*\W{0,3}")


def _names(fields: Sequence[Field], source: CashFlowFile) -> set[str]:
    return {fold(text) for f in fields for text in (f.name, *f.synonyms, *source.headers(f.name))}


def names_any(grid: Grid, fields: Sequence[Field], source: CashFlowFile) -> bool:
    """Whether a cell near the top could be the header of one of the `fields`."""
    names = _names(fields, source) - set(map(fold, source.ignore))
    return any({fold(text), plain_name(text)} & names for text in set(grid.cells[:HEADER_ROWS].ravel()))


def turned(grid: Grid, whens: Sequence[Field], source: CashFlowFile) -> Grid:
    """The grid with its years down, if they run across. Titles stay above, and footnotes below."""
    cells, names = grid.cells, _names((*whens, Field("date")), source)
    for at, row in enumerate(cells[:HEADER_ROWS]):
        across = [text for text in row[1:] if text]
        across = across[:-1] if across and not re.search(r"\d", across[-1]) else across  # a total
        if _NUMBER.fullmatch(row[0]):
            return grid
        named = bool({fold(row[0]), plain_name(row[0])} & names)
        if len(across) < 2 or not all(
            _NUMBER.fullmatch(text) or FINANCIAL_YEAR.fullmatch(text) or as_date(text) for text in across
        ):
            if any(plain_name(text) in names for text in row) and across:
                return grid
            continue
        if not named and not (len(across) > 2 and all(re.match(r"(FY ?)?2[01]\d\d\b", x) for x in across)):
            continue
        below = np.arange(at, len(cells))
        wide = cells[below, 1:].astype(bool).any(axis=1)
        if wide.sum() < 2:
            continue
        body = cells[below[wide]].T.copy()
        titles = [" ".join(filter(None, each)) for each in cells[:at]]
        if not named:
            titles, body[0, 0] = [*titles, body[0, 0]], "year"
        notes = list(cells[below[~wide], 0])
        new = np.full((len(titles) + len(body) + len(notes), body.shape[1]), "", dtype=object)
        rows = slice(len(titles), len(titles) + len(body))
        new[:, 0] = [*titles, *body[:, 0], *notes]
        new[rows] = body
        native = None
        if grid.native is not None:
            native = np.zeros(new.shape, dtype=bool)
            native[rows] = grid.native[below[wide]].T
        note = f"The years run across row {at + 1}, so each column is read as a row."
        place = f"{grid.place} (turned, so that column A is row {len(titles) + 1})"
        return replace(grid, place=place, cells=new, lengths=None, native=native, notes=(*grid.notes, note))
    return grid


def without_ignored_rows(grid: Grid, ignore: Sequence[str]) -> tuple[Grid, tuple[str, ...]]:
    """The grid without the rows of figures whose label is in `ignore`, and the rest of `ignore`."""
    listed, cells = set(map(fold, ignore)), grid.cells.copy()
    labels = {}
    for row in range(len(cells)) if listed else ():
        label, *rest = [text for text in cells[row] if text] or [""]
        if fold(label) in listed and rest and all(map(_NUMBER.fullmatch, rest)):
            labels[fold(label)], cells[row] = label, ""
    notes = (f"The row '{label}' is left out, as `ignore` says." for label in labels.values())
    left = tuple(text for text in ignore if fold(text) not in labels)
    return replace(grid, cells=cells, notes=(*grid.notes, *notes)), left
