"""What the models' calibrations share: their records, and standard errors."""

from alm.models.estimation._fit import Comparison, Estimate, Exhibit, Fit, History, Progress
from alm.models.estimation._standard_errors import jacobian, standard_errors

__all__ = ["Comparison", "Estimate", "Exhibit", "Fit", "History", "Progress", "jacobian", "standard_errors"]
