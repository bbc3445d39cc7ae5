"""The study's assets and liabilities in the five-factor model's terms (Jarner and Preisel, section 7).

A row of drivers is a holding's volatility from each of (W_S, W_r, W_pi, W_I), as in eq. 64.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError
from alm.models import AnchoredModel, ScenarioSource, make_model, psi
from alm.models.five_factor import FiveFactor, driver_correlations, driver_loadings
from alm.projection import (
    SAME_TIME,
    Asset,
    AssetClasses,
    BenefitValues,
    Longevity,
    PathMortality,
    linear_classes,
    look_through,
)

FACTORS = ("equity", "rates", "inflation")
_LONGEVITY_PATHS = 4000
_CORE = ("equity", "nominal-bond", "inflation-bond")


@dataclass(frozen=True, eq=False)
class FactorModel:
    """drivers: (assets, 4). own: (assets, assets) the covariance that no driver explains."""

    model: FiveFactor
    assets: tuple[Asset, ...]
    drivers: Array
    own: Array

    @property
    def names(self) -> list[str]:
        return [asset.name for asset in self.assets]

    @property
    def loadings(self) -> pd.DataFrame:
        """Each asset's volatility from each factor (eq. 71)."""
        return pd.DataFrame(on_factors(self.drivers), index=self.names, columns=FACTORS)

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the assets' instantaneous returns, a year."""
        common = self.drivers @ driver_correlations(self.model) @ self.drivers.T
        return pd.DataFrame(common + self.own, index=self.names, columns=self.names)

    def first(self, kind: str) -> str | None:
        return next((asset.name for asset in self.assets if asset.index_kind == kind), None)

    def core(self) -> list[str]:
        """Equity and one bond index of each kind: the first asset of each, or class that follows it."""
        if missing := [kind for kind in _CORE if self.first(kind) is None]:
            raise InputError(
                "A split by factor needs equity and both kinds of bond. "
                f"Add an asset of kind '{missing[0]}', or state a class's duration."
            )
        return [str(self.first(kind)) for kind in _CORE]


def factor_model(
    models: Mapping[str, ScenarioSource],
    assets: Sequence[Asset],
    benefits: BenefitValues | None,
    classes: AssetClasses | None = None,
) -> FactorModel:
    """With the study's first five-factor model, or else that model's default preset."""
    plain = (source.model if isinstance(source, AnchoredModel) else source for source in models.values())
    model = next((each for each in plain if isinstance(each, FiveFactor)), None) or make_model("five-factor")
    assert isinstance(model, FiveFactor)
    rows, own = _drivers(model, assets, benefits), np.zeros((len(assets), len(assets)))
    if classes is not None:
        indices = _drivers(model, classes.indices, None)
        weights, residual = linear_classes(classes, indices @ driver_correlations(model) @ indices.T)
        places = [[asset.name for asset in assets].index(each.name) for each in classes.assets]
        rows[places], own[np.ix_(places, places)] = weights @ indices, residual
    held = look_through(assets)
    own = held @ own @ held.T + np.diag([asset.volatility**2 for asset in assets])
    return FactorModel(model, tuple(assets), held @ rows, own)


def _drivers(model: FiveFactor, assets: Sequence[Asset], benefits: BenefitValues | None) -> Array:
    """(assets, 4), and zero for a class or a custom asset."""
    rows = np.zeros((len(assets), 4))
    for j, asset in enumerate(assets):
        if asset.kind in _CORE:
            maturity = asset.maturity or 1.0
            rows[j] = driver_loadings(model, maturity, maturity)[_CORE.index(asset.kind)]
        elif asset.kind == "liability-match" and benefits is not None:
            rows[j] = liability_drivers(model, benefits)
    return rows


def liability_drivers(model: FiveFactor, benefits: BenefitValues) -> Array:
    """(4,) those of the bonds that replicate the benefits, for each unit of market value."""
    total = benefits.market.sum()
    return payment_drivers(model, benefits.times, benefits.market / total, benefits.linked / total)


def payment_drivers(model: FiveFactor, times: Array, values: Array, linked: Array) -> Array:
    """(4,) of (payments,) `values` at `times`, of which `linked` moves with inflation."""
    return np.array(
        [
            0.0,
            -model.sigma_r * values @ psi(model.a, times),
            model.sigma_pi * linked @ psi(model.k, times),
            model.sigma_I * linked.sum(),
        ]
    )


def longevity_volatilities(longevity: Longevity, benefits: BenefitValues) -> dict[str, float]:
    """Of the benefits' market value over the first year, as a share of it: from trend and deaths."""

    def changes(of: Longevity | None) -> Array:
        found = np.zeros(_LONGEVITY_PATHS)
        if of is not None:
            mortality = PathMortality(of, 1, [(0, _LONGEVITY_PATHS)])
            for number, part in enumerate(benefits.parts):
                later = part.times > 1 - SAME_TIME
                found += mortality.revalued(number, 1, part.times[later], part.market[later])
        return np.asarray(found / benefits.market.sum())

    trend = changes(longevity.trend_alone())
    found = {"trend": float(trend.std())} if longevity.trend else {}
    return found | ({"deaths": float((changes(longevity) - trend).std())} if longevity.deaths else {})


def on_factors(drivers: Array) -> Array:
    """(..., 3) from (..., 4). A factor is positive for a long position in equity, bonds or linkers."""
    equity, rates, expected, unexpected = np.moveaxis(drivers, -1, 0)
    return np.asarray(
        np.stack(
            [equity, -rates, np.copysign(np.hypot(expected, unexpected), expected + unexpected)], axis=-1
        )
        + 0.0
    )


def breakdown(
    model: FiveFactor, drivers: Array, own: float, others: Mapping[str, float] = {}
) -> list[tuple[str, float, float]]:
    """For each factor, `own` risk, independent `others` and the total: its volatility alone, and its part.

    The parts are Euler's: each one's covariance with the whole, over the volatility of the whole.
    """
    parts = drivers * (driver_correlations(model) @ drivers)
    variances = np.array([parts[0], parts[1], parts[2] + parts[3], own**2, *np.square(list(others.values()))])
    total = float(np.sqrt(max(variances.sum(), 0.0)))
    contributions = variances / total if total > 1e-12 else np.zeros(variances.size)
    rows = zip(
        (*FACTORS, "own", *others),
        [*on_factors(drivers).tolist(), own, *others.values()],
        contributions.tolist(),
        strict=True,
    )
    return [*rows, ("total", total, total)]
