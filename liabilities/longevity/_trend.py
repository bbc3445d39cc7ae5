"""The trend of mortality as a random walk whose drift is not known exactly."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liabilities._errors import LiabilityError


@dataclass(frozen=True, eq=False)
class TrendPaths:
    """Simulated departures from the best estimate.

    kappa: (years, factors, paths), the departure in force during year y. Year 0 carries the first shock.
    drift: (years + 1, factors, paths), the posterior mean of the drift's error once y years have been seen.
        Row 0 is zero. With y years seen, the kappa expected for year u >= y is kappa[y-1] + (u-y+1) drift[y].
    """

    kappa: NDArray[np.float64]
    drift: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Trend:
    """Shocks about any best-estimate table, by factors that both sexes share.

    The force of mortality in year y is multiplied by exp(loadings(sex, age) @ kappa[y]).

    covariance: (factors, factors), of a year's shock.
    drift_covariance: (factors, factors), of the one unknown error in the drift.
    by_age: for "male" and "female", the loadings (ages, factors) at whole ages from 0.
    """

    kind: str
    description: str
    covariance: NDArray[np.float64]
    drift_covariance: NDArray[np.float64]
    by_age: Mapping[str, NDArray[np.float64]] = field(repr=False)

    @property
    def factors(self) -> int:
        return len(self.covariance)

    def loadings(self, sex: str, ages: ArrayLike) -> NDArray[np.float64]:
        """(ages, factors): the change in the log force of mortality for one unit of each factor.

        Below the fitted ages, the youngest one's loadings hold. Above them, Lee-Carter's fall in a straight
        line to zero at 120, and CBD's line in age continues to 120. Older ages are as 120.
        """
        name = {"m": "male", "f": "female"}.get(sex.lower(), sex.lower())
        if name not in self.by_age:
            raise LiabilityError(f"A longevity trend has no sex '{sex}'. Use 'male' or 'female'.")
        table, at = self.by_age[name], np.atleast_1d(np.asarray(ages, dtype=float))
        return np.stack([np.interp(at, np.arange(len(table)), column) for column in table.T], axis=-1)

    def simulate(self, years: int, paths: int, rng: np.random.Generator) -> TrendPaths:
        """Draw the paths. From the same generator, fewer years give the first years of the same paths."""
        error = _root(self.drift_covariance) @ rng.standard_normal((self.factors, paths))
        shocks = _root(self.covariance) @ rng.standard_normal((years, self.factors, paths))
        kappa = np.cumsum(error + shocks, axis=0)
        seen = np.arange(1, years + 1)[:, None, None]
        gain = self.drift_covariance @ np.linalg.pinv(self.covariance + seen * self.drift_covariance)
        return TrendPaths(kappa, np.concatenate([np.zeros((1, self.factors, paths)), gain @ kappa]))


def _root(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    """The symmetric square root, which a singular covariance has too."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)
