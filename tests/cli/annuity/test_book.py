import json

import numpy as np
import pytest
from openpyxl import load_workbook
from scipy.stats import binom, norm

import alm
from liabilities import soa_table
from liabilities.longevity import load_trend

TABLES = "--table male=soa:833 --table female=soa:832"
BOOK = """\
id,sex,age,pension,count,deferment_years,spouse_fraction,spouse_age,guarantee_years,escalation,cap,floor,\
mortality_multiplier,age_shift
007,M,65.3,1000,1,,,,,,,,,
=1+1,F,51.6,2000,3,8.37,0.5,55.1,5,2%,,,1.5,
1e5,M,70,500,2,2,0.6,66,10,,0.03,0,,3
"""
SINGLES = [
    "--age 65.3 --table male=soa:833",
    "--age 51.6 --table female=soa:832 --defer 8.37 --spouse-fraction 0.5 --spouse-age 55.1 --guarantee 5 "
    "--spouse-table soa:833 --escalation 0.02 --multiplier female=1.5",
    "--age 70 --table male=soa:833 --defer 2 --spouse-fraction 0.6 --spouse-age 66 --spouse-table soa:832 "
    "--guarantee 10 --age-shift male=3 --inflation-linked --cap 0.03 --floor 0",
]


@pytest.fixture
def run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, book=None):
        if book is not None:
            (tmp_path / "book.csv").write_text(book)
        return command("annuity", *line.split(), *["--members", "book.csv"] * (book is not None))

    return call


@pytest.fixture
def priced(run):
    def call(line, book=None):
        result = run(f"{line} --json", book)
        assert result.code == 0, result.err
        return json.loads(result.out)

    return call


def assert_rows_are_singles(book, singles, rel, risk):
    for row, single in zip(book["prices"], singles, strict=True):
        assert row["factor"] == pytest.approx(single["value"], rel=rel)
        assert row["duration"] == pytest.approx(single["duration"], rel=rel)
        shared = single["investment_variance"] + single.get("trend_variance", 0)
        variance = row["count"] * single["mortality_variance"] + row["count"] ** 2 * shared
        assert row["std_dev"] == pytest.approx(row["pension"] * variance**0.5, rel=risk)
    assert book["value"] == pytest.approx(sum(row["value"] for row in book["prices"]))


@pytest.mark.parametrize("terms", ["", "--frequency 12 --timing arrears", "--frequency 5 --term 20"])
def test_each_row_is_the_single_annuity(priced, terms):
    common = f"{terms} --rate 0.04 --longevity cbd --improvement 0.01 --base-year 1994 --year 2026"
    option = "--real-rate 0.015 --inflation-volatility 0.015"
    singles = [priced(f"{line} {common} {option if '--cap' in line else ''}") for line in SINGLES]
    assert_rows_are_singles(priced(f"{TABLES} {common} {option} --paths 1000", BOOK), singles, 1e-10, 1e-9)


def test_rows_under_qians_closed_forms(priced):
    basis = "--model multivariate-ou --preset published --mix bond=0.6,equity=0.4"
    book = priced(f"{TABLES} {basis} --paths 1000", BOOK[: BOOK.index("1e5")])
    # A deferment of 8.37 years falls between the monthly knots.
    assert_rows_are_singles(book, [priced(f"{line} {basis}") for line in SINGLES[:2]], 1e-5, 1e-4)


def test_simulated_returns_join_fixed_and_linked_rows(priced):
    basis = "--table soa:833 --model five-factor --mix bond=0.7,equity=0.3 --paths 2000 --term 20"
    book = priced(
        basis, "age,pension,inflation_linked,cap,count\n65,1,no,,1e6\n65,1,yes,,1e6\n65,1,,0.25,1e6\n"
    )
    singles = [priced(f"{basis} --age 65 {x}") for x in ("", "--inflation-linked", "--inflation-linked")]
    for row, single in zip(book["prices"], singles, strict=True):
        assert row["factor"] == pytest.approx(single["value"], abs=4 * 2**0.5 * single["std_error"])
    assert book["prices"][1]["value"] == pytest.approx(book["prices"][2]["value"])
    apart = np.array([row["std_dev"] for row in book["prices"]])
    assert np.hypot.reduce(apart) < book["investment_std_dev"] < apart.sum()


def brute_force(rows, paths, trend=None, returns=None):
    """Yearly in advance at 3%: each path's table is rebuilt. Gives the costs, and their means by path."""
    rng, years = np.random.default_rng(5), np.arange(56)
    kappa = None if trend is None else trend.simulate(years.size, paths, rng).kappa
    discount = 1.03 ** -years[:, None] if returns is None else returns
    cost, mean = np.zeros((2, paths))

    def survival(sex, age):
        table = soa_table(833 if sex == "male" else 832)
        p = 1 - table.q[np.minimum(age + years, 120) - table.first_age][:, None]
        p = (
            p * np.ones(paths)
            if trend is None
            else p ** np.exp(trend.loadings(sex, age + years)[:, None] @ kappa)[:, 0]
        )
        return np.vstack([np.ones(paths), p.cumprod(axis=0)[:-1]])

    for age, pension, count, left in rows:
        x, y = survival("male", age), survival("female", age)
        mean += pension * count * (discount * (x + left * y * (1 - x))).sum(axis=0)
        for _ in range(count if count < 100 else 0):
            his, hers = (each > rng.random(paths) for each in (x, y))
            cost += pension * (discount * (his + left * (hers & ~his))).sum(axis=0)
    return cost, mean


def as_file(rows):
    lines = (f"M,{age},{pension},{count},{left},{age}" for age, pension, count, left in rows)
    return "\n".join(["sex,age,pension,count,spouse_fraction,spouse_age", *lines])


def assert_percentile(book, costs):
    error = np.hypot(book["percentile_std_error"], np.diff(np.quantile(costs, [0.9943, 0.9957]))[0] / 4)
    assert book["percentile_99_5"] == pytest.approx(np.quantile(costs, 0.995), abs=4 * error)


def assert_spread(std_dev, draws):
    squares = (draws - draws.mean()) ** 2
    assert std_dev**2 == pytest.approx(squares.mean(), abs=4 * squares.std() / draws.size**0.5)


def test_a_small_skewed_book_against_brute_force(priced):
    rows = [(92, 50, 1, 0), (66, 1, 4, 0.5), (80, 2, 2, 0)]
    book = priced(f"{TABLES} --rate 0.03 --longevity lee-carter", as_file(rows))
    costs, means = brute_force(rows, 40_000, load_trend("lee-carter"))
    assert_spread(book["mortality_std_dev"], costs - means)
    assert_spread(book["trend_std_dev"], means)
    assert_percentile(book, costs)
    assert book["percentile_99_5"] > book["value"] + 3 * book["std_dev"]  # a normal would give 2.58


@pytest.mark.parametrize("kind", ["lee-carter", "cbd"])
def test_a_large_book_follows_the_trend(priced, kind):
    rows = [(65, 1, 10**8, 0.5), (78, 2, 10**8, 0)]
    book = priced(f"{TABLES} --rate 0.03 --longevity {kind}", as_file(rows))
    means = brute_force(rows, 40_000, load_trend(kind))[1]
    assert_spread(book["trend_std_dev"], means)
    assert_percentile(book, means)


def test_investment_risk_against_brute_force(priced):
    rows = [(65, 1, 8, 0.5), (80, 3, 2, 0)]
    book = priced(f"{TABLES} --model five-factor --mix equity=1 --paths 10000 --term 15", as_file(rows))
    returns = np.zeros((56, 40_000))
    returns[:15] = 1 / alm.make_model("five-factor").simulate(40_000, 14, seed=9).equity
    costs, means = brute_force(rows, 40_000, returns=returns)
    squares = (means - means.mean()) ** 2
    error = squares.std() * (1 / 40_000 + 1 / 5000) ** 0.5  # the book's paths may come in pairs
    assert book["investment_variance"] == pytest.approx(squares.mean(), abs=4 * error)
    assert_spread(book["mortality_std_dev"], costs - means)
    assert_percentile(book, costs)


def test_many_lives_keep_their_skewness(priced, tmp_path):
    (tmp_path / "T.csv").write_text("age,q\n65,0.98\n66,1\n")
    book = priced("--table T.csv --rate 0 --paths 400000", "age,pension,count\n65,1,1000\n")
    assert book["percentile_99_5"] == pytest.approx(
        1000 + binom.ppf(0.995, 1000, 0.02), abs=0.6
    )  # whole lives
    assert book["percentile_99_5"] > book["value"] + norm.ppf(0.995) * book["std_dev"] + 0.5
    assert [row["nominal"] for row in book["cash_flows"]] == pytest.approx([1000, 20])


def test_limits_are_options(priced):
    linked = "--term 11 --inflation-linked --real-rate 0.01"
    option = f"{linked} --rate 0.04 --inflation-volatility 0.02"
    assert priced(f"{option} --cap 0.25")["value"] == pytest.approx(priced(linked)["value"])
    fixed = priced("--term 11 --rate 0.04 --escalation 0.03")
    assert priced(f"{option} --cap 0.03 --floor 0.03")["value"] == pytest.approx(fixed["value"])
    inflation = np.log(1.04 / 1.01) + 0.02 * norm.ppf((np.arange(100_000) + 0.5) / 100_000)
    growth = np.exp(np.clip(inflation, 0, np.log(1.04)).mean()) / 1.04
    assert priced(f"{option} --cap 0.04 --floor 0")["value"] == pytest.approx((growth ** np.arange(11)).sum())


def test_options_are_defaults_and_a_studys_file_is_read(priced):
    terms = "--table soa:833 --rate 0.03 --guarantee 5 --spouse-fraction 0.5 --spouse-younger 3"
    file = "sex,dob,status,pension,retirement_age\nM,1966-01-01,deferred,1,65\nM,1956-01-01,retired,1,65\n"
    singles = [priced(f"{terms} {line}") for line in ("--age 60 --defer 5", "--age 70")]
    assert_rows_are_singles(priced(f"{terms} --year 2026", file), singles, 1e-10, 1e-9)


def test_ids_stay_text(run):
    line = f"{TABLES} --rate 0.04 --real-rate 0.01 --inflation-volatility 0.01 --paths 1000 --out"
    result = run(f"{line} p.xlsx", BOOK)
    assert result.code == 0
    assert "99.5th percentile" in result.out
    sheet = load_workbook("p.xlsx")["Prices"]
    rows = json.loads(run(f"{line} p.csv --json", BOOK).out)["prices"]
    assert list(sheet.values) == [tuple(rows[0]), *(tuple(row.values()) for row in rows)]
    assert (sheet.auto_filter.ref, sheet["F4"].number_format) == ("A1:I4", sheet["F2"].number_format)
    cells = sheet["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("007", "s"), ("=1+1", "s"), ("1e5", "s")]
    assert "would replace" in run(f"{line} book.csv", BOOK).err


def test_a_parameter_file_and_starting_rates(priced, tmp_path):
    basis = "--age 65 --table soa:833 --mix bond=1"
    x0 = alm.make_model("multivariate-ou").x0.tolist()
    text = f'format = 1\nkind = "multivariate-ou"\n[parameters]\nx0 = {[0.08, *x0[1:]]}\n'
    (tmp_path / "fit.toml").write_text(text)
    usual, started = (
        priced(f"{basis} --model multivariate-ou {x}")["value"] for x in ("", "--start bond=0.08")
    )
    assert priced(f"{basis} --parameters fit.toml")["value"] == started < usual


@pytest.mark.parametrize(
    ("line", "book", "said"),
    [
        ("", "age,pension,spouse_fraction\n65,1,0.5\n", "row 2: the spouse has no age"),
        ("", "age,pension,status\n55,1,deferred\n", "no start"),
        ("", "age,pension,escalation\n65,1,3\n", "Write 3% or 0.03"),
        ("", "age,pension,escalaton\n65,1,0.03\n", "Did you mean 'escalation'"),
        ("", "age,pension,cap\n65,1,0.03\n", "needs nominal and real rates"),
        ("--guarantee 5", "age,pension,guarantee_years\n65,1,10\n", "leaves none"),
        ("--cap 0.05", "age,pension\n65,1\n", "leaves none"),
        ("--pool 5", "age,pension\n65,1\n", "for a single annuity"),
        ("--age 65 --cap 0.05", None, "needs --inflation-linked"),
        ("--age 65 --cap 0.05 --inflation-linked --real-rate 0.01", None, "Add --inflation-volatility"),
        ("--age 65 --start r0=0.01", None, "needs --model"),
    ],
)
def test_refusals(run, line, book, said):
    result = run(f"--table soa:833 --rate 0.03 {line}", book)
    assert result.code == 2
    assert said in result.err
