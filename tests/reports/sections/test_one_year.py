"""What the report says of the one-year loss follows from its table."""

import pytest

from reports._results import Results
from reports.document import Chart, Dot
from reports.sections._one_year import build, headline
from tests.reports.reading import Page, workbook
from tests.reports.synthetic import make_results
from tests.studies import run_study

SOURCES = ("equity", "other_assets", "rates", "inflation", "longevity", "remainder")


def with_losses(*models, falls=(4e6, 6e6), error=1e4):
    """Each of `models` gives the current policy's parts. The alternative has half of them."""
    raw = make_results(len(models), {"Current": 0.4, "Safer": 0.2}, years=2)
    raw["one_year_loss"] = []
    for model, parts, fall in zip(raw["models"], models, falls, strict=False):
        for strategy, scale in (("Current", 1.0), ("Safer", 0.5)):
            figures = {source: scale * parts.get(source, 0.0) for source in SOURCES}
            figures |= {"loss": sum(figures.values()), "fall": fall}
            row = {"model": model["model"], "strategy": strategy, "today": 1e7, "expected": 1.1e7, **figures}
            row |= {f"{name}_error": error for name in figures}
            raw["one_year_loss"].append(row | {"longevity": parts.get("longevity")})
    return raw


def chart(raw):
    return next(block for block in build(Results(raw)).blocks if isinstance(block, Chart))


def test_the_finding_is_the_range_and_the_chart_the_least_favourable_model():
    raw = with_losses({"equity": 5e6}, {"equity": 2e6, "rates": 6e6, "inflation": -1e6})
    results, drawn = Results(raw), chart(raw)
    assert "at least EUR 5.00 m to EUR 7.00 m below its expected level, depending on" in headline(results)
    assert drawn.title == (
        f"“Current” risks EUR 7.00 m under {results.phrase(results.models[1])}, "
        "led by interest rates (EUR 6.00 m)"
    )
    *bars, whole = drawn.plot.strips[0].rows[1]
    assert [(bar.low, bar.high) for bar in bars] == [(0, 1e6), (1e6, 4e6), (-5e5, 0)]
    assert isinstance(whole, Dot)
    assert whole.value == 3.5e6
    assert "left of zero" in drawn.note
    assert "One-year loss" in workbook(raw).sheetnames


def test_two_sources_within_their_errors_lead_together():
    title = chart(with_losses({"equity": 5e6, "rates": 4.5e6}, error=2e5)).title
    assert title == "“Current” risks EUR 9.50 m, led by equity (EUR 5.00 m) and interest rates (EUR 4.50 m)"


@pytest.mark.parametrize(
    ("falls", "words"),
    [
        ((4e6, 6e6), "a fall of EUR 4.00 m to EUR 6.00 m"),
        ((-1e6, -2e6), "a rise of EUR 1.00 m to EUR 2.00 m"),
        ((-1e6, 2e6), "between a rise of EUR 1.00 m and a fall of EUR 2.00 m"),
    ],
)
def test_the_change_from_today_has_its_direction(falls, words):
    assert words in Page(with_losses({"equity": 5e6}, {"equity": 6e6}, falls=falls)).text


def test_longevity_is_shown_or_said_to_be_left_out():
    assert "Longevity is not simulated" in chart(with_losses({"equity": 5e6})).note
    drawn = chart(with_losses({"equity": 5e6, "longevity": 1e6}))
    assert "Longevity" not in drawn.note
    assert [key.label for key in drawn.legend] == ["Equity", "Longevity", "Whole loss"]


def test_results_without_the_table_have_no_section():
    results = Results(make_results(years=2))
    assert (headline(results), build(results)) == (None, None)


def test_a_matched_fund_has_no_loss_and_no_chart(tmp_path):
    settings = {"simulation": "paths = 50\nyears = 1", "strategies": {"Matched": "weights = { match = 1 }"}}
    raw = run_study(tmp_path, fund='funding_ratio = 1\ncash_flows = "flows.csv"', **settings).to_dict()
    assert "has no one-year loss" in headline(Results(raw))
    assert not [block for block in build(Results(raw)).blocks if isinstance(block, Chart)]


def test_the_measure_is_named_and_another_is_not_like_for_like(tmp_path):
    mix = "weights = { equity = 0.5, bonds = 0.5 }\n"
    raw = run_study(
        tmp_path,
        simulation="paths = 50\nyears = 1",
        fund='funding_ratio = 1\ncash_flows = "flows.csv"\n[fund.policy]\nmeasure = { rate = 0.07 }',
        strategies={"Current": mix, "Prudent": mix + "policy = { measure = { rate = 0.05 } }"},
    ).to_dict()
    assert "a fixed 7%" in headline(Results(raw))
    assert "do not move with interest rates" in chart(raw).note
    assert "The measure differs in “Prudent”" in chart(raw).note
