"""Which gains are given where room is short."""

import pytest

from reports._results import Results
from reports.judging import choose_measures, gains_and_costs
from tests.reports.synthetic import make_results


@pytest.mark.parametrize(("median", "noun"), [(0.0, "chance of a pension cut"), (0.05, "median")])
def test_a_gain_beside_the_three_measures_is_dropped_only_for_one_of_theirs(median, noun):
    raw = make_results(1, {"Current": 0.4, "A": 0.4}, years=10)
    key = {
        "model": raw["models"][0]["model"],
        "metric": "ever_cut_probability",
        "year": 10,
        "std_error": 0.01,
    }
    raw["metrics"].append(key | {"strategy": "Current", "value": 0.3})
    raw["differences"].append(key | {"strategy": "A", "value": -0.1})
    next(row for row in raw["differences"] if row["metric"] == "funding_ratio_p50")["value"] = median
    results = Results(raw)
    gains, _ = gains_and_costs(results, choose_measures(results), "A", brief=True)
    assert [text.partition(" is ")[0] for text in gains] == [f"The {noun}"]
