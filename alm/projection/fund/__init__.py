"""A defined-benefit fund: today's balance sheet, its roll-forward and its accounts."""

from alm.projection.fund._collateral import with_hedges
from alm.projection.fund._fund import DefinedBenefitFund, FundPlan, FundProjection
from alm.projection.fund._funding_metrics import rate_metric, with_funding
from alm.projection.fund._ledger import threshold_metric
from alm.projection.fund._overlay_today import OverlayToday, hedged_today, overlay_today
from alm.projection.fund._present_values import BenefitValues, value_benefits
from alm.projection.fund._stress import CurveMoves, Shocked, Stress, equity_exposures, price_changes

__all__ = [
    "BenefitValues",
    "CurveMoves",
    "DefinedBenefitFund",
    "FundPlan",
    "FundProjection",
    "OverlayToday",
    "Shocked",
    "Stress",
    "equity_exposures",
    "hedged_today",
    "overlay_today",
    "price_changes",
    "rate_metric",
    "threshold_metric",
    "value_benefits",
    "with_funding",
    "with_hedges",
]
