"""The collateral that a rise in interest rates calls for on a hedging overlay."""

import numpy as np

from alm._arrays import Array
from alm.projection.assets import Asset
from alm.projection.fund._roll_forward import Step
from alm.projection.valuation import Book, present_value, ratio

RISES = {"collateral_100bp": 0.01, "collateral_250bp": 0.025}


def collateral(step: Step, book: Book, bond: Asset | None, rise: float) -> Array:
    """(paths,) what the overlay, in `bond` or else in the liabilities, loses if all zero rates rise.

    The rates are continuously compounded. An overlay that is short gains, and calls for none.
    """
    if bond is None:
        kept = ratio(
            present_value(step.rights.granted, book.later_after_rise(step.date, rise)), step.owed.value
        )
    else:
        kept = np.exp(-rise * bond.maturity)
    return np.asarray(np.fmax(step.portfolio.overlay * (1 - kept), 0.0))
