import numpy as np
import pandas as pd
import pytest

from liabilities import LiabilityError, MortalityTable, Payment, Spouses, expected_benefits, soa_table
from tests.liabilities.funds import T, annuity, longhand, makeham, one, random_fund, value

UP94 = {"male": soa_table(833), "female": soa_table(832)}
# The Society of Actuaries' Standard Ultimate Life Table (published at 5%) and Illustrative Life Table (6%).
SULT = makeham(0.00022, 2.7e-6, 1.124)
ILT = makeham(0.0007, 0.00005, 10**0.04)


# Each is the sum of at most 36 terms of table T, at 5% under uniform deaths.
@pytest.mark.parametrize(
    ("frequency", "timing", "columns", "expected"),
    [
        (1, "advance", {}, 2.510204),
        (12, "advance", {}, 2.044191),
        (12, "arrears", {}, 1.960857),
        (12, "advance", {"status": "deferred", "retirement_age": 67}, 0.348532),
        (1, "advance", {"status": "active", "retirement_age": 60}, 2.510204),
        (1, "advance", {"status": "pensioner", "retirement_age": 67}, 2.510204),
    ],
)
def test_table_t(frequency, timing, columns, expected):
    assert annuity(T, frequency, timing, **columns) == pytest.approx(expected, abs=5e-7)


def test_a_table_closes_at_its_last_age():
    assert annuity(MortalityTable.from_rates(65, [0.1, 0.2, 0.5]), rate=0) == pytest.approx(1 + 0.9 + 0.72)


def test_last_survivor_keeps_its_last_term():
    flows = expected_benefits(
        one(spouse_fraction=1), {"male": T, "female": T}, Payment(1), spouses=Spouses(age_gap=0)
    )
    assert flows.times.tolist() == [0, 1, 2]
    assert flows.nominal == pytest.approx([1, 1 - 0.1**2, 1 - 0.28**2])
    assert not flows.real.any()


@pytest.mark.parametrize(("age", "published"), [(20, 19.9664), (50, 17.0245), (60, 14.9041), (65, 13.5498)])
def test_standard_ultimate_annuities_due(age, published):
    assert annuity(SULT, age=age) == pytest.approx(published, abs=5e-5)


def test_standard_ultimate_deferred_annuity():
    # The published 10-year pure endowment at 55 times the annuity at 65, within the rounding of both.
    rounding = 5e-6 * 13.5498 + 5e-5 * 0.59342
    assert annuity(SULT, age=55, status="active") == pytest.approx(0.59342 * 13.5498, abs=rounding)


@pytest.mark.parametrize("m", range(2, 13))
def test_frequent_payments_follow_the_uniform_deaths_formula(m):
    i, d = 0.05, 0.05 / 1.05
    i_m, d_m = m * (1.05 ** (1 / m) - 1), m * (1 - 1.05 ** (-1 / m))
    due = (i * d * annuity(SULT, age=80) - (i - i_m)) / (i_m * d_m)
    assert annuity(SULT, m, age=80) == pytest.approx(due, rel=1e-12)
    assert annuity(SULT, m, "arrears", age=80) == pytest.approx(due - 1 / m, rel=1e-12)


@pytest.mark.parametrize(
    ("x", "y", "published"),
    [(40, 40, 13.60357), (47, 57, 10.93105), (61, 71, 7.28853), (78, 88, 3.34060), (95, 105, 1.39571)],
)
def test_illustrative_joint_life_annuities(x, y, published):
    couple = expected_benefits(
        one(age=x, spouse_fraction=1), {"male": ILT, "female": ILT}, Payment(1), spouses=Spouses(x - y)
    )
    joint = annuity(ILT, rate=0.06, age=x) + annuity(ILT, rate=0.06, age=y) - value(couple, 0.06)
    assert joint == pytest.approx(published, abs=5e-6)


@pytest.mark.parametrize(
    "payment", [Payment(), Payment(12, "arrears"), Payment(1), Payment(4, "arrears"), Payment(5)], ids=str
)
def test_a_mixed_fund_against_longhand(payment):
    members, spouses = random_fund(40, seed=1), Spouses(age_gap=2.7, married=0.8)
    flows = expected_benefits(members, UP94, payment, spouses=spouses)
    times, amounts = longhand(members, UP94, payment, spouses)
    assert flows.nominal.sum() == pytest.approx(amounts.sum(), rel=1e-12)
    assert flows.nominal @ flows.times == pytest.approx(amounts @ times, rel=1e-12)
    # Linear interpolation of exp(-delta t) over a step h overstates it by at most (delta h)^2 / 8.
    assert 0 < value(flows) / (amounts @ 1.05**-times) - 1 < (np.log(1.05) / 12) ** 2 / 8


def test_pensions_in_payment_are_exact_at_any_age():
    members = random_fund(30, seed=2).assign(status="pensioner")
    flows = expected_benefits(members, UP94)
    times, amounts = longhand(members, UP94, Payment(), Spouses())
    by_month = np.bincount(np.rint(times * 12).astype(int), amounts)
    assert flows.times == pytest.approx(np.flatnonzero(by_month) / 12)
    assert flows.nominal == pytest.approx(by_month[by_month > 0], rel=1e-9)


def test_a_deferment_of_whole_months_stays_on_its_dates():
    flows = expected_benefits(one(age=64 + 7 / 12, status="active"), UP94, Payment(1))
    assert flows.times == pytest.approx(5 / 12 + np.arange(56), abs=1e-12)


def test_splitting_and_shuffling_rows_changes_nothing():
    grouped = random_fund(200, seed=3)
    single = grouped.loc[grouped.index.repeat(grouped["count"])].drop(columns="count")
    a, b = expected_benefits(grouped, UP94), expected_benefits(single.sample(frac=1, random_state=1), UP94)
    assert a.times.tolist() == b.times.tolist()
    assert a.nominal == pytest.approx(b.nominal, rel=1e-12)


def test_the_fund_retirement_age_serves_rows_without_one():
    own = value(expected_benefits(one(age=40, status="active", retirement_age=67), UP94))
    for members in (one(age=40, status="active"), one(age=40, status="active", retirement_age=None)):
        assert value(expected_benefits(members, UP94, retirement_age=67)) == own


def test_no_spouse_is_assumed_beyond_the_end_of_the_table():
    members = one(sex="female", spouse_fraction=0.5)
    assert value(expected_benefits(members, {"male": T, "female": T}, Payment(1))) == annuity(T)


def test_a_negligible_tail_is_paid_at_120_years_and_a_large_one_refused():
    table = makeham(0.00022, 2.7e-6, 1.124, first_age=0)
    flows = expected_benefits(one(age=0), {"male": table}, Payment(1))
    assert flows.times[-1] == 120
    assert flows.nominal[-1] == pytest.approx(table.survivors(np.arange(120, 131)).sum(), rel=1e-9, abs=0)
    with pytest.raises(LiabilityError, match="more than 120 years"):
        expected_benefits(one(age=0), {"male": MortalityTable.from_rates(0, [0.01] * 140)})


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (one(age=64.5, id="A7"), r"Member A7 is aged 64\.5, outside table 'T', which covers ages 65 to 67"),
        (one(age=68), "row 0 is aged 68, outside table 'T'"),
        (one(status="active", retirement_age=70), "retires at age 70, outside table 'T'"),
        (one(spouse_fraction=0.5), "spouse aged 62, outside table 'T'"),
        (one(age=np.nan), "has no age"),
        (one(sex="M"), "sex 'M'. Use one of male, female"),
        (one(sex=None), "has no sex"),
        (one(status="retired"), "status 'retired'"),
        (one(pension=-1), "pension '-1'"),
        (one(pension=np.inf), "pension 'inf'"),
        (one(count="two"), "count 'two'"),
        (one(spouse_fraction=50), "from 0 to 1"),
        (one().drop(columns="pension"), "lack pension"),
        (one().iloc[:0], "no members"),
        (pd.concat([one(), one()[["age"]]], axis=1), "more than one column 'age'"),
    ],
)
def test_bad_members_are_refused(members, message):
    with pytest.raises(LiabilityError, match=message):
        expected_benefits(members, {"male": T, "female": T})


def test_bad_assumptions_are_refused():
    with pytest.raises(LiabilityError, match=r"no female mortality table.*spouses of male members"):
        expected_benefits(one(spouse_fraction=0.5), {"male": T})
    with pytest.raises(LiabilityError, match="keys male and female"):
        expected_benefits(one(), {"M": T})
    with pytest.raises(LiabilityError, match="retirement_age is nan"):
        expected_benefits(one(), UP94, retirement_age=np.nan)
    with pytest.raises(LiabilityError, match=r"stops at age 70.*table that follows"):
        expected_benefits(one(), {"male": soa_table(1594)})
