"""From scenarios to the fund's path under each strategy, and from paths to metrics. Internal."""

from alm.projection._assets import Asset, AssetKind
from alm.projection._fund import DefinedBenefitFund, FundPaths, FundPlan, plan_fund
from alm.projection._join import joined
from alm.projection._metrics import Estimate, fund_differences, fund_metrics
from alm.projection._roll_forward import History, roll_forward
from alm.projection._valuation import SAME_TIME

__all__ = [
    "SAME_TIME",
    "Asset",
    "AssetKind",
    "DefinedBenefitFund",
    "Estimate",
    "FundPaths",
    "FundPlan",
    "History",
    "fund_differences",
    "fund_metrics",
    "joined",
    "plan_fund",
    "roll_forward",
]
