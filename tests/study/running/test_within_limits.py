"""The optimiser within the board's limits, against grids, fresh seeds and the reported metrics."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import alm
from alm.projection import OwnRisk
from alm.study._blocks import plan_for, reported_blocks
from alm.study._decision import Decision
from alm.study.running._evaluator import Evaluator
from alm.study.running._figures import figure_of
from alm.study.running._within_limits import find_decision, missed_limits
from alm.study.running._workers import Workers
from tests.studies import metric, write_study

ASSETS = (
    'equity = { kind = "equity" }\nbonds = { kind = "nominal-bond", maturity = 10 }\ncash = { kind = "cash" }'
)
TWO_MODELS = '[[models]]\nkind = "five-factor"\n[[models]]\nkind = "jarrow-yildirim"'
FLOWS = "time,nominal,real\n" + "".join(f"{t},{100 * 0.97**t:.4f},{40 * 0.98**t:.4f}\n" for t in range(1, 40))
CHANCE = '[[limits]]\nmetric = "ever_underfunded_probability"\nbelow = 0.9\nmax = {}\n'
FLOOR = '[[limits]]\nmetric = "funding_ratio_p5"\nyear = 3\nmin = {}\n'
MEDIAN = '[[limits]]\nmetric = "funding_ratio_p50"\nmin = {}\n'
LIMITS = CHANCE.format(0.15) + FLOOR.format(0.88)
REPAIR = "[fund.policy]\nrepair = { below = 1.0, years = 3 }\n"


def load(folder, keys='objective = "max-median", limits = true', extra=LIMITS, beside="", **settings):
    strategies = {
        "Current": "weights = { equity = 0.3, bonds = 0.7 }",
        "Best": f"optimize = {{ {keys}, year = 5, paths = 1500 }}\n{beside}",
    }
    settings = {"simulation": "paths = 2000\nyears = 6", "assets": ASSETS, "flows": FLOWS} | settings
    return alm.load_study(write_study(folder, strategies=strategies, extra=extra, **settings))


def plans(study):
    return {name: plan_for(study, name) for name in study.models}


def solve(study):
    return find_decision(study, plans(study), study.strategies[1], Workers())


def mix(equity, bonds):
    return {"equity": equity, "bonds": bonds * (1 - equity), "cash": (1 - bonds) * (1 - equity)}


@pytest.mark.parametrize("vary", [[], ["hedge"], ["hedge", "glide"]])
def test_no_point_of_a_grid_that_meets_the_limits_is_better(tmp_path, vary):
    study = load(tmp_path, f'objective = "max-median", limits = true, vary = {vary}')
    grid = [Decision(mix(e, b)) for e, b in product(np.arange(0, 0.6, 0.025), (0.5, 0.75, 1))]
    if vary:
        ratios = (0.5, 0.75, 1.0)
        ends = (None, 0.2, 0.5, 0.8) if "glide" in vary else (None,)
        grid = [
            Decision(mix(e, 0), h, i, end and mix(end, 0))
            for e, h, i, end in product(np.arange(0.2, 0.6, 0.04), ratios, ratios, ends)
        ]
    best, *others = Evaluator(study, plans(study), study.strategies[1]).assess([solve(study).decision, *grid])
    allowed = [each.value for each in others if each.meets]
    assert best.meets
    assert 0 < len(allowed) < len(others)
    assert best.value >= max(allowed) - best.error


def test_a_chance_of_zero_is_searched_to_its_edge_with_a_warning(tmp_path):
    assets = 'equity = { kind = "equity" }\nbonds = { kind = "liability-match" }\ncash = { kind = "cash" }'
    study = load(tmp_path, extra=CHANCE.format(0), assets=assets)
    solution, grid = solve(study), [Decision(mix(equity, 1)) for equity in np.arange(0, 0.4, 0.01)]
    best, *others = Evaluator(study, plans(study), study.strategies[1]).assess([solution.decision, *grid])
    assert best.meets
    assert best.value >= max(each.value for each in others if each.meets) - best.error
    assert "cannot give it a full margin" in solution.warnings[0]


def test_the_limits_hold_on_the_reported_paths_in_19_of_20_seeds(tmp_path):
    first, held, bound = load(tmp_path, models=TWO_MODELS), 0, 0
    ready = plans(first)
    for seed in range(20):
        study = first.with_simulation(seed=seed)
        solution = find_decision(study, ready, study.strategies[1], Workers())
        mandate, met = study.decided_mandate(study.strategies[1], solution.decision), []
        for name, model in study.models.items():
            blocks = reported_blocks(study, name)
            ledgers = [ready[name].on(b.draw(model), OwnRisk(b.seed)).ledgers([mandate])[0] for b in blocks]
            lowest, ratio = (
                np.hstack([each[key] for each in ledgers])
                for key in ("lowest_funding_ratio", "funding_ratio")
            )
            met += [(lowest[5] < 0.9).mean() <= 0.15, np.quantile(ratio[3], 0.05) >= 0.88]
        held += all(met)
        bound += solution.tables["optimum_margins"]["binds"].any()
    assert held >= 19
    assert bound == 20


def test_freeing_more_is_never_worse_and_every_mix_keeps_the_bounds(tmp_path):
    keys = 'objective = "max-median", limits = true, bounds = { equity = [0, 0.45] }, '
    keys += 'groups = { liquid = { assets = ["cash"], min = 0.05 } }'
    values = {}
    for vary in ([], ["glide"], ["derisk"], ["hedge"], ["hedge", "glide", "derisk"]):
        solution = solve(load(tmp_path, f"{keys}, vary = {vary}"))
        values[frozenset(vary)] = solution.tables["optima"]["value"][0]
        weights = solution.tables["optimum_mixes"].groupby("asset")["weight"]
        assert weights.max()["equity"] <= 0.45
        assert weights.min()["cash"] >= 0.05 - 1e-7
    assert all(values[more] >= values[less] for less, more in product(values, values) if less < more)
    assert all(value > values[frozenset()] for vary, value in values.items() if vary)


def test_a_released_objective_starts_from_its_released_answer(tmp_path):
    plain = alm.run(load(tmp_path, 'objective = "min-cvar", frontier = false', extra=""), workers=1)
    solution = solve(load(tmp_path, 'objective = "min-cvar", vary = ["hedge"]', extra=""))
    assert list(solution.fixed.mix.values()) == plain.weights.query("strategy == 'Best'")["weight"].tolist()
    assert solution.decision.hedge > 0.9


def test_prices_and_the_margin_agree_with_solving_again(tmp_path):
    def solved(floor=0.88, equity=1.0):
        keys = f'objective = "max-mean", limits = true, bounds = {{ equity = [0, {equity}] }}'
        tables = solve(load(tmp_path, keys, FLOOR.format(floor))).tables
        return tables["optima"].iloc[0], tables["optimum_prices"], tables["optimum_margins"].iloc[0]

    optimum, prices, check = solved()
    (price,) = prices.query("kind == 'limit'")["gain"]
    assert price == pytest.approx((solved(0.86)[0]["value"] - solved(0.9)[0]["value"]) / 4, rel=0.3)
    looser = solved(0.88 - check["margin"])[0]["value"]
    assert optimum["margin_cost"] == pytest.approx(looser - optimum["value"], rel=0.3)
    assert check["margin"] == pytest.approx(
        (2.807 + 0.2 * 2**0.5) * check["std_error"] * (1 + 1500 / 2000) ** 0.5, rel=1e-3
    )

    capped, prices, check = solved(equity=0.1)
    (price,) = prices.query("name == 'equity' and side == 'max'")["gain"]
    assert price == pytest.approx(solved(equity=0.11)[0]["value"] - capped["value"], rel=0.1)
    assert not check["binds"]
    assert capped["margin_cost"] == 0


def test_limits_that_conflict_are_named_with_values_that_can_be_met(tmp_path):
    idle = CHANCE.format(0.99)
    with pytest.raises(alm.InputError, match=r"meets limits\[.*and limits\[.*together") as refusal:
        solve(load(tmp_path, extra=FLOOR.format(0.92) + MEDIAN.format(1.18) + idle))
    assert "limits[3]" not in str(refusal.value)
    floor, median = (
        float(re.search(rf"\[{k}\][^;.]* min = ([\d.]+) in", str(refusal.value))[1]) for k in "12"
    )
    for asked in ((floor, 1.18), (0.92, median)):
        solve(load(tmp_path, extra=FLOOR.format(asked[0]) + MEDIAN.format(asked[1]) + idle))
    with pytest.raises(alm.InputError, match="No strategy"):
        solve(load(tmp_path, extra=FLOOR.format(floor + 0.03) + MEDIAN.format(1.18) + idle))


def test_every_metric_is_read_as_the_results_report_it(tmp_path):
    basis = '[fund.bases.buyout]\nmeasure = { curve = "nominal", spread = -0.002 }\n'
    study = load(tmp_path, extra=REPAIR + basis + LIMITS, simulation="paths = 300\nyears = 6")
    study = replace(study, strategies=study.strategies[:1])
    results, current = alm.run(study, workers=1), study.strategies[0]
    (block,) = reported_blocks(study, "five-factor")
    projection = plans(study)["five-factor"].on(block.draw(study.models["five-factor"]), OwnRisk(block.seed))
    for name in results.metrics["metric"].unique():
        figure = figure_of(name, 4, study.metrics)
        (row,) = projection.rows(study.mandate(current, current.rule), [figure[:2]])
        assert figure.measure(row[None], False)[0, 0] == pytest.approx(metric(results, name)[4]), name


def test_a_run_reports_what_was_found_and_its_gain_on_any_number_of_workers(tmp_path):
    keys = 'objective = "min-contributions", limits = true, vary = ["hedge"], model = "five-factor"'
    study = load(tmp_path, keys, REPAIR + MEDIAN.format(1.17), models=TWO_MODELS)
    results = alm.run(study, workers=1)
    assert results.limit_checks.query("strategy == 'Best'")["met"].all()
    assert set(results.optimum_margins["model"]) == set(study.models)
    assert results.hedges["ratio"].tolist() == results.optima["hedge"].tolist()
    assert metric(results, "interest_hedge_ratio_mean", "Best")[0] == pytest.approx(
        results.optima["hedge"][0]
    )
    assert "An overlay" in results.strategies["description"][1]

    fixed = results.optimum_mixes.query("stage == 'fixed'").set_index("asset")["weight"].to_dict()
    other = replace(study, strategies=(study.strategies[1].decided(Decision(fixed)),))
    gain = results.optimum_gains.iloc[0]
    ours, theirs = (metric(r, "contributions_pv_cvar95", "Best")[5] for r in (results, alm.run(other)))
    assert gain["gain"] == pytest.approx(theirs - ours)
    assert gain["gain"] > 3 * gain["gain_error"] > 0
    pd.testing.assert_frame_equal(alm.run(study, workers=2).optima, results.optima)
    results.save(tmp_path / "out")


def test_a_savers_glide_path_is_found_and_described(tmp_path):
    limit = '[[limits]]\nmetric = "real_wealth_p5"\nmin = 440\n'
    study = load(
        tmp_path,
        'objective = "max-mean", limits = true, vary = ["glide"]',
        limit,
        fund='kind = "savings"\ndeposit = { amount = 100 }',
        simulation="paths = 2000\nyears = 5",
    )
    results = alm.run(study, workers=1)
    equity = results.optimum_mixes.query("asset == 'equity'").set_index("stage")["weight"]
    assert equity["start"] > equity["fixed"] > equity["glide"]
    assert "Moves in straight lines" in results.strategies["description"][1]
    assert results.limit_checks.query("strategy == 'Best'")["met"].all()


def test_a_limit_that_is_still_missed_is_warned_of(tmp_path):
    checks = pd.DataFrame({"limit": 2, "model": ["a", "b", "a"], "met": [True, False, False]})
    (warning,) = missed_limits(load(tmp_path), checks.assign(strategy=["Best", "Best", "Current"]))
    assert re.match(r"Best: limits\[2\] .* under b\.", warning)


@pytest.mark.parametrize(
    ("keys", "beside", "message"),
    [
        ('objective = "max-mean", limits = true', "", "has no .*limits"),
        ('objective = "max-median", frontier = true', "", "frontier is not offered with max-median"),
        ('objective = "max-median", level = 0.9', "", "level"),
        ('objective = "min-contributions"', "", "no contribution depends"),
        ('objective = "max-mean", vary = ["glide"]', 'rebalance = "never"', "could not change"),
    ],
)
def test_settings_that_could_change_nothing_are_refused(tmp_path, keys, beside, message):
    with pytest.raises(alm.InputError, match=message):
        load(tmp_path, keys, "", beside)
