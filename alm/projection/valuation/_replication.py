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
    date, and those from it on.
    """

    terms: Array
    due: Array
    later: Array


def plan_valuation(
    flow_times: Array, amounts: Array, dates: Array, today: Callable[[Array], Array]
) -> tuple[DateWeights, ...]:
    """The weights for each of the evenly spaced `dates`.

    flow_times: (n,) increasing. amounts: (streams, n). today: the price now of 1 paid at each time.
    """
    paid = amounts.any(axis=0)
    flow_times, amounts = flow_times[paid], amounts[:, paid]
    values = amounts * today(flow_times) if paid.any() else amounts
    plan = []
    for date in dates:
        # The coming year is kept apart, so that its few payments are priced one by one.
        cuts = np.searchsorted(flow_times, date + np.array([0.0, dates[1], 1.0, np.inf]) - SAME_TIME)
        parts = [_replicate(flow_times[a:b] - date, values[:, a:b]) for a, b in pairwise(cuts)]
        terms, weights = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
        if terms.size:
            weights = weights / today(date + terms)
        due = np.arange(terms.size) < parts[0][0].size
        plan.append(DateWeights(terms, weights * due, weights * ~due))
    return tuple(plan)


def _replicate(terms: Array, values: Array) -> tuple[Array, Array]:
    """Move `values`, (streams, n), from their `terms` to the terms to be priced: (k,) and (streams, k)."""
    terms = np.maximum(terms, 0.0)
    if terms.size <= _TERMS.size:
        return terms, values
    span = np.clip(np.searchsorted(_EDGES, terms + SAME_TIME) - 1, 0, _EDGES.size - 2)
    position = (terms - _EDGES[span]) / np.diff(_EDGES)[span]
    basis = np.zeros((terms.size, _TERMS.size))
    columns = span[:, None] * _ORDER + np.arange(_ORDER)
    np.put_along_axis(basis, columns, np.vander(2 * position - 1, _ORDER) @ _LAGRANGE, axis=1)
    used = slice(columns[0, 0], columns[-1, -1] + 1)
    return _TERMS[used], values @ basis[:, used]
