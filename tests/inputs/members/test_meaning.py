"""What a member file means: each setting, and the advice that leads to it."""

import re
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from alm._errors import InputError
from alm.cli.annuity._members import read_file
from alm.inputs.members import MemberFile, TrancheSource, read_members
from tests.inputs.files import TODAY, members, write

HEAD = "sex,age,status,pension"


def said(folder, text, **options):
    """The refusal, or the warnings."""
    try:
        return " ".join(members(folder, text, **options).warnings)
    except InputError as error:
        return str(error)


def advised(message, key):
    """The first line for `key` that a message gives to paste."""
    value = r'\{(?:[^{}]|\{[^{}]*\})*\}|"[^"]*"|-?[\de]+'
    return tomllib.loads(re.search(rf"\b{key} = ({value})", message)[0])


@pytest.mark.parametrize(
    ("text", "options", "key"),
    [
        (
            "sex,age,status,Monthly pension\nm,70,retired,1000\n",
            {"columns": {"pension": "Monthly pension"}},
            "per",
        ),
        (f"All amounts are monthly\n{HEAD}\nm,70,retired,1000\n", {}, "per"),
        (f"Paid per quarter\n{HEAD}\nm,70,retired,3000\n", {}, "per"),
        (f"{HEAD},Takt\nm,70,retired,1000,Monthly\nf,70,retired,3000,Quarterly\n", {}, "per"),
        (f"{HEAD}\n" + "m,70,retired,1000\n" * 20, {}, "per"),
        (f"EUR \u2019000\n{HEAD}\nm,70,retired,12\n", {}, "scale"),
        (f"Bedragen x € 1.000\n{HEAD}\nm,70,retired,12\n", {}, "scale"),
        (f"{HEAD}\n" + "m,70,retired,12\n" * 5, {}, "scale"),
        (f"{HEAD}\n,,,EUR per quarter\nm,70,retired,3000\n", {}, "per"),
        (
            "sex,age,status,Pension pre 97,Pension post 97\nm,70,retired,5000,7000\nf,70,retired,-,12000\n",
            {},
            "columns",
        ),
        (f"{HEAD}\nm,70,retired,-12000\n", {}, "scale"),
        (f"{HEAD},count\nm,70,retired,24000,2\nf,70,retired,36000,3\nTotal,,,60000,5\n", {}, "amounts"),
        (f"{HEAD},count\nm,70,retired,1200000,100\n", {}, "amounts"),
        (f"{HEAD},count\n" + "".join(f"m,70,retired,{12000 * n},{n}\n" for n in range(1, 6)), {}, "amounts"),
        (f"id,{HEAD}\n1,m,70,retired,5000\n1,m,70,retired,7000\n", {}, "repeated_ids"),
    ],
)
def test_following_the_advice_gives_the_yearly_pension(tmp_path, text, options, key):
    options = options | advised(said(tmp_path, text, **options), key)
    reading = members(tmp_path, text, **options)
    assert_allclose(reading.value["pension"], 12000)
    assert not any(f"{key} = " in warning for warning in reading.warnings)


def test_units_reach_tranches_spouses_and_salaries(tmp_path):
    text = "sex,age,status,count,Old,Wid,New,spouse_pension,salary\n"
    text += "m,50,active,4,8,4,2,1,20\nTotal,,,4,8,4,2,1,20\n"
    source = MemberFile(file="x", per="month", scale=1000, amounts="total", salary_per="quarter")
    tranches = {"old": TrancheSource("Old", "Wid"), "new": TrancheSource("New")}
    row = read_members(source, write(tmp_path, text), TODAY, tranches).value.iloc[0]
    names = ["pension", "pension:old", "spouse_pension:old", "spouse_pension:new", "spouse_pension", "salary"]
    assert list(row[names]) == [30000, 24000, 12000, 3000, 15000, 20000]


def test_a_yearly_salary_beside_monthly_pensions(tmp_path):
    row = "\nm,50,active,100,40000\n"
    assert members(tmp_path, f"{HEAD},Annual salary{row}", per="month").value["salary"][0] == 40000
    assert "salary_per" in said(tmp_path, f"{HEAD},salary{row}", per="month")


def test_codes_and_constants(tmp_path):
    text = "age,status,pension,Takt\n70,P,100,V\n71,x,5,V\n90+,p,200,12\nTotal,,305,\n"
    assert "constants = { sex" in said(tmp_path, text)
    options = {"constants": {"sex": "female", "spouse_fraction": 0.625}, "per": "Takt"}
    message = said(tmp_path, text, **options)
    assert list(advised(message[message.index("values = { status") :], "values")["values"]["status"]) == [
        "P",
        "x",
        "p",
    ]
    values = {
        "status": {"P": "pensioner", "X": "omit"},
        "age": {"90+": 93},
        "per": {"V": "week", "12": "month"},
    }
    frame = members(tmp_path, text, values=values, **options).value
    assert frame[["sex", "age", "status", "pension", "spouse_fraction"]].to_numpy().tolist() == [
        ["female", 70, "pensioner", 5200, 0.625],
        ["female", 93, "pensioner", 2400, 0.625],
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"per": "monthly"}, "neither a period nor a column"),
        ({"amounts": "total"}, "needs the head count"),
        ({"constants": {"sex": "male"}}, "but so does column"),
        ({"constants": {"sexe": "male"}}, "unknown key"),
        ({"values": {"salary": {"-": ""}}}, "no such column"),
        ({"values": {"status": {"retired": "omit"}}}, "Every row is left out"),
        ({"salary_per": "month"}, "does not apply"),
        ({"repeated_ids": "join"}, "needs the ids"),
        ({"scale": -1}, "is positive"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        members(tmp_path, f"{HEAD}\nm,70,retired,9000\n", **options)


@pytest.mark.parametrize("bands", [("60-64", "65 to 69"), ("60-65", "65-70")])
def test_age_bands(tmp_path, bands):
    text = HEAD + "".join(f"\nm,{band},retired,9000" for band in bands)
    assert list(members(tmp_path, text).value["age"]) == [62.5, 67.5]
    confirmed = members(tmp_path, text, **advised(said(tmp_path, text), "values"))
    assert list(confirmed.value["age"]) == [62.5, 67.5]
    assert not confirmed.warnings


@pytest.mark.parametrize("header", ["Year of birth", "Born"])
def test_years_of_birth(tmp_path, header):
    frame = members(tmp_path, f"sex,{header},status,pension\nm,1955,retired,9000\n").value
    assert frame["age"][0] == pytest.approx(70 + 183 / 365)


def test_the_dead_are_left_out(tmp_path):
    text = f"{HEAD},Died\nm,70,retired,100,2025-06-02\nm,71,retired,200,\nm,72,retired,300,2026-01-05\n"
    message = said(tmp_path, text)
    assert "2025-06-02" not in message
    assert list(members(tmp_path, text, **advised(message, "columns")).value["pension"]) == [200, 300]


def test_parts_with_their_own_retirement_ages_keep_them(tmp_path):
    text = f"id,{HEAD},nra\n1,m,50,deferred,500,60\n1,m,50,deferred,700,65\n"
    frame = members(
        tmp_path, text, **advised(said(tmp_path, text, repeated_ids="join"), "repeated_ids")
    ).value
    assert frame[["pension", "retirement_age"]].to_numpy().tolist() == [[500, 60], [700, 65]]


def test_an_omitted_row_is_not_joined(tmp_path):
    text = f"id,{HEAD}\n1,m,50,omit,1\n2,f,60,deferred,20\n2,f,60,omit,300\n2,f,60,deferred,4000\n"
    frame = members(tmp_path, text, repeated_ids="join").value
    assert frame[["sex", "pension", "count"]].to_numpy().tolist() == [["female", 4020, 1]]


def test_dashes_and_a_pensioners_retirement_age_of_zero(tmp_path):
    frame = members(tmp_path, f"{HEAD},salary,nra,count\nm,70,retired,0,-,0,1\nm,70,retired,5,,-,-\n").value
    assert_allclose(
        frame[["pension", "salary", "retirement_age", "count"]],
        [[0, np.nan, np.nan, 1], [5, np.nan, np.nan, 0]],
    )


def test_a_book_of_annuities_takes_the_settings(tmp_path):
    path = write(tmp_path, "age,status,pension,spouse_pension,count\n70,P,4,2,2\n71,X,1,1,1\n")
    with pytest.raises(InputError, match=r"--members-option values\.COLUMN\.CODE=MEANING"):
        read_file(path, [], 2026)
    options = (
        "per=month scale=1000 amounts=total values.status.P=pensioner values.status.X=omit constants.sex=f"
    )
    rows, _ = read_file(path, options.split(), 2026)
    assert rows[["sex", "pension", "spouse_pension"]].to_numpy().tolist() == [["female", 24000, 12000]]


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Riktålder", "60", "retirement_age", 60),
        ("Änka %", "50", "spouse_fraction", 0.5),
        ("Antal", "120", "count", 120),
    ],
)
def test_an_unknown_column_gets_the_line_that_its_cells_fit(tmp_path, header, cell, name, value):
    text = f"sex,age,status,Belopp,{header}\nm,50,deferred,9000,{cell}\n"
    reading = members(
        tmp_path, text, **advised(said(tmp_path, text, columns={"pension": "Belopp"}), "columns")
    )
    assert (reading.value[name][0], reading.value["pension"][0], reading.warnings) == (value, 9000, ())


def test_a_title_is_understood_only_if_the_settings_agree_with_it(tmp_path):
    text = f"Monthly amounts in EUR thousands\n{HEAD}\nm,70,retired,1\n"
    assert not said(tmp_path, text, per="month", scale=1000)
    assert "Monthly amounts in EUR thousands" in said(tmp_path, text, per="week", scale=1000)


def test_a_total_among_the_added_columns(tmp_path):
    text = "sex,age,status,A,B,Summa\nm,70,retired,5000,7000,12000\n"
    assert "counts twice" in said(tmp_path, text, columns={"pension": ["A", "B", "Summa"]})
    assert not said(tmp_path, text, columns={"pension": ["A", "B"]}, ignore=["Summa"])


def test_two_digit_years_of_birth_are_in_the_past(tmp_path):
    text = "sex,dob,status,pension,spouse_birth_date\nm,31-Dec-45,retired,9000,31-Dec-48\n"
    assert members(tmp_path, text).value[["age", "spouse_age"]].to_numpy().tolist() == [[80, 77]]


def test_an_omitted_row_needs_no_amount(tmp_path):
    text = f"{HEAD}\nm,70,retired,9000\nf,80,Transferred,\n"
    frame = members(tmp_path, text, values={"status": {"Transferred": "omit"}}).value
    assert list(frame["pension"]) == [9000]


def test_headers_that_differ_in_period(tmp_path):
    text = "sex,age,status,Monthly pension,Annual bonus\nm,70,retired,1000,500\n"
    parts = ["Monthly pension", "Annual bonus"]
    assert "'Annual bonus' speaks of a year" in said(tmp_path, text, columns={"pension": parts}, per="month")
    assert not said(tmp_path, text, columns={"pension": parts}, per="month", ignore=parts)


def test_a_yearly_pension_that_is_paid_monthly_still_runs(tmp_path):
    header = "Annual pension (paid monthly)"
    reading = members(tmp_path, f"sex,age,status,{header}\nm,70,retired,9000\n", columns={"pension": header})
    assert reading.value["pension"][0] == 9000
    assert 'per = "year"' in reading.warnings[0]
