"""The modules whose `claims` cover the report."""

FIRST_PAGE = []

FUND = []

RISKS = []
