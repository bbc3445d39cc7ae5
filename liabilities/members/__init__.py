"""From a fund's members to expected cash flows."""

from liabilities.members._accrual import FutureAccrual, accrual_of, future_accrual, switched_accrual
from liabilities.members._assumptions import Assumptions
from liabilities.members._benefits import benefits_of, expected_benefits
from liabilities.members._life_contingencies import Grid
from liabilities.members._members import MAX_GUARANTEE, MULTIPLIERS, Members, read_members
from liabilities.members._parts import part_payments, switched_payments

__all__ = [
    "MAX_GUARANTEE",
    "MULTIPLIERS",
    "Assumptions",
    "FutureAccrual",
    "Grid",
    "Members",
    "accrual_of",
    "benefits_of",
    "expected_benefits",
    "future_accrual",
    "part_payments",
    "read_members",
    "switched_accrual",
    "switched_payments",
]
