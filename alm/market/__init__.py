"""Today's market: discount curves, bonds and the analyst's views."""

from alm.market._bond_prices import BondPrices
from alm.market._bonds import CouponBond, Linker, Payments
from alm.market._bootstrap import bootstrap_par
from alm.market._curve import Compounding, Curve
from alm.market._market import Market
from alm.market._real_curves import NelsonSiegel, fit_nelson_siegel, real_curve_from_swaps
from alm.market._smith_wilson import SmithWilson, fit_smith_wilson

__all__ = [
    "BondPrices",
    "Compounding",
    "CouponBond",
    "Curve",
    "Linker",
    "Market",
    "NelsonSiegel",
    "Payments",
    "SmithWilson",
    "bootstrap_par",
    "fit_nelson_siegel",
    "fit_smith_wilson",
    "real_curve_from_swaps",
]
