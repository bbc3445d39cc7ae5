import numpy as np
import pytest

from liabilities import (
    Accrual,
    Entrants,
    LiabilityError,
    MortalityTable,
    Payment,
    Spouses,
    expected_benefits,
    future_accrual,
)
from tests.liabilities.cohorts import EMPLOYED, RETIRED, Person, improved, wait
from tests.liabilities.funds import one, random_fund

# Of 1 alive at 63, 0.9 reach 64, 0.72 reach 65 and 0.36 reach 66.
SHORT = dict.fromkeys(["male", "female"], MortalityTable.from_rates(63, [0.1, 0.2, 0.5, 1.0]))


def active(**columns):
    return one(**{"age": 63, "status": "active", "salary": 1000.0} | columns)


def workforce(rows, seed):
    members = random_fund(rows, seed)
    return members.assign(age=members["age"].clip(lower=22.4), salary=20_000 + members["pension"])


def test_a_career_by_hand():
    result = future_accrual(active(count=10), SHORT, Accrual(0.02, 0.1, 0.25), 3, Payment(1))
    assert result.times.tolist() == [0, 1, 2, 3]
    assert result.actives == pytest.approx([10, 10 * 0.9 * 0.75, 0])
    assert result.payroll == pytest.approx([10_000, 6.75 * 1100, 0])
    # Year 0 earns 200 a year. Year 1 earns 2% of 7,425, and 0.8 and 0.4 of those who earn it are paid.
    assert result.benefits == pytest.approx(np.array([[0, 0, 144, 72], [0, 0, 118.8, 59.4], [0, 0, 0, 0]]))


def test_a_spouse_has_only_what_was_earned_before_the_death():
    result = future_accrual(
        active(spouse_fraction=0.5), SHORT, Accrual(0.1), 2, Payment(1), spouses=Spouses(0)
    )
    assert result.benefits[0] == pytest.approx(
        [0, 50 * 0.1 * 0.9, 72 + 50 * 0.28 * 0.72, 36 + 50 * 0.64 * 0.36]
    )
    assert result.benefits[1] == pytest.approx([0, 0, 72 + 50 * 0.18 * 0.72, 36 + 50 * 0.54 * 0.36])


def test_the_last_year_is_pro_rata():
    result = future_accrual(active(retirement_age=64.25), SHORT, Accrual(0.02), 3, Payment(1))
    assert result.payroll == pytest.approx([1000, 0.9 * 250, 0])
    # 5 a year is paid at 1.25, 2.25 and 3.25 to 0.855, 0.63 and 0.27; a quarter of each is booked a year on.
    paid = 5 * np.array([0, 0.855, 0.63, 0.27, 0])
    assert result.benefits[1] == pytest.approx(0.75 * paid + 0.25 * np.roll(paid, 1))


def test_entrants_keep_the_number_level_by_hand():
    accrual = Accrual(0.02, 0.1, entrants=Entrants(None, age=63, salary=500))
    result = future_accrual(active(count=10), SHORT, accrual, 3, Payment(1))
    assert result.actives == pytest.approx([10, 10, 10])
    # One joins in year 1. In year 2, 0.9 of that one is left and 9.1 join.
    assert result.payroll == pytest.approx([10_000, (9 * 1000 + 500) * 1.1, 10 * 500 * 1.21])
    assert result.benefits[2] == pytest.approx(
        12.1 * np.array([0, 0, 0, 0.72, 0.36 + 9.1 * 0.72, 9.1 * 0.36])
    )


@pytest.mark.parametrize("payment", [Payment(), Payment(4, "arrears"), Payment(1)], ids=str)
def test_against_each_member_and_year_alone(payment):
    members, spouses, years = workforce(30, seed=5), Spouses(2.7, 0.8), 8
    after, before = improved(RETIRED), improved(EMPLOYED)
    accrual = Accrual(0.0175, 0.01, 0.04, Entrants(3, 60.4, 30_000, female=0.7, spouse_fraction=0.6))
    result = future_accrual(
        members, after, accrual, years, payment, spouses=spouses, before_retirement=before
    )

    people = [
        (
            Person(r["sex"], r["age"], wait(r), after, before, spouses),
            r["count"],
            r["salary"],
            r["spouse_fraction"],
        )
        for r in members.query("status == 'active'").to_dict("records")
    ] + [
        (Person(sex, 60.4 - year, 4.6 + year, after, before, spouses, year), 3 * share, 30_000, 0.6)
        for year in range(1, years)
        for sex, share in (("male", 0.3), ("female", 0.7))
    ]
    expected = np.zeros((years, 4))
    for person, count, salary, spouse_fraction in people:
        for year in range(person.joins, min(years, int(np.ceil(person.wait)))):
            staying, alive = count * 0.96 ** (year - person.joins), person.alive([year])[0]
            pay = staying * salary * 1.01**year * min(1, person.wait - year)
            times, amounts = person.payments(payment, spouse_fraction, granted=year)
            earned = 0.0175 * pay * amounts
            expected[year] += [staying * alive, pay * alive, earned.sum(), earned @ times]
    found = [result.actives, result.payroll, result.benefits.sum(axis=1), result.benefits @ result.times]
    # The error of interpolating between cohorts a month apart.
    assert np.transpose(found) == pytest.approx(expected, rel=(0.015 / 12) ** 2 / 8)
    assert result.times == pytest.approx(np.arange(result.times.size) / payment.frequency)


def test_the_first_year_is_valued_like_an_accrued_pension():
    members = workforce(40, seed=6).query("status == 'active' and age < 59")
    result = future_accrual(members, RETIRED, Accrual(0.02), 1, before_retirement=EMPLOYED)
    flows = expected_benefits(
        members.assign(pension=0.02 * members["salary"]), RETIRED, before_retirement=EMPLOYED
    )
    paid = result.benefits[0] > 0
    assert result.times[paid] == pytest.approx(flows.times)
    assert result.benefits[0, paid] == pytest.approx(flows.nominal)


def test_a_long_run_is_level_and_blind_to_splitting_and_order():
    members, accrual = workforce(20, seed=7), Accrual(0.02, 0.01, 0.05, Entrants(None, 25, 30_000, female=1))
    single = (
        members.loc[members.index.repeat(members["count"])].assign(count=1).sample(frac=1, random_state=1)
    )
    a, b = (
        future_accrual(m, RETIRED, accrual, 120, Payment(1), before_retirement=EMPLOYED)
        for m in (members, single)
    )
    np.testing.assert_allclose(a.benefits, b.benefits, rtol=1e-9)
    assert a.actives == pytest.approx(np.full(120, a.actives[0]))
    ahead = a.times - np.arange(120)[:, None]
    assert not a.benefits[(ahead < 0) | (ahead > 120)].any()
    assert a.benefits.min() >= 0
    assert a.benefits.any(axis=1).all()


def test_a_fund_without_actives_can_take_entrants_who_all_leave():
    accrual = Accrual(0.02, withdrawal=1, entrants=Entrants(4, 63, 500))
    assert future_accrual(one(), SHORT, accrual, 3).payroll == pytest.approx([0, 2000, 2000])


@pytest.mark.parametrize(
    ("members", "entrants", "years", "message"),
    [
        (active(id="A7", salary=None), None, 5, "Member A7 is active but has no salary"),
        (active().drop(columns="salary"), None, 5, "is active but has no salary"),
        (active(salary=-1), None, 5, "salary '-1'"),
        (active(), None, 0, "years of accrual are 0"),
        (active(), None, 2.5, "years of accrual are 2.5"),
        (active(age=65), None, 5, "nothing can accrue"),
        (one(), Entrants(None, 63, 500), 5, "nothing can accrue"),
        (active(), Entrants(1, 65, 500), 5, "join at age 65 and retire at 65"),
        (active(), Entrants(1, 25, 500), 5, "An entrant is aged 25, outside"),
    ],
)
def test_bad_input_is_refused(members, entrants, years, message):
    with pytest.raises(LiabilityError, match=message):
        future_accrual(members, SHORT, Accrual(0.02, entrants=entrants), years)


@pytest.mark.parametrize(
    ("record", "arguments", "message"),
    [
        (Accrual, (1.75,), "accrual rate is 1.75"),
        (Accrual, (0.02, 2), "salary_growth is 2"),
        (Accrual, (0.02, 0, np.nan), "withdrawal rate is nan"),
        (Entrants, (-1, 25, 500), "count is -1"),
        (Entrants, (1, -25, 500), "age is -25"),
        (Entrants, (1, 25, 0), "salary is 0"),
        (Entrants, (1, 25, 500, 50), "female is 50"),
        (Entrants, (1, 25, 500, 0.5, 70), "spouse_fraction is 70"),
    ],
)
def test_bad_terms_are_refused(record, arguments, message):
    with pytest.raises(LiabilityError, match=message):
        record(*arguments)
