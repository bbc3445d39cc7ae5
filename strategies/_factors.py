"""Weights for a target split of risk between factors (Jarner and Preisel, eqs 72-74, and beyond)."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from strategies._errors import StrategyError
from strategies._weights import Array, asset_names, finite, percent, tidy
from strategies.optimizer import Constraints, solve

if TYPE_CHECKING:
    import pandas as pd

# Weights that sum to less than this share of their absolute sum would be scaled to over 20 times leverage.
_LEAST_SUM = 0.05
_TIE = 1e-7


def factor_mix(
    loadings: "pd.DataFrame",
    risks: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]] | None = None,
    *,
    proportions: bool = True,
) -> dict[str, float]:
    """Return weights, totalling 1, that carry the factors' `risks`, or come as close as `bounds` allow.

    Args:
        loadings: Each asset's (row) volatility from each factor (column).
        risks: By factor. One that is not named is to be zero.
        bounds: By asset; one that is not named has (0, 1). With None there are no bounds, and the assets
            must be able to carry the risks exactly.
        proportions: Whether only the split counts, so that the closest exposure is the one at the least
            angle. Otherwise the risks are volatilities, the closest is at the least distance, and a row of
            zeros (cash) takes up the rest. Of equally close mixes, the most evenly spread is taken.
    """
    assets, matrix = asset_names(loadings.index), loadings.to_numpy(dtype=np.float64).T
    if unknown := [name for name in risks if name not in loadings.columns]:
        raise StrategyError(f"There is no factor {unknown[0]!r}. Use: {', '.join(loadings.columns)}.")
    wanted = np.array([finite(risks.get(name, 0.0), f"The risk of {name}") for name in loadings.columns])
    if not wanted.any() or not np.isfinite(matrix).all() or not matrix.any():
        raise StrategyError("The risks and the loadings must be finite, and not all zero.")
    size = np.abs(matrix).max()
    matrix, wanted = matrix / size, wanted / (np.abs(wanted).max() if proportions else size)
    if bounds is None:
        weights = _exact(matrix, wanted, proportions)
    else:
        Constraints(bounds).check(assets)
        lower, upper = np.array([bounds.get(name, (0.0, 1.0)) for name in assets], dtype=np.float64).T
        weights = tidy(_closest(matrix, wanted, lower, upper, proportions), lower, upper)
    return dict(zip(assets, weights.tolist(), strict=True))


def _exact(matrix: Array, wanted: Array, proportions: bool) -> Array:
    if not proportions:
        matrix, wanted = np.vstack([matrix, np.ones(matrix.shape[1])]), np.append(wanted, 1.0)
    weights = np.linalg.lstsq(matrix, wanted)[0]
    if not np.allclose(matrix @ weights, wanted, rtol=0, atol=1e-9):
        raise StrategyError("No mix of these assets carries those risks. Add assets, or give bounds.")
    if proportions and (share := weights.sum() / np.abs(weights).sum()) < _LEAST_SUM:
        raise StrategyError(
            f"The weights for this split sum to {percent(round(share, 3))} of their gross size, so no "
            "sensible positive scale makes them total 100%. Give a volatility, and cash takes up the rest."
        )
    return np.asarray(weights / weights.sum())


def _closest(matrix: Array, wanted: Array, lower: Array, upper: Array, proportions: bool) -> Array:
    """Leaving the total of the holdings free turns the least angle into a least distance, which is convex."""
    import cvxpy as cp

    holdings = cp.Variable(matrix.shape[1])
    total = cp.sum(holdings)
    limits: list[Any] = [holdings >= lower * total, holdings <= upper * total]
    limits.append(total >= 0 if proportions else total == 1)

    def least(aim: Any, *more: Any) -> Array:
        problem = cp.Problem(cp.Minimize(aim), [*limits, *more])
        solve(problem, "Widen the bounds.", tol_gap_abs=1e-12, tol_gap_rel=1e-10)
        return np.asarray(holdings.value)

    reached = matrix @ least(cp.sum_squares(matrix @ holdings - wanted))
    if proportions and np.linalg.norm(reached) < 1e-4:
        raise StrategyError("No mix within the bounds leans toward this split at all. Widen the bounds.")
    best = least(cp.sum_squares(holdings), cp.abs(matrix @ holdings - reached) <= _TIE)
    return np.asarray(best / best.sum())
