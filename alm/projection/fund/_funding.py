"""The actuary's funding method on each path: smoothed assets, and the payment that amortises a deficit."""

from collections import deque

import numpy as np

from alm._arrays import Array
from alm.projection._policy import Amortisation, Guarantee, Measure, Policy
from alm.projection.valuation import Curves, benefit_prices


def discount_factors(curves: Curves, i: int, measure: Measure, count: int) -> Array:
    """(count, paths or 1) the value at date `i` of 1 paid 0, 1, ... years later.

    Contributions are amounts of money, so any curve stands for the nominal one, with its spread.
    """
    terms = np.arange(float(count))
    if measure.rate is not None:
        return np.asarray((1 + measure.rate) ** -terms[:, None])
    return benefit_prices(curves, i, terms, Guarantee(), Measure(spread=measure.spread))


class Funding:
    """Call `earn` after every step; and at every whole year, `smoothed` and then `payment`."""

    def __init__(self, policy: Policy, curves: Curves) -> None:
        self._policy, self._curves = policy, curves
        self._gains: deque[Array | float] = deque(maxlen=policy.smoothing.years if policy.smoothing else 0)
        self._gain: Array | float = 0.0
        self._expected: Array | float = 1.0
        self._scheduled: Array | None = None

    def earn(self, invested: Array, value: Array) -> None:
        """Add a step's gain over the discount rate. The year's earlier gains earn that rate."""
        if self._policy.smoothing is not None:
            self._gain = value + (self._gain - invested) * self._expected

    def smoothed(self, i: int, assets: Array) -> Array:
        """(paths,) the assets less the gains not yet recognised. There are none from before today."""
        if (rule := self._policy.smoothing) is None:
            return assets
        self._gains.appendleft(self._gain)
        year_ahead = discount_factors(self._curves, i, self._policy.measure, 2)[1]
        self._gain, self._expected = 0.0, year_ahead ** (-1 / self._curves.steps_per_year)
        found = assets - sum((1 - (k + 1) / rule.years) * gain for k, gain in enumerate(self._gains))
        if rule.corridor is not None:
            found = np.clip(found, (1 - rule.corridor) * assets, (1 + rule.corridor) * assets)
        return np.asarray(found)

    def payment(self, i: int, liabilities: Array, smoothed: Array) -> Array | float:
        """(paths,) what is asked for the deficit, before any floor or cap. A surplus may make it negative."""
        if self._policy.amortisation is not None:
            return self._amortised(i, self._policy.amortisation, liabilities - smoothed)
        if (repair := self._policy.repair) is not None:
            return np.maximum(repair.below * liabilities - smoothed, 0.0) / repair.years
        return 0.0

    def _amortised(self, i: int, rule: Amortisation, deficit: Array) -> Array:
        """A new layer is the deficit less the value of the payments already scheduled.

        At a fixed rate, that value is last year's deficit less last year's payment, with interest.
        """
        factors = discount_factors(self._curves, i, self._policy.measure, rule.years)
        growth = (1 + rule.growth) ** np.arange(rule.years)
        if not rule.layers:
            return np.asarray(deficit / (growth @ factors))
        scheduled = np.zeros((rule.years, deficit.size))
        if self._scheduled is not None:
            scheduled[:-1] = self._scheduled[1:]
        surprise = deficit - (scheduled * factors).sum(axis=0)
        self._scheduled = scheduled + np.outer(growth, surprise / (growth @ factors))
        return np.asarray(self._scheduled[0])
