"""Weights by name and by position, and the set of mixes that bounds allow."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from strategies._errors import StrategyError

Array = NDArray[np.float64]

TOTAL_TOLERANCE = 1e-9
"""How far a total may lie from 1 and still count as 100%."""


def percent(share: float) -> str:
    """Format a share with enough digits that a refused total never reads as 100%."""
    return f"{100 * share:.12g}%"


def finite(value: object, what: str) -> float:
    """Return `value` as a float, refusing anything but a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise StrategyError(f"{what} must be a finite number, not {value!r}.")
    return float(value)


def asset_names(assets: Iterable[str]) -> tuple[str, ...]:
    """Return the names, refusing none at all and repeats."""
    names = tuple(assets)
    if not names:
        raise StrategyError("There are no assets to choose from. Give at least one.")
    for name, count in Counter(names).items():
        if count > 1:
            raise StrategyError(f"The asset {name!r} appears {count} times. Give each asset its own name.")
    return names


def require_known(names: Iterable[str], assets: Sequence[str], what: str) -> None:
    """Refuse any of `names` that is not among `assets`."""
    known = [str(asset) for asset in assets]
    for name in names:
        if name not in assets:
            close = get_close_matches(str(name), known, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise StrategyError(
                f"The {what} name an unknown asset, {name!r}. {hint}The assets are: {', '.join(known)}."
            )


def in_order(weights: Mapping[str, float], assets: Sequence[str]) -> Array:
    """Return the (assets,) weights in the order of `assets`, with 0 for those not named."""
    require_known(weights, assets, "weights")
    return np.array([weights.get(name, 0.0) for name in assets], dtype=np.float64)


def nearest_mix(point: Array, lower: Array, upper: Array) -> Array:
    """Return the mix within the bounds that is nearest to `point`. All are (assets,).

    It is clip(point + shift) for the shift that makes the total 1. The total is piecewise linear in the
    shift, with a corner wherever a weight meets a bound.
    """
    shifts = np.sort(np.concatenate([lower - point, upper - point]))
    totals = np.clip(point + shifts[:, None], lower, upper).sum(axis=1)
    shift = float(np.interp(1.0, totals, shifts))
    return np.asarray(np.clip(point + shift, lower, upper))


def tidy(weights: Array, lower: Array, upper: Array) -> Array:
    """Clear a solver's dust: put weights that are all but on a bound on it, and restore the total."""
    dust = 1e-7
    at_lower, at_upper = weights < lower + dust, weights > upper - dust
    floor = np.where(at_upper & ~at_lower, upper, lower)
    ceiling = np.where(at_lower, lower, upper)
    if floor.sum() > 1 + 1e-14 or ceiling.sum() < 1 - 1e-14:
        floor, ceiling = lower, upper
    return nearest_mix(weights, floor, ceiling) + 0.0  # adding zero turns -0.0 into 0.0
