"""A hedging overlay: the size of its two legs, and how far its collateral lets it go. The method is ours.

The interest leg is a bond index, or the liabilities' own cash flows at market prices, bought with borrowed
cash. The inflation leg is zero-coupon inflation swaps. They are struck at par, so that they are worth
nothing, have no interest risk, and lose nothing when rates rise with expected inflation unchanged.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm.projection.assets._returns import Asset, look_through
from alm.projection.valuation import ratio

# The Pensions Regulator's least market stress buffer for leveraged hedges (LDI guidance, April 2023).
DEFAULT_BUFFER = 0.025


@dataclass(frozen=True)
class Hedge:
    """An overlay that brings the interest hedge ratio to `ratio`, and the inflation one to `inflation`.

    asset: what the interest leg holds, if not the liabilities' own cash flows.
    inflation: None for no swaps. basis: whose risks are hedged, if not those of the market value.
    collateral: the assets that must cover the loss on a rise of `buffer` in rates; none for no such test.
    """

    ratio: float
    asset: str | None = None
    inflation: float | None = None
    collateral: tuple[str, ...] = ()
    buffer: float = DEFAULT_BUFFER
    basis: str | None = None


class Risks(NamedTuple):
    """Each (paths,): how fast a value falls as interest rises, and rises as expected inflation does."""

    rate: Array
    inflation: Array


class Overlay(NamedTuple):
    """Each (paths,). amount: in the interest leg. swap_risk: the inflation risk of the swaps.

    kept: the share of the overlay wanted that the collateral allows.
    """

    amount: Array | float = 0.0
    swap_risk: Array | float = 0.0
    kept: Array | float = 1.0

    def within(self, loss: Array, collateral: Array) -> "Overlay":
        """Both legs, cut by the same share until their `loss` on a rise is no more than the `collateral`."""
        cover = np.maximum(collateral, 0.0)
        if not (short := loss > cover).any():
            return self
        kept = np.where(short, cover, 1.0) / np.where(short, loss, 1.0)
        return Overlay(self.amount * kept, self.swap_risk * kept, kept)


def wanted_overlay(hedge: Hedge, owed: Risks, held: Risks, leg: Risks, active: NDArray[np.bool_]) -> Overlay:
    """What meets the targets on the `active` paths. leg: the risks of 1 in the interest leg."""
    missing = hedge.ratio * owed.rate - held.rate
    amount = _where(active, ratio(missing, np.broadcast_to(leg.rate, missing.shape), otherwise=0.0))
    if hedge.inflation is None:
        return Overlay(amount)
    swap_risk = hedge.inflation * owed.inflation - held.inflation - amount * leg.inflation
    return Overlay(amount, _where(active & (owed.inflation > 0), swap_risk))


def _where(active: NDArray[np.bool_], values: Array) -> Array:
    return values if active.all() else np.where(active, values, 0.0)


class Cover:
    """A hedge's loss and its collateral, after a rise in all continuously compounded zero rates."""

    def __init__(self, assets: Sequence[Asset], hedge: Hedge) -> None:
        pledged = np.array([asset.name in hedge.collateral for asset in assets])
        self._parts = look_through(assets).T * pledged
        self._durations = np.array([asset.maturity for asset in assets])
        self._matches = np.array([asset.kind == "liability-match" for asset in assets])
        self._duration = next((asset.maturity for asset in assets if asset.name == hedge.asset), None)
        self._matched = self._parts[self._matches].sum(axis=0) if self._matches.any() else None
        self._left: dict[bytes, Array] = {}

    def after(
        self, rises: Array, amount: Array | float, held: Array, own: Array, scale: Array | float = 1.0
    ) -> tuple[Array, Array]:
        """(rises, paths) what `amount` in the interest leg loses, and what the collateral is then worth.

        held: (assets, paths or 1), which are amounts once multiplied by the (paths,) `scale`.
        own: (rises, paths) what is left of 1 in the liabilities' cash flows.
        """
        if (key := rises.tobytes()) not in self._left:
            self._left[key] = (np.exp(-np.outer(rises, self._durations)) * ~self._matches) @ self._parts
        collateral = self._left[key] @ held
        if self._matched is not None:
            collateral = collateral + own * (self._matched @ held)
        leg = own if self._duration is None else np.exp(-rises * self._duration)[:, None]
        return amount * (1 - leg), collateral * scale
