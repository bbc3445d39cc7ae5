"""The positive-interest model fitted to history or to targets."""

from alm.models.positive_interest.calibration._calibrate import calibrate

__all__ = ["calibrate"]
