"""The Jarrow-Yildirim model as Selves and Stamirowski (2010) estimate it, and its bond analytics."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use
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

if TYPE_CHECKING:
    from alm.models.jarrow_yildirim._frontier import BondFrontiers, bond_frontiers, expected_returns
    from alm.models.jarrow_yildirim.calibration import (
        BondHedgeTest,
        HedgeTest,
        MeanTest,
        bond_hedging_backtest,
        calibrate,
        hedging_backtest,
    )
else:
    __getattr__, __dir__ = on_first_use(
        __name__,
        BondHedgeTest="calibration",
        bond_hedging_backtest="calibration",
        HedgeTest="calibration",
        MeanTest="calibration",
        hedging_backtest="calibration",
        calibrate="calibration",
        BondFrontiers="_frontier",
        bond_frontiers="_frontier",
        expected_returns="_frontier",
    )

__all__ = [
    "BondFrontiers",
    "BondHedgeTest",
    "HedgeTest",
    "JarrowYildirim",
    "MeanTest",
    "Replication",
    "bond_frontiers",
    "bond_hedging_backtest",
    "calibrate",
    "duration",
    "expected_returns",
    "hedge_ratios",
    "hedging_backtest",
    "par_floor_value",
    "replicating_holdings",
    "return_covariance",
    "sensitivities",
]
