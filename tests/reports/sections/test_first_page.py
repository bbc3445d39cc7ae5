"""The first page's claims, against the figures of the run."""

import copy
import re

import pytest

from reports._results import Results
from reports.document import Chart, Detail, Dot, Findings, Heading, Paragraph
from reports.judging import choose_measures, gains_and_costs, places
from reports.sections import _comparison, _summary
from tests.reports.crowded import NAMES, crowded_results
from tests.reports.synthetic import add_ranking, make_results
from tests.studies import run_study

MIX = "weights = { equity = 0.5, bonds = 0.4, cash = 0.1 }"
LIMIT = '[[limits]]\nmetric = "ever_underfunded_probability"\nbelow = 0.9\nyear = 10\nmax = 0.1\n'
HEDGED = "weights = { equity = 0.1, bonds = 0.7, linkers = 0.3, cash = -0.1 }\nhedge = { ratio = 1.0 }"


def read(raw, build=_summary.build):
    """The printed blocks of a section, their text, and its findings by subject."""
    blocks = [block for block in build(Results(raw)).blocks if not isinstance(block, Detail)]
    rows = [f for block in blocks if isinstance(block, Findings) for f in block.findings]
    found = {f.subject: f"{f.verdict} {f.text}".strip() for f in rows}
    texts = [block.text for block in blocks if isinstance(block, Heading | Paragraph)]
    return blocks, " ".join([*texts, *(f"{f.verdict} {f.text}" for f in rows)]), found


def study(folder, strategies, policy="", limit=LIMIT, **settings):
    extra = f"[fund.policy]\n{policy}\n{limit}"
    return run_study(folder, strategies={"Current": MIX} | strategies, extra=extra, **settings).to_dict()


@pytest.fixture(scope="module")
def hedged(tmp_path_factory):
    return study(tmp_path_factory.mktemp("hedged"), {"Hedged": HEDGED}, "repair = { below = 1.0, years = 5 }")


def test_the_decision_has_weights_hedge_and_borrowing_in_money(hedged):
    said, assets = read(hedged)[2]["The decision"], hedged["balance_sheet"][0]["assets"]
    overlay = Results(hedged).estimate("five-factor", "Hedged", "overlay_mean", 0).value
    assert said.startswith("Move to “Hedged”. Raise ")
    assert f"cut equity from 50% to 10% (EUR {0.4 * assets:,.0f})" in said
    assert re.search(r"The interest hedge goes from \d+% to 100%.*, on the liabilities' market value", said)
    assert (
        f"overlay of EUR {overlay:,.0f} and borrowing of 10.0% of assets, or EUR {0.1 * assets:,.0f}" in said
    )


def test_gains_and_costs_in_money_are_differences_of_the_net_surplus(hedged):
    results, found = Results(hedged), read(hedged)[2]

    def gap(metric):
        ours, theirs = (results.at_focus("five-factor", name, metric) for name in ("Hedged", "Current"))
        return abs(ours - theirs)

    for subject, figure, way, amount in (
        ("gains", "cvar5", "higher", "more"),
        ("costs", "p50", "lower", "less"),
    ):
        points, money = 100 * gap(f"net_funding_ratio_{figure}"), gap(f"net_surplus_{figure}")
        assert (
            f"{points:.1f} points {way} (EUR {money:,.0f} {amount} net surplus)"
            in found[f"What it {subject}"]
        )


@pytest.mark.parametrize("released", [False, True])
def test_omissions_are_said_once(hedged, released):
    raw = copy.deepcopy(hedged)
    if released:
        del raw["omissions"], raw["policy_settings"]
        raw["notes"] = []
        raw["metrics"] = [row for row in raw["metrics"] if not row["metric"].startswith("net_surplus")]
    _, text, found = read(raw)
    for said in ("illustrative", "Deaths are taken as certain", "than cash (Hedged)", "collateral (Hedged)"):
        assert said in found["Left out"]
    assert not any(row["warning"] in text for row in hedged["omissions"])
    assert ("net surplus)" in text, "surplus, with any help counted, is EUR" in text) == (
        not released,
        released,
    )


def test_the_net_ratio_is_defined_by_what_the_study_has(hedged, tmp_path):
    assert "Net figures reverse deficit repair, with interest" in read(hedged)[1]
    assert "Scheduled" not in read(hedged)[1]
    text = read(
        study(tmp_path, {}, "cuts = { below = 1.0, years = 5 }\ncontributions = { schedule = [500] }")
    )[1]
    assert "Net figures reverse cuts to pensions, with" in text
    assert "Scheduled contributions stay in, and raise them." in text


@pytest.mark.parametrize(
    ("policy", "why"),
    [
        ("measure = { rate = 0.09 }", "the measure of the liabilities"),
        ('indexation = "none"', "the promise"),
        ("contributions = { schedule = [90000] }", "regular contributions"),
    ],
)
def test_a_strategy_that_is_not_like_for_like_cannot_lead(tmp_path, policy, why):
    others = {"Flattered": f"{MIX}\npolicy = {{ {policy} }}", "Safer": HEDGED}
    raw = study(tmp_path, others, 'indexation = { rule = "fixed", rate = 0.04 }')
    results = Results(raw)
    median = choose_measures(results).median
    assert (
        max(results.strategies, key=lambda s: results.at_focus("five-factor", s, median.metric))
        == "Flattered"
    )
    assert results.row("limit_checks", strategy="Flattered")["met"]
    blocks, _, found = read(raw)
    assert blocks[0].text.startswith("“Safer” leads the like-for-like strategies")
    assert found["Set apart"].startswith(f"“Flattered” changes {why}.")
    assert places(results, median, "five-factor")["Flattered"] is None
    assert read(raw, _comparison.build)[2]["Flattered"].startswith("Not like for like.")


def test_a_remote_deficit_comes_with_certain_deaths(tmp_path):
    raw = run_study(tmp_path, strategies={"Matched": "weights = { match = 1 }"}).to_dict()
    assert "is 0.0%, with deaths taken as certain." in read(raw)[1]


@pytest.mark.parametrize(
    ("sizes", "side", "said"),
    [
        (
            (0.04, 0.06, -0.02),
            0,
            "4.0 to 6.0 points higher in two models, but 2.0 points lower in the “{}” model.",
        ),
        (
            (-0.04, -0.06, 0.02),
            1,
            "4.0 to 6.0 points lower in two models, but 2.0 points higher in the “{}” model.",
        ),
    ],
)
def test_a_measure_goes_with_most_models_and_names_the_other(sizes, side, said):
    raw = make_results(3, {"Current": 0.4, "Other": 0.5}, years=10)
    raw["differences"] = [
        {"model": row["model"], "strategy": "Other", "metric": "funding_ratio_cvar5", "year": 10}
        | {"value": size, "std_error": 0.001}
        for row, size in zip(raw["models"], sizes, strict=True)
    ]
    results = Results(raw)
    sides = gains_and_costs(results, choose_measures(results), "Other", brief=False)
    assert sides[side] == ["The bad case is " + said.format(results.title(results.models[2]))]
    assert sides[1 - side] == []


@pytest.mark.parametrize(
    ("chances", "medians", "said"),
    [
        ((0.01, 0.01), (1.3, 1.1), "Keep the current policy."),
        ((0.01, 0.01), (1.1, 1.1), "Choose between “Current” and “Other”."),
        ((0.2, 0.2), (1.3, 1.1), "Loosen a limit"),
        ((), (1.3, 1.1), "How much risk to take."),
    ],
)
def test_without_a_new_leader_the_choice_still_has_sizes_and_a_chart(chances, medians, said):
    raw, names = make_results(1, {"Current": 0.4, "Other": 0.2}, years=10), ("Current", "Other")
    given = [{name: [x] for name, x in zip(names, row, strict=False)} for row in (chances, medians)]
    blocks, _, found = read(add_ranking(raw, *given))
    assert found["The choice"].startswith(said)
    assert "cut equity from 40% to 20%" in found["An option"]
    assert re.search(r"bad case is [\d.]+ points higher", found["It would gain"])
    assert sum(isinstance(block, Chart) for block in blocks) == 1


def test_a_crowded_page_keeps_what_matters_and_loses_nothing(tmp_path):
    raw = crowded_results(tmp_path)
    results, (blocks, text, found) = Results(raw), read(raw)
    assert len({row["kind"] for row in raw["omissions"]}) == found["Left out"].count(".") == 5
    assert "switches when the funding ratio reaches 140%" in text
    detail = _summary.build(results).blocks[-1].blocks
    boxes = [block for block in detail if isinstance(block, Paragraph) and block.tone == "warning"]
    assert len(boxes) == sum(note["topic"] == "warning" for note in raw["notes"]) - len(raw["omissions"])
    assert f"{len(boxes)} warnings" in text
    (plot,) = (block.plot for block in blocks if isinstance(block, Chart))
    row = next(i for i, name in enumerate(plot.names) if name.startswith(NAMES[0]))
    (dot,) = (mark for mark in plot.strips[0].rows[row] if isinstance(mark, Dot))
    assert dot.value == min(results.at_focus(m, NAMES[0], "net_funding_ratio_p50") for m in results.models)
