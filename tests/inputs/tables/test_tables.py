import datetime
import random

import pandas as pd
import pytest
from openpyxl import load_workbook

from alm._errors import InputError
from tests.inputs.files import curve, flows, members, write

CLEAN = (
    "id,sex,birth_date,status,pension\n01,female,1980-03-25,active,12500.5\n1,male,1955-11-02,pensioner,980\n"
)
HEADER = CLEAN.splitlines()[0]
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace(",980", ",€ 980").encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace("12500.5", "12.500,50"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "padded": CLEAN.replace(",", " , "),
    "thousands": CLEAN.replace("12500.5", '"$12,500.50"'),
    "spaced thousands": CLEAN.replace("12500.5", "12\u00a0500.5"),
    "title and footnote": "Members, by age\n\n" + CLEAN + "\nSource: the fund, 2025\nAll figures are draft\n",
    "empty rows and columns": "".join(f",{line},\n,,,,,,\n" for line in CLEAN.splitlines()),
    "totals": CLEAN + "Total,,,,13480.5\n",
    "unlabelled totals": CLEAN + ",,,,13480.5\n",
    "rounded totals": CLEAN + 'Total,,,,"13,481"\n',
    "subtotals": CLEAN.replace("\n1,", "\nSubtotal,,,active,12500.5\n1,")
    + "Subtotal,,,,980\nTotal,,,,13480.5\n",
    "totals on top": CLEAN.replace("\n01,", "\nTotal,,,,13480.5\n01,"),
    "tabs": CLEAN.replace(",", "\t"),
    "repeated header": CLEAN.replace("\n1,", f"\n{HEADER}\n1,"),
    "synonyms": CLEAN.replace(HEADER, "Member No,GENDER,Date of birth,Status,Annual pension (EUR)"),
    "spellings": CLEAN.replace("female", "F").replace("pensioner", "Retired"),
    "day first": CLEAN.replace("1980-03-25", "25.03.1980").replace("1955-11-02", "02.11.1955"),
    "month first": CLEAN.replace("1980-03-25", "3/25/1980").replace("1955-11-02", "11/2/1955 0:00"),
    "month names": CLEAN.replace("1980-03-25", "25-Mar-1980").replace("1955-11-02", '"November 2, 1955"'),
    "serial and compact dates": CLEAN.replace("1980-03-25", "29305").replace("1955-11-02", "19551102"),
    "workbook": [
        ["Members"],
        [],
        HEADER.split(","),
        ["01", "female", datetime.datetime(1980, 3, 25), "active", 12500.5],
        [1, "male", datetime.date(1955, 11, 2), "pensioner", "980,00"],
        ["Total", None, None, None, 13480.5],
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, form):
    clean = members(tmp_path, CLEAN).value
    assert clean["pension"].tolist() == [12500.5, 980]
    pd.testing.assert_frame_equal(members(tmp_path, FORMS[form]).value, clean)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12500.5", "12.500", r"row 2, pension: '12.500' could be 12.5 or 12500. Set decimal"),
        ("12500.5", '"12,500"', "could be 12.5 or 12500"),
        ("12500.5", "12,500", "more cells than headers in row 2"),
        (",980", ',"980,5"', "row 3.*does not fit the decimal point of row 2"),
        (",980", ",nan", "not a number"),
        (",980", ",1e999", "not a number"),
        (",980", ",9_80", "not a number"),
        (",980", ",98%", "not a number"),
        (",980", ",", "row 3, pension: the empty cell needs a number"),
        ("1980-03-25", "04/03/1980", "could be 1980-03-04 or 1980-04-03. Set date_order"),
        ("1980-03-25", "25/03/15", "could begin or end with its year"),
        ("1980-03-25", "1980", "four-digit year"),
        ("1980-03-25", "1980-02-30", "is not a date"),
        ("female", '"female', "Row 2 has an unmatched quotation mark"),
        ("pension\n", "pension (monthly)\n", "Did you mean 'pension'"),
        ("id,", "pension,", "could each be `pension`"),
        ("980\n", "980\n,,,,13000\n", "row 4, sex"),
        ("980\n", "980\nTotal,,,,14480.5\n", "total in row 4, pension, is '14480.5'.*add up to 13,480.5"),
        (",980", ",9€80", "not a number"),
        ("id,", "7,male,1950-01-01,active,5\nid,", "data above the header on row 2, in row 1"),
        ("980\n", "980\n2;male;1950-01-01;deferred pensioner;5\n", "row 4"),
        ("id,", "Amounts per month\nid,", 'set per = "month"'),
        (CLEAN, "", "empty"),
        (CLEAN, HEADER, "no rows of data"),
    ],
)
def test_doubt_is_an_error(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"(?s)input.csv.*{message}"):
        members(tmp_path, CLEAN.replace(old, new))


def test_settings_resolve_doubt(tmp_path):
    text = CLEAN.replace("12500.5", "12.500").replace("1980-03-25", "04/03/1980")
    one = members(tmp_path, text, decimal=",", date_order="day-first").value
    other = members(tmp_path, text, decimal=".", date_order="month-first").value
    assert (one["pension"][0], other["pension"][0]) == (12500, 12.5)
    assert one["age"][0] - other["age"][0] == pytest.approx(30 / 365)


def test_bad_rows_are_reported_together_by_spreadsheet_row(tmp_path):
    text = '"A title\non two lines"\n\nsex,age,status,pension\nx,50,active,1\n\n' + "m,50,active,-1\n" * 30
    with pytest.raises(InputError, match=r"(?s)31 rows.*row 4, sex: 'x'.*row 6, pension: '-1'.*and 11 more"):
        members(tmp_path, text)


def test_a_workbooks_numbers_are_never_in_doubt(tmp_path):
    assert flows(tmp_path, [["time", "nominal"], [1, 1.234]]).value.nominal.tolist() == [1.234]


def test_a_cell_formatted_as_percent_is_not_divided_twice(tmp_path):
    path = write(tmp_path, [["term", "rate (%)"], [1, 0.021]])
    book = load_workbook(path)
    book.active["B2"].number_format = "0.00%"
    book.save(path)
    assert curve(tmp_path, path.read_bytes()).value.zero_rate(1) == pytest.approx(0.021)


def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match="formula in cell E2"):
        members(tmp_path, [["sex", "age", "status", "pension", "count"], ["m", 70, "retired", 1, "=2*3"]])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0", {}, "damaged"),
        (FORMS["byte-order mark"], {"encoding": "cp1252"}, "written in utf-8"),
        (FORMS["utf-16"], {"encoding": "utf-8"}, "written in utf-16"),
        (CLEAN.replace(",980", ",€980"), {"encoding": "cp1250"}, "written in utf-8"),
        (CLEAN, {"encoding": "utf-16"}, "not written in"),
        (FORMS["code page"], {"encoding": "utf-8"}, "nor text in utf-8"),
        (CLEAN, {"decimal": ","}, 'not a number with decimal = ","'),
        (FORMS["semicolons"], {"decimal": "."}, 'not a number with decimal = "."'),
        ([["sex", "age", "status", "pension"], ["m", 70, "retired", 1.234]], {"decimal": ","}, "Remove it"),
        (FORMS["day first"], {"date_order": "month-first"}, "does not fit the column's month-first"),
        ("sex,age,status,pension\nm,70,retired,1\n", {"date_order": "day-first"}, "does not apply"),
        ("sex age status pension salary count\nm   70  retired 100           3\n", {}, "fewer cells"),
        (CLEAN.replace("\n1,", "\n01,"), {}, "row 3, id: '01' repeats row 2"),
        (CLEAN, {"sheet": "A"}, "Remove `sheet`"),
        (FORMS["workbook"], {"sheet": "Shet"}, "Did you mean 'Sheet'"),
        (FORMS["workbook"], {"encoding": "cp1252"}, "does not apply"),
        (CLEAN, {"columns": {"pensoin": "x"}}, "Did you mean 'pension'"),
        (CLEAN, {"columns": {"salary": "pay"}}, "no column 'pay'"),
    ],
)
def test_unusable_files_and_settings(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        members(tmp_path, content, **options)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (members, CLEAN),
        (flows, "year,timing,nominal\n1,end,100.5\n2,end,200\n"),
        (curve, "term,rate\n1,0.02\n2y,0.03\n"),
        (curve, "date,1y,2y\n2025-12-31,0.02,0.03\n"),
        (curve, "1,0.02\n2,0.03\n"),
    ],
)
def test_mangled_files_raise_only_our_error(tmp_path, read, text):
    rng = random.Random(1)
    outcomes = set()
    for _ in range(150):
        characters = list(text)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(characters))
            characters[at : at + rng.randint(0, 4)] = rng.choice([*',;\n"%-.e09 é\t', "", "e99"])
        try:
            read(tmp_path, "".join(characters))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
