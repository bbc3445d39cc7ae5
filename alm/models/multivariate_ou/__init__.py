"""Ornstein-Uhlenbeck returns after Qian (2010): the return process, its analytics, and scenarios."""

from alm.models.multivariate_ou._calibration import calibrate
from alm.models.multivariate_ou._model import MultivariateOU
from alm.models.multivariate_ou._process import OUProcess
from alm.models.multivariate_ou._published import published_global

__all__ = ["MultivariateOU", "OUProcess", "calibrate", "published_global"]
