"""Indexation within a yearly floor and cap, valued as options by the method of a study's liabilities."""

from collections.abc import Callable

import numpy as np

from alm._arrays import Array
from alm.models import ScenarioSource
from alm.projection import Guarantee
from alm.projection.valuation import EDGES, expected_grant, fit_options

Prices = Callable[[Array], Array]


def limited_prices(
    nominal: Prices, real: Prices, limits: Guarantee, risk: ScenarioSource | float
) -> Callable[[Array], Array]:
    """Today's price of 1 that rises with each year's inflation within the `limits`, by (times,) years.

    risk: the volatility of a year's inflation, or the model whose own is fitted.
    """
    if isinstance(risk, float):
        volatilities, shifts = np.full(EDGES.size - 1, risk), np.zeros(EDGES.size - 1)
    else:
        volatilities, shifts = fit_options(risk, [limits])[limits]

    def prices(times: Array) -> Array:
        years = np.arange(np.ceil(times.max()) + 1)
        forwards = np.diff(np.log(real(years) / nominal(years)))
        span = np.minimum(np.searchsorted(EDGES, years[:-1], side="right") - 1, shifts.size - 1)
        granted = expected_grant(limits, forwards + shifts[span], volatilities[span])[0]
        withheld = np.append(0.0, (forwards - granted).cumsum())
        return np.asarray(real(times) * np.exp(-np.interp(times, years, withheld)))

    return prices
