"""What to hold: rules that set a fund's weights, and the optimisers that choose them."""

from strategies._constraints import Constraints, Group
from strategies._dynamic import Derisking, GlidePath, Rebalancing
from strategies._errors import InfeasibleError, SolverError, StrategyError
from strategies._factors import factor_mix
from strategies._mean_variance import MeanVarianceFrontier, mean_variance_frontier
from strategies._one_period import optimize_one_period
from strategies._problem import Objective, Optimum
from strategies._projector import Outcomes
from strategies._rules import FixedMix, FundState, Rule
from strategies._search import frontier, optimize
from strategies._tail import tail_mean

__all__ = [
    "Constraints",
    "Derisking",
    "FixedMix",
    "FundState",
    "GlidePath",
    "Group",
    "InfeasibleError",
    "MeanVarianceFrontier",
    "Objective",
    "Optimum",
    "Outcomes",
    "Rebalancing",
    "Rule",
    "SolverError",
    "StrategyError",
    "factor_mix",
    "frontier",
    "mean_variance_frontier",
    "optimize",
    "optimize_one_period",
    "tail_mean",
]
