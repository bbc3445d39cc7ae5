"""Life annuities: their terms, payments and prices."""

from liabilities.annuities._annuity import Annuity
from liabilities.annuities._discounting import DiscountFactors
from liabilities.annuities._payments import expected_payments
from liabilities.annuities._price import AnnuityPrice, price_annuity

__all__ = ["Annuity", "AnnuityPrice", "DiscountFactors", "expected_payments", "price_annuity"]
