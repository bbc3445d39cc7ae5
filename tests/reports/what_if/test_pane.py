"""The what-if pane says what its answer holds."""

import html
import re

import pytest

from reports.what_if import render_pane
from tests.reports.synthetic import add_ranking, make_results

MIXES = {"Now": 0.5, "Idea": 0.3}


def row(answer, table, **keys):
    [found] = [each for each in answer[table] if keys.items() <= each.items()]
    return found


def cells(pane, table, index=0):
    """The text of each cell in the body of a table of that class, by row."""
    body = re.findall(rf'<table class="{table}">.*?</thead>(.*?)</table>', pane, re.S)[index]
    return [
        [
            html.unescape(" ".join(re.sub("<.*?>", " ", cell).split()))
            for cell in re.findall("<td.*?</td>", line)
        ]
        for line in body.split("<tr>")[1:]
    ]


@pytest.mark.parametrize(
    ("metric", "column", "gap", "said"),
    [
        ("funding_ratio_p50", 0, 0.021, "+2.1 ±2.0 better"),
        ("funding_ratio_p50", 0, 0.019, "+1.9 ±2.0 too close to call"),
        ("funding_ratio_cvar5", 1, -0.03, "\N{MINUS SIGN}3.0 ±2.0 worse"),
        ("ever_underfunded_probability", 2, 0.03, "+3.0 ±2.0 worse"),
    ],
)
def test_a_difference_is_judged_against_two_standard_errors(metric, column, gap, said):
    answer = make_results(1, MIXES)
    row(answer, "differences", metric=metric).update(value=gap, std_error=0.01)
    figure = row(answer, "metrics", metric=metric, strategy="Idea", year=10)
    shown = cells(render_pane(answer), "main")[1][column]
    assert shown == f"{figure['value']:.1%} ±{200 * figure['std_error']:.1f} {said}"


@pytest.mark.parametrize("worst", [0, 1])
def test_the_least_favourable_model_comes_first_with_its_own_figures_and_limits(worst):
    chances, medians = {"Now": [0.02, 0.09], "Idea": [0.049, 0.052]}, {"Now": [1.1, 1.2], "Idea": [1.3, 1.4]}
    answer = add_ranking(make_results(2, MIXES), chances, medians)
    model = answer["models"][worst]["model"]
    row(answer, "metrics", model=model, strategy="Now", metric="funding_ratio_p5", year=10)["value"] = 0.2
    pane = render_pane(answer)
    order = slice(None, None, -1 if worst else 1)
    titles = ["Market cycles", "Sudden crashes"][order]
    assert re.findall('data-choose="model" value="(.*?)"', pane) == titles
    assert [cells(pane, "main", i)[0][0][:6] for i in (0, 1)] == ["110.0%", "120.0%"][order]
    assert cells(pane, "limits") == [
        ["✓ met: 2.0% ±0.4", "✗ missed: 9.0% ±0.4"][order],
        ["✓? met, close call: 4.9% ±0.4", "✗? missed, close call: 5.2% ±0.4"][order],
    ]
    assert "It meets the limit in one of two models, but a close call could change that." in pane


def test_an_idea_on_another_promise_is_not_called_better_or_worse():
    answer = make_results(1, MIXES)
    answer["policies"] = [{"strategy": name, "lever": "indexation", "description": name} for name in MIXES]
    pane = render_pane(answer)
    assert all(cell.endswith("not like for like") for cell in cells(pane, "main")[1])
    assert "<strong>Not like for like.</strong> <span>It changes" in pane


def test_names_and_warnings_stay_text():
    name = """<i onclick="x()">'Ours' & "theirs"</i>"""
    answer = make_results(1, {"__proto__": 0.5, name: 0.3})
    answer["notes"].append({"topic": "warning", "text": "<script>careful</script>"})
    pane = render_pane(answer)
    assert not re.search("<script|<i onclick", pane)
    assert name in html.unescape(pane)
    assert "Warning: <script>careful</script>" in html.unescape(pane)


@pytest.mark.parametrize(
    ("gaps", "said"),
    [
        ((5e6, 5e6), ["higher contributions"]),
        ((5e6, 1e6), ["higher contributions in one model"]),
        ((-5e6, 0), []),
    ],
)
def test_the_verdict_names_a_clear_cost_to_the_sponsor(gaps, said):
    answer = make_results(2, MIXES)
    for model, gap in zip(answer["models"], gaps, strict=True):
        keys = {"model": model["model"], "metric": "contributions_pv_mean", "year": 10, "std_error": 1e6}
        answer["metrics"] += [
            keys | {"strategy": "Now", "value": 2e7},
            keys | {"strategy": "Idea", "value": 2e7 + gap},
        ]
        answer["differences"].append(keys | {"strategy": "Idea", "value": gap})
    pane = render_pane(answer)
    assert re.findall(r"It comes with (.*?)\.", pane) == said
    assert cells(pane, "other")[1][0].endswith("±2.00 m worse" if said else "±2.00 m better")
