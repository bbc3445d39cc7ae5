"""What a pension fund owes: mortality tables and members, turned into expected cash flows."""

from liabilities._accrual import FutureAccrual, future_accrual
from liabilities._annuity import Annuity
from liabilities._annuity_discounting import DiscountFactors
from liabilities._annuity_payments import expected_payments
from liabilities._annuity_price import AnnuityPrice, price_annuity
from liabilities._benefits import expected_benefits
from liabilities._cash_flows import CashFlows
from liabilities._errors import LiabilityError
from liabilities._improvement import ImprovementScale
from liabilities._makeham import makeham
from liabilities._mortality import MortalityTable
from liabilities._soa import soa_table
from liabilities._terms import Accrual, Entrants, Payment, Spouses

__all__ = [
    "Accrual",
    "Annuity",
    "AnnuityPrice",
    "CashFlows",
    "DiscountFactors",
    "Entrants",
    "FutureAccrual",
    "ImprovementScale",
    "LiabilityError",
    "MortalityTable",
    "Payment",
    "Spouses",
    "expected_benefits",
    "expected_payments",
    "future_accrual",
    "makeham",
    "price_annuity",
    "soa_table",
]
