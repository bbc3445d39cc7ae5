"""What a pension fund owes: mortality tables and members, turned into expected cash flows."""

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
    "CashFlows",
    "Entrants",
    "ImprovementScale",
    "LiabilityError",
    "MortalityTable",
    "Payment",
    "Spouses",
    "expected_benefits",
    "makeham",
    "soa_table",
]
