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
from alm.inputs.tables import Field, Table, check_totals, drop_totals, find_table, numbers, read_grid

_RATES = {"escalation": (-0.25, 0.25), "cap": (0.0, 0.25), "floor": (-0.25, 0.25)}
_SYNONYMS = {
    "guarantee_years": ("guarantee",),
    "mortality_multiplier": ("multiplier",),
    "deferment_years": ("deferment", "defer", "deferral"),
    "inflation_linked": ("index linked",),
    "age_shift": ("age rating",),
}
_ANSWERS = {"yes": ("y", "true", "1"), "no": ("n", "false", "0"), "default": ("",)}


def read_annuitants(
    source: members.MemberFile, path: Path, valuation_date: datetime.date
) -> Reading[pd.DataFrame]:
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
    table = find_table(read_grid(path, source), fields, source, "age")
    if (said := members._OTHER_UNITS.search(table.title)) and "pension" not in source.columns:
        raise table.error(f"The title says '{said[0]}', but pensions must be amounts a year. Convert them.")
    drop_totals(table, ["pension"], key=["sex", "status", "birth_date", "age"])
    ids = pd.Series(table.text("id"), dtype=object)
    if "id" in table:
        table.reject_repeats("id", ids.where(ids != ""), "Give each row its own id, or delete the duplicate.")
    count = members._within(table, "count", 0, members.MAX_COUNT, "a number of contracts")
    frame = pd.DataFrame(
        {
            "id": ids,
            "row": table.rows + 1,
            "age": members._ages(table, valuation_date),
            "pension": members._pensions(table, ["pension"])[""],
            "count": members._filled(table, "count", count, 1),
            "status": table.choices("status", members._STATUSES) if "status" in table else "deferred",
            "retirement_age": members._within(table, "retirement_age", 30, 100, "an age"),
        }
    )
    frame = frame.assign(**members._details(table, frame, valuation_date, ()), **_terms(table))
    if "sex" in table:
        frame["sex"] = table.choices("sex", members._SEXES)
    if "status" not in table:
        del frame["status"]
    notes = table.finish()
    if table.totals:
        pensions, count = frame["pension"].to_numpy(), frame["count"].to_numpy()
        by = [frame[name] for name in optional if name in frame]
        kinds = [(column == each).to_numpy() for column in by for each in column.unique()]
        check_totals(table, "count", [count], kinds)
        check_totals(table, "pension", [pensions, pensions * count], kinds)
    frame.attrs["dated"] = any(name.endswith("_date") for name in table.headers)
    unused = tuple(note for note in notes if note.startswith("Columns not used"))  # they may hold terms
    return Reading(frame, tuple(note for note in notes if note not in unused), unused)


def _terms(table: Table) -> dict[str, Array]:
    found = {name: _rates(table, name, *limits) for name, limits in _RATES.items() if name in table}
    if "spouse_fraction" in table:
        found["spouse_fraction"] = members._spouse_fractions(table)
    if "deferment_years" in table:
        found["deferment_years"] = members._within(table, "deferment_years", 0, 100, "years")
    if "age_shift" in table:
        shifts = found["age_shift"] = members._within(table, "age_shift", -50, 50, "years")
        table.reject("age_shift", shifts % 1 > 0, "is not whole. Give whole years.")
    if "inflation_linked" in table:
        said = table.choices("inflation_linked", _ANSWERS)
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
