"""Array types, and the conversion of users' numbers into them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liabilities._errors import LiabilityError

Floats = NDArray[np.float64]


def finite_vector(values: ArrayLike, what: str) -> Floats:
    """Return a copy of `values` as an (n,) array of finite floats; `what` names them in a refusal."""
    try:
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise LiabilityError(f"{what} cannot be read ({error}). Give a list of numbers.") from None
    if vector.ndim != 1:
        raise LiabilityError(f"{what} have shape {vector.shape}. Give a flat list of numbers.")
    bad = np.flatnonzero(~np.isfinite(vector))
    if bad.size:
        raise LiabilityError(
            f"{what} hold {vector[bad[0]]} as entry {bad[0] + 1}. Give a finite number for every entry."
        )
    return vector


def read_only(array: Floats) -> Floats:
    """Lock `array` against writing, so that a frozen record stays as it was checked."""
    array.flags.writeable = False
    return array
