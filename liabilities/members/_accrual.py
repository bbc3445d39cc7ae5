"""The pensions that an open fund's actives and entrants have yet to earn."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from liabilities._arrays import Floats, read_only
from liabilities._cash_flows import MAX_YEARS
from liabilities._errors import LiabilityError
from liabilities._terms import Accrual, Entrants, Payment, Spouses
from liabilities.members._assumptions import Assumptions, Rows
from liabilities.members._life_contingencies import (
    ON_GRID,
    Grid,
    Lives,
    both_alive,
    life_pensions,
    spouses_pensions,
)
from liabilities.members._members import Members, read_members, read_salaries
from liabilities.members._parts import Switch, check_tail
from liabilities.members._sums import guaranteed
from liabilities.mortality import MortalityTable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class FutureAccrual:
    """What is earned in each year from 0, with money in today's prices.

    Attributes:
        times: (n,) years from the valuation date, one payment interval apart from 0.
        benefits: (years, n) row y holds the expected payments, from y to y + 120, of the pension accrued in
            year y. It is granted at the start of that year, and not indexed.
        payroll: (years,) the expected salaries of each year.
        actives: (years,) the expected number of actives at the start of each year, with its entrants.
    """

    times: Floats
    benefits: Floats
    payroll: Floats
    actives: Floats


def future_accrual(
    members: "pd.DataFrame",
    mortality: Mapping[str, MortalityTable],
    accrual: Accrual,
    years: int,
    payment: Payment = Payment(),  # noqa: B008 (frozen)
    *,
    retirement_age: float = 65.0,
    spouses: Spouses = Spouses(),  # noqa: B008 (frozen)
    before_retirement: Mapping[str, MortalityTable] | None = None,
    groups: Mapping[str, Mapping[str, MortalityTable]] | None = None,
) -> FutureAccrual:
    """Return the payroll of each of the next `years`, and the benefits that it earns.

    Whoever is active at the start of a year is paid, and accrues, for the whole of it or until retirement.
    Actives past their retirement age count as retired; the others need a `salary` (a year, for one person).
    Entrants retire at `retirement_age`. The other arguments are those of `expected_benefits`.
    A `spouse_pension` with no `spouse_fraction` accrues in its present proportion to the pension.
    """
    if isinstance(years, bool) or years not in range(1, MAX_YEARS + 1):
        raise LiabilityError(
            f"The years of accrual are {years!r}. Give a whole number from 1 to {MAX_YEARS}."
        )
    assumptions = Assumptions(mortality, before_retirement or {}, spouses, groups or {})
    return accrual_of(Grid(payment, int(years)), assumptions, members, accrual, retirement_age)


def accrual_of(
    grid: Grid, assumptions: Assumptions, members: "pd.DataFrame", accrual: Accrual, retirement_age: float
) -> FutureAccrual:
    """As `future_accrual`, for the years of the `grid`."""
    ledger = _Ledger(grid, accrual)
    for fund, working, salary, joins in _intakes(ledger, assumptions, members, retirement_age):
        ledger.add_all(assumptions, fund, working, salary, joins)
    return ledger.close()


def switched_accrual(
    grid: Grid,
    tables: tuple[Assumptions, Assumptions],
    members: "pd.DataFrame",
    accrual: Accrual,
    retirement_age: float,
) -> Floats:
    """Return (years, n): in row y, the payments of all that accrues up to and in year y, if lives then change
    from the first `tables` to the second. Times are one payment interval apart, and hold from y on.
    """
    actual, switched, years = _Ledger(grid, accrual), _Ledger(grid, accrual), np.arange(grid.years)
    for fund, working, salary, joins in _intakes(actual, tables[0], members, retirement_age):
        if accrual.entrants is not None and accrual.entrants.count is None:
            actual.add_all(tables[0], fund, working, salary, joins)  # for the vacancies
        switch = Switch.between(grid, tables, fund, working, grid.years, joins)
        level = (1 - accrual.withdrawal) ** np.maximum(years - joins, 0) * (years >= joins)
        level = accrual.rate * level * (1 + accrual.salary_growth) ** years
        for rows, lives in tables[1].lives(grid, fund, working, joins):
            earned = (fund.count * salary)[rows, None] * level * np.clip(lives.wait[:, None] - years, 0, 1)
            share = lives.working.at(joins * grid.steps_per_year)[:, None]
            own, alone = (x.cumsum(axis=1)[:, None] for x in (earned, earned * share * switch.alive[rows]))
            switched.benefits += switch.payments(grid, rows, lives, own, alone, own)
    return switched.close().benefits


def _intakes(
    ledger: "_Ledger", assumptions: Assumptions, members: "pd.DataFrame", retirement_age: float
) -> Iterator[tuple[Members, Rows, Floats, int]]:
    """Yield today's members and then each year's entrants: with who works, salaries and the year of joining.

    Vacancies are read from the `ledger`, so add each intake to it before taking the next.
    """
    fund = read_members(members, retirement_age, assumptions.groups)
    working = fund.active & (fund.start_age - fund.age > ON_GRID)
    salary = read_salaries(members, working)
    entrants = ledger.accrual.entrants
    if not fund.count[working].any() and (entrants is None or entrants.count is None):
        raise LiabilityError(
            "No member is active and below retirement age, so nothing can accrue. "
            "Add actives, give a count of entrants, or leave out the accrual."
        )
    implied = (fund.spouse_fraction == 0) & (fund.spouse_pension > 0) & (fund.pension > 0)
    fraction = np.divide(fund.spouse_pension, fund.pension, out=fund.spouse_fraction.copy(), where=implied)
    yield replace(fund, spouse_fraction=fraction), working, salary, 0
    if entrants is not None:
        new = _as_members(entrants, retirement_age)
        for year in range(1, ledger.grid.years):
            vacancies = max(ledger.actives[0] - ledger.actives[year], 0.0)
            count = new.count * (vacancies if entrants.count is None else entrants.count)
            yield replace(new, count=count), new.count > 0, np.full(2, float(entrants.salary)), year


class _Ledger:
    """The running totals of `FutureAccrual`, on the fine grid."""

    def __init__(self, grid: Grid, accrual: Accrual) -> None:
        self.grid, self.accrual = grid, accrual
        self.benefits = np.zeros((grid.years, grid.size))
        self.payroll, self.actives = np.zeros(grid.years), np.zeros(grid.years)

    def add_all(
        self, assumptions: Assumptions, fund: Members, working: Rows, salary: Floats, joins: int
    ) -> None:
        """Add the careers of the `working` members."""
        for rows, lives in assumptions.lives(self.grid, fund, working, joins):
            self.add(lives, fund.count[rows], salary[rows], joins)

    def add(self, lives: Lives, count: Floats, salary: Floats, joins: int = 0) -> None:
        """Add the careers of `lives` from year `joins`; `count` and today's `salary` are (lives,)."""
        last_year = np.minimum(np.ceil(lives.wait - ON_GRID).astype(np.intp) - 1, self.grid.years)
        for last in np.unique(last_year).tolist():
            rows = last_year == last
            batch, people = lives[rows], count[rows]
            pay = people * salary[rows]
            self._add_years(batch, people, pay, joins, range(joins, last))
            self._add_years(batch, people, pay * (batch.wait - last), joins, range(last, last + 1))

    def _add_years(self, lives: Lives, people: Floats, pay: Floats, joins: int, years: range) -> None:
        """Add years in which each life earns the same `pay`, but for growth, withdrawal and death."""
        grid, accrual = self.grid, self.accrual
        years = range(years.start, min(years.stop, grid.years))
        if not years:
            return
        # Whoever draws a pension was alive to earn it, so the same payments serve every year.
        own, both = life_pensions(grid, lives, pay), both_alive(grid, lives, pay)
        own += guaranteed(grid, lives, pay[:, None])[0]
        levels, married = [], []
        for year in years:
            alive = lives.working.at(year * grid.steps_per_year)
            staying = (1 - accrual.withdrawal) ** (year - joins)
            level = staying * (1 + accrual.salary_growth) ** year
            self.payroll[year] += level * (pay @ alive)
            self.actives[year] += staying * (people @ alive)
            self.benefits[year] += accrual.rate * level * own
            if lives.spouse.scale.any():
                levels.append(level)
                married.append(lives.spouse.grouped(pay * alive))
        if married:
            for year, level, alive in zip(years, levels, lives.spouse.totals(married), strict=True):
                self.benefits[year] += accrual.rate * level * spouses_pensions(grid, alive, both, after=year)

    def close(self) -> FutureAccrual:
        """Share each payment between the two payment dates around it, keeping its amount and mean time."""
        grid, frequency = self.grid, self.grid.payment.frequency
        within = self.benefits.reshape(grid.years, -1, grid.stride)
        late = np.arange(grid.stride) / grid.stride
        benefits = within @ (1 - late)
        benefits[:, 1:] += (within @ late)[:, :-1]
        for year, row in enumerate(benefits):
            end = (year + MAX_YEARS) * frequency
            check_tail(row[end + 1 :].sum(), row.sum())
            row[end] = row[end:].sum()
            row[end + 1 :] = 0.0
        size = np.flatnonzero(benefits.any(axis=0)).max(initial=0) + 1
        arrays = np.arange(size) / frequency, benefits[:, :size].copy(), self.payroll, self.actives
        return FutureAccrual(*map(read_only, arrays))


def _as_members(entrants: Entrants, retirement_age: float) -> Members:
    """Return one entrant on the day of joining, as a row for each sex."""
    if retirement_age - entrants.age <= ON_GRID:
        raise LiabilityError(
            f"Entrants join at age {entrants.age:g} and retire at {retirement_age:g}, so they earn nothing. "
            "Give an age below the retirement_age."
        )
    return Members(
        sex=np.arange(2),
        active=np.full(2, True),
        age=np.full(2, float(entrants.age)),
        start_age=np.full(2, float(retirement_age)),
        count=np.array([1.0 - entrants.female, entrants.female]),
        pension=np.zeros(2),
        spouse_fraction=np.full(2, float(entrants.spouse_fraction)),
        spouse_pension=np.full(2, np.nan),
        spouse_age=np.full(2, np.nan),
        guarantee=np.zeros(2),
        multiplier=np.ones(2),
        group=np.zeros(2, dtype=np.intp),
        name=lambda _: "An entrant",
    )
