from reports import render_html
from tests.studies import run_study


def test_the_report_names_the_figures_that_a_model_does_not_reach_and_no_others(tmp_path):
    results = run_study(tmp_path).to_dict()
    rows = {row["figure"]: row for row in results["economic_sense"]}
    page = render_html(results)
    found = rows["nominal_30y_sd"]["value"]
    assert f"30-year yield, volatility: {found:.2%}, where the range is at least 0.60%." in page
    assert "Equity, volatility:" not in page
    assert "14.50% to 19.90%" in page
    assert "Some risks or returns of the “Market cycles” model are outside" in page

    for row in rows.values():
        row["met"] = True
    page = render_html(results)
    assert "Beside history: every figure is in range" in page
    assert ("does not reach" in page, "Some risks or returns" in page) == (False, False)
