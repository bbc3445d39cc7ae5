"""From a dated column to a series: aggregation to the frequency, transforms, and the check of the unit."""

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError
from alm.inputs.history._dates import DAY, MONTHS, first_day, labels, period_of
from alm.inputs.schema import SeriesSection, yield_term

LONGEST_CLOSURE = 4  # weekdays in a row without a value that pass for holidays
_LONGEST_AT_ENDS = 2  # the same where a column starts or stops, which is more likely a cut


def aggregated(values: pd.Series, own: str, frequency: str, how: str) -> pd.Series:
    """The last value, mean or sum of each period. A period that lacks what `how` needs is left out."""
    values = values.dropna()
    if own == frequency or values.empty:
        return values
    index = values.index.to_numpy()
    days = first_day(index, own)
    periods = period_of(days, frequency)
    if own == "daily":
        opens = np.r_[True, np.diff(periods) > 0]
        closes = np.r_[opens[1:], True]
        since = np.where(opens, first_day(periods, frequency), np.roll(days, 1) + DAY)
        before = np.busday_count(since, days)
        after = np.busday_count(days + DAY, first_day(periods + 1, frequency))
        ends_well, unbroken = closes & (after <= LONGEST_CLOSURE), before <= LONGEST_CLOSURE
        ends_well[-1] &= after[-1] <= _LONGEST_AT_ENDS
        unbroken[0] &= before[0] <= _LONGEST_AT_ENDS
        if not np.is_busday(days).any():  # weekly rows dated at the weekend: no week may be missing
            ends_well = first_day(periods + 1, frequency) - days <= 7 * DAY
            unbroken = (days - since).astype(np.int64) < 7
        whole = pd.Series(unbroken).groupby(periods).all()
    else:
        parts = MONTHS[frequency] // MONTHS[own]
        ends_well = index % parts == parts - 1
        whole = values.groupby(periods).size() == parts
    complete = pd.Series(ends_well).groupby(periods).any() & (whole | (how == "last"))
    result: pd.Series = values.groupby(periods).agg(how)
    return result[complete]


def transformed(values: pd.Series, name: str, source: SeriesSection, frequency: str) -> pd.Series:
    """The logarithm or continuous rate that the spec asks for. A log change still needs its difference."""
    x, term = values.to_numpy(), yield_term(name) or 1.0
    with np.errstate(all="ignore"):
        match source.compounding or source.transform:
            case "log" | "log-change":
                result = np.log(x)
            case "log1p" | "annual":
                result = np.log1p(x)
            case "semiannual":
                result = 2 * np.log1p(x / 2)
            case "simple":
                result = np.log1p(x * term) / term
            case "discount":  # bills are quoted on a year of 360 days
                result = -np.log1p(-x * term * 365 / 360) / term
            case _:
                result = x
    if (bad := np.flatnonzero(~np.isnan(x) & ~np.isfinite(result))).size:
        raise InputError(
            f"The value at {labels(values.index.to_numpy()[bad[:1]], frequency)[0]} is {x[bad[0]]:g}, which "
            f"'{source.compounding or source.transform}' cannot take. Correct it, the unit or the transform."
        )
    return pd.Series(result, index=values.index)


def check_unit(values: Array, name: str, source: SeriesSection, step: float) -> None:
    """Refuse (n,) decimals, `step` years apart, whose size belies the unit. They are not yet transformed."""
    if source.transform == "log-change" or source.divide_by:
        return
    if source.transform == "none" and not source.compounding:
        values = values * source.scale  # only here can a scale stand in for a unit
    usual, largest = float(np.median(np.abs(values))), float(np.abs(values).max())
    if yield_term(name) or source.compounding:
        large, small = usual > 0.2 or largest > 0.5, largest < 0.002
    elif name == "equity":
        volatility = values.std() / np.sqrt(step)
        large, small = usual > 0.5 or volatility > 1.5, volatility < 0.01
    elif name == "inflation":
        large, small = usual / step > 0.5, largest / step < 0.003
    else:
        large, small = usual > 0.5, largest < 0.002
    if large and source.unit != "percent":
        remedy = 'If they are percentages, set unit = "percent"; if an index, transform = "log-change".'
    elif large:
        remedy = 'If they are an index, remove the unit and set transform = "log-change".'
    elif small and source.unit == "percent":
        remedy = 'If they are decimals already, set unit = "decimal".'
    else:
        return
    raise InputError(
        f"The unit looks wrong: as read, the values are typically {usual * 100:,.3g}% and at most "
        f"{largest * 100:,.5g}%. {remedy} If they are right, set check_unit = false."
    )
