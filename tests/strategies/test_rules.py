import pickle

import numpy as np
import pytest

from strategies import FixedMix, FundState, StrategyError


def state(*assets):
    return FundState(time=0.0, assets=assets, weights=None, funding_ratio=None, wealth=np.ones(4))


def test_weights_are_matched_by_name_and_survive_pickling():
    mix = pickle.loads(pickle.dumps(FixedMix({"equity": 1.25, "cash": -0.25})))
    assert mix(state("cash", "bonds", "equity")).tolist() == [-0.25, 0, 1.25]
    assert mix(state("equity", "cash")).tolist() == [1.25, -0.25]


def test_a_total_that_is_off_only_by_rounding_is_accepted():
    weights = {"a": 0.7, "b": 0.2, "c": 0.1}
    assert 0.7 + 0.2 + 0.1 != 1
    assert FixedMix(weights).weights == weights


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"a": 0.6, "b": 0.3}, "total 90%.*Add 10%"),
        ({"a": 0.6, "b": 0.4000001}, "total 100.00001%"),
        ({"a": 60, "b": 40}, "decimals"),
        ({}, "total 0%"),
        ({"a": np.nan}, "'a' must be a finite number"),
        ({"a": "1"}, "'a' must be a finite number"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(StrategyError, match=message):
        FixedMix(weights)


def test_an_unknown_asset_is_refused_with_a_suggestion():
    with pytest.raises(StrategyError, match="Did you mean 'equity'"):
        FixedMix({"equty": 1})(state("equity", "cash"))


def test_a_mix_keeps_its_own_copy_of_the_weights():
    weights = {"a": 1.0}
    mix = FixedMix(weights)
    weights["a"] = 5.0
    assert mix.weights == {"a": 1.0}
