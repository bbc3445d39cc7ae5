"""What a pension fund owes: mortality tables and members, turned into expected cash flows."""

from importlib import import_module
from typing import TYPE_CHECKING

from liabilities._annuity import Annuity
from liabilities._annuity_discounting import DiscountFactors
from liabilities._annuity_payments import expected_payments
from liabilities._annuity_price import AnnuityPrice, price_annuity
from liabilities._cash_flows import CashFlows
from liabilities._errors import LiabilityError
from liabilities._improvement import ImprovementScale
from liabilities._makeham import makeham
from liabilities._mortality import MortalityTable
from liabilities._soa import soa_download, soa_scale, soa_table
from liabilities._soa_search import search_tables
from liabilities._terms import Accrual, Entrants, Payment, Spouses

if TYPE_CHECKING:
    from liabilities._accrual import FutureAccrual, future_accrual
    from liabilities._benefits import expected_benefits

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
    "search_tables",
    "soa_download",
    "soa_scale",
    "soa_table",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """What works on members needs pandas, so it is imported on first use."""
        for home in ("_benefits", "_accrual") if name in __all__ else ():
            if hasattr(module := import_module(f"liabilities.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module 'liabilities' has no attribute '{name}'")
