"""Axes with round ticks."""

import math

from reports.document._blocks import Axis
from reports.document._formats import Format, amount_unit


def _step(extent: float, intervals: int) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that covers the extent in so many intervals."""
    least = extent / intervals
    power = 10.0 ** math.floor(math.log10(least))
    return next(m * power for m in (1, 2, 5, 10) if m * power >= least * (1 - 1e-9))


def value_axis(low: float, high: float, *, percent: bool, intervals: int = 5, unit: float = 1.0) -> Axis:
    """An axis from a round value at or below `low` to one at or above `high`, labelled in `unit`s."""
    high = max(high, low + (0.01 if percent else unit))
    step = _step(high - low, intervals)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    digits = max(0, math.ceil(-math.log10(step * (100 if percent else 1 / unit)) - 1e-9))
    show = Format("percent" if percent else "decimal", digits)
    return Axis(
        first * step, last * step, [(i * step, show(i * step / unit)) for i in range(first, last + 1)]
    )


def amount_axis(low: float, high: float, intervals: int) -> Axis:
    """An axis of amounts whose labels stay short: thousands are k, and millions m."""
    unit, suffix = amount_unit(max(high, -low))
    if unit == 1 and high >= 10_000:
        unit, suffix = 1e3, " k"
    axis = value_axis(low, high, percent=False, intervals=intervals, unit=unit)
    return Axis(axis.low, axis.high, [(at, label + suffix if at else "0") for at, label in axis.ticks])


def year_axis(first: int, last: int, margin: float = 0.0) -> Axis:
    step = max(1, round(_step(max(last - first, 1), 6)))
    ticks = [(year, str(year)) for year in range(first, last + 1) if year % step == 0 or year == first]
    return Axis(first - margin, max(last + margin, first + 1 - margin), ticks)
