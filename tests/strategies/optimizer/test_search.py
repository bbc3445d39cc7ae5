import re
from functools import cache

import numpy as np
import pytest

from strategies import Constraints, InfeasibleError, Objective, StrategyError, optimize
from strategies.optimizer import _trust_region
from tests.strategies.funds import ASSETS, KINDS, fund, grid, growth, measure

ONE = {"base": growth(1)}
TWO = {**ONE, "other": growth(2, drifts=(0.03, 0.022, 0.0), volatilities=(0.15, 0.09, 0.02))}
FUNDS = {
    "growing": fund(ONE),
    "two models": fund(TWO),
    "70% funded": fund(ONE, start=0.7, benefit=0.03),
    "with repair": fund(TWO, start=0.7, benefit=0.02, repair=0.1),
}


@cache
def brute_force(name):
    return measure(FUNDS[name](grid(40)))


@pytest.mark.parametrize("floored", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", FUNDS)
def test_no_mix_on_a_grid_is_better_over_thirty_years(name, kind, floored):
    figures = brute_force(name)
    floor = float(np.quantile(figures["max-mean"], 0.7)) if floored else None
    allowed = (grid(40)[:, 0] <= 0.6) & (figures["max-mean"] >= (floor or -np.inf))
    best = optimize(FUNDS[name], ASSETS, Objective(kind), Constraints({"equity": (0, 0.6)}, floor))

    weights = np.array([best.weights[asset] for asset in ASSETS])
    real = measure(FUNDS[name](weights[None]))
    assert real[kind][0] >= figures[kind][allowed].max() - 1e-12
    assert best.value == pytest.approx(real[kind][0] * (-1 if kind == "min-variance" else 1))
    assert min(best.means.values()) == pytest.approx(real["max-mean"][0])
    assert real["max-mean"][0] >= (floor or -np.inf)
    assert weights.sum() == pytest.approx(1, abs=1e-14)
    assert not np.signbit(weights).any()
    assert weights[0] <= 0.6
    assert not best.warnings


def test_the_growth_optimal_bet_is_kellys():
    # Even odds, won 60% of the time: the mean of log wealth is highest at a stake of 2 x 0.6 - 1.
    payoffs = np.array([[2, 2, 2, 0, 0], [1, 1, 1, 1, 1]])
    constraints = Constraints({"bet": (0, 0.9)})
    best = optimize(lambda w: {"m": np.log(w @ payoffs)}, ["bet", "cash"], Objective("max-mean"), constraints)
    assert best.weights["bet"] == pytest.approx(0.2, abs=1e-3)


def test_the_answer_repeats_and_depends_on_neither_the_unit_nor_the_order():
    objective = Objective("min-cvar")
    best = optimize(fund(ONE), ASSETS, objective)
    assert optimize(fund(ONE), ASSETS, objective) == best
    large = optimize(lambda w: fund(ONE, start=1e11)(w[:, ::-1]), ASSETS[::-1], objective)
    assert large.value == pytest.approx(1e11 * best.value, rel=1e-5)
    assert large.weights == pytest.approx(best.weights, abs=5e-3)


@pytest.mark.parametrize("floor", [None, 1.0])
@pytest.mark.parametrize("kind", ["min-cvar", "min-variance"])
def test_an_asset_that_replicates_the_liabilities_is_held_alone(kind, floor):
    years = growth(3, years=10, drifts=(0.02, 0.0, -0.01), volatilities=(0.18, 0.0, 0.05))
    best = optimize(fund({"m": years}), ["equity", "match", "cash"], Objective(kind), Constraints({}, floor))
    assert best.weights == {"equity": 0, "match": 1, "cash": 0}
    assert not best.warnings


def test_an_impossible_floor_names_the_highest_mean_which_can_then_be_met():
    with pytest.raises(InfeasibleError, match=r"min_mean = 9 cannot.*worst model \(other\)") as caught:
        optimize(fund(TWO), ASSETS, Objective("min-cvar"), Constraints(min_mean=9))
    assert caught.value.attainable == pytest.approx(brute_force("two models")["max-mean"].max())
    shown = float(re.search(r"is (\d+\.\d+)", str(caught.value))[1])
    best = optimize(fund(TWO), ASSETS, Objective("min-cvar"), Constraints(min_mean=shown))
    assert shown <= min(best.means.values()) <= caught.value.attainable < shown + 1e-5


def test_a_start_leads_to_a_summit_that_the_search_would_miss():
    def outcomes(weights):
        a = weights[:, :1]
        return {"m": -((a - 0.3) ** 2) + np.exp(-(((a - 0.8) / 0.01) ** 2))}

    def best(**options):
        return optimize(outcomes, ["a", "b"], Objective("max-mean"), **options).weights["a"]

    assert best() == pytest.approx(0.3, abs=1e-3)
    assert best(starts=[{"b": 0.185, "a": 0.815}]) == pytest.approx(0.8, abs=1e-3)


def test_short_positions_and_pinned_weights_stay_within_their_bounds():
    seen = []

    def outcomes(weights):
        seen.append(weights)
        return fund(ONE)(weights)

    constraints = Constraints({"equity": (0, 1.5), "bonds": (0.2, 0.2), "cash": (-0.5, 1)})
    best = optimize(outcomes, ASSETS, Objective("max-mean"), constraints, starts=[{"bonds": 1}])
    assert best.weights == pytest.approx({"equity": 1.3, "bonds": 0.2, "cash": -0.5}, abs=1e-14)
    assert np.vstack(seen).sum(axis=1) == pytest.approx(1, abs=1e-14)
    assert np.vstack(seen)[:, 1] == pytest.approx(0.2, abs=1e-14)


@pytest.mark.parametrize("kind", KINDS)
def test_problems_with_nothing_to_choose(kind):
    pinned = Constraints({"equity": (0.7, 1), "bonds": (0.2, 1), "cash": (0.1, 1)})
    best = optimize(fund(ONE), ASSETS, Objective(kind), pinned)
    assert best.weights == pytest.approx({"equity": 0.7, "bonds": 0.2, "cash": 0.1}, abs=1e-14)
    alone = optimize(fund({"m": ONE["base"][:, :1]}), ["equity"], Objective(kind))
    assert alone.weights == {"equity": 1}
    flat = optimize(lambda w: {"m": np.zeros((len(w), 400))}, ASSETS, Objective(kind))
    assert flat.value == 0
    assert not best.warnings + alone.warnings


def test_a_thin_tail_and_an_early_stop_are_reported(monkeypatch):
    monkeypatch.setattr(_trust_region, "_MAX_TRIALS", 1)
    thin, stopped = optimize(fund(ONE), ASSETS, Objective("min-cvar", 0.99)).warnings
    assert "at least 2,000 paths" in thin
    assert "stopped before converging" in stopped


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        (lambda w: {"m": np.full((len(w), 5), np.nan)}, "'m' is not finite for the mix equity 33.3%"),
        (lambda w: {"m": np.ones(5)}, "a row for each mix"),
        (lambda w: {}, "at least one model"),
    ],
)
def test_bad_outcomes_are_refused(outcomes, message):
    with pytest.raises(StrategyError, match=message):
        optimize(outcomes, ASSETS, Objective("max-mean"))
