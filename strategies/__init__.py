"""What to hold: rules that set a fund's weights, and the optimisers that choose them."""

from strategies._errors import InfeasibleError, SolverError, StrategyError
from strategies._one_period import optimize_one_period
from strategies._problem import Constraints, Objective, Optimum
from strategies._rules import FixedMix, FundState, Rule
from strategies._search import Outcomes, optimize
from strategies._tail import tail_mean

__all__ = [
    "Constraints",
    "FixedMix",
    "FundState",
    "InfeasibleError",
    "Objective",
    "Optimum",
    "Outcomes",
    "Rule",
    "SolverError",
    "StrategyError",
    "optimize",
    "optimize_one_period",
    "tail_mean",
]
