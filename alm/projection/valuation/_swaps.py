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
    gains = np.zeros(sizes.shape)
    if i + 1 < len(s.times) and sizes.any():
        bought = np.maximum(terms, s.times[1])
        sold = bought - s.times[1]
        real = s.real_prices(i + 1, sold).T / curves.prices(i, bought, real=True) * (s.cpi[i + 1] / s.cpi[i])
        gains = sizes * (real - s.nominal_prices(i + 1, sold).T / curves.prices(i, bought))
    return np.stack([owed.weights @ sizes, owed.weights @ gains])
