"""Annuities priced on a market's curves, under a model, or on a portfolio's random return."""

from alm.annuities._basis import Basis, curve_basis, portfolio_basis
from alm.annuities._mixes import AnnuityMix, extreme_mixes
from alm.annuities._pricing import moments_by_weights, price_table

__all__ = [
    "AnnuityMix",
    "Basis",
    "curve_basis",
    "extreme_mixes",
    "moments_by_weights",
    "portfolio_basis",
    "price_table",
]
