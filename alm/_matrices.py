"""Repairing covariance and correlation matrices."""

import numpy as np

from alm._arrays import Array

_NOISE = 1e-12
_MAX_STEPS = 5000


def positive_part(matrix: Array) -> Array:
    """(n, n) a symmetric matrix with its negative eigenvalues set to zero."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, 0)) @ vectors.T)


def nearest_semidefinite(matrix: Array) -> Array:
    """(n, n) the semidefinite matrix with the same diagonal that is nearest in the Frobenius norm.

    matrix: symmetric, with no negative variance. It comes back unchanged if it is semidefinite already.
    """
    variances = np.diag(matrix)
    if (variances < 0).any():
        raise ValueError("No semidefinite matrix has a negative number on its diagonal.")
    result = np.zeros(matrix.shape)
    if variances.any():
        risky = np.ix_(variances > 0, variances > 0)  # what has no variance has no covariance
        result[risky] = _nearest(matrix[risky])
    return result


def _nearest(matrix: Array) -> Array:
    """Higham (2002), algorithm 3.3, for a positive diagonal."""
    variances = np.diag(matrix)
    scale = np.outer(np.sqrt(variances), np.sqrt(variances))
    if np.linalg.eigvalsh(matrix / scale)[0] >= -_NOISE:
        return matrix
    shifted = matrix.astype(float)  # with Dykstra's correction, the steps change the diagonal alone
    for _ in range(_MAX_STEPS):
        near = positive_part(shifted)
        gap = variances - np.diag(near)
        if np.abs(gap).max() <= _NOISE * variances.max():
            break
        shifted += np.diag(gap)
    # Scaling closes the last gap and keeps the eigenvalues' signs; shrinking lifts them clear of rounding.
    reached = np.sqrt(np.maximum(np.diag(near), _NOISE * variances))
    correlations = positive_part(near / np.outer(reached, reached))
    lengths = np.sqrt(np.maximum(np.diag(correlations), 1))
    result: Array = (1 - _NOISE) * scale * (correlations + correlations.T) / 2 / np.outer(lengths, lengths)
    np.fill_diagonal(result, variances)
    return result
