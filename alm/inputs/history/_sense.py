"""Values of a history that are no observations: codes for a missing value, and changes over 12 months."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm._errors import InputError
from alm.inputs.history._dates import MONTHS, labels
from alm.inputs.schema import CHANGES, SeriesSection, yield_term

# These limits are our own.
_CODE = re.compile(r"-?9{2,}(\.9+)?")
_FEWEST, _FAR = 12, 5  # a value stands alone if, among this many, it lies this many times further out
_JUMP = 0.01  # to or from a value of exactly 0
_HIGH_INFLATION, _SMOOTH = 0.08, 0.85  # a yearly mean, and a correlation from one period to the next
_CONFIRM = "If the values are right, set check_unit = false."


def _written(value: float, source: SeriesSection) -> str:
    return f"{value * (100 if source.unit == 'percent' else 1):.10g}"


def _when(values: pd.Series, where: np.ndarray, frequency: str) -> str:
    dates = labels(values.index.to_numpy()[where], frequency)
    return dates[0] if len(dates) == 1 else f"{len(dates):,} dates from {dates[0]} to {dates[-1]}"


def refuse_codes(values: pd.Series, source: SeriesSection, frequency: str) -> None:
    """Refuse a row of nines, such as -99.99, that lies far outside the other values."""
    x = values.to_numpy()
    if not x.size or source.divide_by:
        return
    codes = [each for each in (x.min(), x.max()) if _CODE.fullmatch(_written(each, source))]
    others = x[~np.isin(x, codes)]
    for code in codes if others.size else ():
        low, high = others.min(), others.max()
        if code < min(low - (high - low) / 2, 0) or code > 3 * max(high, -low):
            text = _written(code, source)
            listed = ", ".join([*(f"{each:g}" for each in source.missing), text])
            raise InputError(
                f"The value at {_when(values, x == code, frequency)} is {text}, which looks like a code for "
                f"a missing value. If it is, set missing = [{listed}]. {_CONFIRM}"
            )


def refuse_yearly_changes(values: pd.Series, source: SeriesSection, frequency: str) -> None:
    """Refuse inflation by month or quarter that is as high and as smooth as changes over 12 months are."""
    x, step = values.to_numpy(), MONTHS[frequency] / 12
    if not 0 < step < 1 or source.transform == "log-change" or len(x) < _FEWEST:
        return
    mean = float(x.mean()) * source.scale
    smooth = (
        np.mean(np.diff(x) ** 2) <= 2 * (1 - _SMOOTH) * x.var() or np.abs(np.diff(x)).mean() < x.mean() / 5
    )
    if smooth and _HIGH_INFLATION * step < mean < 0.2:
        raise InputError(
            f"As {frequency} changes, these values make inflation of {mean / step:.1%} a year. They look "
            f'like changes over 12 months, of {mean:.1%}. Give the index with transform = "log-change"; '
            f'or fit with frequency = "annual" and aggregate = "last". {_CONFIRM}'
        )


def odd_values(values: pd.Series, name: str, source: SeriesSection, frequency: str) -> Iterator[str]:
    """Warnings on zeros that a level jumps to, and on a value far from all others."""
    x = values.to_numpy()
    zero = x == 0
    if name not in CHANGES and zero.any() and (yield_term(name) or x.min() == 0):
        jumps = (np.diff(zero) & (np.abs(np.diff(x)) > _JUMP)).any()
        if jumps:
            yield (
                f"Series '{name}' jumps to exactly 0, its value at {_when(values, zero, frequency)}. "
                f"If 0 stands for a missing value, set missing = [0]. {_CONFIRM}"
            )
    if len(distinct := np.unique(x)) >= _FEWEST and not source.divide_by:
        distance = np.abs(distinct - np.median(x))
        if distance.max() > _FAR * np.sort(distance)[-2]:
            far = distinct[distance.argmax()]
            yield (
                f"Series '{name}' is {_written(far, source)} at {_when(values, x == far, frequency)}, far "
                f"from all its other values. Correct it, or list it under `missing`. {_CONFIRM}"
            )
