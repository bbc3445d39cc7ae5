"""Valuing cash flows on every path's whole curve, at every date.

A monthly benefit schedule has over a thousand payment times, too many to price one by one on each path.
Write a path's price as P(t,T) = F(t,T) g(T - t), where F is today's forward price. F carries all the
kinks of the market curve and is taken exactly at each payment time. Only g, which is smooth and equals
1 today, is interpolated between fixed terms. The value is then a weighted sum of the prices at those
terms, with weights that all paths share.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from alm._arrays import Array

# A payment this close (in years) before a date falls on it.
SAME_TIME = 1e-9

# g is a polynomial through Chebyshev points on each of these spans of terms.
_EDGES = np.array([0.0, 1.0, 4.0, 12.0, 30.0, 60.0, 120.0])
_DEGREE = 6
_POINTS = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_TERMS = np.append((_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * _POINTS[:-1]).ravel(), _EDGES[-1])
_LAGRANGE = np.linalg.inv(np.vander(2 * _POINTS - 1))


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
        first, last = np.searchsorted(flow_times, np.array([date, date + dates[1]]) - SAME_TIME)
        terms, basis = _interpolation(np.maximum(flow_times[first:] - date, 0.0))
        if terms.size:
            basis = basis / today(date + terms)
        due = values[:, first:last] @ basis[: last - first]
        plan.append(DateWeights(terms, due, values[:, last:] @ basis[last - first :]))
    return tuple(plan)


def value_flows(
    plan: Sequence[DateWeights], prices: Callable[[int, Array], Array], paths: int
) -> tuple[Array, Array]:
    """The value of the flows before the next date, and of the later ones: each (dates, streams, paths)."""
    due, later = np.zeros((2, len(plan), plan[0].due.shape[0], paths))
    for i, weights in enumerate(plan):
        if weights.terms.size:
            quotes = prices(i, weights.terms).T
            due[i], later[i] = weights.due @ quotes, weights.later @ quotes
    return due, later


def _interpolation(terms: Array) -> tuple[Array, Array]:
    """The terms to price, (k,), and the matrix, (n, k), that gives g at `terms` from g at those."""
    if terms.size <= _TERMS.size:
        return terms, np.eye(terms.size)
    span = np.clip(np.searchsorted(_EDGES, terms) - 1, 0, _EDGES.size - 2)
    position = (terms - _EDGES[span]) / np.diff(_EDGES)[span]
    basis = np.zeros((terms.size, (span[-1] + 1) * _DEGREE + 1))
    columns = span[:, None] * _DEGREE + np.arange(_DEGREE + 1)
    np.put_along_axis(basis, columns, np.vander(2 * position - 1, _DEGREE + 1) @ _LAGRANGE, axis=1)
    return _TERMS[: basis.shape[1]], basis
