import datetime
import re
import tomllib

import numpy as np
import pytest

from alm import InputError
from alm.inputs import CurveSource, read_curve
from tests.inputs.files import curve, write

TERMS, RATES = np.array([1, 2, 5, 10]), np.array([0.02, 0.022, 0.025, 0.03])
PRICES = (1 + RATES) ** -TERMS


def file(top, terms=TERMS, values=RATES):
    return "\n".join([top, *(f"{term},{value:.12g}" for term, value in zip(terms, values, strict=True))])


def advised(message, key):
    """The first setting of `key` that a message gives."""
    return tomllib.loads(re.search(rf'{key} = ("[^"]*"|\[".*"\]|[\d.]*\d)', str(message))[0])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (file("Term,DF", values=PRICES), {}),
        (file("term,rate", values=100 * PRICES), {"quotes": "discount", "unit": "percent"}),
        (file("Term,Rate (bp)", values=1e4 * RATES), {}),
        (file("term,rate", values=1e4 * RATES), {"unit": "bp"}),
        (file("Zero rates (continuously compounded)\nterm,rate", values=np.log1p(RATES)), {}),
        (file("Spot curve, semi-annual compounding\nterm,rate", values=2 * (np.sqrt(1 + RATES) - 1)), {}),
        (file("Maturities in months\nterm,rate", 12 * TERMS), {}),
        (file("Laufzeit (Monate),rate", 12 * TERMS), {}),
        (file("term,rate", 12 * TERMS), {"term_unit": "months"}),
        (file("Tenor,rate\nON,0.019", [f"{term} Jahre" for term in TERMS]), {}),
        (file("Aika,rate", [f"{term} vuotta" for term in TERMS]), {"term_unit": "years"}),
        ("Year,Month,1,2,5,10,Date\n2025,12,0.02,0.022,0.025,0.03,2025-12-31", {}),
    ],
)
def test_one_curve_in_many_forms(tmp_path, content, options):
    reading = curve(tmp_path, content, **options)
    assert reading.value.discount(TERMS) == pytest.approx(PRICES)
    assert not reading.warnings


@pytest.mark.parametrize(
    "top", ["Forward rates implied by the spot curve\nterm,rate", "Spot curve\nterm,fwd"]
)
def test_forward_rates(tmp_path, top):
    content = file(top, range(1, 31), np.arange(20, 50) / 1000)
    with pytest.raises(InputError) as error:
        curve(tmp_path, content)
    read = curve(tmp_path, content, **advised(error.value, "quotes")).value
    assert read.discount(np.arange(1, 31)).sum() == pytest.approx(19.9176, abs=5e-5)


def test_forward_rates_from_term_zero_and_instantaneous(tmp_path):
    content = file("term,rate", [0, 1, 2], [0.01, 0.02, 0.03])
    assert curve(tmp_path, content, quotes="forward").value.discount(3) == pytest.approx(
        1 / 1.01 / 1.02 / 1.03
    )
    read = curve(tmp_path, "Instantaneous\n" + content, quotes="forward", compounding="continuous").value
    assert read.discount(2) == pytest.approx(np.exp(-0.04))


def test_par_yields_derived_from_the_zero_curve(tmp_path):
    content = file(
        "Par yields derived from the zero curve\nterm,rate", range(1, 31), np.arange(20, 50) / 1000
    )
    with pytest.raises(InputError, match="par yields"):
        curve(tmp_path, content)
    read = curve(tmp_path, content, coupon_frequency=1).value
    assert read.discount(np.arange(1, 31)).sum() == pytest.approx(17.2322, abs=5e-5)


def test_discount_factors_under_an_unknown_header(tmp_path):
    content = file("term,Faktor", values=PRICES)
    with pytest.raises(InputError) as error:
        curve(tmp_path, content, column="Faktor")
    read = curve(tmp_path, content, column="Faktor", **advised(error.value, "quotes")).value
    assert read.discount(TERMS) == pytest.approx(PRICES)
    assert "discount factors" in curve(tmp_path, content, column="Faktor", unit="percent").warnings[0]


def test_months_in_an_unknown_language(tmp_path):
    content = file("Kuukautta,rate", 12 * TERMS)
    warnings = curve(tmp_path, content).warnings
    assert "Kuukautta" in warnings[1]
    reading = curve(tmp_path, content, **advised(warnings[0], "term_unit"))
    assert reading.value.discount(TERMS) == pytest.approx(PRICES)
    assert not reading.warnings


def test_an_unknown_title_is_quoted_until_it_is_ignored(tmp_path):
    content = file("Terminsräntor\nterm,rate")
    (warning,) = curve(tmp_path, content).warnings
    assert not curve(tmp_path, content, **advised(warning, "ignore")).warnings


def test_a_stale_curve(tmp_path):
    path, source = write(tmp_path, "date,term,rate\n2020-12-31,1,0.02"), CurveSource(file="input")
    assert "1,826 days before" in read_curve(source, path, datetime.date(2025, 12, 31)).warnings[0]
    assert not read_curve(source, path, datetime.date(2021, 1, 4)).warnings


def test_rounding_that_sets_the_tail(tmp_path):
    terms = np.arange(1, 241) / 12
    rates = 0.02 + 0.02 * (1 - np.exp(-terms / 8))
    exact, rounded = (
        curve(tmp_path, file("term,rate", terms, rates)),
        file("term,rate", terms, rates.round(4)),
    )
    assert not exact.warnings
    (warning,) = curve(tmp_path, rounded).warnings
    assert "6.26%" in warning
    options = advised(warning, "ufr") | advised(warning, "alpha") | advised(warning, "last_liquid_point")
    mended = curve(tmp_path, rounded, **options).value
    assert mended.zero_rate([20, 40]) == pytest.approx(exact.value.zero_rate([20, 40]), abs=5e-4)


def test_rows_with_two_digit_years_are_dates(tmp_path):
    content = "Date,1 Yr,2 Yr\n11/2/24,0.04,0.04\n1/12/24,0.05,0.05"
    reading = curve(tmp_path, content, date="2024-11-02", date_order="month-first", earliest_year=2000)
    assert reading.value.discount(2) == pytest.approx(1.02**-4)
    assert "par yields" in reading.warnings[0]
