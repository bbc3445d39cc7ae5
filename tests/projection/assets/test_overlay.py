"""Hedges of interest and inflation, their collateral, and the bases that hedges, triggers and limits name."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

import alm
from alm.models import KINDS
from alm.projection import Curves, OwnRisk
from alm.study import explain
from alm.study._blocks import plan_for
from alm.study.results import first_holdings
from reports import render_html, render_workbook
from strategies import Derisking, FundState, StrategyError
from tests.studies import ASSETS, MARKET, metric, other_warnings, run_study, write_study

FUND = """cash_flows = "flows.csv"
bases.buyout = { measure = { spread = -0.005 }, loading = 0.05 }
bases.flat = { measure = { rate = 0.05 } }
funding_ratio = """
CAPPED = '\npolicy.indexation = { rule = "full", cap = 0.025, floor = 0 }'
MIX = "weights = { equity = 0.4, bonds = 0.2, linkers = 0.2, match = 0.1, cash = 0.1 }\n"
FEW = "paths = 20\nyears = 2"
BULLET = {"flows": "time,nominal\n20,100\n", "fund": FUND + "1", "simulation": FEW}


def hedge(more="", inflation=0.6):
    return f"hedge = {{ ratio = 0.9, inflation = {inflation}{more and ', '}{more} }}"


def projected(study, scenarios):
    plan = plan_for(study, next(iter(study.models)))
    return plan.on(scenarios, OwnRisk()), [study.mandate(s, s.rule) for s in study.strategies]


def bumped(s, rates, inflation):
    """The curves jump after the first date."""

    def moved(prices, shift):
        return lambda i, terms: prices(i, terms) * np.exp(shift * np.asarray(terms) * (i > 0))

    curves = {
        "nominal_prices": moved(s.nominal_prices, -rates),
        "real_prices": moved(s.real_prices, inflation - rates),
    }
    return SimpleNamespace(times=s.times, cash=s.cash, equity=s.equity, cpi=s.cpi, states={}, **curves)


@pytest.mark.parametrize("more", ["", 'asset = "bonds"', 'asset = "linkers", basis = "buyout"'])
def test_both_ratios_are_what_moving_the_curves_gives(tmp_path, more):
    simulation, strategies = "years = 1\nsteps_per_year = 12", {"Hedged": MIX + hedge(more)}
    fund = FUND + "1" + CAPPED
    study = alm.load_study(write_study(tmp_path, simulation=simulation, fund=fund, strategies=strategies))
    s = alm.load_study(write_study(tmp_path, calm=True)).models["five-factor"].simulate(2, 1, 12)

    def a_month_later(*shifts):
        projection, (mandate,) = projected(study, bumped(s, *shifts))
        steps = projection.steps(mandate)
        reported = np.array(next(steps).portfolio.hedge_ratios())[:, 0]
        assert reported == pytest.approx([0.9, 0.6], abs=1e-12)
        step = next(steps)
        return np.array((step.on_basis("buyout") if "basis" in more else step.position)[:2])[:, 0]

    base = a_month_later(0, 0)
    for target, shifts in {0.9: (1e-6, 0), 0.6: (0, 1e-6)}.items():
        assets, liabilities = a_month_later(*shifts) - base
        # Durations of 10 years or more have run down by a month; a spread moves a duration by about itself.
        assert assets / liabilities == pytest.approx(target, rel=1 / 120 + 0.005 * ("basis" in more))


def test_todays_tables_hold_the_same_legs(tmp_path):
    stresses = "".join(f'[[stresses]]\nname = "{key}"\n{key} = 1e-6\n' for key in ("rates", "inflation"))
    strategies = {"Own": MIX + hedge(), "Bonds": MIX + hedge('asset = "bonds"')}
    results = run_study(
        tmp_path, simulation=FEW, fund=FUND + "1" + CAPPED, strategies=strategies, extra=stresses
    )
    for name in strategies:
        table = results.stresses[results.stresses["strategy"] == name].set_index("stress")[
            ["assets", "liabilities"]
        ]
        moves = table - table.loc["Today"]
        assert (moves["assets"] / moves["liabilities"])[["rates", "inflation"]].tolist() == pytest.approx(
            [0.9, 0.6], rel=1e-3
        )


def test_nominal_bonds_and_swaps_leave_no_risk_against_a_real_payment(tmp_path):
    strategies = {"Both": 'weights = { cash = 1 }\nhedge = { ratio = 1, inflation = 1, asset = "bonds" }'}
    strategies["One"] = strategies["Both"].replace("inflation = 1, ", "")
    results = run_study(tmp_path, **BULLET | {"flows": "time,real\n10,100\n"}, strategies=strategies)
    risk = results.risk.query("basis == 'surplus' and factor == 'total'")["exposure"].tolist()
    assert risk[0] < 1e-9 < 0.01 < risk[1]


def test_collateral_longhand(tmp_path):
    backed = '\nhedge = { ratio = 0.95, collateral = ["cash", "bonds"], buffer = 0.02 }'
    mixes = {
        "Ample": (0.3, 0.2),
        "Short": (0.1, 0.05),
        "Borrowed": (0.3, -0.2),
        "None": (0, 0),
        "Rich": (0, 1),
    }
    strategies = {
        name: f"weights = {{ bonds = {b}, cash = {c}, equity = {1 - b - c} }}{backed}"
        for name, (b, c) in mixes.items()
    } | {"Unhedged": "weights = { cash = 1 }"}
    results = run_study(tmp_path, **BULLET, strategies=strategies)
    warned = " ".join(results.notes.query("topic == 'warning'")["text"])
    for name, (bonds, cash) in mixes.items():
        wanted = 0.95 - bonds * 10 / 20
        held = min(wanted, (cash + bonds * np.exp(-0.2)) / (1 - np.exp(-0.4)))

        def spare(rise, bonds=bonds, cash=cash, held=held):
            return cash + bonds * np.exp(-10 * rise) - held * (1 - np.exp(-20 * rise))

        room = 0.2 if spare(0.2) > 0 else brentq(spare, 0, 0.2)
        assert metric(results, "interest_hedge_ratio_mean", name)[0] == pytest.approx(held + bonds / 2)
        assert metric(results, "headroom_p50", name)[0] == pytest.approx(room, abs=0.0025**2 * 20 / 8)
        assert metric(results, "ever_hedge_cut_probability", name)[0] == (held < wanted)
        assert (f"{name}: the hedge is cut from the first day" in warned) == (held < wanted)
        assert results.mixes.set_index("strategy")["overlay"][name] == pytest.approx(held)
    assert metric(results, "headroom_mean", "Unhedged") == pytest.approx(0.2)
    page = render_html(results.to_dict())
    assert re.search("Short.{1,6} has too little collateral for its hedge from the first day", page)
    assert render_workbook(results.to_dict())


def test_a_cut_takes_the_same_share_of_both_legs_and_is_remembered(tmp_path):
    glide = "weights = { equity = 0.95, cash = 0.05 }\nglide = [{ year = 1, weights = { cash = 1 } }]\n"
    strategies = {"Cut": glide + hedge('collateral = ["cash"]')}
    results = run_study(tmp_path, simulation=FEW, strategies=strategies)
    interest, inflation = (metric(results, f"{risk}_hedge_ratio_mean") for risk in ("interest", "inflation"))
    assert interest[0] < 0.5
    assert interest[1:] == pytest.approx(0.9)
    assert inflation == pytest.approx(interest * 0.6 / 0.9)
    assert (metric(results, "ever_hedge_cut_probability") == 1).all()


@pytest.mark.parametrize("kind", KINDS)
def test_matched_funds_stay_matched_and_the_overlay_is_a_fair_game(tmp_path, kind):
    strategies = {
        "Swapped": 'weights = { cash = 1 }\nhedge = { ratio = 1, inflation = 1, collateral = ["cash"] }',
        "Swaps alone": "weights = { cash = 1 }\nhedge = { ratio = 0, inflation = 1 }",
        "All": MIX + hedge('collateral = ["cash"], basis = "buyout", asset = "bonds"', 1.2),
    }
    settings = {"simulation": "years = 2\nsteps_per_year = 2", "models": f'[[models]]\nkind = "{kind}"'}
    study = alm.load_study(write_study(tmp_path, **settings, fund=FUND + "1", strategies=strategies))
    s = study.models[kind].simulate(1000, 2, 2, seed=3, measure="Q")
    projection, mandates = projected(study, s)
    ledgers = projection.ledgers(mandates)
    assert (ledgers[0]["funding_ratio"] == 1).all()
    assert ledgers[2]["ever_hedge_cut"].any()
    for mandate, ledger in zip(mandates[1:], ledgers[1:], strict=True):
        change = ledger["investment_return"] - ledger["benefits"] - ledger["costs"]
        np.testing.assert_allclose(ledger["assets"][:-1] + change[1:], ledger["assets"][1:], rtol=1e-10)
        *before, last = projection.steps(mandate)
        gain = last.position.assets / s.cash[-1] + sum(step.due / s.cash[step.date] for step in before)
        gain -= ledger["assets"][0]
        assert abs(gain.mean()) < 4 * gain.std() / np.sqrt(gain.size)


def test_an_open_fund_with_caps_is_cut_to_its_buffer_and_today_agrees(tmp_path):
    (tmp_path / "members.csv").write_text("sex,age,status,pension,salary\nM,41,active,9000,50000\n")
    fund = FUND.replace('cash_flows = "flows.csv"', 'members = "members.csv"\nmortality = "soa:833"')
    fund += "1" + CAPPED
    fund += "\npolicy.accrual = { rate = 0.02 }"
    strategies = {
        "Cut": MIX + hedge('collateral = ["cash"], buffer = 0.031'),
        "Basis": MIX + hedge('basis = "buyout", asset = "bonds"'),
    }
    results = run_study(tmp_path, simulation=FEW, fund=fund, strategies=strategies)
    assert metric(results, "headroom_mean") == pytest.approx(0.031)
    # With nothing accruing, and nothing due in the first step, today's balance sheet is the projection's.
    study = alm.load_study(
        write_study(tmp_path, simulation=FEW, fund=fund.rpartition("\n")[0], strategies=strategies)
    )
    results, (name, model) = alm.run(study), *study.models.items()
    plan, s = plan_for(study, name), model.simulate(2, 2)
    mandates = {each.name: study.mandate(each, each.rule) for each in study.strategies}
    for held in first_holdings(study, plan, plan.initial_assets, mandates, Curves(s, plan.options)):
        found = [metric(results, f"{m}_mean", held.strategy.name)[0] for m in ("overlay", "inflation_swaps")]
        assert [held.overlay.amount, held.overlay.swaps.sum()] == pytest.approx(found, rel=1e-3)


def test_swaps_bear_the_fee_but_not_the_spread(tmp_path):
    assets = ASSETS.replace('"liability-match"', '"liability-match", fee = 0.01')
    strategies = {"Swaps": "weights = { cash = 1 }\nhedge = { ratio = 0, inflation = 0.5 }"}
    settings = BULLET | {"flows": "time,real\n20,100\n", "market": MARKET + "borrowing_spread = 0.02"}
    results = run_study(tmp_path, **settings, calm=True, assets=assets, strategies=strategies)
    start, end = metric(results, "assets_mean")[:2]
    assert metric(results, "inflation_swaps_mean")[0] == pytest.approx(start / 2)
    assert end == pytest.approx(start * (1 - 0.01 / 2) * 1.03)


def test_the_optimiser_holds_the_collateral_that_its_hedge_needs(tmp_path):
    aim = (
        'optimize = { objective = "min-variance", year = 2, paths = 100, frontier = false, by_model = false }'
    )
    strategies = {"Best": aim + '\nhedge = { ratio = 1, inflation = 1, collateral = ["cash"] }'}
    assets = 'equity = { kind = "equity" }\ncash = { kind = "cash" }'
    results = run_study(tmp_path, simulation=FEW, assets=assets, fund=FUND + "1", strategies=strategies)
    assert results.weights.set_index("asset")["weight"]["cash"] > 0.99
    assert metric(results, "inflation_hedge_ratio_mean") == pytest.approx(1)


def test_triggers_on_several_bases_go_by_the_order_given():
    mixes = [{name: 1.0} for name in "abcd"]
    rule = Derisking(mixes[0], {1.1: mixes[1], ("buyout", 0.9): mixes[2], ("buyout", 1.0): mixes[3]})
    own, buyout = np.array([1.0, 1.1, 1.0, 1.2, np.nan]), np.array([0.8, 0.8, 0.9, 1.0, np.nan])
    state = FundState(1.0, tuple("abcd"), None, 0 * own, own, own, basis_ratios={"buyout": 0 * buyout})
    state = replace(state, highest_basis_ratios={"buyout": buyout})
    assert rule(state).argmax(axis=1).tolist() == [0, 1, 2, 3, 3]
    assert replace(rule, reversible=True)(state).argmax(axis=1).tolist() == [0, 0, 0, 0, 3]
    with pytest.raises(StrategyError, match="those on 'buyout' fall"):
        Derisking(mixes[0], {("buyout", 1.0): mixes[1], 1.1: mixes[2], ("buyout", 0.9): mixes[3]})


def test_a_trigger_and_limits_on_a_basis(tmp_path):
    trigger = 'derisk = [{ above = 0.92, basis = "buyout", weights = { cash = 1 } }]'
    limits = "".join(
        f'[[limits]]\nyear = 1\nmin = 0.5\nmetric = "{name}"\n{more}\n'
        for name, more in [
            ("funding_ratio_p50", 'basis = "buyout"'),
            ("underfunding_probability", 'basis = "buyout"'),
            ("underfunding_probability", 'basis = "buyout"\nbelow = 0.88'),
            ("ever_underfunded_probability", 'basis = "buyout"\nbelow = 0.88'),
            ("buyout_reached_probability", ""),
        ]
    )
    settings = BULLET | {"simulation": "paths = 2\nyears = 4", "market": MARKET + "equity_premium = 0.04"}
    strategies = {"Switch": "weights = { equity = 1 }\n" + trigger}
    results = run_study(tmp_path, **settings, calm=True, strategies=strategies, extra=limits)
    own = 1.04 ** np.array([0, 1, 2, 2, 2])
    buyout = own / 1.05 * (1.025 / 1.03) ** (20 - np.arange(5))
    assert buyout[0] < 0.88 < buyout[1] < 0.92 < buyout[2]
    assert metric(results, "funding_ratio_p50") == pytest.approx(own)
    assert results.limit_checks["value"].tolist() == pytest.approx([buyout[1], 1, 0, 1, 0])
    assert "at 92% on the buyout basis" in results.strategies["description"][0]
    page = render_html(results.to_dict())
    for words in ("median funding ratio of at least 50%", "falling below 88%", "being below 100%"):
        assert re.search(f"{words} (in|by) year 1 on the .buyout. basis", page)


@pytest.mark.parametrize(
    ("keys", "extra", "message"),
    [
        ("inflation = 1", "", "no inflation risk to hedge"),
        ("buffer = 0.02", "", "without collateral"),
        ('collateral = ["cash"], buffer = 2.5', "", "Write a decimal"),
        ('collateral = ["gold"]', "", "hedge.collateral"),
        ('basis = "flat"', "", "fixed discount rate"),
        ('basis = "buyuot"', "", "not a basis of this fund"),
        (
            'basis = "buyout"',
            '[[limits]]\nmetric = "assets_mean"\nbasis = "buyout"\nmin = 1',
            "does not apply",
        ),
    ],
)
def test_refusals(tmp_path, keys, extra, message):
    strategies = {"Hedged": f"{MIX}hedge = {{ ratio = 1, {keys} }}"}
    with pytest.raises(alm.InputError, match=message):
        alm.load_study(write_study(tmp_path, **BULLET, strategies=strategies, extra=extra))


def test_a_check_warns_of_a_cut_on_the_first_day(tmp_path):
    backed = '\nhedge = { ratio = 0.95, collateral = ["cash"] }'
    strategies = {
        "Short": "weights = { equity = 0.9, cash = 0.1 }" + backed,
        "Rich": "weights = { cash = 1 }" + backed,
        "Unsolved": 'optimize = { objective = "min-cvar" }' + backed,
    }
    notes = explain(alm.load_study(write_study(tmp_path, **BULLET, strategies=strategies)))
    (warning,) = other_warnings(notes)
    assert warning.startswith("Short: the hedge is cut from the first day")
    assert f"is {0.1 / (1 - np.exp(-20 * 0.025)):.0%}, and not 95%" in warning
