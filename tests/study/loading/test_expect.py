"""The reconciliation to the last valuation, and the checks of today's balance sheet."""

import openpyxl
import pytest

import alm
from alm._errors import InputError
from alm.study import explain
from tests.studies import write_study

VALUE = 1000 / 1.04 + 2000 / 1.04**2
FLOWS = 'cash_flows = "own.csv"\npolicy.measure.rate = 0.04\n'
MEMBERS = 'funding_ratio = 1\nmembers = "own.csv"\nmortality = "soa:833"\n'
PEOPLE = "sex,age,status,count,pension\nm,70,pensioner,10,500\nf,50,deferred,20,100\n"


def load(folder, fund, file="time,nominal\n1,1000\n2,2000\n"):
    (folder / "own.csv").write_text(file)
    return alm.load_study(write_study(folder, fund=fund))


def warnings(study):
    return " ".join(note.text for note in explain(study) if note.topic == "warning")


def test_members_and_pensions(tmp_path):
    study = load(tmp_path, f"{MEMBERS}expect = {{ members = 30, pensions = 7100 }}", PEOPLE)
    assert [row[:3] for row in study.reconciliation] == [("members", 30, 30), ("pensions", 7100, 7000)]
    assert any("7,000, against 7,100 expected (-1.41%)" in note.text for note in explain(study))
    with pytest.raises(InputError, match="7,000, against 7,100"):
        load(tmp_path, f"{MEMBERS}expect = {{ pensions = 7100, tolerance = 0.01 }}", PEOPLE)


@pytest.mark.parametrize(
    ("expect", "message"),
    [
        ("liabilities = 2.8e6", "2,811, against 2,800,000"),
        ("members = 3", "without a member file"),
        ("tolerance = 0.1", "nothing to check"),
        ("liabilities = 1, tolerance = 2", "0.02 for 2%"),
    ],
)
def test_refusals(tmp_path, expect, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"assets = 3000\n{FLOWS}expect = {{ {expect} }}")


def test_both_reports_show_it_and_an_odd_funding_ratio(tmp_path):
    study = load(tmp_path, f"assets = {12.92 * VALUE}\n{FLOWS}expect.liabilities = 2800")
    assert "funding ratio is 1,292%" in warnings(study)
    results = alm.run(study.with_simulation(paths=100), workers=1)
    assert results.reconciliation["computed"].tolist() == pytest.approx([VALUE])
    results.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("within 2% of the last valuation", "2,811", "1,292%, which few"))
    sheet = openpyxl.load_workbook(tmp_path / "out" / "report.xlsx")["Fund"]
    assert 2800 in [cell for row in sheet.values for cell in row]


@pytest.mark.parametrize(("stated", "warns"), [(2810, False), (3500, True)])
def test_a_present_value_in_the_file(tmp_path, stated, warns):
    text = warnings(load(tmp_path, f"assets = 3000\n{FLOWS}", f"time,nominal\n1,1000\n2,2000\nPV,{stated}\n"))
    assert ("present value of" in text) == warns
    assert "funding ratio" not in text
