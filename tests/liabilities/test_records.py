import numpy as np
import pytest

from liabilities import CashFlows, LiabilityError, MortalityTable, Payment, Spouses
from tests.liabilities.funds import T


def test_cash_flows_are_sorted_merged_and_added():
    flows = CashFlows([2, 0, 2], [1, 10, 100]) + CashFlows([2, 120], [5, 0], real=[7, 8])
    assert flows.times.tolist() == [0, 2, 120]
    assert flows.nominal.tolist() == [10, 106, 0]
    assert flows.real.tolist() == [0, 7, 8]


def test_cash_flows_cannot_be_changed():
    amounts = np.array([1.0])
    flows = CashFlows([1], amounts)
    amounts[0] = 2
    assert flows.nominal[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        flows.nominal[0] = 3


def test_survivors_fall_linearly_within_each_year():
    assert T.survivors([65, 65.5, 67, 67.25, 68, 90]) == pytest.approx([1, 0.95, 0.72, 0.54, 0, 0])


def test_notes_name_the_closing_and_fractional_age_rules():
    assert "closes at age 67" in T.notes[0]
    closing, fractional = MortalityTable.from_rates(65, [0.1, 0.2, 0.5]).notes
    assert "age 67 with q = 0.5; it is closed" in closing
    assert "uniform deaths" in fractional


def test_a_table_ends_at_its_first_certain_death():
    assert MortalityTable.from_rates(65, [0.1, 1, 0.5, 1]).last_age == 66


def test_a_table_that_ends_early_is_not_closed():
    table = MortalityTable.from_rates(60, [0.01, 0.02])
    assert table.survivors(62) == pytest.approx(0.99 * 0.98)
    with pytest.raises(LiabilityError, match="Age 63 is outside"):
        table.survivors(63)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CashFlows([-0.1], [1]), "from 0 to 120"),
        (lambda: CashFlows([2030], [1]), "time 2030"),
        (lambda: CashFlows([np.nan], [1]), "finite"),
        (lambda: CashFlows([1], [1], [np.inf]), "real cash flows hold inf"),
        (lambda: CashFlows([1, 2], [1]), "2 times but 1 nominal"),
        (lambda: CashFlows([[1]], [[1]]), "flat list"),
        (lambda: CashFlows([1], ["much"]), "list of numbers"),
        (lambda: MortalityTable.from_rates(65, [0.9, 15.6]), r"15\.6 at age 66.*per thousand"),
        (lambda: MortalityTable.from_rates(65, [0.1, np.nan]), "finite"),
        (lambda: MortalityTable.from_rates(65, []), "no rates"),
        (lambda: MortalityTable.from_rates(65.5, [1]), "whole age"),
        (lambda: T.survivors([np.nan]), "outside table 'T'"),
        (lambda: Payment(0), "from 1 to 12"),
        (lambda: Payment(2.5), "from 1 to 12"),
        (lambda: Payment(timing="due"), "'advance' or 'arrears'"),
        (lambda: Spouses(age_gap=np.nan), "age_gap is nan"),
        (lambda: Spouses(married=80), "from 0 to 1"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(LiabilityError, match=message):
        make()
