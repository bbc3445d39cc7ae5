"""The discount curve that par yields imply."""

import math

import numpy as np
from numpy.typing import ArrayLike

from alm._errors import InputError
from alm.market._curve import Curve

_FORWARD_LIMIT = 2.0  # no market's forward rate is sought beyond this, either side of zero


def bootstrap_par(terms: ArrayLike, yields: ArrayLike, frequency: int) -> Curve:
    """The curve on which a bond of each term, paying its yield as its coupon, is worth 1.

    terms: (n,) years, increasing. yields: (n,) decimals. frequency: coupons a year, 1, 2, 4 or 12.
    Coupon dates count back from maturity, and a short first period earns its share of a coupon. So a
    bill, of one period or less, costs 1 / (1 + yield x term). Forward rates are flat between the terms.
    """
    if frequency not in (1, 2, 4, 12):
        raise InputError(f"The coupon frequency is {frequency}. Give 1, 2, 4 or 12 coupons a year.")
    quoted = Curve.from_rates(terms, yields)  # checks both, and leaves out term 0
    coupons = np.asarray(yields, dtype=float)[np.asarray(terms) != 0]
    knots, logs = [0.0], [0.0]
    for term, coupon in zip(quoted.terms.tolist(), coupons.tolist(), strict=True):
        logs.append(_log_discount(knots, logs, term, coupon, frequency))
        knots.append(term)
    return Curve(quoted.terms, np.array(logs[1:]))


def _log_discount(knots: list[float], logs: list[float], term: float, coupon: float, frequency: int) -> float:
    """The log discount factor at `term` that prices its bond at 1, given those at the earlier `knots`."""
    from scipy.optimize import brentq

    times = term - np.arange(max(math.ceil(term * frequency - 1e-9), 1))[::-1] / frequency
    amounts = coupon * np.diff(times, prepend=0.0)
    amounts[-1] += 1

    def excess(log: float) -> float:
        return float(amounts @ np.exp(np.interp(times, [*knots, term], [*logs, log]))) - 1

    reach = min(_FORWARD_LIMIT * (term - knots[-1]), 50.0)
    if not excess(logs[-1] - reach) < 0 < excess(logs[-1] + reach):
        raise InputError(
            f"No discount factor fits the par yield of {coupon:.3%} at term {term:g}, given the shorter "
            "ones. Check that yield and those before it."
        )
    return float(brentq(excess, logs[-1] - reach, logs[-1] + reach, xtol=1e-15))
