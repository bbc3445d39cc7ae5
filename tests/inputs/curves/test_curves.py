import datetime

import numpy as np
import pytest
from pydantic import ValidationError

from alm._errors import InputError
from alm.inputs.curves._reader import CurveSource, read_curve
from alm.market import Curve, fit_smith_wilson
from tests.inputs.files import curve

DAY = datetime.date(2025, 12, 31)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("term,rate\n10,0.033\n0.5,-0.005\n", {}),
        ("Maturity (years);Spot rate (%)\n0,5;-0,5\n10;3,300\n", {}),
        ("Term (months),rate\n6,-0.5%\n120,3.3%\n", {}),
        ("term,rate\n5.0E-01,-5E-03\n1.0E+01,3.3E-02\n", {}),
        ("6m,-0.005\n10y,0.033\n", {}),
        ("term,rate\n0.5,-0.5\n10,3.3\n", {"unit": "percent"}),
        ("term,EUR,USD\n0.5,-0.005,0.04\n10,0.033,0.04\n", {"column": "EUR"}),
        ("x,USD,EUR\nUFR,3.3,3.3\n0.5,0.04,-0.005\n10,0.04,0.033\n", {"column": "EUR"}),
        ("date,term,rate\n2025-12-30,1,0.01\n2025-12-31,0.5,-0.005\n2025-12-31,10,0.033\n", {"date": DAY}),
        (
            "Date,1 Mo,6 Mo,10 Yr\n12/31/2025,,-0.005,0.033\n12/30/2025,0,0,0\n",
            {"date": DAY, "quotes": "zero"},
        ),
        ("term,0.5,10\nrate,-0.005,0.033\n", {}),
        ("6m,10y\n-0.005,0.033\n", {}),
        ([["term", "rate"], [0.5, -0.005], [10, 0.033]], {}),
    ],
)
def test_layouts(tmp_path, content, options):
    read = curve(tmp_path, content, **options).value
    assert read.terms.tolist() == [0.5, 10]
    assert read.discount([0.5, 10]) == pytest.approx([0.995**-0.5, 1.033**-10])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("term,rate\n1,2.1\n10,3.3", {}, "row 2, rate: '2.1'.*Set unit"),
        ("term,rate\n1,-0.12\n10,0.05", {}, "Set unit"),
        ("term,rate %\n1,0.02\n10,0.05", {}, "Set unit"),
        ("term,rate\n1,2.1", {"unit": "decimal"}, "check `unit`"),
        ("term,rate\n1,2.1%", {"unit": "decimal"}, "% signs"),
        ("term,rate\n1,2.1%\n2,0.03", {}, "no % sign"),
        ("term,rate\n1,0.02\n12m,0.03", {}, "repeats row 2"),
        ("term,rate\n1,0.02\n2,", {}, "row 3.*needs a number"),
        ("term,rate\n1,0.02\n2026,0.02", {}, "0 to 240"),
        ("term,rate\n1,0.02", {"date": DAY}, "does not apply"),
        ("term,rate\n1,0,02\n2,0,03", {}, "more cells than headers"),
        ("term,EUR,USD\n1,0.02,0.03", {}, "Choose from: EUR, USD"),
        ("Forward curve\nterm,rate\n1,0.02", {}, 'quotes = "forward"'),
        ("date,1y,2y\n2025-12-29,0,0\n2025-12-30,0,0", {}, "Choose one"),
        ("date,1y,2y\n2025-12-30,0,0", {"date": DAY}, "nearest is date = 2025-12-30"),
        ("date,1y,2y\n2025-12-30,0,n/a", {}, "row 2, column 3"),
        ("date,1y,2y,3yy\n2025-12-30,0,0,0", {}, "input.csv"),
        ("no,Löptid,rate\n1,5,0.02\n2,10,0.03", {}, "Head theirs 'term'"),
        ("1yy,0.02\n2y,0.03", {}, "'1yy' is not a term"),
    ],
)
def test_unclear_curves(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        curve(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("options", "discount"),
    [({"rate": 0.04}, 0.308319), ({"rate": 4, "unit": "percent", "compounding": "continuous"}, 0.301194)],
)
def test_flat_rates(options, discount):
    assert read_curve(CurveSource(**options), None).value.discount(30) == pytest.approx(discount, abs=5e-7)


def test_a_flat_rate_of_three_asks_for_its_unit():
    with pytest.raises(InputError, match=r"write 0\.03"):
        read_curve(CurveSource(rate=3), None)


@pytest.mark.parametrize("options", [{}, {"rate": 0.03, "file": "a"}, {"rate": 0.03, "sheet": "a"}])
def test_options_that_cannot_apply(options):
    with pytest.raises(ValidationError, match="file"):
        CurveSource(**options)


def published(data, name, **options):
    return read_curve(CurveSource(file=name, **options), data / "curves" / name).value


@pytest.mark.parametrize("unit", [None, "decimal", "percent"])
def test_eiopa(data, unit):
    options = {"sheet": "RFR_spot_no_VA", "column": "Euro", "unit": unit}
    read = published(data, "EIOPA_RFR_20251231_Term_Structures.xlsx", **options)
    assert read.terms.tolist() == list(range(1, 151))
    assert read.zero_rate([1, 10, 30]) == pytest.approx([0.02076, 0.02863, 0.03285])


def test_de_nederlandsche_bank(data):
    read = published(data, "dnb_ufr_zero_rates_20210129.csv")
    assert read.zero_rate([1, 100]) == pytest.approx([-0.00556, 0.01091])


@pytest.mark.parametrize(
    ("kind", "term", "rate"),
    [("Nominal", 1, 0.03847227), ("Real", 2.5, 0.00551434), ("Inflation", 3, 0.03238195)],
)
def test_bank_of_england(data, kind, term, rate):
    options = {"sheet": "4. spot curve", "date": "2025-10-02", "unit": "percent", "compounding": "continuous"}
    read = published(data, f"GLC {kind} daily data current month.xlsx", **options)
    assert read.terms[[0, -1]].tolist() == [1 if kind == "Nominal" else 2.5, 40]
    assert read.zero_rate(term, "continuous") == pytest.approx(rate, abs=5e-9)


TENORS = "Date,6 Mo,1 Yr\n2025-12-31,0.02,0.04\n"
SEMIANNUAL_PAR = (1 - 0.02 / 1.01) / 1.02


@pytest.mark.parametrize(
    ("text", "options", "discount", "warns"),
    [
        (TENORS, {}, SEMIANNUAL_PAR, True),
        (TENORS, {"compounding": "semiannual"}, SEMIANNUAL_PAR, True),
        (TENORS, {"quotes": "par"}, SEMIANNUAL_PAR, False),
        (TENORS, {"quotes": "zero", "compounding": "semiannual"}, 1.02**-2, False),
        ("Spot rates\n" + TENORS, {}, 1 / 1.04, False),
        ("Date,6m,1y\n2025-12-31,0.02,0.04\n", {}, 1 / 1.04, False),
        ("term,par yield\n0.5,0.02\n1,0.04", {"compounding": "semiannual"}, SEMIANNUAL_PAR, True),
        ("term,rate\n0.5,0.02\n1,0.04", {"coupon_frequency": 2}, SEMIANNUAL_PAR, False),
        ("term,par yield\n0.5,0.02\n1,0.04", {"quotes": "zero"}, 1 / 1.04, True),
    ],
)
def test_par_or_zero(tmp_path, text, options, discount, warns):
    read = curve(tmp_path, text, **options)
    assert read.value.discount(1) == pytest.approx(discount)
    assert bool(read.warnings) == warns


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TENORS, {"compounding": "continuous"}, "does not fit"),
        (TENORS, {"compounding": "annual", "coupon_frequency": 2}, "does not fit"),
        (TENORS, {"quotes": "zero", "coupon_frequency": 2}, "applies to par"),
        (TENORS, {"alpha": 0.1}, "without `ufr`"),
        ("term,swap rate\n1,0.02", {}, "how many coupons"),
        ("term,rate\n1,-0.04\n5,-0.03\n10,0.01", {}, "Set unit"),
        ("term,rate\n1,-0.012\n5,0.021\n10,0.074", {}, "near zero"),
        ("term,rate\n1,0.01\n10,0.03\n30,0.09", {}, "near zero"),
        ("term,Qb\n1,0.5\n2,-0.3", {}, "Set both"),
        ("term,Qb\n1,0.5\n2,\n3,1", {"ufr": 0.03, "alpha": 0.1}, "needs a number"),
        ("term,Qb\n1,0.5\n2,-0.3", {"unit": "percent"}, "does not apply"),
    ],
)
def test_what_cannot_be_told_is_asked(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        curve(tmp_path, text, **options)


def test_a_vector_with_its_own_settings(tmp_path):
    heart = 0.1 * 2 - np.exp(-0.1 * 10) * np.sinh(0.1 * 2)
    read = curve(tmp_path, "term,Qb\nUFR,3.3\nalpha,0.1\n2,0.5\n").value
    assert read.discount(10) == pytest.approx(1.033**-10 * (1 + 0.5 * heart))


def test_us_treasury_yields_are_par_yields(data):
    options = {"date": "2025-07-11", "unit": "percent", "compounding": "semiannual"}
    read = published(data, "2025-daily-treasury-rates.csv", **options)
    assert read.discount(0.25) == pytest.approx(1 / (1 + 0.0441 / 4))
    for term, coupon in [(1, 4.09), (2, 3.9), (7, 4.19), (10, 4.43), (20, 4.96), (30, 4.96)]:
        prices = read.discount(np.arange(1, 2 * term + 1) / 2)
        assert coupon / 200 * prices.sum() + prices[-1] == pytest.approx(1, abs=1e-12)


def test_eiopas_later_rates_follow_from_its_first_twenty_and_from_its_vector(data):
    name, euro = "EIOPA_RFR_20251231_Term_Structures.xlsx", {"sheet": "RFR_spot_no_VA", "column": "Euro"}
    years, printed = np.arange(1, 151), published(data, name, **euro)
    rates = printed.zero_rate(years)
    extended = published(data, name, **euro, ufr=0.033, last_liquid_point=20)
    assert extended.zero_rate(years) == pytest.approx(rates, abs=1e-4)
    given = fit_smith_wilson(printed, 0.033, 20, alpha=0.073632)
    assert given.curve().zero_rate(years) == pytest.approx(rates, abs=1e-4)
    options = {"sheet": "SW_Qb_no_VA", "column": "EUR", "ufr": 0.033, "alpha": 0.073632}
    exact = published(data, "EIOPA_RFR_20251231_Qb_SW.xlsx", **options)
    assert exact.zero_rate(years) == pytest.approx(rates, abs=5e-6)
    unrounded = Curve.from_rates(years, exact.zero_rate(years))
    assert fit_smith_wilson(unrounded, 0.033, 20).alpha == pytest.approx(0.073632, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Date,6 Mo,1 Yr,Remarks\n2025-12-31,0.02,0.04,checked\n",
        "1 Yr,6 Mo,Date\n0.04,0.02,2025-12-31\n",
        "Date,6 Mo,1 Yr\n46021,0.03,0.03\n46022,0.02,0.04\n",
    ],
)
def test_dated_rows_as_people_save_them(tmp_path, text):
    assert curve(tmp_path, text, date=DAY).value.discount(1) == pytest.approx(SEMIANNUAL_PAR)
