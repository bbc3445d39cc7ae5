"""The positive-interest model of Cairns (2000): scenarios, yields, volatilities and calibration."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use
from alm.models.positive_interest._model import PositiveInterest
from alm.models.positive_interest._yields import (
    forward_rates,
    irredeemable_yield,
    linearised_volatilities,
    par_yields,
    real_yields,
    zero_yields,
)

if TYPE_CHECKING:
    from alm.models.positive_interest.calibration import calibrate
else:
    __getattr__, __dir__ = on_first_use(__name__, calibrate="calibration")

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
