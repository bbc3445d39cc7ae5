import numpy as np
import pandas as pd
import pytest

from strategies import Constraints, Group, Objective, StrategyError, frontier, optimize
from strategies.optimizer._problem import score, score_error
from tests.strategies.funds import ASSETS, KINDS, fund, grid, growth, measure

FUND = fund(
    {"base": growth(1, years=20), "other": growth(2, years=20, drifts=(0.035, 0.022, 0.0))},
    benefit=0.02,
    repair=0.1,
)
FIGURES = measure(FUND(grid(40)))


def tolerance(objective, best):
    """A tenth of the score's standard error."""
    outcomes = FUND(np.array([[best.weights[asset] for asset in ASSETS]]))
    return 0.1 * max(score_error(objective, values[0]) for values in outcomes.values())


@pytest.mark.parametrize("kind", ["min-cvar", "min-variance"])
def test_no_mix_on_a_grid_lies_above_the_frontier(kind):
    allowed = grid(40)[:, 0] <= 0.8
    points = frontier(FUND, ASSETS, Objective(kind), Constraints(groups={"g": Group(["equity"], high=0.8)}))
    means = np.array([min(point.means.values()) for point in points])
    scores = [point.value if kind == "min-cvar" else -np.sqrt(point.value) for point in points]
    on_grid = FIGURES[kind] if kind == "min-cvar" else -np.sqrt(-FIGURES[kind])
    assert means == pytest.approx(np.linspace(means[0], FIGURES["max-mean"][allowed].max(), 7), rel=5e-3)
    assert (np.diff(scores) < 0).all()
    for point, floor, reached in zip(points, [0, *means[1:] - 1e-6], scores, strict=True):
        rivals = allowed & (FIGURES["max-mean"] >= floor)
        assert reached >= on_grid[rivals].max() - tolerance(Objective(kind), point)
        assert point.weights["equity"] <= 0.8 + 1e-7
        assert not point.warnings


def test_the_frontier_of_two_uncorrelated_assets_is_markowitzs():
    table = np.array([[0.1, 0.1, -0.1, -0.1], [0.2, -0.2, 0.2, -0.2]]) + np.array([[0.02], [0.06]])
    points = frontier(lambda w: {"m": w @ table}, ["A", "B"], Objective("min-variance"), points=5)
    share = np.linspace(0.2, 1, 5)
    assert [point.weights["B"] for point in points] == pytest.approx(share, abs=1e-4)
    assert [point.value for point in points] == pytest.approx(0.01 * (1 - share) ** 2 + 0.04 * share**2, 1e-3)


def test_the_frontier_keeps_the_floors_it_is_given():
    floor = float(np.median(FIGURES["min-cvar"]))
    points = frontier(FUND, ASSETS, Objective("min-variance"), Constraints(min_mean=0.8, min_tail=floor), 3)
    assert min(points[0].means.values()) == pytest.approx(0.8, abs=5e-3)
    assert min(points[-1].tails.values()) == pytest.approx(floor, abs=5e-3)
    assert all(min(p.tails.values()) >= floor and min(p.means.values()) >= 0.8 for p in points)


def test_a_frontier_with_no_trade_off_is_one_point():
    assert len(frontier(FUND, ASSETS, Objective("max-mean"))) == 1
    (only,) = frontier(lambda w: {"m": w @ np.outer([2, 1], np.ones(400))}, ["a", "b"], Objective("min-cvar"))
    assert only.weights == {"a": 1, "b": 0}


def test_refining_reaches_the_optimum_with_under_half_the_projections():
    calls = []

    def counted(weights):
        calls.append(len(weights))
        return FUND(weights)

    objective = Objective("min-cvar")
    full = optimize(counted, ASSETS, objective)
    cost = sum(calls)
    quick = optimize(
        counted, ASSETS, objective, starts=[{"equity": 0.3, "bonds": 0.4, "cash": 0.3}], refine=True
    )
    assert quick.value == pytest.approx(full.value, abs=tolerance(objective, full))
    assert sum(calls) - cost < cost / 2


@pytest.mark.parametrize("kind", KINDS)
def test_the_standard_error_is_the_spread_over_repeated_samples(kind):
    samples = np.random.default_rng(4).lognormal(0, 0.3, (800, 2000))
    spread = np.std([score(Objective(kind), each) for each in samples])
    error = np.mean([score_error(Objective(kind), each) for each in samples])
    assert error == pytest.approx(spread, rel=4 / np.sqrt(2 * len(samples)))


def test_an_objective_values_outcomes():
    values = pd.Series(np.arange(1.0, 11.0))
    assert Objective("min-cvar", 0.75).value(values) == pytest.approx((1 + 2 + 0.5 * 3) / 2.5)
    assert Objective("min-variance").value(values) == pytest.approx((10**2 - 1) / 12)
    assert Objective("max-mean").value(values) == 5.5


def test_bad_requests_are_refused():
    with pytest.raises(StrategyError, match="2 or more"):
        frontier(FUND, ASSETS, Objective("min-cvar"), points=1)
    with pytest.raises(StrategyError, match="refine needs a mix"):
        optimize(FUND, ASSETS, Objective("min-cvar"), refine=True)
