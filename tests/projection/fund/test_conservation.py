"""Money is neither made nor lost, in any model and at any step."""

import numpy as np
import pytest

import alm
from alm.models import KINDS
from alm.projection import Mandate, OwnRisk
from alm.study._blocks import plan_for
from tests.studies import write_study

MEMBERS = """id,sex,age,status,pension,salary,count
1,M,41.3,active,9000,50000,3
2,F,62.6,active,20000,60000,1
3,F,70.9,pensioner,12000,,4
"""
FUND = 'members = "members.csv"\nmortality = "soa:833"\ncash_flows = "flows.csv"\nfunding_ratio = '
OPEN = "accrual = { rate = 0.02, entrants = { age = 30, salary = 40000 } }"
LEVERS = (
    f'{OPEN}, indexation = {{ rule = "conditional", from = 0.9, to = 1.1, catch_up = 0.5 }}, '
    "contributions = { rate = 0.2 }, holiday = { above = 1.05 }, repair = { below = 1, years = 5 }, "
    "cuts = { below = 0.9, years = 3 }, expenses = { fixed = 500, assets = 0.003, benefits = 0.01 }, "
    "measure = { spread = 0.005 }"
)
FUNDING = (
    f"{OPEN}, contributions = {{ cost = 1, min = 0.05, max = 0.6, members = 0.05 }}, "
    "amortisation = { years = 3, growth = 0.02, layers = true }, smoothing = { years = 3, corridor = 0.1 }"
)
MIX = "weights = { equity = 0.4, bonds = 0.2, linkers = 0.1, match = 0.25, cash = 0.05 }"
MATCH = "weights = { match = 1 }"
CASES = [(kind, steps) for kind in KINDS for steps in (1, 2, 4, 12) if (kind, steps) != ("jump-affine", 12)]


def project(folder, kind, steps, funded, strategies, paths, measure):
    (folder / "members.csv").write_text(MEMBERS)
    simulation, models = f"years = 4\nsteps_per_year = {steps}", f'[[models]]\nkind = "{kind}"'
    study = alm.load_study(
        write_study(
            folder, simulation=simulation, models=models, fund=FUND + str(funded), strategies=strategies
        )
    )
    scenarios = study.models[kind].simulate(paths, 4, steps, seed=5, measure=measure)
    mandates = [Mandate(strategy.rule, strategy.policy) for strategy in study.strategies]
    return plan_for(study, kind).on(scenarios, OwnRisk()), mandates, scenarios


@pytest.mark.parametrize(("kind", "steps"), CASES)
def test_a_matched_fund_stays_at_100_percent(tmp_path, kind, steps):
    strategies = {"Closed": MATCH, "Open": f"{MATCH}\npolicy = {{ {OPEN}, contributions = {{ cost = 1 }} }}"}
    strategies["Amortised"] = strategies["Open"].replace("cost = 1 }", "cost = 1 }, amortisation.years = 5")
    projection, mandates, _ = project(tmp_path, kind, steps, 1, strategies, 20, "P")
    for ledger in projection.ledgers(mandates):
        assert (ledger["funding_ratio"] == 1).all()
        assert not ledger["ever_underfunded"].any()
        assert ledger["interest_hedge_ratio"] == pytest.approx(1)


@pytest.mark.parametrize(
    "rule", ['"full"', '{ rule = "fixed", rate = 0.02 }', '{ rule = "full", cap = 0.025 }']
)
def test_so_does_one_with_guaranteed_indexation(tmp_path, rule):
    funded = f"1\npolicy = {{ indexation = {rule} }}"
    projection, mandates, _ = project(tmp_path, "five-factor", 4, funded, {"Match": MATCH}, 20, "P")
    assert (projection.ledgers(mandates)[0]["funding_ratio"] == 1).all()


@pytest.mark.parametrize(("kind", "steps"), CASES)
def test_assets_reconcile_on_each_path_and_are_a_fair_game_under_q(tmp_path, kind, steps):
    strategies = {"Levers": f"{MIX}\npolicy = {{ {LEVERS} }}", "Full": f'{MIX}\npolicy.indexation = "full"'}
    strategies["Funding"] = f"{MIX}\npolicy = {{ {FUNDING} }}"
    projection, mandates, s = project(tmp_path, kind, steps, 0.95, strategies, 1000, "Q")
    for mandate, ledger in zip(mandates, projection.ledgers(mandates), strict=True):
        change = ledger["investment_return"] + ledger["contributions"] - ledger["benefits"] - ledger["costs"]
        np.testing.assert_allclose(ledger["assets"][:-1] + change[1:], ledger["assets"][1:], rtol=1e-10)

        *steps_before, last = projection.steps(mandate)
        gain = last.position.assets / s.cash[-1] - ledger["assets"][0] - ledger["contributions_pv"][-1]
        for step in steps_before:
            gain += (step.due - step.unpaid + step.expenses) / s.cash[step.date]
        assert abs(gain.mean()) < 4 * gain.std() / np.sqrt(gain.size)


def test_a_fund_that_runs_out_reconciles_too(tmp_path):
    strategies = {"Geared": "weights = { equity = 6, cash = -5 }\npolicy.expenses.fixed = 3000"}
    projection, mandates, _ = project(tmp_path, "five-factor", 4, 0.15, strategies, 200, "P")
    (ledger,) = projection.ledgers(mandates)
    change = ledger["investment_return"] - ledger["benefits"] - ledger["costs"]
    np.testing.assert_allclose(ledger["assets"][:-1] + change[1:], ledger["assets"][1:], atol=1e-6)
    assert 0 < ledger["ruin"][-1].mean() < 1
    assert ledger["assets"].min() == 0
    assert ledger["purchasing_power"].min() == 0
