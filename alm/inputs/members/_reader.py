"""The member file."""

import datetime
import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm._arrays import Array
from alm.inputs._section import Reading
from alm.inputs.tables import (
    Field,
    Table,
    TableFile,
    check_totals,
    counted,
    dates,
    drop_totals,
    find_table,
    numbers,
    read_grid,
)

MAX_AGE = 120
MAX_AMOUNT = 1e12
MAX_COUNT = 1e9
_FEWEST = 5  # the figures of fewer members would be personal data

_FIELDS = (
    Field("id", ("member id", "member no", "member number", "member ref", "participant id", "employee id")),
    Field("sex", ("gender", "m/f"), "sex"),
    Field("birth_date", ("date of birth", "dob", "born", "birthday", "birth"), "age"),
    Field("age", ("current age", "attained age", "exact age"), "age"),
    Field("status", ("member status", "membership status", "member type"), "status"),
    Field(
        "pension",
        ("annual pension", "yearly pension", "accrued pension", "pension amount", "annual benefit",
         "accrued benefit"),
        "pension",
    ),
    Field("retirement_age", ("normal retirement age", "nra", "ret age", "pension age", "normal pension age")),
    Field("salary", ("annual salary", "pensionable salary", "pensionable pay")),
    Field("count", ("headcount", "lives", "number of members", "no of members", "member count")),
    Field("spouse_fraction", ("spouse percentage", "survivor fraction", "partner fraction")),
)  # fmt: skip
_OTHER_UNITS = re.compile(
    r"per (month|week)|(month|week)ly (pension|amount|benefit)|in (thousand|million)s|['$€£]000",
    re.IGNORECASE,
)
_SEXES = {"male": ("m", "man", "men", "males"), "female": ("f", "w", "v", "woman", "women", "females")}
# No single letters: D may be deferred, dependant, disabled or dead.
_STATUSES = {
    "active": ("act", "actives", "active member", "employee", "employed", "contributing"),
    "deferred": ("def", "deferreds", "deferred member", "deferred pensioner", "preserved", "vested",
                 "terminated vested", "deferred vested"),
    "pensioner": ("pen", "pensioners", "retired", "retiree", "annuitant", "in payment"),
    "survivor": ("survivors", "widow", "widower", "widow(er)", "spouse", "surviving spouse", "beneficiary",
                 "dependant", "dependent"),
}  # fmt: skip


class MemberFile(TableFile):
    """A file with a row for each member, or for each group of like members."""


def read_members(source: MemberFile, path: Path, valuation_date: datetime.date) -> Reading[pd.DataFrame]:
    """The members, in the file's order.

    Columns: sex, age (years at the valuation date), status, pension (a year, for each member), count,
    retirement_age and salary (NaN where not given), and spouse_fraction.
    """
    table = find_table(read_grid(path, source), _FIELDS, source, key="status")
    if (said := _OTHER_UNITS.search(table.title)) and "pension" not in source.columns:
        raise table.error(
            f"The title says '{said[0]}', but pensions must be whole amounts a year. Convert them, or "
            f'confirm that they are with columns = {{ pension = "{table.headers["pension"]}" }}.'
        )
    drop_totals(table, ["pension"], key=["sex", "status", "birth_date"])
    if "id" in table:
        ids = pd.Series(table.text("id"), dtype=object)
        table.reject_repeats("id", ids.where(ids != ""), "Give each row its own id, or delete the duplicate.")
    members = pd.DataFrame(
        {
            "sex": table.choices("sex", _SEXES),
            "age": _ages(table, valuation_date),
            "status": table.choices("status", _STATUSES),
            "pension": _within(table, "pension", 0, MAX_AMOUNT, "a yearly amount", required=True),
            "count": _filled(table, "count", _within(table, "count", 0, MAX_COUNT, "a number of members"), 1),
            "retirement_age": _within(table, "retirement_age", 30, 100, "an age"),
            "salary": _within(table, "salary", 0, MAX_AMOUNT, "a yearly amount"),
            "spouse_fraction": _filled(table, "spouse_fraction", _spouse_fractions(table), 0),
        }
    )
    notes = table.finish()
    if not members["count"].any():
        raise table.error("Every count is 0, so there are no members. Correct the counts.")
    count = members["count"].to_numpy()
    if table.totals:
        groups = [
            (members[by] == each).to_numpy() for by in ("status", "sex") for each in members[by].unique()
        ]
        check_totals(table, "count", [count], groups)
        for name in ("pension", "salary"):
            amounts = members[name].to_numpy()
            check_totals(table, name, [amounts, amounts * count], groups)
    return Reading(members, (*_summary(members), *notes))


def _within(table: Table, name: str, low: float, high: float, what: str, required: bool = False) -> Array:
    if name not in table:
        return np.full(len(table), np.nan)
    values = numbers(table, name, required=required, small=high < 1000, money=True).values
    table.reject(name, values < low, f"is {'too low' if low else 'negative'}. Give {what} of {low} or more.")
    table.reject(name, values > high, f"is too high. Give {what} of at most {high:,.0f}.")
    return values


def _filled(table: Table, name: str, values: Array, default: float) -> Array:
    empty = np.isnan(values)
    if name in table and empty.any():
        table.notes.append(
            f"'{table.headers[name]}' is empty in {counted(empty.sum(), 'row')}: taken as {default}."
        )
    return np.where(empty, default, values)


def _spouse_fractions(table: Table) -> Array:
    name = "spouse_fraction"
    if name not in table:
        return np.full(len(table), np.nan)
    read = numbers(table, name, required=False, small=True, percent=True)
    in_percent = bool(re.search(r"%|percent|pct", table.headers[name], re.IGNORECASE))
    if in_percent:
        unclear = ~read.percent & (read.values > 0) & (read.values <= 1)
        table.reject(
            name, unclear, "could be a fraction or a percentage. Add a % sign, or rename the column."
        )
    if in_percent or read.percent.any():
        table.notes.append(f"In '{table.headers[name]}', percentages are divided by 100.")
    values = np.where(read.percent | in_percent, read.values / 100, read.values)
    table.reject(name, (values < 0) | (values > 1), "is not between 0 and 1. Write a half as 0.5 or 50%.")
    return values


def _ages(table: Table, valuation_date: datetime.date) -> Array:
    if "birth_date" not in table:
        table.notes.append("Ages are taken as exact at the valuation date.")
        return _within(table, "age", 0, MAX_AGE, "an age", required=True)
    born = dates(table, "birth_date")
    today = np.datetime64(valuation_date, "D")
    ages = np.where(np.isnat(born), np.nan, exact_ages(np.where(np.isnat(born), today, born), today))
    table.reject("birth_date", ages < 0, f"is in the future, after the valuation date {today}. Correct it.")
    table.reject("birth_date", ages > MAX_AGE, f"gives an age over {MAX_AGE} on {today}. Correct it.")
    table.notes.append(f"Ages are computed from birth dates, at {today}.")
    if "age" in table:
        table.reject(
            "age",
            np.abs(_within(table, "age", 0, MAX_AGE, "an age") - ages) > 1,
            lambda index: (
                f"disagrees with the birth date, which gives {ages[index]:.1f} on {today}. "
                f'Correct one, or set ignore = ["{table.headers["age"]}"].'
            ),
        )
    return ages


def exact_ages(born: NDArray[np.datetime64], today: np.datetime64) -> Array:
    """Whole years, plus the share that has passed of the days from the last birthday to the next.

    A birthday on 29 February falls on 1 March in other years.
    """
    month = born.astype("datetime64[M]")
    day = born - month.astype("datetime64[D]")

    def birthday(age: NDArray[np.int64]) -> NDArray[np.datetime64]:
        return np.asarray((month + (12 * age).astype("timedelta64[M]")).astype("datetime64[D]") + day)

    years = (today.astype("datetime64[Y]") - born.astype("datetime64[Y]")).astype(np.int64)
    years -= birthday(years) > today
    last = birthday(years)
    return np.asarray(years + (today - last) / (birthday(years + 1) - last))


def _summary(members: pd.DataFrame) -> list[str]:
    count = members["count"]
    pensions = count * members["pension"]
    total = count.sum()
    lines = [f"{total:,.10g} member{'' if total == 1 else 's'} in {counted(len(members), 'row')}."]
    if total >= _FEWEST:
        lines[0] = (
            f"{lines[0][:-1]}, {count[members['sex'] == 'female'].sum() / total:.0%} female, "
            f"with pensions of {pensions.sum():,.0f} a year."
        )
    chosen = {status: members["status"] == status for status in _STATUSES}
    lives = {status: size for status, rows in chosen.items() if (size := count[rows].sum())}
    shown = sorted((status for status in lives if lives[status] >= _FEWEST), key=lives.__getitem__)
    if 0 < sum(size for size in lives.values() if size < _FEWEST) < _FEWEST:
        shown = shown[1:]  # or the pensions of the few would follow by subtraction
    for status, size in lives.items():
        line = f"{status.capitalize()}: {size:,.10g}"
        if size >= _FEWEST:
            line += f", of mean age {(count * members['age'])[chosen[status]].sum() / size:.1f}"
        if status in shown:
            line += f", with pensions of {pensions[chosen[status]].sum():,.0f} a year"
        lines.append(line + ".")
    return lines
