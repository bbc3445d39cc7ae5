"""Checks that turn a user's values into the model's arrays."""

from typing import Any

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._interface import MAX_YEARS, finite_number

Schedule = tuple[tuple[float, float], ...]

_LOOKS_DECIMAL = 0.1


def finite_array(name: str, value: Any, shape: tuple[int, ...], meaning: str) -> Array:
    """`value` as a read-only array of that shape; `meaning` tells the user what its entries are."""
    size = f"{shape[0]} numbers" if len(shape) == 1 else f"{shape[0]} rows of {shape[1]} numbers"
    try:
        entries = np.array(value, dtype=object)
    except ValueError:
        entries = np.empty(0, dtype=object)
    if entries.shape != shape:
        raise InputError(f"{name} has the wrong shape. Give {size}: {meaning}.")
    array = np.array([finite_number(f"An entry of {name}", entry) for entry in entries.flat]).reshape(shape)
    array.flags.writeable = False
    return array


def checked_target(value: Any) -> float | Schedule:
    """The inflation target: a number, or (year, target) pairs from year 0."""
    if not isinstance(value, list | tuple | np.ndarray):
        return _checked_schedule([(0, finite_number("pibar", value))])[0][1]
    return _checked_schedule(value)


def _checked_schedule(value: Any) -> Schedule:
    pairs = finite_array(
        "pibar", value, (max(len(value), 1), 2), "[year, target], as in [[0, 2.0], [5, 3.0]]"
    )
    years, levels = pairs.T
    if years[0] != 0 or (np.diff(years) <= 0).any() or (4 * years % 1).any() or years[-1] > MAX_YEARS:
        raise InputError(
            f"pibar changes in years {years.tolist()}. Use years that start at 0 and increase, "
            f"in whole quarters, up to {MAX_YEARS}."
        )
    if 0 < np.abs(levels).max() < _LOOKS_DECIMAL:
        raise InputError("pibar looks like a decimal. Give it in percent, as the paper does: 2.0 for 2%.")
    return tuple((float(year), finite_number("pibar", float(level), -2, 20)) for year, level in pairs)


def quarterly_targets(pibar: float | Schedule) -> Array:
    """The target in each quarter from 0 to that of its last change."""
    years, levels = np.array(pibar if isinstance(pibar, tuple) else [(0, pibar)]).T
    return np.asarray(levels[np.searchsorted(4 * years, np.arange(4 * years[-1] + 1), side="right") - 1])
