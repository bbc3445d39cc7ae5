"""What a pension fund owes: mortality tables and members, turned into expected cash flows."""

from importlib import import_module
from typing import TYPE_CHECKING

from liabilities._cash_flows import CashFlows
from liabilities._errors import LiabilityError
from liabilities._terms import Accrual, Entrants, Payment, Spouses
from liabilities.annuities import Annuity, AnnuityPrice, DiscountFactors, expected_payments, price_annuity
from liabilities.mortality import (
    ImprovementScale,
    MortalityTable,
    makeham,
    search_tables,
    soa_download,
    soa_scale,
    soa_table,
)

if TYPE_CHECKING:
    from liabilities.members import FutureAccrual, expected_benefits, future_accrual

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
        if name in __all__:
            return getattr(import_module("liabilities.members"), name)
        raise AttributeError(f"module 'liabilities' has no attribute '{name}'")
