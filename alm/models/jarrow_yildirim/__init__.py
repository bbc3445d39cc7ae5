"""The Jarrow-Yildirim model as Selves and Stamirowski (2010) estimate it, and its bond analytics."""

from alm.models.jarrow_yildirim._frontier import BondFrontiers, bond_frontiers, expected_returns
from alm.models.jarrow_yildirim._hedging import (
    Replication,
    duration,
    hedge_ratios,
    par_floor_value,
    replicating_holdings,
    return_covariance,
    sensitivities,
)
from alm.models.jarrow_yildirim._model import JarrowYildirim

__all__ = [
    "BondFrontiers",
    "JarrowYildirim",
    "Replication",
    "bond_frontiers",
    "duration",
    "expected_returns",
    "hedge_ratios",
    "par_floor_value",
    "replicating_holdings",
    "return_covariance",
    "sensitivities",
]
