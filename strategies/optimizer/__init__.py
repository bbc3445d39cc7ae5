"""The optimisers, with their objectives and constraints."""

from strategies.optimizer._constraints import Constraints, Group
from strategies.optimizer._cvar import tail_mean
from strategies.optimizer._mean_variance import MeanVarianceFrontier, mean_variance_frontier
from strategies.optimizer._one_period import optimize_one_period
from strategies.optimizer._problem import Objective, Optimum
from strategies.optimizer._projector import Outcomes
from strategies.optimizer._search import frontier, optimize
from strategies.optimizer._solver import solve

__all__ = [
    "Constraints",
    "Group",
    "MeanVarianceFrontier",
    "Objective",
    "Optimum",
    "Outcomes",
    "frontier",
    "mean_variance_frontier",
    "optimize",
    "optimize_one_period",
    "solve",
    "tail_mean",
]
