"""Savings accounts, from the study file to the reports."""

import io
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

import alm
from alm._errors import InputError
from alm.models import KINDS
from alm.projection import Mandate, OwnRisk
from alm.study import explain
from reports import render_html, render_workbook

STUDY = """
valuation_date = 2025-12-31
currency = "EUR"
simulation = {{ paths = {paths}, years = {years}, steps_per_year = {steps} }}
models = [{{ kind = "{model}" }}]
[assets]
equity = {{ kind = "equity" }}
bonds = {{ kind = "nominal-bond", maturity = 10 }}
linkers = {{ kind = "inflation-bond", maturity = 10 }}
[[strategies]]
name = "Mix"
weights = {{ equity = 0.4, bonds = 0.3, linkers = 0.3 }}
{more}
[fund]
kind = "savings"
{fund}
"""
# The saver retires in year 2, and is alive at 65, 66 and 67 with chances 1, 0.9 and 0.72.
TABLE = "age,qx\n63,0.05\n64,0.05\n65,0.1\n66,0.2\n67,1\n"
RETIRE = 'age = 63\n[fund.retirement]\nage = 65\nmortality = "table.csv"\n'
SAVED = 1000 * 1.05**2
EQUITY = '[[strategies]]\nname = "Equity"\nweights = { equity = 1 }'


def flat(years, steps):
    """Two paths on which everything earns 5% and prices rise by 2%."""
    times = np.arange(years * steps + 1) / steps
    both = np.ones((2, 1))
    return SimpleNamespace(
        times=times,
        cash=(both * 1.05**times).T,
        equity=(both * 1.05**times).T,
        cpi=(both * 1.02**times).T,
        nominal_prices=lambda i, terms: both * 1.05**-terms,
        real_prices=lambda i, terms: both * (1.02 / 1.05) ** terms,
    )


def ledger_on(study, scenarios, strategy=0):
    projection = study.fund.plan(study.assets, (), scenarios).on(scenarios, OwnRisk())
    return projection.ledgers([Mandate(study.strategies[strategy].rule)])[0]


@pytest.mark.parametrize(
    ("fund", "steps", "wealth"),
    [
        ("initial = 1000", 1, SAVED),
        ("deposit = 100", 1, 110.25 + 105),
        ("deposit = 100", 2, 50 * (1.05**2 + 1.05**1.5 + 1.05 + 1.05**0.5)),
        ('deposit = { amount = 100, indexation = "prices" }', 1, 110.25 + 102 * 1.05),
        ("deposit = { amount = 100, indexation = 0.1 }", 1, 110.25 + 110 * 1.05),
        ("deposit = { share = 0.1 }\nsalary = { amount = 1000, growth = 0.1 }", 1, 110.25 + 112.2 * 1.05),
        ("initial = 1000\nfees = { assets = 0.01 }", 12, SAVED * 0.99**2),
        ("deposit = 100\nfees = { deposits = 0.1 }", 1, 0.9 * 215.25),
        ("initial = 1000\nfees = { fixed = 10 }", 1, (990 * 1.05 - 10.2) * 1.05),
        ("initial = 5\nfees = { fixed = 10 }", 1, 0),
    ],
)
def test_wealth_by_hand(certain, fund, steps, wealth):
    ledger = certain(fund, steps=steps)
    assert ledger["wealth"][-1] == pytest.approx(wealth)
    assert ledger["real_wealth"][-1] == pytest.approx(wealth / 1.02**2)


def test_a_real_loss_is_against_what_the_deposits_would_have_bought(certain):
    ledger = certain("deposit = 100\nfees = { assets = 0.04 }")
    assert ledger["real_paid_in"] == pytest.approx([0, 100, 100 + 100 / 1.02])
    assert ledger["real_loss"].tolist() == [0, 1, 1]
    assert not certain("deposit = 100\nfees = { assets = 0.02 }")["real_loss"].any()


@pytest.mark.parametrize(
    ("options", "price", "real_growth"),
    [
        ("frequency = 1", 1 + 0.9 / 1.05 + 0.72 / 1.05**2, 1 / 1.02),
        ("frequency = 1, loading = 0.1", 1.1 * 2.5102041, 1 / 1.02),
        ('frequency = 1, timing = "arrears"', 1.5102041, 1 / 1.02),
        ("frequency = 1, indexation = 0.05", 2.62, 1.05 / 1.02),
        ('frequency = 1, indexation = "prices"', 1 + 0.9 * 1.02 / 1.05 + 0.72 * (1.02 / 1.05) ** 2, 1),
        ("frequency = 2", (2.5102041 + (0.95 + 0.81 / 1.05 + 0.36 / 1.05**2) / 1.05**0.5) / 2, 1 / 1.02),
    ],
)
def test_the_annuity_by_hand(certain, options, price, real_growth):
    fund = f"initial = 1000\nsalary = {{ amount = 500, growth = 0.1 }}\n{RETIRE}annuity = {{ {options} }}"
    ledger, income = certain(fund, years=3), SAVED / price / 1.02**2
    assert np.isnan(ledger["real_income"][:2]).all()
    assert ledger["real_income"][2:] == pytest.approx([income, income * real_growth])
    assert ledger["replacement_ratio"][2] == pytest.approx(income / 550)
    assert (ledger["wealth"][3], ledger["withdrawals"][3]) == pytest.approx((0, SAVED))


@pytest.mark.parametrize("target", ["income = 420", "replacement_ratio = 0.84"])
def test_inflation_takes_a_level_annuity_below_its_target(certain, target):
    fund = f"initial = 1000\nsalary = 500\n{RETIRE}annuity = {{ frequency = 1 }}\ntarget = {{ {target} }}"
    assert certain(fund, years=3)["missed_target"][2:].tolist() == [0, 1]  # 422.15, and then 413.88


def test_the_annuity_follows_the_savers_cohort(certain):
    table = '{ table = "table.csv", improvement = 0.1, base_year = 2026 }'
    fund = f"initial = 1\n{RETIRE}annuity = {{ frequency = 1 }}".replace('"table.csv"', table)
    first, second = 1 - 0.1 * 0.9**2, 1 - 0.2 * 0.9**3
    assert certain(fund)["annuity_price"][2] == pytest.approx(1 + first / 1.05 + first * second / 1.05**2)


@pytest.mark.parametrize(
    ("options", "withdrawals", "chance"),
    [
        ("income = 600", [624.24, (SAVED - 624.24) * 1.05, 0], 0.9),
        ('share = 0.4, indexation = "none"', [441, 441, (661.5 * 1.05 - 441) * 1.05], 0.72),
        ("share = 0.1, indexation = 0.1", [110.25, 121.275, 133.4025], 0),
    ],
)
def test_drawdown_by_hand(certain, options, withdrawals, chance):
    ledger = certain(f"initial = 1000\n{RETIRE}drawdown = {{ {options} }}", years=5)
    assert ledger["withdrawals"][3:] == pytest.approx(withdrawals)
    assert ledger["real_income"][2:5] == pytest.approx(withdrawals / 1.02 ** np.arange(2, 5))
    assert ledger["outliving"][2:] == pytest.approx([chance] * 4)
    assert ledger["ruin"][-1] == (chance > 0)


def test_money_can_run_out_within_a_year(certain):
    ledger = certain(f"initial = 1000\n{RETIRE}drawdown = {{ income = 1500 }}", years=5, steps=2)
    assert ledger["outliving"][2] == pytest.approx(0.95)


def test_lognormal_wealth_has_its_closed_form_mean(load):
    s, paths = flat(10, 1), 20_000
    shocks = np.random.default_rng(1).normal(0.04, 0.15, (10, paths))
    s.equity = np.exp(np.vstack([np.zeros(paths), shocks.cumsum(axis=0)]))
    s.cash = s.cpi = np.ones_like(s.equity)
    study = load("deposit = 100", years=10, more=EQUITY)
    wealth = ledger_on(replace(study, assets=study.assets[:1]), s, 1)["wealth"][-1]
    expected = 100 * np.exp((0.04 + 0.15**2 / 2) * np.arange(1, 11)).sum()
    assert wealth.mean() == pytest.approx(expected, abs=4 * wealth.std() / paths**0.5)


@pytest.mark.parametrize("payout", ['annuity = { indexation = "prices" }', "drawdown = { share = 0.4 }"])
@pytest.mark.parametrize(
    ("model", "steps"), [(m, n) for m in KINDS for n in (1, 2, 4, 12) if (m, n) != ("jump-affine", 12)]
)
def test_every_path_reconciles_and_under_q_no_value_is_made(load, model, steps, payout):
    fees = "fees = { assets = 0.01, deposits = 0.02, fixed = 5 }"
    fund = f'initial = 1000\ndeposit = {{ amount = 300, indexation = "prices" }}\n{fees}\n{RETIRE}{payout}'
    study = load(fund, 5, steps, model)
    s = study.models[model].simulate(paths=600, years=5, steps_per_year=steps, seed=3, measure="Q")
    projection, mandate = (
        study.fund.plan(study.assets, (), s).on(s, OwnRisk()),
        Mandate(study.strategies[0].rule),
    )
    (a,) = projection.ledgers([mandate])
    change = a["deposits"] + a["investment_return"] - a["costs"] - a["withdrawals"]
    np.testing.assert_allclose(np.diff(a["wealth"], axis=0), change[1:], atol=1e-8)

    flows = np.stack([step.fees + step.withdrawal - step.deposit for step in projection.steps(mandate)])
    value = a["wealth"][-1] / s.cash[-1] + (flows / s.cash)[:-1].sum(axis=0)
    pairs = value.reshape(-1, 2).mean(axis=1)
    assert pairs.mean() == pytest.approx(1000, abs=4 * pairs.std() / pairs.size**0.5)


def test_each_path_buys_on_its_own_curve(load):
    study = load(f"initial = 1000\n{RETIRE}annuity = {{ frequency = 1 }}", steps=4)
    s = study.models["five-factor"].simulate(paths=20, years=2, steps_per_year=4, seed=1)
    expected = 1 + s.nominal_prices(8, np.array([1.0, 2.0])) @ [0.9, 0.72]
    np.testing.assert_allclose(ledger_on(study, s)["annuity_price"][2], expected)


def test_the_optimiser_works_on_real_wealth_at_retirement(load):
    fund = f"initial = 1000\n{RETIRE}drawdown = {{ share = 0.4 }}"
    study = load(fund, 5, more='[[strategies]]\nname = "Best"\noptimize = { objective = "max-mean" }')
    assert study.strategies[1].rule.year == 2
    s = flat(2, 1)
    outcome = (
        study.fund.plan(study.assets, (), s)
        .on(s, OwnRisk())
        .outcomes([Mandate(study.strategies[0].rule)], len(s.times) - 1)[0]
    )
    assert outcome == pytest.approx(SAVED / 1.02**2)


ANNUITY = f"initial = 1\n{RETIRE}annuity = {{}}\n"


@pytest.mark.parametrize(
    ("fund", "more", "message"),
    [
        ("", "", "fund: The account stays empty"),
        ("deposit = -1", "", "fund.deposit is -1"),
        ("deposti = 1", "", "fund: Unknown key 'deposti'"),
        ("deposit = { amount = 1, indexation = 2 }", "", "fund.deposit.indexation: 2 is outside"),
        ('deposit = { amount = 1, indexation = "cpi" }', "", "fund.deposit.indexation: 'cpi' is not"),
        ("deposit = { share = 0.1 }", "", "deposit.share needs a salary"),
        ("deposit = 1\nsalary = 5", "", "'salary' has no effect"),
        ("deposit = 1\nage = 5", "", "'age' has no effect"),
        ("initial = 1\nfees = { deposits = 0.1 }", "", "'fees.deposits' has no effect"),
        (ANNUITY + "drawdown = { share = 0.1 }", "", "fund.retirement: annuity and drawdown are given"),
        (ANNUITY.replace("{}", "{ loading = 5 }"), "", "fund.retirement.annuity.loading: 5 is outside"),
        (ANNUITY.replace("63", "60"), "", "Set simulation.years to 5"),
        (ANNUITY.replace("table.csv", "soa:1594"), "", "fund.retirement.mortality"),
        (ANNUITY.replace("table.csv", "soa:832") + 'sex = "male"', "", "'sex' has no effect"),
        (f"initial = 1\n{RETIRE}drawdown = {{ share = 0.1 }}", "", "so nothing is drawn"),
        ("initial = 1", 'policy = { indexation = "full" }', "strategies[1]: 'policy' has no effect"),
        ("initial = 1", '[assets.m]\nkind = "liability-match"', "assets.m: a savings account has no"),
        (
            "initial = 1",
            '[[strategies]]\nname = "B"\noptimize = { objective = "max-mean", year = 1 }',
            "optimize.year is 1",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(load, fund, more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(fund, more=more)


def test_a_drawdown_that_ends_too_soon_is_flagged(load):
    def warned(years):
        notes = explain(load(f"initial = 1\n{RETIRE}drawdown = {{ share = 0.1 }}", years))
        return any("ends at age 67, which 72%" in note.text for note in notes)

    assert warned(4)
    assert not warned(5)


def words(content):
    """The visible text of the page, and of the workbook."""
    page = re.sub(r"(?s)<(style|script)>.*?</\1>|<[^>]*>", " ", render_html(content))
    book = openpyxl.load_workbook(io.BytesIO(render_workbook(content)), read_only=True)
    return page, " ".join(str(value) for sheet in book for row in sheet.values for value in row)


@pytest.mark.parametrize(
    ("fund", "metric", "phrase"),
    [
        ("deposit = 1000", "real_loss_probability", "The chance of a real loss is"),
        (
            f"deposit = 1000\n{RETIRE}annuity = {{}}\ntarget = {{ income = 950 }}",
            "missed_target_probability",
            "The chance of missing the target is",
        ),
        (
            f"deposit = 1000\n{RETIRE}drawdown = {{ share = 0.34 }}",
            "outliving_probability",
            "The chance of outliving the money by age 68 is",
        ),
    ],
)
def test_the_reports_speak_of_savings(load, fund, metric, phrase):
    twin = '\n[[strategies]]\nname = "Twin"\nweights = { equity = 0.4, bonds = 0.3, linkers = 0.3 }'
    results = alm.run(load(fund, 5, more=EQUITY + twin))
    at_focus = results.metrics.query(f"strategy == 'Mix' and year == {results.study['focus_year']}")
    value = at_focus.set_index("metric")["value"]
    for text in words(results.to_dict()):
        assert f"{phrase} {value[metric]:.1%}." in text
        assert f"is EUR {value['real_wealth_p50']:,.0f} in today" in text
        assert re.search(r"The bad case is EUR [\d,.]+ lower", text)
        assert "All three measures equal those of the current policy" in text
        assert not re.search(r"(?i)funding|liabilit|\bboard|deficit|\bfund\b", text)
