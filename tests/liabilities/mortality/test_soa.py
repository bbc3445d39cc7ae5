import numpy as np
import pytest

from liabilities import LiabilityError, search_tables, soa_download, soa_scale, soa_table
from liabilities.mortality._xtbml import collection


@pytest.mark.filterwarnings("ignore:.*:DeprecationWarning", "ignore:.*:FutureWarning")
@pytest.mark.parametrize(
    ("id", "part", "index"),
    [(833, None, 0), (831, None, 0), (3398, None, 0), (3123, 2, 1), (428, None, 1), (1076, None, 1)],
)
def test_rates_equal_those_of_pymorts_own_reader(id, part, index):
    from pymort import MortXML

    expected = MortXML.from_id(id).Tables[index].Values["vals"]
    table = soa_table(id, part).ultimate()
    assert list(range(table.first_age, table.last_age + 1)) == expected.index.tolist()
    assert table.q.tolist() == expected.tolist()
    assert f"SOA {id}" in table.name


def test_the_ultimate_rates_of_a_select_table_say_what_they_are():
    table = soa_table(1076).ultimate()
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
        (1578, None, "year of birth"),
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


def cohort_rates(table, age, years):
    alive = table.survival([age], np.arange(years + 1))[0]
    return 1 - alive[1:] / alive[:-1]


def test_blank_select_cells_are_not_years_without_deaths():
    alive = soa_table(1076).survival([98], [1, 22, 23, 24])[0]
    assert alive[0] == pytest.approx(1 - 0.31637)
    assert alive[1] > 0 == alive[2] == alive[3]


@pytest.mark.parametrize(
    ("id", "rates"),
    [
        (2360, [0.005774, 0.008680, 0.010112]),  # AM92 and AF92, listed by age attained
        (2361, [0.002701, 0.003813, 0.006183]),
        (2319, [0.004428, 0.006457, 0.007662]),  # AMC00, listed by age at selection
        (811, [0.00513, 0.00855]),  # a(55), whose one select year is a table of its own
    ],
)
def test_select_rates_follow_one_life(id, rates):
    assert cohort_rates(soa_table(id), 60, len(rates)) == pytest.approx(rates)


def test_select_rates_for_bands_of_ages_are_left_out_with_a_note():
    table = soa_table(353)
    assert not table.is_select
    assert "bands of ages" in table.notes[0]


@pytest.mark.filterwarnings("ignore:.*:DeprecationWarning", "ignore:.*:FutureWarning")
def test_tables_and_scales_by_year_equal_pymorts_cells():
    from pymort import MortXML

    q, s = (MortXML.from_id(id).Tables[0].Values["vals"] for id in (1501, 3610))
    assert cohort_rates(soa_table(1501).valued_in(1990), 65, 3) == pytest.approx(
        [q[65, 1990], q[66, 1991], q[67, 1992]]
    )
    base = soa_table(3534)
    expected = [
        base.q[65 + t - base.first_age]
        * np.prod([1 - s[65 + t, min(y, 2036)] for y in range(2013, 2026 + t)])
        for t in range(30)
    ]
    improved = base.improved(soa_scale(3610), 2012).valued_in(2025)
    assert cohort_rates(improved, 65, 30) == pytest.approx(expected)


def test_scales_that_list_falls_as_negative_are_turned():
    assert soa_scale(1442).rates[60] == 0.01472


@pytest.mark.parametrize(
    ("id", "message"), [(833, "not as a scale"), (2953, "cumulative"), (2963, "formula")]
)
def test_what_is_no_yearly_scale_is_refused(id, message):
    with pytest.raises(LiabilityError, match=message):
        soa_scale(id)


def test_a_download_is_judged_like_the_collection():
    assert soa_download((collection() / "t833.xml").read_bytes()).q.tolist() == soa_table(833).q.tolist()
    with pytest.raises(LiabilityError, match="Termination"):
        soa_download((collection() / "t753.xml").read_bytes())
    with pytest.raises(LiabilityError, match="not valid XTbML"):
        soa_download(b"<XTbML>")


def test_search():
    def ids(words):
        return [entry.id for entry in search_tables(words)]

    assert ids("mp2020") == ids("MP-2020") == [3609, 3610]
    assert ids("mp-2020 male") == [3610]
    assert 2963 in ids("avo")
    assert 753 not in ids("753")
    with pytest.raises(LiabilityError, match="nothing to search"):
        search_tables(" - ")
