"""The price of a benefit of 1, given its guaranteed increases and the measure of the liabilities."""

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection._policy import FULL_INDEXATION, MARKET_VALUE, Guarantee, Measure
from alm.projection.valuation._replication import SAME_TIME


class Curves:
    """A block's curves, each (terms, paths). The latest date's are kept, so that all who ask share them."""

    def __init__(self, scenarios: Scenarios) -> None:
        self.scenarios = scenarios
        self.steps_per_year = round(1 / scenarios.times[1])
        self._date = -1
        self._kept: dict[tuple[bool, bytes], Array] = {}

    def prices(self, i: int, terms: Array, real: bool = False) -> Array:
        if i != self._date:
            self._date, self._kept = i, {}
        key = (real, terms.tobytes())
        if key not in self._kept:
            source = self.scenarios.real_prices if real else self.scenarios.nominal_prices
            self._kept[key] = source(i, terms).T
        return self._kept[key]

    def log_index(self, i: int, terms: Array) -> Array:
        """The log of the forward price index, over the index at that date."""
        return np.asarray(np.log(self.prices(i, terms, real=True) / self.prices(i, terms)))


def guaranteed_index(guarantee: Guarantee, curves: Curves) -> Array:
    """(dates, paths): what the guarantee has made of a pension of 1. Caps and floors apply year by year."""
    s = curves.scenarios
    if not guarantee.linked:
        return np.broadcast_to(((1 + guarantee.rate) ** s.times)[:, None], s.cpi.shape)
    if not guarantee.clipped:
        return s.cpi
    year = np.maximum(np.arange(len(s.times)) - 1, 0) // curves.steps_per_year
    so_far = _clip(guarantee, np.log(s.cpi / s.cpi[year * curves.steps_per_year]), s.times - year)
    return np.asarray(np.exp(so_far + np.cumsum(so_far[:: curves.steps_per_year], axis=0)[year]))


def benefit_prices(
    curves: Curves, i: int, terms: Array, guarantee: Guarantee, measure: Measure = MARKET_VALUE
) -> Array:
    """(terms, paths): the value at date `i` of a benefit that stands at 1 and is paid `terms` years later."""
    real = measure.curve == "real"
    if real or guarantee == FULL_INDEXATION:
        prices = curves.prices(i, terms, real=True)
    elif guarantee.linked:
        prices = curves.prices(i, terms) * np.exp(_clipped_forwards(curves, i, terms, guarantee)[0])
    else:
        prices = curves.prices(i, terms)
        if guarantee.rate:
            prices = prices * (1 + guarantee.rate) ** terms[:, None]
    if measure.rate is not None:
        return prices / curves.prices(i, terms) * (1 + measure.rate) ** -terms[:, None]
    if measure.spread:
        # With z the annual zero rate, this turns (1 + z)^-T into (1 + z + spread)^-T.
        yearly = curves.prices(i, terms, real) ** (1 / np.maximum(terms, SAME_TIME))[:, None]
        return prices * (1 + measure.spread * yearly) ** -terms[:, None]
    return prices


def linked_years(curves: Curves, i: int, terms: Array, guarantee: Guarantee) -> Array:
    """(terms, paths): in how many of the years until each payment neither the cap nor the floor binds."""
    return _clipped_forwards(curves, i, terms, guarantee)[1]


def _clipped_forwards(curves: Curves, i: int, terms: Array, guarantee: Guarantee) -> tuple[Array, Array]:
    """The log increase until each term if forward inflation comes true, and the years that are not clipped.

    This leaves out the time value of the cap and the floor.
    """
    s, into_year = curves.scenarios, i % curves.steps_per_year
    elapsed = into_year / curves.steps_per_year
    so_far = np.log(s.cpi[i] / s.cpi[i - into_year])[None]
    year = np.maximum(np.ceil(terms + elapsed - SAME_TIME).astype(int) - 1, 0)
    starts = np.arange(year.max() + 1) - elapsed
    at_starts = np.concatenate([-so_far, curves.log_index(i, starts[1:])]) if year.any() else -so_far

    def clipped(inflation: Array, start: Array, end: Array) -> Array:
        granted = _clip(guarantee, inflation, end - start)
        return np.stack([granted, (granted == inflation) * (end - np.maximum(start, 0.0))[:, None]])

    whole = clipped(np.diff(at_starts, axis=0), starts[:-1], starts[1:])
    before = np.concatenate([np.zeros((2, *so_far.shape)), whole.cumsum(axis=1)], axis=1)
    increase, years = before[:, year] + clipped(
        curves.log_index(i, terms) - at_starts[year], starts[year], terms
    )
    return increase - _clip(guarantee, so_far, np.array([elapsed])), years


def _clip(guarantee: Guarantee, log_inflation: Array, years: Array) -> Array:
    """Clip (n, paths) log inflation over periods of (n,) `years`, with the yearly limits taken pro rata."""
    low = None if guarantee.floor is None else np.log1p(guarantee.floor) * years[:, None]
    high = None if guarantee.cap is None else np.log1p(guarantee.cap) * years[:, None]
    return np.asarray(np.clip(log_inflation, low, high))
