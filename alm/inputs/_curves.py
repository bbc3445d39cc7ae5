"""Market curves: one flat rate, or zero rates from a file."""

import datetime
import re
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import field_validator, model_validator

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs._curve_layouts import curve_table, terms_in_years
from alm.inputs._section import Number, Reading, Text
from alm.inputs.tables import FileOptions, Table, counted, numbers, read_grid
from alm.market import Compounding, Curve

MAX_TERM = 240
# Without a unit, rates in these ranges are decimals. A file's is narrower, because publishers quote in
# percent and have printed whole curves within a few tenths of zero.
_FLAT_DECIMALS = (-0.05, 0.2)
_FILE_DECIMALS = (-0.05, 0.1)
_POSSIBLE = (-0.2, 1.0)
_PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)


class CurveSource(FileOptions):
    """A flat `rate`, or a `file` of zero rates in which `column` and `date` pick one curve."""

    file: Text | None = None
    rate: Number | None = None
    compounding: Compounding = "annual"
    unit: Literal["decimal", "percent"] | None = None
    column: Text | None = None
    date: datetime.date | None = None

    @field_validator("date", mode="before")
    @classmethod
    def _not_a_timestamp(cls, value: object) -> object:
        if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
            raise ValueError(f"{value!r} is not a date. Write it as 2025-12-31.")
        return value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.rate is None):
            raise ValueError('Give either a file or a rate: { file = "curve.csv" } or { rate = 0.03 }.')
        if self.rate is not None:
            for option in (*FileOptions.model_fields, "column", "date"):
                if getattr(self, option) is not None:
                    raise ValueError(f"`{option}` applies to a file, not to a flat rate. Remove it.")
        return self


def read_curve(source: CurveSource, path: Path | None) -> Reading[Curve]:
    """The curve that `source` describes; `path` is where its file is, if it has one."""
    if source.rate is not None:
        return _flat(source.rate, source)
    if path is None:
        raise InputError(f"{source.file}: The path of the curve's file is needed.")
    table = curve_table(read_grid(path, source), source, source.column, source.date)
    _require_zero_rates(table)
    terms = terms_in_years(table)
    table.reject(
        "term", (terms < 0) | (terms > MAX_TERM), f"is not a term of 0 to {MAX_TERM} years. Correct it."
    )
    table.reject_repeats("term", pd.Series(terms), "Give each term once.")
    rates = _rates(table, source.unit)
    notes = table.finish()
    order = np.argsort(terms)
    terms, rates = terms[order], rates[order]
    with located(table.grid.place):
        curve = Curve.from_rates(terms, rates, source.compounding)
    summary = (
        f"{counted(len(terms), 'zero-coupon rate')} with {source.compounding} compounding, from "
        f"{rates[0]:.3%} at term {terms[0]:.4g} to {rates[-1]:.3%} at term {terms[-1]:.4g} (years)."
    )
    unused = ("The rate at term 0 discounts nothing and is not used.",) if terms[0] == 0 else ()
    return Reading(curve, (summary, *notes, *unused))


def _flat(written: float, source: CurveSource) -> Reading[Curve]:
    rate = written / 100 if source.unit == "percent" else written
    if source.unit is None and not _FLAT_DECIMALS[0] <= rate <= _FLAT_DECIMALS[1]:
        raise InputError(
            f"rate = {rate:g} would be {100 * rate:g}% a year, as rates are decimals. For {rate:g}%, write "
            f'{rate / 100:g} or set unit = "percent"; to confirm it, set unit = "decimal".'
        )
    if not _POSSIBLE[0] <= rate < _POSSIBLE[1]:
        raise InputError(f"rate = {written:g} is {100 * rate:g}% a year, outside -20% to 100%. Check `unit`.")
    note = f"A flat rate of {rate:.3%} with {source.compounding} compounding."
    return Reading(Curve.flat(rate, source.compounding), (note,))


def _require_zero_rates(table: Table) -> None:
    for text in (table.headers["rate"], table.title):
        words = text.replace("_", " ")
        if re.search(r"\b(spot|zero)", words, re.IGNORECASE):
            return
        if other := re.search(r"\b(forward|par|discount factor)s?\b", words, re.IGNORECASE):
            raise table.error(
                f"The title or header says '{other[0]}', but a curve needs zero-coupon (spot) rates. "
                "Choose the sheet or column that has them."
            )
    if any(text[-1:].isalpha() for text in table.text("term")):
        table.notes.append(
            "The file does not say that these are zero-coupon rates. Check that they are not par or swap "
            "yields, which are often quoted at such terms."
        )


def _rates(table: Table, unit: str | None) -> Array:
    """(n,) the rates as decimals."""
    read = numbers(table, "rate", small=True, percent=True)
    values = read.values
    outside = (values < _FILE_DECIMALS[0]) | (values > _FILE_DECIMALS[1])
    ask = 'Set unit = "percent" or unit = "decimal".'
    reason = "as `unit` says"
    if read.percent.any():
        # A workbook stores a decimal and shows a percentage, so either `unit` describes it.
        if unit == "decimal" and (read.percent & ~table.native("rate")).any():
            raise table.error('The rates have % signs, but unit = "decimal". Remove `unit`.')
        table.reject("rate", ~read.percent & (values != 0), "has no % sign, unlike other rates. Add it.")
        unit, reason = "percent", "as the file shows them with % signs"
    elif unit is None and _PERCENT.search(table.headers["rate"]):
        if not outside.any() and not np.isnan(values).any():
            raise table.error(
                f"The header says percent, but the rates are small enough to be decimals. {ask}"
            )
        unit, reason = "percent", "as their header says"
    elif unit is None:
        if outside.any():
            first = int(outside.argmax())
            raise InputError(
                f"{table.grid.place}, {table.cell('rate', first)} would be {100 * values[first]:g}% a year "
                f"as a decimal, so the rates may be in percent. {ask}"
            )
        unit, reason = "decimal", "the default"
    table.notes.append(f"Rates are read as {'percent' if unit == 'percent' else 'decimals'}, {reason}.")
    rates = values / 100 if unit == "percent" else values
    impossible = (rates < _POSSIBLE[0]) | (rates >= _POSSIBLE[1])
    table.reject("rate", impossible, "is outside -20% to 100% a year. Correct it, or check `unit`.")
    return rates
