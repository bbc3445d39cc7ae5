"""What the reports say of tranches and bases, against invented facts."""

import pytest

from tests.reports.reading import Page, workbook
from tests.reports.synthetic import make_results

NEVER, ALREADY = None, 0


def with_basis(*years, name="buyout", other=3):
    """In each model, the current policy's chance jumps from exactly a half to 60% in its year."""
    results = make_results(len(years), {"Current": 0.4, "Other": 0.5}, years=12)
    results["study"]["benefits"] = {"indexation": "none", "curve": "nominal", "spread": 0.005, "rate": None}
    results["bases"] = []
    for row, year in zip(results["balance_sheet"], years, strict=True):
        model, ratio = row["model"], 1.05 if year == 0 else 0.8
        results["bases"].append(
            {"model": model, "basis": name, "curve": "nominal", "spread": -0.002, "rate": None}
            | {"loading": 0.02, "own_mortality": True, "duration": 17.0}
            | {"liabilities": row["assets"] / ratio, "funding_ratio": ratio}
        )
        for strategy, passed in (("Current", year), ("Other", other)):
            for t in range(13):
                chance = 1.0 if passed == 0 else 0.6 if passed and t >= passed else 0.5 * (t > 0)
                figures = {"reached_probability": chance, "liabilities_mean": 2e9}
                figures |= {"funding_ratio_p50": ratio + t / 100, "funding_ratio_cvar5": ratio - t / 100}
                results["metrics"] += [
                    {"model": model, "strategy": strategy, "metric": f"{name}_{metric}", "year": t}
                    | {"value": value, "std_error": 0.01}
                    for metric, value in figures.items()
                ]
    return results


@pytest.mark.parametrize(
    ("years", "cell", "said"),
    [
        ([7], "Year 7", "by year 10 is 60.0%, against 60.0% for the alternative. The current policy is more"),
        ([11, 7], "Year 7 to 11", "is 50.0% to 60.0%, against"),
        ([7, 7], "Year 7", "more likely than not to get there by year 7."),
        (
            [NEVER] * 2,
            "Not by year 12",
            "still 50% or less in both models when the projection ends, in year 12.",
        ),
        (
            [NEVER, 4, 12],
            "Year 4 to 12 in two models, and not by year 12 in one model",
            "get there by year 4 to 12 in two models, and not by year 12 in one model.",
        ),
        ([ALREADY] * 2, "Today", "is 105.0% today, so the fund has reached it already."),
        ([ALREADY, 2], "Today to year 2", "is 80.0% to 105.0% today. Under the current policy"),
    ],
)
def test_the_year_of_an_even_chance(years, cell, said):
    page = Page(with_basis(*years))
    assert page.text.count(said) == 2  # in the summary and in the section
    table = page.tables["When each strategy reaches “buyout”, and with what chance"]
    assert [row[1] for row in table[1:]] == [cell, "Year 3"]


def test_the_table_of_chances_and_todays_balance_sheets():
    page = Page(with_basis(7))
    head, current, _ = page.tables["When each strategy reaches “buyout”, and with what chance"]
    assert head[2:5] == ["Chance by year 5", "Chance by year 10", "Chance by year 12"]
    assert current[2:] == ["50.0%", "60.0%", "60.0%", "90.0%", "70.0%"]
    assert page.tables["Across the bases, today's funding ratio is 80.0% to 110.0%"][1:] == [
        ["The fund's own", "The market's curves plus 0.5%", "EUR 1.13 bn", "EUR 113 m", "110.0%", "16.2"],
        [
            *("buyout", "The market's curves less 0.2%; a loading of 2%; its own mortality"),
            *("EUR 1.55 bn", "EUR \N{MINUS SIGN}310 m", "80.0%", "17.0"),
        ],
    ]
    assert "valued on the market's curves plus 0.5%:" in page.text


def test_the_summary_takes_the_basis_that_asks_the_most():
    results, easy = with_basis(7), with_basis(ALREADY, name="technical", other=ALREADY)
    results["bases"][:0] = easy["bases"]
    results["metrics"] += easy["metrics"]
    text = Page(results).text
    assert (text.count("On the “buyout” basis"), text.count("On the “technical” basis")) == (2, 1)
    assert "Chance of having reached “technical”" not in text


@pytest.mark.parametrize("name", ["buyout", "duration", "low_ratio", "ever", "my_probability"])
def test_a_basis_name_changes_neither_words_nor_formats(name):
    results = with_basis(7, name=name)
    limits = {"reached_probability": 0.5, "funding_ratio_p50": 0.9, "liabilities_mean": 1e9}
    results["limits"] = [
        {"limit": i, "metric": f"{name}_{metric}", "year": 10, "min": low}
        | dict.fromkeys(("below", "max", "label"))
        for i, (metric, low) in enumerate(limits.items(), start=1)
    ]
    text = Page(results).text.lower()
    for words in (
        "at least a 50% chance of reaching full funding by year 10",
        "median funding ratio of at least 90% in year 10",
        "average liabilities of at least eur 1.00 bn in year 10",
    ):
        assert f"{words} on the “{name}” basis" in text
    head, row = workbook(results)["Metrics"][1:2]
    formats = {key.value: cell.number_format for key, cell in zip(head, row, strict=True)}
    assert [formats[f"{name}_{metric}"] for metric in limits] == ["0.0%", "0.0%", "#,##0"]


@pytest.mark.parametrize(
    ("capped", "volatility", "said"),
    [(True, 0.012, "study's volatility of 1.2% a year"), (True, None, "each model's own"), (False, None, "")],
)
def test_whose_volatility_values_the_caps(capped, volatility, said):
    results = with_basis(7, 7)
    results["study"]["inflation_volatility"] = volatility
    results["study"]["benefits"]["caps_or_floors"] = capped
    text = Page(results).text
    assert ("valued as options" in text) == capped
    assert said in text
