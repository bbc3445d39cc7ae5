"""The models' plain lines, how alike they are, and the places within each."""

import pytest

from reports._results import Results
from reports.judging import choose_measures
from reports.sections._likeness import alike, line_on, spread
from tests.reports.reading import Page
from tests.reports.synthetic import add_ranking, make_results
from tests.reports.synthetic_classes import change, class_results


def test_a_missed_limit_costs_the_highest_median_its_place():
    results = make_results(2, {"Current": 0.4, "Safe": 0.2, "Bold": 0.7, "Twin": 0.4}, years=10)
    medians = {"Current": [1.2, 1.2], "Safe": [1.1, 1.3], "Bold": [1.4, 1.4], "Twin": [1.2, 1.2]}
    chances = {name: [0.2 if name == "Bold" else 0.01] * 2 for name in medians}
    tables = Page(add_ranking(results, chances, medians)).tables
    head, *rows = tables["First place depends on the model: no strategy holds it in every one"]
    assert head == ["Strategy", "Market cycles", "Sudden crashes"]
    assert [[cell.split(maxsplit=1)[1] for cell in row[1:]] for row in rows] == [
        ["1st", "2nd"],
        ["3rd", "1st"],
        ["4th *", "4th *"],
        ["1st", "2nd"],
    ]
    assert "“Bold” comes first in both models" in Page(add_ranking(results, {}, medians)).tables


@pytest.mark.parametrize(
    ("kind", "parameters", "said"),
    [
        ("five-factor", {"sigma_x": 0.007}, "After a fall, shares are expected to earn more"),
        ("five-factor", {"sigma_x": 0.0}, "shares do not tend to recover"),
        ("jump-affine", {"p": 0.025, "nu": [0, 0, -20]}, "crash without warning, about once in ten years"),
        ("jump-affine", {"p": 0.025, "nu": [0, 0, 20]}, "Markets jump"),
        ("jump-affine", {"p": 0.0, "nu": [0, 0, -20]}, "there are no crashes"),
        ("multivariate-ou", {"A": [[1, 0], [0, 1]]}, "long-run averages."),
        ("multivariate-ou", {"A": [[1, 0], [0.3, 1]]}, "carries over"),
        ("positive-interest", {}, "may lie below zero"),
        ("scenario-file", {}, "from a file"),
        ("Lognormal", {}, "the study's own model"),
    ],
)
def test_the_line_on_a_model_follows_its_parameters(kind, parameters, said):
    results = change(make_results(1, years=1), "models", {"kind": kind})
    results["parameters"] = [
        {"model": "five-factor", "parameter": k, "value": v} for k, v in parameters.items()
    ]
    assert said in line_on(Results(results), "five-factor")


def test_only_what_the_models_share_is_said():
    assert alike(Results(make_results(1, years=1))) == ""
    results = change(class_results(models=3), "models", {"preset": "uk"})
    assert alike(Results(results)) == (
        "The three models are not three independent opinions: they have the same starting curves, view on "
        "equity, table of asset classes and market history."
    )
    change(results, "models", {"kind": "scenario-file", "preset": ""}, model="multivariate-ou")
    change(results, "models", {"kind": "five-factor"}, model="jump-affine")
    change(results, "asset_classes", {"source": "file"}, model="multivariate-ou")
    results["stored_paths"] = [{"model": "multivariate-ou", "anchored": False}]
    results["study"]["anchored"] = False
    assert alike(Results(results)).endswith(
        "opinions: two are variants of one model; two rest on the history of the UK."
    )


@pytest.mark.parametrize(("gap", "said"), [(0.02, "2.0 points on the median (within"), (0.04, "(beyond")])
def test_the_spread_is_set_against_sampling_error(gap, said):
    """Two errors of a point each allow a gap of 1.96 x 1.41 = 2.8 points."""
    raw = change(make_results(2, years=1), "metrics", {"value": 1.1, "std_error": 0.01})
    results = Results(change(raw, "metrics", {"value": 1.1 + gap}, model="jump-affine"))
    assert said in spread(results, choose_measures(results))
