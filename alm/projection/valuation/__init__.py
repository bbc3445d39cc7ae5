"""What the benefits are worth, on every path and at every date."""

from alm.projection.valuation._benefit_prices import Curves, benefit_prices, linked_years
from alm.projection.valuation._book import (
    ACCRUED,
    FIRST_COHORT,
    INDEXED,
    Book,
    Exposure,
    Leg,
    Terms,
    UnitValues,
    plan_book,
    present_value,
    ratio,
)
from alm.projection.valuation._replication import SAME_TIME

__all__ = [
    "ACCRUED",
    "FIRST_COHORT",
    "INDEXED",
    "SAME_TIME",
    "Book",
    "Curves",
    "Exposure",
    "Leg",
    "Terms",
    "UnitValues",
    "benefit_prices",
    "linked_years",
    "plan_book",
    "present_value",
    "ratio",
]
