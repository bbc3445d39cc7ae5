"""The price of a benefit of 1, given its guaranteed increases and the measure of the liabilities."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from alm._arrays import Array, accumulate
from alm.models import Scenarios, log_prices
from alm.projection._policy import FULL_INDEXATION, MARKET_VALUE, Guarantee, Measure
from alm.projection.valuation._inflation_options import (
    EDGES,
    InflationOptions,
    excess_over,
    expected_grant,
    granted,
)
from alm.projection.valuation._replication import SAME_TIME

T = TypeVar("T")


class Increases(NamedTuple):
    """From one date to each of some terms, (terms, paths or 1).

    log_growth: the increase that the market prices. linked_years: its slope in expected inflation.
    """

    log_growth: Array
    linked_years: Array


class Curves:
    """A block's curves, each (terms, paths). The latest date's are kept, so that all who ask share them."""

    def __init__(self, scenarios: Scenarios, options: InflationOptions | None = None) -> None:
        self.scenarios, self.options = scenarios, options or {}
        self.steps_per_year = round(1 / scenarios.times[1])
        self._date = -1
        self._kept: dict[Hashable, Any] = {}
        self._indices: dict[Guarantee, Array] = {}
        self._logs: dict[Guarantee, Array] = {}

    def recall(self, i: int, key: Hashable, compute: Callable[[], T]) -> T:
        """What `compute` gives at date `i`, unless it is kept under `key`."""
        if i != self._date:
            self._date, self._kept = i, {}
        if key not in self._kept:
            self._kept[key] = compute()
        kept: T = self._kept[key]
        return kept

    def forget(self) -> None:
        """Free the latest date's."""
        self._date, self._kept = -1, {}

    def prices(self, i: int, terms: Array, real: bool = False) -> Array:
        source = self.scenarios.real_prices if real else self.scenarios.nominal_prices
        return self.recall(i, (real, terms.tobytes()), lambda: source(i, terms).T)

    def log_prices(self, i: int, terms: Array, real: bool = False) -> Array:
        """Their logs, as a new array."""
        return log_prices(self.scenarios, i, terms, real)

    def log_index(self, i: int, terms: Array) -> Array:
        """The log of the forward price index, over the index at that date."""

        def compute() -> Array:
            logs = self.log_prices(i, terms, real=True)
            return np.subtract(logs, self.log_prices(i, terms), out=logs)

        return self.recall(i, ("log index", terms.tobytes()), compute)

    def index(self, guarantee: Guarantee) -> Array:
        """(dates, paths): what the guarantee has made of a pension of 1, if it accrues continuously."""
        if guarantee.limits not in self._indices:
            self._indices[guarantee.limits] = _guaranteed_index(guarantee, self)
        return self._indices[guarantee.limits]

    def log_granted(self, guarantee: Guarantee) -> Array:
        """The log of that `index`."""
        if guarantee.limits not in self._logs:
            self._logs[guarantee.limits] = np.log(self.index(guarantee))
        return self._logs[guarantee.limits]


def _guaranteed_index(guarantee: Guarantee, curves: Curves) -> Array:
    """Margins, caps and floors apply year by year, and pro rata within a year."""
    s = curves.scenarios
    if not guarantee.linked:
        return np.broadcast_to(((1 + guarantee.rate) ** s.times)[:, None], s.cpi.shape)
    if guarantee.limits == FULL_INDEXATION:
        return s.cpi
    year = np.maximum(np.arange(len(s.times)) - 1, 0) // curves.steps_per_year
    elapsed = np.maximum(s.times - year, SAME_TIME)[:, None]
    so_far = elapsed * granted(guarantee, np.log(s.cpi / s.cpi[year * curves.steps_per_year]) / elapsed)
    so_far[0] = 0.0
    return np.asarray(np.exp(so_far + np.cumsum(so_far[:: curves.steps_per_year], axis=0)[year]))


def benefit_prices(
    curves: Curves,
    i: int,
    terms: Array,
    guarantee: Guarantee,
    measure: Measure = MARKET_VALUE,
    lags: Array | None = None,
) -> Array:
    """(terms, paths): the value at date `i` of a benefit that stands at 1 and is paid `terms` years later.

    lags: (terms,) how long before each payment its increases stop.
    """
    real = measure.curve == "real"
    if real or (guarantee == FULL_INDEXATION and lags is None):
        prices = curves.prices(i, terms, real=True)
    elif guarantee.linked or lags is not None:
        until = terms if lags is None else terms - lags
        prices = curves.recall(
            i,
            ("prices", guarantee.limits, terms.tobytes(), until.tobytes()),
            lambda: curves.prices(i, terms) * np.exp(log_growth(curves, i, until, guarantee)),
        )
    else:
        prices = curves.prices(i, terms)
        if guarantee.rate:
            prices = prices * (1 + guarantee.rate) ** terms[:, None]
    if measure.rate is not None:
        return prices / curves.prices(i, terms) * (1 + measure.rate) ** -terms[:, None]
    if measure.spread:
        return prices * curves.recall(
            i, (measure, terms.tobytes()), lambda: _spread(curves, i, terms, measure)
        )
    return prices


def _spread(curves: Curves, i: int, terms: Array, measure: Measure) -> Array:
    """With z the annual zero rate, this turns (1 + z)^-T into (1 + z + spread)^-T."""
    real = measure.curve == "real"
    yearly = curves.recall(
        i,
        ("yearly", real, terms.tobytes()),
        lambda: np.exp(curves.log_prices(i, terms, real) / np.maximum(terms, SAME_TIME)[:, None]),
    )
    factors: Array = measure.spread * yearly
    factors += 1
    np.log(factors, out=factors)
    factors *= -terms[:, None]
    return np.exp(factors, out=factors)


def increases(curves: Curves, i: int, terms: Array, guarantee: Guarantee) -> Increases:
    """From date `i` to each term. A negative term looks back, to the index as it then stood."""
    return Increases(log_growth(curves, i, terms, guarantee), linked_years(curves, i, terms, guarantee))


def log_growth(curves: Curves, i: int, terms: Array, guarantee: Guarantee) -> Array:
    """That part of `increases` alone."""
    if not guarantee.linked:
        return np.asarray(np.log1p(guarantee.rate) * terms[:, None])

    def compute() -> Array:
        ahead, past = np.maximum(terms, 0.0), terms < 0
        found = curves.log_index(i, ahead)
        if guarantee.by_year:
            # Within a span the option is linear in the forward rate, so that wide limits give the real curve.
            spans, k, into = _in_spans(curves, i, ahead, guarantee)
            found = found * spans.slope[k]
            found += spans.level[k]
            found += into * spans.trend[k]
        if past.any():
            found = found if guarantee.by_year else found.copy()
            found[past] = _looking_back(curves, i, terms[past], guarantee)
        return found

    return curves.recall(i, ("log growth", guarantee.limits, terms.tobytes()), compute)


def linked_years(curves: Curves, i: int, terms: Array, guarantee: Guarantee) -> Array:
    """That part of `increases` alone."""
    ahead = np.maximum(terms, 0.0)
    if not guarantee.linked or not guarantee.by_year:
        return ahead[:, None] * guarantee.linked

    def compute() -> Array:
        spans, k, into = _in_spans(curves, i, ahead, guarantee)
        return np.asarray(spans.linked_years[k] + into * spans.slope[k])

    return curves.recall(i, ("linked years", guarantee.limits, terms.tobytes()), compute)


def _in_spans(
    curves: Curves, i: int, terms: Array, guarantee: Guarantee
) -> tuple["_Spans", np.ndarray, Array]:
    """The spans; the (terms,) one in which each term lies; and (terms, 1) how far into it."""
    # Only the spans that the terms reach are valued: a rule for deferment needs few.
    count = min(int(np.searchsorted(EDGES, terms.max(initial=0.0) + 1)), EDGES.size - 1)
    kept: list[_Spans] = curves.recall(i, ("spans", guarantee.limits), list)
    if not kept or len(kept[0].level) < count:
        kept[:] = [_spans(curves, i, guarantee, count)]
    spans = kept[0]
    k = np.searchsorted(spans.ends[1:-1], terms)
    return spans, k, (terms - spans.ends[k])[:, None]


def _looking_back(curves: Curves, i: int, terms: Array, guarantee: Guarantee) -> Array:
    """The log index is taken as linear between dates."""
    logs, position = curves.log_granted(guarantee), np.maximum(i + terms * curves.steps_per_year, 0.0)
    before = np.minimum(position.astype(int), max(i - 1, 0))
    share = (position - before)[:, None]
    return np.asarray(logs[before] - logs[i] + share * (logs[before + 1] - logs[before]))


class _Spans(NamedTuple):
    """Between `ends`, (spans + 1,) terms; the others are (spans, paths). At a distance u into a span, the
    log increase is level + u x trend + slope x the log forward index. `linked_years` are to its start.
    """

    ends: Array
    level: Array
    trend: Array
    slope: Array
    linked_years: Array


def _spans(curves: Curves, i: int, guarantee: Guarantee, count: int) -> _Spans:
    """The first `count`. The first is the rest of this year, whose option includes the inflation so far."""
    s, into_year = curves.scenarios, i % curves.steps_per_year
    elapsed = into_year / curves.steps_per_year
    ends = np.maximum(EDGES - elapsed, 0.0)
    ends, log_index = ends[: count + 1], curves.log_index(i, ends)[: count + 1]
    lengths = np.diff(ends)[:, None]
    forwards = np.diff(log_index, axis=0) / lengths
    rates = forwards.copy()
    rates[0] = log_index[1] + np.log(s.cpi[i] / s.cpi[i - into_year])
    volatilities = shifts = np.zeros(lengths.size)
    if guarantee.clipped:
        volatilities, shifts = (
            np.interp(ends[1:], EDGES[1:], row) for row in curves.options[guarantee.limits]
        )
        volatilities[0] *= np.sqrt(1 - elapsed)
        shifts[0] *= 1 - elapsed
        rates += shifts[:, None]

    def option(limit: float, moved: Array, sd: Array) -> tuple[Array, Array]:
        key = ("option", limit, guarantee.margin, volatilities.tobytes(), shifts.tobytes())
        return curves.recall(i, key, lambda: excess_over(limit, moved, sd))

    growth, slope = expected_grant(guarantee, rates, volatilities[:, None], option)
    index = curves.index(guarantee)
    growth[0] = (growth[0] - np.log(index[i] / index[i - into_year])) / lengths[0]

    def to_start(yearly: Array) -> Array:
        sums = np.zeros_like(yearly)
        np.multiply(yearly[:-1], lengths[:-1], out=sums[1:])
        return accumulate(sums)

    level = to_start(growth) - slope * log_index[:-1]
    return _Spans(ends, level, growth - slope * forwards, slope, to_start(slope))
