"""`alm annuity --members`: a file's rows as a book, with the options for what the file leaves out."""

import calendar
import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.cli.annuity._interest import (
    Index,
    Notes,
    as_member_options,
    existing,
    number,
    pairs,
    section,
    settings_by,
)
from alm.inputs.members import MemberFile, read_annuitants
from liabilities import Annuity, MortalityTable
from liabilities.annuities import OTHER_SEX, Book

_FILE_OPTIONS = (
    "sheet",
    "encoding",
    "decimal",
    "date_order",
    "earliest_year",
    "hidden_rows",
    "per",
    "amounts",
    "repeated_ids",
)
_SHOWN = 5


class Spouses(NamedTuple):
    """For rows that give no spouse's age: one `age`, or the years `younger` by the annuitant's sex or ""."""

    age: float | None
    younger: Mapping[str, float]


def read_file(path: Path, options: list[str] | None, year: float | None) -> tuple[pd.DataFrame, Notes]:
    """The file's rows, with ages at the valuation date; and notes."""
    ignored = [text.partition("=")[2].strip() for text in options or () if text.startswith("ignore=")]
    parts = [text.partition("=")[2].strip() for text in options or () if text.startswith("pension=")]
    rest = (text for text in options or () if not text.startswith(("ignore=", "pension=")))
    given: dict[str, Any] = {**pairs("--members-option", rest, "sheet=Book")}
    if parts:
        given["pension"] = parts
    settings: dict[str, Any] = {key: given.pop(key) for key in _FILE_OPTIONS if key in given}
    if "scale" in given:
        settings["scale"] = number("--members-option scale", given.pop("scale"))
    for key in [key for key in given if key.startswith(("constants.", "values."))]:
        setting, _, name = key.partition(".")
        within = settings.setdefault(setting, {})
        if setting == "values":
            column, _, name = name.partition(".")
            within = within.setdefault(column, {})
        within[name] = "" if (text := given.pop(key)) == '""' else text
    source = section(
        MemberFile, {"file": str(path), "columns": given, "ignore": ignored, **settings}, "--members-option"
    )
    year = datetime.date.today().year if year is None else year
    if not 1800 <= year <= 2300:
        raise InputError(f"--year is {year:g}. Give a calendar year, such as 2026.5.")
    days = datetime.timedelta(round(year % 1 * (365 + calendar.isleap(int(year)))))
    with settings_by("--members-option"):
        reading = read_annuitants(source, existing(str(path)), datetime.date(int(year), 1, 1) + days)
    notes = [("members", text) for text in (f"From {path.name}.", *reading.notes)]
    warnings = [
        f"{path.name}: " * (not text.startswith(path.name)) + text + as_member_options(text)
        for text in reading.warnings
    ]
    return reading.value, notes + [("warning", text) for text in warnings]


def has_spouses(rows: pd.DataFrame, contract: Annuity) -> bool:
    """Whether any row may leave a spouse's pension."""
    return contract.two_lives or bool((rows.filter(["spouse_fraction", "spouse_pension"]) > 0).any(axis=None))


def make_book(
    rows: pd.DataFrame,
    contract: Annuity,
    usual: Index,
    tables: Mapping[str, MortalityTable],
    spouses: Spouses,
) -> tuple[Book, list[Index], Notes]:
    """The book, the kinds of indexation in it, and notes. `tables` are by sex or "", and "spouse"."""
    own = {sex: table for sex in OTHER_SEX if (table := tables.get(sex, tables.get(""))) is not None}
    theirs = {sex: table for sex in own if (table := tables.get("spouse", own.get(OTHER_SEX[sex])))}
    notes: Notes = []
    if "sex" not in rows and "" not in tables and len(own) > 1:
        raise InputError("The member file has no column 'sex'. Add it, or give one --table.")
    sex = rows["sex"].to_numpy() if "sex" in rows else np.full(len(rows), next(iter(own)))
    _refuse(rows, ~np.isin(sex, list(own)), "there is no table for this sex. Give a --table for each.")
    if "" in tables and len(set(sex)) > 1:
        notes.append(
            ("warning", "Men and women have one table. For two, use --table male=... and female=...")
        )
    if early := [table.name for table in tables.values() if table.ends_early]:
        raise InputError(f"Table '{early[0]}' stops short of old age. Add --followed-by TABLE@AGE.")

    age, pension, status = rows["age"].to_numpy(), rows["pension"].to_numpy(), rows.get("status")
    paying = (
        np.zeros(len(rows), bool) if status is None else status.isin(["pensioner", "survivor"]).to_numpy()
    )
    stated, until = _column(rows, "deferment_years"), np.maximum(_column(rows, "retirement_age") - age, 0)
    _refuse(rows, paying & (stated > 0), "a pension in payment has a deferment. Correct it, or the status.")
    until[paying] = 0
    _refuse(rows, np.abs(stated - until) > 1, "the deferment and the retirement age disagree. Correct one.")
    defer = np.where(np.isnan(stated), until, stated)
    if status is not None and not contract.defer:
        _refuse(rows, np.isnan(defer), "the pension has no start. Give a retirement_age or deferment_years.")

    amount, fraction = _column(rows, "spouse_pension"), _column(rows, "spouse_fraction")
    _refuse(rows, (amount > 0) & (pension == 0), "a spouse's pension needs a pension above 0. Give one.")
    fraction = np.where(np.isnan(amount), fraction, amount / np.where(pension > 0, pension, 1))
    if status is not None:
        fraction[status == "survivor"] = 0
    fraction = _filled(fraction, "--spouse-fraction", contract.spouse_fraction)
    spouse_age = _column(rows, "spouse_age")
    unknown = (fraction > 0) & np.isnan(spouse_age)
    if not unknown.any() and (spouses.age is not None or spouses.younger):
        raise InputError("No row lacks a spouse's age. Remove --spouse-age or --spouse-younger.")
    for each in own:
        gap = spouses.younger.get(each, spouses.younger.get("", np.nan))
        chosen = unknown & (sex == each)
        spouse_age[chosen] = age[chosen] - gap if spouses.age is None else spouses.age
    _refuse(
        rows, unknown & np.isnan(spouse_age), "the spouse has no age. Give it, or --spouse-younger YEARS."
    )

    shift = _filled(_column(rows, "age_shift"))
    for each, table in own.items():
        _check_ages(rows, sex == each, age + shift, table, "the age")
        if each in theirs:
            _check_ages(rows, (sex == each) & (fraction > 0), spouse_age, theirs[each], "the spouse's age")
    guarantee = _filled(_column(rows, "guarantee_years"), "--guarantee", contract.guarantee or None)
    _refuse(rows, guarantee > (contract.term or np.inf), "the guarantee outlasts --term. Shorten it.")
    if rows.columns.isin(["mortality_multiplier", "age_shift"]).any():
        notes.append(
            ("members", "A row's rating comes on top of the table's options, and spares the spouse.")
        )
    index, kinds = _indices(rows, usual)
    book = Book(
        tables=own,
        spouse_tables=theirs,
        frequency=contract.frequency,
        timing=contract.timing,
        term=contract.term,
        female=sex == "female",
        age=age,
        pension=pension,
        count=rows["count"].to_numpy(),
        defer=_filled(defer, "--defer", contract.defer or None),
        guarantee=guarantee,
        escalation=_filled(_column(rows, "escalation"), "--escalation", contract.escalation or None),
        spouse_fraction=fraction,
        spouse_age=spouse_age,
        multiplier=np.nan_to_num(_column(rows, "mortality_multiplier"), nan=1.0),
        age_shift=shift,
        index=index.astype(np.intp),
    )
    return book, kinds, notes


def _indices(rows: pd.DataFrame, usual: Index) -> tuple[Array, list[Index]]:
    """(rows,) each row's place among the kinds of indexation, and those. A row with a limit is linked."""
    said, floor, cap = (_column(rows, name) for name in ("inflation_linked", "floor", "cap"))
    limited = ~(np.isnan(floor) & np.isnan(cap))
    _refuse(rows, limited & (said == 0), "a pension that is not linked has a cap or floor. Correct one.")
    linked = _filled(np.where(limited, 1, said), "--inflation-linked", usual.linked or None) > 0
    floor = np.where(linked, _filled(np.where(linked, floor, 0), "--floor", usual.floor, -1), -1)
    cap = np.where(linked, _filled(np.where(linked, cap, 0), "--cap", usual.cap, 1), 1)
    _refuse(rows, floor > cap, "the floor is above the cap. Correct one.")
    index, kinds = pd.MultiIndex.from_arrays([linked, floor, cap]).factorize()
    return index, [Index(bool(x), *(None if abs(y) == 1 else float(y) for y in ends)) for x, *ends in kinds]


def _column(rows: pd.DataFrame, name: str) -> Array:
    return np.array(rows[name], dtype=float) if name in rows else np.full(len(rows), np.nan)


def _filled(values: Array, option: str = "", given: float | None = None, otherwise: float = 0) -> Array:
    if given is not None and not np.isnan(values).any():
        raise InputError(f"{option} is for rows that do not say, and the file leaves none. Remove it.")
    return np.where(np.isnan(values), otherwise if given is None else given, values)


def _check_ages(rows: pd.DataFrame, among: ArrayLike, ages: Array, table: MortalityTable, what: str) -> None:
    first, last = table.first_age, table.last_age
    outside = np.logical_and(among, (ages < first) | (ages >= last + 1))
    _refuse(rows, outside, f"{what} is outside '{table.name}' ({first} to {last}). Correct it, or the table.")


def _refuse(rows: pd.DataFrame, where: ArrayLike, why: str) -> None:
    if found := rows["row"].to_numpy()[np.asarray(where)].tolist():
        more = f" and {len(found) - _SHOWN:,} more" * (len(found) > _SHOWN)
        listed = ", ".join(map(str, found[:_SHOWN]))
        raise InputError(f"In the member file, row{'s' * (len(found) > 1)} {listed}{more}: {why}")
