"""The fund's roll-forward under one strategy."""

from dataclasses import dataclass

import numpy as np

from alm._arrays import Array
from alm.projection._fund import FundPaths
from strategies import FundState, Rule

# Assets and liabilities that differ by less than this share differ by rounding alone. Left in, such a
# surplus would grow without bound against the liabilities as they run off.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class History:
    """The fund as measured at each whole year from 0. Every field is (years + 1, paths).

    support: what the fund got from outside, accumulated at cash: benefits left unpaid, debts written off.
    unpaid: the benefits left unpaid before that date, summed.
    lowest_funding_ratio: the lowest measured at any date up to that one.
    """

    assets: Array
    liabilities: Array
    support: Array
    unpaid: Array
    lowest_funding_ratio: Array

    @property
    def funding_ratio(self) -> Array:
        """Assets over liabilities; NaN once the liabilities have run off."""
        return ratio(self.assets, self.liabilities)

    @property
    def net_funding_ratio(self) -> Array:
        """The same, after taking the support back from the assets."""
        return ratio(self.assets - self.support, self.liabilities)


def ratio(top: Array, bottom: Array) -> Array:
    """top / bottom, and NaN where the bottom is not positive."""
    return np.asarray(np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0))


def roll_forward(paths: FundPaths, rule: Rule) -> History:
    """At each date: measure the fund, settle the benefits due before the next date, rebalance the rest."""
    dates, count = paths.cash.shape
    steps_per_year = round(1 / paths.times[1])
    names = tuple(asset.name for asset in paths.assets)
    matches = [j for j, asset in enumerate(paths.assets) if asset.kind == "liability-match"]
    owed = paths.due + paths.later

    assets = np.full(count, paths.initial_assets)
    support, unpaid, lowest = np.zeros(count), np.zeros(count), np.full(count, np.inf)
    drifted = None
    rows = []
    for i in range(dates):
        surplus = assets - owed[i]
        surplus[np.abs(surplus) <= _ROUNDING * owed[i]] = 0.0
        assets = np.where(surplus == 0, owed[i], assets)
        funding_ratio = ratio(assets, owed[i])
        lowest = np.fmin(lowest, funding_ratio)
        if i % steps_per_year == 0:
            rows.append((assets, owed[i], support, unpaid, lowest))
        if i == dates - 1:
            break

        left = surplus + paths.later[i]
        invested, short = np.maximum(left, 0.0), np.maximum(-left, 0.0)
        state = FundState(
            time=float(paths.times[i]),
            assets=names,
            weights=drifted,
            funding_ratio=funding_ratio,
            wealth=invested,
        )
        growth = paths.growth[i].copy()
        for j in matches:
            np.divide(owed[i + 1], paths.later[i], out=growth[j], where=paths.later[i] > 0)
        holdings = np.atleast_2d(rule(state)).T * growth
        total = holdings.sum(axis=0)
        drifted = np.divide(holdings, total, out=np.zeros_like(holdings), where=total > 0).T

        assets = invested * np.maximum(total, 0.0)
        written_off = invested * np.maximum(-total, 0.0)
        support = (support + short) * paths.cash[i + 1] / paths.cash[i] + written_off
        unpaid = unpaid + short
    return History(*(np.stack(column) for column in zip(*rows, strict=True)))
