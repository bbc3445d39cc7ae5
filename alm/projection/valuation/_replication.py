"""Valuing cash flows on every path's whole curve, at every date.

A monthly benefit schedule has over a thousand payment times, too many to price one by one on each path.
Write a path's price as P(t,T) = F(t,T) g(T - t), where F is today's forward price. F carries all the
kinks of the market curve and is taken exactly at each payment time. Only g, which is smooth and equals
1 today, is interpolated between fixed terms. The value is then a weighted sum of the prices at those
terms, with weights that all paths share.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alm._arrays import Array

# A payment this close (in years) before a date falls on it.
SAME_TIME = 1e-9

# g is a polynomial through the Gauss-Legendre points of each of these spans of terms. Those points seldom
# fall on whole quarters, where a quarterly model's curve has its corners.
_EDGES = np.array([0.0, 1.0, 4.0, 12.0, 30.0, 60.0, 120.0])
_ORDER = 7
_POINTS = np.polynomial.legendre.leggauss(_ORDER)[0]
_TERMS = (_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * (_POINTS + 1) / 2).ravel()
_LAGRANGE = np.linalg.inv(np.vander(_POINTS))


@dataclass(frozen=True, eq=False)
class DateWeights:
    """At one date, the bonds that replicate each stream of cash flows.

    terms: (k,) years. due, later: (streams, k) the amounts that replicate the flows before the next
    date, and those from it on. lags: (k,) how long before each term its increases stop, if they do.
    """

    terms: Array
    due: Array
    later: Array
    lags: Array | None = None

    @property
    def increase_terms(self) -> Array:
        """(k,) the terms at which the increases stop."""
        return self.terms if self.lags is None else self.terms - self.lags


def plan_valuation(
    flow_times: Array,
    amounts: Array,
    dates: Array,
    today: Callable[..., Array],
    lags: Array | None = None,
    survivors: Array | None = None,
) -> tuple[DateWeights, ...]:
    """The weights for each of the evenly spaced `dates`.

    flow_times: (n,) increasing. amounts: (streams, n). today: the price now of 1 paid at each time.
    lags: (n,) how long before each payment its increases stop; `today` then takes these too. Where payments
    are interpolated, the rest of the lag is taken at today's prices and only its mean moves with the paths.
    survivors: (years + 1, [streams,] n) factors on the amounts, by the year of valuing.
    """

    def prices(times: Array, lags: Array | None) -> Array:
        return today(times) if lags is None else today(times, lags)

    paid = amounts.any(axis=0)
    flow_times, amounts, lags = flow_times[paid], amounts[:, paid], None if lags is None else lags[paid]
    survivors = None if survivors is None else survivors[..., paid]
    values = amounts * prices(flow_times, lags) if paid.any() else amounts
    plan = []
    for date in dates:
        # The coming year is kept apart, so that its few payments are priced one by one.
        cuts = np.searchsorted(flow_times, date + np.array([0.0, dates[1], 1.0, np.inf]) - SAME_TIME)
        alive = values if survivors is None else values * _between_years(survivors, date)
        parts = [_replicate(flow_times[a:b] - date, alive[:, a:b]) for a, b in pairwise(cuts)]
        terms, weights = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
        moved = None
        if lags is not None:
            spans = zip(pairwise(cuts), parts, strict=True)
            moved = np.concatenate([_lags(lags[a:b], values[:, a:b], part[0]) for (a, b), part in spans])
        if terms.size:
            weights = weights / prices(date + terms, moved)
        due = np.arange(terms.size) < parts[0][0].size
        plan.append(DateWeights(terms, weights * due, weights * ~due, moved))
    return tuple(plan)


def _between_years(rows: Array, date: float) -> Array:
    year = min(int(date), len(rows) - 2)
    return np.asarray(rows[year] + (date - year) * (rows[year + 1] - rows[year]))


def _lags(lags: Array, values: Array, terms: Array) -> Array:
    """(k,) for the `terms` that `_replicate` gave."""
    if lags.size <= _TERMS.size:
        return lags
    return np.full(terms.size, np.average(lags, weights=np.abs(values).sum(axis=0)))


def _replicate(terms: Array, values: Array) -> tuple[Array, Array]:
    """Move `values`, (streams, n), from their `terms` to the terms to be priced: (k,) and (streams, k)."""
    terms = np.maximum(terms, 0.0)
    if terms.size <= _TERMS.size:
        return terms, values
    span = np.clip(np.searchsorted(_EDGES, terms + SAME_TIME) - 1, 0, _EDGES.size - 2)
    position = (terms - _EDGES[span]) / np.diff(_EDGES)[span]
    basis = np.polynomial.polynomial.polyvander(2 * position - 1, _ORDER - 1) @ _LAGRANGE[::-1]
    starts = np.searchsorted(span, np.arange(span[0], span[-1] + 2))
    moved = [values[:, a:b] @ basis[a:b] for a, b in pairwise(starts)]
    return _TERMS[span[0] * _ORDER : (span[-1] + 1) * _ORDER], np.hstack(moved)
