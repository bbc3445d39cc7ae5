"""What the values in a user's file mean: rates of death, survivors, select rates or improvement."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs._section import Reading
from alm.inputs.mortality._doubts import check_rates, doubts, unread_text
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
from alm.inputs.mortality._meaning import (
    CONVERSIONS,
    VERY_OLD,
    as_rates,
    by_birth,
    by_calendar_year,
    held,
    kind_of,
)
from alm.inputs.tables import Grid, fold, plain_name, read_grid
from liabilities import ImprovementScale, LiabilityError, MortalityTable, soa_download

_OLD_YEARS = 50  # years this long before the valuation may be years of birth
_SELECT = re.compile(
    r"(?:(?:duration|dur|select|year)[ _]*)?(\d{1,2})|q_?\[x(?:-\d+)?\](?:\+(\d+))?|select", re.I
)
_ULTIMATE = re.compile(r"ult(?:imate|\.)?|(?:durations? *)?\d+\+|q_?\(?x(?:\+\d+)?\)?", re.I)


def read_table_file(
    path: Path, options: TableOptions, sex: str | None, today: float
) -> Reading[MortalityTable]:
    """A period, select-and-ultimate or age-by-year table. today: the valuation date, as a calendar year."""
    opened = _open(path, options, sex, options.part)
    if isinstance(opened, Reading):
        if not isinstance(opened.value, MortalityTable):
            raise InputError(
                f"{path.name} is an improvement scale. Give it as `improvement`, beside a table."
            )
        if options.select_ages:
            raise InputError(f"{path.name} says what its ages are. Remove `select_ages`.")
        for name in ("holds", "by"):
            if getattr(options, name):
                raise InputError(f"{path.name} says what it holds. Remove `{name}`.")
        return Reading(opened.value, opened.notes)
    if options.part is not None:
        raise InputError(f"{path.name} has no parts. Remove `part`; `sheet` and `column` choose in a file.")
    sheet = find_sheet(opened, options, sex, options.year)
    if options.year is not None and by_birth(sheet, options):
        sheet = find_sheet(opened, options, sex)  # one calendar year draws on every year of birth
    try:
        if table := _select_table(sheet, options):
            return Reading(table, sheet.table.finish(), unread_text(sheet, options, headers=False))
        return _table(sheet, options, today)
    except LiabilityError as error:
        raise InputError(str(error)) from error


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
    return Reading(scale, sheet.table.finish(), unread_text(sheet, options, headers=False))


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
            ["column", "unit", "decimal", "date_order", "earliest_year", "ignore"],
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


def _one_column(sheet: Sheet, names: list[str]) -> Sheet:
    if len(names) > 1:
        both = len({sex_of(sheet.labels[name]) for name in names} - {None}) > 1
        listed = ", ".join(f"'{sheet.labels[name]}'" for name in names[:20])
        raise sheet.table.error(f"Set `column` to one of {listed}{', or say which sex' if both else ''}.")
    sheet.table.notes.append(f"Column '{sheet.labels[names[0]]}' is used.")
    return replace(sheet, labels={names[0]: sheet.labels[names[0]]})


def _table(sheet: Sheet, options: TableOptions, today: float) -> Reading[MortalityTable]:
    if options.select_ages:
        raise sheet.table.error("It has no select rates beside an ultimate column. Remove `select_ages`.")
    name = sheet.table.grid.place
    if not sheet.years_across:
        kinds = {column: kind_of(sheet.table.headers[column]) for column in sheet.labels}
        best = next(
            (kind for kind in (options.holds, "q", "l", "p", "m") if kind and kind in kinds.values()), None
        )
        sheet = _one_column(sheet, [c for c in kinds if best is None or kinds[c] in (best, None)])
        name = f"{name}, {next(iter(sheet.labels.values()))}"
    kind = held(sheet, options)
    first_age, first_year, values = by_age(sheet, _values(sheet, options, small=kind != "l"))
    notes = [f"The source lists {CONVERSIONS[kind]}."] if kind in CONVERSIONS else []
    q = as_rates(sheet, kind, first_age, values)
    last_age = first_age + len(q) - 1
    if sheet.open_ended and kind != "l" and last_age == sheet.ages.max() < VERY_OLD:
        q = q[:-1]
        notes.append(f"The open age group from {last_age} has no yearly rate, and is left out.")
    check_rates(sheet, first_age, q, kind, options)
    if kind == "l" and values[-1].any() and not MortalityTable.from_rates(first_age, q[:, -1]).ends_early:
        q = np.vstack([q, np.ones(q.shape[1])])  # those alive at the last age are the last to die
    warnings = [*doubts(sheet, first_age, q, kind)]
    if first_year is None:
        if options.by:
            raise sheet.table.error("`by` has no effect, as the table has no years. Remove it.")
        table = MortalityTable.from_rates(first_age, q[:, 0], name, tuple(notes))
    else:
        last_year, one_year = first_year + q.shape[1] - 1, q.shape[1] == 1
        if by_birth(sheet, options):
            notes.append(
                f"The source is by year of birth, {first_year} to {last_year}; other lives take the nearest."
            )
            first_year, q = by_calendar_year(first_age, first_year, q)
        elif not (options.by or options.year or one_year):
            born = 'If they are years of birth, set by = "birth-year"'
            if last_year < today - 1 and sheet.years_across and first_year < today - _OLD_YEARS:
                raise sheet.table.error(
                    f"Its years, {first_year} to {last_year}, end before the valuation. {born}; otherwise "
                    "choose one year's rates with `year`."
                )
            if first_year < today - _OLD_YEARS:
                warnings.append(
                    f"The years, {first_year} to {last_year}, are read as calendar years. {born}; otherwise "
                    'by = "calendar-year".'
                )
        table = MortalityTable.from_rates_by_year(first_age, first_year, q, name, tuple(notes))
        table = table.period(first_year) if one_year and options.year is None else table
    warnings += unread_text(sheet, options, headers=not sheet.years_across and options.holds is None)
    return Reading(table, sheet.table.finish(), tuple(warnings))


def _select_table(sheet: Sheet, options: TableOptions) -> MortalityTable | None:
    """The table, if the columns are years since selection followed by the ultimate rates."""
    table = sheet.table
    headers = {name: re.sub(r" *([-+]) *", r"\1", table.headers[name]) for name in sheet.labels}
    columns = {name: match for name, text in headers.items() if (match := _SELECT.fullmatch(text))}
    last = [name for name, text in headers.items() if _ULTIMATE.fullmatch(text)]
    if not columns or len(last) != 1 or "year" in table:
        return None
    if options.holds not in (None, "q") or options.by:
        raise table.error("Select rates are read as chances of death, in no year. Remove `holds` and `by`.")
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
    check_rates(sheet, first_age, np.nan_to_num(values, nan=0.0).max(axis=1, keepdims=True), "q", options)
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
