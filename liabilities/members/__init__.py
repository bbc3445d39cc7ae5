"""From a fund's members to expected cash flows."""

from liabilities.members._accrual import FutureAccrual, future_accrual
from liabilities.members._benefits import expected_benefits

__all__ = ["FutureAccrual", "expected_benefits", "future_accrual"]
