"""Fitting a model to the history that a spec file names.

from alm.calibration import calibrate

calibration = calibrate("five-factor", "spec.toml", data="history")
calibration.save("parameters.toml")
"""

from alm.calibration._calibration import Calibration, calibrate, report_path as report_path
from alm.models.estimation import Fit, History

__all__ = ["Calibration", "Fit", "History", "calibrate"]
