"""The jump model of van den Goorbergh, Molenaar, Steenbeek and Vlaar (2011): scenarios, prices and risk."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._pricing import equity_option, forward_swap_rate, real_rates, swaption, zero_rates
from alm.models.jump_affine._responses import ShockResponses, shock_responses
from alm.models.jump_affine._risk import (
    FellerCondition,
    Risk,
    conditional_risk,
    feller_conditions,
    risk_term_structure,
)
from alm.models.jump_affine._volatilities import equity_implied_volatility, swaption_implied_volatility

if TYPE_CHECKING:
    from alm.models.jump_affine.calibration import calibrate, jump_probabilities, volatility_history
else:
    __getattr__, __dir__ = on_first_use(
        __name__, calibrate="calibration", jump_probabilities="calibration", volatility_history="calibration"
    )

__all__ = [
    "FellerCondition",
    "JumpAffine",
    "Risk",
    "ShockResponses",
    "calibrate",
    "conditional_risk",
    "equity_implied_volatility",
    "equity_option",
    "feller_conditions",
    "forward_swap_rate",
    "jump_probabilities",
    "real_rates",
    "risk_term_structure",
    "shock_responses",
    "swaption",
    "swaption_implied_volatility",
    "volatility_history",
    "zero_rates",
]
