"""Rules, overlays, costs, custom assets and factor mixes, through a study."""

import numpy as np
import pytest

import alm
from alm.models.five_factor import portfolio_volatility
from alm.projection import Curves, OwnRisk, asset_growth
from tests.studies import ASSETS, MARKET, metric, run_study, write_study

GROWTH = 1.03 * 1.04
HALF = "weights = { equity = 0.5, cash = 0.5 }"
CREDIT = (
    'credit = { kind = "custom", blend = { bonds = 0.8, equity = 0.2 }, premium = 0.01, volatility = 0.05 }'
)
PAPER = {
    "market": "",
    "models": '[[models]]\nkind = "five-factor"\npreset = "published"',
    "assets": ASSETS + CREDIT,
}
SPLIT = "factors = { equity = 40, rates = 40, inflation = 20 }"


def calm(folder, strategies, **settings):
    """100 of assets against 100 due in 20 years. Cash earns 3%, and equity 4% more."""
    fund = 'assets = 100\ncash_flows = "flows.csv"'
    market = MARKET + "equity_premium = 0.04"
    defaults = {"simulation": "paths = 2\nyears = 4", "flows": "time,nominal\n20,100\n", "fund": fund}
    return run_study(folder, calm=True, market=market, strategies=strategies, **defaults | settings)


def risk(results, strategy, basis="assets", column="exposure"):
    rows = results.risk
    return rows[(rows["strategy"] == strategy) & (rows["basis"] == basis)].set_index("factor")[column]


def test_rules_against_arithmetic(tmp_path):
    strategies = {
        "Hold": HALF + '\nrebalance = "never"',
        "Every 2": HALF + "\nrebalance = { every = 2 }",
        "Band": HALF + "\nrebalance = { band = 0.025 }",
        "Glide": "weights = { equity = 1 }\nglide = [{ year = 2, weights = { cash = 1 } }]",
        "Derisk": "weights = { equity = 1 }\nderisk = [{ above = 1.9, weights = { cash = 1 } }]",
    }
    results = calm(tmp_path, strategies)

    def held(years):
        return (GROWTH**years + 1.03**years) / 2

    # Equity's weight drifts a point a year; the funding ratio goes 181%, 188%, 195%.
    expected = [held(4), held(2) ** 2, held(3) * held(1), GROWTH * held(1) * 1.03**2, GROWTH**2 * 1.03**2]
    assert [metric(results, "assets_mean", name)[4] / 100 for name in strategies] == pytest.approx(expected)


def test_costs_and_fees_against_arithmetic(tmp_path):
    assets = 'equity = { kind = "equity", cost = 0.01, fee = 0.004 }\ncash = { kind = "cash" }'
    results = calm(tmp_path, {"Cash": "weights = { cash = 1 }", "Half": HALF}, assets=assets)
    first = 50 * 0.01 + 50 * 0.004
    equity, cash = (100 - first) / 2 * np.array([GROWTH, 1.03])
    second = 0.01 * (equity - cash) / 2 + 0.004 * (equity + cash) / 2
    assert metric(results, "costs_mean", "Half")[:3] == pytest.approx([0, first, second])
    assert metric(results, "assets_mean", "Half")[2] == pytest.approx((equity + cash - second) * 1.03 * 1.02)
    assert not metric(results, "costs_mean", "Cash").any()


def test_an_overlay_and_its_collateral(tmp_path):
    mix = "weights = { bonds = 0.5, cash = 0.5 }\n"
    strategies = {
        "Own": mix + "hedge = { ratio = 0.8 }",
        "Long": mix + 'hedge = { ratio = 0.8, asset = "linkers" }',
    }
    results = calm(tmp_path, strategies)
    missing = 0.8 * 20 * 100 / 1.03**20 - 50 * 10
    for name, term in {"Own": 20, "Long": 15}.items():
        assert metric(results, "interest_hedge_ratio_mean", name) == pytest.approx(0.8)
        assert metric(results, "overlay_mean", name)[0] == pytest.approx(missing / term)
        for points in (100, 250):
            loss = missing / term * -np.expm1(-term * points / 1e4)
            assert metric(results, f"collateral_{points}bp_mean", name)[0] == pytest.approx(loss)


def test_cash_with_a_full_overlay_is_a_match(tmp_path):
    results = run_study(
        tmp_path,
        simulation="paths = 50\nyears = 10\nsteps_per_year = 4",
        fund='funding_ratio = 1\ncash_flows = "flows.csv"',
        strategies={"Swapped": "weights = { cash = 1 }\nhedge = { ratio = 1 }"},
    )
    assert (metric(results, "funding_ratio_cvar5") == 1).all()


def test_a_users_rule_sees_only_the_past_and_cannot_change_it(tmp_path):
    def momentum(state):
        assert len(state.history["equity"]) == state.time + 1
        assert state.nominal_prices(np.array([1.0])).shape == (len(state.wealth), 1)
        with pytest.raises(ValueError, match="read-only"):
            state.wealth[0] = 0
        return [0.5, 0.4, 0, 0, 0.1]

    results = alm.run(alm.load_study(write_study(tmp_path)).with_strategy("Mine", momentum))
    assert (metric(results, "funding_ratio_p5", "Mine") == metric(results, "funding_ratio_p5")).all()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([1, 0], "shape"),
        ([0.5, 0, 0, 0, 0], "total 0.5"),
        ([np.nan] * 5, "total nan"),
        ({"cash": 1}, "a dict"),
    ],
)
def test_a_rule_that_gives_no_mix_is_refused(tmp_path, answer, message):
    with pytest.raises(alm.InputError, match=message):
        alm.run(alm.load_study(write_study(tmp_path)).with_strategy("Mine", lambda state: answer))


@pytest.mark.parametrize(("measure", "premium"), [("P", 0.01), ("Q", 0)])
def test_a_custom_asset_earns_its_premium_under_p_alone(tmp_path, measure, premium):
    study = alm.load_study(write_study(tmp_path, assets=ASSETS + CREDIT))
    scenarios = study.models["five-factor"].simulate(20_000, 1, 4, seed=1, measure=measure)
    growth = asset_growth(study.assets, scenarios, OwnRisk(2, measure))
    own = (growth[:, 5] / (0.2 * growth[:, 0] + 0.8 * growth[:, 1])).prod(axis=0)
    assert own.mean() == pytest.approx(1 + premium, abs=4 * 0.05 / np.sqrt(own.size))
    assert np.log(own).std() == pytest.approx(0.05, rel=4 / np.sqrt(2 * own.size))


def test_factor_mixes(tmp_path):
    strategies = {
        "Paper": SPLIT,
        "Beside": SPLIT + "\nvolatility = 0.08",
        "Inside": SPLIT.replace(" }", ", volatility = 0.08 }"),
        "Long": SPLIT + '\nassets = ["credit"]',
    }
    study = alm.load_study(write_study(tmp_path, strategies=strategies, **PAPER))
    results = alm.run(study)
    weights = results.weights.pivot(index="strategy", columns="asset", values="weight")
    core = weights[["equity", "bonds", "linkers"]]
    # Jarner and Preisel, section 7.3.
    assert list(100 * core.loc["Paper"]) == pytest.approx([46.02, -11.15, 65.13], abs=0.005)
    assert list(weights.loc["Beside"]) == list(weights.loc["Inside"])
    assert portfolio_volatility(study.models["five-factor"], core.loc["Beside"], 10, 15) == pytest.approx(
        0.08
    )
    exposure = risk(results, "Beside")
    assert list(exposure[:3] / exposure[:3].sum()) == pytest.approx([0.4, 0.4, 0.2])
    assert exposure["total"] == pytest.approx(0.08)
    assert weights.loc["Long"].min() >= 0
    assert list(weights.sum(axis=1)) == pytest.approx([1] * 4)


def test_risk_by_factor_agrees_with_a_months_simulation(tmp_path):
    strategies = {
        "Mix": "weights = { equity = 0.3, credit = 0.4, linkers = 0.3 }\nhedge = { ratio = 0.7 }",
        "Match": "weights = { match = 1 }",
    }
    settings = {
        "simulation": "paths = 4000\nyears = 1\nsteps_per_year = 12",
        "fund": 'funding_ratio = 1\ncash_flows = "flows.csv"',
    }
    study = alm.load_study(write_study(tmp_path, assets=ASSETS + CREDIT, strategies=strategies, **settings))
    seen = {}

    def watch(state):
        seen[state.time] = state.funding_ratio
        return [0.3, 0, 0.3, 0, 0, 0.4]

    results = alm.run(study.with_simulation(paths=2))
    scenarios = study.models["five-factor"].simulate(4000, 1, 12, seed=3)
    plan = study.fund.plan(study.assets, (), Curves(scenarios))
    plan.on(scenarios, OwnRisk()).outcomes([study.mandate(study.strategies[0], watch)], 1)
    parts = risk(results, "Mix", "surplus", "contribution")
    assert parts[:4].sum() == pytest.approx(parts["total"])
    assert seen[1 / 12].std() * np.sqrt(12) == pytest.approx(parts["total"], rel=4 / np.sqrt(8000))
    assert risk(results, "Match", "surplus")["total"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ("factors = { equity = -100 }", "volatility"),
        (HALF + "\nrebalance = { every = 0.25 }", "whole number of steps"),
        (HALF + '\nrebalance = "yearly"', 'Write "never"'),
        (HALF + "\nreversible = true", "no effect"),
        (HALF + "\nglide = [{ year = 5, weights = { csh = 1 } }]", "Did you mean 'cash'"),
        (HALF + '\nhedge = { ratio = 0.8, asset = "equity" }', "not a bond index"),
        (HALF + "\nhedge = { ratio = 80 }", "Write a decimal"),
        ('optimize = { objective = "max-mean", max_turnover = 0.1 }', "first strategy"),
        ('optimize = { objective = "max-mean", max_leverage = 2 }', "no asset may be short"),
    ],
)
def test_bad_strategies_are_refused(tmp_path, strategy, message):
    with pytest.raises(alm.InputError, match=message):
        alm.load_study(write_study(tmp_path, strategies={"Bad": strategy}))


def test_others_pay_to_leave_an_optimised_current_policy(tmp_path):
    assets = 'equity = { kind = "equity", cost = 0.01 }\ncash = { kind = "cash" }'
    best = 'optimize = { objective = "max-mean", paths = 100, frontier = false }'
    results = calm(tmp_path, {"Best": best, "Cash": "weights = { cash = 1 }"}, assets=assets)
    assert metric(results, "costs_mean", "Cash")[1] == pytest.approx(1)


def test_an_overlay_bears_the_fee_of_the_match(tmp_path):
    assets = 'match = { kind = "liability-match", fee = 0.01 }\ncash = { kind = "cash" }'
    results = calm(tmp_path, {"Swapped": "weights = { cash = 1 }\nhedge = { ratio = 1 }"}, assets=assets)
    assert metric(results, "costs_mean")[1] == pytest.approx(1 / 1.03**20)
