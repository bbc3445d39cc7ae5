"""What each asset earns on the scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from alm._arrays import Array
from alm.models import BLOCK_PATHS, Block, Scenarios, name_key

AssetKind = Literal["cash", "equity", "nominal-bond", "inflation-bond", "liability-match", "custom"]
# A leveraged blend keeps at least this share of its value over a step, so that its index stays positive.
_LEAST_GROWTH = 0.01


@dataclass(frozen=True)
class Asset:
    """Something that a strategy can hold. Bond indices have a `maturity` in years.

    A custom asset is a `blend` of others by name, with a yearly `premium` and its own `volatility`.
    A class may state that it `follows` equity, or a bond index whose `maturity` is its duration. Under a
    model it has weights on that model's `indices`, a `premium`, and a `residual`: its volatility from the
    noise of each class, by name.
    cost: the share of each amount bought or sold that is lost. fee: the share of the holding, a year.
    """

    name: str
    kind: AssetKind | Literal["class"]
    maturity: float = 0.0
    blend: tuple[tuple[str, float], ...] = ()
    premium: float = 0.0
    volatility: float = 0.0
    cost: float = 0.0
    fee: float = 0.0
    follows: AssetKind | None = None
    indices: tuple[tuple["Asset", float], ...] = ()
    residual: tuple[tuple[str, float], ...] = ()

    @property
    def index_kind(self) -> str:
        """Its kind; for a class, that of the index that it follows, if any."""
        return self.follows or self.kind

    @property
    def durations(self) -> tuple[float, float]:
        """Years, to interest rates and to expected inflation; 0 for a blend or a liability match."""
        return self.maturity, self.maturity * (self.index_kind == "inflation-bond")

    @property
    def description(self) -> str:
        """In words, for the reports."""
        parts = ", ".join(f"{100 * weight:.6g}% {name}" for name, weight in self.blend)
        text = {
            "cash": "Cash, earning the short rate",
            "equity": "Equity, with dividends reinvested",
            "nominal-bond": f"Zero-coupon bonds of {self.maturity:g} years, renewed at every step",
            "inflation-bond": f"Inflation-linked zero-coupon bonds of {self.maturity:g} years, "
            "renewed at every step",
            "liability-match": "Bonds that pay the liabilities' own cash flows",
            "custom": f"Defined by the study as {parts}, with a premium of {100 * self.premium:.6g}% a year "
            f"and its own volatility of {100 * self.volatility:.6g}%",
            "class": "A class of the study's table"
            + {
                "equity": " that follows each model's equity",
                "nominal-bond": f", with a duration of {self.maturity:g} years",
                "inflation-bond": f", with a real duration of {self.maturity:g} years",
            }.get(self.index_kind, ""),
        }[self.kind]
        if self.cost:
            text += f"; trading costs {100 * self.cost:.6g}%"
        return text + (f"; the fee is {100 * self.fee:.6g}% a year" if self.fee else "")


@dataclass(frozen=True)
class OwnRisk:
    """What classes and custom assets add: noise from this `seed`, and under P alone their premium.

    second_seed: as a `Block` has it.
    """

    seed: int = 0
    measure: Literal["P", "Q"] = "P"
    second_seed: int | None = None

    @classmethod
    def of(cls, block: Block) -> "OwnRisk":
        return cls(block.seed, second_seed=block.second_seed)

    def streams(self, paths: int) -> list[tuple[int, int]]:
        """Each seed, with its number of the `paths`."""
        if self.second_seed is None:
            return [(self.seed, paths)]
        return [(self.seed, BLOCK_PATHS), (self.second_seed, paths - BLOCK_PATHS)]


@dataclass(frozen=True, eq=False)
class Universe:
    """The study's assets on one block of paths.

    growth: (steps, assets, paths). matches, cash: the positions of the assets of those kinds.
    durations: (2, assets) years, to interest rates and to expected inflation; 0 for a liability match.
    costs, fees: (assets,) the shares of a trade, and of a holding in one step.
    """

    assets: tuple[Asset, ...]
    names: tuple[str, ...]
    scenarios: Scenarios
    growth: Array
    matches: list[int]
    cash: list[int]
    durations: Array
    costs: Array
    fees: Array

    @cached_property
    def cash_growth(self) -> Array:
        """(steps, paths)."""
        return self.scenarios.cash[1:] / self.scenarios.cash[:-1]


def universe_on(assets: Sequence[Asset], scenarios: Scenarios, own_risk: OwnRisk) -> Universe:
    """The assets' growth on these paths."""
    basic = np.array([a.durations for a in assets])
    return Universe(
        assets=tuple(assets),
        names=tuple(asset.name for asset in assets),
        scenarios=scenarios,
        growth=asset_growth(assets, scenarios, own_risk),
        matches=[j for j, asset in enumerate(assets) if asset.kind == "liability-match"],
        cash=[j for j, asset in enumerate(assets) if asset.kind == "cash"],
        durations=(look_through(assets) @ basic).T,
        costs=np.array([asset.cost for asset in assets]),
        fees=1 - (1 - np.array([asset.fee for asset in assets])) ** scenarios.times[1],
    )


def look_through(assets: Sequence[Asset]) -> Array:
    """(assets, assets): row j is what asset j holds of each asset that is not custom."""
    parts = [dict(asset.blend) or {asset.name: 1.0} for asset in assets]
    return np.array([[part.get(asset.name, 0.0) for asset in assets] for part in parts])


def asset_growth(assets: Sequence[Asset], scenarios: Scenarios, own_risk: OwnRisk = OwnRisk()) -> Array:
    """(steps, assets, paths): what 1 held in each asset grows to over each step, before costs and fees.

    The liability match is given cash's growth here. The roll-forward replaces that while there are
    liabilities to match.
    """
    s = scenarios
    growth = np.empty((len(s.times) - 1, len(assets), s.cash.shape[1]))
    growth[:] = (s.cash[1:] / s.cash[:-1])[:, None]

    def positions(kind: str) -> list[int]:
        return [j for j, asset in enumerate(assets) if asset.kind == kind]

    if equities := positions("equity"):
        growth[:, equities] = (s.equity[1:] / s.equity[:-1])[:, None]
    if bonds := positions("nominal-bond"):
        growth[:, bonds] = _rolled(s.nominal_prices, s.times, [assets[j].maturity for j in bonds])
    if linkers := positions("inflation-bond"):
        real_growth = _rolled(s.real_prices, s.times, [assets[j].maturity for j in linkers])
        growth[:, linkers] = real_growth * (s.cpi[1:] / s.cpi[:-1])[:, None]
    given = given_indices(assets, s)
    for j, index in given.items():
        growth[:, j] = index[1:] / index[:-1]
    if classes := [j for j in positions("class") if j not in given]:
        growth[:, classes] = _class_growth([assets[j] for j in classes], s, own_risk)
    for j in set(positions("custom")) - set(given):
        blend = look_through(assets)[j] @ growth
        own = assets[j].volatility * _noise(assets[j].name, own_risk, blend.shape)
        growth[:, j] = blend * _lognormal(own, assets[j].volatility ** 2, assets[j].premium, own_risk, s)
    return growth


def given_indices(assets: Sequence[Asset], scenarios: Scenarios) -> dict[int, Array]:
    """By position, the (dates, paths) index of each class or custom asset that the scenarios hold."""
    held = getattr(scenarios, "asset_indices", {})
    return {j: held[a.name] for j, a in enumerate(assets) if a.kind in ("class", "custom") and a.name in held}


def blend_growth(weights: Array, indices: Array) -> Array:
    """(steps, classes, paths), from (classes, indices) weights and (steps, indices, paths) growth."""
    growth: Array = weights @ indices
    return growth if growth.min(initial=1.0) >= _LEAST_GROWTH else np.maximum(growth, _LEAST_GROWTH)


def _class_growth(classes: Sequence[Asset], s: Scenarios, own_risk: OwnRisk) -> Array:
    """(steps, classes, paths), for classes that `fit_classes` has fitted together."""
    weights = np.array([[weight for _, weight in asset.indices] for asset in classes])
    growth = blend_growth(weights, asset_growth([index for index, _ in classes[0].indices], s))
    names = sorted({name for asset in classes for name, _ in asset.residual})
    loadings = np.array([[dict(asset.residual).get(name, 0.0) for name in names] for asset in classes])
    noise = np.empty((len(growth), len(names), growth.shape[2]))
    for k, name in enumerate(names):
        noise[:, k] = _noise(name, own_risk, noise[:, k].shape)
    premiums = np.array([[asset.premium] for asset in classes])
    variances = (loadings**2).sum(axis=1, keepdims=True)
    return growth * _lognormal(loadings @ noise, variances, premiums, own_risk, s)


def _rolled(prices: Callable[[int, Array], Array], times: Array, maturities: Sequence[float]) -> Array:
    """(steps, maturities, paths): buy the zero-coupon bond of each maturity and sell it a step later."""
    bought = np.array(maturities, dtype=float)
    terms = np.append(bought, np.maximum(bought - times[1], 0.0))
    quotes = np.stack([prices(i, terms).T for i in range(len(times))])
    return quotes[1:, bought.size :] / quotes[:-1, : bought.size]


def _noise(name: str, own_risk: OwnRisk, shape: tuple[int, ...]) -> Array:
    """Standard normals. The asset's name keys them, so other assets do not change them."""
    steps, paths = shape
    parts = []
    for seed, count in own_risk.streams(paths):
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(name_key(name),)))
        parts.append(rng.standard_normal((steps, count)))
    return np.hstack(parts)


def _lognormal(
    shocks: Array, variance: Array | float, premium: Array | float, own_risk: OwnRisk, s: Scenarios
) -> Array:
    """A step's growth, from `shocks` with that `variance` a year. Under P its mean is the premium's."""
    step = float(s.times[1])
    drift = np.log1p(premium) * (own_risk.measure == "P") - variance / 2
    return np.asarray(np.exp(drift * step + shocks * np.sqrt(step)))
