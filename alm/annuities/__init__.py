"""Annuities priced on a market's curves, under a model, or on a portfolio's random return."""

from alm.annuities._basis import Basis, curve_basis, portfolio_basis
from alm.annuities._pricing import moments_by_weights, price_table

__all__ = ["Basis", "curve_basis", "moments_by_weights", "portfolio_basis", "price_table"]
