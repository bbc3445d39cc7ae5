"""Linear Gaussian systems, dX = (A X + c) dt + noise, stepped and simulated without discretisation error.

A may be any square matrix and the noise's covariance may be singular, so integrals of states and logs of
indices are simply further states.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, log2

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError

_SHORT_STEP = 0.5  # the largest norm of A x step at which the series are summed
_SERIES_TERMS = 20
_RANK_TOLERANCE = 1e-12  # a share of a variable's variance below which what is left of it is rounding
_INDEFINITE = 1e-8
_PIVOT_SHARE = 1 / 67  # not a round number, so that round correlations do not land on it
_CACHED_STEPS = 4096


@dataclass(frozen=True, eq=False)
class Step:
    """X(t + length) given X(t) is normal, with mean `transition @ X(t) + offset`.

    transition: (n, n). offset: (n,). covariance: (n, n).
    """

    transition: Array
    offset: Array
    covariance: Array

    @cached_property
    def update(self) -> Array:
        """(n, n + 1 + rank): times the stack of X(t), 1 and independent normals, it gives the next X."""
        return np.column_stack([self.transition, self.offset, covariance_factor(self.covariance)])


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """dX = (drift @ X + constant) dt + noise, where the noise has `covariance` a year.

    drift: (n, n). constant: (n,). covariance: (n, n), positive semidefinite.
    """

    drift: Array
    constant: Array
    covariance: Array
    _steps: dict[float, Step] = field(default_factory=dict, init=False, repr=False)

    def step(self, length: float) -> Step:
        """The exact step over `length` years, remembered for the next block of paths."""
        step = self._steps.get(length)
        if step is None:
            if len(self._steps) >= _CACHED_STEPS:
                self._steps.clear()
            step = self._steps[length] = exact_step(self.drift, self.constant, self.covariance, length)
        return step

    def simulate(self, start: ArrayLike, times: Array, paths: int, rng: np.random.Generator) -> Array:
        """(n, dates, paths) from `start`, (n,) or (n, paths), at increasing `times`, (dates,).

        Each step draws as many normals as its covariance has rank, and is one matrix product.
        """
        n = self.constant.size
        states = np.empty((n, times.size, paths))
        states[:, 0] = np.reshape(start, (n, -1))
        stack = np.ones((2 * n + 1, paths))
        for i, length in enumerate(np.diff(times).tolist()):
            update = self.step(length).update
            rows = update.shape[1]
            stack[:n] = states[:, i]
            rng.standard_normal(out=stack[n + 1 : rows])
            np.matmul(update, stack[:rows], out=states[:, i + 1])
        return states


def exact_step(drift: Array, constant: Array, covariance: Array, length: float) -> Step:
    """The law of one step of `length` years: the matrix exponential over a short step, doubled.

    One Van Loan exponential over a long step overflows or cancels, because it holds exp(-A t) too. Over the
    short step we sum the power series, in which a state that no noise reaches keeps a variance of exactly 0;
    a Pade approximant would leave rounding there, which `covariance_factor` would take for risk.
    """
    if not 0 <= length < np.inf:
        raise InputError(f"A step of {length} years cannot be taken. Use a finite time of 0 or more.")
    size = max(np.linalg.norm(drift, 1), np.linalg.norm(drift, np.inf))
    doublings = ceil(log2(max(float(size) * length / _SHORT_STEP, 1.0)))
    h = length / 2.0**doublings
    scaled, identity = drift * h, np.eye(constant.size)

    mean_growth, spread = identity, covariance  # Horner's rule, from the last term
    for order in range(_SERIES_TERMS, 1, -1):
        mean_growth = identity + scaled @ mean_growth / order
        half = scaled @ spread / order
        spread = covariance + half + half.T
    transition, offset, spread = identity + scaled @ mean_growth, h * mean_growth @ constant, h * spread

    for _ in range(doublings):
        offset = offset + transition @ offset
        spread = spread + transition @ spread @ transition.T
        transition = transition @ transition
    return Step(transition, offset, (spread + spread.T) / 2)


def covariance_factor(covariance: Array) -> Array:
    """(n, rank) F with F F' = covariance, which may be singular and may mix very different scales.

    Cholesky's method on the correlation scale, taking the variables in order but putting off any that the
    earlier ones nearly determine. Unlike eigenvectors, the result has no signs or rotations for a LAPACK
    build to choose, so a seed gives the same paths everywhere.
    """
    scale = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    divisor = np.where(scale > 0, scale, 1.0)
    rest = covariance / divisor / divisor[:, None]
    factor = np.zeros_like(rest)
    rank = 0
    while rank < scale.size and (largest := np.diag(rest).max()) > _RANK_TOLERANCE:
        pivot = np.argmax(np.diag(rest) >= max(_PIVOT_SHARE * largest, _RANK_TOLERANCE))
        factor[:, rank] = rest[:, pivot] / np.sqrt(rest[pivot, pivot])
        rest = rest - np.outer(factor[:, rank], factor[:, rank])
        rank += 1
    if not np.abs(rest).max() <= _INDEFINITE:
        raise InputError("The covariance matrix is not positive semidefinite. Check the correlations.")
    return scale[:, None] * factor[:, :rank]


@contextmanager
def refusing_overflow(what: str) -> Iterator[None]:
    """Turn the overflow of an explosive model into an InputError about `what`."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except FloatingPointError as error:
        raise InputError(
            f"{what} grow beyond what a number can hold. Use higher speeds of mean reversion, "
            "lower volatilities or a shorter horizon."
        ) from error
