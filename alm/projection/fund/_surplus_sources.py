"""The first year's gain in the surplus, by source of risk, on every path. The method is ours.

The benefits are valued with the path's interest rates alone, then with its inflation too, and then with its
mortality. Each source has what it adds. Whatever holds the benefits' own cash flows is split in the same way.
"""

import numpy as np

from alm._arrays import Array
from alm.projection.assets import INFLATION, LONGEVITY, RATES, AssetSources
from alm.projection.fund._roll_forward import Step
from alm.projection.valuation import Book, PricedInflation, present_value, ratio


class SurplusSources:
    """Add one strategy's steps in turn. After the first year's, `gains` is (sources, paths)."""

    def __init__(self, assets: AssetSources, book: Book, priced: PricedInflation) -> None:
        self._assets, self._book, self._priced = assets, book, priced
        self._steps: list[Array] = []

    @property
    def gains(self) -> Array:
        return self._assets.carried(self._steps)

    def add(self, step: Step) -> None:
        i = step.date
        if i > self._assets.steps:
            return
        units = (step.measured_rights if i else step.rights).granted
        actual = [present_value(units, each) for each in self._book.without_longevity(i)]
        rates_alone = actual
        if i and self._book.follows_inflation:
            rates_alone = [present_value(units, each) for each in self._book.repriced(i, self._priced)]
        # Each is (2, paths): with rates alone, and with inflation too.
        due, later, measured = np.stack([rates_alone, actual], axis=1)
        if i:
            forward, gains = self._assets.forward[i - 1], self._steps[-1]
            net = self._matched * (due + later - self._later * forward) - (measured - self._owed * forward)
            gains[RATES] += net[0]
            gains[INFLATION] += net[1] - net[0]
            gains[LONGEVITY] = measured[1] - step.position.liabilities
        if i < self._assets.steps:
            gains = self._assets.of(i, step.portfolio)
            matched = np.where(step.owed.value > 0, step.portfolio.matched, 0.0)
            gains[RATES] -= matched * self._assets.cash[i]
            self._steps.append(gains)
            self._matched: Array = ratio(matched, step.owed.value, otherwise=0.0)
            self._later: Array = later
            self._owed: Array = measured - due
