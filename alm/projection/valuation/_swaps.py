"""Zero-coupon inflation swaps that have the liabilities' inflation risk, term by term."""

import numpy as np

from alm._arrays import Array
from alm.projection.valuation._benefit_prices import Curves
from alm.projection.valuation._legs import ByTerm
from alm.projection.valuation._replication import SAME_TIME


def matching_swaps(owed: ByTerm, curves: Curves, i: int) -> Array:
    """(2, streams, paths): the swaps' size at date `i`, and what they are worth at the next date.

    A swap is a real zero-coupon bond less a nominal one of the same term and value, which is its size. So its
    inflation risk is its size times its term, and its discounted value is a martingale under Q.
    """
    s, terms = curves.scenarios, owed.terms
    sizes = owed.inflation_risk / np.maximum(terms, SAME_TIME)[:, None]
    size = owed.weights @ sizes
    gain = np.zeros_like(size)
    if i + 1 < len(s.times) and sizes.any():
        sizes *= curves.recall(i, ("swap gains", terms.tobytes()), lambda: _gains(curves, i, terms))
        gain = owed.weights @ sizes
    return np.stack([size, gain]) * owed.level


def _gains(curves: Curves, i: int, terms: Array) -> Array:
    """(terms, paths) over the coming step, of swaps of size 1."""
    s = curves.scenarios
    bought = np.maximum(terms, s.times[1])
    real, nominal = (
        np.exp(curves.log_prices(i + 1, bought - s.times[1], linked) - curves.log_prices(i, bought, linked))
        for linked in (True, False)
    )
    return np.asarray(real * (s.cpi[i + 1] / s.cpi[i]) - nominal)
