import datetime

import pytest

from alm._errors import InputError
from alm.inputs.cash_flows._reader import CashFlowFile, read_cash_flows
from tests.inputs.files import flows


@pytest.mark.parametrize(
    ("first", "options", "time"),
    [
        (1, {"timing": "middle"}, 0.5),
        (1, {"timing": "start"}, 0),
        (0, {"timing": "end"}, 1),
        (3, {"timing": "end"}, 3),
        (1, {"timing": "middle", "first_year": 0}, 1.5),
        (2026, {"timing": "middle"}, 0.5),
        (2026, {"timing": "middle", "today": datetime.date(2026, 1, 1)}, 0.5),
        (2026, {"timing": "start", "today": datetime.date(2025, 6, 30)}, 184 / 365),
        (2025, {"timing": "end", "today": datetime.date(2025, 6, 30), "first_year": 2025}, 1),
    ],
)
def test_years_are_placed_against_the_valuation_date(tmp_path, first, options, time):
    read = flows(tmp_path, f"year,nominal\n{first + 1},20\n{first},10\nTotal,30\n", **options).value
    assert read.times == pytest.approx([time, time + 1])
    assert read.nominal.tolist() == [10, 20]


def test_a_timing_column_and_real_payments(tmp_path):
    read = flows(tmp_path, "year,timing,nominal,real\n1,end,10,\n2,start,5,1\n2,Mid,,2\n").value
    assert (read.times.tolist(), read.nominal.tolist(), read.real.tolist()) == ([1, 1.5], [15, 0], [1, 2])


@pytest.mark.parametrize("title", ["In thousands", "£000", "(€m)", "EUR '000"])
def test_amounts_in_other_units_need_a_scale(tmp_path, title):
    text = f"{title}\ntime,nominal\n1,5\n"
    with pytest.raises(InputError, match="scale = 1000"):
        flows(tmp_path, text)
    assert flows(tmp_path, text, scale=1000).value.nominal.tolist() == [5000]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("year,nominal\n1,5", {}, "Set timing"),
        ("time,nominal\n1,5", {"timing": "end"}, "do not apply"),
        ("time,nominal\n1,5", {"date_order": "day-first"}, "does not apply"),
        ("year,nominal\n2025,5", {"timing": "end"}, "before the valuation date"),
        ("year,nominal\n1.5,5", {"timing": "end"}, "not a whole year"),
        ("time,nominal\n2026,5", {}, "over 120 years"),
        ("time,nominal\n1,5\n1,5", {}, "row 3.*repeats row 2"),
        ("time,nominal\n1,5\n2,", {}, "needs an amount"),
        ("time,nominal\n1,5\nAll later years,EUR 70", {}, "row 3"),
        ("time,nominal\n1,-5", {}, "positive amounts"),
        ("time,nominal,raal\n1,5,5", {}, "Did you mean 'real'"),
    ],
)
def test_unclear_cash_flows(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        flows(tmp_path, text, **options)


def test_the_texas_teachers_published_value(data):
    """The Teacher Retirement System of Texas's GASB 67 report for 31 August 2024, at 7%."""
    source = CashFlowFile(
        file="trs", columns={"nominal": "projected_benefit_payments"}, timing="middle", first_year=0
    )
    path = data / "texas-trs" / "gasb67_benefit_payments.csv"
    read = read_cash_flows(source, path, datetime.date(2024, 8, 31)).value
    # Each of the 99 published payments is rounded to a dollar.
    assert read.nominal @ 1.07**-read.times == pytest.approx(302_863_108_132, abs=10)
