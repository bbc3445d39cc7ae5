"""Values published with the Society of Actuaries' Standard Ultimate and Illustrative Life Tables."""

import numpy as np
import pytest

from liabilities import Annuity, expected_payments, makeham, price_annuity

SULT = makeham(0.00022, 2.7e-6, 1.124, first_age=20)
ILT = makeham(0.0007, 0.00005, 10**0.04, first_age=13)

# ILT at 6%: two ages, the joint annuity-due, and 1,000 times the first and second moments of the assurance.
JOINT = """
40 40 13.60357 229.9867 84.8858
40 50 12.4784 293.6755 123.8024
47 47 12.29706 303.9398 130.6661
47 57 10.93105 381.2615 187.481
53 53 10.95797 379.7377 186.2752
53 63 9.424 466.5661 260.4567
61 61 8.92659 494.7213 286.907
61 71 7.28853 587.4417 382.4614
78 78 4.57002 741.3197 571.4091
78 88 3.3406 810.9096 670.7874
84 84 3.36075 809.769 669.0804
84 94 2.41251 863.4431 752.4921
95 95 1.85998 894.7179 804.2185
95 105 1.39571 920.9973 849.6744
102 102 1.34659 923.7777 854.598
102 112 1.11241 937.0336 878.3888
110 110 1.07154 939.347 882.5952
110 120 1.00934 942.8678 889.028
"""


def rounds_to(value, printed):
    return abs(value - float(printed)) <= 0.5 * 10.0 ** -len(printed.partition(".")[2])


def by_law(A, B, c, age, times):
    return np.exp(-A * times - B * c**age * (c**times - 1) / np.log(c))


@pytest.mark.parametrize(
    ("age", "terms", "printed"),
    [
        (20, {}, "19.9664"),
        (50, {}, "17.0245"),
        (60, {}, "14.9041"),
        (65, {}, "13.5498"),
        (55, {"term": 10}, "8.0192"),
        (20, {"timing": "arrears"}, "18.966"),
        (20, {"timing": "arrears", "frequency": 4}, "19.338"),
        (20, {}, "19.966"),
        (20, {"frequency": 4}, "19.588"),
        (20, {"timing": "arrears", "term": 10}, "7.711"),
        (20, {"timing": "arrears", "frequency": 4, "term": 10}, "7.855"),
        (20, {"frequency": 4, "term": 10}, "7.952"),
        (80, {"timing": "arrears"}, "7.548"),
        (80, {"timing": "arrears", "frequency": 4}, "7.917"),
        (80, {}, "8.548"),
        (80, {"frequency": 4}, "8.167"),
        (80, {"timing": "arrears", "term": 10}, "6.128"),
        (80, {"timing": "arrears", "frequency": 4, "term": 10}, "6.373"),
        (80, {"frequency": 4, "term": 10}, "6.539"),
    ],
)
def test_standard_ultimate_annuities(age, terms, printed):
    """The published quarterly values follow the law within each year; ours take uniform deaths."""
    annuity = Annuity(**terms)
    ours = price_annuity(annuity, SULT, age, interest=0.05).value[0]
    times, m = expected_payments(annuity, SULT, age)[0], annuity.frequency
    assert rounds_to(by_law(0.00022, 2.7e-6, 1.124, age, times) @ 1.05**-times / m, printed)
    years = np.arange(131)
    uniform = np.interp(times, years, by_law(0.00022, 2.7e-6, 1.124, age, years))
    assert ours == pytest.approx(uniform @ 1.05**-times / m, rel=1e-12)
    assert m == 4 or rounds_to(ours, printed)


def test_standard_ultimate_survivors_assurances_and_endowment():
    ages = [20, 50, 60, 65]
    assurances = 1 - 0.05 / 1.05 * price_annuity(Annuity(), SULT, ages, interest=0.05).value
    assert all(map(rounds_to, assurances, ["0.04922", "0.18931", "0.29028", "0.35477"]))
    alive = 1e5 * expected_payments(Annuity(), SULT, 20)[1][0, [0, 30, 40, 45]]
    assert all(map(rounds_to, alive, ["100000.0", "98576.4", "96634.1", "94579.7"]))
    assert rounds_to(price_annuity(Annuity(defer=10, term=1), SULT, 55, interest=0.05).value[0], "0.59342")


@pytest.mark.parametrize("row", JOINT.strip().splitlines())
def test_illustrative_joint_lives_and_their_second_moments(row):
    x, y, annuity, first, second = row.split()
    price = price_annuity(Annuity(lives="joint"), ILT, float(x), spouse_ages=float(y), interest=0.06)
    d = 0.06 / 1.06
    assurance = 1 - d * price.value[0]
    ours = [price.value[0], 1000 * assurance, 1000 * (d**2 * price.variance[0] + assurance**2)]
    t = np.arange(120)
    both = np.prod([by_law(0.0007, 0.00005, 10**0.04, float(age), t) for age in (x, y)], axis=0)
    exact = [both @ 1.06**-t, *(-1000 * np.diff(both) @ 1.06 ** (-power * t[1:]) for power in (1, 2))]
    assert ours == pytest.approx(exact, rel=1e-10)
    # The published seventh digit is not that of the law itself, so the comparison is to six.
    assert ours == pytest.approx([float(annuity), float(first), float(second)], rel=5e-6)


def test_other_illustrative_values():
    single = price_annuity(Annuity(), ILT, [65, 30], interest=0.06).value
    assert rounds_to(single[0], "9.89693")
    assert rounds_to(1000 * (1 - 0.06 / 1.06 * single[1]), "102.4835")
    for lives, x, y, printed in (("joint", 60, 70, "7.5563"), ("last-survivor", 50, 60, "14.2178")):
        price = price_annuity(Annuity(lives=lives), ILT, np.array([x]), spouse_ages=y, interest=0.06)
        assert rounds_to(price.value[0], printed)
