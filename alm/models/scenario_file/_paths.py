"""Scenarios that are held in full."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models._interface import checked_terms
from alm.models.scenario_file._curves import StoredCurves


@dataclass(frozen=True, eq=False)
class StoredPaths:
    """`Scenarios` on an even grid. asset_indices: the total return of assets by name, each (dates, paths)."""

    times: Array
    cash: Array
    equity: Array
    cpi: Array
    nominal: StoredCurves
    real: StoredCurves
    states: Mapping[str, Array]
    asset_indices: Mapping[str, Array]

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        return np.exp(self.nominal.log_prices(i, float(self.times[i]), checked_terms(terms)))

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        return np.exp(self.real.log_prices(i, float(self.times[i]), checked_terms(terms)))

    def cut(self, dates: slice, paths: slice) -> "StoredPaths":
        """A copy of those dates and paths alone."""

        def part(values: Array) -> Array:
            return values[dates, paths].copy()

        return StoredPaths(
            self.times[dates].copy(),
            part(self.cash),
            part(self.equity),
            part(self.cpi),
            self.nominal.cut(dates, paths),
            self.real.cut(dates, paths),
            {name: part(values) for name, values in self.states.items()},
            {name: part(values) for name, values in self.asset_indices.items()},
        )
