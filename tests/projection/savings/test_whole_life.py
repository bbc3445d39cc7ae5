"""Glide paths by age, offsets, state pensions, variable annuities, retired savers, and income as the aim."""

import re
from dataclasses import replace

import numpy as np
import pytest

import alm
from alm._errors import InputError
from alm.projection import Mandate, OwnRisk
from alm.study import explain, write_example
from strategies import FixedMix
from tests.projection.savings.test_savings import EQUITY, RETIRE, SAVED, flat, ledger_on, words

RETIRED = "initial = 1000\n" + RETIRE.replace("63", "65")
INCOME = (
    '[[strategies]]\nname = "Best"\noptimize = { objective = "min-cvar", outcome = "income", paths = 200 }'
)
FACTOR = 1 + 0.9 / 1.05 + 0.72 / 1.05**2


def glide(stage):
    return f"{EQUITY}\nglide = [{{ {stage}, weights = {{ bonds = 1 }} }}]"


def test_a_glide_by_age_counts_from_the_exact_age(load):
    by_age = load("initial = 1\nage = 42.3", 5, 4, more=glide("age = 45"))
    by_year = load("initial = 1", 5, 4, more=glide("year = 2.7"))
    assert by_age.strategies[1].rule.mixes == by_year.strategies[1].rule.mixes
    assert any("by year 2.7, at age 45" in note.text for note in explain(by_age))


@pytest.mark.parametrize(("age", "year"), [(62.6, 2), (62.5, 3), (63.4, 2), (64.6, 0), (66, 0)])
def test_retirement_falls_on_the_nearest_anniversary(load, age, year):
    study = load(f"initial = 1\n{RETIRE}annuity = {{}}".replace("63", str(age)), 3)
    assert (study.fund.years, study.fund.retirement.age) == (year, age + year)
    assert any("nearest whole year" in note.text for note in explain(study)) == (age < 65)


def test_the_annuity_is_priced_at_the_fractional_age(certain):
    ledger = certain(f"initial = 1\n{RETIRE}annuity = {{ frequency = 1 }}".replace("63", "63.5"))
    assert ledger["annuity_price"][2] == pytest.approx(1 + (0.81 / 1.05 + 0.36 / 1.05**2) / 0.95)


@pytest.mark.parametrize(("offset", "deposits"), [(400, [60, 70 * 1.02]), (1050, [0, 5 * 1.02])])
def test_the_offset_follows_prices(certain, offset, deposits):
    fund = f"deposit = {{ share = 0.1, offset = {offset} }}\nsalary = {{ amount = 1000, growth = 0.1 }}"
    assert certain(fund)["deposits"][1:] == pytest.approx(deposits)


@pytest.mark.parametrize(("state", "paid"), [("100", [100, 100]), ("{ amount = 100, age = 66 }", [0, 100])])
def test_the_state_pension_counts_in_income_ratio_and_target(certain, state, paid):
    terms = f"annuity = {{ frequency = 1 }}\nstate_pension = {state}\ntarget = {{ income = 500 }}"
    ledger = certain(f"initial = 1000\nsalary = 800\n{RETIRE}{terms}", years=3)
    income = SAVED / FACTOR / 1.02 ** np.array([2, 3]) + paid
    assert ledger["real_income"][2:] == pytest.approx(income)
    assert ledger["replacement_ratio"][2:] == pytest.approx(income / 800)
    assert ledger["missed_target"][2:].tolist() == [not each for each in paid]


@pytest.mark.parametrize("steps", [1, 4, 12])
@pytest.mark.parametrize(
    "options",
    [
        "frequency = 1",
        'indexation = "prices", loading = 0.1',
        'frequency = 2, timing = "arrears", indexation = 0.03',
    ],
)
def test_a_variable_annuity_that_earns_the_curve_pays_as_a_fixed_one(certain, options, steps):
    fixed, variable = (
        certain(f"initial = 1000\n{RETIRE}annuity = {{ {options}, variable = {flag} }}", 4, steps)
        for flag in ("false", "true")
    )
    assert variable["real_income"][2:] == pytest.approx(fixed["real_income"][2:])


def test_a_variable_annuity_by_hand(load):
    s = flat(2, 1)
    s.equity = np.array([[1, 1], [1.3, 1.3], [0.65, 0.65]])
    study = load(f"{RETIRED}annuity = {{ frequency = 1, variable = true }}", more=EQUITY)
    a, first = {name: rows[:, 0] for name, rows in ledger_on(study, s, 1).items()}, 1000 / FACTOR
    assert a["real_income"] * s.cpi[:, 0] == pytest.approx(first * np.array([1, 1.3 / 1.05, 0.65 / 1.05**2]))
    assert a["mortality_credits"][1] == pytest.approx((1000 - first) * 1.3 * (1 / 0.9 - 1))
    assert a["lower_income"].tolist() == [0, 0, 1]
    change = a["investment_return"] + a["mortality_credits"] - a["costs"] - a["withdrawals"]
    assert np.diff(a["wealth"]) == pytest.approx(change[1:])


def test_under_q_a_variable_annuity_is_worth_its_premium(load):
    study = load(f'{RETIRED}annuity = {{ frequency = 1, variable = true, indexation = "prices" }}', 2, 4)
    s = study.models["five-factor"].simulate(paths=2000, years=2, steps_per_year=4, seed=3, measure="Q")
    paid = ledger_on(study, s)["real_income"] * (s.cpi / s.cash)[::4]
    pairs = (np.array([1, 0.9, 0.72]) @ paid).reshape(-1, 2).mean(axis=1)
    assert pairs.mean() == pytest.approx(1000, abs=4 * pairs.std() / pairs.size**0.5)


@pytest.mark.parametrize("years", [3, 4])
def test_income_is_what_was_paid(load, years):
    s = flat(years, 12)
    s.equity = s.cash = s.cpi = np.ones_like(s.cpi)
    terms = "drawdown = { income = 32000 }\ntarget = { income = 30000 }"
    ledger = ledger_on(load(RETIRED.replace("1000", "100000") + terms, years, 12, more=EQUITY), s, 1)
    assert ledger["real_income"][:4, 0] == pytest.approx([32000, 32000, 32000, 4000])
    assert ledger["missed_target"][:4, 0].tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize(("initial", "costs"), [(0, [10, 10]), (500, [10, 20])])
@pytest.mark.parametrize("held", [{"equity": 1}, None])
def test_the_first_deposit_pays_for_one_purchase(load, initial, costs, held):
    study, s = load(f"initial = {initial}\ndeposit = 1000"), flat(2, 1)
    assets = [replace(asset, cost=0.01) for asset in study.assets]
    mandates = [Mandate(FixedMix({name: 1}), held=held) for name in ("equity", "bonds")]
    ledgers = study.fund.plan(assets, (), s).on(s, OwnRisk()).ledgers(mandates)
    assert [ledger["costs"][1, 0] for ledger in ledgers] == pytest.approx(costs if held else [10, 10])


SAFE = """
valuation_date = 2025-12-31
simulation = { paths = 400, years = 1, steps_per_year = 12 }
models = [{ kind = "five-factor" }]
market = { nominal = { rate = 0.03 }, breakeven = { rate = 0.02 } }
[assets]
cash = { kind = "cash" }
equity = { kind = "equity" }
bonds = { kind = "nominal-bond", maturity = 11 }
short = { kind = "inflation-bond", maturity = 2 }
long = { kind = "inflation-bond", maturity = 20 }
[fund]
kind = "savings"
initial = 100000
age = 64
retirement = { mortality = "soa:832", annuity = { indexation = "prices", frequency = 1 } }
[[strategies]]
name = "Cash"
weights = { cash = 1 }
[[strategies]]
name = "Income"
optimize = { objective = "min-variance", outcome = "income", paths = 400 }
[[strategies]]
name = "Wealth"
optimize = { objective = "min-variance", paths = 400 }
"""


def test_a_safe_real_income_is_in_linkers_of_the_annuitys_duration(tmp_path):
    (tmp_path / "study.toml").write_text(SAFE)
    study = alm.load_study(tmp_path / "study.toml")
    content = alm.run(study, workers=1).to_dict()
    held = {(row["strategy"], row["asset"]): row["weight"] for row in content["weights"]}
    assert held["Income", "short"] + held["Income", "long"] > 0.99
    assert held["Wealth", "long"] < 0.01 < 0.5 < held["Wealth", "cash"]

    # One factor moves the real curve, so the spread of a log price is its duration on that factor.
    s = study.models["five-factor"].simulate(paths=100, years=1, seed=1)
    terms = np.arange(56.0)
    values = study.fund.retirement.survival(terms) * s.real_prices(0, terms + 1)[0]
    durations = np.log(s.real_prices(1, np.append([2.0, 20.0], terms + 0.5))).std(axis=0)
    short, long, annuity = *durations[:2], np.average(durations[2:], weights=values)
    assert held["Income", "long"] == pytest.approx((annuity - short) / (long - short), abs=0.01)


def test_the_frontier_and_the_bad_path_are_on_income(load):
    results = alm.run(load(f"initial = 1000\n{RETIRE}annuity = {{}}\nstate_pension = 50", 3, more=INCOME))
    content = results.to_dict()
    value = results.metrics.query("strategy == 'Mix' and year == 2").set_index("metric")["value"]
    (point,) = (row for row in content["frontier"] if row["strategy"] == "Mix")
    assert [point["mean"], point["risk"]] == pytest.approx(
        value[["real_income_mean", "real_income_cvar5"]].tolist()
    )
    assert all(row["mean"] == pytest.approx(point["mean"], rel=0.2) for row in content["frontier"])
    (bad,) = (row for row in content["bad_path"] if (row["strategy"], row["year"]) == ("Mix", 2))
    assert (
        value["real_income_cvar5"] < bad["real_income"] == pytest.approx(value["real_income_p5"], rel=0.005)
    )
    page, _ = words(content)
    for phrase in (
        "its real income after two years is",
        "Real income in year 2",
        "includes a state pension of EUR 50",
    ):
        assert phrase in page


@pytest.mark.parametrize(
    ("payout", "more", "metric", "phrase"),
    [
        ("annuity = {}", "", "lower_income", "chance of a lower real income than today is"),
        (
            "annuity = { variable = true }",
            INCOME,
            "lower_income",
            "chance of a lower real income than today is",
        ),
        ("drawdown = { share = 0.34 }", EQUITY, "outliving", "chance of outliving the money by age 67 is"),
    ],
)
def test_a_retired_savers_reports(load, payout, more, metric, phrase):
    results = alm.run(load(RETIRED + payout, 2, more=more))
    value = results.metrics.query("strategy == 'Mix' and year == 2").set_index("metric")["value"]
    page, book = words(results.to_dict())
    assert f"{phrase} {value[f'{metric}_probability']:.1%}." in page
    assert "has retired already" in page
    assert "Years of saving" not in page
    assert "Every row adds up" in book


def test_a_retired_saver_is_compared_in_year_ten_or_the_optimisers(load):
    fund = RETIRED + "drawdown = { share = 0.05 }"
    best = '[[strategies]]\nname = "B"\noptimize = { objective = "max-mean", year = 15 }'
    assert [load(fund, 20, more=more).focus_year for more in ("", best)] == [10, 15]


@pytest.mark.parametrize(
    ("fund", "more", "message"),
    [
        ("initial = 1", glide("age = 50"), "needs the saver's age"),
        ("initial = 1\nage = 50.5", glide("age = 50"), "is 50.5 already"),
        ("initial = 1\nage = 40", glide("age = 50, year = 3"), "year and age"),
        ("deposit = { amount = 5, offset = 1 }", "", "'offset' has no effect"),
        ("deposit = { share = 0.1, offset = 5 }\nsalary = 5", "", "nothing is deposited"),
        (f"deposit = 1\n{RETIRED}annuity = {{}}", "", "fund.deposit has no effect"),
        (RETIRED + "annuity = {}", INCOME, "nothing to optimise"),
        (RETIRED + "annuity = { variable = true }", "", "Set simulation.years to 2 or less"),
        ("initial = 1", INCOME, "Add [fund.retirement]"),
        (f"initial = 1\n{RETIRE}drawdown = {{ income = 1 }}", INCOME, "fixes the income"),
        (
            f"initial = 1\n{RETIRE}annuity = {{}}\nstate_pension = {{ amount = 1, age = 64 }}",
            "",
            "a later age",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(load, fund, more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(fund, 3, more=more)


def test_the_example_runs_on_the_terms_that_it_states(tmp_path):
    path = write_example(tmp_path, "saver")
    aim = 'objective = "min-cvar", outcome = "income", vary = ["glide"], min_mean = 35000, paths = 2000'
    path.write_text(f'{path.read_text()}[[strategies]]\nname = "Best glide path"\noptimize = {{ {aim} }}\n')
    study = alm.load_study(path)
    assert study.fund.first_deposit == pytest.approx(0.2 * (55000 - 17000))
    assert (study.focus_year, study.outcome) == (25, "real_income")
    study = replace(study.with_simulation(paths=400), models={"five-factor": study.models["five-factor"]})
    found = alm.run(study, workers=1).metrics.query("strategy == 'Best glide path' and year == 25")
    mean = found.set_index("metric").loc["real_income_mean"]
    assert mean["value"] == pytest.approx(35000, abs=4 * mean["std_error"])
