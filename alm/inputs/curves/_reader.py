"""Market curves: one flat rate, or a file of zero rates, par yields or Smith-Wilson vectors."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs._section import Reading
from alm.inputs.curves._layouts import curve_table, terms_in_years
from alm.inputs.curves._quotes import coupon_frequency
from alm.inputs.curves._smith_wilson_vectors import holds_vectors, read_vectors
from alm.inputs.curves._source import CurveSource
from alm.inputs.tables import Table, counted, numbers, read_grid
from alm.market import Curve, bootstrap_par, fit_smith_wilson

__all__ = ["MAX_TERM", "CurveSource", "read_curve"]

MAX_TERM = 240
# Without a unit, rates in these ranges are decimals. A file's is narrower, because publishers quote in
# percent and have printed whole curves within a few tenths of zero.
_FLAT_DECIMALS = (-0.05, 0.2)
_FILE_DECIMALS = (-0.02, 0.1)
_WIDEST_SPREAD = 0.05
_POSSIBLE = (-0.2, 1.0)
_PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)


def read_curve(source: CurveSource, path: Path | None) -> Reading[Curve]:
    """The curve that `source` describes; `path` is where its file is, if it has one."""
    if source.rate is not None:
        return _flat(source.rate, source)
    if path is None:
        raise InputError(f"{source.file}: The path of the curve's file is needed.")
    grid = read_grid(path, source)
    if holds_vectors(grid, source):
        return read_vectors(grid, source)
    table = curve_table(grid, source, source.column, source.date)
    frequency, warnings = coupon_frequency(table, source)
    terms = terms_in_years(table)
    table.reject(
        "term", (terms < 0) | (terms > MAX_TERM), f"is not a term of 0 to {MAX_TERM} years. Correct it."
    )
    table.reject_repeats("term", pd.Series(terms), "Give each term once.")
    rates = _rates(table, terms, source.unit)
    notes = table.finish()
    order = np.argsort(terms)
    terms, rates = terms[order], rates[order]
    with located(table.grid.place):
        if frequency is None:
            compounding = source.compounding or "annual"
            curve = Curve.from_rates(terms, rates, compounding)
            quoted = f"{counted(len(terms), 'zero-coupon rate')} with {compounding} compounding"
        else:
            curve = bootstrap_par(terms, rates, frequency)
            quoted = f"Bootstrapped from {counted(len(terms), 'par yield')}"
            quoted += f" with {counted(frequency, 'coupon')} a year"
        curve, beyond = _extrapolated(curve, source)
    summary = (
        f"{quoted}, from "
        f"{rates[0]:.3%} at term {terms[0]:.4g} to {rates[-1]:.3%} at term {terms[-1]:.4g} (years)."
    )
    unused = ("The rate at term 0 discounts nothing and is not used.",) if terms[0] == 0 else ()
    return Reading(curve, (summary, *beyond, *notes, *unused), warnings)


def _extrapolated(curve: Curve, source: CurveSource) -> tuple[Curve, tuple[str, ...]]:
    if source.ufr is None:
        for name in ("last_liquid_point", "alpha", "convergence_point"):
            if getattr(source, name) is not None:
                raise InputError(f"`{name}` has no effect without `ufr`. Add that, or remove it.")
        return curve, ()
    fit = fit_smith_wilson(
        curve, source.ufr, source.last_liquid_point, source.alpha, source.convergence_point
    )
    later = int((curve.terms > fit.terms[-1]).sum())
    note = (
        f"Beyond term {fit.terms[-1]:g} it is extrapolated by Smith-Wilson to an ultimate forward rate of "
        f"{fit.ufr:.3%}, with alpha {fit.alpha:.6f}"
        + (" by EIOPA's convergence rule." if source.alpha is None else ".")
        + (f" That replaces {counted(later, 'later rate')} in the file." if later else "")
    )
    return fit.extend(curve), (note,)


def _flat(written: float, source: CurveSource) -> Reading[Curve]:
    rate = written / 100 if source.unit == "percent" else written
    if source.unit is None and not _FLAT_DECIMALS[0] <= rate <= _FLAT_DECIMALS[1]:
        raise InputError(
            f"rate = {rate:g} would be {100 * rate:g}% a year, as rates are decimals. For {rate:g}%, write "
            f'{rate / 100:g} or set unit = "percent"; to confirm it, set unit = "decimal".'
        )
    if not _POSSIBLE[0] <= rate < _POSSIBLE[1]:
        raise InputError(f"rate = {written:g} is {100 * rate:g}% a year, outside -20% to 100%. Check `unit`.")
    compounding = source.compounding or "annual"
    note = f"A flat rate of {rate:.3%} with {compounding} compounding."
    return Reading(Curve.flat(rate, compounding), (note,))


def _too_steep(terms: Array, values: Array) -> bool:
    """Whether, as decimals, the rates span over 5 points: within ten years, or in whole points throughout."""
    known = np.isfinite(values)
    whole = np.allclose(100 * values[known], np.round(100 * values[known]), rtol=0, atol=1e-9)
    compared = values[known & (whole | (terms <= 10))]
    return bool(compared.size and np.ptp(compared) > _WIDEST_SPREAD + 1e-9)


def _rates(table: Table, terms: Array, unit: str | None) -> Array:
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
        if _too_steep(terms, values):
            raise table.error(
                f"The rates run from {np.nanmin(values):g} to {np.nanmax(values):g}: either a very steep "
                f"curve in decimals, or one near zero in percent. {ask}"
            )
        unit, reason = "decimal", "the default"
    table.notes.append(f"Rates are read as {'percent' if unit == 'percent' else 'decimals'}, {reason}.")
    rates = values / 100 if unit == "percent" else values
    impossible = (rates < _POSSIBLE[0]) | (rates >= _POSSIBLE[1])
    table.reject("rate", impossible, "is outside -20% to 100% a year. Correct it, or check `unit`.")
    return rates
