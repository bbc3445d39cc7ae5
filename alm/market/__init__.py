"""Today's market: discount curves and the analyst's views."""

from alm.market._curve import Compounding, Curve
from alm.market._market import Market

__all__ = ["Compounding", "Curve", "Market"]
