"""The first year's curves with only interest rates at risk."""

from types import SimpleNamespace
from typing import cast

import numpy as np

from alm._arrays import Array
from alm.models import Scenarios
from alm.projection.valuation._benefit_prices import Curves


class PricedInflation(Curves):
    """Each path's own nominal curves, with prices and break-even rates on the course that is priced today.

    Whatever depends on inflation alone is the same on all paths, and so has one column.
    """

    def __init__(self, actual: Curves) -> None:
        self._actual = actual
        times = actual.scenarios.times[: actual.steps_per_year + 1]
        course = SimpleNamespace(times=times, cpi=np.exp(self._log_forward(times)))
        super().__init__(cast(Scenarios, course), actual.options)

    def _log_forward(self, times: Array) -> Array:
        """(times, 1) the log of today's forward price index."""
        s = self._actual.scenarios
        return np.asarray(np.log(s.real_prices(0, times)[:1] / s.nominal_prices(0, times)[:1]).T)

    def prices(self, i: int, terms: Array, real: bool = False) -> Array:
        nominal = self._actual.prices(i, terms)
        return np.asarray(nominal * np.exp(self.log_index(i, terms))) if real else nominal

    def log_prices(self, i: int, terms: Array, real: bool = False) -> Array:
        nominal = self._actual.log_prices(i, terms)
        return nominal + self.log_index(i, terms) if real else nominal

    def log_index(self, i: int, terms: Array) -> Array:
        s = self.scenarios

        def from_today() -> Array:
            return np.asarray(self._log_forward(s.times[i] + terms) - np.log(s.cpi[i]))

        return self.recall(i, ("log index", terms.tobytes()), from_today)
