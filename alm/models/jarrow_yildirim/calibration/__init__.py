"""The Jarrow-Yildirim model fitted by least squares, and its hedging back-test."""

from alm.models.jarrow_yildirim.calibration._backtest import HedgeTest, MeanTest, hedging_backtest
from alm.models.jarrow_yildirim.calibration._calibrate import calibrate

__all__ = ["HedgeTest", "MeanTest", "calibrate", "hedging_backtest"]
