"""Finding one curve in a file, whether its terms run down a column or across a row."""

import datetime
import re
from dataclasses import dataclass, fields, replace

import numpy as np

from alm._errors import InputError, suggest
from alm.inputs.curves._terms import ANY_TERM, as_term, is_term_header
from alm.inputs.tables import (
    HEADER_ROWS,
    FileOptions,
    Grid,
    Table,
    as_date,
    counted,
    dates,
    fold,
    is_remarks,
    plain_name,
    table_under,
)

_RATE_HEADER = re.compile(
    r"(zero|zerocoupon|spot|interest|par|swap)?(rates?|yields?)(in)?(bps?|basispoints)?|spot|zero|par"
)
_OTHER_HEADER = re.compile(r"df|discountfactors?|(fwd|forward)(rates?)?|taux|zins(satz)?|rente")
_CALENDAR = {"year", "quarter", "month", "week", "day"}
_NUMERIC_DATE = re.compile(r"\d+([-/.])\w+\1\d+")
_DATE_HEADERS = {"date", "asof", "asofdate", "curvedate", "valuationdate"}


@dataclass(eq=False)
class CurveTable(Table):
    """The columns `term` and `rate` of one curve.

    day: its date, if its rows have one. across: where it is made from two rows of a file, the row of each.
    """

    day: datetime.date | None = None
    across: tuple[int, int] | None = None

    def cell(self, name: str, index: int) -> str:
        if self.across is None:
            return super().cell(name, index)
        text = self.text(name)[index]
        return f"row {self.across[self.positions[name]] + 1}, column {self.rows[index] + 1}: '{text}'"


def _as_curve(table: Table) -> CurveTable:
    return CurveTable(**{field.name: getattr(table, field.name) for field in fields(table)})


def curve_table(
    grid: Grid, options: FileOptions, column: str | None, date: datetime.date | None
) -> CurveTable:
    """One curve as a table with the columns `term` and `rate`."""
    for at, row in enumerate(grid.cells[:HEADER_ROWS]):
        filled = np.flatnonzero(row).tolist()
        if len(filled) < 2:
            continue
        terms = [i for i in filled if is_term_header(row[i])]
        if _lists_terms(row[filled].tolist()):
            return _across(grid, options, at, column, date)
        if terms and not any(re.fullmatch(r"[\d\W]+", text) for text in row[filled]):
            if len(terms) > 1:
                terms = [i for i in terms if plain_name(row[i]) == "term"][:1] or terms[:1]
            return _down(grid, options, at, terms[0], column, date)
        below = grid.cells[at : at + 3, filled[0]]
        if as_term(row[filled[0]]) or (len(below) == 3 and all(map(ANY_TERM.fullmatch, below))):
            return _unlabelled(grid, options, at, column, date)
    raise InputError(
        f"{grid.place}: No curve was found. Give the columns 'term' (years) and 'rate', "
        "or a row of terms above a row for each date."
    )


def _lists_terms(texts: list[str]) -> bool:
    """Whether a row's filled cells are a heading and then terms, or only terms with their units."""
    texts = [text for text in texts if not is_remarks(text)]
    if any(plain_name(text) in _DATE_HEADERS for text in texts):
        texts = [text for text in texts if fold(text) not in _CALENDAR]
    texts.sort(key=lambda text: plain_name(text) not in _DATE_HEADERS)
    matches = [as_term(text) for text in texts]
    if matches and all(match and match[2] for match in matches):
        return True
    if len(texts) < 3 or not all(matches[1:]):
        return False
    labelled = all(match and match[2] for match in matches[1:])
    return labelled or is_term_header(texts[0]) or plain_name(texts[0]) in _DATE_HEADERS


def _down(
    grid: Grid,
    options: FileOptions,
    at: int,
    term: int,
    column: str | None,
    date: datetime.date | None,
    start: int | None = None,
) -> CurveTable:
    header = grid.cells[at]
    dated = [i for i, text in enumerate(header) if plain_name(text) in _DATE_HEADERS]
    others = {i: text for i, text in enumerate(header) if text and i != term and i not in dated}
    if column:
        rates = [i for i, text in others.items() if text == column] or [
            i for i, text in others.items() if fold(text) == fold(column)
        ]
    else:
        rates = [i for i, text in others.items() if _RATE_HEADER.fullmatch(plain_name(text))]
        rates = rates or [i for i, text in others.items() if _OTHER_HEADER.fullmatch(plain_name(text))]
    if len(rates) != 1:
        names = [" ".join(text.split()) for text in others.values()]
        problem = f"{'Several columns are' if rates else 'No column is'} headed '{column or 'rate'}'."
        hint = suggest(column, names) if column and not rates else f"Choose from: {', '.join(names)}."
        raise InputError(f"{grid.place}, row {at + 1}: {problem} Set `column` to the rates' header. {hint}")
    positions = {"term": term, "rate": rates[0]} | ({"date": dated[0]} if dated else {})
    table = table_under(grid, options, at, positions, "term", start)
    table.notes.append(f"Rates are from column '{table.headers['rate']}'.")
    if dated:
        return _on_date(table, date)
    _refuse(grid, date=date)
    return _as_curve(table)


def _unlabelled(
    grid: Grid, options: FileOptions, start: int, column: str | None, date: datetime.date | None
) -> CurveTable:
    """Terms run down from row `start` under no heading that we know, perhaps after rows of settings."""
    cells = grid.cells
    term, *rest = np.flatnonzero(cells[start]).tolist()
    above = [row for row in range(start) if cells[row, rest[0]]]
    if not above:
        if len(rest) > 1 or np.count_nonzero(cells[start:].astype(bool).sum(axis=1) > 2):
            raise InputError(
                f"{grid.place}: It has over two columns and no header. Add the headers 'term' and 'rate'."
            )
        _refuse(grid, column=column, date=date)
        table = _as_curve(table_under(grid, options, -1, {"term": term, "rate": rest[0]}, "term", start))
        table.lines = [*_titles(grid, start), *(line for line in table.lines if line[0] == "footnote")]
        table.title = " ".join(cells[:start].ravel().tolist())
        table.notes.append(f"There is no header: terms and then rates are read from row {start + 1} on.")
        return table
    named = [row for row in above if column and fold(column) in map(fold, cells[row])]
    at = (named or above)[0]
    if re.fullmatch(r"[\d\W]+", cells[at, rest[0]]) and not named:
        raise InputError(
            f"{grid.place}, row {at + 1}: '{cells[at, term]}' is not a term. Write it as 10 or 10y."
        )
    # A label that starts with a digit is a mistyped term, not a setting.
    start = next((row for row in range(at + 1, start) if cells[row, term][:1].isdigit()), start)
    table = _down(grid, options, at, term, column, date, start)
    # Rows that give a setting for each of several curves are their publisher's notes, not units.
    table.lines = [line for line in table.lines if line[0] != "row of units" or len(rest) == 1]
    for other in rest:
        last = as_term(cells[table.rows[-1], other])
        if other not in table.positions.values() and last and (last[2] or re.fullmatch(r"[1-9]\d*", last[1])):
            raise table.error(
                f"The terms could be in the first column or in '{cells[at, other]}'. Head theirs 'term'."
            )
    table.notes.append(f"Terms are from the first column, starting on row {start + 1}.")
    return table


def _titles(grid: Grid, end: int) -> list[tuple[str, str]]:
    return [("title", " ".join(" ".join(row).split())) for row in grid.cells[:end] if row.any()]


def _across(
    grid: Grid, options: FileOptions, at: int, column: str | None, date: datetime.date | None
) -> CurveTable:
    cells, titles = grid.cells, _titles(grid, at)
    while at + 1 < len(cells) and is_term_header(next(filter(None, cells[at + 1]), "")):
        at += 1  # the terms are given again in another unit
    filled = np.flatnonzero(cells[at])
    places = np.array([i for i in filled if as_term(cells[at, i])], dtype=np.intp)
    label = int(places[0]) - 1 if len(places) else 0
    rows = at + 1 + np.flatnonzero(cells[at + 1 :, places].astype(bool).any(axis=1))
    if not len(rows):
        raise InputError(f"{grid.place}: There are no rates below the terms on row {at + 1}. Add them.")
    label = int(filled[0]) if filled[0] < label else label
    date_columns = [i for i in filled.tolist() if plain_name(cells[at, i]) in _DATE_HEADERS]
    label = date_columns[0] if date_columns else label
    names = cells[rows, label] if label >= 0 else np.full(len(rows), "", dtype=object)
    index = CurveTable(grid, options, rows, {"date": label}, {"date": "date"})
    dated = np.array(
        [bool(as_date(text) or as_date(text, "month-first") or _NUMERIC_DATE.match(text)) for text in names]
    )
    if date_columns:
        dated |= [text.isdecimal() for text in names]  # Excel's day numbers
    if dated.any():
        _refuse(grid, column=column)
        undated = np.array([not re.search(r"\d", text) for text in names])
        index.rows = rows[~undated]
        index = _on_date(index, date)
        if undated.any():
            index.notes.append(f"Left out: {counted(int(undated.sum()), 'row')} without a date.")
    else:
        _refuse(grid, date=date)
        index.rows = rows[
            [
                text == column if column in names else not column or fold(text) == fold(column)
                for text in names
            ]
        ]
    if len(index) != 1:
        remedy = (
            "Keep one row for the date."
            if dated.any()
            else f"Set `column` to one of: {', '.join(names[:30])}."
        )
        raise index.error(f"{len(index)} rows could be the curve. {remedy}")
    row = int(index.rows[0])
    after = [i for i in range(places[-1] + 1, cells.shape[1]) if i != label and not is_remarks(cells[at, i])]
    if cells[row, after].any():
        raise index.error(f"Row {row + 1} has more rates than row {at + 1} has terms. Give each rate a term.")
    quoted = places[cells[row, places].astype(bool)]
    notes = [f"Terms are from row {at + 1} and rates from row {row + 1}.", *index.notes]
    if len(quoted) < len(places):
        notes.append(f"Left out: {counted(len(places) - len(quoted), 'term')} without a rate.")
    native = None if grid.native is None else grid.native[[at, row]].T
    turned = replace(grid, cells=cells[[at, row]].T, native=native, lengths=None)
    headers = (
        {"term": cells[at, label], "rate": cells[row, label]} if label >= 0 else {"term": "", "rate": ""}
    )
    title = " ".join(cells[:at].ravel().tolist())
    positions = {"term": 0, "rate": 1}
    table = CurveTable(turned, options, quoted, positions, headers, title, notes, index.has_dates)
    table.day, table.across = index.day, (at, row)
    footnotes = [" ".join(" ".join(each).split()) for each in cells[rows[-1] + 1 :] if each.any()]
    table.lines = [*titles, *(("footnote", text) for text in footnotes if not _NUMERIC_DATE.match(text))]
    return table


def _on_date(table: Table, date: datetime.date | None) -> CurveTable:
    """The rows of one date, which need not be named if it is the only one."""
    days = dates(table, "date")
    table.finish()
    distinct = np.unique(days)
    if date is None and len(distinct) > 1:
        raise table.error(
            f"It has curves for {len(distinct):,} dates from {distinct[0]} to {distinct[-1]}. "
            f"Choose one, as in date = {distinct[-1]}."
        )
    wanted = distinct[0] if date is None else np.datetime64(date, "D")
    if wanted not in distinct:
        nearest = distinct[np.abs(distinct - wanted).argmin()]
        raise table.error(f"It has no curve for {wanted}. The nearest is date = {nearest}.")
    chosen = _as_curve(replace(table, rows=table.rows[days == wanted], _faulty={}))
    chosen.notes.append(f"The curve is that of {wanted}.")
    chosen.day = wanted.item()
    return chosen


def _refuse(grid: Grid, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(
                f"{grid.place}: `{name}` does not apply, as there are no {name}s to choose from. Remove it."
            )
