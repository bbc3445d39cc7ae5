"""What the values in a user's file mean: rates of death, survivors, select rates or improvement."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs._section import Reading
from alm.inputs.mortality._layouts import (
    AT_SELECTION,
    ATTAINED,
    RateOptions,
    Sheet,
    TableOptions,
    by_age,
    column_values,
    find_sheet,
    sex_of,
)
from alm.inputs.tables import Grid, fold, plain_name, read_grid
from liabilities import ImprovementScale, LiabilityError, MortalityTable, soa_download

# Life-table columns by their usual symbols, the most direct first. Case counts: Lx is years lived.
_KINDS = {
    "q": r"(?<![a-z])[qQ](?:[xX]|_x|\(x\))?(?![a-z])|(?i:mortality|probability of d|death prob|^rate$)",
    "l": r"(?<![A-Za-z])l(?:x|_x|\(x\))(?![a-z])|^l$|^LX$|(?i:survivors|number of lives)",
    "p": r"(?<![A-Za-z])p(?:x|_x|\(x\))(?![a-z])",
    "m": r"(?<![A-Za-z])[mM](?:x|_x|\(x\))(?![a-z])|(?i:central)",
    "other": r"(?<![A-Za-z])(?:[adeLT]|mu_?|μ)(?:x|_x|\(x\))(?![a-z])"
    r"|(?i:\b(?:lapse|withdrawal|turnover|force|improvement)\b)",
}
_CONVERSIONS = {
    "l": "survivors l; the rates are q(x) = 1 - l(x + 1) / l(x)",
    "p": "chances of survival p; the rates are q = 1 - p",
    "m": "central rates m; the rates are q = m / (1 + m / 2)",
}
_SELECT = re.compile(
    r"(?:(?:duration|dur|select|year)[ _]*)?(\d{1,2})|q_?\[x(?:-\d+)?\](?:\+(\d+))?|select", re.I
)
_ULTIMATE = re.compile(r"ult(?:imate|\.)?|(?:durations? *)?\d+\+|q_?\(?x(?:\+\d+)?\)?", re.I)
_VERY_OLD, _LEAST_RATE_WHEN_VERY_OLD = 95, 0.05  # our choice


def read_table_file(path: Path, options: TableOptions, sex: str | None) -> Reading[MortalityTable]:
    """A period, select-and-ultimate or age-by-year table."""
    opened = _open(path, options, sex, options.part)
    if isinstance(opened, Reading):
        if not isinstance(opened.value, MortalityTable):
            raise InputError(
                f"{path.name} is an improvement scale. Give it as `improvement`, beside a table."
            )
        if options.select_ages:
            raise InputError(f"{path.name} says what its ages are. Remove `select_ages`.")
        return Reading(opened.value, opened.notes)
    if options.part is not None:
        raise InputError(f"{path.name} has no parts. Remove `part`; `sheet` and `column` choose in a file.")
    sheet = find_sheet(opened, options, sex, options.year)
    try:
        table = _select_table(sheet, options) or _table(sheet, options)
    except LiabilityError as error:
        raise InputError(str(error)) from error
    return Reading(table, sheet.table.finish())


def read_scale_file(path: Path, options: RateOptions, sex: str | None) -> Reading[ImprovementScale]:
    """An improvement scale by age, or by age and year."""
    opened = _open(path, options, sex, None)
    if isinstance(opened, Reading):
        if not isinstance(opened.value, ImprovementScale):
            raise InputError(f"{path.name} is a mortality table. Give a scale of yearly falls in its rates.")
        return Reading(opened.value, opened.notes)
    sheet = find_sheet(opened, options, sex)
    if not sheet.years_across:
        sheet = _one_column(sheet, list(sheet.labels))
    first_age, first_year, rates = by_age(sheet, _values(sheet, options))
    scale = ImprovementScale(
        first_age, rates[:, 0] if first_year is None else rates, first_year, opened.place
    )
    return Reading(scale, sheet.table.finish())


def _open(
    path: Path, options: RateOptions, sex: str | None, part: int | None
) -> Grid | Reading[MortalityTable | ImprovementScale]:
    """The file's cells; or, if it is in a format of the Society of Actuaries, what it holds."""
    content: bytes | list[list[str]]
    notes: tuple[str, ...]
    if path.suffix.lower() == ".xml" and path.is_file():
        content, notes, unused = path.read_bytes(), (), list(RateOptions.model_fields)
    else:
        grid = _grid(path, options, sex)
        if fold(grid.cells[0, 0]) != "tablename" or "Row\\Column" not in grid.cells[:, 0]:
            return grid
        content, notes, unused = (
            grid.cells.tolist(),
            grid.notes,
            ["column", "unit", "decimal", "date_order", "earliest_year"],
        )
    with located(path.name, LiabilityError):
        for name in unused:
            if getattr(options, name) is not None:
                raise InputError(f"`{name}` does not apply to the Society of Actuaries' formats. Remove it.")
        return Reading(soa_download(content, part), notes)


def _grid(path: Path, options: RateOptions, sex: str | None) -> Grid:
    """The named sheet or the only one; failing that, the one named after `sex`."""
    try:
        return read_grid(path, options)
    except InputError:
        for sheet in (sex, f"{sex}s") if sex and not options.sheet else ():
            try:
                return read_grid(path, options.model_copy(update={"sheet": sheet}))
            except InputError:
                continue
        raise


def _values(sheet: Sheet, options: RateOptions, small: bool = True) -> Array:
    return np.column_stack([column_values(sheet, name, options.unit, small) for name in sheet.labels])


def _kind(sheet: Sheet, name: str) -> str | None:
    header = sheet.table.headers[name]
    return next((kind for kind in reversed(_KINDS) if re.search(_KINDS[kind], header)), None)


def _one_column(sheet: Sheet, names: list[str]) -> Sheet:
    if len(names) > 1:
        both = len({sex_of(sheet.labels[name]) for name in names} - {None}) > 1
        listed = ", ".join(f"'{sheet.labels[name]}'" for name in names[:20])
        raise sheet.table.error(f"Set `column` to one of {listed}{', or say which sex' if both else ''}.")
    sheet.table.notes.append(f"Column '{sheet.labels[names[0]]}' is used.")
    return replace(sheet, labels={names[0]: sheet.labels[names[0]]})


def _table(sheet: Sheet, options: TableOptions) -> MortalityTable:
    if options.select_ages:
        raise sheet.table.error("It has no select rates beside an ultimate column. Remove `select_ages`.")
    kind, name = "q", sheet.table.grid.place
    if not sheet.years_across:
        kinds = {column: _kind(sheet, column) for column in sheet.labels}
        best = next((kind for kind in ("q", "l", "p", "m") if kind in kinds.values()), None)
        sheet = _one_column(sheet, [c for c in kinds if best is None or kinds[c] in (best, None)])
        ((column, label),) = sheet.labels.items()
        kind, name = kinds[column] or "q", f"{name}, {label}"
        if kind == "other":
            raise sheet.table.error(f"Column '{label}' gives no rates of death. Choose qx, lx, px or mx.")
        if kind == "l" and options.unit:
            raise sheet.table.error(f"`unit` does not apply to the survivors in '{label}'. Remove it.")
    first_age, first_year, values = by_age(sheet, _values(sheet, options, small=kind != "l"))
    notes = [f"The source lists {_CONVERSIONS[kind]}."] if kind in _CONVERSIONS else []
    q = _as_rates(sheet, kind, first_age, values)
    last_age = first_age + len(q) - 1
    if sheet.open_ended and kind != "l" and last_age == sheet.ages.max() < _VERY_OLD:
        q = q[:-1]
        notes.append(f"The open age group from {last_age} has no yearly rate, and is left out.")
    _check_rates(sheet, first_age, q)
    if first_year is None:
        return MortalityTable.from_rates(first_age, q[:, 0], name, tuple(notes))
    table = MortalityTable.from_rates_by_year(first_age, first_year, q, name, tuple(notes))
    return table.period(first_year) if q.shape[1] == 1 and options.year is None else table


def _as_rates(sheet: Sheet, kind: str, first_age: int, values: Array) -> Array:
    """(ages, years) probabilities of death."""
    if kind == "l":
        if (rises := np.argwhere(np.diff(values, axis=0) > 0)).size or values.min() < 0:
            where = f"rise after age {first_age + rises[0, 0]}" if rises.size else "are negative"
            raise sheet.table.error(f"The survivors {where}, so they give no rates of death. Correct them.")
        alive = values[:-1]
        return np.asarray(1 - np.divide(values[1:], alive, out=np.zeros_like(alive), where=alive > 0))
    if kind == "m":
        return np.where((values > 2) & (values < 10), 1.0, values / (1 + values / 2 * (values <= 2)))
    return 1 - values if kind == "p" else values


def _check_rates(sheet: Sheet, first_age: int, q: Array) -> None:
    if (above := np.argwhere(q > 1)).size:
        raise sheet.table.error(
            f"The rate at age {first_age + above[0, 0]} is {q[tuple(above[0])]:g}, above 1. Set unit = "
            '"per-thousand" or "percent"; or, if these are survivors, call the column lx.'
        )
    very_old = q[max(_VERY_OLD - first_age, 0) :]
    if very_old.size and np.nanmax(very_old) < _LEAST_RATE_WHEN_VERY_OLD:
        raise sheet.table.error(
            f"No rate from age {_VERY_OLD} reaches {_LEAST_RATE_WHEN_VERY_OLD}, so these are not rates of "
            "death. Check `unit`; an improvement scale belongs under `improvement`."
        )
    padded = np.flatnonzero((q[1:, 0] == 0) & (np.maximum.accumulate(q[:-1, 0]) > 0.1))
    if padded.size and first_age + padded[-1] >= _VERY_OLD and not np.any(q[:, 0] == 1):
        raise sheet.table.error(
            f"The rate at age {first_age + padded[-1] + 1} is 0. Leave unused ages blank."
        )


def _select_table(sheet: Sheet, options: TableOptions) -> MortalityTable | None:
    """The table, if the columns are years since selection followed by the ultimate rates."""
    table = sheet.table
    headers = {name: re.sub(r" *([-+]) *", r"\1", table.headers[name]) for name in sheet.labels}
    columns = {name: match for name, text in headers.items() if (match := _SELECT.fullmatch(text))}
    last = [name for name, text in headers.items() if _ULTIMATE.fullmatch(text)]
    if not columns or len(last) != 1 or "year" in table:
        return None
    durations = [int(match[1] or match[2] or 0) for match in columns.values()]
    if durations[0] > 1 or np.any(np.diff(durations) != 1):
        raise table.error("The select columns must count the years since selection in order, from 0 or 1.")
    written, age_header = " ".join(headers.values()), plain_name(table.headers["age"])
    shown = None
    if "[x-" in written or age_header in ATTAINED or re.fullmatch(r"q_?\(?x\)?", headers[last[0]]):
        shown = "attained"
    if "[x]+" in written or age_header in AT_SELECTION or "x+" in headers[last[0]]:
        shown = "at-selection"
    meaning = options.select_ages or shown
    if meaning is None:
        raise table.error(
            'Its select rates can be read in two ways. Set select_ages = "at-selection" if a row follows one '
            'life through the years, or "attained" if all its rates are for the same age.'
        )
    sheet = replace(sheet, labels={name: sheet.labels[name] for name in (*columns, *last)})
    first_age, _, values = by_age(sheet, _values(sheet, options), blanks=True)
    _check_rates(sheet, first_age, np.nan_to_num(values, nan=0.0).max(axis=1, keepdims=True))
    select, ultimate, period = values[:, :-1], values[:, -1], len(columns)
    if meaning == "attained":
        for since in range(1, period):
            select[:, since] = np.concatenate([select[since:, since], np.full(since, np.nan)])[: len(select)]
    filled = np.flatnonzero(~np.isnan(ultimate))
    if not filled.size or np.any(np.diff(filled) != 1):
        raise table.error("The ultimate column has blanks among its rates. Give one for every year of age.")
    start = first_age + int(filled[0]) + (0 if meaning == "attained" else period)
    select = select[: np.flatnonzero(~np.isnan(select).all(axis=1)).max(initial=0) + 1]
    note = (
        "Each row's select and ultimate rates are for one age attained."
        if meaning == "attained"
        else f"Each row is an age at selection; its ultimate rate is for that age plus {period}."
    )
    return MortalityTable.from_select_rates(
        first_age, select, start, ultimate[filled], table.grid.place, (note,)
    )
