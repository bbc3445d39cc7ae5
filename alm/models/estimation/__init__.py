"""What the models' calibrations share: their records, standard errors, and the method of moments."""

from alm.models.estimation._figures import Figure, Observed, figure_named, history_figures, yearly_changes
from alm.models.estimation._first_year import model_figures
from alm.models.estimation._fit import Comparison, Estimate, Exhibit, Fit, History, Progress
from alm.models.estimation._moments import fit_moments
from alm.models.estimation._standard_errors import jacobian, standard_errors

__all__ = [
    "Comparison",
    "Estimate",
    "Exhibit",
    "Figure",
    "Fit",
    "History",
    "Observed",
    "Progress",
    "figure_named",
    "fit_moments",
    "history_figures",
    "jacobian",
    "model_figures",
    "standard_errors",
    "yearly_changes",
]
