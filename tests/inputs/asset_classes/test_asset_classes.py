import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from alm import InputError
from alm.inputs.asset_classes import AssetClassFile, read_asset_classes

TABLE = "class,return,volatility\nEquity,7.5,16\nBonds,3,5\nProperty,6,12\n"
MATRIX = ",Equity,Bonds,Property\nEquity,1,-0.1,0.6\nBonds,-0.1,1,0.25\nProperty,0.6,0.25,1\n"
CORRELATIONS = np.array([[1, -0.1, 0.6], [-0.1, 1, 0.25], [0.6, 0.25, 1]])
KEYS = {"returns": "arithmetic", "equity": "Equity"}


@pytest.fixture
def read(tmp_path):
    def read(table=TABLE, matrix=MATRIX, **keys):
        (tmp_path / "classes.csv").write_text(table, encoding="utf-8")
        if matrix:
            (tmp_path / "matrix.csv").write_text(matrix, encoding="utf-8")
            keys["correlations"] = "matrix.csv"
        return read_asset_classes(AssetClassFile(file="classes.csv", **KEYS | keys), tmp_path.joinpath)

    return read


def assert_is_the_sample(reading):
    classes = reading.value
    assert classes.names == ("Equity", "Bonds", "Property")
    assert classes.returns == pytest.approx([0.075, 0.03, 0.06])
    assert classes.volatilities == pytest.approx([0.16, 0.05, 0.12])
    assert classes.correlations == pytest.approx(CORRELATIONS)
    assert (classes.repair, reading.warnings) == (0, ())


def with_column(header, *cells):
    return "".join(f"{a},{b}\n" for a, b in zip(TABLE.splitlines(), (header, *cells), strict=True))


def matrix_of(names, values):
    return pd.DataFrame(values, names, names).to_csv()


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        "Asset,Expected return,Std dev\nEquity,0.075,0.16\nBonds,0.03,0.05\nProperty,0.06,0.12\n",
        "Asset class;Return (%);Risk (%)\nEquity;7,5;16,0\nBonds;3,0;5,0\nProperty;6,0;12,0\n",
        ",Return,Vol\nEquity,7.5%,16%\nBonds,3,5\nProperty*,6,12\n",
        "class,return,volatility\n1. Equity,7.5%,16%\n2. Bonds,3%,5%\n3. Property¹,6%,12%\n",
        "Returns and volatility\n\nAsset class,Return,Volatility\nEquities\nEquity,7.5,16\n\nOther,,\n"
        "Bonds,3,5\nProperty,6,12\n\nSource: our survey, 2025\n* Before fees\n",
        "Asset class,Expected return,Volatility\n,(%),(%)\nEquity,7.5,16\nBonds,3,5\nProperty,6,12\n",
        "Group,Asset class,Return,Volatility\nGrowth,Equity,7.5,16\nOther,Bonds,3,5\n,Property,6,12\n",
    ],
)
def test_tables_as_they_are_published(read, table):
    assert_is_the_sample(read(table))


@pytest.mark.parametrize(
    "matrix",
    [
        ",Equity,Bonds,Property\nEquity,1\nBonds,(0.10),1\nProperty,0.6,0.25,1\n",
        ",Equity,Bonds,Property\nEquity,100,\u221210,60\nBonds,,100,25\nProperty,,,100\n",
        ",Equity,Bonds\nBonds,(10%),\nProperty,60%,25%\n",
        ",Bonds,Property\nEquity,-10,60\nBonds,-,25\n",
        "Title\n,PROPERTY,equity,Bonds\nBonds,.25,-.1,1\nProperty,1,.6,.25\nEquity,.6,1,-.1\nNote: ours\n",
        ",1,2,3\n1,1\n2,-0.1,1\n3,0.6,0.25,1\n",
        ",(3),(1),(2)\n(2),25,-10,100\n(1),60,100,-10\n(3),100,60,25\n",
        ",(1),(2),(3)\n(1) Property,1\n(2) Equity,0.6,1\n(3) Bonds,0.25,-0.1,1\n",
        "No,Class,1,2,3\n1,Property,1\n2,Equity,0.6,1\n3,Bonds,0.25,-0.1,1\n",
        "Class,No,1,2,3\nProperty,1,1\nEquity,2,0.6,1\nBonds,3,0.25,-0.1,1\n",
        ",1,2,3\nProperty,,,\nEquity,0.6,,\nBonds,0.25,-0.1,\n",
        ",1,2\n2,-0.1\n3,0.6,0.25\n",
        ",Equity,Bonds,Property\nEquities\nEquity,1\nBonds\nBonds,-0.1,1\nProperty,0.6,0.25,1\n",
    ],
)
def test_matrices_as_they_are_published(read, matrix):
    assert_is_the_sample(read(matrix=matrix))


@pytest.mark.parametrize(
    "sheet",
    [
        f"{TABLE}\nCorrelations\n{MATRIX}",
        f"{TABLE}{MATRIX}",
        f"{MATRIX}\n{TABLE}",
        f"{TABLE}\n,1,2,3\n1,1\n2,-0.1,1\n3,0.6,0.25,1\n",
        "class,return,vol,Equity,Bonds,Property\nEquity,7.5,16,1\nBonds,3,5,-0.1,1\nProperty,6,12,0.6,0.25,1\n",
        ",,,,Correlations\n#,class,return,vol,1,2,3\n1,Equity,7.5,16,1\n2,Bonds,3,5,-0.1,1\n"
        "3,Property,6,12,0.6,0.25,1\n",
        "class,return,vol,,class,Bonds,Equity,Property\nEquity,7.5,16,,Property,0.25,0.6,1\n"
        "Bonds,3,5,,Bonds,1,-0.1,0.25\nProperty,6,12,,Equity,-0.1,1,0.6\n",
        ",,,Equity,Bonds,Property\nclass,return,vol\nEquity,7.5,16,1\nBonds,3,5,-0.1,1\n"
        "Property,6,12,0.6,0.25,1\n",
        "class,return,vol,Correlations,,\n,%,%,1,2,3\nEquity,7.5,16,1\nBonds,3,5,-0.1,1\n"
        "Property,6,12,0.6,0.25,1\n",
    ],
)
def test_the_matrix_in_the_same_sheet(read, sheet):
    assert_is_the_sample(read(sheet, None))


def test_classes_beside_the_table_that_are_named_like_its_columns(read):
    names = ("Equity", "Absolute return", "Low vol")
    rows = "Equity,7.5,16,1\nAbsolute return,3,5,-0.1,1\nLow vol,6,12,0.6,0.25,1\n"
    classes = read(f"class,return,vol,{','.join(names)}\n{rows}", None).value
    assert classes.names == names
    assert classes.correlations == pytest.approx(CORRELATIONS)


def test_numbers_follow_the_tables_numbering_and_not_its_ranking(read):
    table = "{},class,return,vol\n2,Equity,7.5,16\n3,Bonds,3,5\n1,Property,6,12\n"
    assert_is_the_sample(read(table.format("No."), ",1,2\n2,0.6\n3,0.25,-0.1\n"))
    assert_is_the_sample(read(table.format("Rank"), ",1,2\n2,-0.1\n3,0.6,0.25\n"))


def test_accents_are_stored_as_they_are_typed(read):
    table, matrix = TABLE.replace("Bonds", "Cre\u0301dit"), MATRIX.replace("Bonds", "Credit")
    assert read(table, matrix, durations={"Cr\u00e9dit": 5}).value.names[1] == "Cr\u00e9dit"


def test_names_keep_their_own_numbers_and_signs(read):
    names = ("Equity", "10 year gilts", "Gilts <5y", "Gilts >5y")
    table = "class,return,vol\n" + "".join(f"{name},5,10\n" for name in names)
    assert read(table, matrix_of(names, np.eye(4))).value.names == names


def test_a_workbook_with_percent_formats_and_the_matrix_on_another_sheet(tmp_path):
    book = Workbook()
    rows = [["Equity", 0.075, 0.16, 0.0025], ["Bonds", 0.03, 0.05], ["Property", 0.06, 0.12, 0.01]]
    for row in [["Assumptions"], ["Asset class", "Return", "Volatility", "Fee"], *rows]:
        book.active.append(row)
    other = book.create_sheet("Matrix")
    other.append([None, "Equity", "Bonds", "Property"])
    for row, values in zip(rows, CORRELATIONS.tolist(), strict=True):
        other.append([row[0], *values])
    for cells in (*book.active["B3:D5"], *other["B2:D4"]):
        for cell in cells:
            cell.number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    section = AssetClassFile(file="a.xlsx", sheet="Sheet", correlations={"sheet": "Matrix"}, **KEYS)
    reading = read_asset_classes(section, tmp_path.joinpath)
    assert_is_the_sample(reading)
    assert reading.value.fees == pytest.approx([0.0025, 0, 0.01])


@pytest.mark.parametrize(
    ("column", "keys"),
    [
        (("Fee", 0.25, "-", 1), {}),
        (("Fees (bps)", 25, "", 100), {}),
        (("fee", "0.25%", 0, "1%"), {}),
        (("fee", 25, 0, 100), {"unit": {"fee": "bp"}}),
        (("fee", 0.0025, 0, 0.01), {"unit": {"fee": "decimal"}}),
    ],
)
def test_fees(read, column, keys):
    assert read(with_column(*column), **keys).value.fees == pytest.approx([0.0025, 0, 0.01])


def test_a_row_that_is_no_investment(read):
    matrix = ",Equity,Inflation,Bonds\nInflation,0.1\nBonds,-0.1,0\nProperty,0.6,0.2,0.25\n"
    assert_is_the_sample(read(f"{TABLE}Inflation,2.5,\n", matrix, leave_out=["Inflation"]))
    assert_is_the_sample(read(TABLE, matrix, leave_out=["Inflation"]))
    assert "leave_out" in read(f"{TABLE}Inflation,2.5,1.5\n", matrix).warnings[0]


def test_a_header_on_two_rows_is_chosen_by_both(read):
    table = "Asset,Return,,Vol\n,Geometric,Arithmetic,\nEquity,6,7.5,16\nBonds,2,3,5\nProperty,5,6,12\n"
    with pytest.raises(InputError, match="'Return Geometric', 'Return Arithmetic' could each"):
        read(table)
    assert_is_the_sample(read(table, columns={"return": "Return Arithmetic"}))


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (with_column("Geometric return", 6, 2, 5), {}, "could each be `return`"),
        (TABLE.replace("return", "Compound return"), {}, "says that the returns are geometric"),
        (TABLE.replace("return", "arith"), {"returns": "geometric"}, "are arithmetic"),
        (TABLE.replace("return", "Real return"), {}, "real returns"),
        (TABLE.replace("return", "20-year return"), {}, "Set years = 20"),
        (TABLE, {"equity": "Equities"}, "Did you mean 'Equity'"),
        (TABLE, {"durations": {"Bond": 6}}, "`durations` names 'Bond'.*'Bonds'"),
        (TABLE, {"leave_out": ["Gold"]}, "neither the table nor the matrix"),
        (TABLE, {"unit": "decimal"}, "volatility of 1600%"),
        (TABLE, {"unit": {"fee": "bp"}}, "no effect on fee"),
        (TABLE.replace(",16", ",0"), {}, "equity class.*volatility of 0.00%"),
        (TABLE.replace(",3,", ",,"), {}, "row 3, return.*needs a number"),
        (TABLE.replace("7.5", "7,5"), {}, "more cells than headers in row 2"),
        (TABLE.replace(",3,", ",3%,"), {}, "unit of 'return' cannot be told"),
        (TABLE + "bonds,4,6\n", {}, "repeats row 3"),
        ("class,return,vol\nEquity,0.075,16\nBonds,0.03,5\nProperty,0.06,12\n", {}, "cannot be told"),
        ("class,return %,vol\nEquity,0.075,16\nBonds,0.03,5\nProperty,0.06,12\n", {}, "Every return"),
        (with_column("fee", 0.0025, 0, 0.01), {}, "unit of 'fee' cannot be told"),
        (with_column("fee", 5, 8, 10), {}, "unit of 'fee' cannot be told"),
        (TABLE + "".join(f"Fund {i},5,9\n" for i in range(48)), {}, "51 classes"),
    ],
)
def test_tables_that_are_refused(read, table, keys, message):
    with pytest.raises(InputError, match=message):
        read(table, **keys)


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (TABLE.replace(",6,", ",0.06,"), {}, "row 4, return: '0.06' is read as a return of 0.06%"),
        (f"Geometric returns\n{TABLE}", {}, "title speaks of geometric"),
        (TABLE.replace("return", "return_20y"), {"years": 10}, "speaks of 20 years"),
        (with_column("fee", 0.2, 0, 1).replace("return", "Net return"), {}, "counts them twice"),
        (with_column("fee", 0.2, 0, 5), {}, "fee of 5.00%"),
    ],
)
def test_tables_that_bring_a_warning(read, table, keys, message):
    (warning,) = read(table, **keys).warnings
    assert message in warning


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (MATRIX.replace("0.6\n", "0.5\n"), "not symmetric.*'0.5' in cell D2, but '0.6' in cell B4"),
        (MATRIX.replace("Property\n", "Proprety\n"), "cell D1: 'Proprety'.*Did you mean 'Property'"),
        (MATRIX.replace("\nBonds", "\nGold"), "cell A3: 'Gold' is not a class"),
        (MATRIX.replace("\nBonds", "\nEquity"), "cell A3: 'Equity' repeats cell A2"),
        (",Equity,Bonds\nEquity,1,0\nBonds,0,1\n", "lack 'Property'"),
        (MATRIX.replace("0.25", ""), "missing.*'Bonds' with 'Property'"),
        (MATRIX.replace("0.25", "2.5"), "'2.5' in cell C4 is outside"),
        (MATRIX.replace("0.25", "high"), "row 4, column C: 'high'"),
        (MATRIX.replace(",1,", ",0.9,"), "cell B2 is 'Equity' with itself"),
        (",Equity,Bonds\nBonds,-10\nProperty,60,0.25\n", "cell C3 is a decimal among percentages"),
        (f"{MATRIX}\n{MATRIX}", "two matrices"),
        ("1,-0.1,0.6\n-0.1,1,0.25\n0.6,0.25,1\n", "no matrix of correlations"),
        (None, "no matrix of correlations"),
    ],
)
def test_matrices_that_are_refused(read, matrix, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        read(matrix=matrix)


@pytest.mark.parametrize(
    "keys",
    [
        {"cash": "Equity"},
        {"durations": {"Equity": 5}},
        {"cash": "Bonds", "real_durations": {"Bonds": 5}},
        {"durations": {"Bonds": 5}, "real_durations": {"Bonds": 5}},
        {"leave_out": ["Equity"]},
    ],
)
def test_a_class_plays_one_part(keys):
    with pytest.raises(ValueError, match="contradict"):
        AssetClassFile(file="a.csv", **KEYS | keys)


@pytest.mark.parametrize("size", [8, 50])
def test_rounding_is_repaired_and_a_wrong_sign_is_found(read, size):
    factors = np.random.default_rng(size).normal(size=(size, 3))
    factors[2] = factors[1] + 0.2
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    printed = (factors @ factors.T).round(2)
    names = ["Equity", *(f"Fund {i}" for i in range(1, size))]
    table = "class,return,vol\n" + "".join(f"{name},5,10\n" for name in names)
    reading = read(table, matrix_of(names, printed))
    change = np.abs(reading.value.correlations - printed)
    i, j = np.unravel_index(change.argmax(), change.shape)
    assert np.linalg.eigvalsh(printed)[0] < 0 <= np.linalg.eigvalsh(reading.value.correlations)[0]
    assert reading.value.repair == change.max()
    assert f"{change.max():.2g}: '{names[i]}' with '{names[j]}'" in " ".join(reading.notes + reading.warnings)

    printed[1, 2] = printed[2, 1] = -printed[1, 2]
    with pytest.raises(InputError, match=r"changes most:\n  'Fund 1' with 'Fund 2', .* in cell C4"):
        read(table, matrix_of(names, printed))


def test_the_limit_of_rounding_is_half_the_last_digit(read):
    """With two correlations of r, the third is at least 2 r^2 - 1: 0.602 for r = 0.895."""
    matrix = ",Equity,Bonds\nBonds,0.90\nProperty,0.90,{}\n"
    assert read(matrix=matrix.format("0.60")).value.repair > 0
    with pytest.raises(InputError, match="cannot all hold"):
        read(matrix=matrix.format("0.59"))


def test_horizons_survey_gives_its_sample_portfolio(data):
    folder = data / "assumptions"
    section = AssetClassFile(
        file="horizon_2017_assets.csv",
        correlations="horizon_2017_corr.csv",
        columns={"class": "asset", "return": "arith_10y", "volatility": "std_dev"},
        returns="arithmetic",
        equity="US Equity - Large Cap",
    )
    classes = read_asset_classes(section, folder.joinpath).value
    published = pd.read_csv(folder / section.file)
    risks = published["exhibit13_weight"].to_numpy() * classes.volatilities
    assert classes.returns == pytest.approx(published["arith_10y"])
    assert (classes.correlations == pd.read_csv(folder / "horizon_2017_corr.csv", index_col=0)).all(axis=None)
    # The survey prints 10.50%, and its correlations to 0.01: each is off by a uniform error of that width.
    error = np.hypot(0.01 * np.linalg.norm(np.triu(np.outer(risks, risks), 1)) / 0.105, 0.0001) / np.sqrt(12)
    assert np.sqrt(risks @ classes.correlations @ risks) == pytest.approx(0.105, abs=3 * error)
    with pytest.raises(InputError, match="'arith_10y', 'geom_10y', 'arith_20y', 'geom_20y' could each"):
        read_asset_classes(section.model_copy(update={"columns": {}}), folder.joinpath)
