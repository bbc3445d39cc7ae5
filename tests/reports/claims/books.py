"""The modules whose `claims` cover the report."""

from tests.reports.claims import decision, fund, fund_outlook, fund_payments, fund_strategies, position, sizes

FIRST_PAGE = [decision, sizes, position]

FUND = [fund, fund_outlook, fund_payments, fund_strategies]

RISKS = []
