"""How an annuity's value moves with the trend in mortality. The method, to first order, is ours."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from liabilities._arrays import Floats
from liabilities.annuities._payments import Schedule
from liabilities.mortality import MAX_AGE, MortalityTable

if TYPE_CHECKING:
    from liabilities.longevity import Trend

OTHER_SEX = {"male": "female", "female": "male"}
_TINY = 1e-300


class Lives(NamedTuple):
    """Lives of one sex and table, with (rows,) ages and multipliers of their death rates."""

    table: MortalityTable
    sex: str
    ages: Floats
    multipliers: Floats | float = 1.0

    def hazards(self, trend: "Trend", years: int) -> tuple[Floats, Floats]:
        """(rows, years) each year's force of mortality, and (rows, years, factors) its loadings.

        The trend does not move the year in which the table closes.
        """
        times = np.arange(years + 1.0)
        if self.table.ends_early:
            times = np.minimum(times, self.table.last_age + 1 - self.ages.max())
        alive = self.table.survival(self.ages, times, multipliers=self.multipliers)
        ages = np.minimum(self.ages[:, None] + np.arange(years), MAX_AGE)
        loadings = trend.loadings(self.sex, ages.ravel()).reshape(*ages.shape, -1)
        return -np.diff(np.log(np.maximum(alive, _TINY))), loadings * (alive[:, 1:, None] > 0)


def years_spanned(plan: Schedule) -> int:
    """The whole years that cover every payment."""
    return int(plan.times.max()) + 1


def sensitivities(plan: Schedule, values: Floats, lives: list[Lives], trend: "Trend") -> Floats:
    """(rows, years, factors) the slope of the value in each year's indices.

    values: what each payment is worth if it is made in full. lives: the annuitants, then any spouses.
    """
    a, b, c = plan.weights
    years, x, y = years_spanned(plan), plan.first, plan.second
    slopes = []
    for i, life in enumerate(lives):
        at_stake = values * (y * (b + c * x) if i else x * (a + c * y))
        later = on_whole_years(at_stake, plan.tested[i], years)[:, :0:-1].cumsum(axis=1)[:, ::-1]
        hazards, loadings = life.hazards(trend, years)
        slopes.append(-(later * hazards)[..., None] * loadings)
    return np.asarray(sum(slopes))


def on_whole_years(amounts: Floats, times: Floats, years: int) -> Floats:
    """(rows, years + 1) the (rows, times) `amounts`, each shared between the whole years around it."""
    whole, rows = times.astype(np.intp), len(amounts)
    places = (whole + (years + 1) * np.arange(rows)[:, None]).ravel()
    total, late = (
        np.bincount(places, part.ravel(), rows * (years + 1)).reshape(rows, -1)
        for part in (amounts, amounts * (times - whole))
    )
    return np.asarray(total - late + np.roll(late, 1, axis=1))


def trend_variance(slopes: Floats, trend: "Trend") -> Floats:
    """(rows,) from `sensitivities`. A year's shock lasts for ever, and an error in the drift recurs."""
    shocks = slopes[:, ::-1].cumsum(axis=1)
    drift = shocks.sum(axis=1)
    yearly = ((shocks @ trend.covariance) * shocks).sum(axis=(1, 2))
    return np.asarray(yearly + ((drift @ trend.drift_covariance) * drift).sum(axis=1))
