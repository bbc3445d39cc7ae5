"""The mean of the worst outcomes."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from strategies._errors import StrategyError
from strategies._weights import Array, finite, percent


def checked_level(level: float) -> float:
    """Return a confidence level, refusing one that leaves no tail."""
    if not 0 <= finite(level, "level") < 1:
        raise StrategyError(f"level must be at least 0 and below 1, not {level}. For the worst 5%, use 0.95.")
    return float(level)


def checked_values(values: ArrayLike) -> Array:
    """Return (scenarios,) finite numbers, refusing anything else."""
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != 1 or not array.size:
        raise StrategyError(f"values must hold one number for each scenario, not shape {array.shape}.")
    if not np.isfinite(array).all():
        raise StrategyError("values must be finite. Remove or mend the missing and infinite ones.")
    return array


def tail_size(count: int, level: float) -> float:
    """Return how many of `count` scenarios the tail holds: a whole number if only rounding says otherwise."""
    size = count * (1 - level)
    return float(round(size)) if math.isclose(size, round(size), rel_tol=1e-12) else size


def tail(values: Array, level: float) -> tuple[NDArray[np.intp], Array]:
    """Return the positions of the worst of the (scenarios,) `values`, and their shares of the tail."""
    size = tail_size(len(values), level)
    count = math.ceil(size)
    shares = np.full(count, 1 / size)
    shares[-1] = (size - (count - 1)) / size
    return np.argpartition(values, count - 1)[:count], shares


def thin_tail(count: int, level: float, wanted: int) -> str | None:
    """Return a warning if the tail holds fewer than `wanted` scenarios."""
    size = tail_size(count, level)
    if size >= wanted:
        return None
    return (
        f"There are too few paths in the tail: the worst {percent(1 - level)} of {count:,} paths is "
        f"{size:.3g} of them. Use at least {math.ceil(round(wanted / (1 - level), 6)):,} paths, "
        "or a lower level."
    )


def tail_mean(values: ArrayLike, level: float = 0.95) -> float:
    """Return the mean of the lowest `1 - level` of equally likely `values`, shape (scenarios,).

    The scenario on the edge of the tail counts in part. The conditional value at risk of losses is
    `-tail_mean(-losses, level)`. Warns if the tail holds less than one scenario.
    """
    level = checked_level(level)
    array = checked_values(values)
    if warning := thin_tail(len(array), level, wanted=1):
        warnings.warn(warning, stacklevel=2)
    worst, shares = tail(array, level)
    return float(shares @ array[worst])
