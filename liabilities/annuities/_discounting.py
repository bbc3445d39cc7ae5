"""Discount factors, known or random, as annuity pricing needs them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from liabilities._arrays import Floats, finite_vector
from liabilities._errors import LiabilityError
from liabilities.annuities._annuity import check_number

_RATES = (-0.2, 1.0)


@dataclass(frozen=True, eq=False)
class DiscountFactors:
    """The moments of what must be invested today to have 1 at each of some times.

    Attributes:
        mean: (times,).
        covariance: (times, times), or None if the factors are known today.
        error_covariance: (times, times) of the sampling error in `mean`, or None if that is exact.
        paths: gives the simulated factors again, in blocks of (times, paths), if there are any.
    """

    mean: Floats
    covariance: Floats | None = None
    error_covariance: Floats | None = None
    paths: Callable[[], Iterable[Floats]] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", finite_vector(self.mean, "The discount factors"))
        if (self.mean < 0).any():
            raise LiabilityError(f"A discount factor is {self.mean.min():g}. Give prices of 1, not rates.")
        for name in ("covariance", "error_covariance"):
            if getattr(self, name) is not None:
                matrix = np.asarray(getattr(self, name), dtype=float)
                if matrix.shape != (self.mean.size,) * 2 or not np.isfinite(matrix).all():
                    raise LiabilityError(
                        f"The discount factors' {name} cannot be used. Give a finite matrix with a row and a "
                        f"column for each of the {self.mean.size} times."
                    )
                object.__setattr__(self, name, matrix)

    def relative(self) -> "DiscountFactors":
        """The moments of the factors over their means."""
        spreads = (self.covariance, self.error_covariance)
        spread, error = (None if x is None else x / self.mean / self.mean[:, None] for x in spreads)
        return DiscountFactors(np.ones_like(self.mean), spread, error)

    @classmethod
    def lognormal(cls, mean: ArrayLike, covariance: ArrayLike) -> Self:
        """exp(-Y) for a normal accumulated log return Y with these moments: Qian (2010), eqs 5.5 and 5.6."""
        spread = np.asarray(covariance, dtype=float)
        with np.errstate(over="ignore", invalid="ignore"):  # refused as not finite
            factors = np.exp(np.diag(spread) / 2 - np.asarray(mean, dtype=float))
            return cls(factors, np.outer(factors, factors) * np.expm1(spread))

    @classmethod
    def from_paths(cls, paths: Floats | Iterable[Floats], antithetic: bool = False) -> Self:
        """From simulated factors: a (times, paths) array, or such blocks, of which one is held at a time.

        With `antithetic`, paths 2k and 2k + 1 of a block count as one draw in the sampling error.
        """
        single, paired = _Sums(), _Sums()
        for block in [paths] if isinstance(paths, np.ndarray) else paths:
            if np.ndim(block) != 2 or (antithetic and block.shape[1] % 2):
                raise LiabilityError(
                    f"The paths have shape {np.shape(block)}. Give a row for each time and a column for each "
                    "path, and an even number of paths if they come in antithetic pairs."
                )
            single.add(block)
            if antithetic:
                paired.add((block[:, ::2] + block[:, 1::2]) / 2)
        draws = paired if antithetic else single
        if draws.count < 2:
            raise LiabilityError("One draw has no variance. Give more paths.")
        return cls(single.origin + single.first / single.count, single.spread(), draws.spread() / draws.count)


class _Sums:
    """Running sums of deviations from the first block's mean, which keeps small variances accurate."""

    def __init__(self) -> None:
        self.count = 0
        self.origin = self.first = self.second = np.zeros(1)

    def add(self, block: Floats) -> None:
        if not self.count:
            self.origin = block.mean(axis=1)
        deviations = block - self.origin[:, None]
        self.count += block.shape[1]
        self.first = self.first + deviations.sum(axis=1)
        self.second = self.second + deviations @ deviations.T

    def spread(self) -> Floats:
        return (self.second - np.outer(self.first, self.first) / self.count) / (self.count - 1)


Interest = float | Callable[[Floats], ArrayLike | DiscountFactors]


def discount_factors(interest: Interest, times: Floats) -> DiscountFactors:
    """The factors at `times` of an annual effective rate, or of a function of the times."""
    if not callable(interest):
        check_number("The rate", interest, *_RATES, "a decimal, such as 0.05 for 5%,")
        return DiscountFactors((1.0 + interest) ** -times)
    found = interest(times.copy())
    factors = found if isinstance(found, DiscountFactors) else DiscountFactors(np.asarray(found))
    if factors.mean.shape != times.shape:
        raise LiabilityError(
            f"The discount function gave {factors.mean.size} factors for {times.size} times. Give one each."
        )
    return factors
