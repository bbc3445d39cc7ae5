"""The mean-variance frontier against closed forms and an enumeration of the assets held."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from strategies import InfeasibleError, SolverError, StrategyError, mean_variance_frontier

MEANS = {"A": 0.03, "B": 0.07}


def labelled(matrix, names="AB"):
    return pd.DataFrame(matrix, list(names), list(names))


APART = labelled(np.diag([0.01, 0.04]))


def least_volatility(mu, covariance, target):
    """Solve Lagrange's conditions for every set of assets, and keep the best long-only answer."""
    best = np.inf
    for size in range(1, len(mu) + 1):
        for held in map(list, combinations(range(len(mu)), size)):
            among, rows = covariance[np.ix_(held, held)], np.array([np.ones(size), mu[held]])
            system = np.block([[among, rows.T], [rows, np.zeros((2, 2))]])
            w = np.linalg.lstsq(system, np.r_[np.zeros(size), 1, target], rcond=None)[0][:size]
            if w.min() > -1e-10 and np.abs(rows @ w - [1, target]).max() < 1e-11:
                best = min(best, w @ among @ w)
    return np.sqrt(max(best, 0))


@pytest.mark.parametrize("unit", [1e-4, 1, 1e11])
def test_two_assets_in_any_order_and_unit(unit):
    means = pd.Series({"B": 0.07, "A": 0.03}) * unit
    found = mean_variance_frontier(means, APART.loc[["A", "B"], ["B", "A"]] * unit**2, points=5)
    a = np.linspace(0.8, 0, 5)
    assert found.weights["A"].to_numpy() == pytest.approx(a, abs=1e-10)
    assert found.means / unit == pytest.approx(0.07 - 0.04 * a)
    assert found.volatilities / unit == pytest.approx(np.hypot(0.1 * a, 0.2 * (1 - a)))


@pytest.mark.parametrize("rank", [1, 2, 3, 6])
def test_against_every_set_of_assets(rank):
    rng = np.random.default_rng(rank)
    loadings, mu = rng.normal(0.03, 0.08, (6, rank)), rng.uniform(0, 0.08, 6)
    covariance = loadings @ loadings.T
    inputs = dict(zip("ABCDEF", mu, strict=True)), labelled(covariance, "ABCDEF")
    targets = np.linspace(mu.min(), mu.max(), 9)
    whole, efficient = mean_variance_frontier(*inputs, targets=targets), mean_variance_frontier(*inputs)
    assert whole.means == pytest.approx(targets, abs=1e-10)
    assert whole.volatilities == pytest.approx(
        [least_volatility(mu, covariance, t) for t in targets], abs=1e-7
    )
    assert whole.weights.min().min() >= 0
    assert whole.weights.sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-12)
    assert efficient.volatilities[0] <= whole.volatilities.min() + 1e-9
    assert np.diff(efficient.volatilities).min() > 1e-6


def test_of_equally_safe_assets_the_richer_starts_the_frontier():
    found = mean_variance_frontier({"A": 0.01, "B": 0.02, "C": 0.06}, labelled(np.diag([0, 0, 0.04]), "ABC"))
    assert found.weights.iloc[0].tolist() == pytest.approx([0, 1, 0], abs=1e-10)
    assert found.volatilities == pytest.approx(5 * (found.means - 0.02), abs=1e-10)


@pytest.mark.parametrize(
    ("means", "covariance", "weights"),
    [
        ({"A": 0.03, "B": 0.03}, APART, [0.8, 0.2]),
        (MEANS, 0 * APART, [0, 1]),
        ({"A": 0.03}, labelled([[0.01]], "A"), [1]),
    ],
)
def test_a_frontier_of_one_point(means, covariance, weights):
    assert mean_variance_frontier(means, covariance).weights.to_numpy() == pytest.approx(np.array([weights]))


def test_a_target_out_of_reach_names_the_nearest():
    with pytest.raises(InfeasibleError, match="nearest is 7%") as caught:
        mean_variance_frontier(MEANS, APART, targets=[0.05, 0.08])
    assert caught.value.attainable == 0.07


@pytest.mark.parametrize(
    ("covariance", "options", "message"),
    [
        (np.eye(2), {}, "matched by label"),
        (labelled(np.eye(2), "AC"), {}, "unknown asset, 'C'"),
        (labelled([[1]], "A"), {}, "lacks 'B'"),
        (labelled(np.eye(2), "AA"), {}, "appears 2 times"),
        (labelled([[1, np.nan], [0, 1]]), {}, "'A' and 'B' must be a finite"),
        (labelled([[1, 0.5], [0, 1]]), {}, "symmetric"),
        (labelled([[1, 2], [2, 1]]), {}, "negative variance"),
        (APART, {"points": 1}, "points is 1"),
        (APART, {"targets": 0.05}, "list of means"),
        (APART, {"points": 3, "targets": [0.05]}, "Leave one out"),
    ],
)
def test_bad_input(covariance, options, message):
    with pytest.raises(StrategyError, match=message):
        mean_variance_frontier(MEANS, covariance, **options)


def test_a_poor_solve_is_refused(monkeypatch):
    solve = cp.Problem.solve

    def off_target(problem, **options):
        solve(problem, **options)
        problem.var_dict["weights"].value = np.array([0.6, 0.4])

    monkeypatch.setattr(cp.Problem, "solve", lambda problem, **options: solve(problem, max_iter=1, **options))
    with pytest.raises(SolverError, match="user_limit"):
        mean_variance_frontier(MEANS, APART)
    monkeypatch.setattr(cp.Problem, "solve", off_target)
    with pytest.raises(SolverError, match="constraint is missed"):
        mean_variance_frontier(MEANS, APART, targets=[0.05])
