import numpy as np
import pytest

from liabilities import LiabilityError, soa_table


@pytest.mark.filterwarnings("ignore:.*:DeprecationWarning", "ignore:.*:FutureWarning")
@pytest.mark.parametrize(
    ("id", "part", "index"),
    [(833, None, 0), (831, None, 0), (3398, None, 0), (3123, 2, 1), (428, None, 1), (1076, None, 1)],
)
def test_rates_equal_those_of_pymorts_own_reader(id, part, index):
    from pymort import MortXML

    expected = MortXML.from_id(id).Tables[index].Values["vals"]
    table = soa_table(id, part)
    assert list(range(table.first_age, table.last_age + 1)) == expected.index.tolist()
    assert table.q.tolist() == expected.tolist()
    assert f"SOA {id}" in table.name


def test_a_select_table_gives_its_ultimate_rates_and_says_so():
    table = soa_table(1076)
    assert (table.first_age, table.last_age) == (16, 120)
    assert "ultimate rates are used" in table.notes[0]


def test_survivors_are_converted():
    # English Life Table No. 1, males, as the file lists it: 51,274 births, of whom 15,589 reach 65.
    table = soa_table(2755)
    assert 51_274 * table.survivors(65) == pytest.approx(15_589)
    assert "survivors" in table.notes[0]


def test_zeros_that_pad_a_table_are_not_years_without_deaths():
    table = soa_table(364)
    assert np.all(table.q > 0)
    assert table.last_age < 124


@pytest.mark.parametrize(("id", "part", "last_age"), [(1594, None, 70), (3123, 1, 80), (639, None, 89)])
def test_tables_that_end_early_say_so(id, part, last_age):
    table = soa_table(id, part)
    assert (table.ends_early, table.last_age) == (True, last_age)
    assert any("no life pension" in note for note in table.notes)


@pytest.mark.parametrize(
    ("id", "part", "message"),
    [
        (3123, None, r"holds 3 tables.*1: .*Employee.*2: .*Healthy Annuitant.*3: .*Disabled"),
        (3123, 0, "no part 0"),
        (833, 2, "no part 2"),
        (1076, 1, "Leave out the part"),
        (2975, None, "abridged"),
        (2975, 1, "abridged"),
        (3135, None, "improvement scale"),
        (924, None, "improvement scale"),
        (3139, None, "factors"),
        (950, None, "remarriage"),
        (753, None, "Termination Voluntary"),
        (1501, None, "by age and year"),
        (3601, None, "age at issue"),
        (2829, None, "ages 10 to 98, but its values are labelled 1 to 89"),
        (2718, None, "survivors, but they rise from 624 at age 14 to 628"),
        (895, None, "misprint"),
        (99999, None, "no SOA table 99999"),
        ("833", None, "whole number"),
    ],
)
def test_what_would_be_misread_is_refused(id, part, message):
    with pytest.raises(LiabilityError, match=message):
        soa_table(id, part)
