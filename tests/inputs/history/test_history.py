import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from alm import InputError
from alm.inputs.history import _columns
from alm.inputs.history._reader import read_history
from alm.inputs.schema import parse
from alm.inputs.schema._calibration import CalibrationSpec

RATES = [0.01, 0.02, 0.04, 0.03, 0.05, 0.02]
MONTHS = [f"2020-{month:02}" for month in range(1, 7)]


def history(folder, frequency, series, **top):
    return read_history(parse(CalibrationSpec, {"frequency": frequency, "series": series, **top}), [folder])


@pytest.fixture
def read(tmp_path):
    """Writes one file and reads its column `v` as the series `name`."""

    def call(dates=MONTHS, values=RATES, frequency="monthly", name="x", top=None, other=None, **keys):
        table = pd.DataFrame({"date": dates, "v": values, "w": other or 1})
        table.to_csv(tmp_path / "h.csv", index=False)
        return history(tmp_path, frequency, {name: {"file": "h.csv", "column": "v", **keys}}, **(top or {}))

    return call


@pytest.mark.parametrize(
    ("dates", "frequency", "expected"),
    [
        (["198712", "198801"], "monthly", ("1987-12", "1988-01")),
        (["1987M12", "1988M1"], "monthly", ("1987-12", "1988-01")),
        (["Dec 1987", "Jan 1988"], "monthly", ("1987-12", "1988-01")),
        (["1987-12-31", "1988-01-29"], "monthly", ("1987-12", "1988-01")),
        (["32142", "32173"], "monthly", ("1987-12", "1988-01")),
        (["19694", "19701"], "quarterly", ("1969Q4", "1970Q1")),
        (["1987-Q4", "1988-Q1"], "quarterly", ("1987Q4", "1988Q1")),
        (["1987-10-01", "1988-01-01"], "quarterly", ("1987Q4", "1988Q1")),
        (["1871", "1872"], "annual", ("1871", "1872")),
        (["19871016", "19871019"], "daily", ("1987-10-16", "1987-10-19")),
    ],
)
def test_dates_in_either_order(read, dates, frequency, expected):
    for order in (1, -1):
        found = read(dates[::order], [0.01, 0.02][::order], frequency).history
        assert found.dates == expected
        assert found.series["x"].tolist() == [0.01, 0.02]
        assert found.step == {"daily": 1 / 252, "monthly": 1 / 12, "quarterly": 0.25, "annual": 1}[frequency]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"aggregate": "last"}, [0.04, 0.02]),
        ({"aggregate": "mean", "transform": "log1p"}, np.log([1 + 0.07 / 3, 1 + 0.1 / 3])),
        ({"aggregate": "sum", "transform": "log1p"}, np.log([1.01 * 1.02 * 1.04, 1.03 * 1.05 * 1.02])),
        ({"aggregate": "sum", "annualise": True, "scale": 2}, [0.56, 0.8]),
        ({"aggregate": "last", "divide_by": "w", "transform": "log"}, np.log([4, 2])),
        ({"aggregate": "last", "minus": "w", "transform": "log1p"}, np.log([1.04 / 1.01, 1.02 / 1.01])),
    ],
)
def test_aggregation_and_transforms(read, keys, expected):
    assert_allclose(read(frequency="quarterly", other=0.01, **keys).history.series["x"], expected)


@pytest.mark.parametrize(
    ("compounding", "price"),
    [
        ("continuous", np.exp(-0.05 / 4)),
        ("annual", 1.05**-0.25),
        ("semiannual", 1.025**-0.5),
        ("simple", 1 / 1.0125),
        ("discount", 1 - 0.05 * 91.25 / 360),
    ],
)
def test_a_yield_keeps_its_price(read, compounding, price):
    found = read(values=5, name="nominal_0.25y", unit="percent", compounding=compounding).history
    assert_allclose(np.exp(-0.25 * found.series["nominal_0.25y"]), price)


def test_percent_signs_are_divided_once(read):
    for keys in ({}, {"unit": "percent"}):
        assert_allclose(
            read(values=[f"{100 * rate:g}%" for rate in RATES], **keys).history.series["x"], RATES
        )


def test_a_log_change_reaches_back_before_the_start(read):
    found = read(transform="log-change", top={"start": "2020Q2"}).history
    assert found.dates == ("2020-04", "2020-05", "2020-06")
    assert_allclose(found.series["x"], np.log([3 / 4, 5 / 3, 2 / 5]))
    assert read(transform="log-change").history.dates[0] == "2020-02"


def test_a_gap_is_refused_or_reported(read):
    values = [0.01, 0.02, ".", 0.03, 0.05, 0.02]
    with pytest.raises(InputError, match=r"lacks 1 of 6 dates: 2020-03\. Gaps are never filled"):
        read(values=values)
    found = read(values=values, transform="log-change", gaps="allow")
    assert np.isnan(found.history.series["x"]).tolist() == [False, True, True, False, False]
    assert "2020-03 to 2020-04" in found.warnings[0]


def test_an_incomplete_period_is_a_gap(read):
    keys = {
        "values": [0.01, "", 0.04, 0.03, 0.05, 0.02],
        "frequency": "quarterly",
        "top": {"start": "2020Q1"},
    }
    for how in ("mean", "sum"):
        with pytest.raises(InputError, match="lacks 1 of 2 dates: 2020Q1"):
            read(**keys, aggregate=how)
    assert "gap in its file at 2020-02" in read(**keys, aggregate="last").warnings[0]


def test_holidays_are_not_gaps_but_longer_holes_and_cut_months_are(read):
    days = pd.bdate_range("2020-01-02", "2020-04-24").strftime("%Y-%m-%d")
    values = ["." if day == "2020-01-20" or "2020-02-10" <= day <= "2020-02-14" else 0.02 for day in days]
    monthly = read(days, values, aggregate="mean", gaps="allow", top={"end": "2020-04"})
    assert_allclose(monthly.history.series["x"], [0.02, np.nan, 0.02, np.nan])
    assert read(days, values, aggregate="last").history.dates == ("2020-01", "2020-02", "2020-03")
    daily = read(days, values, "daily", gaps="allow")
    assert len(daily.history.dates) == len(days) - 1
    assert daily.sources[0].gaps == "2020-02-10 to 2020-02-14"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dates": [*MONTHS[:5], "2020-02"]}, "row 7, date: '2020-02' repeats row 3"),
        ({"values": [*RATES[:5], "high"]}, "row 7, v: 'high' is not a number"),
        ({"values": 4.5}, 'unit looks wrong.*unit = "percent"'),
        ({"values": 0.25, "name": "inflation", "transform": "log1p"}, "unit looks wrong"),
        ({"values": 0.4, "name": "real_5y", "compounding": "annual"}, "unit looks wrong"),
        ({"values": 4.5, "transform": "log1p", "scale": 0.01}, "unit looks wrong"),
        ({"unit": "percent"}, 'unit looks wrong.*unit = "decimal"'),
        ({"unit": "percent", "name": "equity", "transform": "log1p"}, "unit looks wrong"),
        ({"values": [*RATES[:5], 0], "transform": "log"}, "value at 2020-06 is 0"),
        ({"frequency": "daily"}, "monthly rows, too few for a daily fit"),
        ({"frequency": "quarterly"}, "Set aggregate"),
        ({"aggregate": "mean"}, "'aggregate' has no effect"),
        ({"column": "vv"}, "no column 'vv'. Did you mean 'v'"),
        ({"file": "other.csv"}, "no file 'other.csv'.*--data"),
        ({"colum": "v"}, "Unknown key 'colum'"),
        ({"name": "equity"}, "Say what the column holds"),
        ({"name": "equity", "transform": "none", "annualise": True}, "Remove 'annualise'"),
        ({"name": "nominal_5y"}, "needs 'compounding'"),
        ({"terms": [1]}, "'terms' and the names"),
        ({"transform": "log-change", "unit": "percent"}, "'unit' has no effect"),
        ({"top": {"start": 2019}}, "start is 2019, but the files cover 2020-01 to 2020-06"),
        ({"top": {"start": "2020-05", "end": "2020-02"}}, "fewer than two dates"),
        ({"top": {"end": "June"}}, "end is 'June'"),
    ],
)
def test_refusals(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


def test_common_days_lose_no_return(tmp_path):
    (tmp_path / "d.csv").write_text(
        "date,r,y\n2020-10-09,0.01,0.05\n2020-10-12,0.02,.\n2020-10-13,-0.04,0.06\n2020-10-14,0.01,0.07\n"
    )
    series = {
        "equity": {"file": "d.csv", "column": "r", "transform": "log1p"},
        "bond": {"file": "d.csv", "column": "y"},
    }
    with pytest.raises(InputError, match=r"2020-10-12.*common_days"):
        history(tmp_path, "daily", series)
    found = history(tmp_path, "daily", series, common_days=True)
    assert_allclose(found.history.series["equity"], np.log([1.01, 1.02 * 0.96, 1.01]))
    assert_allclose(found.history.series["bond"], [0.05, 0.06, 0.07])
    assert "leaves out 1 day" in found.warnings[0]


def test_an_odd_size_can_be_confirmed(read):
    assert_allclose(read(values=4.5, check_unit=False).history.series["x"], 4.5)


def test_many_yields_from_one_reading_of_a_file(tmp_path, monkeypatch):
    (tmp_path / "y.csv").write_text("Yields\nwhen,Y01,Y10,R5\n2001,1,2,\n2002,3,4,1\n2003,5,6,2\n")
    opened, read_grid = [], _columns.read_grid
    monkeypatch.setattr(_columns, "read_grid", lambda *given: opened.append(1) or read_grid(*given))
    keys = {"file": "y.csv", "unit": "percent", "compounding": "continuous"}
    with pytest.raises(InputError, match="Set `date_column`"):
        history(tmp_path, "annual", {"real_5y": {**keys, "column": "R5"}})
    keys["date_column"] = "when"
    series = {
        "nominal": {**keys, "column": "Y##", "terms": [10, 1]},
        "real": {**keys, "column": "R#", "terms": [5], "gaps": "allow"},
    }
    found = history(tmp_path, "annual", series).history
    assert len(opened) == 2  # once for each of the two histories
    assert_allclose(found.yields("nominal")[1], [[0.01, 0.02], [0.03, 0.04], [0.05, 0.06]])
    assert_allclose(found.series["real_5y"], [np.nan, 0.01, 0.02])


def test_yearly_means_of_daily_rates_give_the_known_coefficients(data):
    keys = {"unit": "percent", "aggregate": "mean", "transform": "log1p"}
    series = {name: {"file": f"{name}.csv", "column": name, **keys} for name in ("DGS10", "DTB3")}
    found = history(data / "history", "annual", series, start=1974, end=2007).history.series
    slopes = [np.polyfit(values[:-1], values[1:], 1)[0] for values in found.values()]
    assert_allclose(slopes, [0.9325, 0.8528], atol=5e-5)


def test_the_missing_price_index_of_october_2025_is_a_gap(data):
    series = {"inflation": {"file": "CPIAUCSL_recent.csv", "column": "CPIAUCSL", "transform": "log-change"}}
    with pytest.raises(InputError, match="2025-10 to 2025-11"):
        history(data / "history", "monthly", series)


def test_a_price_index_with_three_decimals_throughout(data):
    series = {"inflation": {"file": "CPIAUCNS.csv", "column": "CPIAUCNS", "transform": "log-change"}}
    found = history(data / "history", "monthly", series).history
    assert found.series["inflation"].sum() == pytest.approx(np.log(323.048 / 9.8))


def test_the_quarterly_and_annual_sheets_agree(data):
    keys = {"file": "Data2024.xlsx", "column": "ret", "transform": "log1p"}
    series = {"a": {**keys, "sheet": "Annual"}, "q": {**keys, "sheet": "Quarterly", "aggregate": "sum"}}
    found = history(data / "history", "annual", series).history
    assert (found.dates[0], found.dates[-1]) == ("1926", "2024")
    assert_allclose(found.series["q"], found.series["a"], atol=1e-9)


def test_the_federal_reserves_zero_yields(data):
    name = "gsw_nominal_tips_monthly_avg.csv"
    keys = {"file": name, "unit": "percent", "compounding": "continuous"}
    series = {"nominal_10y": {**keys, "column": "SVENY10"}, "real_10y": {**keys, "column": "TIPSY10"}}
    found = history(data / "history", "monthly", series).history
    expected = pd.read_csv(data / "history" / name)[["SVENY10", "TIPSY10"]].dropna() / 100
    assert found.dates[0] == "1999-01"
    assert_allclose(np.column_stack(list(found.series.values())), expected)
