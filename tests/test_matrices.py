import numpy as np
import pytest
from scipy.optimize import minimize

from alm._matrices import nearest_semidefinite


def test_highams_published_example():
    """Higham (2002), section 4."""
    near = nearest_semidefinite(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert near[np.triu_indices(3, 1)] == pytest.approx([0.7607, 0.1573, 0.7607], abs=5e-5)


def test_it_is_the_nearest_covariance_that_a_search_over_factors_finds():
    rng = np.random.default_rng(1)
    deviations = np.array([0.2, 0.1, 0.05, 0.15])
    upper = np.triu(rng.choice([-0.9, 0.9], (4, 4)), 1)
    stated = (upper + upper.T + np.eye(4)) * np.outer(deviations, deviations)

    def covariance(flat):
        rows = flat.reshape(4, 4)
        rows = rows * (deviations / np.linalg.norm(rows, axis=1))[:, None]
        return rows @ rows.T

    best = minimize(lambda x: 1e6 * ((covariance(x) - stated) ** 2).sum(), rng.normal(size=16))
    assert np.linalg.eigvalsh(stated)[0] < 0
    assert nearest_semidefinite(stated) == pytest.approx(covariance(best.x), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_it_keeps_the_diagonal_and_ends_semidefinite_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    variances = np.append(10.0 ** rng.uniform(-8, -1, 7), 0)
    upper = np.triu(rng.normal(0, 0.003, (8, 8)), 1)
    near = nearest_semidefinite(upper + upper.T + np.diag(variances))
    assert (np.diag(near) == variances).all()
    assert (near == near.T).all()
    assert not near[-1].any()
    np.linalg.cholesky(near[:-1, :-1])  # raises unless it is definite
    assert (nearest_semidefinite(near) == near).all()


@pytest.mark.parametrize("matrix", [np.ones((3, 3)), np.zeros((2, 2)), np.zeros((0, 0)), np.diag([2.0, 0])])
def test_a_semidefinite_matrix_is_unchanged(matrix):
    assert np.array_equal(nearest_semidefinite(matrix), matrix)


def test_a_negative_variance_is_refused():
    with pytest.raises(ValueError, match="negative"):
        nearest_semidefinite(np.diag([1.0, -1]))
