"""Caps and floors on a year's inflation, valued as options. The method is ours.

Each year's log inflation is taken as normal about its forward rate, as in Bachelier (1900). Its volatility,
and a shift of its mean, depend on how far ahead the year lies. They are fitted to a pilot run under Q, so
that today's prices and deltas are the model's. The fit takes up convexity, skewness and the link to rates.
"""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.models import Measure, ScenarioSource, Stream, has_pricing_measure, sample_blocks
from alm.projection._policy import Guarantee

# The years ahead are taken one by one at first, and then five at a time.
EDGES = np.append(np.arange(21.0), np.arange(25.0, 121.0, 5.0))
_PILOT_PATHS = 4000
_PILOT_YEARS = 50
_LEAST_VOLATILITY = 1e-12
_NO_RISK = 1e-6
_BUMP = 5e-4
_DELTA_WEIGHT = 0.3
_PULL = 0.01  # toward the pilot's own volatility and no shift, where prices hardly depend on them


class YearlyInflation(NamedTuple):
    """Each (spans,), for the spans between `EDGES`."""

    volatilities: Array
    shifts: Array


InflationOptions = Mapping[Guarantee, YearlyInflation]
"""By the `limits` of each guarantee that has a cap or a floor."""


def with_margin(guarantee: Guarantee, rates: Array) -> Array:
    """Log inflation a year, with the margin added to its annual rate."""
    return np.log(np.maximum(np.exp(rates) + guarantee.margin, 0.01)) if guarantee.margin else rates


def granted(guarantee: Guarantee, rates: Array) -> Array:
    """The log increase a year, for this log inflation a year."""
    low, high = (None if limit is None else np.log1p(limit) for limit in (guarantee.floor, guarantee.cap))
    rates = with_margin(guarantee, rates)
    return np.asarray(np.clip(rates, low, high)) if guarantee.clipped else rates


def excess_over(limit: float, rates: Array, sd: Array) -> tuple[Array, Array]:
    """Where log inflation is normal about `rates`: its mean excess over a `limit`, and the chance of any."""
    from scipy.special import ndtr

    d = (rates - np.log1p(limit)) * (1 / sd)
    chance, density = ndtr(d), np.exp(np.maximum(-0.5 * d * d, -500.0))
    return sd * (d * chance + density / np.sqrt(2 * np.pi)), chance


def expected_grant(
    guarantee: Guarantee,
    rates: Array,
    volatilities: Array,
    option: Callable[[float, Array, Array], tuple[Array, Array]] = excess_over,
) -> tuple[Array, Array]:
    """The mean of `granted` where inflation is normal about `rates`, and its slope in them.

    option: `excess_over`, or a memory of it that rules with a limit in common share.
    """
    rates, sd = with_margin(guarantee, rates), np.maximum(volatilities, _LEAST_VOLATILITY)
    if guarantee.floor is None:
        mean, slope = rates.copy(), np.ones_like(rates)
    else:
        excess, chance = option(guarantee.floor, rates, sd)
        mean, slope = np.log1p(guarantee.floor) + excess, chance.copy()
    if guarantee.cap is not None:
        excess, chance = option(guarantee.cap, rates, sd)
        mean -= excess
        slope -= chance
    return mean, slope


def fit_options(
    model: ScenarioSource, guarantees: Collection[Guarantee], volatility: float | None = None
) -> InflationOptions:
    """With the model's own inflation risk, or else with one `volatility` for every year."""
    wanted, spans = {each.limits for each in guarantees if each.clipped}, EDGES.size - 1
    if not wanted or volatility is not None:
        return dict.fromkeys(wanted, YearlyInflation(np.full(spans, volatility or 0.0), np.zeros(spans)))
    if not has_pricing_measure(model):  # the real world's volatility stands in
        inflation = _pilot(model, "P")[0]
        found = YearlyInflation(_extended(_by_span(inflation.std(axis=1))), np.zeros(spans))
        return dict.fromkeys(wanted, found)
    inflation, weights, forwards = _pilot(model, "Q")
    gaps = inflation - (weights * inflation).sum(axis=1, keepdims=True)
    volatilities = _by_span(np.sqrt((weights * gaps**2).sum(axis=1)))
    # With the pilot moved onto the forward index, wide limits give exactly the price of full indexation.
    inflation += (forwards - _log_growth(inflation, weights))[:, None]
    return {each: _fitted(each, inflation, weights, forwards, volatilities) for each in wanted}


def _pilot(model: ScenarioSource, measure: Measure) -> tuple[Array, Array, Array]:
    """(years, paths) log inflation, and weights that price at each year's end; (years,) forward inflation."""
    blocks = sample_blocks(model, Stream.PILOT, _PILOT_PATHS, _PILOT_YEARS, 1, seed=2)
    drawn = [block.draw(model, measure) for block in blocks]
    deflators, s = 1 / np.hstack([s.cash[1:] for s in drawn]), drawn[0]
    forward_index = s.real_prices(0, s.times)[0] / s.nominal_prices(0, s.times)[0]
    return (
        np.diff(np.log(np.hstack([s.cpi for s in drawn])), axis=0),
        deflators / deflators.sum(axis=1, keepdims=True),
        np.diff(np.log(forward_index)),
    )


def _log_growth(increases: Array, weights: Array) -> Array:
    """(years,) the yearly change in the log forward price of an index with these log `increases`."""
    prices = (weights * np.exp(increases.cumsum(axis=0))).sum(axis=1)
    return np.asarray(np.diff(np.log(prices), prepend=0.0))


def _by_span(yearly: Array) -> Array:
    """The mean in each span that the years reach."""
    starts = EDGES[yearly.size > EDGES].astype(int)
    return np.asarray(np.add.reduceat(yearly, starts) / np.diff(starts, append=yearly.size))


def _extended(spans: Array) -> Array:
    return np.pad(spans, (0, EDGES.size - 1 - spans.size), mode="edge")


def _fitted(
    guarantee: Guarantee, inflation: Array, weights: Array, forwards: Array, volatilities: Array
) -> YearlyInflation:
    """From the pilot's (spans,) `volatilities` and no shift, toward its prices and their deltas."""
    from scipy.optimize import least_squares

    down, level, up = (
        _by_span(_log_growth(granted(guarantee, inflation + move), weights)) for move in (-_BUMP, 0.0, _BUMP)
    )
    rates, scale = _by_span(forwards), np.maximum(volatilities, _LEAST_VOLATILITY)

    def moved(changes: Array) -> tuple[Array, Array]:
        stretch, shift = changes.reshape(2, -1)
        return volatilities * np.exp(stretch), volatilities * shift

    def misfit(changes: Array) -> Array:
        sd, shift = moved(changes)
        mean, slope = expected_grant(guarantee, rates + shift, sd)
        gaps = [(mean - level) / scale, _DELTA_WEIGHT * (slope - (up - down) / (2 * _BUMP))]
        return np.concatenate([*gaps, _PULL * changes])

    found = np.zeros(2 * rates.size)
    if volatilities.min() > _NO_RISK:
        found = least_squares(misfit, found, bounds=(-2, 2)).x
    return YearlyInflation(*map(_extended, moved(found)))
