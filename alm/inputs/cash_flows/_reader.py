"""The actuary's projected cash flows."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import pydantic

from alm._arrays import Array
from alm._errors import located
from alm.inputs._section import Number, Reading, Whole
from alm.inputs.tables import (
    Field,
    Table,
    TableFile,
    check_scale,
    check_totals,
    counted,
    drop_totals,
    find_table,
    is_sum,
    leave_out,
    numbers,
    peek,
    present,
    read_grid,
    refuse_sum,
)
from liabilities import CashFlows, LiabilityError

MAX_TIME = 120
MAX_AMOUNT = 1e18

_FIELDS = (
    Field("time", ("t", "term", "time in years"), "when"),
    Field("year", ("yr", "years", "projection year", "calendar year"), "when"),
    Field("timing"),
    Field(
        "nominal",
        ("nominal cash flow", "nominal cash flows", "cash flow", "cash flows", "amount", "payment",
         "payments", "benefits", "benefit payments"),
        "amount",
    ),
    Field("real", ("real cash flow", "real cash flows", "inflation linked", "index linked"), "amount"),
)  # fmt: skip
_OFFSETS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_TIMINGS = {
    "start": ("beginning", "begin", "advance", "boy", "start of year"),
    "middle": ("mid", "mid year", "midyear", "moy"),
    "end": ("arrears", "eoy", "year end", "end of year"),
}


class CashFlowFile(TableFile):
    """A file of payments by time or by year. `scale` multiplies the amounts: 1000 for thousands."""

    timing: Literal["start", "middle", "end"] | None = None
    first_year: Annotated[Whole, pydantic.Field(ge=-MAX_TIME, le=2300)] | None = None
    scale: Annotated[Number, pydantic.Field(gt=0, le=1e12)] | None = None


def read_cash_flows(source: CashFlowFile, path: Path, valuation_date: datetime.date) -> Reading[CashFlows]:
    """The payments in order of time, in years from the valuation date."""
    reading = read_cash_flows_in_tranches(source, path, valuation_date, {})
    return Reading(reading.value[""], reading.notes)


def read_cash_flows_in_tranches(
    source: CashFlowFile, path: Path, valuation_date: datetime.date, columns: Mapping[str, str]
) -> Reading[dict[str, CashFlows]]:
    """The payments of those tranches whose `columns` the file has, and under "" the others, if any."""
    grid = read_grid(path, source)
    found = present(grid, {f"tranche {name}": header for name, header in columns.items()})
    fields = (*_FIELDS, *(Field(name, group="amount") for name in found))
    table = find_table(
        grid, fields, source.model_copy(update={"columns": source.columns | found}), key="when"
    )
    by_year = "time" not in table or ("year" in source.columns and "time" not in source.columns)
    names = [name for name in ("nominal", "real", *found) if name in table]
    drop_totals(table, names, key=["time", "year"])
    _drop_dated_total(table, names, "year" if by_year else "time")
    times = _from_years(table, source, valuation_date) if by_year else _from_times(table, source)
    amounts = _amounts(table, names, source.scale)
    notes = table.finish()
    for name, values in amounts.items():
        check_totals(table, name, [values / (source.scale or 1.0)])
    if sum(values.sum() for values in amounts.values()) <= 0:
        raise table.error("The amounts total 0 or less. Give the benefits that are paid as positive amounts.")
    with located(table.grid.place, LiabilityError):
        flows = {name.removeprefix("tranche "): CashFlows(times, amounts[name]) for name in found}
        if len(found) < len(names):
            flows[""] = CashFlows(times, amounts.get("nominal", np.zeros(len(table))), amounts.get("real"))
    if "nominal" in amounts:
        refuse_sum(table, source, "nominal", amounts["nominal"], [amounts[name] for name in found])
    totals = " and ".join(f"{values.sum():,.0f} {name}" for name, values in amounts.items())
    summary = (
        f"{counted(len(table), 'row')} of payments from {times.min():.4g} to {times.max():.4g} years "
        f"after the valuation date, totalling {totals}."
    )
    return Reading(flows, (summary, *notes))


def _drop_dated_total(table: Table, names: list[str], when: str) -> None:
    """Deal with a last row that has a time, but whose amounts are the sums of the rows above."""
    amounts = np.array([peek(table, name) for name in names])
    paying = int(amounts[:, :-1].any(axis=0).sum())
    if paying < 2 or not amounts[:, -1].any() or not all(is_sum(each[-1], each[:-1]) for each in amounts):
        return
    times = peek(table, when)
    summed = is_sum(times[-1], times[:-1]) and not np.isclose(times[-1], 2 * times[-2] - times[-3])
    last = np.arange(len(table)) == len(table) - 1
    if summed and paying > 2:
        leave_out(table, last)
    elif summed or paying > 2:
        table.reject(
            names[0],
            last,
            "is the sum of the rows above. If the row is a total, delete it or write Total in place of its "
            f"{when}. If it is a payment, move it above the others.",
        )
    else:  # 100, 200, 300 is too common to refuse
        table.notes.append(f"Row {table.rows[-1] + 1} is read as a payment, though it sums the two above.")


def _amounts(table: Table, names: list[str], scale: float | None) -> dict[str, Array]:
    check_scale(table, names, scale)
    empty = {name: table.text(name) == "" for name in names}
    table.reject(
        names[0], np.all(list(empty.values()), axis=0), "needs an amount. Write 0 if nothing is paid."
    )
    amounts = {}
    for name in names:
        values = numbers(table, name, required=False, money=True).values
        table.reject(name, np.abs(values) > MAX_AMOUNT, "is too large to be a payment. Correct it.")
        if negative := int((values < 0).sum()):
            table.notes.append(
                f"'{table.headers[name]}' is negative, a receipt, in {counted(negative, 'row')}."
            )
        if empty[name].any():
            table.notes.append(
                f"'{table.headers[name]}' is empty in {counted(empty[name].sum(), 'row')}: taken as 0."
            )
        amounts[name] = np.nan_to_num(values).clip(-MAX_AMOUNT, MAX_AMOUNT) * (scale or 1.0)
    return amounts


def _from_times(table: Table, source: CashFlowFile) -> Array:
    if source.timing or source.first_year is not None or "timing" in table:
        header = table.headers.get("year", table.headers["time"])
        raise table.error(
            f"Column '{table.headers['time']}' gives exact times: `timing` and `first_year` do not apply. "
            f'Remove them, or set columns = {{ year = "{header}" }}.'
        )
    if "year" in table:
        table.notes.append(f"Column '{table.headers['year']}' is not used, as the file gives exact times.")
    times = numbers(table, "time", small=True).values
    table.reject("time", times < 0, "is before the valuation date. Delete payments that have been made.")
    table.reject(
        "time",
        times > MAX_TIME,
        f"is over {MAX_TIME} years away. Give years from the valuation date; head calendar years 'year'.",
    )
    table.reject_repeats("time", pd.Series(times), "Add the payments together, or delete the duplicate.")
    return times


def _from_years(table: Table, source: CashFlowFile, valuation_date: datetime.date) -> Array:
    if "timing" in table:
        if source.timing:
            raise table.error("Both the file and the study give a `timing`. Remove it from the study.")
        offsets = np.array([_OFFSETS.get(word, np.nan) for word in table.choices("timing", _TIMINGS)])
    elif source.timing:
        offsets = np.full(len(table), _OFFSETS[source.timing])
        table.notes.append(f"Payments fall at the {source.timing} of each year.")
    else:
        raise table.error(
            f"Column '{table.headers['year']}' does not say when in each year the payments fall. "
            'Set timing = "start", "middle" or "end"; or head the column \'time\' if it holds exact times.'
        )
    years = numbers(table, "year").values
    table.reject("year", years % 1 > 0, "is not a whole year. For exact times, head the column 'time'.")
    table.reject_repeats(
        "year", pd.Series(years + offsets / 2), "Add the payments together, or delete the duplicate."
    )
    known = np.unique(years[~np.isnan(years)])
    if not known.size:
        return years
    starts = years - _origin(table, known, source.first_year, valuation_date)
    table.reject(
        "year",
        starts < 0,
        f"begins before the valuation date, {valuation_date}. Delete the row, or set `first_year` to the "
        "number of the year that starts on that date.",
    )
    table.reject(
        "year", starts + offsets > MAX_TIME, f"is over {MAX_TIME} years away. Check it and `first_year`."
    )
    if gaps := int(known[-1] - known[0]) + 1 - len(known):
        table.notes.append(f"Nothing is paid in {counted(gaps, 'year')} for which the file has no row.")
    return np.asarray(starts + offsets)


def _origin(table: Table, years: Array, first_year: int | None, valuation_date: datetime.date) -> float:
    """The valuation date on the scale of the file's `years` (sorted), each of which starts at its number."""
    if first_year is not None:
        table.notes.append(f"Year {first_year} starts on the valuation date, as `first_year` says.")
        return first_year
    if np.median(years) < 1900:
        first = 0 if 0 in years else 1
        table.notes.append(
            f"Year {first} is taken to start on the valuation date; `first_year` changes that."
        )
        return first
    # A valuation is at the close of its day, except that 1 January stands for the turn of the year.
    day = valuation_date.timetuple().tm_yday
    days = datetime.date(valuation_date.year, 12, 31).timetuple().tm_yday
    origin = valuation_date.year + (day / days if day > 1 else 0)
    table.notes.append(
        f"Years are calendar years: {years[0]:.0f} starts {years[0] - origin:.3g} years after the valuation "
        "date. For the fund's own financial years, set `first_year`."
    )
    return origin
