import numpy as np
import pandas as pd
import pytest

from alm import InputError
from alm.inputs.history._reader import read_history
from alm.inputs.schema import CalibrationSpec, parse

MONTHS = pd.period_range("2000-01", periods=24, freq="M")
RETURNS = np.round(4 * np.sin(2.0 * np.arange(1, 25)), 2)


@pytest.fixture
def read(tmp_path):
    def call(values=RETURNS, dates=MONTHS, top="date,v", end="", name="x", frequency="monthly", **keys):
        rows = [f"{date},{value}" for date, value in zip(dates, values, strict=True)]
        (tmp_path / "h.csv").write_text("\n".join([top, *rows, end]), encoding="utf-8")
        series = {name: {"file": "h.csv", "column": "v", "unit": "percent", **keys}}
        return read_history(parse(CalibrationSpec, {"frequency": frequency, "series": series}), [tmp_path])

    return call


@pytest.mark.parametrize(
    "layout",
    [
        {"dates": [float(month.strftime("%Y.%m")) for month in MONTHS]},
        {"dates": [f"{month.year}.{month.month}" for month in MONTHS]},
        {"dates": MONTHS.strftime("%Y%m"), "top": ",v", "end": "\nAnnual Factors:\n,v\n2000,5\n2001,6"},
        {"top": "Price,v\nTicker,SPY\nDate,"},
        {"top": "Price,v\nTicker,SPY\nDate,", "column": "v SPY"},
        {"top": ",Stock\n,return\nDate,v"},
    ],
)
def test_published_layouts(read, layout):
    history = read(**layout).history
    assert history.dates == tuple(map(str, MONTHS))
    assert history.series["x"] == pytest.approx(RETURNS / 100)


def test_weekly_rows_dated_sunday(read):
    days = pd.date_range("2020-01-05", "2021-01-31", freq="W-SUN")
    history = read(days.month, days.date, aggregate="mean").history
    assert history.series["x"] == pytest.approx(np.r_[1:13, 1] / 100)


@pytest.mark.parametrize("code", [-99.99, -9999, 999])
def test_a_code_for_a_missing_value(read, code):
    values = np.where(np.arange(24) == 5, code, RETURNS)
    with pytest.raises(InputError, match=rf"2000-06.*missing = \[{code}\]"):
        read(values, name="equity", transform="log1p")
    series = read(values, missing=[code], gaps="allow").history.series["x"]
    assert series == pytest.approx(np.where(values == code, np.nan, RETURNS / 100), nan_ok=True)


def test_zeros_and_lone_values_are_warned_of(read):
    yields = np.r_[4 + RETURNS[:12] / 10, np.zeros(12)]
    assert "2001-01 to 2001-12" in read(yields, name="nominal_10y", compounding="annual").warnings[0]
    assert len(read(yields, name="nominal_10y", compounding="annual", missing=[0]).history.dates) == 12
    assert "-77 at 2001-12" in read(np.r_[RETURNS[:-1], -77]).warnings[0]
    assert not read().warnings


def test_inflation_over_twelve_months_in_monthly_rows(read):
    yearly, keys = 2.5 + np.sin(np.arange(24) / 5), {"name": "inflation", "transform": "log1p"}
    with pytest.raises(InputError, match="over 12 months"):
        read(yearly, **keys)
    series = read(yearly, frequency="annual", aggregate="last", **keys).history.series["inflation"]
    assert series == pytest.approx(np.log1p(yearly[[11, 23]] / 100))
    assert not read(yearly / 12, **keys).warnings
