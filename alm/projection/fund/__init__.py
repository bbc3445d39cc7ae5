"""A defined-benefit fund: today's balance sheet, its roll-forward and its accounts."""

from alm.projection.fund._fund import DefinedBenefitFund, FundPlan
from alm.projection.fund._ledger import threshold_metric
from alm.projection.fund._present_values import BenefitValues, overlay_today, value_benefits
from alm.projection.fund._stress import Shocked, Stress, equity_exposures, price_changes

__all__ = [
    "BenefitValues",
    "DefinedBenefitFund",
    "FundPlan",
    "Shocked",
    "Stress",
    "equity_exposures",
    "overlay_today",
    "price_changes",
    "threshold_metric",
    "value_benefits",
]
