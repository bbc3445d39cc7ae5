"""What the benefits are worth, on every path and at every date."""

from alm.projection.valuation._benefit_prices import Curves, benefit_prices, increases
from alm.projection.valuation._benefits import Basis, Benefits, ExpectedPayments, Tranche
from alm.projection.valuation._book import Book, Terms, plan_book
from alm.projection.valuation._exposure import (
    ACCRUED,
    FIRST_COHORT,
    INDEXED,
    Exposure,
    UnitValues,
    first_units,
    present_value,
    ratio,
)
from alm.projection.valuation._inflation_options import (
    EDGES,
    InflationOptions,
    expected_grant,
    fit_options,
    granted,
)
from alm.projection.valuation._legs import Leg, in_deferment, with_steps
from alm.projection.valuation._longevity import Longevity, PathMortality
from alm.projection.valuation._priced_inflation import PricedInflation
from alm.projection.valuation._replication import SAME_TIME

__all__ = [
    "ACCRUED",
    "EDGES",
    "FIRST_COHORT",
    "INDEXED",
    "SAME_TIME",
    "Basis",
    "Benefits",
    "Book",
    "Curves",
    "ExpectedPayments",
    "Exposure",
    "InflationOptions",
    "Leg",
    "Longevity",
    "PathMortality",
    "PricedInflation",
    "Terms",
    "Tranche",
    "UnitValues",
    "benefit_prices",
    "expected_grant",
    "first_units",
    "fit_options",
    "granted",
    "in_deferment",
    "increases",
    "plan_book",
    "present_value",
    "ratio",
    "with_steps",
]
