"""Market curves: one flat rate, or a file of rates, discount factors or Smith-Wilson vectors."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs._section import Reading
from alm.inputs.curves._doubts import doubts
from alm.inputs.curves._layouts import curve_table
from alm.inputs.curves._quotes import Quotes, read_quotes
from alm.inputs.curves._smith_wilson_vectors import holds_vectors, read_vectors
from alm.inputs.curves._source import CurveSource
from alm.inputs.curves._terms import terms_in_years
from alm.inputs.curves._values import POSSIBLE, UNITS, decimal_rates, discount_factors
from alm.inputs.tables import Table, counted, read_grid
from alm.market import Curve, bootstrap_par, fit_smith_wilson

__all__ = ["MAX_TERM", "CurveSource", "read_curve"]

MAX_TERM = 240
_FLAT_DECIMALS = (-0.05, 0.2)  # without a unit, a flat rate in this range is a decimal


def read_curve(source: CurveSource, path: Path | None, today: datetime.date | None = None) -> Reading[Curve]:
    """The curve that `source` describes; `path` is where its file is, and `today` the valuation date."""
    if source.rate is not None:
        return _flat(source.rate, source)
    if path is None:
        raise InputError(f"{source.file}: The path of the curve's file is needed.")
    grid = read_grid(path, source)
    if holds_vectors(grid, source):
        return read_vectors(grid, source)
    table = curve_table(grid, source, source.column, source.date)
    terms = terms_in_years(table, source.term_unit)
    months = "" if source.term_unit else ' If the terms are months, set term_unit = "months".'
    table.reject(
        "term",
        (terms < 0) | (terms > MAX_TERM),
        f"is not a term of 0 to {MAX_TERM} years. Correct it.{months}",
    )
    table.reject_repeats("term", pd.Series(terms), "Give each term once.")
    quotes = read_quotes(table, source, terms)
    values = (discount_factors if quotes.kind == "discount" else decimal_rates)(table, terms, source.unit)
    notes = table.finish()
    order = np.argsort(terms)
    terms, values = terms[order], values[order]
    with located(table.grid.place):
        quoted, summary = _curve(table, quotes, terms, values)
        curve, beyond = _extrapolated(quoted, source)
    first, last = (format(x, ".6f" if quotes.kind == "discount" else ".3%") for x in values[[0, -1]])
    summary += f", from {first} at term {terms[0]:.4g} to {last} at term {terms[-1]:.4g} (years)."
    if terms[0] == 0 and quotes.kind in ("zero", "par"):
        notes += ("The rate at term 0 discounts nothing and is not used.",)
    warnings = (*quotes.warnings, *doubts(table, source, terms, quoted, today))
    return Reading(curve, (summary, *beyond, *notes), warnings)


def _curve(table: Table, quotes: Quotes, terms: Array, values: Array) -> tuple[Curve, str]:
    """The curve through (n,) decimals at increasing terms, and what they were taken for."""
    count, compounding = len(terms), quotes.compounding
    if quotes.frequency is not None:
        coupons = counted(quotes.frequency, "coupon")
        made = f"Bootstrapped from {counted(count, 'par yield')} with {coupons} a year"
        return bootstrap_par(terms, values, quotes.frequency), made
    if quotes.kind == "discount":
        return Curve(terms[terms > 0], np.log(values[terms > 0])), counted(count, "discount factor")
    if quotes.kind == "zero":
        made = f"{counted(count, 'zero-coupon rate')} with {compounding} compounding"
        return Curve.from_rates(terms, values, compounding), made
    forces = np.array([-Curve.flat(rate, compounding).log_discounts[0] for rate in values])
    if "instantaneous" in f"{table.title} {table.headers['rate']}".lower():
        table.understand("instantaneous")
        forces, span = (forces + np.r_[forces[0], forces[:-1]]) / 2, "instantaneous and linear between terms"
    elif terms[0] == 0 and count > 1:
        terms, span = np.r_[terms[1:], 2 * terms[-1] - terms[-2]], "each from its term to the next"
    else:
        span = "each from the term before to its own"
    log_discounts = -np.cumsum(forces * np.diff(terms, prepend=0.0))
    made = f"{counted(count, 'forward rate')} with {compounding} compounding, {span}"
    return Curve(terms[terms > 0], log_discounts[terms > 0]), made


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
    rate = written / UNITS[source.unit or "decimal"]
    if source.unit is None and not _FLAT_DECIMALS[0] <= rate <= _FLAT_DECIMALS[1]:
        raise InputError(
            f"rate = {rate:g} would be {100 * rate:g}% a year, as rates are decimals. For {rate:g}%, write "
            f'{rate / 100:g} or set unit = "percent"; to confirm it, set unit = "decimal".'
        )
    if not POSSIBLE[0] <= rate < POSSIBLE[1]:
        raise InputError(f"rate = {written:g} is {100 * rate:g}% a year, outside -20% to 100%. Check `unit`.")
    compounding = source.compounding or "annual"
    note = f"A flat rate of {rate:.3%} with {compounding} compounding."
    return Reading(Curve.flat(rate, compounding), (note,))
