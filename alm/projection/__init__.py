"""From scenarios to the fund's path under each strategy, and from paths to metrics. Internal."""

from alm.projection._assets import Asset, AssetKind
from alm.projection._fund import DefinedBenefitFund, FundPlan
from alm.projection._interface import Ledger, Plan, Projection
from alm.projection._metrics import Estimate, Metrics, Tally, differences, estimates, sample_of, tally
from alm.projection._policy import (
    ConditionalIndexation,
    Contributions,
    Expenses,
    Guarantee,
    Measure,
    OpenFund,
    Policy,
    Recovery,
)
from alm.projection._portfolio import Mandate
from alm.projection._savings import SavingsAccount, SavingsPlan
from alm.projection._savings_terms import Drawdown, Fees, Increase, LifeAnnuity, Retirement, Salary
from alm.projection._valuation import SAME_TIME

__all__ = [
    "SAME_TIME",
    "Asset",
    "AssetKind",
    "ConditionalIndexation",
    "Contributions",
    "DefinedBenefitFund",
    "Drawdown",
    "Estimate",
    "Expenses",
    "Fees",
    "FundPlan",
    "Guarantee",
    "Increase",
    "Ledger",
    "LifeAnnuity",
    "Mandate",
    "Measure",
    "Metrics",
    "OpenFund",
    "Plan",
    "Policy",
    "Projection",
    "Recovery",
    "Retirement",
    "Salary",
    "SavingsAccount",
    "SavingsPlan",
    "Tally",
    "differences",
    "estimates",
    "sample_of",
    "tally",
]
