"""Uncertain longevity: models of mortality fitted to a population, and the shocks that they give a table."""

from liabilities.longevity._fit import Experience, MortalityFit, fit_mortality
from liabilities.longevity._parameters import TREND_KINDS, load_trend, trend_from, trend_parameters
from liabilities.longevity._trend import Trend, TrendPaths

__all__ = [
    "TREND_KINDS",
    "Experience",
    "MortalityFit",
    "Trend",
    "TrendPaths",
    "fit_mortality",
    "load_trend",
    "trend_from",
    "trend_parameters",
]
