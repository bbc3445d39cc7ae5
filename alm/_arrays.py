"""The array type used throughout, and short cuts for what is done at every date."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def lowest(values: Array) -> float:
    """`values.min()`, in a third of the time for a block's paths. It is NaN if any value is."""
    return values.item(values.argmin()) if values.size else np.inf


def is_nothing(amount: Array | float) -> bool:
    """Whether it is a plain zero, at which most funds leave most flows."""
    return not (isinstance(amount, np.ndarray) or amount)


def plus(amount: Array, more: Array | float) -> Array:
    """The sum; or `amount` itself, if there is nothing to add."""
    return amount if is_nothing(more) else amount + more


def accumulate(rows: NDArray[Any]) -> NDArray[Any]:
    """`rows.cumsum(axis=0)` in place, which is several times faster a row at a time."""
    for k in range(1, len(rows)):
        rows[k] += rows[k - 1]
    return rows
