"""Asset classes from a table of capital-market assumptions, as blends of one model's indices. Ours.

Over a step, class i grows by (W g)_i x exp(e_i - Omega_ii dt / 2) x (1 + premium_i)^dt. Here g is the growth
of cash, equity and the bond indices, each row of W totals 1, and e is normal with covariance Omega dt and
independent of the model. Under Q there is no premium, so every class over cash is a martingale.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._matrices import nearest_semidefinite
from alm.models import ScenarioSource, Stream, known_equity_premiums, sample_blocks
from alm.projection.assets._returns import Asset, asset_growth, blend_growth, given_indices

_CASH, _EQUITY = 0, 1
_PILOT_PATH_YEARS = 200_000  # for the means
_FIRST_YEAR_PATHS = 80_000  # more for the covariances
_ROUNDS = 6
_LEAST_EQUITY_VOLATILITY = 0.01  # a model's equity with less is not scaled, and residuals carry the risk


@dataclass(frozen=True, eq=False)
class AssetClasses:
    """What a table asks for. returns: (classes,) a year, over `years`. covariance: (classes, classes).

    assets: of kind class, but for the one that is cash. repair: the largest change made to a correlation.
    """

    assets: tuple[Asset, ...]
    returns: Array
    covariance: Array
    geometric: bool
    years: int
    repair: float = 0.0

    @property
    def equity(self) -> int:
        """The position of the class that follows each model's equity."""
        return [asset.follows for asset in self.assets].index("equity")

    @property
    def is_cash(self) -> np.ndarray:
        return np.array([asset.kind == "cash" for asset in self.assets])

    @property
    def indices(self) -> tuple[Asset, ...]:
        """Cash, equity, and the bond index of each stated duration."""
        bonds = sorted({(a.follows, a.maturity) for a in self.assets if a.follows and a.maturity})
        return (Asset("", "cash"), Asset("", "equity"), *(Asset("", *bond) for bond in bonds))

    def figures_of(self, weights: Array) -> tuple[float, float]:
        """The return and volatility of a (classes,) mix on the table alone, with lognormal returns.

        A mean growth m with variance v has the geometric growth m^2 / sqrt(m^2 + v).
        """
        growth, variance = 1 + self.returns, max(float(weights @ self.covariance @ weights), 0.0)
        if not self.geometric:
            return float(weights @ self.returns), variance**0.5
        mean = weights @ np.sqrt(
            (growth**2 + np.sqrt(growth**4 + 4 * growth**2 * np.diag(self.covariance))) / 2
        )
        return float(mean**2 / np.sqrt(mean**2 + variance) - 1), variance**0.5


class ClassFit(NamedTuple):
    """The classes under one model, and the figures that they reach, in the shapes of `AssetClasses`.

    given: (classes,) true where the model's own scenarios hold the class.
    """

    assets: tuple[Asset, ...]
    returns: Array
    covariance: Array
    given: np.ndarray


class _Pilot(NamedTuple):
    """indices: (years, steps a year, indices, paths) growth. given: by class, (years, paths) growth."""

    indices: Array
    given: dict[int, Array]

    def blends(self, weights: Array) -> Array:
        """(classes, years, paths) yearly growth."""
        growth = blend_growth(weights, self.indices[:, 0])
        for step in range(1, self.indices.shape[1]):
            growth *= blend_growth(weights, self.indices[:, step])
        return growth.swapaxes(0, 1)

    def with_given(self, growth: Array) -> Array:
        for j, own in self.given.items():
            growth[j] = own
        return growth


def fit_classes(classes: AssetClasses, model: ScenarioSource, steps_per_year: int) -> ClassFit:
    """Match the table's mean returns over its years, and its covariance in the first year.

    The model's moments come from a fixed pilot run, so they depend on neither the study's seed nor its paths.
    """
    long = _pilot(classes, model, _PILOT_PATH_YEARS // classes.years, classes.years, steps_per_year, 0)
    first = _pilot(classes, model, _FIRST_YEAR_PATHS, 1, steps_per_year, 1)
    _remove_equity_error(long, model)

    def returns(growth: Array, variances: Array) -> Array:
        """Of the blends with their residuals, and no premium; as growth."""
        if classes.geometric:
            return np.asarray(np.exp(np.log(growth).mean(axis=(1, 2)) - variances / 2))
        return np.asarray(growth.mean(axis=(1, 2)))

    def premiums(weights: Array, variances: Array) -> Array:
        return np.where(
            classes.is_cash, 1.0, (1 + classes.returns) / returns(long.blends(weights), variances)
        )

    def compare(weights: Array) -> tuple[Array, Array, Array]:
        """The covariance that is wanted before premiums, that of the blends, and the residuals' between."""
        mean, reached = _moments(first.blends(weights)[:, 0])
        products, growth, variances = np.outer(mean, mean), long.blends(weights), np.zeros(len(mean))
        for _ in range(3 if classes.geometric else 1):
            scale = (1 + classes.returns) / returns(growth, variances)
            wanted = classes.covariance / np.outer(scale, scale)
            residual = np.log(np.maximum(wanted + products, 1e-3) / (reached + products))
            variances = np.maximum(np.diag(residual), 0.0)
        return wanted, reached, residual

    index_covariance = _moments(first.indices[0].prod(axis=0))[1]
    weights = _weights(classes, index_covariance, lambda trial: compare(trial)[:2])
    residual = _feasible(classes, compare(weights)[2], index_covariance)
    scale = premiums(weights, np.diag(residual))
    assets = tuple(
        asset if asset.kind == "cash" else _fitted(classes, asset, weights[j], row, scale[j] - 1)
        for j, (asset, row) in enumerate(zip(classes.assets, _root(residual), strict=True))
    )

    given = np.isin(np.arange(len(assets)), list(long.given))
    scale, residual = np.where(given, 1.0, scale), residual * np.outer(~given, ~given)
    mean, covariance = _moments(first.with_given(first.blends(weights))[:, 0])
    covariance = covariance * np.exp(residual) + np.outer(mean, mean) * np.expm1(residual)
    reached = scale * returns(long.with_given(long.blends(weights)), np.diag(residual)) - 1
    return ClassFit(assets, reached, covariance * np.outer(scale, scale), given)


def linear_classes(classes: AssetClasses, index_covariance: Array) -> tuple[Array, Array]:
    """The same on instantaneous returns: (classes, indices) weights, and the residuals' covariance."""

    def compare(weights: Array) -> tuple[Array, Array]:
        return classes.covariance, weights @ index_covariance @ weights.T

    weights = _weights(classes, index_covariance, compare)
    return weights, _feasible(classes, np.subtract(*compare(weights)), index_covariance)


def _weights(
    classes: AssetClasses, index_covariance: Array, compare: Callable[[Array], tuple[Array, Array]]
) -> Array:
    """(classes, indices). `compare` gives the covariance that is wanted of some weights, and theirs.

    The bonds are the stated ones, or those of the table's regression on the classes that follow an index.
    Equity is then set, by Newton's method, for each class's covariance with the equity class.
    """
    table, equity, risky = classes.covariance, classes.equity, ~classes.is_cash
    keys = [(index.kind, index.maturity) for index in classes.indices]
    held = np.array([[(a.follows, a.maturity) == key for key in keys] for a in classes.assets], dtype=float)
    anchors = np.array([asset.follows is not None for asset in classes.assets])
    betas = np.linalg.lstsq(table[np.ix_(anchors, anchors)], table[anchors], rcond=1e-8)[0].T
    weights = np.where(anchors[:, None], held, betas @ held[anchors])
    weights[:, _EQUITY] = table[equity] / table[equity, equity]
    weights[~risky] = 0.0
    weights[:, _CASH] = 1 - weights[:, _EQUITY:].sum(axis=1)
    if not _has_equity_risk(index_covariance):
        return weights
    excess = _over_cash(len(keys))
    more = np.sqrt(table[equity, equity] / (excess @ index_covariance @ excess)) - 1
    weights += np.outer(more * weights[:, _EQUITY], excess)
    for _ in range(_ROUNDS):
        wanted, reached = compare(weights)
        slope = excess @ index_covariance @ weights[equity]
        change = (wanted - reached)[equity] / slope
        change[equity] /= 2
        change -= (
            (np.arange(len(change)) != equity) * change[equity] * reached[equity] / reached[equity, equity]
        )
        weights += np.outer(change * risky, excess)
    return weights


def _over_cash(indices: int) -> Array:
    """The weights of equity bought with borrowed cash."""
    return np.asarray(np.eye(indices)[_EQUITY] - np.eye(indices)[_CASH])


def _has_equity_risk(index_covariance: Array) -> bool:
    excess = _over_cash(len(index_covariance))
    return bool(excess @ index_covariance @ excess > _LEAST_EQUITY_VOLATILITY**2)


def _feasible(classes: AssetClasses, residual: Array, index_covariance: Array) -> Array:
    """The nearest covariance, in the scale of correlations, that keeps each volatility that can be kept."""
    free = (np.diag(residual) > 0) & ~classes.is_cash & (np.diag(classes.covariance) > 0)
    free[classes.equity] &= not _has_equity_risk(index_covariance)
    found, block = np.zeros_like(residual), np.ix_(free, free)
    if free.any():
        scales = np.sqrt(np.outer(*[np.diag(classes.covariance)[free]] * 2))
        found[block] = nearest_semidefinite(residual[block] / scales) * scales
    return found


def _root(covariance: Array) -> Array:
    """The symmetric square root, which does not depend on the order of the classes."""
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.where(values > 1e-14, values, 0.0)) @ vectors.T
    risky = np.diag(covariance) > 0
    return np.asarray(root * np.outer(risky, risky))


def _fitted(classes: AssetClasses, asset: Asset, weights: Array, loadings: Array, premium: float) -> Asset:
    names = [each.name for each in classes.assets]
    return replace(
        asset,
        indices=tuple(zip(classes.indices, weights.tolist(), strict=True)),
        residual=tuple(sorted(pair for pair in zip(names, loadings.tolist(), strict=True) if pair[1])),
        premium=float(premium),
    )


def _moments(growth: Array) -> tuple[Array, Array]:
    """The mean and covariance of (series, paths)."""
    mean = growth.mean(axis=1)
    gaps = growth - mean[:, None]
    return mean, gaps @ gaps.T / growth.shape[1]


def _pilot(
    classes: AssetClasses, model: ScenarioSource, paths: int, years: int, steps_per_year: int, seed: int
) -> _Pilot:
    parts: list[Array] = []
    given: dict[int, list[Array]] = {}
    for block in sample_blocks(model, Stream.PILOT, paths, years, steps_per_year, seed):
        s = block.draw(model)
        growth = asset_growth(classes.indices, s)
        parts.append(growth.reshape(-1, steps_per_year, *growth.shape[1:]))
        for j, index in given_indices(classes.assets, s).items():
            given.setdefault(j, []).append(index[steps_per_year::steps_per_year] / index[:-1:steps_per_year])
    return _Pilot(np.concatenate(parts, axis=-1), {j: np.hstack(each) for j, each in given.items()})


def _remove_equity_error(pilot: _Pilot, model: ScenarioSource) -> None:
    """Where the model knows its equity premium, give the pilot exactly that: it is the largest error."""
    years, steps = pilot.indices.shape[:2]
    if (premiums := known_equity_premiums(model, years)) is not None:
        found = (pilot.indices[:, :, _EQUITY] / pilot.indices[:, :, _CASH]).prod(axis=1).mean(axis=1)
        pilot.indices[:, :, _EQUITY] *= (((1 + premiums) / found) ** (1 / steps))[:, None, None]


def with_classes(assets: Sequence[Asset], fit: ClassFit | None) -> tuple[Asset, ...]:
    """The study's assets, each class as it is under one model."""
    fitted = {asset.name: asset for asset in fit.assets} if fit else {}
    return tuple(fitted.get(asset.name, asset) for asset in assets)
