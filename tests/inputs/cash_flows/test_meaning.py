"""Files that mean something else than they seem to, and the advice that leads to their value."""

import re
import tomllib

import pytest

from alm._errors import InputError
from tests.inputs.files import flows

PLAIN = "year,nominal\n2026,9000\n2027,7000\n2028,4000\n"
SMALL = PLAIN.replace("000", "")
GROWN = "year,nominal,real\n" + "".join(
    f"{2026 + n},{paid},{paid / 1.03 ** (n + 0.5):.2f}\n" for n, paid in enumerate([9000, 7000, 4000, 2000])
)


def advised(folder, text, key, **options):
    """The file read again with the first setting of `key` that its warning or refusal gives."""
    try:
        (message,) = flows(folder, text, **options).warnings
    except InputError as error:
        message = str(error)
    setting = re.search(rf'{key} = (\{{.*?\}}|\[.*?\]|".*?"|-?\d+)', message)[0]
    return flows(folder, text, **options | tomllib.loads(setting))


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (f"Belopp i tkr\n{SMALL}", "scale"),
        (f"{SMALL}\nAlla belopp i tusental\n", "scale"),
        (SMALL.replace("\n", "\n,tkr\n", 1), "scale"),
        ("year,nominal,Enhet\n2026,9,tkr\n2027,7,tkr\n2028,4,tkr\n", "scale"),
        ("year,nominal\n2026,(9000)\n2027,(7000)\n2028,(4000)\n", "scale"),
        ("year,nominal\n2026/27,9000\n2027/28,7000\n2028/29,4000\n", "first_year"),
        ("year,amount,Avgift,Summa\n2026,8000,1000,9000\n2027,6500,500,7000\n2028,4000,-,4000\n", "columns"),
        (f"{PLAIN}Nuvärde,19000\n", "ignore"),
        (GROWN, "ignore"),
    ],
)
def test_the_advice_gives_the_right_payments(tmp_path, text, key):
    read = advised(tmp_path, text, key, timing="middle").value
    assert (read.times[:3].tolist(), read.nominal[:3].tolist()) == ([0.5, 1.5, 2.5], [9000, 7000, 4000])
    assert not read.real.any()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Projected benefits at 31 December 2025 (EUR)\n" + PLAIN, {}),
        ("in TEUR\n" + SMALL, {"scale": 1000}),
        (PLAIN + "2029, - \n", {}),
        (PLAIN + "Present value,19000\n", {}),
        ("Year,2026,2027,2028,Total\nBenefits,9000,7000,4000,20000\n", {}),
        ([[None, 2026, 2027, 2028], ["Benefits", 9000, 7000, 4000]], {}),
        ("year,nominal,A,B\n2026,9000,8000,1000\n2027,7000,6500,500\n2028,4000,3000,1000\n", {}),
        (
            ",Active,,Retired,\nYear,Men,Women,Men,Women\n2026,1000,0,8000,0\n2027,0,0,7000,0\n"
            "2028,500,0,3500,0\nTotal,1500,0,18500,0\n",
            {"columns": {"nominal": ["Active Men", "Retired Men"]}},
        ),
    ],
)
def test_layouts_that_need_no_warning(tmp_path, content, options):
    read = flows(tmp_path, content, timing="middle", **options)
    assert (read.value.nominal[:3].tolist(), read.value.nominal.sum()) == ([9000, 7000, 4000], 20000)
    assert read.warnings == ()


def test_the_line_to_paste_settles_every_warning(tmp_path):
    text = 'Prognos "bas"\nyear,nominal,Avgift,Namn\n,kr/år,,\n1,5,2,\n2,6,3,\n\nPreliminära belopp\n'
    (warning,) = flows(tmp_path, text, timing="end").warnings
    assert all(word in warning for word in ("Prognos", "Avgift", "kr/år", "Preliminära"))
    assert "Namn" not in warning
    assert advised(tmp_path, text, "ignore", timing="end").warnings == ()


def test_a_scale_that_the_title_contradicts(tmp_path):
    assert "in millions" in flows(tmp_path, "in millions\n" + SMALL, timing="end", scale=1000).warnings[0]


def test_months_and_dates(tmp_path):
    months = advised(tmp_path, "t i månader\nt,amount\n6,5\n18,7\n", "term_unit").value
    assert months.times.tolist() == [0.5, 1.5]
    dated = flows(tmp_path, "Payment date,amount\n2026-01-31,5\n2028-12-31,7\n").value
    assert dated.times == pytest.approx([31 / 365, 3])


def test_different_payments_in_nominal_and_real_are_added(tmp_path):
    read = flows(tmp_path, GROWN, timing="middle", columns={"nominal": "nominal", "real": "real"})
    assert read.value.real[0] == pytest.approx(9000 / 1.03**0.5, abs=0.01)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("year,A,B\n1,5,1\n2,6,2\nTotal,11,9\n", {"columns": {"nominal": ["A", "B"]}}, "add up to 14"),
        ("year,A,B\n1,5,x\n", {"columns": {"nominal": ["A", "B"]}}, "row 2, B: 'x' is not a number"),
        ("year,A,B\n1,5,1\n", {"columns": {"nominal": ["A", "C"]}}, "no column 'C'"),
        (PLAIN, {"term_unit": "months"}, "applies to times"),
        ("year,nominal\n2026-01,5\n2026-02,5\n", {}, "is a month"),
    ],
)
def test_refusals(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        flows(tmp_path, text, timing="end", **options)
