"""Life annuities: their terms, payments and prices."""

from liabilities.annuities._annuity import Annuity
from liabilities.annuities._book import Book
from liabilities.annuities._book_price import BookPrice, price_book
from liabilities.annuities._discounting import DiscountFactors, Interest
from liabilities.annuities._payments import expected_payments
from liabilities.annuities._price import AnnuityPrice, price_annuity
from liabilities.annuities._trend_risk import OTHER_SEX

__all__ = [
    "OTHER_SEX",
    "Annuity",
    "AnnuityPrice",
    "Book",
    "BookPrice",
    "DiscountFactors",
    "Interest",
    "expected_payments",
    "price_annuity",
    "price_book",
]
