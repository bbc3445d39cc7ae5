"""The modules whose `claims` cover the report."""

from tests.reports.claims import fund, fund_outlook, fund_payments, fund_strategies

FIRST_PAGE = ["decision", "sizes", "position"]

FUND = [fund, fund_outlook, fund_payments, fund_strategies]

RISKS = []
