"""The five-factor model of Jarner and Preisel (2017): scenarios, closed forms and portfolio analytics."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use
from alm.models.five_factor._distributions import (
    Normal,
    asymptotic_volatility,
    breakeven_rates,
    log_index_distribution,
    real_rates,
    state_moments,
    zero_rates,
)
from alm.models.five_factor._dynamics import correlation_range, driver_correlations
from alm.models.five_factor._model import FiveFactor
from alm.models.five_factor._portfolio import (
    driver_loadings,
    excess_return_distribution,
    factor_loadings,
    factor_weights,
    portfolio_volatility,
    prices_of_risk,
    sharpe_ratio_distribution,
)
from alm.models.five_factor._scenarios import FiveFactorScenarios

if TYPE_CHECKING:
    from alm.models.five_factor.calibration import calibrate
else:
    __getattr__, __dir__ = on_first_use(__name__, calibrate="calibration")

__all__ = [
    "FiveFactor",
    "FiveFactorScenarios",
    "Normal",
    "asymptotic_volatility",
    "breakeven_rates",
    "calibrate",
    "correlation_range",
    "driver_correlations",
    "driver_loadings",
    "excess_return_distribution",
    "factor_loadings",
    "factor_weights",
    "log_index_distribution",
    "portfolio_volatility",
    "prices_of_risk",
    "real_rates",
    "sharpe_ratio_distribution",
    "state_moments",
    "zero_rates",
]
