"""The payments of parts of the pensions: by year of retirement, and as a later valuation sees them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from liabilities._arrays import Floats
from liabilities._cash_flows import MAX_YEARS
from liabilities._errors import LiabilityError
from liabilities.members._assumptions import Assumptions, Rows
from liabilities.members._life_contingencies import ON_GRID, Grid, Lives, hat

if TYPE_CHECKING:
    from scipy import sparse
from liabilities.members._members import Members
from liabilities.members._sums import guaranteed, to_spouses, while_alive

# The largest share of all payments that may be brought forward to the last admissible time.
_NEGLIGIBLE_TAIL = 1e-6


def check_tail(late: float, total: float) -> None:
    """Refuse benefits of which more than a negligible amount, `late`, falls beyond the longest term."""
    if late > _NEGLIGIBLE_TAIL * total:
        raise LiabilityError(
            f"{late / total:.4%} of the benefits fall more than {MAX_YEARS} years ahead, beyond the "
            "longest term that can be valued. Check the youngest ages, or use a table that closes sooner."
        )


def part_payments(
    grid: Grid, assumptions: Assumptions, fund: Members, own: Floats, spouses: Floats, by_retirement: bool
) -> Floats:
    """Return the (parts, rows, times) payments of the (members, parts) yearly totals `own` and `spouses`.

    There is one row, unless `by_retirement`. Then row 0 is of the pensions in payment. Any other payment, at
    T, is shared between the rows 1 + y for the whole years y around the earlier of T and retirement.
    """
    wait = fund.start_age - fund.age
    size = int(np.ceil(wait.max())) + 2 if by_retirement else 1
    years = np.arange(size - 1)
    flows, early = np.zeros((own.shape[1] * size, grid.size)), np.zeros((own.shape[1], grid.size))
    for rows, lives in assumptions.lives(grid, _with_spouses(fund, spouses), _owed(own, spouses)):
        shares = _rows_of_retirement(lives.wait * by_retirement, size)
        pensions, theirs, share = _each(own[rows], shares), spouses[rows], lives.working.at(0)[:, None]
        flows += while_alive(grid, lives, pensions) + guaranteed(grid, lives, pensions)
        early += to_spouses(grid, lives, theirs * share, theirs, retired=False)
        flows += to_spouses(grid, lives, _each(theirs * share, shares), _each(theirs, shares), retired=True)
    by_time = np.vstack([np.zeros(grid.size), hat(grid.times - years[:, None])]) if by_retirement else 1.0
    return _within_term(grid, flows.reshape(-1, size, grid.size) + early[:, None] * by_time)


@dataclass(frozen=True, eq=False)
class Switch:
    """How many more lives reach each year under one set of tables than under a second, which then takes over.

    alive: (members, years) the members' chances under the first. The others are ratios of the first's chances
    to the second's: `member` and `spouse` in each year, and `retiring` in that year or at earlier retirement.
    """

    alive: Floats
    member: Floats
    retiring: Floats
    spouse: Floats

    @classmethod
    def between(
        cls, grid: Grid, tables: tuple[Assumptions, Assumptions], fund: Members, among: Rows, years: int,
        joins: int = 0,
    ) -> "Switch":  # fmt: skip
        """For the years from 0 to `years` - 1. The other arguments are those of `Assumptions.lives`."""
        chances = np.zeros((2, 3, among.size, years))
        for each, assumptions in zip(chances, tables, strict=True):
            for rows, lives in assumptions.lives(grid, fund, among, joins):
                steps = np.maximum(np.arange(years), joins) * grid.steps_per_year
                retires = lives.wait * grid.steps_per_year
                waiting, working = steps < retires[:, None], lives.working.on(steps)
                share = lives.working.at(joins * grid.steps_per_year)[:, None]
                each[0, rows] += np.where(waiting, working, lives.retired.on(steps))
                each[1, rows] += np.where(waiting, working, lives.working.at(retires)[:, None])
                each[2, rows] += share * lives.spouse.on(steps)
        first, second = chances
        return cls(first[0], *np.divide(first, second, out=np.zeros_like(first), where=second > 0))

    def payments(
        self, grid: Grid, rows: Rows, lives: Lives, own: Floats, alone: Floats, couple: Floats
    ) -> Floats:
        """Return (parts x years, size) for `lives` under the second tables. Row y holds from y on.

        The (lives, parts, years or 1) yearly amounts are the members' `own`, and those of `to_spouses`.
        """

        def times(amounts: Floats, ratio: Floats) -> Floats:
            return (amounts * ratio[:, None]).reshape(len(ratio), -1)

        member, spouse = self.member[rows], self.spouse[rows]
        flows = while_alive(grid, lives, times(own, member))
        flows += guaranteed(grid, lives, times(own, self.retiring[rows]))
        alone, couple = times(alone, spouse), times(couple, member * spouse)
        for retired in (False, True):
            flows += to_spouses(grid, lives, alone, couple, retired)
        return flows


def switched_payments(
    grid: Grid,
    tables: tuple[Assumptions, Assumptions],
    fund: Members,
    own: Floats,
    spouses: Floats,
    years: int,
) -> Floats:
    """Return (parts, years, times): in row y, the payments if lives change to the second `tables` in year y.

    Only the times from y on hold. The other arguments are those of `part_payments`.
    """
    fund, owed = _with_spouses(fund, spouses), _owed(own, spouses)
    switch = Switch.between(grid, tables, fund, owed, years)
    flows = np.zeros((own.shape[1] * years, grid.size))
    for rows, lives in tables[1].lives(grid, fund, owed):
        theirs, share = spouses[rows, :, None], lives.working.at(0)[:, None, None]
        flows += switch.payments(grid, rows, lives, own[rows, :, None], theirs * share, theirs)
    return _within_term(grid, flows.reshape(-1, years, grid.size))


def _with_spouses(fund: Members, spouses: Floats) -> Members:
    return replace(fund, spouse_fraction=np.asarray(spouses.any(axis=1), dtype=float))


def _owed(own: Floats, spouses: Floats) -> Rows:
    return np.asarray(own.any(axis=1) | spouses.any(axis=1))


def _rows_of_retirement(wait: Floats, size: int) -> "sparse.csr_array":
    """(lives, size) each life's share in the rows of `part_payments`."""
    from scipy import sparse

    waiting, lives = wait > ON_GRID, np.tile(np.arange(wait.size), 2)
    rows = np.append(waiting * (1 + np.floor(wait)), waiting * (1 + np.ceil(wait))).astype(np.intp)
    return sparse.csr_array((np.append(1 - wait % 1, wait % 1), (lives, rows)), shape=(wait.size, size))


def _each(amounts: Floats, shares: "sparse.csr_array") -> "sparse.csr_array":
    """(lives, parts x rows) from (lives, parts) and (lives, rows)."""
    from scipy import sparse

    return sparse.csr_array(sparse.hstack([shares.multiply(part[:, None]) for part in amounts.T]))


def _within_term(grid: Grid, flows: Floats) -> Floats:
    """End the last axis at the longest term."""
    end = MAX_YEARS * grid.steps_per_year
    check_tail(flows[..., end + 1 :].sum(), flows.sum())
    flows[..., end] = flows[..., end:].sum(axis=-1)
    return flows[..., : end + 1]
