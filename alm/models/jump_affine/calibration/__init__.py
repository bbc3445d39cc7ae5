"""The jump model fitted by maximum likelihood."""

from alm.models.jump_affine.calibration._calibrate import calibrate, jump_probabilities

__all__ = ["calibrate", "jump_probabilities"]
