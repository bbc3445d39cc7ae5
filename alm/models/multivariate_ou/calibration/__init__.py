"""The Ornstein-Uhlenbeck process fitted as a vector autoregression."""

from alm.models.multivariate_ou.calibration._calibrate import calibrate

__all__ = ["calibrate"]
