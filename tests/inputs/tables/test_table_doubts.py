"""Totals, doubtful numbers and dates, private data, and files that are restyled and then damaged."""

import csv
import datetime
import io
import random

import pytest
from openpyxl import load_workbook

from alm._errors import InputError
from alm.inputs.tables import FileOptions, numbers, read_grid, table_under
from tests.inputs.files import flows, members, write

FLOWS = "time,nominal,real\n1,100,10\n2,250,20\n3,400,35\n"


@pytest.mark.parametrize("total", [",750,65", "6,750,65", "Total,750,65", ",750,", "Sum,,65"])
def test_a_total_is_no_cash_flow(tmp_path, total):
    reading = flows(tmp_path, FLOWS + total)
    assert reading.value.nominal.tolist() == [100, 250, 400]
    assert any(note.startswith("Left out") and "row 5" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("total", "message"),
    [
        ("4,750,65", "row 5.*is the sum of the rows above"),
        (",751,65", "row 5, time"),
        ("Total,750,95", "total in row 5, real.*add up to 65"),
    ],
)
def test_a_doubtful_total_is_reported(tmp_path, total, message):
    with pytest.raises(InputError, match=message):
        flows(tmp_path, FLOWS + total)


def test_a_payment_that_equals_the_others_can_be_given_first(tmp_path):
    assert flows(tmp_path, FLOWS.replace("\n1,", "\n4,750,65\n1,")).value.nominal.sum() == 1500


def test_a_total_is_checked_before_scaling(tmp_path):
    assert flows(tmp_path, FLOWS + "Total,750,65", scale=1000).value.nominal.sum() == 750_000


@pytest.mark.parametrize("total", ["Total,,,,300,5", "Total,,,,800,5", "Total,m,55,active,300,5"])
def test_totals_of_grouped_members(tmp_path, total):
    text = "id,sex,age,status,pension,count\na,m,50,active,100,2\nb,m,60,active,200,3\n"
    assert members(tmp_path, text + total).value["count"].tolist() == [2, 3]


def index(folder, text):
    table = table_under(
        read_grid(write(folder, text), FileOptions()), FileOptions(), 0, {"t": 0, "x": 1}, "t"
    )
    values = numbers(table, "x").values
    table.finish()
    return values.tolist()


def test_commas_between_cells_settle_three_decimals(tmp_path):
    assert index(tmp_path, "t,x\n1,9.800\n2,10.000\n3,307.671\n") == [9.8, 10, 307.671]
    assert flows(tmp_path, "time,nominal\n0.5,9.800\n1.5,10.000\n").value.nominal.tolist() == [9.8, 10]


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (index, "t;x\n1;9.800\n2;10.000\n"),
        (index, 't,x\n1,"9.800"\n2,"10.000"\n'),
        (index, "t,x\n1,9.800\n2,950\n"),
        (flows, "time,nominal\n1,9.800\n2,10.000\n"),
    ],
)
def test_three_decimals_that_may_be_thousands(tmp_path, read, text):
    with pytest.raises(InputError, match=r"could be 9\.8 or 9800"):
        read(tmp_path, text)


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    born = [datetime.date(1960, 3, 4), datetime.date(1961, 7, 11), datetime.date(1962, 1, 9), "25/03/1963"]
    rows = [["sex", "birth_date", "status", "pension"], *(["m", day, "active", 1] for day in born)]
    with pytest.raises(InputError, match=r"row 5.*swapped"):
        members(tmp_path, rows)
    assert members(tmp_path, rows, date_order="day-first").value["age"].astype(int).tolist() == [
        65,
        64,
        63,
        62,
    ]


@pytest.mark.parametrize("others", [0, 6])
def test_notes_hold_nothing_personal(tmp_path, others):
    text = "Checked by Quincy\nid,name,sex,birth_date,status,pension\nZX81,Quincy,f,1947-06-23,widow,777\n"
    text += "".join(f"{n},Roe,m,1980-01-01,active,100\n" for n in range(others))
    text += f"Total,,,,,{777 + 100 * others}\nNote: ZX81 Quincy born 1947-06-23 has 777\n"
    notes = " ".join(members(tmp_path, text).notes)
    assert "Left out as remarks" in notes
    # 600 is the others' pensions, which with the total would give hers away.
    assert not [word for word in ("ZX81", "Quincy", "1947", "777", "600", "78.") if word in notes]


def test_an_incomplete_last_member_is_no_footnote(tmp_path):
    with pytest.raises(InputError, match="row 3 is incomplete"):
        members(tmp_path, "name,sex,age,status,pension\nAnn Roe,f,70,retired,1\nJane Doe,f,,,\n")


def test_a_sheet_of_notes_is_passed_over_but_a_second_table_is_not(tmp_path):
    path = write(tmp_path, [["time", "nominal"], [1, 100]])
    book = load_workbook(path)
    book.create_sheet("Read me", 0).append(["Projected in 2025"])
    book.save(path)
    assert "Read sheet 'Sheet', and not 'Read me'." in flows(tmp_path, path.read_bytes()).notes
    book.create_sheet("More").append([2, 200])
    book.save(path)
    with pytest.raises(InputError, match="Set `sheet` to one of 'Sheet', 'More'"):
        flows(tmp_path, path.read_bytes())


def restyled(rng, header, rows):
    """The rows as someone might save them, perhaps with one cell or row spoilt."""
    marks = rng.choice([",.", ".,", " ,", "'."])
    pattern = rng.choice(["{:.2f}", "{:,.2f}", "€ {:,.2f}"])
    style = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"])

    def spell(value):
        if isinstance(value, float):
            return pattern.format(value).translate(str.maketrans(",.", marks))
        return value.strftime(style) if isinstance(value, datetime.date) else str(value)

    body = [list(map(spell, row)) for row in rows]
    row = rng.choice(body)
    at = rng.randrange(len(row))
    match rng.randrange(9):
        case 0:
            row[at] = rng.choice(["", "n/a", "#REF!", "inf", "?", "-"])
        case 1:
            del row[at]
        case 2:
            row.insert(at, "x")
        case 3:
            row[at] += rng.choice(["k", "%", " or so"])
    if rng.random() < 0.5:
        total = spell(sum(row[-1] for row in rows))
        body.append([rng.choice(["Total", ""]), *[""] * (len(header) - 2), total])
    body.insert(rng.randrange(len(body)), [])
    body.insert(0 if rng.random() < 0.9 else rng.randrange(len(body)), [name.upper() for name in header])
    out = io.StringIO()
    writer = csv.writer(out, delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n", "\r"]))
    writer.writerows([["Fund data"]] * rng.randrange(2) + body + [["Source: the fund"]] * rng.randrange(2))
    return out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("kind", ["members", "flows"])
def test_a_mangled_file_gives_the_right_values_or_our_error(tmp_path, kind):
    rng = random.Random(8)
    outcomes = []
    for _ in range(200):
        amounts = [round(10 ** rng.uniform(1, 7), 2) for _ in range(rng.randint(3, 6))]
        if kind == "members":
            header = ["sex", "birth_date", "status", "pension"]
            born = [datetime.date(1950, 1, 1) + datetime.timedelta(rng.randrange(15000)) for _ in amounts]
            rows = [[rng.choice("mf"), day, "active", x] for day, x in zip(born, amounts, strict=True)]
            right = members(tmp_path, "\n".join(",".join(map(str, row)) for row in [header, *rows])).value
        else:
            header, rows = ["time", "nominal"], list(enumerate(amounts, 1))
        content = restyled(rng, header, rows)
        try:
            reading = (members if kind == "members" else flows)(tmp_path, content)
        except InputError:
            outcomes.append(False)
            continue
        outcomes.append(True)
        read = reading.value
        if kind == "members":
            assert read.equals(right), content
        else:
            if "A dash is read as 0 in 1 cell." in reading.notes:
                rows[read.nominal.argmin()] = (read.nominal.argmin() + 1, 0)
            assert list(zip(read.times, read.nominal, strict=True)) == rows, content
    assert 60 < sum(outcomes) < 160
