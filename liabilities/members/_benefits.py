"""From a fund's members to the expected payments of the pensions they have accrued."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from liabilities._arrays import Floats
from liabilities._cash_flows import MAX_YEARS, CashFlows
from liabilities._terms import Payment, Spouses
from liabilities.members._assumptions import Assumptions
from liabilities.members._life_contingencies import Grid, both_alive, life_pensions, spouses_pensions
from liabilities.members._members import Members, read_members
from liabilities.members._parts import check_tail, part_payments
from liabilities.members._sums import guaranteed
from liabilities.mortality import MortalityTable

if TYPE_CHECKING:
    import pandas as pd


def expected_benefits(
    members: "pd.DataFrame",
    mortality: Mapping[str, MortalityTable],
    payment: Payment = Payment(),  # noqa: B008 (frozen)
    *,
    retirement_age: float = 65.0,
    spouses: Spouses = Spouses(),  # noqa: B008 (frozen)
    before_retirement: Mapping[str, MortalityTable] | None = None,
    groups: Mapping[str, Mapping[str, MortalityTable]] | None = None,
) -> CashFlows:
    """Return the expected payments of the members' accrued pensions and their spouses', without indexation.

    Args:
        members: columns `sex` (male, female), `age` (years, with fractions), `status` (active, deferred,
            pensioner, survivor) and `pension` (accrued, a year, for one person); optionally
            `retirement_age`, `count` (default 1), `spouse_fraction` (default 0) and, to name rows in
            messages, `id`. `salary` matters only to `future_accrual`. Also optional are `spouse_pension`
            (a yearly amount, in place of the fraction), `spouse_age`, `guarantee_years`,
            `mortality_multiplier` and `group`.
        mortality: the table for each sex that occurs among the members or their spouses. Its ultimate
            rates are used, by cohort if they change with the calendar year.
        payment: how often pensions are paid, and whether in advance.
        retirement_age: for actives and deferreds who have none. Those past theirs are paid at once.
        spouses: who receives `spouse_fraction` of a pension from the member's death, before or after
            retirement. Survivors leave no spouse.
        before_retirement: tables by sex that replace `mortality` for actives and deferreds until their own
            retirement age, and for spouses below the first age of `mortality`.
        groups: for each name in the column `group`, the tables by sex that its members follow at all ages.

    Returns:
        The flows, all in `nominal`, on a monthly grid (a finer one if the frequency does not divide 12).
        A payment between two grid times is shared between them, keeping its amount and mean time.
    """
    assumptions = Assumptions(mortality, before_retirement or {}, spouses, groups or {})
    return benefits_of(Grid(payment), assumptions, read_members(members, retirement_age, assumptions.groups))


def benefits_of(grid: Grid, assumptions: Assumptions, fund: Members) -> CashFlows:
    """As `expected_benefits`, for checked members."""
    stated = ~np.isnan(fund.spouse_pension)
    own, theirs = fund.count * fund.pension, fund.count * np.where(stated, fund.spouse_pension, fund.pension)
    fund = replace(fund, spouse_fraction=np.where(stated, fund.spouse_pension > 0, fund.spouse_fraction))
    amounts: Floats = np.zeros(grid.size)
    if not np.isnan(fund.spouse_age).all():  # too many pairs of ages to hold at once
        theirs = theirs * fund.spouse_fraction
        flows = part_payments(grid, assumptions, fund, own[:, None], theirs[:, None], by_retirement=False)
        amounts[: flows.size] = flows.ravel()
    else:
        for rows, lives in assumptions.lives(grid, fund, np.full(own.size, True)):
            amounts += life_pensions(grid, lives, own[rows]) + guaranteed(grid, lives, own[rows, None])[0]
            alive = lives.spouse.total(theirs[rows] * lives.working.at(0))
            amounts += spouses_pensions(grid, alive, both_alive(grid, lives, theirs[rows]))
    check_tail(amounts[grid.times > MAX_YEARS].sum(), amounts.sum())
    paid = amounts > 0
    return CashFlows(np.minimum(grid.times[paid], MAX_YEARS), amounts[paid])
