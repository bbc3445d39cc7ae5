"""Each sentence on the optimiser, from facts set by hand."""

import pytest

from tests.reports.reading import Page, cells, workbook
from tests.reports.synthetic import make_results

ENTRY = '[[strategies]]\nname = "<b>  =1"\nweights = { equity = 0.44, bonds = 0.56 }'


@pytest.fixture
def results():
    found = make_results()
    a, b = (row["model"] for row in found["models"])

    def table(name, columns, *rows):
        found[name] = [{"optimizer": "Best", **dict(zip(columns.split(), row, strict=True))} for row in rows]

    limit = {"metric": "ever_underfunded_probability", "year": 10, "below": None, "label": None}
    found["limits"] = [{"limit": 1, **limit, "min": None, "max": 0.2}]
    table(
        "rounded",
        "objective year level model name entry keeps little hedge inflation trigger",
        ("max-median", 10, 0.95, None, "Best, rounded", ENTRY, True, 0.005, 0.88, None, None),
    )
    table(
        "rounded_weights",
        "stage asset exact weight low low_stop high high_stop",
        ("start", "equity", 0.437, 0.44, 0.41, "cost", 0.46, "limit 1"),
    )
    table(
        "rounded_costs",
        "model value exact_value cost cost_error",
        (a, 1.199, 1.2, 0.001, 0.001),
        (b, 1.097, 1.1, 0.003, 0.001),
    )
    table("rounded_checks", "limit model value std_error met", *((1, m, 0.15, 0.004, True) for m in (a, b)))
    table("optima", "limits vary z margin_cost hedge", (True, "hedge", 2.94, 0.0123, 0.876))
    table(
        "optimum_margins", "limit side model bound value margin binds", (1, "max", a, 0.2, 0.17, 0.03, True)
    )
    table(
        "optimum_prices",
        "kind name limit stage side bound step gain",
        ("bound", "equity", None, "start", "max", 0.6, 0.01, 0.001),
        ("limit", "", 1, None, "max", 0.2, 0.01, 0.004),
    )
    table(
        "optimum_gains",
        "model value fixed_value gain gain_error",
        (a, 1.2, 1.18, 0.02, 0.002),
        (b, 1.1, 1.097, 0.003, 0.002),
    )
    return found


def test_the_sentences_and_tables_hold_the_facts(results):
    page, (a, b) = Page(results), ("the “Market cycles” model", "the “Sudden crashes” model")
    for sentence in (
        "chose the mix and the hedge for the highest median net funding ratio in year 10, in the worse of "
        "the two models, within the limits. On the reported paths, which it had not seen, that is 110.0%.",
        f"the result is worse by 0.30 points under {b}; the same to within sampling error under {a}. "
        "It meets the limit in both models. Paste",
        "Little cost is at most 0.50 points",
        "a margin of 2.9 standard errors inside each. On its own paths that costs 1.23 points.",
        f"the result is better by 2.00 points under {a}; the same to within sampling error under {b}.",
    ):
        assert sentence in page.text
    ranges = page.tables["The starting mix, and how far each weight can move at little cost"]
    assert ranges[1] == ["equity", "43.7%", "44%", "41%", "cost", "46%", "limit 1"]
    assert page.tables["What else it chose"][1] == ["Interest hedge ratio", "87.6%", "88%"]
    limit, bound = page.tables["What binds, and what a little more room would buy"][1:]
    assert (limit[1:], bound) == (["21%", "0.40"], ["equity: at most 60%", "61%", "0.10"])
    assert page.tables["The margins, on the optimiser's own paths"][1][2:4] == ["20.0%", "17.0%"]


def test_both_reports_keep_the_entry_as_it_is(results):
    assert ENTRY in Page(results).pieces
    assert ENTRY in "\n".join(str(c.value) for c in cells([workbook(results)["Optimiser"]]))


def test_a_miss_is_named_and_nothing_is_claimed_that_was_not_found(results):
    results["rounded_checks"][1] |= {"value": 0.203, "met": False}
    results["rounded"][0] |= {"keeps": False, "objective": "min-contributions"}
    results["optima"][0]["margin_cost"] = 0.0
    results["optimum_gains"] = results["optimum_prices"] = []
    text = Page(results).text
    for sentence in (
        "It misses limit 1 under the “Sudden crashes” model. At least one check is a close call",
        "lowest average present value of contributions to year 10 on the costliest 5% of paths",
        "that is EUR 1.20.",
        "no rounding was found that keeps every floor and margin",
        "it found nothing better without them",
        "found no fixed mix that meets",
        "Nothing was found to bind. A limit near its margin may still hold the optimum back.",
    ):
        assert sentence in text
    results["optima"] = results["rounded_weights"] = []
    results["rounded"][0]["entry"] = None
    text = Page(results).text
    assert "It was not asked to meet the limits." in text
    assert "No mix in whole points was found" in text
