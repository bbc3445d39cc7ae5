"""The modules whose `claims` cover the report."""

from tests.reports.claims import (
    decision,
    fund,
    fund_outlook,
    fund_payments,
    fund_strategies,
    position,
    risks_cover,
    risks_optimiser,
    risks_path,
    risks_today,
    sizes,
)

FIRST_PAGE = [decision, sizes, position]

FUND = [fund, fund_outlook, fund_payments, fund_strategies]

RISKS = [risks_today, risks_path, risks_optimiser, risks_cover]
