"""Tranches in both reports, from a study whose values are known in closed form."""

import copy
import io

import numpy as np
import openpyxl
import pytest

from reports import render_workbook
from tests.reports.reading import Page, workbook
from tests.studies import run_study

TIMES = np.arange(1, 21) - 0.5
FUND = """funding_ratio = 0.9
cash_flows = "flows.csv"
[fund.tranches.fixed]
column = "a"
increases = { rule = "fixed", rate = 0.03 }
[fund.tranches.linked]
column = "b"
increases = { rule = "full" }
[fund.tranches.capped]
column = "c"
increases = { rule = "full", cap = 0.025, floor = 0, margin = -0.008 }
"""


def run(folder, nominal):
    flows = "time,nominal,a,b,c\n" + "".join(f"{time},{nominal},1000,300,200\n" for time in TIMES)
    return run_study(folder, simulation="paths = 40\nyears = 2", fund=FUND, flows=flows).to_dict()


@pytest.fixture(scope="module", params=[0, 500], ids=["only tranches", "with other benefits"])
def results(request, tmp_path_factory):
    return run(tmp_path_factory.mktemp("tranches"), request.param)


def test_the_table_gives_each_rule_and_adds_up(results):
    page = Page(results)
    share = 20_000 / results["balance_sheet"][0]["liabilities"]  # increases of 3%, discounted at 3%
    _, fixed, linked, capped, *rest = page.tables[
        f"The largest of three tranches, “fixed”, is {share:.1%} of the liabilities"
    ]
    assert fixed == [
        "fixed",
        "A fixed 3% a year",
        "As in payment",
        "EUR 20,000",
        f"{share:.1%}",
        "10.0",
        "0.0%",
    ]
    assert linked[1::2] == ["Inflation in full", f"EUR {300 * (1.01**-TIMES).sum():,.0f}", "9.7"]
    assert linked[-1] == "100.0%"
    assert capped[1] == "Inflation less 0.8%, at least 0% and at most 2.5% a year"
    assert 0 < float(capped[-1][:-1]) < 100
    assert sum(float(row[4][:-1]) for row in (fixed, linked, capped, *rest)) == pytest.approx(100, abs=0.2)
    assert "with the model's own volatility of inflation" in page.text
    assert "The fund grants no indexation" not in page.text


def test_the_chart_counts_tranches_and_increases(results):
    page, last = Page(results), results["cash_flows"][-1]
    head, *rows = page.tables["Expected benefits by year"]
    assert head[-3:] == ["Tranches, before increases", "Expected increases", "Total"]
    assert rows[-1][-3::2] == ["EUR 1,500", f"EUR {last['with_increases']:,.0f}"]
    known = last["nominal"] + 1000 * 1.03**19.5 + 300 * (1.03 / 1.01) ** 19.5
    assert 200 < last["with_increases"] - known < 200 * 1.025**19.5
    assert f"Benefits peak at {rows[-1][-1]} with increases in year 20" in page.text


def verdicts(results):
    sheet = openpyxl.load_workbook(io.BytesIO(render_workbook(results)), data_only=True)["Audit"]
    return [sheet["E4"].value, sheet["E5"].value]


def test_the_audit_rebuilds_the_tranches_and_can_fail(results):
    assert verdicts(results) == ["yes", "yes"]
    wrong = copy.deepcopy(results)
    wrong["tranche_payments"][-1]["amount"] += 0.01
    assert verdicts(wrong) == ["NO", "NO"]


def test_the_audits_formulas_point_at_every_payment(results):
    sheet = workbook(results)["Audit"]
    assert sheet["B4"].value == f"=SUM(F8:F{sheet.max_row})"
    formulas = [cell.value[1:] for cell in sheet["F"][7:] if cell.data_type == "f"]
    total = sum(
        np.prod([sheet[name].value for name in term.split("*")]) for f in formulas for term in f.split("+")
    )
    assert total == pytest.approx(results["balance_sheet"][0]["liabilities"], rel=1e-9)


def test_models_that_value_a_cap_differently_are_named(tmp_path):
    models = '[[models]]\nkind = "five-factor"\n[[models]]\nkind = "positive-interest"'
    fund = 'assets = 5e4\ncash_flows = "flows.csv"\npolicy.indexation = { rule = "full", cap = 0.025 }'
    page = Page(run_study(tmp_path, simulation="paths = 40\nyears = 2", models=models, fund=fund).to_dict())
    assert "of what it owes today, depending on the model's value of caps and floors." in page.text
    assert "today's curves price in, under the “Market cycles” model." in page.text
    assert "Fixed in money terms" not in page.text


def test_conditional_increases_are_said_to_be_left_out(tmp_path):
    policy = 'indexation = { rule = "conditional", from = 1.1, to = 1.3 }\nmeasure = { rate = 0.05 }'
    fund = f'funding_ratio = 1\ncash_flows = "flows.csv"\n[fund.policy]\n{policy}'
    flows = "time,nominal\n0.5,100\n5.5,200\n"
    page = Page(run_study(tmp_path, simulation="paths = 40\nyears = 2", fund=fund, flows=flows).to_dict())
    assert "Conditional indexation is not promised, and is left out." in page.text
    assert "Before any increases, benefits peak at EUR 200 in year 6" in page.text
    assert f"valued at a fixed 5%: EUR {100 / 1.05**0.5 + 200 / 1.05**5.5:.0f}." in page.text
    assert "a fall in that rate of a tenth" in page.text
