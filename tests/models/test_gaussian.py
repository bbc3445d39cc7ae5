import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov

from alm import InputError
from alm.models._gaussian import LinearSystem, covariance_factor, exact_step
from alm.models._integrals import gamma, psi, theta, upsilon

# Qian (2010), eq. 4.11. One Van Loan exponential of this system has no correct digit by year 25.
A = np.array(
    [
        [-0.466449, 0.43537486, -0.03252307],
        [-0.1564092, -0.05791841, 0.04284787],
        [8.4957912, -4.9220672, -2.52848895],
    ]
)
SIGMA = np.array(
    [[0.007739484, 0, 0], [0.011560909, 0.009628814, 0], [-0.059952797, -0.031578778, 0.2800872]]
)
MEAN = np.array([0.07263607, 0.05735164, 0.08146797])


@pytest.mark.parametrize("t", [1 / 12, 1, 25, 240])
def test_stiff_system_matches_the_lyapunov_solution(t):
    step = exact_step(A, -A @ MEAN, SIGMA @ SIGMA.T, t)
    transition, stationary = expm(A * t), solve_continuous_lyapunov(A, -SIGMA @ SIGMA.T)
    np.testing.assert_allclose(step.transition, transition, atol=1e-12, rtol=0)
    np.testing.assert_allclose(step.offset, MEAN - transition @ MEAN, rtol=1e-11)
    np.testing.assert_allclose(
        step.covariance, stationary - transition @ stationary @ transition.T, rtol=1e-11
    )


@pytest.mark.parametrize("speed", [0.0, 1e-9, 0.09, -0.05, 30.0])
@pytest.mark.parametrize("t", [0.0, 1 / 365, 1.0, 240.0])
def test_singular_drift_matches_the_integrals(speed, t):
    step = exact_step(np.array([[-speed, 0], [1, 0]]), np.array([1.0, 0]), np.diag([1.0, 0]), t)
    cross = gamma(speed, speed, t)
    np.testing.assert_allclose(step.offset, [psi(speed, t), theta(speed, t)], rtol=1e-11)
    np.testing.assert_allclose(
        step.covariance, [[psi(2 * speed, t), cross], [cross, upsilon(speed, t)]], rtol=1e-11
    )


def test_a_state_beyond_the_noise_gets_no_risk():
    drift = np.array([[-0.3, 0.0], [2.0, -0.1]])
    factor = covariance_factor(exact_step(drift, np.ones(2), np.diag([0.0, 1.0]), 50.0).covariance)
    assert factor.shape == (2, 1)
    assert factor[0, 0] == 0


@pytest.mark.parametrize("rank", range(7))
def test_factor_finds_the_rank_whatever_the_scales(rank):
    rng = np.random.default_rng(rank)
    for _ in range(20):
        scales = 10.0 ** rng.uniform(-12, 3, 6)
        root = rng.standard_normal((6, rank))
        factor = covariance_factor(root @ root.T * np.outer(scales, scales)) / scales[:, None]
        assert factor.shape == (6, rank)
        np.testing.assert_allclose(factor @ factor.T, root @ root.T, atol=1e-11, rtol=0)


def test_factor_is_cholesky_when_well_conditioned_and_ignores_rounding_when_singular():
    np.testing.assert_allclose(covariance_factor(SIGMA @ SIGMA.T), SIGMA, atol=1e-15)
    singular = np.array([[1, 1, 0.5], [1, 1, 0.5], [0.5, 0.5, 1]])
    for error in (-4e-16, 4e-16):
        factor = covariance_factor(singular + np.diag([0, error, 0]))
        np.testing.assert_allclose(factor, [[1, 0], [1, 0], [0.5, 0.75**0.5]], atol=1e-14)


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[-1, 0], [0, 1]], [[np.nan, 0], [0, 1]]])
def test_what_is_no_covariance_is_refused(matrix):
    with pytest.raises(InputError, match="not positive semidefinite"):
        covariance_factor(np.array(matrix, dtype=float))


def test_paths_on_an_uneven_grid_have_the_law_of_one_long_step():
    system, start, paths = LinearSystem(A, -A @ MEAN, SIGMA @ SIGMA.T), np.array([0.04, 0.0, 0.2]), 40_000
    drawn = system.simulate(start, np.array([0, 0.01, 0.5, 3, 3.1]), paths, np.random.default_rng(1))
    step = system.step(3.1)
    errors = drawn[:, -1] - (step.transition @ start + step.offset)[:, None]
    white = np.linalg.solve(np.linalg.cholesky(step.covariance), errors)
    assert np.abs(white.mean(axis=1)).max() < 4 / np.sqrt(paths)
    assert np.abs(np.cov(white) - np.eye(3)).max() < 4 * np.sqrt(2 / paths)


def test_no_more_normals_are_drawn_than_the_rank():
    system = LinearSystem(np.zeros((3, 3)), np.zeros(3), np.ones((3, 3)))
    drawn = system.simulate(np.zeros(3), np.arange(5.0), 6, np.random.default_rng(2))
    walk = np.random.default_rng(2).standard_normal((4, 6)).cumsum(axis=0)
    np.testing.assert_allclose(drawn[:, 1:], [walk] * 3, atol=1e-14)
