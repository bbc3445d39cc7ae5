"""Standard errors of estimates, and which of them the data cannot identify."""

from collections.abc import Callable

import numpy as np

from alm._arrays import Array

# An eigenvalue of the information's correlation form below this is a direction that the data do not fix.
_FLAT = 1e-9


def jacobian(function: Callable[[Array], Array], point: Array, steps: Array) -> Array:
    """(outputs, parameters) by central differences, with a step for each of the (parameters,)."""
    columns = [
        (function(point + move) - function(point - move)) / (2 * step)
        for move, step in zip(np.diag(steps), steps, strict=True)
    ]
    return np.stack(columns, axis=-1)


def standard_errors(information: Array, scores: Array | None = None) -> Array:
    """(parameters,) from the (parameters, parameters) information; NaN for one that is not identified.

    With the (observations, parameters) `scores` they are White's (1982), which allow for a wrong likelihood.
    """
    scale = np.sqrt(np.maximum(np.diag(information), 0.0))
    scale[scale == 0] = 1.0
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    flat = values < _FLAT
    covariance = (vectors[:, ~flat] / values[~flat]) @ vectors[:, ~flat].T / np.outer(scale, scale)
    if scores is not None:
        covariance = covariance @ (scores.T @ scores) @ covariance
    unidentified = (vectors[:, flat] ** 2).sum(axis=1) > 1e-4
    return np.where(unidentified, np.nan, np.sqrt(np.maximum(np.diag(covariance), 0.0)))
