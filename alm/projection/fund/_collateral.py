"""What is recorded of a hedging overlay: its size, the calls on its collateral, its headroom and its cuts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm._arrays import Array
from alm.projection.assets import Cover, Hedge, Universe
from alm.projection.fund._roll_forward import Step
from alm.projection.metrics import FAN, Metrics
from alm.projection.valuation import Book, ratio

RISES = {"collateral_100bp": 0.01, "collateral_250bp": 0.025}
OVERLAY_SERIES = ("overlay", *RISES)
# Headroom is sought up to this rise, between rises a quarter of a point apart.
MOST_HEADROOM = 0.2
_GRID = np.linspace(0.0, MOST_HEADROOM, 81)
# A smaller cut only mends rounding.
_LEAST_CUT = 1e-9


def with_hedges(metrics: Metrics, hedges: Sequence[Hedge]) -> Metrics:
    """`metrics`, and those of swaps and of collateral if any of the `hedges` has them."""
    if any(hedge.inflation is not None for hedge in hedges):
        metrics = replace(metrics, means=(*metrics.means, "inflation_swaps"))
    if any(hedge.collateral for hedge in hedges):
        spread = {**metrics.distributions, "headroom": FAN}
        metrics = replace(metrics, distributions=spread, events=(*metrics.events, "ever_hedge_cut"))
    return metrics


class HedgeRecords:
    """Add every date in turn."""

    def __init__(self, universe: Universe, book: Book, hedge: Hedge | None) -> None:
        self._book, self._hedge = book, hedge
        self._cover = None if hedge is None else Cover(universe.assets, hedge)
        self.ever_cut: Array | float = 0.0

    def add(self, step: Step) -> None:
        if self._hedge is not None and self._hedge.collateral:
            self.ever_cut = np.maximum(self.ever_cut, step.portfolio.overlay.kept < 1 - _LEAST_CUT)

    def defaults(self, zero: Array) -> dict[str, Array]:
        """The series that `series` may leave out. An overlay that names no collateral has no headroom."""
        room = MOST_HEADROOM if self._hedge is None else np.nan
        absent = dict.fromkeys((*OVERLAY_SERIES, "inflation_swaps", "ever_hedge_cut"), zero)
        return absent | {"headroom": np.broadcast_to(room, zero.shape)}

    def series(self, step: Step) -> dict[str, Array | float]:
        """The (paths,) figures at the latest date."""
        if (hedge := self._hedge) is None:
            return {}
        overlay = step.portfolio.overlay
        calls = np.fmax(self._after(step, np.array(list(RISES.values())))[0], 0.0)
        found = {"overlay": overlay.amount, "inflation_swaps": step.portfolio.swaps}
        found |= dict(zip(RISES, calls, strict=True))
        if hedge.collateral:
            rises = np.union1d(_GRID, hedge.buffer)
            room = np.where(overlay.amount > 0, _headroom(rises, *self._after(step, rises)), MOST_HEADROOM)
            spent = (overlay.kept == 0) | ((step.portfolio.invested == 0) & (step.owed.value > 0))
            found |= {"headroom": np.where(spent, 0.0, room), "ever_hedge_cut": self.ever_cut}
        return found

    def _after(self, step: Step, rises: Array) -> tuple[Array, Array]:
        assert self._cover is not None
        own, held = self._book.left_after_rises(step.date, step.owed.units, rises), step.portfolio
        return self._cover.after(rises, held.overlay.amount, held.weights, own, held.invested)


def _headroom(rises: Array, loss: Array, collateral: Array) -> Array:
    """(paths,) the least rise at which the (rises, paths) loss passes the collateral; or else the last."""
    short, paths = collateral < loss, np.arange(loss.shape[1])
    high = short.argmax(axis=0)
    low = np.maximum(high - 1, 0)
    before, after = (collateral[k, paths] - loss[k, paths] for k in (low, high))
    share = ratio(before, before - after, otherwise=0.0)
    return np.asarray(np.where(after < 0, rises[low] + share * (rises[high] - rises[low]), rises[-1]))
