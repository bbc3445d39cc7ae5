import datetime

import numpy as np
import pytest

from alm._errors import InputError
from tests.inputs.files import members


@pytest.mark.parametrize(
    ("born", "today", "age"),
    [
        ("1960-12-31", "2025-12-31", 65),
        ("1961-01-01", "2025-12-31", 64 + 364 / 365),
        ("1960-07-01", "2024-01-01", 63 + 184 / 366),
        ("1960-02-29", "2024-02-29", 64),
        ("1960-02-29", "2025-03-01", 65),
    ],
)
def test_ages_are_exact(tmp_path, born, today, age):
    text = f"sex,birth_date,status,pension\nm,{born},deferred,1\n"
    assert members(tmp_path, text, datetime.date.fromisoformat(today)).value["age"][0] == age


def test_defaults_and_notes(tmp_path):
    text = (
        "Name,sex,age,status,Amt,count,spouse_fraction\nAnn,f,70.125,retired,100,9,60%\nBob,m,41,active,7,,\n"
    )
    reading = members(tmp_path, text, columns={"pension": "Amt"})
    frame = reading.value
    assert frame["age"].tolist() == [70.125, 41]
    assert frame["count"].tolist() == [9, 1]
    assert frame["spouse_fraction"].tolist() == [0.6, 0]
    assert np.isnan(frame[["retirement_age", "salary"]].to_numpy()).all()
    notes = "\n".join(reading.notes)
    assert "10 members in 2 rows, 90% female, with pensions of 907 a year." in notes
    assert "Columns not used: 'Name'." in notes
    assert not any(private in notes for private in ("Ann", "Bob", "41", str(tmp_path)))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,m,2026-01-01,active,1,,", "row 3, birth_date: '2026-01-01' is in the future"),
        ("b,m,1860-01-01,active,1,,", "over 120"),
        ("b,m,1960-01-01,active,-1,,", "negative"),
        ("b,m,1960-01-01,D,1,,", "Write one of: active, deferred, pensioner, survivor"),
        ("a,m,1960-01-01,active,1,,", "row 3, id: 'a' repeats row 2"),
        ("b,m,1960-01-01,active,1,50,", "0.5 or 50%"),
        ("b,m,1960-01-01,active,1,,40", "disagrees with the birth date"),
    ],
)
def test_impossible_members(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        members(
            tmp_path,
            f"id,sex,birth_date,status,pension,spouse_fraction,age\na,f,1970-01-01,active,1,,\n{row}",
        )


@pytest.mark.parametrize(
    ("header", "meant"),
    [("retirment_age", "retirement_age"), ("cuont", "count"), ("spouse_frac", "spouse_fraction")],
)
def test_a_misspelt_optional_column_is_not_passed_over(tmp_path, header, meant):
    text = f"sex,age,status,pension,country,{header}\nm,50,active,1,NL,60\n"
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        members(tmp_path, text)
    assert members(tmp_path, text, ignore=[header]).value["count"].tolist() == [1]
