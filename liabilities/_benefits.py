"""From a closed fund's members to its expected benefit payments."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from liabilities._arrays import Floats
from liabilities._cash_flows import MAX_YEARS, CashFlows
from liabilities._errors import LiabilityError
from liabilities._members import SEXES, name_rows, read_members
from liabilities._mortality import MortalityTable
from liabilities._streams import Grid, life_pensions, reversionary_pensions
from liabilities._terms import Payment, Spouses

# The largest share of all payments that may be brought forward to the last admissible time.
_NEGLIGIBLE_TAIL = 1e-6


def expected_benefits(
    members: pd.DataFrame,
    mortality: Mapping[str, MortalityTable],
    payment: Payment = Payment(),  # noqa: B008 (frozen)
    *,
    retirement_age: float = 65.0,
    spouses: Spouses = Spouses(),  # noqa: B008 (frozen)
) -> CashFlows:
    """Return the expected payments of the members' accrued pensions and their spouses', without indexation.

    Args:
        members: columns `sex` (male, female), `age` (years, with fractions), `status` (active, deferred,
            pensioner, survivor) and `pension` (accrued, a year, for one person); optionally
            `retirement_age`, `count` (default 1), `spouse_fraction` (default 0) and, to name rows in
            messages, `id`. Nothing more accrues, so `salary` plays no part.
        mortality: the table for each sex that occurs among the members or their spouses.
        payment: how often pensions are paid, and whether in advance.
        retirement_age: for actives and deferreds who have none. Those past theirs are paid at once.
        spouses: who receives `spouse_fraction` of a pension from the member's death, before or after
            retirement. Survivors leave no spouse.

    Returns:
        The flows, all in `nominal`, on a monthly grid (a finer one if the frequency does not divide 12).
        A payment between two grid times is shared between them, keeping its amount and mean time.
    """
    unknown = [key for key in mortality if key not in SEXES]
    if unknown:
        raise LiabilityError(f"There is a mortality table for {unknown[0]!r}. Use the keys male and female.")
    fund = read_members(members, retirement_age)
    grid = Grid(payment)
    amounts = np.zeros(grid.points.size)
    for code, sex in enumerate(SEXES):
        rows = fund.sex == code
        if not rows.any():
            continue
        table = _life_table(mortality, sex, f"{sex} members")
        _check_ages(members, rows, fund.age, table, "is aged")
        _check_ages(members, rows, fund.start_age, table, "retires at age")
        amounts += life_pensions(grid, table, fund.age[rows], fund.start_age[rows], fund.pension[rows])

        spouse_pension = spouses.married * fund.spouse_pension
        rows &= spouse_pension > 0
        if not rows.any():
            continue
        spouse_table = _life_table(mortality, SEXES[1 - code], f"the spouses of {sex} members")
        spouse_age = fund.age + (-spouses.age_gap if sex == "male" else spouses.age_gap)
        # A spouse is only assumed, and by the table's own closing rule none is alive beyond its end.
        rows &= spouse_age < spouse_table.last_age + 1
        _check_ages(members, rows, spouse_age, spouse_table, "has, by the age_gap, a spouse aged")
        amounts += reversionary_pensions(
            grid, table, fund.age[rows], spouse_table, spouse_age[rows], spouse_pension[rows]
        )
    return _cash_flows(grid.points, amounts)


def _life_table(mortality: Mapping[str, MortalityTable], sex: str, needed_for: str) -> MortalityTable:
    if sex not in mortality:
        raise LiabilityError(f"There is no {sex} mortality table, which {needed_for} need. Add one.")
    table = mortality[sex]
    if table.ends_early:
        raise LiabilityError(
            f"Table '{table.name}' stops at age {table.last_age} with q = {table.q[-1]:g}, so it cannot "
            "value a pension for life. Use a table that runs to the end of life, or join this one's rates to "
            "those of the table that follows it (for employees, the retirees' table)."
        )
    return table


def _check_ages(
    members: pd.DataFrame, rows: NDArray[np.bool_], ages: Floats, table: MortalityTable, phrase: str
) -> None:
    outside = rows & ((ages < table.first_age) | (ages >= table.last_age + 1))
    if outside.any():
        raise LiabilityError(
            f"{name_rows(members, outside)} {phrase} {ages[outside][0]:g}, outside table '{table.name}', "
            f"which covers ages {table.first_age} to {table.last_age}. "
            "Correct the age, or use a table that covers it."
        )


def _cash_flows(times: Floats, amounts: Floats) -> CashFlows:
    late = amounts[times > MAX_YEARS].sum()
    if late > _NEGLIGIBLE_TAIL * amounts.sum():
        raise LiabilityError(
            f"{late / amounts.sum():.4%} of the benefits fall more than {MAX_YEARS} years ahead, beyond the "
            "longest term that can be valued. Check the youngest ages, or use a table that closes sooner."
        )
    paid = amounts > 0
    return CashFlows(np.minimum(times[paid], MAX_YEARS), amounts[paid])
