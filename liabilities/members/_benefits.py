"""From a fund's members to the expected payments of the pensions they have accrued."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from liabilities._cash_flows import MAX_YEARS, CashFlows
from liabilities._errors import LiabilityError
from liabilities._terms import Payment, Spouses
from liabilities.members._assumptions import Assumptions
from liabilities.members._life_contingencies import Grid, both_alive, life_pensions, spouses_pensions
from liabilities.members._members import read_members
from liabilities.mortality import MortalityTable

# The largest share of all payments that may be brought forward to the last admissible time.
_NEGLIGIBLE_TAIL = 1e-6


def expected_benefits(
    members: pd.DataFrame,
    mortality: Mapping[str, MortalityTable],
    payment: Payment = Payment(),  # noqa: B008 (frozen)
    *,
    retirement_age: float = 65.0,
    spouses: Spouses = Spouses(),  # noqa: B008 (frozen)
    before_retirement: Mapping[str, MortalityTable] | None = None,
) -> CashFlows:
    """Return the expected payments of the members' accrued pensions and their spouses', without indexation.

    Args:
        members: columns `sex` (male, female), `age` (years, with fractions), `status` (active, deferred,
            pensioner, survivor) and `pension` (accrued, a year, for one person); optionally
            `retirement_age`, `count` (default 1), `spouse_fraction` (default 0) and, to name rows in
            messages, `id`. `salary` matters only to `future_accrual`.
        mortality: the table for each sex that occurs among the members or their spouses. Its ultimate
            rates are used, by cohort if they change with the calendar year.
        payment: how often pensions are paid, and whether in advance.
        retirement_age: for actives and deferreds who have none. Those past theirs are paid at once.
        spouses: who receives `spouse_fraction` of a pension from the member's death, before or after
            retirement. Survivors leave no spouse.
        before_retirement: tables by sex that replace `mortality` for actives and deferreds until their own
            retirement age, and for spouses below the first age of `mortality`.

    Returns:
        The flows, all in `nominal`, on a monthly grid (a finer one if the frequency does not divide 12).
        A payment between two grid times is shared between them, keeping its amount and mean time.
    """
    assumptions = Assumptions(mortality, before_retirement or {}, spouses)
    fund = read_members(members, retirement_age)
    grid = Grid(payment)
    amounts = np.zeros(grid.size)
    for rows, lives in assumptions.lives(grid, fund, np.full(len(members), True)):
        pension = (fund.count * fund.pension)[rows]
        amounts += life_pensions(grid, lives, pension)
        alive = lives.spouse.total(pension * lives.working.at(0))
        amounts += spouses_pensions(grid, alive, both_alive(grid, lives, pension))
    check_tail(amounts[grid.times > MAX_YEARS].sum(), amounts.sum())
    paid = amounts > 0
    return CashFlows(np.minimum(grid.times[paid], MAX_YEARS), amounts[paid])


def check_tail(late: float, total: float) -> None:
    """Refuse benefits of which more than a negligible amount, `late`, falls beyond the longest term."""
    if late > _NEGLIGIBLE_TAIL * total:
        raise LiabilityError(
            f"{late / total:.4%} of the benefits fall more than {MAX_YEARS} years ahead, beyond the "
            "longest term that can be valued. Check the youngest ages, or use a table that closes sooner."
        )
