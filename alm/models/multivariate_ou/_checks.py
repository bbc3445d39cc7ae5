"""Checks on the vectors, matrices and names that a return process is given."""

from collections.abc import Sequence

import numpy as np

from alm._arrays import Array
from alm._errors import InputError


def numbers(name: str, value: object, shape: tuple[int, ...] | None = None) -> Array:
    """A read-only copy of `value` as finite floats: of `shape`, or else a flat list of any length."""
    try:
        array = np.array(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Give every row in full.") from None
    if array.dtype.kind not in "iuf" or not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} is {value!r}. Use finite numbers.")
    if np.abs(array).max() > 1e100:  # their products would overflow
        raise InputError(f"{name} holds a number beyond 1e100. Check its units.")
    array = np.array(array, dtype=float, ndmin=len(shape) if shape and array.size == 1 else 1)
    if shape is None and array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}. Use a flat list of numbers.")
    if shape is not None and array.shape != shape:
        raise InputError(
            f"{name} has shape {array.shape}, but there are {shape[0]} series, as counted in mu. "
            f"Use shape {shape}."
        )
    array.flags.writeable = False
    return array


def series_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    """`count` distinct names: series_1, series_2, ... if none are given."""
    if names is None:
        return tuple(f"series_{i + 1}" for i in range(count))
    if (
        not isinstance(names, list | tuple)
        or not all(isinstance(name, str) and name for name in names)
        or not len(names) == len(set(names)) == count
    ):
        raise InputError(f"names is {names!r}. Use a list of {count} different names, one for each series.")
    return tuple(names)
