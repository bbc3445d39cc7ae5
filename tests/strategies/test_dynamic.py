import math

import numpy as np
import pytest

from strategies import Derisking, FixedMix, FundState, GlidePath, Rebalancing, StrategyError

HALF = FixedMix({"a": 0.5, "b": 0.5})
DRIFTED = np.array([[0.54, 0.46], [0.6, 0.4]])


def state(time=1.0, weights=DRIFTED, ratio=None, highest=None):
    return FundState(time, ("a", "b"), weights, ratio, np.ones(2), highest)


@pytest.mark.parametrize(("time", "share"), [(0, 0.8), (2.5, 0.65), (10, 0.2), (15, 0.1), (40, 0)])
def test_a_glide_path_moves_in_straight_lines(time, share):
    path = GlidePath({10: {"a": 0.2, "b": 0.8}, 0: {"b": 0.2, "a": 0.8}, 20: {"b": 1}})
    assert path(state(time)) == pytest.approx([share, 1 - share])


@pytest.mark.parametrize(("reversible", "shares"), [(False, [0, 0.5, 0]), (True, [1, 0.5, 0])])
def test_derisking_switches_back_only_if_asked(reversible, shares):
    rule = Derisking({"a": 1}, {1.3: {"b": 1}, 1.1: HALF.weights}, reversible)
    now = state(ratio=np.array([1.0, 1.1, np.nan]), highest=np.array([1.35, 1.1, np.nan]))
    assert list(rule(now)[:, 0]) == shares


@pytest.mark.parametrize(
    ("every", "band", "time", "shares"),
    [
        (3, 0, 2, [0.54, 0.6]),
        (3, 0, 6, [0.5, 0.5]),
        (1 / 12, 0, 7 / 12, [0.5, 0.5]),
        (0, 0.05, 1, [0.54, 0.5]),
        (2, 0.05, 1, [0.54, 0.6]),
        (math.inf, 0, 30, [0.54, 0.6]),
    ],
)
def test_rebalancing(every, band, time, shares):
    rule = Rebalancing(HALF, every, band)
    assert list(rule(state(time))[:, 0]) == shares
    assert list(rule(state(0, None))) == [0.5, 0.5]


def test_a_bad_stage_is_named():
    with pytest.raises(StrategyError, match="At year 5: The weights total 90%"):
        GlidePath({0: {"a": 1}, 5: {"a": 0.9}})
