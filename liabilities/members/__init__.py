"""From a fund's members to expected cash flows."""

from liabilities.members._accrual import FutureAccrual, accrual_of, future_accrual, switched_accrual
from liabilities.members._assumptions import Assumptions
from liabilities.members._benefits import benefits_of, expected_benefits
from liabilities.members._life_contingencies import Grid
from liabilities.members._members import (
    MAX_GUARANTEE,
    MULTIPLIERS,
    SEXES,
    Members,
    read_members,
    read_salaries,
)
from liabilities.members._model_points import (
    MOST_LIVES,
    ModelPoints,
    accrual_points,
    cash_flow_points,
    joined,
    member_points,
)
from liabilities.members._parts import part_payments, switched_payments

__all__ = [
    "MAX_GUARANTEE",
    "MOST_LIVES",
    "MULTIPLIERS",
    "SEXES",
    "Assumptions",
    "FutureAccrual",
    "Grid",
    "Members",
    "ModelPoints",
    "accrual_of",
    "accrual_points",
    "benefits_of",
    "cash_flow_points",
    "expected_benefits",
    "future_accrual",
    "joined",
    "member_points",
    "part_payments",
    "read_members",
    "read_salaries",
    "switched_accrual",
    "switched_payments",
]
