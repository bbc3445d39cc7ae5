"""The jump model fitted by maximum likelihood."""

from alm.models.jump_affine.calibration._calibrate import calibrate, jump_probabilities
from alm.models.jump_affine.calibration._volatility_history import volatility_history

__all__ = ["calibrate", "jump_probabilities", "volatility_history"]
