"""The public-plan example runs, with an optimiser, and its report says what its figures do."""

import html

import pytest

import alm
from alm.study import write_example
from reports import render_html
from tests.studies import metric

OPTIMISED = """
[[models]]
kind = "five-factor"
[[strategies]]
name = "Best"
optimize = { objective = "min-cvar", year = 10, paths = 200, frontier = false }
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = write_example(tmp_path_factory.mktemp("plan"), "us-public-plan")
    path.write_text(path.read_text() + OPTIMISED)
    found = alm.run(alm.load_study(path).with_simulation(paths=200), workers=1)
    found.save(path.parent / "output")
    return found


def test_the_sentences_hold_the_studys_figures(results):
    page = html.unescape(render_html(results.to_dict()))
    first = 0.135 + 0.24 * 9600 / 1800 / sum((1.03 / 1.07) ** k for k in range(30))
    for sentence in (
        f"contributions in the first year are {first:.1%} of payroll",
        f"one path in twenty pays {metric(results, 'contribution_rate_p95')[10]:.1%} of payroll or more",
        f"the sponsor pays a median {metric(results, 'contribution_rate_p50')[10] - 0.06:.1%} of payroll",
        f"at or below {metric(results, 'smoothed_funding_ratio_p5')[10]:.1%} funded on smoothed assets",
        "passing 30% of payroll by year 30 is "
        f"{metric(results, 'ever_contribution_rate_above_30_probability')[30]:.1%}",
        "chance of the sponsor's contributions passing 35% of payroll by year 30",
        "puts the liabilities at USD 9.60 bn today",
    ):
        assert sentence in page
    for untrue in (
        "valued at the study's market rates",
        "Duration in years",
        "purchasing power",
        "not like for",
    ):
        assert untrue not in page


def test_a_stress_moves_the_assets_alone(results):
    stresses = results.stresses.query("strategy == 'Current'").set_index("stress")
    assert stresses["liabilities"].to_numpy() == pytest.approx(9.6e9)
    assert stresses.loc["Equity crash", "funding_ratio"] == pytest.approx(0.76 * (1 - 0.7 * 0.3))


def test_the_optimiser_has_the_best_bad_case_under_its_policy(results):
    best, current = (metric(results, "net_funding_ratio_cvar5", name)[10] for name in ("Best", "Current"))
    assert best > current
