"""What each asset earns on the scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios, name_key

AssetKind = Literal["cash", "equity", "nominal-bond", "inflation-bond", "liability-match", "custom"]


@dataclass(frozen=True)
class Asset:
    """Something that a strategy can hold. Bond indices have a `maturity` in years.

    A custom asset is a `blend` of others by name, with a yearly `premium` and its own `volatility`.
    cost: the share of each amount bought or sold that is lost. fee: the share of the holding, a year.
    """

    name: str
    kind: AssetKind
    maturity: float = 0.0
    blend: tuple[tuple[str, float], ...] = ()
    premium: float = 0.0
    volatility: float = 0.0
    cost: float = 0.0
    fee: float = 0.0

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
        }[self.kind]
        if self.cost:
            text += f"; trading costs {100 * self.cost:.6g}%"
        return text + (f"; the fee is {100 * self.fee:.6g}% a year" if self.fee else "")


@dataclass(frozen=True)
class OwnRisk:
    """What custom assets add to the scenarios: noise from this `seed`, and under P alone their premium."""

    seed: int = 0
    measure: Literal["P", "Q"] = "P"


@dataclass(frozen=True, eq=False)
class Universe:
    """The study's assets on one block of paths.

    growth: (steps, assets, paths). matches: the positions of the liability matches.
    durations: (2, assets) years, to interest rates and to expected inflation; 0 for a liability match.
    costs, fees: (assets,) the shares of a trade, and of a holding in one step.
    """

    assets: tuple[Asset, ...]
    names: tuple[str, ...]
    scenarios: Scenarios
    growth: Array
    matches: list[int]
    durations: Array
    costs: Array
    fees: Array


def universe_on(assets: Sequence[Asset], scenarios: Scenarios, own_risk: OwnRisk) -> Universe:
    """The assets' growth on these paths."""
    basic = np.array([(a.maturity, a.maturity * (a.kind == "inflation-bond")) for a in assets])
    return Universe(
        assets=tuple(assets),
        names=tuple(asset.name for asset in assets),
        scenarios=scenarios,
        growth=asset_growth(assets, scenarios, own_risk),
        matches=[j for j, asset in enumerate(assets) if asset.kind == "liability-match"],
        durations=(look_through(assets) @ basic).T,
        costs=np.array([asset.cost for asset in assets]),
        fees=1 - (1 - np.array([asset.fee for asset in assets])) ** scenarios.times[1],
    )


def look_through(assets: Sequence[Asset]) -> Array:
    """(assets, assets): row j is what asset j holds of each basic asset."""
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

    def positions(kind: AssetKind) -> list[int]:
        return [j for j, asset in enumerate(assets) if asset.kind == kind]

    if equities := positions("equity"):
        growth[:, equities] = (s.equity[1:] / s.equity[:-1])[:, None]
    if bonds := positions("nominal-bond"):
        growth[:, bonds] = _rolled(s.nominal_prices, s.times, [assets[j].maturity for j in bonds])
    if linkers := positions("inflation-bond"):
        real_growth = _rolled(s.real_prices, s.times, [assets[j].maturity for j in linkers])
        growth[:, linkers] = real_growth * (s.cpi[1:] / s.cpi[:-1])[:, None]
    for j in positions("custom"):
        blend = look_through(assets)[j] @ growth
        growth[:, j] = blend * _own_growth(assets[j], own_risk, float(s.times[1]), blend.shape)
    return growth


def _rolled(prices: Callable[[int, Array], Array], times: Array, maturities: Sequence[float]) -> Array:
    """(steps, maturities, paths): buy the zero-coupon bond of each maturity and sell it a step later."""
    bought = np.array(maturities, dtype=float)
    terms = np.append(bought, np.maximum(bought - times[1], 0.0))
    quotes = np.stack([prices(i, terms).T for i in range(len(times))])
    return quotes[1:, bought.size :] / quotes[:-1, : bought.size]


def _own_growth(asset: Asset, own_risk: OwnRisk, step: float, shape: tuple[int, ...]) -> Array:
    """Lognormal, with the premium as its mean. The asset's name keys it, so other assets do not change it."""
    rng = np.random.default_rng(np.random.SeedSequence(own_risk.seed, spawn_key=(name_key(asset.name),)))
    spread = asset.volatility * np.sqrt(step)
    drift = np.log1p(asset.premium) * step * (own_risk.measure == "P")
    return np.asarray(np.exp(drift - spread**2 / 2 + spread * rng.standard_normal(shape)))
