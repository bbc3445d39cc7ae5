"""The assets' gains in the first year, by source of risk, on every path. The method is ours.

A gain is what is earned beyond today's forward rate of interest, and is carried to the year's end at it.
"""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import cast

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection.assets._portfolio import Portfolio
from alm.projection.assets._returns import Asset, Universe, asset_growth, look_through

SOURCES = ("equity", "other_assets", "rates", "inflation", "longevity")
EQUITY, OTHER_ASSETS, RATES, INFLATION, LONGEVITY = range(len(SOURCES))


class AssetSources:
    """What 1 in each asset gains in each step of the first year, on one block of paths.

    A linker's rate risk is that of the nominal bond of its term, and the rest is inflation. A class or a
    custom asset has the risks of what it blends, and the rest is its own.

    forward: (steps,) the growth that today's curve prices. cash: (steps, paths) cash's gain.
    gains: (steps, assets, sources, paths), in which a liability match is cash.
    """

    def __init__(self, universe: Universe) -> None:
        s, assets = universe.scenarios, universe.assets
        self.steps = steps = round(1 / s.times[1])
        prices = np.append(1.0, s.nominal_prices(0, s.times[1 : steps + 1])[0])
        self.forward = prices[:-1] / prices[1:]
        forward, growth = self.forward[:, None], universe.growth[:steps]
        self.cash = s.cash[1 : steps + 1] / s.cash[:steps] - forward
        indices = _index_growth(universe, steps)
        self.gains = np.zeros((steps, len(assets), len(SOURCES), growth.shape[2]))

        def add(gains: Array, kind: str, maturity: float, weight: float) -> None:
            gain = weight * (indices[kind, maturity] - forward)
            if kind == "inflation-bond":
                rates = weight * (indices["nominal-bond", maturity] - forward)
                gains[:, RATES] += rates
                gains[:, INFLATION] += gain - rates
            else:
                gains[:, EQUITY if kind == "equity" else RATES] += gain

        for j, asset in sorted(enumerate(assets), key=lambda pair: pair[1].kind == "custom"):
            gains = self.gains[:, j]
            if asset.index_kind == "equity":
                gains[:, EQUITY] = growth[:, j] - forward
            elif asset.kind not in ("class", "custom"):
                add(gains, asset.kind, asset.maturity, 1.0)
            else:
                premium = (1 + asset.premium) ** s.times[1]
                for index, weight in asset.indices:
                    add(gains, index.kind, index.maturity, premium * weight)
                if asset.kind == "custom":
                    gains[:] = premium * np.tensordot(self.gains, look_through(assets)[j], (1, 0))
                gains[:, OTHER_ASSETS] += growth[:, j] - premium * forward - gains.sum(axis=1)

    def of(self, i: int, portfolio: Portfolio) -> Array:
        """(sources, paths) the gains in step `i` of a portfolio just invested, with any match as cash."""
        gains = np.einsum("asp,ap->sp", self.gains[i], portfolio.holdings)
        if (leg := portfolio.hedged_with) is not None:
            gains += portfolio.overlay.amount * self.gains[i, leg]
            gains[RATES] -= portfolio.overlay.amount * self.cash[i]
        gains[INFLATION] += portfolio.swap_gain
        return np.asarray(gains)

    def carried(self, gains: Sequence[Array]) -> Array:
        """(sources, paths) the sum at the year's end of each step's `gains`."""
        total = gains[0]
        for forward, gain in zip(self.forward[1:], gains[1:], strict=True):
            total = total * forward + gain
        return total


def _index_growth(universe: Universe, steps: int) -> dict[tuple[str, float], Array]:
    """By kind and maturity, the (steps, paths) growth of all that the assets are, blend or are split by."""
    s, assets = universe.scenarios, universe.assets
    found: dict[tuple[str, float], Array] = {
        (asset.kind, asset.maturity): universe.growth[:steps, j] for j, asset in enumerate(assets)
    }
    blended = [index for asset in assets for index, _ in asset.indices]
    linkers = [each for each in (*assets, *blended) if each.kind == "inflation-bond"]
    wanted = dict.fromkeys([*blended, *(Asset("", "nominal-bond", each.maturity) for each in linkers)])
    if missing := [index for index in wanted if (index.kind, index.maturity) not in found]:
        series = {name: getattr(s, name)[: steps + 1] for name in ("times", "cash", "equity", "cpi")}
        year = SimpleNamespace(**series, nominal_prices=s.nominal_prices, real_prices=s.real_prices)
        growth = asset_growth(missing, cast(Scenarios, year))
        found |= {(index.kind, index.maturity): growth[:, j] for j, index in enumerate(missing)}
    return found
