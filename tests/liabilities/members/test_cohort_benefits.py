import numpy as np
import pandas as pd
import pytest

from liabilities import (
    LiabilityError,
    MortalityTable,
    Payment,
    Spouses,
    expected_benefits,
    soa_scale,
    soa_table,
)
from tests.liabilities.cohorts import EMPLOYED, RETIRED, Person, improved, wait
from tests.liabilities.funds import T, one, random_fund, value


def fund(rows, seed):
    members = random_fund(rows, seed)
    return members.assign(age=members["age"].clip(lower=22.4))


# Period tables are exact to rounding. Interpolating between cohorts a month apart, whose rates differ by
# 1.5% / 12, errs by about the square of that over 8.
@pytest.mark.parametrize(
    ("after", "before", "tolerance"),
    [(RETIRED, EMPLOYED, 1e-12), (improved(RETIRED), improved(EMPLOYED), (0.015 / 12) ** 2 / 8)],
    ids=["period", "cohort"],
)
@pytest.mark.parametrize("payment", [Payment(), Payment(1, "arrears"), Payment(5)], ids=str)
def test_against_each_member_alone(after, before, tolerance, payment):
    members, spouses = fund(30, seed=4), Spouses(age_gap=2.7, married=0.8)
    flows = expected_benefits(members, after, payment, spouses=spouses, before_retirement=before)
    totals = np.zeros(3)
    for row in members.to_dict("records"):
        person = Person(row["sex"], row["age"], wait(row), after, before, spouses)
        times, amounts = person.payments(payment, row["spouse_fraction"] * (row["status"] != "survivor"))
        totals += row["pension"] * row["count"] * np.array([times**0, times, 1.05**-times]) @ amounts
    assert [flows.nominal.sum(), flows.nominal @ flows.times] == pytest.approx(totals[:2], rel=tolerance)
    assert value(flows) == pytest.approx(totals[2], rel=tolerance + (np.log(1.05) / 12) ** 2 / 8)


def test_each_member_changes_table_at_their_own_retirement_age():
    before = {"male": MortalityTable.from_rates(64, [0.01, 0.02, 0.03])}
    for status, retires, expected in [
        ("active", 65, [0.99, 0.99 * 0.9, 0.99 * 0.9 * 0.8]),
        ("deferred", 66, [0.99 * 0.98, 0.99 * 0.98 * 0.8]),
        ("active", 67, [0.99 * 0.98 * 0.97]),
    ]:
        member = one(age=64, status=status, retirement_age=retires)
        flows = expected_benefits(member, {"male": T}, Payment(1), before_retirement=before)
        assert flows.times.tolist() == list(range(retires - 64, 4))
        assert flows.nominal == pytest.approx(expected)


def test_a_table_by_age_and_year_is_read_along_its_diagonal():
    q = [[0.10, 0.09, 0.08], [0.20, 0.18, 0.16], [1, 1, 1]]
    table = MortalityTable.from_rates_by_year(65, 2030, q).valued_in(2030)
    assert expected_benefits(one(), {"male": table}, Payment(1)).nominal == pytest.approx(
        [1, 0.9, 0.9 * 0.82]
    )


def test_members_have_ultimate_rates():
    table = MortalityTable.from_select_rates(65, [[0.05, 0.15]], 65, [0.1, 0.2, 0.3, 1])
    assert expected_benefits(one(), {"male": table}, Payment(1)).nominal.sum() == pytest.approx(3.124)


@pytest.mark.parametrize("seed", range(2))
def test_properties_of_random_funds(seed):
    def benefits(members, after=RETIRED, rate=0.015, **options):
        return expected_benefits(
            members, improved(after, rate), before_retirement=improved(EMPLOYED), **options
        )

    members = fund(25, seed)
    flows = benefits(members)
    single = (
        members.loc[members.index.repeat(members["count"])].assign(count=1).sample(frac=1, random_state=seed)
    )
    for same in (benefits(single), benefits(members[:9]) + benefits(members[9:])):
        assert same.times.tolist() == flows.times.tolist()
        assert same.nominal == pytest.approx(flows.nominal, rel=1e-9)
    assert value(flows, 0.02) > value(flows) > value(flows, 0.08)
    assert value(benefits(members, rate=0.02)) > value(flows) > value(benefits(members, rate=0.0))
    assert value(benefits(members, {sex: t.scaled(0.9) for sex, t in RETIRED.items()})) > value(flows)
    assert value(benefits(members, payment=Payment(12, "arrears"))) < value(flows)
    assert value(benefits(members, spouses=Spouses(married=0.5))) < value(flows)


def test_texas_annuitants(data):
    bands = pd.read_csv(data / "texas-trs" / "life_annuities_by_age.csv")
    # The middle whole age of each band: 67 for 65-69.
    bands = bands.assign(age=32 + 5 * bands.index, pension=bands["annual_annuities"], status="pensioner")
    members = pd.concat([bands.assign(sex="female", count=0.75), bands.assign(sex="male", count=0.25)])
    mortality = {}
    # PubT-2010 with MP-2020. Its retirees' tables start at 55, so the few below that take the employees'.
    for sex, employee, retiree, scale in (("male", 3388, 3390, 3610), ("female", 3387, 3389, 3609)):
        table = soa_table(employee).followed_by(soa_table(retiree), 55)
        mortality[sex] = table.improved(soa_scale(scale), 2010).valued_in(2025)
    present_value = value(expected_benefits(members, mortality, Payment(12, "arrears")), 0.07)
    assert present_value == pytest.approx(127.7e9, abs=0.05e9)


@pytest.mark.parametrize(
    ("member", "before", "message"),
    [
        (one(age=30, status="active"), None, "is aged 30, outside"),
        (one(age=30), EMPLOYED, "is aged 30, outside"),
        (one(age=15, status="active"), EMPLOYED, "is aged 15, outside"),
        (one(age=30, status="active", retirement_age=45), EMPLOYED, "retires at age 45, outside"),
        (one(age=30, status="active", retirement_age=85), EMPLOYED, "retires at age 85, outside"),
        (one(), {"men": T}, "keys male and female"),
    ],
)
def test_ages_need_the_table_that_applies_to_them(member, before, message):
    with pytest.raises(LiabilityError, match=message):
        expected_benefits(member, RETIRED, before_retirement=before)


def test_an_age_that_nobody_reaches_is_refused():
    with pytest.raises(LiabilityError, match="nobody born in that year reaches"):
        expected_benefits(one(status="active", retirement_age=67), {"male": T.scaled(5)})
