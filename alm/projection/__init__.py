"""From scenarios to the fund's path under each strategy, and from paths to metrics. Internal."""

from alm.projection._assets import Asset, AssetKind, OwnRisk, asset_growth, look_through
from alm.projection._fund import DefinedBenefitFund, FundPlan
from alm.projection._interface import Ledger, Plan, Projection
from alm.projection._ledger import threshold_metric
from alm.projection._metrics import Estimate, Metrics, Tally, averages, spread, spread_gaps, tally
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
from alm.projection._portfolio import Hedge, Mandate
from alm.projection._samples import Samples, without_repeats
from alm.projection._savings import SavingsAccount, SavingsPlan
from alm.projection._savings_terms import Drawdown, Fees, Increase, LifeAnnuity, Retirement, Salary
from alm.projection._statistics import Sample, Statistic, paired_errors
from alm.projection._stress import Shocked, Stress, price_changes
from alm.projection._today import BenefitValues, overlay_today, value_benefits
from alm.projection._valuation import SAME_TIME

__all__ = [
    "SAME_TIME",
    "Asset",
    "AssetKind",
    "BenefitValues",
    "ConditionalIndexation",
    "Contributions",
    "DefinedBenefitFund",
    "Drawdown",
    "Estimate",
    "Expenses",
    "Fees",
    "FundPlan",
    "Guarantee",
    "Hedge",
    "Increase",
    "Ledger",
    "LifeAnnuity",
    "Mandate",
    "Measure",
    "Metrics",
    "OpenFund",
    "OwnRisk",
    "Plan",
    "Policy",
    "Projection",
    "Recovery",
    "Retirement",
    "Salary",
    "Sample",
    "Samples",
    "SavingsAccount",
    "SavingsPlan",
    "Shocked",
    "Statistic",
    "Stress",
    "Tally",
    "asset_growth",
    "averages",
    "look_through",
    "overlay_today",
    "paired_errors",
    "price_changes",
    "spread",
    "spread_gaps",
    "tally",
    "threshold_metric",
    "value_benefits",
    "without_repeats",
]
