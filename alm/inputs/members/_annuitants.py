"""The member file as a book of annuities: the status is optional, and each row may state its terms."""

import datetime
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.inputs._section import Reading
from alm.inputs.members import _reader as members
from alm.inputs.members._ages import member_ages, retirement_ages, within
from alm.inputs.members._amounts import check_units, for_each, yearly
from alm.inputs.members._rows import check_ids, further_fields, valued_rows
from alm.inputs.members._sense import doubts
from alm.inputs.members._settings import MemberFile, coded, member_table
from alm.inputs.members._unused import unused
from alm.inputs.tables import Field, Table, numbers, read_grid

_RATES = {"escalation": (-0.25, 0.25), "cap": (0.0, 0.25), "floor": (-0.25, 0.25)}
_SYNONYMS = {
    "guarantee_years": ("guarantee",),
    "mortality_multiplier": ("multiplier",),
    "deferment_years": ("deferment", "defer", "deferral"),
    "inflation_linked": ("index linked",),
    "age_shift": ("age rating",),
}
_ANSWERS = {"yes": ("y", "true", "1"), "no": ("n", "false", "0"), "default": ("",)}


def read_annuitants(source: MemberFile, path: Path, valuation_date: datetime.date) -> Reading[pd.DataFrame]:
    """The rows in the file's order, with `id` as text, `row` as in the file, `age`, `pension` and `count`.

    Any other column is there only if the file has it, with NaN for an empty cell. `inflation_linked` is 1
    or 0.
    """
    optional = ("sex", "status")
    fields = [
        replace(f, group=None) if f.name in optional else f for f in members._FIELDS if f.name != "salary"
    ]
    names = dict.fromkeys([*members._DETAILS, *_SYNONYMS, *_RATES])
    fields += [Field(name, _SYNONYMS.get(name, ())) for name in names]
    grid = read_grid(path, source)
    table = member_table(grid, [*fields, *further_fields(grid, source)], source, "age")
    warnings = check_units(table, source)
    check_ids(table, source, can_join=False)
    ids = pd.Series(table.text("id"), dtype=object)
    status = members._statuses(table) if "status" in table else np.full(len(table), "", dtype=object)
    count = within(table, "count", 0, members.MAX_COUNT, "a number of contracts")
    frame = pd.DataFrame(
        {
            "id": ids,
            "row": table.rows + 1,
            "age": member_ages(table, valuation_date, warnings),
            "pension": members._pensions(table, ["pension"])[""],
            "count": members._filled(table, "count", count, 1),
            "status": status if "status" in table else "deferred",
            "retirement_age": retirement_ages(
                table, status if "status" in table else np.full(len(table), "deferred")
            ),
        }
    )
    frame = frame.assign(**members._details(table, frame, valuation_date, ()), **_terms(table))
    if "sex" in table:
        frame["sex"] = coded(table, "sex", members._SEXES)
    if "status" not in table:
        del frame["status"]
    rows = frame
    frame, factors = yearly(table, source, rows)
    frame = frame[valued_rows(table, frame, valuation_date, warnings)].reset_index(drop=True)
    table.finish()
    frame = for_each(table, source, frame)
    members._check_totals(table, source, rows, {"": rows["pension"].to_numpy()}, factors)
    warnings += doubts(table, source, frame, rows["pension"].to_numpy())
    notes = table.finish()
    frame.attrs["dated"] = any(name.endswith(("_date", "_year")) for name in table.headers)
    return Reading(frame, notes, (*warnings, *unused(table, source, ())))


def _terms(table: Table) -> dict[str, Array]:
    found = {name: _rates(table, name, *limits) for name, limits in _RATES.items() if name in table}
    if "spouse_fraction" in table:
        found["spouse_fraction"] = members._spouse_fractions(table)
    if "deferment_years" in table:
        found["deferment_years"] = within(table, "deferment_years", 0, 100, "years")
    if "age_shift" in table:
        shifts = found["age_shift"] = within(table, "age_shift", -50, 50, "years")
        table.reject("age_shift", shifts % 1 > 0, "is not whole. Give whole years.")
    if "inflation_linked" in table:
        said = coded(table, "inflation_linked", _ANSWERS)
        found["inflation_linked"] = np.where(said == "default", np.nan, said == "yes")
    return found


def _rates(table: Table, name: str, low: float, high: float) -> Array:
    read = numbers(table, name, required=False, small=True, percent=True)
    in_percent = bool(re.search(r"%|percent|pct", table.headers[name], re.IGNORECASE))
    if in_percent:
        unclear = ~read.percent & (read.values != 0) & (np.abs(read.values) <= high)
        table.reject(name, unclear, "could be a decimal or a percentage. Add a % sign, or rename the column.")
    values = np.where(read.percent | in_percent, read.values / 100, read.values)
    table.reject(
        name, (values < low) | (values > high), f"is not from {low:g} to {high:g}. Write 3% or 0.03."
    )
    return values
