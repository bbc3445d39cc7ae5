"""The sections on longevity and annuities."""

import alm
from tests.reports.reading import Page
from tests.reports.synthetic import full_results, make_results
from tests.studies import write_study


def test_the_board_gets_longevitys_share_as_a_range_over_the_models():
    results = make_results(2, {"Current": 0.4}, years=2)
    results["longevity"] = [{"trend": None, "deaths": True, "mean_age": None}]
    results["longevity_shares"] = [
        {"strategy": "Current", "model": model, "source": source, "year": 2, "paths": 400}
        | {"share": share, "share_error": 0.01, "std_dev": 1e6}
        for model, deaths in (("five-factor", 0.1), ("jump-affine", 0.3))
        for source, share in (("markets", 1 - deaths), ("deaths", deaths))
    ]
    page = Page(results)
    title = "Longevity makes up 10% to 30% of the risk to the surplus of “Current” in year 2"
    assert page.tables[title][1:] == [["Current", "70.0% to 90.0%", "10.0% to 30.0%"]]
    assert "The risk to the surplus in year 2, by" in page.source.split('id="appendix"')[1]


def test_an_annuitys_mortality_is_given_once():
    results = full_results(1, years=2)
    table = {"topic": "annuities", "text": "Male: Table X."}
    results["notes"] = [table, {"topic": "annuities", "text": "Paid monthly."}]
    board, appendix = Page(results).source.split('id="appendix"')
    assert "Paid monthly." in board
    assert (board.count("Table X"), appendix.count("Table X")) == (0, 1)
    results["notes"].append(table | {"topic": "mortality"})
    text = Page(results).text
    assert "Paid monthly. Mortality is that of the rest of the study." in text
    assert text.count("Table X") == 1


def test_what_holds_for_both_sexes_is_noted_once(tmp_path):
    (tmp_path / "members.csv").write_text(
        "sex,age,status,pension\nmale,70,pensioner,1\nfemale,70,pensioner,1\n"
    )
    fund = (
        'funding_ratio = 1.1\nmembers = "members.csv"\nmortality = { male = "soa:833", female = "soa:832" }\n'
    )
    path = write_study(tmp_path, fund=fund, simulation="paths = 100\nyears = 1")
    notes = alm.run(alm.load_study(path), workers=1).to_dict()["notes"]
    (note,) = (row["text"] for row in notes if "Fractional ages" in row["text"])
    assert note.startswith("Both sexes: ")
