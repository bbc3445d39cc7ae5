"""The optimisers, with their objectives and constraints."""

from strategies.optimizer._ascent import Reading, Summit, ascend
from strategies.optimizer._constraints import Constraints, Group, region_of
from strategies.optimizer._cvar import tail_mean, thin_tail
from strategies.optimizer._mean_variance import MeanVarianceFrontier, mean_variance_frontier
from strategies.optimizer._one_period import optimize_one_period
from strategies.optimizer._problem import Objective, Optimum
from strategies.optimizer._projector import Outcomes
from strategies.optimizer._search import frontier, optimize, starting_mixes
from strategies.optimizer._solver import solve
from strategies.optimizer._space import LocalModel, Space

__all__ = [
    "Constraints",
    "Group",
    "LocalModel",
    "MeanVarianceFrontier",
    "Objective",
    "Optimum",
    "Outcomes",
    "Reading",
    "Space",
    "Summit",
    "ascend",
    "frontier",
    "mean_variance_frontier",
    "optimize",
    "optimize_one_period",
    "region_of",
    "solve",
    "starting_mixes",
    "tail_mean",
    "thin_tail",
]
