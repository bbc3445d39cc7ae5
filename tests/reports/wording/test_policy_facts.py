"""A policy's facts in the results, and what the reports read from them."""

import pytest

from reports._results import Results
from reports.wording import basis_name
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
