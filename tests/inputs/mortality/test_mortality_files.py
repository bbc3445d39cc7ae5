import numpy as np
import pytest

from alm import InputError
from alm.inputs import MortalitySource, read_mortality
from liabilities import makeham, soa_scale, soa_table

AGES, TIMES = [20, 47.5, 65, 80], np.arange(0, 100, 2.5)


def read(folder, source, sex=None, year=2025.0, **keywords):
    source = MortalitySource.model_validate(source)
    return read_mortality(source, lambda name: folder / name, year, sex, **keywords).value


@pytest.fixture
def own(tmp_path):
    def call(text, sex=None, **options):
        (tmp_path / "q.csv").write_text(text, encoding="utf-8")
        return read(tmp_path, {"table": "q.csv", **options}, sex)

    return call


def assert_same(table, other):
    assert table.survival(AGES, TIMES) == pytest.approx(other.survival(AGES, TIMES), rel=1e-12)


@pytest.mark.parametrize("id", [17, 428])
def test_the_societys_exports_equal_its_tables(data, id):
    assert_same(read(data / "mortality", f"t{id}.csv"), soa_table(id))


def test_human_mortality_database(data):
    table = read(data / "mortality", {"table": "mltper_1x1.txt", "year": 2015})
    assert (table.first_age, table.last_age, table.q[109]) == (0, 110, 0.48833)
    assert read(data / "mortality", "mltper_1x1.txt", year=1933).q[0] == 0.06515
    with pytest.raises(InputError, match="1933 to 2015"):
        read(data / "mortality", "mltper_1x1.txt")


def test_national_life_tables(data):
    source = {"table": "nltuk198020213.xlsx", "sheet": "2020-2022"}
    male = read(data / "mortality", source, "male")
    assert (male.q[0], male.last_age) == (0.004313, 100)
    assert "closed" in " ".join(male.notes)
    female = read(data / "mortality", {**source, "column": "Females"})
    # The publisher's life expectancy at birth counts the years after 100, which closing drops.
    alive = female.survival([0], np.arange(1, 102))[0]
    assert alive.sum() + 0.5 == pytest.approx(82.57 - 0.021351 * (2.03 - 0.5), abs=0.01)
    with pytest.raises(InputError, match="'Males qx', 'Females qx'"):
        read(data / "mortality", source)


@pytest.mark.parametrize("name", ["mannen", "vrouwen"])
def test_projection_table(data, name):
    path = data / "mortality" / f"prognosetafel2024_{name}.csv"
    q = np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8")[:, 1:]
    expected = np.prod([1 - q[65 + t, 3 + t] for t in range(30)])
    assert read(path.parent, path.name).survival([65], [30])[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize(("sex", "id"), [("male", 3606), ("female", 3605)])
def test_the_scale_workbook_equals_the_societys_scale(data, sex, id):
    source = {"table": "soa:833", "improvement": "mortality-improvement-scale-mp-2018-rates.xlsx"}
    table = read(data / "mortality", {**source, "base_year": 1994}, sex)
    assert_same(table, soa_table(833).improved(soa_scale(id), 1994).valued_in(2025))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,q\n65,0.1\n66,0.2\n67,1", {}),
        ("65,0.1\n66,0.2\n67,1", {}),
        ("Age;qx\n67;1\n66;0,2\n65;0,1", {}),
        ("age,1000qx\n65,100\n66,200\n67,1000", {}),
        ("age,q\n65,100\n66,200\n67,1000", {"unit": "per-thousand"}),
        ("age,q\n65,10%\n66,20%\n67,100%", {}),
        ("x,lx,dx\n65,1000,100\n66,900,180\n67,720,720\n68,0,0", {}),
        ("age,px\n65,0.9\n66,0.8\n67,0", {}),
        (f"age,mx\n65,{0.1 / 0.95}\n66,{0.2 / 0.9}\n67,2", {}),
        ("age,male,female\n64,0.3,\n65,0.4,0.1\n66,0.5,0.2\n67,1,1", {"sex": "female"}),
        ("sex,age,q\nM,65,0.5\nF,65,0.1\nF,66,0.2\nF,67,1", {"sex": "female"}),
        ("year,age,q\n2000,65,0.5\n2005,65,0.1\n2005,66,0.2\n2005,67,1", {"year": 2005}),
        ("age,2024,2025\n65,0.1,0.05\n66,0.2,0.1\n67,1,1", {"year": 2024}),
    ],
)
def test_layouts_of_one_table(own, text, options):
    table = own(text, **options)
    assert table.first_age == 65
    assert table.q == pytest.approx([0.1, 0.2, 1])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,q[x],q[x]+1,qx+2\n63,,,0.1\n64,,,0.2\n65,0.05,0.15,0.3\n66,,,1", {}),
        ("x,q[x],q[x-1]+1,qx\n65,0.05,,0.1\n66,,0.15,0.2\n67,,,0.3\n68,,,1", {}),
        ("age,1,2,ultimate\n65,0.05,,0.1\n66,,0.15,0.2\n67,,,0.3\n68,,,1", {"select_ages": "attained"}),
    ],
)
def test_layouts_of_select_rates(own, text, options):
    assert own(text, **options).survival([65], range(5)).sum() == pytest.approx(3.32275)
    assert own(text, select=False, **options).survival([65], range(5)).sum() == pytest.approx(3.124)


def test_an_open_age_group_does_not_close_a_table_early(own):
    assert own("age,q\n83,0.08\n84,0.09\n85+,1").ends_early


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,q\n65,15.6\n66,17.2", {}, "per-thousand"),
        ("age,q\n65,0.1\n66,\n67,1", {}, "missing at age 66"),
        ("age,q\n65,0.1\n65,0.2", {}, "repeats"),
        ("age,q\n60-64,0.1\n65-69,0.2", {}, "bands"),
        ("age,q\n65,0.1\n66,n/a", {}, "row 3"),
        ("age,lx\n65,900\n66,1000", {}, "rise"),
        ("age,Lx\n65,900\n66,800", {}, "no rates of death"),
        ("age,AA\n95,0.002\n96,0.002", {}, "improvement scale"),
        ("age,1,2,ultimate\n65,0.05,0.15,0.3", {}, "select_ages"),
        ("age,q\n65,0.1\n66,1", {"year": 2020}, "Leave out the year"),
        ("age,q\n65,0.1\n66,1", {"select": True}, "no effect"),
        ("age,q\n65,0.1\n66,1", {"base_year": 2020}, "no effect"),
        ("age,q\n65,0.1\n66,1", {"improvement": 0.01}, "base_year"),
        ("age,q\n65,0.1\n66,1", {"column": "qq"}, "no column"),
    ],
)
def test_refusals(own, text, options, message):
    with pytest.raises(InputError, match=message):
        own(text, **options)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({}, "either"),
        ({"table": "soa:833", "sheet": "a"}, "only to a file"),
        ({"table": "soa:3532", "followed_by": "soa:3534"}, "age at which"),
    ],
)
def test_settings_that_cannot_apply(source, message):
    with pytest.raises(ValueError, match=message):
        MortalitySource.model_validate(source)


def test_the_following_table_has_the_same_adjustments_unless_it_gives_its_own():
    following = {"table": "soa:3534", "age": 65, "multiplier": 1.1}
    source = {"table": "soa:3532", "multiplier": 0.9, "improvement": "soa:3610", "base_year": 2012}
    joined = soa_table(3532).scaled(0.9).followed_by(soa_table(3534).scaled(1.1), 65)
    expected = joined.improved(soa_scale(3610), 2012).valued_in(2025)
    assert_same(read(None, {**source, "followed_by": following}), expected)


def test_makeham_with_a_shift_and_flat_improvement():
    law = {"A": 0.00022, "B": 2.7e-6, "c": 1.124}
    table = read(None, {"makeham": law, "age_shift": -1, "improvement": 0.01, "base_year": 2020})
    assert_same(table, makeham(**law).shifted(-1).improved(0.01, 2020).valued_in(2025))


def test_the_caller_sets_the_default_for_select_rates():
    assert not read(None, "soa:428", select=False).is_select
    assert read(None, {"table": "soa:428", "select": True}, select=False).is_select


@pytest.mark.parametrize(
    "text",
    [
        "year,60,61,62\n2025,0.1,0.2,1\n2026,0.05,0.15,1\n",
        "Rates of death\n\n;Year \\ Age;60;61;62\n;2026;0,05;0,15;1\n;2025;0,1;0,2;1\nSource: our own\n",
        "age,2025,2026,Remarks\n60,0.1,0.05,checked\n61,0.2,0.15,\n62,1,1,\n",
    ],
)
def test_ages_across_or_down_give_the_same_cohort(own, text):
    assert own(text).survival([60], [1, 2])[0] == pytest.approx([0.9, 0.9 * 0.85])
