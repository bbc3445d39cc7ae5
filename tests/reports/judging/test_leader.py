"""The rule that names the leading strategy, and the wording of limits."""

import pytest

from reports._results import Results
from reports.judging._limits import wording
from tests.reports.reading import Page
from tests.reports.synthetic import LIMIT, add_ranking, make_results

MET, MISSED, JUST_MET, JUST_MISSED = 0.01, 0.2, 0.049, 0.051
LOW = (1.0, 1.0)


def summary(current, a, b):
    """The first page. Each strategy is (chances, medians) in two models; a median's own error is 1%."""
    given = {"Current": current, "A": a, "B": b}
    results = make_results(2, {"Current": 0.4, "A": 0.2, "B": 0.7}, years=10)
    chances = {name: chance for name, (chance, _) in given.items() if chance}
    add_ranking(results, chances, {name: median for name, (_, median) in given.items()})
    return Page(results).text.split("What the fund owes")[0].replace("“", "").replace("”", "")


@pytest.mark.parametrize(
    ("a", "b", "said"),
    [
        # More models beat a higher median.
        (
            ((MET, MET), (1.1, 1.1)),
            ((MET, MISSED), (1.5, 1.5)),
            "A leads, and meets the limit in both models",
        ),
        # The worst model counts, not the average.
        (((MET, MET), (1.1, 1.9)), ((MET, MET), (1.2, 1.2)), "B leads"),
        # A gap that is clear on paired paths, though far within each median's own error.
        (((MET, MET), (1.103, 1.203)), ((MET, MET), (1.1, 1.2)), "A leads"),
        (((MET, MET), (1.101, 1.3)), ((MET, MET), (1.1, 1.2)), "No clear leader: A and B"),
        # Worst models that differ have independent paths.
        (((MET, MET), (1.11, 1.3)), ((MET, MET), (1.3, 1.1)), "No clear leader: A and B"),
        (((MET, MET), (1.15, 1.3)), ((MET, MET), (1.3, 1.1)), "A leads"),
        # A count that rests on a close call decides nothing, unless the median agrees.
        (((MET, JUST_MET), (1.1, 1.1)), ((MET, MISSED), (1.5, 1.5)), "only just met or missed"),
        (((MET, MET), (1.1, 1.1)), ((MET, JUST_MISSED), (1.5, 1.5)), "No clear leader"),
        (((MET, MET), (1.5, 1.5)), ((MET, JUST_MISSED), (1.1, 1.1)), "A leads"),
        (((MET, None), (1.1, 1.1)), ((MISSED, MISSED), LOW), "A leads, and meets the limit in one of two"),
        (((MISSED, MISSED), (1.2, 1.2)), ((MISSED, MISSED), LOW), "No strategy meets the limit in any model"),
    ],
)
def test_the_leader(a, b, said):
    text = summary(((MISSED, MISSED), LOW), a, b)
    assert said in text
    assert (" leads" in text) == (" leads" in said)


def test_the_model_in_which_the_leader_misses_a_limit_is_named():
    text = summary(((MISSED, MISSED), LOW), ((MET, MISSED), LOW), ((MISSED, MISSED), LOW))
    assert "It falls short in the Sudden crashes model." in text


def test_the_current_policy_can_lead():
    text = summary(((MET, MET), (1.3, 1.3)), ((MET, MET), LOW), ((MISSED, MET), (1.5, 1.5)))
    assert "The current policy leads" in text
    assert "What it costs" not in text
    assert "The model decides whether B meets the limit." in text


def test_the_leader_comes_with_its_costs():
    gains, costs = summary(((MISSED, MISSED), LOW), ((MET, MET), LOW), ((MISSED, MISSED), LOW)).split(
        "What it costs"
    )
    assert "What it gains After ten years, the bad case is" in gains
    assert costs.startswith(" The median is")
    assert "points lower" in costs


def test_without_limits_none_is_named():
    text = summary((None, LOW), (None, (1.5, 1.1)), (None, (1.2, 1.3)))
    assert "the median runs from 100.0% for Current to 120.0% for B" in text
    assert "names no best strategy" in text
    assert " leads" not in text
    assert "The ranking depends on the model: one of three pairs" in text


def test_close_calls_are_flagged():
    text = summary(((MISSED, MISSED), LOW), ((MET, JUST_MET), LOW), ((MET, MISSED), LOW))
    assert "Met in 2 of 2* " in text
    assert "Met in 1 of 2 " in text


@pytest.mark.parametrize(
    ("metric", "below", "low", "high", "said"),
    [
        ("ever_below_90_probability", 0.9, None, 0.05, "at most a 5% chance of falling below 90% by year 10"),
        ("below_92.5_probability", 0.925, None, 0.08, "at most an 8% chance of being below 92.5% in year 10"),
        ("ever_cut_probability", None, None, 0.0025, "at most a 0.25% chance of a pension cut by year 10"),
        ("funding_ratio_p5", None, 0.9, None, "5th percentile of funding ratio of at least 90% in year 10"),
        ("surplus_p50", None, 0, 2e7, "median surplus between EUR 0 and EUR 20.0 m in year 10"),
        ("duration_mean", None, None, 15, "average duration of at most 15.0 in year 10"),
    ],
)
def test_limits_are_worded(metric, below, low, high, said):
    limit = LIMIT | {"metric": metric, "below": below, "min": low, "max": high}
    assert wording(Results(make_results(1, years=1)), limit) == said
