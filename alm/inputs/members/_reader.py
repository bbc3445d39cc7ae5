"""The member file."""

import datetime
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm._arrays import Array
from alm.inputs._section import Reading
from alm.inputs.members._ages import MAX_AGE, member_ages, retirement_ages, within, years_since
from alm.inputs.members._amounts import amount, check_units, for_each, written, yearly
from alm.inputs.members._rows import check_ids, further_fields, valued_rows
from alm.inputs.members._sense import FEWEST, doubts
from alm.inputs.members._settings import OMIT, MemberFile, coded, member_table, pension_names
from alm.inputs.members._tranches import SPOUSE, TrancheSource, in_parts, one_row_each
from alm.inputs.members._unused import unused
from alm.inputs.tables import (
    HEADER_ROWS,
    Field,
    Grid,
    Table,
    check_totals,
    counted,
    numbers,
    present,
    read_grid,
    refuse_sum,
)
from liabilities.members import MAX_GUARANTEE, MULTIPLIERS

MAX_COUNT = 1e9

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
# Files hold such columns for many purposes, so these are read only under our exact name, or from `columns`.
_DETAILS = (
    "spouse_pension", "spouse_age", "spouse_birth_date", "retirement_date", "guarantee_years",
    "mortality_multiplier",
)  # fmt: skip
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


def read_members(
    source: MemberFile,
    path: Path,
    valuation_date: datetime.date,
    tranches: Mapping[str, TrancheSource] | None = None,
    groups: Collection[str] = (),
) -> Reading[pd.DataFrame]:
    """The members, in the file's order.

    Columns: sex, age (years at the valuation date), status, pension (a year, for each member), count,
    retirement_age and salary (NaN where not given), and spouse_fraction; then any further ones of
    `liabilities.expected_benefits` that the file has. With `tranches`, the pensions are totals, and each part
    that the file has stands under `OWN` and `SPOUSE` plus its name, which is empty for that in no tranche.
    """
    tranches = tranches or {}
    table = _find(read_grid(path, source), source, tranches, bool(groups))
    warnings = check_units(table, source)
    joined = check_ids(table, source, can_join=True)
    own = _pensions(table, pension_names(table))
    members = pd.DataFrame(
        {
            "sex": coded(table, "sex", _SEXES),
            "age": member_ages(table, valuation_date, warnings),
            "status": (status := _statuses(table)),
            "pension": np.sum(list(own.values()), axis=0),
            "count": within(table, "count", 0, MAX_COUNT, "a number of members"),
            "retirement_age": retirement_ages(table, status),
            "salary": amount(table, "salary"),
            "spouse_fraction": _spouse_fractions(table),
        }
    )
    members = members.assign(**_details(table, members, valuation_date, groups))
    if tranches:
        columns = {name: f"spouse's {name}" for name in tranches if f"spouse's {name}" in table}
        spouses = {name: amount(table, column) for name, column in {"": "spouse_pension", **columns}.items()}
        members = members.assign(**in_parts(table, tranches, own, spouses))
        members["spouse_pension"] = members.filter(regex=f"^{SPOUSE}").sum(axis=1, min_count=1)
    rows = members
    members, factors = yearly(table, source, rows)
    valued = valued_rows(table, members, valuation_date, warnings)
    if joined:
        members = one_row_each(table, members, valued)
    elif not valued.all():
        members = members[valued].reset_index(drop=True)
    for name, default in {"count": 1, "spouse_fraction": 0}.items():
        members[name] = _filled(table, name, members[name].to_numpy(), default)
    table.finish()
    if not members["count"].any():
        raise table.error("Every count is 0, so there are no members. Correct the counts.")
    members = for_each(table, source, members)
    refuse_sum(table, source, "pension", own[""], [values for name, values in own.items() if name])
    _check_totals(table, source, rows, own, factors)
    warnings += doubts(table, source, members, rows["pension"].to_numpy())
    return Reading(
        members, (*_summary(members), *table.finish()), (*warnings, *unused(table, source, _DETAILS))
    )


def _check_totals(
    table: Table, source: MemberFile, rows: pd.DataFrame, own: dict[str, Array], factors: Array
) -> None:
    """The file's totals against its `rows` as written. factors: (n,) what makes the pensions yearly."""
    if not table.totals:
        return
    count, by = rows["count"].fillna(1).to_numpy(), [rows[name] for name in ("status", "sex") if name in rows]
    by += [pd.Series(table.text("tranche"))] * ("tranche" in table)
    kinds = [(column == each).to_numpy() for column in by for each in column.unique()]
    kinds += [table.text("status") != OMIT] * bool(source.values)
    check_totals(table, "count", [count], kinds)
    summed = {f"tranche {name}" if name else "pension": values for name, values in own.items()}
    for name, values in (summed | {x: rows[x].to_numpy() for x in ["salary"] if x in rows}).items():
        ways = [written(table, name, values)]
        ways += [ways[0] * factors / abs(source.scale or 1)] * bool(source.per)
        check_totals(table, name, ways + [way * count for way in ways if source.amounts != "total"], kinds)


def _find(grid: Grid, source: MemberFile, tranches: Mapping[str, TrancheSource], grouped: bool) -> Table:
    """The table, with the columns that the study's tranches and groups call for."""
    own = present(grid, {f"tranche {name}": each.column for name, each in tranches.items() if each.column})
    named = own | {
        f"spouse's {name}": each.spouse_column for name, each in tranches.items() if each.spouse_column
    }
    headers = set(grid.cells[:HEADER_ROWS].ravel()) - {
        *source.ignore,
        *source.mapped,
        *named.values(),
    }
    fields = [
        *_FIELDS,
        *(Field(name, group="pension" if name in own else None) for name in named),
        *(Field(name) for name in _DETAILS if name in {*source.columns, *source.constants, *headers}),
    ]
    fields += further_fields(grid, source)
    labelled = any(each.label for each in tranches.values())
    if "tranche" in source.columns and not labelled:
        fields.append(Field("tranche"))
    fields += [Field(name, group=name) for name, used in (("tranche", labelled), ("group", grouped)) if used]
    table = member_table(
        grid, fields, source.model_copy(update={"columns": source.columns | named}), "status"
    )
    if "tranche" in table and not ("id" in table and "pension" in table):
        raise table.error("With a row for each tranche, the file needs the columns id and pension. Add them.")
    for name, each in tranches.items():
        if each.spouse_column and f"tranche {name}" not in own:
            raise table.error(
                f"The tranche {name} has a spouse_column here, but no column '{each.column}'. Add it."
            )
    return table


def _pensions(table: Table, names: list[str]) -> dict[str, Array]:
    """The amounts by tranche, with "" for the column `pension`. One of a row's may stand for all."""
    table.reject(names[0], np.all([table.text(name) == "" for name in names], axis=0) & (len(names) > 1),
                 "needs an amount, as the row has none. Write 0 if nothing has accrued.")  # fmt: skip
    own = {"": np.zeros(len(table))}
    for name in names:
        values = amount(table, name, required=len(names) == 1)
        own[name.partition(" ")[2]] = _filled(table, name, values, 0)
    return own


def _details(
    table: Table, members: pd.DataFrame, valuation_date: datetime.date, groups: Collection[str]
) -> dict[str, NDArray[Any]]:
    """The further columns that the file has."""
    ranges = {
        "spouse_age": (0, MAX_AGE, "an age"),
        "guarantee_years": (0, MAX_GUARANTEE, "years"),
        "mortality_multiplier": (*MULTIPLIERS, "a multiple"),
    }
    found: dict[str, NDArray[Any]] = {
        name: within(table, name, *limits) for name, limits in ranges.items() if name in table
    }
    if "spouse_pension" in table:
        found = {"spouse_pension": amount(table, "spouse_pension"), **found}
    today = np.datetime64(valuation_date, "D")

    def from_dates(name: str, instead: str, given: Array, years: Array) -> Array:
        table.reject(
            instead, np.abs(given - years) > 1, f"disagrees with '{table.headers[name]}'. Correct one."
        )
        return np.where(np.isnan(years), given, years)

    if "spouse_birth_date" in table:
        ages = years_since(table, "spouse_birth_date", today)
        table.reject(
            "spouse_birth_date",
            (ages < 0) | (ages > MAX_AGE),
            f"gives no age from 0 to {MAX_AGE}. Correct it.",
        )
        found["spouse_age"] = from_dates(
            "spouse_birth_date", "spouse_age", found.get("spouse_age", ages), ages
        )
    if "retirement_date" in table:
        ages = members["age"].to_numpy() - years_since(table, "retirement_date", today)
        ages[~members["status"].isin(["active", "deferred"])] = np.nan
        table.reject(
            "retirement_date", (ages < 30) | (ages > 100), "gives no age from 30 to 100. Correct it."
        )
        found["retirement_age"] = from_dates(
            "retirement_date", "retirement_age", members["retirement_age"].to_numpy(), ages
        )
    if groups:
        names = {name.casefold(): name for name in groups}
        given = pd.Series(table.text("group"), dtype=object)
        found["group"] = given.str.casefold().map(names).to_numpy()
        if others := sorted(set(given[pd.isna(found["group"])]) - {""}):
            listed = ", ".join(f"'{text}'" for text in others[:10])
            table.notes.append(f"In '{table.headers['group']}', these have the fund's own tables: {listed}.")
    return found


def _statuses(table: Table) -> NDArray[np.object_]:
    also = f', where "{OMIT}" leaves out those who are owed nothing. Any other is paid for life'
    return coded(table, "status", _STATUSES | {OMIT: ()}, also)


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


def _summary(members: pd.DataFrame) -> list[str]:
    count = members["count"]
    pensions = count * members["pension"]
    total = count.sum()
    lines = [f"{total:,.10g} member{'' if total == 1 else 's'} in {counted(len(members), 'row')}."]
    if total >= FEWEST:
        lines[0] = (
            f"{lines[0][:-1]}, {count[members['sex'] == 'female'].sum() / total:.0%} female, "
            f"with pensions of {pensions.sum():,.0f} a year."
        )
    chosen = {status: members["status"] == status for status in _STATUSES}
    lives = {status: size for status, rows in chosen.items() if (size := count[rows].sum())}
    shown = sorted((status for status in lives if lives[status] >= FEWEST), key=lives.__getitem__)
    if 0 < sum(size for size in lives.values() if size < FEWEST) < FEWEST:
        shown = shown[1:]  # or the pensions of the few would follow by subtraction
    for status, size in lives.items():
        line = f"{status.capitalize()}: {size:,.10g}"
        if size >= FEWEST:
            line += f", of mean age {(count * members['age'])[chosen[status]].sum() / size:.1f}"
        if status in shown:
            line += f", with pensions of {pensions[chosen[status]].sum():,.0f} a year"
        lines.append(line + ".")
    return lines
