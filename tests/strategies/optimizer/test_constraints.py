import re
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

from strategies import (
    Constraints,
    Group,
    InfeasibleError,
    Objective,
    SolverError,
    StrategyError,
    optimize,
    optimize_one_period,
)
from strategies.optimizer._convex import Programs
from tests.strategies.funds import ASSETS, KINDS, fund, grid, growth, measure

YEARS = {
    "base": growth(1, paths=400, years=10),
    "other": growth(2, paths=400, years=10, drifts=(0.04, 0.022, 0.0), volatilities=(0.15, 0.09, 0.02)),
}
TABLES = {name: pd.DataFrame(years.prod(axis=0).T, columns=ASSETS) for name, years in YEARS.items()}
VARIANCES = np.array([0.18, 0.07, 0.03]) ** 2
COVARIANCE = pd.DataFrame(np.diag(VARIANCES), ASSETS, ASSETS).iloc[::-1, [1, 0, 2]]
CURRENT = {"equity": 0.5, "bonds": 0.4, "cash": 0.1}
SHORT = dict.fromkeys(ASSETS, (-0.5, 2))
PAIR = pd.DataFrame({"A": [0.1, 0.1, -0.1, -0.1], "B": [0.2, -0.2, 0.2, -0.2]})


def held(weights):
    return {name: weights @ table.to_numpy().T for name, table in TABLES.items()}


REBALANCED = fund(YEARS, benefit=0.02, repair=0.1)
ROUTES = {
    "one period": (held, partial(optimize_one_period, TABLES)),
    "many": (REBALANCED, partial(optimize, REBALANCED, ASSETS)),
}
# Each limit, and how far (mixes, assets) weights pass it.
LIMITS = {
    "group": (
        Constraints(groups={"risky": Group(["bonds", "equity"], 0.65, 0.8)}),
        lambda w: np.abs(w[:, 0] + w[:, 1] - 0.725) - 0.075,
    ),
    "leverage": (
        Constraints(SHORT | {"equity": (-0.5, 2), "bonds": (1.05, 2)}, max_leverage=1.2),
        lambda w: np.maximum(np.abs(w).sum(axis=1) - 1.2, 1.05 - w[:, 1]),
    ),
    "turnover": (
        Constraints(max_turnover=0.15, current=CURRENT),
        lambda w: np.abs(w - [0.5, 0.4, 0.1]).sum(axis=1) / 2 - 0.15,
    ),
    "volatility": (
        Constraints(max_volatility=0.0273, covariance=COVARIANCE),
        lambda w: np.sqrt(w**2 @ VARIANCES) - 0.0273,
    ),
    "exposures": (
        Constraints(exposures={"x": {"bonds": 1, "equity": -2}, "y": {"equity": 1, "cash": -1}}),
        lambda w: np.maximum(2 * w[:, 0] - w[:, 1], w[:, 2] - w[:, 0]),
    ),
}


@cache
def brute_force(route, short=False):
    mixes = grid(50) * 2.5 - 0.5 if short else grid(50)
    return mixes, measure(ROUTES[route][0](mixes))


def projected(route, best):
    weights = np.array([[best.weights[asset] for asset in ASSETS]])
    return weights, {kind: each[0] for kind, each in measure(ROUTES[route][0](weights)).items()}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("route", ROUTES)
def test_no_mix_on_a_grid_is_better_within_a_limit_that_binds(route, limit, kind):
    constraints, excess = LIMITS[limit]
    mixes, figures = brute_force(route, short=limit == "leverage")
    best = ROUTES[route][1](Objective(kind), constraints)
    weights, real = projected(route, best)
    assert excess(weights)[0] == pytest.approx(0, abs=1e-4)
    assert excess(weights)[0] <= 2e-7
    assert real[kind] >= figures[kind][excess(mixes) <= 1e-12].max() - 1e-7
    assert not best.warnings


@pytest.mark.parametrize(
    ("kind", "both"), [("max-mean", False), ("min-variance", False), ("min-variance", True)]
)
@pytest.mark.parametrize("route", ROUTES)
def test_no_mix_on_a_grid_is_better_above_a_floor_on_the_tail(route, kind, both):
    figures = brute_force(route)[1]
    tails, means = figures["min-cvar"], figures["max-mean"]
    floor = float(np.quantile(tails, 0.99))
    min_mean = float(np.median(means[tails >= floor])) if both else None
    best = ROUTES[route][1](Objective(kind), Constraints(min_mean=min_mean, min_tail=floor))
    real = projected(route, best)[1]
    assert real["min-cvar"] >= floor - 1e-12
    assert real["max-mean"] >= (min_mean or 0) - 1e-12
    assert real[kind] >= figures[kind][(tails >= floor) & (means >= (min_mean or 0))].max()
    assert min(best.tails.values()) == pytest.approx(real["min-cvar"])
    assert not best.warnings


def test_the_floor_on_the_tail_is_at_the_objectives_level():
    # The worse outcome is 0.05 - 0.15 a from a = 0.25, and the mean rises with a.
    table = pd.DataFrame({"A": [0.2, -0.1], "B": [-0.05, 0.05]})
    best = optimize_one_period(table, Objective("max-mean", 0.5), Constraints(min_tail=-0.01))
    assert best.weights["A"] == pytest.approx(0.4, abs=1e-7)
    # The worst 75% are that outcome and half of the other, 0.25 a - 0.05: (1 - a) / 60.
    best = optimize_one_period(table, Objective("max-mean", 0.25), Constraints(min_tail=0.01))
    assert best.weights["A"] == pytest.approx(0.4, abs=1e-7)


@pytest.mark.parametrize("size", [1, 1e11])
def test_an_impossible_cap_on_volatility_names_the_lowest_which_can_then_be_met(size):
    table, lowest = size * PAIR, size * (1 / 0.1**2 + 1 / 0.2**2) ** -0.5
    with pytest.raises(InfeasibleError, match=r"lowest possible is 8\.944") as caught:
        optimize_one_period(table, Objective("max-mean"), Constraints(max_volatility=0.05 * size))
    assert (caught.value.constraint, caught.value.attainable) == ("max_volatility", pytest.approx(lowest))
    for cap in (caught.value.attainable, float(re.search(r"Raise it to ([\d.]+)", str(caught.value))[1])):
        best = optimize_one_period(
            table.add([0, size]), Objective("max-mean"), Constraints(max_volatility=cap)
        )
        assert best.weights["A"] == pytest.approx(0.8, abs=2e-3)


def test_the_default_covariance_is_capped_in_every_model():
    best = optimize_one_period(TABLES, Objective("max-mean"), Constraints(max_volatility=0.3))
    assert max(each.std() for each in held(projected("one period", best)[0]).values()) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("constraints", "field", "attainable", "message"),
    [
        (Constraints(max_leverage=0.8), "max_leverage", 1, "80%.*lowest possible is 100%"),
        (Constraints(SHORT | {"equity": (1.2, 2)}, max_leverage=1.1), "max_leverage", 1.4, "is 140%"),
        (Constraints({"equity": (0, 0.2)}, max_turnover=0.1, current=CURRENT), "max_turnover", 0.3, "30%"),
        (
            Constraints({"cash": (0.4, 1)}, groups={"g": Group(["equity", "bonds"], low=0.7)}),
            "groups",
            0.6,
            "lower bound of group 'g', 70%.*highest possible is 60%",
        ),
        (
            Constraints(
                groups={"a": Group(["cash"], 0.6), "idle": Group(ASSETS), "b": Group(["bonds"], 0.5)}
            ),
            "groups",
            0.4,
            "group 'b', 50%.*given the lower bound of group 'a', the highest",
        ),
        (
            Constraints(groups={"g": Group(["cash"], 0.5)}, max_turnover=0.1, current=CURRENT),
            "max_turnover",
            0.4,
            "given the lower bound of group 'g', the lowest possible is 40%",
        ),
        (
            Constraints(max_turnover=0, current={"equity": 1}, max_volatility=0.1, covariance=COVARIANCE),
            "max_volatility",
            0.18,
            "given max_turnover, the lowest possible is 18%",
        ),
        (Constraints({"cash": (0.25, 1)}, exposures={"x": {"cash": -2}}), "exposures", -0.5, "'x'.*is -0.5"),
    ],
)
def test_impossible_limits_name_the_fault_before_any_projection(constraints, field, attainable, message):
    for call in (
        partial(constraints.check, ASSETS),
        partial(optimize, None, ASSETS, Objective("max-mean"), constraints),
        partial(optimize_one_period, TABLES, Objective("max-mean"), constraints),
    ):
        with pytest.raises(InfeasibleError, match=message) as caught:
            call()
        assert (caught.value.constraint, caught.value.attainable) == (field, pytest.approx(attainable))


@pytest.mark.parametrize(
    ("constraints", "field", "message"),
    [
        (Constraints(min_tail=5), "min_tail", "highest attainable tail mean in the worst model"),
        (Constraints(min_tail=0.6, min_mean=1.48), "min_mean", "given min_tail = 0.6,"),
        (replace(LIMITS["turnover"][0], min_mean=1.45), "min_mean", "given max_turnover,"),
    ],
)
@pytest.mark.parametrize("route", ROUTES)
def test_an_impossible_floor_names_the_conflict_and_a_value_that_can_be_met(
    route, constraints, field, message
):
    solve = partial(ROUTES[route][1], Objective("min-variance"))
    with pytest.raises(InfeasibleError, match=message) as caught:
        solve(constraints)
    assert caught.value.constraint == field
    shown = float(re.search(r" is (\d+\.\d+)", str(caught.value))[1])
    assert shown == pytest.approx(caught.value.attainable, rel=1e-5)
    real = projected(route, solve(replace(constraints, **{field: shown})))[1]
    assert real["min-cvar" if field == "min_tail" else "max-mean"] >= shown - 1e-12


def test_an_answer_that_breaks_a_limit_is_refused(monkeypatch):
    monkeypatch.setattr(Programs, "solve", lambda *_, **__: (np.array([1.0, 0.0]), np.ones(1), np.ones(0)))
    with pytest.raises(SolverError, match="breaks the upper bound of group 'g'"):
        optimize_one_period(PAIR, Objective("min-variance"), Constraints(groups={"g": Group(["A"], 0, 0.6)}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_tail": np.nan}, "min_tail must be a finite"),
        ({"groups": {"g": ["cash"]}}, "must be a Group"),
        ({"groups": {"g": Group(["bond"])}}, "group 'g'.*Did you mean 'bonds'"),
        ({"exposures": {"x": {"gold": 1}}}, "exposure 'x'.*'gold'"),
        ({"exposures": {"x": {"cash": 0}}}, "0 for every mix"),
        ({"max_turnover": 0.1}, "needs `current`"),
        ({"current": CURRENT}, "no effect without max_turnover"),
        ({"max_turnover": 0.1, "current": {"cash": 0.6, "bonds": 0.3}}, "total 90%"),
        ({"max_volatility": 0.1}, "needs `covariance`"),
        ({"covariance": COVARIANCE}, "no effect without max_volatility"),
        ({"max_volatility": 0.1, "covariance": np.eye(3)}, "must be a DataFrame"),
        ({"max_volatility": 0.1, "covariance": COVARIANCE.drop("cash")}, "lacks 'cash'"),
        ({"max_volatility": 0.1, "covariance": -COVARIANCE}, "positive semi-definite"),
        ({"max_volatility": 0.1, "covariance": COVARIANCE * np.nan}, "finite"),
    ],
)
def test_bad_constraints_are_refused(options, message):
    with pytest.raises(StrategyError, match=message):
        optimize(REBALANCED, ASSETS, Objective("max-mean"), Constraints(**options))


@pytest.mark.parametrize("route", ROUTES)
def test_a_level_that_nothing_uses_is_refused(route):
    with pytest.raises(StrategyError, match="no effect on max-mean without min_tail"):
        ROUTES[route][1](Objective("max-mean", 0.9))
