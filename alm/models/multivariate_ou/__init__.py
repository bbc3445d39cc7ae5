"""Ornstein-Uhlenbeck returns after Qian (2010): the return process, its analytics, and scenarios."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use
from alm.models.multivariate_ou._model import MultivariateOU
from alm.models.multivariate_ou._process import OUProcess
from alm.models.multivariate_ou._published import published_global

if TYPE_CHECKING:
    from alm.models.multivariate_ou.calibration import calibrate
else:
    __getattr__, __dir__ = on_first_use(__name__, calibrate="calibration")

__all__ = ["MultivariateOU", "OUProcess", "calibrate", "published_global"]
