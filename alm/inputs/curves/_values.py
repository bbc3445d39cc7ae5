"""A curve's numbers as decimals: rates in their unit, or discount factors."""

import re

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.inputs.tables import Table, numbers

UNITS = {"decimal": 1.0, "percent": 100.0, "bp": 10_000.0}
POSSIBLE = (-0.2, 1.0)
# Without a unit, rates in this range are decimals. It is narrow, because publishers quote in percent and
# have printed whole curves within a few tenths of zero.
_DECIMALS = (-0.02, 0.1)
_WIDEST_SPREAD = 0.05
_PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"(?<![a-z])(?:bps?|basis ?(?:points?|punkten?|punten))(?![a-z])", re.IGNORECASE)
_NAMES = {"decimal": "decimals", "percent": "percent", "bp": "basis points"}
AS_FACTORS = 'The numbers look like discount factors. If they are, set quotes = "discount"'


def look_like_factors(table: Table, terms: Array) -> bool:
    """Whether the numbers, taken as the prices of 1, would give an ordinary curve."""
    read = numbers(table, "rate", small=True, percent=True)
    values, later = read.values[terms > 0], terms[terms > 0]
    if read.percent.any() or values.size < 2 or not (values > 0).all() or values.max() <= _DECIMALS[1]:
        return False
    implied = -np.log(values) / later
    return bool(implied.min() > -0.015 and implied.max() < 0.2 and np.ptp(implied) < _WIDEST_SPREAD)


def discount_factors(table: Table, terms: Array, unit: str | None) -> Array:
    """(n,) the price of 1 at each term."""
    read = numbers(table, "rate", small=True, percent=True)
    values = read.values / np.where(read.percent, 100.0, UNITS[unit or "decimal"])
    with np.errstate(all="ignore"):
        implied = np.where(terms > 0, values ** (-1 / terms) - 1, np.where(values == 1, 0, np.inf))
    table.reject(
        "rate",
        ~((values > 0) & (implied >= POSSIBLE[0]) & (implied < POSSIBLE[1])),
        'is not the price of 1 at that term. Check `quotes`; for prices of 100, set unit = "percent".',
    )
    return np.asarray(values)


def _too_steep(terms: Array, values: Array) -> bool:
    """Whether, as decimals, the rates span over 5 points: within ten years, or in whole points throughout."""
    known = np.isfinite(values)
    whole = np.allclose(100 * values[known], np.round(100 * values[known]), rtol=0, atol=1e-9)
    compared = values[known & (whole | (terms <= 10))]
    return bool(compared.size and np.ptp(compared) > _WIDEST_SPREAD + 1e-9)


def decimal_rates(table: Table, terms: Array, unit: str | None) -> Array:
    """(n,) the rates as decimals."""
    read = numbers(table, "rate", small=True, percent=True)
    values, header = read.values, table.headers["rate"]
    outside = (values < _DECIMALS[0]) | (values > _DECIMALS[1])
    ask = 'Set unit = "percent" or unit = "decimal".'
    reason = "as `unit` says"
    if read.percent.any():
        # A workbook stores a decimal and shows a percentage, so either `unit` describes it.
        if unit == "bp" or (unit == "decimal" and (read.percent & ~table.native("rate")).any()):
            raise table.error(f'The rates have % signs, but unit = "{unit}". Remove `unit`.')
        table.reject("rate", ~read.percent & (values != 0), "has no % sign, unlike other rates. Add it.")
        unit, reason = "percent", "as the file shows them with % signs"
    elif _BASIS_POINTS.fullmatch(re.sub(r"^.*[(\[_]|^.* in |^\w+ (?=bp)|[)\]]$", "", header)):
        if unit not in (None, "bp"):
            raise table.error(f'The header says basis points, but unit = "{unit}". Remove `unit`.')
        unit, reason = "bp", "as their header says"
    elif unit is None and _PERCENT.search(header):
        if not outside.any() and not np.isnan(values).any():
            raise table.error(
                f"The header says percent, but the rates are small enough to be decimals. {ask}"
            )
        unit, reason = "percent", "as their header says"
    elif unit is None:
        if outside.any():
            first = int(outside.argmax())
            x = values[first]
            raise InputError(
                f"{table.grid.place}, {table.cell('rate', first)} would be {100 * x:g}% a year as a decimal, "
                f'so the rates may be in percent or basis points. Set unit = "percent" if it means {x:g}%, '
                f'unit = "bp" if {x / 100:g}%, or unit = "decimal".'
            )
        if _too_steep(terms, values):
            raise table.error(
                f"The rates run from {np.nanmin(values):g} to {np.nanmax(values):g}: either a very steep "
                f"curve in decimals, or one near zero in percent. {ask}"
            )
        unit, reason = "decimal", "the default"
    table.notes.append(f"Rates are read as {_NAMES[unit]}, {reason}.")
    if unit == "bp":
        table.understand(_BASIS_POINTS)
    elif unit == "percent" or reason == "as `unit` says":
        table.understand(_PERCENT)
    rates = values / UNITS[unit]
    impossible = (rates < POSSIBLE[0]) | (rates >= POSSIBLE[1])
    table.reject("rate", impossible, "is outside -20% to 100% a year. Correct it, or check `unit`.")
    return rates
