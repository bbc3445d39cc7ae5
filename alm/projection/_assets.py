"""What each asset earns on the scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios

AssetKind = Literal["cash", "equity", "nominal-bond", "inflation-bond", "liability-match"]


@dataclass(frozen=True)
class Asset:
    """Something that a strategy can hold. Bond indices have a `maturity` in years."""

    name: str
    kind: AssetKind
    maturity: float = 0.0

    @property
    def description(self) -> str:
        """In words, for the reports."""
        return {
            "cash": "Cash, earning the short rate",
            "equity": "Equity, with dividends reinvested",
            "nominal-bond": f"Zero-coupon bonds of {self.maturity:g} years, renewed at every step",
            "inflation-bond": f"Inflation-linked zero-coupon bonds of {self.maturity:g} years, "
            "renewed at every step",
            "liability-match": "Bonds that pay the liabilities' own cash flows",
        }[self.kind]


@dataclass(frozen=True, eq=False)
class Universe:
    """The study's assets on one block of paths.

    times: (dates,). growth: (steps, assets, paths). matches: (assets,) 1 for a liability match, else 0.
    durations: (2, assets) years, to interest rates and to expected inflation; 0 for a liability match.
    """

    names: tuple[str, ...]
    times: Array
    growth: Array
    matches: Array
    durations: Array


def universe_on(assets: Sequence[Asset], scenarios: Scenarios) -> Universe:
    """The assets' growth on these paths."""
    return Universe(
        names=tuple(asset.name for asset in assets),
        times=scenarios.times,
        growth=asset_growth(assets, scenarios),
        matches=np.array([float(asset.kind == "liability-match") for asset in assets]),
        durations=np.array([(a.maturity, a.maturity * (a.kind == "inflation-bond")) for a in assets]).T,
    )


def asset_growth(assets: Sequence[Asset], scenarios: Scenarios) -> Array:
    """(steps, assets, paths): what 1 held in each asset grows to over each step.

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
    return growth


def _rolled(prices: Callable[[int, Array], Array], times: Array, maturities: Sequence[float]) -> Array:
    """(steps, maturities, paths): buy the zero-coupon bond of each maturity and sell it a step later."""
    bought = np.array(maturities, dtype=float)
    terms = np.append(bought, np.maximum(bought - times[1], 0.0))
    quotes = np.stack([prices(i, terms).T for i in range(len(times))])
    return quotes[1:, bought.size :] / quotes[:-1, : bought.size]
