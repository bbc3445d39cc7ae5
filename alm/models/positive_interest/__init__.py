"""The positive-interest model of Cairns (2000): scenarios, yields, volatilities and calibration."""

from alm.models.positive_interest._calibration import calibrate
from alm.models.positive_interest._model import PositiveInterest
from alm.models.positive_interest._yields import (
    forward_rates,
    irredeemable_yield,
    linearised_volatilities,
    par_yields,
    real_yields,
    zero_yields,
)

__all__ = [
    "PositiveInterest",
    "calibrate",
    "forward_rates",
    "irredeemable_yield",
    "linearised_volatilities",
    "par_yields",
    "real_yields",
    "zero_yields",
]
