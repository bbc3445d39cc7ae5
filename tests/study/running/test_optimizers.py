"""The optimiser on the real projection, judged on paths that it has not seen."""

from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.projection import Mandate, OwnRisk, Sample
from alm.study import DEMO_STUDY
from alm.study._blocks import plan_for
from strategies import FixedMix
from tests.studies import metric, run_study, write_study

ASSETS = 'equity = { kind = "equity" }\nmatch = { kind = "liability-match" }\ncash = { kind = "cash" }'
TWO_MODELS = '[[models]]\nkind = "five-factor"\n[[models]]\nkind = "jarrow-yildirim"'
CURRENT = "weights = { equity = 0.5, bonds = 0.4, cash = 0.1 }"


@pytest.mark.parametrize("objective", ["min-cvar", "min-variance", "max-mean"])
@pytest.mark.parametrize(
    ("years", "funded", "policy"),
    [(30, 1.1, ""), (10, 0.7, ""), (10, 0.9, "repair = { below = 1.0, years = 5 }")],
)
def test_no_mix_on_a_grid_is_better(tmp_path, objective, years, funded, policy):
    aim = f'optimize = {{ objective = "{objective}", year = {years}, frontier = false }}'
    settings = {
        "simulation": f"paths = 2\nyears = {years}",
        "assets": ASSETS,
        "fund": f'funding_ratio = {funded}\ncash_flows = "flows.csv"',
        "extra": f"[fund.policy]\n{policy}",
    }
    study = alm.load_study(write_study(tmp_path, strategies={"Best": aim}, **settings))
    found = alm.run(study).weights["weight"]

    grid = [np.array([a, b, 10 - a - b]) / 10 for a in range(11) for b in range(11 - a)]
    mixes = [dict(zip(("equity", "match", "cash"), mix, strict=True)) for mix in (found, *grid)]
    unseen = plan_for(study, "five-factor").on(
        study.models["five-factor"].simulate(2000, years, seed=7), OwnRisk()
    )
    outcomes = unseen.outcomes([Mandate(FixedMix(mix), study.fund.policy) for mix in mixes], years)
    sample = Sample(outcomes)
    scores = {
        "min-cvar": sample.tail_mean(0.05),
        "min-variance": -sample.std_dev(),
        "max-mean": sample.mean(),
    }
    score = scores[objective]
    assert score.value[0] >= score.value[1:].max() - 2 * score.std_error()[0] - 1e-9


def test_the_frontier_and_the_cost_of_trusting_one_model(tmp_path):
    strategies = {"Current": CURRENT, "Best": 'optimize = { objective = "min-cvar", paths = 2000 }'}
    results = run_study(
        tmp_path,
        simulation="paths = 2000\nyears = 10",
        fund='funding_ratio = 0.8\ncash_flows = "flows.csv"',
        models=TWO_MODELS,
        strategies=strategies,
    )
    rows = results.frontier.query("model == 'five-factor'")
    points, current = rows[rows["point"].notna()], rows.query("strategy == 'Current'").iloc[0]
    assert points["mean"].is_monotonic_increasing
    assert current["risk"] == pytest.approx(metric(results, "net_funding_ratio_cvar5")[10])
    assert current["risk"] < np.interp(current["mean"], points["mean"], points["risk"])

    optima = results.model_optima
    assert len(optima) == 6
    assert not optima.query("fitted_on == model")["cost"].any()
    assert (optima["cost"] >= -2 * optima["std_error"]).all()
    totals = results.trial_weights.astype({"point": str, "fitted_on": str}).fillna("")
    assert totals.groupby(["point", "fitted_on"])["weight"].sum().to_numpy() == pytest.approx(1)


def test_limits_on_the_mix_hold(tmp_path):
    def aim(keys):
        return f'optimize = {{ objective = "max-mean", paths = 500, frontier = false, {keys} }}'

    strategies = {
        "Current": CURRENT,
        "Turnover": aim("max_turnover = 0.1"),
        "Group": aim('groups = { safe = { assets = ["bonds", "cash"], min = 0.3 } }'),
        "Geared": aim("bounds = { equity = [0, 3], cash = [-2, 1] }, max_leverage = 1.5"),
        "Factors": aim('over = "factors", max_volatility = 0.06'),
        "Unlimited": aim('over = "factors"'),
    }
    results = run_study(tmp_path, strategies=strategies)
    weights = results.weights.pivot(index="strategy", columns="asset", values="weight")
    assert (weights.loc["Turnover"] - weights.loc["Current"]).abs().sum() == pytest.approx(0.2, abs=1e-5)
    assert weights.loc["Group", ["bonds", "cash"]].sum() == pytest.approx(0.3, abs=1e-5)
    assert list(weights.loc[["Geared", "Unlimited"]].abs().sum(axis=1)) == pytest.approx([1.5, 2], abs=1e-5)
    exposure = results.risk.query("strategy == 'Factors' and basis == 'assets'")["exposure"]
    assert exposure.min() > -1e-7
    assert exposure.iloc[-1] == pytest.approx(0.06, abs=1e-5)


def test_an_impossible_floor_names_the_nearest_value(tmp_path):
    with pytest.raises(alm.InputError, match=r"'Best'.*min_tail = 3 cannot be met.*is 1\.\d"):
        run_study(
            tmp_path, strategies={"Best": 'optimize = { objective = "max-mean", min_tail = 3, paths = 500 }'}
        )


def test_the_demos_optimised_strategy_meets_the_limits_and_leads_out_of_sample():
    study = alm.load_study(DEMO_STUDY).with_simulation(paths=2000)
    two = {name: study.models[name] for name in ("five-factor", "multivariate-ou")}
    results = alm.run(replace(study, models=two))
    met = results.limit_checks.groupby("strategy")["met"].all()
    assert met["Best within limits"]
    assert results.rounded_checks["met"].all()
    assert not met["Current"]
    gaps = results.pairs.query("strategy == 'Best within limits'")
    rivals = gaps[gaps["other"].map(met)]
    assert len(rivals)
    assert (rivals["value"] > 3 * rivals["std_error"]).all()
