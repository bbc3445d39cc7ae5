"""A policy's facts in the results, and what the reports read from them."""

import pytest

from reports._results import Results
from reports.wording import (
    basis_name,
    policy_in_words,
    policy_rules,
    strategy_rule,
    stress_shocks,
    with_plain_names,
)
from tests.studies import run_study

CHANGES = {
    "Same": ("", []),
    "Spread": ("measure = { spread = 0.005 }", ["measure"]),
    "Fixed": ("measure = { rate = 0.07 }", ["measure"]),
    "Real": ('measure = "real"', ["measure"]),
    "Capped": ('indexation = { rule = "full", cap = 0.025 }', ["promise"]),
    "Steps": ('indexation = { rule = "conditional", from = 1.0, to = 1.2, catch_up = 0.5 }', []),
    "Paid": ("contributions = { schedule = [30, 20] }", ["contributions"]),
    "Helped": ("repair = { below = 1, years = 5 }, cuts = { below = 0.9, years = 10 }", []),
    "Holiday": ("holiday = { above = 1.3 }", []),
}
FUND = """funding_ratio = 1.1
cash_flows = "flows.csv"
[fund.policy]
indexation = { rule = "conditional", from = 1.1, to = 1.3 }
contributions = { schedule = [10, 10] }"""


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    strategies = {
        name: f"weights = {{ cash = 1 }}\npolicy = {{ {own} }}" for name, (own, _) in CHANGES.items()
    }
    return run_study(tmp_path_factory.mktemp("study"), fund=FUND, strategies=strategies).to_dict()


@pytest.fixture(params=["facts", "sentences alone"])
def results(request, raw):
    if request.param == "facts":
        return Results(raw)
    return Results(raw | {"policy_settings": [], "study": raw["study"] | {"benefits": None}})


def test_the_settings_are_those_of_the_study(raw):
    policy = Results(raw).policy
    capped, paid, helped = policy("Capped"), policy("Paid"), policy("Helped")
    assert (capped["indexation"], capped["cap"], capped["floor"]) == ("full", 0.025, None)
    assert (paid["indexation"], paid["schedule_total"], paid["schedule_years"]) == ("conditional", 50, 2)
    assert (helped["repair"], helped["cuts_below"], paid["repair"], paid["open"]) == (True, 0.9, False, False)


def test_only_what_the_net_ratio_leaves_in_makes_a_strategy_unlike(results):
    assert {name: results.unlike(name) for name in CHANGES} == {n: ways for n, (_, ways) in CHANGES.items()}


def test_each_measure_has_its_name(results):
    assert [basis_name(results, name) for name in (None, "Spread", "Fixed", "Real")] == [
        "the market's curves",
        "the market's curves plus 0.5%",
        "a fixed 7%",
        "the real curve",
    ]


def test_the_stored_sentences_are_those_of_the_facts(raw):
    results, older = Results(raw), Results(raw | {"policy_settings": [], "study": without_facts(raw)})
    for name in CHANGES:
        assert policy_rules(results, name) == policy_rules(older, name) != {}
        assert strategy_rule(results, name) == strategy_rule(older, name) != ""
    for stress in raw["study"]["stresses"]:
        assert stress_shocks(results, stress) == stress_shocks(older, stress) != ""


def without_facts(raw):
    return {key: value for key, value in raw["study"].items() if key not in ("strategies", "stresses")}


OPEN = {"open": True, "accrual_rate": 0.02, "accrual_salary_growth": -0.01, "accrual_withdrawal": 0}


@pytest.mark.parametrize(
    ("facts", "lever", "words"),
    [
        ({}, "indexation", "given in real terms follow inflation in full. For any other benefits, index"),
        ({"real_flows": False, "indexation": "none"}, "indexation", "The fund grants no indexation."),
        ({"indexation": "fixed", "indexation_rate": -0.01}, "indexation", "pensions fall by 1% a year"),
        ({"indexation": "full", "cap": 0.025}, "indexation", "follow inflation, by at most 2.5% a year"),
        ({"projected": True}, "accrual", "actuary's projection"),
        (OPEN, "accrual", "inflation less 1%, and no active leaves early. Nobody joins."),
        ({}, "contributions", "a schedule of EUR 20 over 2 years."),
        ({"schedule": [30, 20]}, "contributions", "EUR 50 over 2 years, with EUR 30 in the first."),
        ({"schedule": [20]}, "contributions", "over 1 year."),
        ({"holiday_above": 1.2, "contribution_min": 0.05}, "contributions", "120%, down to that floor."),
        ({}, "repair", "Beyond the schedule"),
        ({"expenses_fixed": 1500}, "expenses", "EUR 1,500 in today's prices"),
        ({"spread": -0.005}, "measure", "on the market's curves less 0.5%."),
    ],
)
def test_each_lever_is_worded_from_its_facts(raw, facts, lever, words):
    assert words in policy_in_words(Results(raw).policy("Same") | facts, "EUR", market=True)[lever]


def test_without_a_market_no_curves_are_called_the_markets(tmp_path):
    raw = run_study(tmp_path, market="", simulation="paths = 20\nyears = 1").to_dict()
    assert basis_name(Results(raw)) == "each model's own curves"
    assert "market" not in " ".join(row["description"] for row in raw["policies"])


def test_a_warning_gets_plain_names_but_not_within_other_names(raw):
    text = "five-factor: five-factor.toml, “five-factor”, 'five-factor', my-five-factor, under five-factor."
    results = Results(raw)
    title = f"“{results.title('five-factor')}”"
    assert with_plain_names(results, text) == f"{title}{text[11:-12]}{title}."
