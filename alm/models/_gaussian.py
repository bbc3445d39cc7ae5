"""Linear Gaussian systems, dX = (A X + c) dt + noise, stepped and simulated without discretisation error.

A may be any square matrix and the noise's covariance may be singular, so integrals of states and logs of
indices are simply further states.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.models._cache import Cache

_SHORT_STEP = 0.5  # the largest norm of A x step at which the series are summed
_SERIES_TERMS = 20
_RANK_TOLERANCE = 1e-12  # a share of a variable's variance below which what is left of it is rounding
_INDEFINITE = 1e-8
_PIVOT_SHARE = 1 / 67  # not a round number, so that round correlations do not land on it
_CACHED_STEPS = 4096
_MANY_PATHS = 256


@dataclass(frozen=True, eq=False)
class Step:
    """X(t + length) given X(t) is normal, with mean `transition @ X(t) + offset`.

    transition: (n, n). offset: (n,). covariance: (n, n). For several lengths, each has a first axis more.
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
    _steps: Cache[Step] = field(default_factory=partial(Cache, _CACHED_STEPS), init=False, repr=False)

    def step(self, length: float) -> Step:
        """The exact step over `length` years, remembered for the next block of paths."""
        return self._steps.recall(
            length, lambda: exact_step(self.drift, self.constant, self.covariance, length)
        )

    def steps(self, lengths: Array) -> Step:
        """The exact steps over (lengths,) years, stacked. Each is the same to the bit in any company."""
        wanted = lengths.tolist()
        known = {length: step for length in wanted if (step := self._steps.get(length)) is not None}
        if new := [length for length in dict.fromkeys(wanted) if length not in known]:
            found = _exact_steps(self.drift, self.constant, self.covariance, np.array(new))
            for length, *parts in zip(new, *found, strict=True):
                known[length] = self._steps.keep(length, Step(*parts))
        steps, n = [known[length] for length in wanted], self.constant.size
        return Step(
            np.reshape([step.transition for step in steps], (-1, n, n)),
            np.reshape([step.offset for step in steps], (-1, n)),
            np.reshape([step.covariance for step in steps], (-1, n, n)),
        )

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
    return Step(*(part[0] for part in _exact_steps(drift, constant, covariance, np.array([length]))))


def _exact_steps(
    drift: Array, constant: Array, covariance: Array, lengths: Array
) -> tuple[Array, Array, Array]:
    """The parts of `exact_step` for each of (lengths,). Each has its own matrix products and doublings."""
    if (unusable := lengths[~((lengths >= 0) & (lengths < np.inf))]).size:
        raise InputError(f"A step of {unusable[0]} years cannot be taken. Use a finite time of 0 or more.")
    size = max(np.linalg.norm(drift, 1), np.linalg.norm(drift, np.inf))
    doublings = np.ceil(np.log2(np.maximum(size * lengths / _SHORT_STEP, 1.0))).astype(int)
    h = np.ldexp(lengths, -doublings)[:, None, None]
    scaled, identity = drift * h, np.eye(constant.size)

    mean_growth, spread = identity, covariance  # Horner's rule, from the last term
    for order in range(_SERIES_TERMS, 1, -1):
        mean_growth = identity + scaled @ mean_growth / order
        half = scaled @ spread / order
        spread = covariance + half + half.swapaxes(1, 2)
    transition = identity + scaled @ mean_growth
    offset, spread = h * mean_growth @ constant[:, None], h * spread

    for done in range(doublings.max()):
        short = slice(None) if done < doublings.min() else doublings > done
        growth = transition[short]
        offset[short] += growth @ offset[short]
        spread[short] += growth @ spread[short] @ growth.swapaxes(1, 2)
        transition[short] = growth @ growth
    return transition, offset[:, :, 0], (spread + spread.swapaxes(1, 2)) / 2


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


def affine(loadings: Array, factors: Array) -> Array:
    """(terms, paths) the product of (terms, k) loadings and (k, paths) factors.

    With few factors and many paths, a product for each term is several times faster than one in all.
    """
    return (loadings[:, None] @ factors)[:, 0] if factors.shape[1] >= _MANY_PATHS else loadings @ factors


def exp_affine(loadings: Array, factors: Array) -> Array:
    """The exponential of `affine`.

    Not in single precision: its error of 1e-7 would exceed the valuation's, near 1e-9 in a Gaussian model.
    """
    logs = affine(loadings, factors)
    return np.exp(logs, out=logs)


def with_ones(factors: Array) -> Array:
    """(k + 1, paths): the (k, paths) factors, and a last row of ones for a constant term."""
    stack = np.empty((len(factors) + 1, factors.shape[1]))
    stack[:-1], stack[-1] = factors, 1.0
    return stack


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
