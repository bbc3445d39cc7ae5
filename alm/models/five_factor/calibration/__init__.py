"""The five-factor model fitted by Kalman-filter maximum likelihood."""

from alm.models.five_factor.calibration._calibrate import calibrate

__all__ = ["calibrate"]
