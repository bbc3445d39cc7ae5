"""Generated sentences must stay true whatever the results."""

import pytest

from tests.reports.reading import Page
from tests.reports.synthetic import make_results

UP, DOWN, NOISE, ZERO, UNKNOWN = (0.05, 0.01), (-0.05, 0.01), (0.019, 0.01), (0.0, 0.0), (0.05, None)


def compared(*by_model):
    """The text for one alternative whose (median, bad case, risk) differ so in each model."""
    results = make_results(len(by_model), {"Current": 0.4, "Other": 0.5}, years=10)
    metrics = ("funding_ratio_p50", "funding_ratio_cvar5", "ever_underfunded_probability")
    results["differences"] = [
        {"model": m["model"], "strategy": "Other", "metric": metric, "year": 10, "value": v, "std_error": e}
        for m, found in zip(results["models"], by_model, strict=True)
        for metric, (v, e) in zip(metrics, found, strict=True)
    ]
    return Page(results).text


@pytest.mark.parametrize(
    ("by_model", "said"),
    [
        ([(UP, UP, DOWN)], "A gain with no clear loss. The median is 5.0 points higher."),
        ([(NOISE, NOISE, UP)], "A loss with no clear gain. The median is too close to call."),
        ([(UP, DOWN, UP)] * 2, "A trade-off in both models."),
        ([(NOISE, NOISE, ZERO)] * 3, "Too close to call in all three models. No difference"),
        ([(ZERO, ZERO, ZERO)], "the alternative is no different"),
        ([(UNKNOWN, UNKNOWN, UNKNOWN)], "cannot be judged"),
        ([(UP, UP, DOWN), (DOWN, DOWN, UP)], "has a verdict that depends on the model"),
        ([(UP, UP, UP)] * 2 + [(NOISE, UP, UP)], "higher in two models and too close to call in one"),
        ([(UP, UP, UP), ((0.08, 0.01), UP, UP)], "The median is 5.0 to 8.0 points higher."),
        ([((0.0002, 0.00001), ZERO, ZERO)], "less than 0.1 points higher"),
        ([((1e-15, 1e-17), ZERO, ZERO)], "the alternative is no different"),
        ([(UP, UP, UP), (NOISE, NOISE, UP)], "No alternative clearly raises the bad case in both models"),
    ],
)
def test_verdicts_follow_the_paired_differences(by_model, said):
    text = compared(*by_model)
    assert said in text
    assert "names no best strategy" in text


def test_a_fund_in_deficit_is_judged_on_a_risk_that_can_change():
    text = Page(make_results(1, funding_ratio=0.6)).text
    assert "holds 60.0% of what it owes today, a deficit of EUR 451 m." in text
    assert "The chance of a deficit in year 10 is" in text


def test_a_fully_funded_fund_has_neither_surplus_nor_deficit():
    text = Page(make_results(1, {"Matched": 0.0}, funding_ratio=1.0)).text
    assert "holds 100.0% of what it owes today. " in text
    assert "nothing to compare" in text


def test_net_ratios_are_used_and_explained_only_where_they_differ():
    results = make_results(1)
    assert "net funding ratio" not in Page(results).text
    for row in results["metrics"]:
        if row["metric"] == "net_funding_ratio_cvar5" and row["year"] == 10:
            row["value"] = -0.25
    text = Page(results).text
    assert "the median net funding ratio" in text
    assert "the bad case \N{MINUS SIGN}25.0%" in text
    assert "Net figures reverse any deficit repair" in text


def test_models_on_their_own_curves_give_ranges():
    results = make_results()
    results["study"]["anchored"] = False
    results["balance_sheet"][1] |= {"liabilities": 1.2397e9 / 0.9, "funding_ratio": 0.9}
    page = Page(results)
    assert "holds 90.0% to 110.0% of what it owes today, depending on the model" in page.text
    assert page.tables["Today's balance sheet on each model's own rates"][2][3] == "90.0%"


def test_description_warnings_and_origins_are_on_the_first_page():
    results = make_results()
    results["notes"].append({"topic": "warning", "text": "Too few paths."})
    first = Page(results).text.split("What the fund owes")[0]
    for said in (
        "This fund is invented.",
        "Warning: Too few paths.",
        "estimated) in both models",
    ):
        assert said in first


@pytest.mark.parametrize(
    ("flows", "said"),
    [
        ([1e6, 3e6, 2e6, 2.5e6], "Benefits peak at EUR 3.00 m in year 2; half of the total is due by year 3"),
        ([1e6] * 3, "Benefits are level at EUR 1.00 m a year for three years"),
        ([-1e6, 2e6, 2e6], "Benefits first reach their peak of EUR 2.00 m in year 2"),
    ],
)
def test_the_cash_flow_chart_states_its_finding(flows, said):
    results = make_results(1, years=2)
    unindexed = {
        "strategy": "Current",
        "lever": "indexation",
        "description": "The fund grants no indexation.",
    }
    results["policies"] = [*results.get("policies", ()), unindexed]
    results["cash_flows"] = [{"year": i + 1, "nominal": flow, "real": 0.0} for i, flow in enumerate(flows)]
    assert said in Page(results).pieces
