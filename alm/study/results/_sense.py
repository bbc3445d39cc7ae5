"""Whether today's balance sheet makes sense."""

from collections.abc import Mapping

from alm.projection import DefinedBenefitFund, FundPlan, Plan
from alm.study._study import Study

_LOWEST, _HIGHEST = 0.1, 3.0  # ours: wide of real funds, yet a twelvefold slip falls outside


def funding_ratio_warnings(study: Study, plans: Mapping[str, Plan]) -> list[str]:
    """Where the assets and the liabilities look as if they were in different units."""
    ratios = [plan.initial_assets / plan.liabilities for plan in plans.values() if isinstance(plan, FundPlan)]
    ratio = next((ratio for ratio in ratios if not _LOWEST <= ratio <= _HIGHEST), None)
    if ratio is None or not isinstance(study.fund, DefinedBenefitFund):
        return []
    text = f"Today's funding ratio is {ratio:,.{0 if ratio > 1 else 2}%}, which few funds have."
    if study.fund.assets is None:
        return [f"{text} fund.funding_ratio is a decimal: 1.05 means 105%."]
    if any(row.item == "liabilities" for row in study.reconciliation):
        return [f"{text} The liabilities are as expected, so check that fund.assets is in their unit."]
    cause = (
        "monthly or in thousands, or some benefits may be missing"
        if ratio > 1
        else "totals for a group, or fund.assets may be in thousands or millions"
    )
    return [f"{text} The files' amounts may be {cause}. [fund.expect] checks them against a valuation."]
