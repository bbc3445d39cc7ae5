"""The optional sections, the study's own words and its branding."""

import re
import subprocess
import sys

import pytest

from reports import render_html
from reports.drawing._labels import place_labels
from tests.reports.reading import Page
from tests.reports.synthetic import full_results, make_results

OPTIONAL = {
    "Stress tests": ["stresses"],
    "A bad path": ["bad_path"],
    "Annuities": ["annuities"],
    "Frontier": ["frontier", "risk"],
}
KEYS = ("summary", "fund", "strategies", "models", "frontier", "stresses", "bad_path", "annuities")


@pytest.fixture(scope="module")
def page():
    return Page(full_results(years=10))


@pytest.mark.parametrize(
    "said",
    [
        "The hardest test, “Crash”, takes the funding ratio from 110.0% to 95.2%",  # 1.1 (1 - 0.3 x 0.45)
        f"equity loses {1 - 0.9**10:.1%} over ten years, while prices rise by {1.02**10 - 1:.1%}",
        f"first ends a year in deficit in year 3 and is at its lowest, {1.1 * 0.955**10:.1%}, in year 10",
        "Contributions come to EUR 10.0 m in all. Pensions are cut twice, starting in year 9.",
        "the average goes from 115.0% to 125.0%, and the bad case from 87.5% to 62.5%",
        "comes from equity: 6.8 points of a total volatility of 9.0%",
        "Trusting one model can cost up to 3.0 points",
        "\N{MINUS SIGN}3.0 lower average",
        "A negative cost is no free gain",
        "EUR 100,000 buys an income of EUR 6,250 a year",
        "Validation: no test failed",
    ],
)
def test_findings_follow_the_results(page, said):
    assert said in page.text


def test_a_factor_split_is_compared_as_shares(page):
    rows = page.tables["Factor mixes: the split of risk sought and reached"][1:]
    assert [row[2:4] for row in rows] == [["50.0%", "75.0%"], ["50.0%", "25.0%"]]


def test_earlier_results_say_beside_the_frontier_that_their_risk_is_on_another_basis():
    results = full_results(years=1)
    results["risk"] += [row | {"basis": "surplus", "target": None} for row in results["risk"]]
    measure = "Liabilities are valued on the market's curves plus 0.5%."
    results["policies"] = [
        {"strategy": row["strategy"], "lever": "measure", "description": measure}
        for row in results["strategies"]
    ]
    assert re.search(r"That is today, [^.]+\. The liabilities are at market value here", Page(results).text)


def test_displayed_weights_total_100_percent():
    results = full_results(1, {"Thirds": 0.4}, years=1)
    results["assets"].append({"asset": "cash", "kind": "cash", "description": "Cash."})
    results["weights"] = [row | {"strategy": "Thirds"} for row in results["trial_weights"]]
    page = Page(results)
    for title in ("Weights at the start", "The mixes on the frontier of “Thirds”, from the safest"):
        assert sorted(page.tables[title][1][1:]) == ["33.3%", "33.3%", "33.4%"]
    assert sorted(re.findall(r'class="inside[^>]*>(\d+)%<', page.source)) == ["33", "33", "34"]


@pytest.mark.parametrize("name", OPTIONAL)
def test_a_section_without_its_tables_is_left_out(page, name):
    assert f">{name}</a>" in page.source
    results = {key: value for key, value in full_results(years=2).items() if key not in OPTIONAL[name]}
    assert f">{name}</a>" not in render_html(results)


@pytest.mark.parametrize("make", [full_results, make_results])
def test_commentary_is_shown_as_typed_even_without_its_section(make):
    results = make(1, years=2)
    results["study"]["commentary"] = {key: f"<i>On {key}</i>\n\nMore on {key}." for key in KEYS}
    pieces = Page(results).pieces
    for key in KEYS:
        assert pieces.count(f"<i>On {key}</i>") == pieces.count(f"More on {key}.") == 1


def test_limits_and_a_bad_path_survive_liabilities_that_have_run_off():
    results = full_results(years=10)
    for row in results["metrics"] + results["differences"] + results["pairs"]:
        if "ratio" in row["metric"] and row["year"] >= 8:
            row |= {"value": None, "std_error": None}
    for row in results["bad_path"]:
        if row["year"] >= 8:
            row |= dict.fromkeys(("funding_ratio", "net_funding_ratio", "purchasing_power"))
    page = Page(results)
    assert "is undefined after ten years, so it cannot rank the strategies" in page.text
    assert " leads" not in page.text
    assert not re.search(r"\b(nan|inf|None)\b", page.source)


def test_a_failed_validation_reaches_the_first_page():
    results = full_results(years=2)
    results["validation"][1]["failed"] = 2
    assert "tests failed for the “Sudden crashes” model" in Page(results).text.split("What the fund owes")[0]


def test_text_in_a_pale_accent_stays_readable(page):
    red, green, blue = bytes.fromhex(re.search(r"--brand: #ffee00; --accent: #(\w{6})", page.source)[1])
    luminance = 0.2126 * (red / 255) ** 2.2 + 0.7152 * (green / 255) ** 2.2 + 0.0722 * (blue / 255) ** 2.2
    assert 1.05 / (luminance + 0.05) > 4.5


@pytest.mark.parametrize("damage", [{"accent": "red; }"}, {"logo": "logo.png"}])
def test_damaged_branding_is_refused(damage):
    results = make_results(1, years=1)
    results["study"] |= damage
    with pytest.raises(ValueError, match="damaged"):
        render_html(results)


def test_every_chart_has_a_table_and_every_model_reads_without_a_script(page):
    assert page.source.count("<figure>") == len(
        re.findall(r'</figure>\s*<(details|div class="table)', page.source)
    )
    models = [attrs for tag, attrs in page.elements if tag == "details" and "data-model" in attrs]
    assert models
    assert ["open" in attrs for attrs in models] == [True, False] * (len(models) // 2)


def test_labels_of_points_that_coincide_do_not():
    offsets = place_labels([(50, 50)] * 4, ["10", "11", "12", "13"], [], 290, 190)
    for i, (x, y) in enumerate(offsets):
        assert all(abs(x - u) >= 12 or abs(y - v) >= 12 for u, v in offsets[:i])


def test_twelve_strategies_over_fifty_years_stay_under_three_megabytes():
    results = full_results(5, {f"{'A long name ' * 5}{i}": i / 12 for i in range(12)}, years=50)
    assert len(render_html(results).encode()) < 3e6


def test_the_reports_import_no_heavy_library():
    code = "import sys, reports; assert not {'pandas', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
