import numpy as np
import pytest

from alm import InputError
from alm.inputs import MortalitySource, read_mortality
from liabilities import soa_table

AGES = np.arange(60, 106)
Q = 0.007 * 1.095 ** (AGES - 60)
ALIVE = np.r_[1, np.cumprod(1 - Q)][:-1]


@pytest.fixture
def read(tmp_path):
    def call(top, *columns, ages=AGES, sex=None, **options):
        rows = [",".join(map(str, row)) for row in zip(ages, *columns, strict=True)]
        (tmp_path / "q.csv").write_text("\n".join([top, *rows]), encoding="utf-8")
        source = MortalitySource.model_validate({"table": "q.csv", **options})
        return read_mortality(source, lambda name: tmp_path / name, 2026.0, sex)

    return call


def alive(reading):
    return reading.value.survival([60], AGES - 60)[0]


@pytest.mark.parametrize(
    ("top", "values", "options"),
    [
        ("Age,qx per 100000", 1e5 * Q, {}),
        ("Age,qx", 1e5 * Q, {"unit": "per-100000"}),
        ("Age,S(x)", ALIVE, {}),
        ("Age,Dödstal", Q / (1 - Q / 2), {"holds": "m"}),
        ("Central death rates\nAge,Rate", Q / (1 - Q / 2), {}),
    ],
)
def test_one_table_in_many_forms(read, top, values, options):
    reading = read(top, values, **options)
    assert alive(reading) == pytest.approx(ALIVE)
    assert not reading.warnings


@pytest.mark.parametrize(("values", "holds"), [(1 - Q, "p"), (ALIVE, "l"), (1e5 * ALIVE, "l")])
def test_values_that_fall_with_age(read, values, holds):
    with pytest.raises(InputError, match=f'fall with age.*et holds = "{holds}"'):
        read("Age,Överlevnad", values)
    assert alive(read("Age,Överlevnad", values, holds=holds)) == pytest.approx(ALIVE)


def test_doubtful_tables_are_warned_of(read):
    assert "fall with age" in read("Age,qx", 1 - Q, holds="q").warnings[0]
    assert "as high as" in read("Age,px", ALIVE).warnings[0]
    assert "'Dödstal'" in read("Age,Dödstal", Q).warnings[0]
    assert not read("Age,Dödstal", Q, ignore=["Dödstal"]).warnings


def test_the_last_survivors_count(read):
    table = read("age,lx", [1000, 700, 450, 250, 100], ages=range(96, 101)).value
    assert table.survival([96, 99], range(8)).sum(axis=1) == pytest.approx([2.5, 1.4])
    assert read("age,lx", [1000, 990, 980], ages=range(40, 43)).value.ends_early


def test_central_rates_of_the_human_mortality_database(read):
    m = [*(Q / (1 - Q / 2)), 0.7, 0.0, ".", 2.4]
    top = "Utopia Death rates (period 1x1)\nYear,Age,Female,Male,Total"
    reading = read(top, [*AGES, 106, 107, 108, "109+"], m, m, m, ages=[2020] * 50, sex="male")
    assert alive(reading) == pytest.approx(ALIVE)


@pytest.mark.parametrize(("corner", "options"), [("Age / Year of birth", {}), ("Age", {"by": "birth-year"})])
def test_years_of_birth(read, corner, options):
    births = range(1960, 1970)
    years, columns = ",".join(map(str, births)), [Q * 0.98 ** (year - 1966) for year in births]
    reading = read(f"{corner},{years}", *columns, **options)
    assert alive(reading) == pytest.approx(ALIVE)
    assert not reading.warnings
    with pytest.raises(InputError, match='by = "birth-year"'):
        read(f"Age,{years}", *columns)
    long = range(1960, 2031)
    assert 'by = "birth-year"' in read(f"Age,{','.join(map(str, long))}", *[Q] * len(long)).warnings[0]


def test_a_missing_select_rate_is_noted():
    assert any("lacks some select rates" in note and "90" in note for note in soa_table(2360).notes)
