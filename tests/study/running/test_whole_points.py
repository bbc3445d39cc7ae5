"""Rounding and ranges, on problems small enough for brute force or a closed form."""

from itertools import product

import numpy as np
import pytest

from alm.study.running._whole_points import STEPS, Levers, ranges, round_to_points

OPEN = np.array([[0, 0, 0], [100, 100, 100]])


def levers(score, excess=lambda x: np.zeros((len(x), 0)), allowed=lambda x: x.min() >= 0, size=3):
    return Levers([list(range(size))], allowed, lambda x: (score(x), excess(x)))


@pytest.mark.parametrize("seed", range(20))
def test_it_keeps_a_binding_limit_and_beats_every_other_rounding_that_does(seed):
    rng = np.random.default_rng(seed)
    optimum, risk = 4 + 84 * rng.dirichlet(np.ones(4)), rng.uniform(0, 1, 4)

    def score(x):
        return x @ risk - 1e-4 * np.square(x - optimum).sum(axis=-1)

    found = round_to_points(optimum, levers(score, lambda x: ((x - optimum) @ risk)[:, None], size=4))
    assert (found.sum(), *found) == (100, *np.round(found))
    assert found @ risk <= optimum @ risk
    grid = np.floor(optimum) + np.array(list(product((0, 1), repeat=4)))
    grid = grid[(grid.sum(axis=1) == 100) & (grid @ risk <= optimum @ risk)]
    assert score(found) >= score(grid).max() - 1e-12


def test_it_keeps_a_group_that_the_nearest_rounding_breaks():
    optimum = np.array([24.7, 24.8, 50.5])
    within = levers(lambda x: -x[:, 2], allowed=lambda x: x[0] + x[1] <= 49.5)
    assert round_to_points(optimum, within)[2] == 51


def test_bounds_that_hold_no_whole_point_give_nothing():
    narrow = levers(lambda x: x[:, 0], allowed=lambda x: 33.2 <= x[0] <= 33.4)
    assert round_to_points(np.array([33.3, 33.3, 33.4]), narrow) is None


def test_fifty_weights_are_rounded_to_their_total():
    optimum = 100 * np.random.default_rng(1).dirichlet(np.ones(50))
    found = round_to_points(optimum, levers(lambda x: -np.square(x - optimum).sum(axis=1), size=50))
    assert found.sum() == 100
    assert np.abs(found - optimum).max() < 1


def test_each_range_ends_where_the_cost_a_limit_or_a_bound_stops_it():
    setting = np.array([60.0, 40.0, 0.0])
    found = ranges(setting, levers(lambda x: -((x[:, 0] - 60) ** 2), lambda x: x[:, [0]] - 62.5), 30, OPEN)
    assert found[0] == ((55, "cost"), (62, 0))
    assert found[1] == ((38, 0), (45, "cost"))
    assert found[2] == ((0, "bounds"), (7, "cost"))  # 0.6 of each point comes from the first
    assert ranges(setting, levers(lambda x: 0 * x[:, 0]), 0, OPEN)[0][1] == (60 + STEPS[-1], "furthest")


def test_a_holding_at_its_own_bound_does_not_stop_the_others():
    bounds = np.array([[0, 0, 10], [100, 100, 10]])
    within = levers(lambda x: -abs(x[:, 1] - 40), allowed=lambda x: x[2] == 10)
    assert ranges(np.array([50.0, 40.0, 10.0]), within, 5.5, bounds)[0] == ((45, "cost"), (55, "cost"))
