"""A savings account, and the income that it buys."""

from alm.projection.savings._account import SavingsAccount, SavingsPlan
from alm.projection.savings._terms import Drawdown, Fees, Increase, LifeAnnuity, Retirement, Salary

__all__ = [
    "Drawdown",
    "Fees",
    "Increase",
    "LifeAnnuity",
    "Retirement",
    "Salary",
    "SavingsAccount",
    "SavingsPlan",
]
