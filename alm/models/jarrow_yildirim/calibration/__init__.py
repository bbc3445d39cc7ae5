"""The Jarrow-Yildirim model fitted by least squares, and its hedging back-test."""

from alm.models.jarrow_yildirim.calibration._backtest import HedgeTest, MeanTest, hedging_backtest
from alm.models.jarrow_yildirim.calibration._calibrate import calibrate
from alm.models.jarrow_yildirim.calibration._coupon_bonds import BondHedgeTest, bond_hedging_backtest

__all__ = ["BondHedgeTest", "HedgeTest", "MeanTest", "bond_hedging_backtest", "calibrate", "hedging_backtest"]
