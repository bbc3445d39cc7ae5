from itertools import product

import numpy as np
import pandas as pd
import pytest

from strategies import StrategyError, factor_mix

LOADINGS = pd.DataFrame(
    [[0.15, 0, 0], [0, 0.04, 0], [0, 0.11, 0.05], [0, 0, 0]],
    index=["equity", "bonds", "linkers", "cash"],
    columns=["equity", "rates", "inflation"],
)
SPLIT = {"equity": 40, "rates": 40, "inflation": 20}
WANTED = np.array([0.04, 0.04, 0.02])


def grid(assets):
    mixes = np.array([mix for mix in product(range(51), repeat=assets - 1) if sum(mix) <= 50]) / 50
    return np.column_stack([mixes, 1 - mixes.sum(axis=1)])


def test_bounds_that_do_not_bind_change_nothing():
    exact = factor_mix(LOADINGS[:3], SPLIT)
    exposure = pd.Series(exact) @ LOADINGS[:3]
    assert list(exposure / exposure.sum()) == pytest.approx([0.4, 0.4, 0.2])
    assert factor_mix(LOADINGS[:3], SPLIT, {"bonds": (-1, 1)}) == pytest.approx(exact, abs=1e-5)


def test_the_closest_split_is_at_the_least_angle():
    def cosines(mixes):
        exposures = mixes @ LOADINGS[:3].to_numpy()
        return exposures @ WANTED / np.linalg.norm(exposures, axis=-1)

    found = np.array(list(factor_mix(LOADINGS[:3], SPLIT, {"equity": (0, 0.3)}).values()))
    mixes = grid(3)
    assert found[0] <= 0.3
    assert found.min() >= 0
    assert cosines(found) >= cosines(mixes[mixes[:, 0] <= 0.3]).max() - 1e-7


def test_the_closest_volatilities_are_at_the_least_distance():
    found = factor_mix(LOADINGS, dict(zip(SPLIT, WANTED, strict=True)), {}, proportions=False)
    distances = np.linalg.norm(
        np.vstack([list(found.values()), grid(4)]) @ LOADINGS.to_numpy() - WANTED, axis=1
    )
    assert distances[0] <= distances[1:].min()
    assert sum(found.values()) == pytest.approx(1)


def test_weights_are_never_scaled_by_a_negative_number():
    with pytest.raises(StrategyError, match="Give a volatility"):
        factor_mix(LOADINGS[:3], {"inflation": 100})


def test_bounded_problems_on_which_the_solver_first_stalls():
    rng = np.random.default_rng(0)
    for number in range(400):
        count = rng.integers(3, 9)
        values = rng.normal(0, 0.1, (count, 3)) * (rng.random((count, 3)) < 0.7)
        loadings = pd.DataFrame(values, index=[f"a{j}" for j in range(count)], columns=list("xyz"))
        bounds = {a: (rng.choice([0, 0, -0.5, 0.05]), rng.choice([1, 0.6, 0.4])) for a in loadings.index}
        risks = dict(zip("xyz", rng.random(3) * 0.1, strict=True))
        if number in (107, 132, 235, 317, 391):
            mix = factor_mix(loadings, risks, bounds, proportions=bool(number % 2))
            assert sum(mix.values()) == pytest.approx(1)
            assert all(low <= mix[name] <= high for name, (low, high) in bounds.items())
