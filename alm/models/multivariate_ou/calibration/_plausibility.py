"""Warnings on what a fit to the thesis's series implies for a study."""

from collections.abc import Iterator

import numpy as np

from alm.models.multivariate_ou._model import MultivariateOU
from alm.models.multivariate_ou._scenarios import excess_return
from alm.models.multivariate_ou.calibration._rates import Rates

_USUAL_PREMIUMS = (0.0, 0.08)
_WIDER = 1.5


def doubts(model: MultivariateOU, rates: Rates) -> Iterator[str]:
    """The risk of long yields, which the fit never saw, and equity figures that few would assume."""
    if "bill" in rates.names:
        slopes = model._curves.loadings([30.0], real=False)[1][: model.mu.size, 0] / 30
        risk = np.sqrt(slopes @ model.process.to_var()[1] @ slopes)
        yield (
            f"The 30-year yield has a one-year standard deviation of {100 * risk:.2f} points, and the "
            f"bill one of {100 * np.sqrt(model.process.to_var(30)[1][1, 1]):.1f} points after 30 years. Both "
            "follow from the speeds, which some decades of data fix only roughly. For a study of long "
            'liabilities, fit long yields themselves with method = "moments".'
        )
    first, long = (np.sqrt(excess_return(model._systems["P"], years)[2] / years) for years in (1.0, 30.0))
    if "equity" in rates.names and long > _WIDER * first:
        yield (
            f"Equity's volatility against cash is {first:.0%} in year 1, but {long:.0%} a year over 30 "
            "years, as its return persists or follows the rates. Consider holding its row of A."
        )
    premiums = model.equity_premiums(30)
    if (
        "equity" in rates.names
        and not _USUAL_PREMIUMS[0] <= premiums.min() <= premiums.max() <= _USUAL_PREMIUMS[1]
    ):
        yield (
            f"Equity earns {premiums[0]:.1%} over cash in year 1 and {premiums[-1]:.1%} in year 30, and from "
            f"{premiums.min():.1%} to {premiums.max():.1%} on the way. Set a study's market.equity_premium."
        )
