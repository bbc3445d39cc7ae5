"""What to hold: rules that set a fund's weights, and the optimisers that choose them."""

from strategies._dynamic_rules import Derisking, GlidePath, Rebalancing
from strategies._errors import InfeasibleError, SolverError, StrategyError
from strategies._factors import factor_mix
from strategies._rules import FixedMix, FundState, Rule
from strategies.optimizer import (
    Constraints,
    Group,
    MeanVarianceFrontier,
    Objective,
    Optimum,
    Outcomes,
    frontier,
    mean_variance_frontier,
    optimize,
    optimize_one_period,
    tail_mean,
)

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
