"""What a mix must meet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from strategies._errors import StrategyError
from strategies._weights import TOTAL_TOLERANCE, Array, asset_names, finite, in_order, percent, require_known
from strategies.optimizer._feasible_set import Limit, Region

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Group:
    """Assets whose weights must together lie between `low` and `high`."""

    assets: Sequence[str]
    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.assets, str):
            raise StrategyError(f"A group's assets must be a list of names. Write [{self.assets!r}].")
        object.__setattr__(self, "assets", asset_names(self.assets))
        _pair(" + ".join(map(str, self.assets)), (self.low, self.high))


@dataclass(frozen=True)
class Constraints:
    """What a mix must meet, besides totalling 100%.

    Attributes:
        bounds: The lowest and highest weight, by asset name. An asset that is not named has (0, 1).
        min_mean: A floor on the outcome's mean, in every model.
        min_tail: A floor on the outcome's tail mean at the objective's `level`, in every model.
        groups: Bounds on the total weight of several assets, by the group's name.
        max_leverage: A cap on the sum of absolute weights, which is 1 with no short position.
        max_turnover: A cap on half the sum of absolute changes from `current`.
        current: The weights held now, by asset name.
        max_volatility: A cap on sqrt(w' C w), with C the `covariance`.
        covariance: Labelled by asset on both axes. For one period it defaults to each model's own.
        exposures: Linear combinations of the weights that must not be negative: by name, the coefficient
            of each asset. An asset that is not named has 0.
    """

    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    min_mean: float | None = None
    min_tail: float | None = None
    groups: Mapping[str, Group] = field(default_factory=dict)
    max_leverage: float | None = None
    max_turnover: float | None = None
    current: Mapping[str, float] | None = None
    max_volatility: float | None = None
    covariance: "pd.DataFrame | None" = None
    exposures: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "bounds", {name: _pair(name, pair) for name, pair in self.bounds.items()})
        for name in ("min_mean", "min_tail", "max_leverage", "max_turnover", "max_volatility"):
            if (value := getattr(self, name)) is not None:
                finite(value, name)
        for name, group in self.groups.items():
            if not isinstance(group, Group):
                raise StrategyError(f"The group {name!r} must be a Group(assets, low, high), not {group!r}.")
        for name, coefficients in self.exposures.items():
            row = [finite(each, f"{asset!r} in exposure {name!r}") for asset, each in coefficients.items()]
            if not any(row):
                raise StrategyError(f"The exposure {name!r} is 0 for every mix. Leave it out.")
        if self.max_turnover is not None and self.current is None:
            raise StrategyError("max_turnover needs `current`, the weights from which it is measured.")
        for given, cap in (("current", "max_turnover"), ("covariance", "max_volatility")):
            if getattr(self, given) is not None and getattr(self, cap) is None:
                raise StrategyError(f"`{given}` has no effect without {cap}. Set that, or leave it out.")
        if self.current is not None:
            total = math.fsum(
                finite(w, f"The current weight of {name!r}") for name, w in self.current.items()
            )
            if abs(total - 1) > TOTAL_TOLERANCE:
                raise StrategyError(f"The current weights total {percent(total)}. Make them total 100%.")

    def check(self, assets: Sequence[str]) -> None:
        """Refuse unknown assets, and limits on the weights that no mix can meet.

        What needs outcomes is left to the optimiser: the floors, and `max_volatility` with no `covariance`.
        """
        region_of(self, assets, roots=())


def region_of(
    constraints: Constraints, assets: Sequence[str], roots: Sequence[Array] | None = None
) -> Region:
    """Return the mixes that the limits on the weights allow, refusing limits that allow none.

    `roots` stand in for a missing covariance: matrices R of shape (rows, assets) with R'R a covariance.
    """
    c = constraints
    require_known(c.bounds, asset_names(assets), "bounds")
    pairs = np.array([c.bounds.get(name, (0.0, 1.0)) for name in assets], dtype=np.float64)
    limits = []
    for name, coefficients in c.exposures.items():
        require_known(coefficients, assets, f"coefficients of exposure {name!r}")
        row = in_order(coefficients, assets)
        limits.append(Limit("exposures", f"the floor of exposure {name!r}", 0.0, row, sign=-1))
    for name, group in c.groups.items():
        require_known(group.assets, assets, f"assets of group {name!r}")
        row = in_order(dict.fromkeys(group.assets, 1.0), assets)
        limits.append(Limit("groups", f"the lower bound of group {name!r}", group.low, row, sign=-1))
        limits.append(Limit("groups", f"the upper bound of group {name!r}", group.high, row))
    unit = np.eye(len(assets))[None]
    if c.max_leverage is not None:
        limits.append(Limit("max_leverage", "max_leverage", c.max_leverage, unit, norm=1))
    if c.max_turnover is not None and c.current is not None:
        require_known(c.current, assets, "current weights")
        # The weights total 1, so w - current is (I - current 1') w.
        change = (unit - in_order(c.current, assets)[:, None]) / 2
        limits.append(Limit("max_turnover", "max_turnover", c.max_turnover, change, norm=1))
    if c.max_volatility is not None:
        if c.covariance is not None:
            roots = [square_root(_covariance(c.covariance, assets))]
        if roots is None:
            raise StrategyError("max_volatility needs `covariance`, a DataFrame labelled by asset.")
        if roots:
            limits.append(
                Limit("max_volatility", "max_volatility", c.max_volatility, np.array(roots), norm=2)
            )
    return Region(pairs[:, 0], pairs[:, 1], limits)


def square_root(matrix: Array) -> Array:
    """Return a square R for which R'R is the positive semi-definite `matrix`."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return np.asarray(np.sqrt(np.maximum(eigenvalues, 0.0))[:, None] * vectors.T)


def _covariance(table: "pd.DataFrame", assets: Sequence[str]) -> Array:
    if not hasattr(table, "columns"):
        raise StrategyError("covariance must be a DataFrame with the assets' names on both axes.")
    for labels in (asset_names(table.index), asset_names(table.columns)):
        if missing := [name for name in assets if name not in labels]:
            raise StrategyError(f"covariance lacks {missing[0]!r}. Give each asset a row and a column.")
    cells = table.loc[list(assets), list(assets)].to_numpy()
    matrix = np.array([[finite(cell, "Each entry of covariance") for cell in row] for row in cells])
    rounding = 1e-9 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > rounding or np.linalg.eigvalsh(matrix)[0] < -rounding:
        raise StrategyError("covariance must be symmetric and positive semi-definite. Check its entries.")
    return matrix


def _pair(name: str, pair: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise StrategyError(f"The bounds of {name!r} must be [lowest, highest], not {pair!r}.") from None
    low, high = finite(low, f"The lower bound of {name!r}"), finite(high, f"The upper bound of {name!r}")
    if low > high:
        raise StrategyError(
            f"The lower bound of {name!r}, {percent(low)}, is above its upper bound, {percent(high)}. "
            "Give the lower one first."
        )
    return low, high
