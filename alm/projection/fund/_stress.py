"""Today's balance sheet after a sudden shock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection.assets import Asset, look_through
from alm.projection.valuation import SAME_TIME, Benefits


@dataclass(frozen=True, eq=False)
class CurveMoves:
    """What a `market`'s continuously compounded zero rates did, by increasing term in years.

    Moves are linear between the terms and level outside them. `breakeven_from`: the markets that gave those.
    """

    market: str
    nominal: Mapping[float, float]
    breakeven: Mapping[float, float]
    breakeven_from: tuple[str, ...]

    def at(self, terms: ArrayLike, real: bool = False) -> Array:
        """(terms,) the moves in nominal or real rates."""
        years = np.asarray(terms, dtype=float)
        nominal, breakeven = (
            np.interp(years, list(moves), list(moves.values())) for moves in (self.nominal, self.breakeven)
        )
        return np.asarray(nominal - real * breakeven)

    def price_changes(self, terms: ArrayLike, real: bool = False) -> Array:
        """(terms,) each zero-coupon bond's price after the moves, over that before."""
        return np.asarray(np.exp(-self.at(terms, real) * np.asarray(terms, dtype=float)))


@dataclass(frozen=True, eq=False)
class Stress:
    """A shock with no time to respond.

    rates: added to every annual nominal zero rate, with break-even inflation unchanged.
    inflation: added to every annual break-even rate, with nominal rates unchanged.
    equity, mortality: relative changes. `benefits` are the expected payments under that mortality.
    assets: further relative changes in the price of the assets named.
    moves: those of a past year, which take the place of `rates` and `inflation`.
    """

    name: str
    rates: float = 0.0
    inflation: float = 0.0
    equity: float = 0.0
    mortality: float = 0.0
    assets: Mapping[str, float] = field(default_factory=dict)
    benefits: Benefits | None = None
    moves: CurveMoves | None = None


class Shocked:
    """Scenarios whose curves have moved by a stress."""

    def __init__(self, base: Scenarios, stress: Stress) -> None:
        self._base, self._stress = base, stress
        self.times, self.cash, self.equity, self.cpi = base.times, base.cash, base.equity, base.cpi
        self.states = base.states

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        if (moves := self._stress.moves) is not None:
            return self._base.nominal_prices(i, terms) * moves.price_changes(terms)
        return 1 / _shifted(1 / self._base.nominal_prices(i, terms), terms, self._stress.rates)

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        if (moves := self._stress.moves) is not None:
            return self._base.real_prices(i, terms) * moves.price_changes(terms, real=True)
        index = self._base.real_prices(i, terms) / self._base.nominal_prices(i, terms)
        return self.nominal_prices(i, terms) * _shifted(index, terms, self._stress.inflation)


def _shifted(growth: Array, terms: ArrayLike, shift: float) -> Array:
    """(paths, terms) growth factors, with `shift` added to their annual rates."""
    years = np.asarray(terms, dtype=float)
    return np.asarray(growth * (1 + shift * growth ** (-1 / np.maximum(years, SAME_TIME))) ** years)


def equity_exposures(assets: Sequence[Asset]) -> Array:
    """(assets,) what each loses for 1 that equity loses. For classes, equity is the equity class."""

    def equity_in(asset: Asset) -> float:
        return sum(weight for index, weight in asset.indices if index.kind == "equity")

    scale = next((equity_in(asset) for asset in assets if asset.follows == "equity"), 1.0)
    own = [equity_in(asset) / scale + (asset.kind == "equity") for asset in assets]
    return np.asarray(look_through(assets) @ own)


def price_changes(assets: Sequence[Asset], today: Scenarios, stress: Stress, match: float) -> Array:
    """(assets,) each price after the stress, over that before. `match` is that of the liabilities' flows."""
    shocked = Shocked(today, stress)
    exposures = dict(zip((asset.name for asset in assets), equity_exposures(assets).tolist(), strict=True))

    def change(asset: Asset) -> float:
        term = np.array([asset.maturity])
        if asset.kind == "class":
            bonds = sum(weight * (change(index) - 1) for index, weight in asset.indices if index.maturity)
            return max(1 + bonds + stress.equity * exposures[asset.name], 0.0)
        if asset.kind == "nominal-bond":
            return float(shocked.nominal_prices(0, term)[0, 0] / today.nominal_prices(0, term)[0, 0])
        if asset.kind == "inflation-bond":
            return float(shocked.real_prices(0, term)[0, 0] / today.real_prices(0, term)[0, 0])
        return {"equity": 1 + stress.equity, "liability-match": match}.get(asset.kind, 1.0)

    further = np.array([1 + stress.assets.get(asset.name, 0.0) for asset in assets])
    custom = np.array([asset.kind == "custom" for asset in assets])
    basic = np.array([change(asset) for asset in assets]) * further
    return np.asarray(look_through(assets) @ basic * np.where(custom, further, 1.0))
