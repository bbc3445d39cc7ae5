import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from strategies import (
    Constraints,
    InfeasibleError,
    Objective,
    SolverError,
    StrategyError,
    optimize_one_period,
)
from strategies.optimizer._convex import Programs

UNCORRELATED = pd.DataFrame({"A": [0.1, 0.1, -0.1, -0.1], "B": [0.2, -0.2, 0.2, -0.2]})
NAMES = list("abcdef")


def returns(seed, paths=610):
    rng = np.random.default_rng(seed)
    shocks = rng.standard_t(5, (paths, 6)) + 0.5 * rng.standard_normal((paths, 1))
    return np.linspace(0.01, 0.08, 6) + np.linspace(0.02, 0.15, 6) * shocks


@pytest.mark.parametrize("size", [1e-6, 1, 1e11])
@pytest.mark.parametrize("base", [0, 1])
def test_the_answer_does_not_depend_on_the_unit(size, base):
    # The two outcomes, 0.25 a - 0.05 and 0.05 - 0.15 a, meet at a = 0.25.
    table = size * (base + pd.DataFrame({"A": [0.2, -0.1], "B": [-0.05, 0.05]}))
    best = optimize_one_period(table, Objective("min-cvar", 0.5))
    assert best.weights["A"] == pytest.approx(0.25, abs=1e-7)
    assert best.value == pytest.approx(size * (base + 0.0125))
    assert "too few paths" in best.warnings[0]


def test_columns_are_matched_by_name():
    swapped = UNCORRELATED[["B", "A"]]
    for table in (UNCORRELATED, swapped, {"one": UNCORRELATED, "two": swapped}):
        best = optimize_one_period(table, Objective("min-variance"))
        assert best.weights["A"] == pytest.approx(0.8, abs=1e-5)
        assert best.value == pytest.approx(1 / (1 / 0.1**2 + 1 / 0.2**2))


@pytest.mark.parametrize(("kind", "value"), [("min-cvar", 1), ("min-variance", 0)])
def test_a_funded_scheme_holds_only_the_asset_that_replicates_its_liabilities(kind, value):
    growth = pd.DataFrame(1 + returns(1), columns=NAMES)
    best = optimize_one_period(growth.div(growth["b"], axis=0), Objective(kind))
    assert best.weights == {name: float(name == "b") for name in NAMES}
    assert best.value == pytest.approx(value, abs=1e-14)


@pytest.mark.parametrize("models", [1, 3])
@pytest.mark.parametrize("floor", [None, 0.05])
@pytest.mark.parametrize("kind", ["min-cvar", "min-variance", "max-mean"])
def test_against_the_problem_written_out_in_full(kind, floor, models):
    """For the tail mean: Rockafellar and Uryasev's linear programme, a variable a path, by another solver."""
    tables = {f"m{seed}": returns(seed) for seed in range(models)}
    w = cp.Variable(6)
    rules = [cp.sum(w) == 1, w[0] >= -0.2, w[0] <= 0.3, w[1:] >= 0, w[1:5] <= 1, w[5] <= 0.4]
    scores = []
    for table in tables.values():
        mean, edge = table.mean(axis=0) @ w, cp.Variable()
        if kind == "min-cvar":
            shortfall = cp.Variable(len(table), nonneg=True)
            rules.append(shortfall >= edge - table @ w)
            scores.append(edge - cp.sum(shortfall) / (0.05 * len(table)))
        else:
            scores.append(mean if kind == "max-mean" else -cp.quad_form(w, np.cov(table.T, ddof=0)))
        if floor:
            rules.append(mean >= floor)
    worst = cp.Variable()
    full = cp.Problem(cp.Maximize(worst), rules + [worst <= each for each in scores])
    full.solve(solver=cp.CLARABEL if kind == "min-variance" else cp.HIGHS)

    constraints = Constraints({"a": (-0.2, 0.3), "f": (0, 0.4)}, floor)
    best = optimize_one_period(tables, Objective(kind), constraints, assets=NAMES)
    assert best.value == pytest.approx(-full.value if kind == "min-variance" else full.value, abs=1e-7)
    assert sum(best.weights.values()) == pytest.approx(1, abs=1e-14)
    assert min(best.means.values()) >= (floor or -np.inf)
    assert not best.warnings


@pytest.mark.parametrize("kind", ["min-cvar", "min-variance"])
def test_an_impossible_floor_names_the_highest_mean_which_can_then_be_met(kind):
    table = pd.DataFrame(returns(2), columns=NAMES)
    with pytest.raises(InfeasibleError, match=r"min_mean = 0\.5 cannot be met") as caught:
        optimize_one_period(table, Objective(kind), Constraints(min_mean=0.5))
    assert caught.value.attainable == pytest.approx(table.mean().max())
    best = optimize_one_period(table, Objective(kind), Constraints(min_mean=caught.value.attainable))
    assert best.weights[table.mean().idxmax()] == pytest.approx(1)


def test_an_unfinished_solve_is_not_passed_off_as_an_answer(monkeypatch):
    solve = cp.Problem.solve
    monkeypatch.setattr(cp.Problem, "solve", lambda self, **options: solve(self, max_iter=1, **options))
    with pytest.raises(SolverError, match="no accurate answer"):
        optimize_one_period(UNCORRELATED, Objective("min-variance"))


def test_constraints_hold_even_if_the_solver_breaks_them(monkeypatch):
    monkeypatch.setattr(Programs, "solve", lambda *_, **__: (np.array([2.0, 0.29]), np.ones(1), np.ones(1)))
    best = optimize_one_period(UNCORRELATED, Objective("min-variance"), Constraints({"A": (0, 0.7)}))
    assert best.weights == pytest.approx({"A": 0.7, "B": 0.3})


@pytest.mark.parametrize(
    ("table", "assets", "message"),
    [
        (np.ones((3, 2)), None, "no names"),
        (np.ones((3, 2)), ["a"], r"shape \(3, 2\)"),
        (np.array([[1, 1], [1, np.nan]]), ["a", "b"], "nan for 'b' in row 1"),
        (UNCORRELATED, ["A", "C"], "no column 'C'"),
        (pd.DataFrame({"a": ["high"]}), None, "only numbers"),
        ({}, None, "no scenarios"),
    ],
)
def test_bad_tables_are_refused(table, assets, message):
    with pytest.raises(StrategyError, match=message):
        optimize_one_period(table, Objective("max-mean"), assets=assets)
