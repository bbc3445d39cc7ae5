"""The value at risk and its parts, against the normal's closed form, the whole sample and other seeds."""

import pickle

import numpy as np
import pytest
from scipy.stats import norm

from alm.projection import Sample, ValueAtRisk

LOADINGS = np.array([[3.0, 0.0, 0.0], [1.0, 2.0, 0.0], [-1.0, -0.5, 0.5]])


def draw(seed, paths, antithetic=False):
    shocks = np.random.default_rng(seed).standard_normal((3, paths))
    if antithetic:
        shocks[:, 1::2] = -shocks[:, ::2]
    parts = LOADINGS @ shocks + 5
    return np.vstack([parts.sum(axis=0), parts])


def gathered(rows, antithetic=False):
    risk = ValueAtRisk(0.05, rows.shape[1], antithetic)
    for first in range(0, rows.shape[1], 1000):
        risk.add(rows[:, first : first + 1000])
    return risk


def test_normal_parts_are_their_covariances_with_the_total():
    split, total = gathered(draw(1, 100_000)).split(), LOADINGS.sum(axis=0)
    exact = norm.ppf(0.95) * np.vstack([total, LOADINGS]) @ total / np.sqrt(total @ total)
    assert (np.abs(split.losses - exact) < 3 * split.errors).all()
    assert split.losses[1:].sum() == pytest.approx(split.losses[0], rel=1e-12)


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("paths", [4, 50, 2500])
def test_the_total_and_its_error_are_the_whole_samples(paths, antithetic):
    rows = draw(2, paths, antithetic)
    split, sample = gathered(rows, antithetic).split(), Sample(rows[:1])
    loss = sample.mean() - sample.percentile(0.05)
    assert [split.losses[0], split.errors[0]] == pytest.approx([*loss.value, *loss.std_error(antithetic)])


def test_paths_stored_in_order_of_their_outcome_give_the_same():
    rows = draw(3, 5000)
    expected = gathered(rows).split()
    for order in (np.argsort(rows[0]), np.argsort(-rows[0])):
        split = gathered(rows[:, order]).split()
        assert [*split.losses, *split.errors] == pytest.approx([*expected.losses, *expected.errors])


@pytest.mark.parametrize("antithetic", [False, True])
def test_the_standard_errors_are_the_spread_over_seeds(antithetic):
    seeds = 300
    splits = [gathered(draw(seed, 2000, antithetic), antithetic).split() for seed in range(seeds)]
    spread = np.std([[each.percentile, *each.losses] for each in splits], axis=0, ddof=1)
    errors = np.mean([[each.percentile_error, *each.errors] for each in splits], axis=0)
    assert spread / errors == pytest.approx(1, abs=3 / np.sqrt(2 * seeds))


def test_only_the_lowest_paths_are_kept():
    rows = draw(4, 200_000)
    assert len(pickle.dumps(gathered(rows))) < rows.nbytes / 4
