"""Payroll, normal cost, benefits and liability by year, checked against the actuary's discount rate."""

import datetime
import re
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import pydantic

from alm._arrays import Array
from alm.inputs._section import Number, Reading
from alm.inputs.tables import (
    Field,
    Table,
    TableFile,
    check_scale,
    drop_totals,
    find_table,
    numbers,
    read_grid,
    unread,
)

_FIELDS = (
    Field("year", ("yr", "plan year", "fiscal year", "projection year", "calendar year"), "year"),
    Field("payroll", ("covered payroll", "salaries", "total payroll"), "payroll"),
    Field("normal_cost", ("service cost", "total normal cost"), "normal_cost"),
    Field("benefits", ("benefit payments", "benefits paid"), "benefits"),
    Field(
        "liability",
        ("liabilities", "accrued liability", "actuarial accrued liability", "aal", "total pension liability"),
        "liability",
    ),
)
_AMOUNTS = [field.name for field in _FIELDS[1:]]
_LARGEST = 1e18
# The gap allowed in a year's roll-forward, as a share of the liability; and the most with rounded figures.
_GAP, _ROUNDED_GAP = 5e-4, 2e-3


class ProjectionFile(TableFile):
    """A row for each year. `scale` multiplies the amounts: 1000 for thousands."""

    scale: Annotated[Number, pydantic.Field(gt=0, le=1e12)] | None = None


def read_projection(
    source: ProjectionFile, path: Path, rate: float, valuation_date: datetime.date
) -> Reading[dict[str, Array]]:
    """Each amount, (years,), from the year that starts today. It must roll forward at `rate`."""
    table = find_table(read_grid(path, source), _FIELDS, source, key="year")
    drop_totals(table, _AMOUNTS, key=["year"])
    check_scale(table, _AMOUNTS, source.scale)
    years = numbers(table, "year").values
    table.reject("year", years % 1 > 0, "is not a whole year. Give one row for each year.")
    table.reject_repeats("year", pd.Series(years), "Give one row for each year.")
    amounts = {name: numbers(table, name, money=True).values for name in _AMOUNTS}
    for name, values in amounts.items():
        table.reject(name, values < 0, "is negative. Give every amount as a positive one.")
        table.reject(name, values > _LARGEST, "is too large to be an amount. Correct it.")
    table.reject(
        "liability", amounts["liability"] == 0, "is zero. End the projection while something is owed."
    )
    notes = table.finish()
    order = np.argsort(years)
    years, amounts = years[order], {name: values[order] for name, values in amounts.items()}
    if years.size < 2:
        raise table.error("A projection needs at least two years. Add the later ones.")
    if (skips := np.diff(years) > 1).any():
        raise table.error(f"There is no row for year {years[skips.argmax()] + 1:.0f}. Give every year.")
    _check_roll_forward(table, years, amounts, rate)
    warnings = []
    if years[0] not in (0, 1, valuation_date.year, valuation_date.year + 1):
        warnings.append(
            f"The first row, year {years[0]:.0f}, is taken to start on the valuation date, {valuation_date}. "
            "If it is past, delete it."
        )
    summary = (
        f"Years {years[0]:.0f} to {years[-1]:.0f}, of which the first starts on the valuation date. "
        f"With flows "
        f"at the start of each year, the liability rolls forward at {100 * rate:g}%."
    )
    scaled = {name: values * (source.scale or 1.0) for name, values in amounts.items()}
    table.understand(re.compile(r"\b(?:actuar\w+|years?|payroll|normal cost|liabilit\w+)\b", re.IGNORECASE))
    warnings += unread(table, "For amounts in thousands set scale = 1000, and for millions scale = 1e6.")
    return Reading(scaled, (summary, *notes), tuple(warnings))


def _check_roll_forward(table: Table, years: Array, amounts: dict[str, Array], rate: float) -> None:
    opening = (amounts["liability"] + amounts["normal_cost"] - amounts["benefits"])[:-1]
    given, expected = amounts["liability"][1:], opening * (1 + rate)
    figures = np.concatenate([amounts[name] for name in _AMOUNTS[1:]])
    units = (10.0**power for power in range(6, -7, -1))
    unit = next((u for u in units if np.allclose(figures / u, np.round(figures / u), rtol=0, atol=1e-6)), 0.0)
    wrong = np.abs(given - expected) > np.minimum(_GAP * given + 2 * unit, _ROUNDED_GAP * given)
    if not wrong.any():
        return
    k = int(wrong.argmax())
    gap = given[k] - expected[k]
    digits = max(0, 5 - int(np.log10(given[k])))
    implied = f" That year implies a rate of {given[k] / opening[k] - 1:.2%}." if opening[k] > 0 else ""
    raise table.error(
        f"The projection does not roll forward at {100 * rate:g}%. The liability of year "
        f"{years[k + 1]:.0f} is "
        f"{given[k]:,.{digits}f}, but year {years[k]:.0f}'s liability plus normal cost less benefits, with "
        f"interest, is {expected[k]:,.{digits}f}: a gap of {gap:+,.{digits}f} "
        f"({gap / given[k]:+.2%}).{implied} "
        "Set measure = { rate = ... } to the actuary's rate, and give flows as at the start of each year."
    )
