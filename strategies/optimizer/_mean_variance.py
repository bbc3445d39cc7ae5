"""The long-only mean-variance frontier of Markowitz (1952), from given moments."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from strategies._errors import InfeasibleError, SolverError, StrategyError
from strategies._weights import Array, asset_names, finite, percent, require_known
from strategies.optimizer._solver import solve

if TYPE_CHECKING:
    import pandas as pd

_POINTS, _MOST_POINTS = 25, 10_000
_ROUNDING = 1e-12  # of the largest mean or variance
_BREACH = 1e-7  # the most by which a solver may miss a constraint, on the scaled problem
_ACCURACY = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


@dataclass(frozen=True, eq=False)
class MeanVarianceFrontier:
    """Mixes of least variance: (points,) means and volatilities, and (points, assets) weights."""

    means: Array
    volatilities: Array
    weights: "pd.DataFrame"


def mean_variance_frontier(
    means: "Mapping[str, float] | pd.Series[float]",
    covariance: "pd.DataFrame",
    *,
    points: int | None = None,
    targets: Iterable[float] | None = None,
) -> MeanVarianceFrontier:
    """Minimise w'Cw with w'means at each target, weights that total 1, and none below 0.

    Assets are matched by label. The covariance may be singular: several mixes may then share the least
    variance, and one is given. Without `targets`, `points` means (25) run evenly over the efficient part,
    from the safest mix to the highest mean; if those coincide there is one point. A target below the
    safest mix's mean is met exactly, and so is not efficient.
    """
    import cvxpy as cp
    import pandas as pd

    if not isinstance(means, Mapping | pd.Series) or not isinstance(covariance, pd.DataFrame):
        raise StrategyError(
            "Assets are matched by label. Give the means as a dict or Series, and the covariance as a "
            "DataFrame with the same names on its rows and columns."
        )
    if points is not None and targets is not None:
        raise StrategyError("Both points and targets are given. Leave one out.")
    count = _POINTS if points is None else points
    if not isinstance(count, Integral) or not 2 <= count <= _MOST_POINTS:
        raise StrategyError(f"points is {points!r}. Use a whole number from 2 to {_MOST_POINTS:,}.")
    names = asset_names(means.keys())
    mu = np.array([finite(means[name], f"The mean of {name!r}") for name in names])
    root = _root(covariance, names)
    risk = root / (np.linalg.norm(root, axis=0).max() or 1.0)
    low, span, dust = mu.min(), np.ptp(mu), _ROUNDING * np.abs(mu).max()
    span = span if span > dust else np.inf  # equal means constrain nothing
    rows = np.array([np.ones(len(names)), (mu - low) / span])

    w, level = cp.Variable(len(names), name="weights"), cp.Parameter()
    variance, mix = cp.Minimize(cp.sum_squares(risk @ w)), [w >= 0, cp.sum(w) == 1]
    if targets is None:
        safest = _solve(cp.Problem(variance, mix), solver=cp.CLARABEL, **_ACCURACY)
        safest = _polish(safest, risk, rows[:1], np.ones(1))
        if len(root) < len(names) or not root.any():  # of equally safe mixes, only the richest is efficient
            ties = cp.Problem(cp.Maximize(rows[1] @ w), [*mix, risk @ w == risk @ safest])
            safest = _solve(ties, solver=cp.HIGHS)
        one_point = rows[1].max() - rows[1] @ safest <= _BREACH
        wanted = [mu.max()] if one_point else list(np.linspace(mu @ safest, mu.max(), count))
    else:
        wanted = _attainable(targets, mu, dust)

    problem, mixes = cp.Problem(variance, [*mix, rows[1] @ w == level]), []
    for target in wanted:
        level.value = np.clip((target - low) / span, 0, 1)
        found = _solve(problem, solver=cp.CLARABEL, **_ACCURACY)
        mixes.append(_polish(found, risk, rows, np.array([1.0, level.value])))
    weights = np.array(mixes)
    return MeanVarianceFrontier(
        weights @ mu, np.linalg.norm(weights @ root.T, axis=1), pd.DataFrame(weights, columns=list(names))
    )


def _root(covariance: "pd.DataFrame", names: tuple[str, ...]) -> Array:
    """(rank, assets) R with R'R the covariance in the order of `names`; one row of zeros without risk."""
    for labels in (covariance.index, covariance.columns):
        require_known(asset_names(labels), names, "labels of the covariance")
        if missing := [name for name in names if name not in labels]:
            raise StrategyError(f"The covariance lacks {missing[0]!r}. Give each asset a row and a column.")
    cells = covariance.loc[list(names), list(names)].to_numpy()
    matrix = np.empty(cells.shape)
    for i, j in np.ndindex(*cells.shape):
        matrix[i, j] = finite(cells[i, j], f"The covariance of {names[i]!r} and {names[j]!r}")
    size, skew = np.abs(matrix).max(), np.abs(matrix - matrix.T)
    if skew.max() > _ROUNDING * size:
        i, j = divmod(int(skew.argmax()), len(names))
        raise StrategyError(
            f"The covariance of {names[i]!r} and {names[j]!r} is both {matrix[i, j]} and {matrix[j, i]}. "
            "Make the matrix symmetric."
        )
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_ROUNDING * values[-1]:
        raise StrategyError(
            f"The covariance has an eigenvalue of {values[0]:.3g}, so some mix would have a negative "
            "variance. Give its entries with more digits, or move the correlations toward 0."
        )
    kept = values > _ROUNDING * values[-1]
    return np.asarray((vectors[:, kept] * np.sqrt(values[kept])).T if kept.any() else matrix[:1])


def _attainable(targets: Iterable[float], mu: Array, dust: float) -> list[float]:
    wanted = [finite(each, "A target") for each in targets] if isinstance(targets, Iterable) else []
    if not wanted:
        raise StrategyError(f"targets is {targets!r}. Give a list of means, or leave it out.")
    for target in wanted:
        nearest = float(np.clip(target, mu.min(), mu.max()))
        if abs(target - nearest) > dust:
            raise InfeasibleError(
                f"No long-only mix has a mean of {percent(target)}. The nearest is {percent(nearest)}.",
                "targets",
                nearest,
            )
    return wanted


def _solve(problem: Any, **options: Any) -> Array:
    """(assets,) the optimal weights, refused unless they meet every constraint."""
    remedy = "Leave out assets that nearly duplicate others."
    solve(problem, remedy, **options)
    if not (breach := np.max([np.max(each.violation()) for each in problem.constraints])) <= _BREACH:
        raise SolverError(
            f"The solver found no accurate point of the frontier (a constraint is missed by {breach:.2g}). "
            f"{remedy}"
        )
    weights = np.maximum(problem.var_dict["weights"].value, 0.0)
    return np.asarray(weights / weights.sum())


def _polish(weights: Array, risk: Array, rows: Array, levels: Array) -> Array:
    """Clear a solver's dust by solving exactly on the assets held, with `rows @ weights` at `levels`.

    The result replaces `weights` only if it is feasible and no riskier.
    """
    held = weights > _BREACH
    while held.any():
        gram, among = risk[:, held].T @ risk[:, held], rows[:, held]
        system = np.block([[gram, among.T], [among, np.zeros((len(rows), len(rows)))]])
        gaps = np.concatenate([-gram @ weights[held], levels - among @ weights[held]])
        exact = np.zeros_like(weights)
        exact[held] = weights[held] + np.linalg.lstsq(system, gaps, rcond=_ROUNDING)[0][: held.sum()]
        if exact[held].min() > _ROUNDING:
            feasible = np.abs(rows @ exact - levels).max() <= _ROUNDING
            safe = np.linalg.norm(risk @ exact) <= np.linalg.norm(risk @ weights) + _BREACH
            return exact if feasible and safe else weights
        held[np.where(held, exact, np.inf).argmin()] = False
    return weights
