"""The likelihood as a function of the free parameters, its maximum, and the standard errors there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm.models.estimation import Progress, jacobian, standard_errors
from alm.models.five_factor._dynamics import correlation_range
from alm.models.five_factor._model import FiveFactor
from alm.models.five_factor.calibration._kalman_filter import (
    Filtered,
    Sample,
    kalman_filter,
    log_likelihoods,
    scores_and_information,
    state_space,
)

CORRELATIONS = ("rho_rS", "rho_rpi", "rho_Spi")
_DIFFERENCE = 1e-6  # a derivative's step, as a share of the parameter's typical size
_NO_INFORMATION = 1e-6  # on the scale of the typical size; less than this is rounding
_CONVERGED = 1e-4  # the gain in log likelihood that a further step may promise: 0.014 standard errors
_HIGHEST_START = 0.8  # of sigma_x's share; at 1 the slope vanishes by symmetry, whatever the data
_DAMPINGS = (0.0, 0.03, 1.0, 30.0, 1e3, 1e5)


class Range(NamedTuple):
    """Where a parameter is searched, and its typical size."""

    low: float
    high: float
    size: float


def search_range(name: str) -> Range:
    """The range of a coordinate of `Likelihood`, whether the model's or a pricing error's."""
    if name in ("kappa", "alpha", "beta", "a", "k"):
        return Range(0.001, 20.0, 0.1)
    if name in CORRELATIONS:
        return Range(-0.995, 0.995, 0.5)
    if name.endswith("persistence"):
        return Range(0.0, 0.999, 0.3)
    if name.endswith("shock"):
        return Range(1e-5, 0.1, 0.001)
    if name == "sigma_x":
        return Range(0.0, 1.0, 0.5)
    if name.startswith("sigma"):
        return Range(1e-4, 0.99, 0.1 if name == "sigma_S" else 0.01)
    return Range(-0.5, 0.5, 0.03)


class Likelihood:
    """A point has a coordinate for each of `names`; the other parameters stay as in `start`.

    The first free correlation's coordinate is its place in the range that the other two admit (eq. 34), from
    -1 to 1. So every point within the bounds is a valid model.

    That of sigma_x is its share of alpha x sigma_S: how much of a shock to equity the premium undoes in time.
    Shares of q and 2 - q give excess returns the same autocovariances, so we search from 0 to 1.
    """

    def __init__(self, sample: Sample, start: FiveFactor, names: Sequence[str]) -> None:
        self.sample, self.start, self.names = sample, start, tuple(names)
        self.low, self.high, self.size = np.array([search_range(name) for name in names]).T
        self._partial = next((name for name in CORRELATIONS if name in names), None)

    def _span(self, values: dict[str, float]) -> tuple[float, float]:
        known = self.start.parameters | values
        low, high = correlation_range(*(known[name] for name in CORRELATIONS if name != self._partial))
        return (high + low) / 2, (high - low) / 2

    def _largest_sigma_x(self, values: dict[str, float]) -> float:
        known = self.start.parameters | values
        return float(np.clip(known["alpha"] * known["sigma_S"], 0.0, 1.0))

    def point(self, values: dict[str, float]) -> Array:
        """A point to start from, within the bounds and near these values."""
        values = dict(values)
        if self._partial:
            middle, reach = self._span(values)
            values[self._partial] = (values[self._partial] - middle) / reach if reach else 0.0
        if "sigma_x" in values:
            largest = self._largest_sigma_x(values)
            values["sigma_x"] = min(values["sigma_x"] / largest, _HIGHEST_START) if largest else 0.0
        return np.asarray(np.clip([values[name] for name in self.names], self.low, self.high))

    def values(self, point: Array) -> dict[str, float]:
        """The free parameters by name."""
        values = dict(zip(self.names, point.tolist(), strict=True))
        if self._partial:
            middle, reach = self._span(values)
            values[self._partial] = middle + reach * values[self._partial]
        if "sigma_x" in values:
            values["sigma_x"] *= self._largest_sigma_x(values)
        return values

    def filter(self, points: Sequence[Array]) -> Filtered:
        """The Kalman filter at each point."""
        systems = []
        for values in map(self.values, points):
            errors = {name: values.pop(name) for name in self.names if "_error_" in name}
            systems.append(state_space(replace(self.start, **values), errors, self.sample))  # type: ignore[arg-type]
        return kalman_filter(systems, self.sample.values)

    def heights(self, points: Sequence[Array]) -> Array:
        """(points,) the log likelihood; minus infinity where the filter breaks down."""
        try:
            with np.errstate(all="ignore"):
                heights = log_likelihoods(self.filter(points), self.sample.values)
        except np.linalg.LinAlgError:
            if len(points) == 1:
                return np.array([-np.inf])
            return np.concatenate([self.heights([point]) for point in points])
        return np.where(np.isfinite(heights), heights, -np.inf)

    def derivatives(self, point: Array) -> tuple[Array, Array]:
        """The (dates, names) scores and the (names, names) information, in units of the typical sizes."""
        steps = np.where(point < (self.low + self.high) / 2, _DIFFERENCE, -_DIFFERENCE)
        moved = point + np.diag(steps * self.size)
        scores, information = scores_and_information(self.filter([point, *moved]), steps)
        felt = np.diag(information) > _NO_INFORMATION
        return scores * felt, information * np.outer(felt, felt)


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where the search ended. By free parameter: `std_errors`, NaN if it is not identified or is `bound`.

    state_errors: (3,) of r, x and pi at the last date, from the filter and the parameters' errors together.
    """

    point: Array
    log_likelihood: float
    iterations: int
    converged: bool
    std_errors: dict[str, float]
    bound: tuple[str, ...]
    state_errors: Array


def maximise(likelihood: Likelihood, point: Array, iterations: int, progress: Progress | None) -> Maximum:
    """Fisher scoring within the bounds, which takes the best of a batch of damped steps.

    The information misjudges the curvature where the model is wrong about the data, so the batch also has
    steps from a copy of it that BFGS updates correct.
    """
    low, high, size = likelihood.low, likelihood.high, likelihood.size
    height = likelihood.heights([point])[0]
    scores, information = likelihood.derivatives(point)
    corrected, done, gain = information, 0, np.inf
    while True:
        gradient, room = scores.sum(axis=0), ((low - point) / size, (high - point) / size)
        steps = [_step(information, gradient, damping, room) for damping in _DAMPINGS]
        secant = _step(corrected, gradient, 0.0, room)
        converged = (
            gradient @ steps[0] - steps[0] @ information @ steps[0] / 2 < _CONVERGED
            or max(gradient @ secant - secant @ corrected @ secant / 2, gain) < _CONVERGED
        )
        if converged or done == iterations:
            break
        if progress:
            progress(f"Maximising the likelihood: step {done + 1}, log likelihood {height:,.2f}", None)
        steps += [steps[0] / 2, steps[0] / 8, steps[0] / 64, secant, secant / 2]
        trials = [_within(point + step * size, low, high, size) for step in steps]
        heights = likelihood.heights(trials)
        best = int(heights.argmax())
        if (gain := heights[best] - height) <= 0:
            break
        move, point, height, done = (trials[best] - point) / size, trials[best], heights[best], done + 1
        scores, information = likelihood.derivatives(point)
        if np.sqrt(move @ information @ move) > 1:  # too far for the earlier corrections to hold
            corrected = information
        bend, expected = gradient - scores.sum(axis=0), corrected @ move
        if move @ bend > 0 and move @ expected > 0:
            corrected = corrected + np.outer(bend, bend) / (move @ bend)
            corrected = corrected - np.outer(expected, expected) / (move @ expected)

    inside = (low < point) & (point < high)
    errors = _std_errors(likelihood, point, inside, scores, information)
    bound = tuple(name for name, free in zip(likelihood.names, inside, strict=True) if not free)
    by_name = dict(zip(likelihood.names, errors.tolist(), strict=True))
    state_errors = _state_errors(likelihood, point, inside, information)
    return Maximum(point, float(height), done, bool(converged), by_name, bound, state_errors)


def _step(curvature: Array, gradient: Array, damping: float, room: tuple[Array, Array]) -> Array:
    """The step within `room` to the top of the damped quadratic."""
    from scipy.optimize import lsq_linear

    ridge = damping + _NO_INFORMATION + 1e-10 * np.diag(curvature)
    values, vectors = np.linalg.eigh(curvature + np.diag(ridge))
    roots = np.sqrt(np.maximum(values, _NO_INFORMATION))
    target = vectors.T @ gradient / roots
    return np.asarray(lsq_linear((vectors * roots).T, target, room, method="bvls", tol=1e-14).x)


def _within(point: Array, low: Array, high: Array, size: Array) -> Array:
    """`point`, put exactly on any bound that it misses by rounding."""
    return np.where(point < low + 1e-9 * size, low, np.where(point > high - 1e-9 * size, high, point))


def _state_errors(
    likelihood: Likelihood, point: Array, inside: NDArray[np.bool_], information: Array
) -> Array:
    """(3,) by the delta method. Given the parameters, returns all but reveal x, so its error is theirs."""
    run = likelihood.filter([point, *(point + np.diag(_DIFFERENCE * likelihood.size))[inside]])
    slopes = (run.states[-1, 1:, :3] - run.states[-1, 0, :3]) / _DIFFERENCE
    covariance = np.linalg.pinv(information[np.ix_(inside, inside)], hermitian=True)
    variances = run.state_variances[-1, 0, :3] + np.diag(slopes.T @ covariance @ slopes)
    return np.asarray(np.sqrt(np.maximum(variances, 0.0)))


def _std_errors(
    likelihood: Likelihood, point: Array, inside: NDArray[np.bool_], scores: Array, information: Array
) -> Array:
    """(names,) the larger of the information's and White's, taking those on a bound as known."""

    def natural(units: Array) -> Array:
        return np.asarray(np.array([*likelihood.values(units * likelihood.size).values()]) / likelihood.size)

    errors, block = np.full(point.size, np.nan), np.ix_(inside, inside)
    if inside.any():
        slopes = jacobian(natural, point / likelihood.size, np.full(point.size, _DIFFERENCE))
        back = np.linalg.pinv(slopes[block])
        information, scores = back.T @ information[block] @ back, scores[:, inside] @ back
        errors[inside] = np.maximum(standard_errors(information), standard_errors(information, scores))
    return np.asarray(errors * likelihood.size)
