"""What the reports say of asset classes and portfolios follows from the facts."""

import re

import pytest

import alm
from tests.reports.reading import Page, workbook
from tests.reports.synthetic import full_results, make_results
from tests.reports.synthetic_classes import NAMES, change, class_results, with_portfolios

SECOND = "jump-affine"
REASONS = {
    "cash": "“Cash” earns the model's own cash rate",
    "duration": "For “Bonds”, the stated duration wins",
    "inherited": "can inherit its gap",
    "file": "a scenario file's own paths are used",
}
STUDY = """
format = 1
name = "Two classes"
valuation_date = 2025-12-31
simulation = { paths = 200, years = 2 }
models = [{ kind = "five-factor" }]
fund = { kind = "savings", initial = 5000 }
strategies = [{ name = "Current", weights = { Shares = 0.6, Bonds = 0.4 } }]
[asset_classes]
file = "classes.csv"
correlations = "matrix.csv"
returns = "arithmetic"
years = 2
equity = "Shares"
durations = { Bonds = 20 }
"""


def plain():
    return with_portfolios(make_results(years=2))


def test_return_and_volatility_are_ranges_over_the_models():
    results = with_portfolios(make_results(2, {"Current": 0.4, "Growth": 0.8}, years=2))
    page = Page(results)
    header, _, growth = page.tables["Where each strategy stands after two years"]
    assert header[-2:] == ["Expected return", "Volatility"]
    assert growth[-2:] == ["7.0% to 7.2%", "16.0% to 17.0%"]
    title = (
        "The current policy has an expected return of 5.0% to 5.2% a year, and a volatility of 8.0% to 9.0%"
    )
    assert page.tables[title][2] == ["Growth", *growth[-2:]]
    each = page.tables["Expected return and volatility in each model"]
    assert each[4] == ["Growth", "Sudden crashes", "7.20%", "0.07%", "17.00%", "0.16%"]
    assert "the yearly average over ten years, before fees" in page.text
    assert "up to 0.07 points of return and 0.16 of volatility" in page.text
    assert "counts an overlay" not in page.text
    row = [row for row in workbook(results)["Summary"].values if row[0] == "Growth"][-1]
    assert [cell for cell in row if cell is not None][-4:] == pytest.approx([0.07, 0.072, 0.16, 0.17])


def test_the_tables_own_figures_stand_beside_the_measured_ones_under_their_convention():
    results = class_results()
    assert "from outside that table" not in Page(results).text
    page = Page(change(results, "mixes", {"table_return": None, "table_volatility": None}, strategy="Growth"))
    rows = next(rows for title, rows in page.tables.items() if "has an expected return" in title)
    assert rows[0][3:] == ["Geometric return on the table", "Volatility on the table"]
    assert (rows[1][3:], rows[3][3:]) == (["6.70%", "10.50%"], ["n/a", "n/a"])
    assert "from outside that table" in page.text


def test_results_without_the_new_tables_claim_nothing_from_them():
    results = full_results(years=2)
    text = Page(results).text
    assert "The current policy holds 45.0% in equity; the alternatives hold 20.0% to 70.0%" in text
    assert not re.search("has an expected return|sset class|cash rate", text)
    results["assets"][1]["kind"] = "custom"
    assert "The current policy holds 45.0% directly in equity" in Page(results).text


def test_equity_within_custom_assets_is_counted():
    results = plain()
    assert "within other assets" not in Page(results).text
    text = Page(change(results, "mixes", {"equity_held": 0.54}, strategy="Current")).text
    assert "The current policy holds 54.0% in equity; the alternatives hold 20.0% to 70.0%" in text
    assert "within other assets. The current policy holds 45.0% directly." in text


def test_a_mix_of_classes_moves_like_equity_and_is_not_said_to_hold_it():
    text = Page(class_results()).text
    assert "moves like a holding of 54.0% in “Shares”; the alternatives like 29.0% to 79.0%" in text
    assert not re.search(r"holds? [\d.]+% in equity|holds (no )?equity", text)


def test_borrowing_is_shown_where_there_is_some_and_its_cost_always():
    results, title = plain(), "Borrowing and overlays at the start"
    page = Page(results)
    assert title not in page.tables
    assert "overlays pay the cash rate, with no spread." in page.text
    results["study"]["borrowing_spread"] = 0.003
    page = Page(change(results, "mixes", {"borrowing": 0.2, "overlay": 0.65}, strategy="Growth"))
    assert page.tables[title][3] == ["Growth", "20.0%", "65.0%"]
    assert "overlays pay the cash rate plus a spread of 0.30% a year." in page.text
    assert "counts an overlay but not the liabilities that it hedges" in page.text
    assert "Overlay" in dict(page.tables["Glossary"])


def test_gaps_within_the_tolerances_bring_no_warning():
    results = change(class_results(), "asset_classes", {"reached_return": 0.052, "reached_volatility": 0.091})
    page = Page(change(results, "class_correlations", {"reached": None}, other="Cash"))
    assert "There is no large gap in any model." in page.text
    assert "beyond 0.25 points of return, 1 point of volatility or 0.1 of correlation" in page.text
    assert page.tables["The largest gaps in each model"][2] == ["Sudden crashes", "0.20", "0.90", "0.00", "0"]
    assert "has no correlation" in page.text
    assert not re.search("Warning|shaded|were adjusted", page.text.split("asked for and reached")[1])


@pytest.mark.parametrize(
    ("table", "keys", "values", "count", "reason"),
    [
        ("asset_classes", {"asset": "Cash"}, {"reached_return": 0.047}, "four returns", "cash"),
        ("asset_classes", {"asset": "Bonds"}, {"reached_return": 0.06}, "four returns", None),
        ("asset_classes", {"asset": "Bonds"}, {"reached_volatility": 0.12}, "three volatilities", "duration"),
        (
            "asset_classes",
            {"asset": "Property"},
            {"reached_volatility": 0.12},
            "three volatilities",
            "inherited",
        ),
        (
            "asset_classes",
            {"asset": "Bonds"},
            {"reached_return": 0, "source": "file"},
            "four returns",
            "file",
        ),
        ("class_correlations", {"other": "Bonds"}, {"reached": 0.5}, "three correlations", "duration"),
    ],
)
def test_a_large_gap_is_given_only_the_reason_that_fits(table, keys, values, count, reason):
    text = Page(change(class_results(), table, values, model=SECOND, **keys)).text
    assert f"Warning: one of {count} is far from the table in at least one model." in text
    assert [name for name, said in REASONS.items() if said in text] == ([reason] if reason else [])


def test_the_risk_of_cash_is_stated_but_is_no_gap():
    results = change(class_results(), "asset_classes", {"reached_volatility": 0.005}, asset="Cash")
    page = Page(change(results, "class_correlations", {"reached": -0.7}, asset="Bonds", other="Cash"))
    assert (
        "“Cash” is the model's own cash, with a volatility of 0.50% where the table has 10.00%." in page.text
    )
    assert "There is no large gap" in page.text
    pairs = page.tables["Correlations asked for, and reached in each model"]
    assert ["“Bonds” with “Cash”", "0.30", *["\N{MINUS SIGN}0.70"] * 2] in pairs[-3:]


def test_a_savers_run_reports_its_table_and_the_duration_that_overrides_it(tmp_path):
    (tmp_path / "classes.csv").write_text("class,return,volatility\nShares,0.07,0.16\nBonds,0.03,0.02\n")
    (tmp_path / "matrix.csv").write_text("class,Shares,Bonds\nShares,1,0.2\nBonds,0.2,1\n")
    (tmp_path / "study.toml").write_text(STUDY)
    results = alm.run(alm.load_study(tmp_path / "study.toml")).to_dict()
    page = Page(results)
    rows = next(rows for title, rows in page.tables.items() if "has an expected return" in title)
    assert rows[1][3:] == ["5.40%", f"{(0.096**2 + 0.008**2 + 2 * 0.2 * 0.096 * 0.008) ** 0.5:.2%}"]
    assert f"moves like a holding of {results['mixes'][0]['equity_exposure']:.1%} in “Shares”" in page.text
    assert "one of two volatilities" in page.text
    assert REASONS["duration"] in page.text
    assert "Negative cash pays the cash rate, with no spread." in page.text


def test_asked_stands_beside_reached_with_the_worst_pairs_first():
    results = change(class_results(NAMES), "class_correlations", {"reached": 0.45}, asset=NAMES[1])
    change(results, "class_correlations", {"reached": -0.1}, model=SECOND, asset=NAMES[5], other=NAMES[9])
    change(results, "asset_classes", {"reached_volatility": 0.125}, model=SECOND, asset=NAMES[1])
    results["study"]["asset_classes"]["repair"] = 0.0031
    page = Page(results)
    assert "one of 19 volatilities and 18 of 171 correlations are far" in page.text
    assert "the largest change was 0.0031." in page.text
    row = [NAMES[1], "5.00%", "5.00%", "10.00%", "10.00% to 12.50%", "Duration 6"]
    assert page.tables["Returns and volatilities"][2] == row
    worst = page.tables["Correlations with a large gap: the worst six of 18"]
    assert worst[1] == [f"“{NAMES[5]}” with “{NAMES[9]}”", "0.30", "0.30", "\N{MINUS SIGN}0.10"]
    assert len(page.tables["Correlations asked for, and reached in each model"]) == 1 + 190
    assert page.tables["The largest gaps in each model"][1:] == [
        ["Market cycles", "0.00", "0.00", "0.15", "17"],
        ["Sudden crashes", "0.00", "2.50", "0.40", "19"],
    ]


def test_twenty_classes_run_down_the_page_and_every_mix_keeps_its_total():
    page = Page(class_results(NAMES, strategies={f"Mix {i}": i / 7 for i in range(6)}))
    titles = ("Weights at the start", "The mixes on the frontier", "The mixes that the optimiser")
    tables = [rows for title, rows in page.tables.items() if title.startswith(titles)]
    assert sorted(len(rows[0]) - 1 for rows in tables) == [2, 3, 3, 6, 6]
    for _, *rows in tables:
        names, *mixes = zip(*rows, strict=True)
        assert list(names) == NAMES
        assert [sum(float(cell[:-1]) for cell in mix) for mix in mixes] == pytest.approx([100] * len(mixes))
    shown = [cell for rows in tables[:2] for mix in list(zip(*rows[1:], strict=True))[1:] for cell in mix]
    later = page.source.split('id="section-2"')[1]
    assert re.findall(r'class="beside"[^>]*>([^<]+)<', later) == [c for c in shown if c != "0.0%"]


def test_a_few_held_of_many_classes_keep_one_stack_with_a_colour_each():
    results = class_results(NAMES, strategies={"Current": 0.5})
    results["weights"] = [{"strategy": "Current", "asset": NAMES[i], "weight": 0.5} for i in (0, 8)]
    page = Page(results)
    assert page.tables["Weights at the start"] == [
        ["Strategy", NAMES[0], NAMES[8]],
        ["Current", *["50.0%"] * 2],
    ]
    assert "Left out: 18 assets at 0.0% in every mix." in page.text
    assert len(set(re.findall(r'fill="(#\w+)"><title>Class', page.source))) == 2


def test_the_data_sheets_show_shares_as_percentages_and_name_the_settings():
    book = workbook(class_results())
    expected = {
        "Mixes": {"overlay": "0.0%", "equity_exposure": "0.0%", "table_return": "0.00%"},
        "Portfolios": {"expected_return": "0.00%", "volatility_error": "0.000%"},
        "Asset classes data": {"reached_return": "0.00%", "cost": "0.000%", "duration": "General"},
        "Class correlations": {"reached": "#,##0.000"},
    }
    for sheet, formats in expected.items():
        found = {
            top.value: cell.number_format for top, cell in zip(book[sheet][1], book[sheet][3], strict=True)
        }
        assert formats.items() <= found.items()
    settings = {row[:2] for row in book["Inputs"].values}
    assert settings >= {("The equity class", "Shares"), ("A large gap in volatility", 0.01)}
