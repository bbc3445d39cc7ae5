"""Life-contingent payments of many lives, summed on one grid of ages and times.

Every birthday and every payment interval is a whole number of grid steps. Under uniform deaths l is
linear between grid points, so for an age x a share u of the way from point i to point i + 1, and any
grid time t,

    l(x + t) = (1 - u) l(x_i + t) + u l(x_{i+1} + t)

holds exactly. Dividing each life's amount by its own l(x), and sharing the result between the two points,
therefore groups any number of lives without error. A first payment between two grid times is shared in
the same way, which keeps the amount and the mean time of every payment. The method is ours.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from liabilities._arrays import Floats
from liabilities._mortality import MAX_AGE, MortalityTable
from liabilities._terms import Payment

# In steps. Absorbs the rounding in an age such as 64 + 7/12, so that its flows stay on the grid.
_ON_GRID = 1e-9


@dataclass(frozen=True)
class Grid:
    """The coarsest grid of at least twelve steps a year that holds every payment interval."""

    payment: Payment

    @property
    def stride(self) -> int:
        """Steps from one payment to the next."""
        return math.ceil(12 / self.payment.frequency)

    @property
    def steps_per_year(self) -> int:
        return self.stride * self.payment.frequency

    @property
    def points(self) -> Floats:
        """(size,) ages or times in years, from 0 to the end of the longest possible table."""
        return np.arange((MAX_AGE + 1) * self.steps_per_year + 1) / self.steps_per_year


def life_pensions(
    grid: Grid, table: MortalityTable, age: Floats, start_age: Floats, pension: Floats
) -> Floats:
    """Return the (size,) expected payments at `grid.points` to lives paid from `start_age` until death.

    `age`, `start_age` and the yearly `pension` are (lives,).
    """
    weight = pension / grid.payment.frequency / table.survivors(age)
    start_times, start_ages, weights = _gather(grid, start_age - age, start_age, weight)
    first = grid.stride if grid.payment.timing == "arrears" else 0
    # (start times, payments): what is paid 0, 1, 2, ... intervals after the first payment.
    payments = weights @ _later_survivors(grid, table, start_ages)[:, first :: grid.stride]
    slots = start_times[:, None] + first + grid.stride * np.arange(payments.shape[1])
    size = grid.points.size
    return np.bincount(slots.ravel(), payments.ravel(), size)[:size].astype(np.float64)


def reversionary_pensions(
    grid: Grid,
    table: MortalityTable,
    age: Floats,
    spouse_table: MortalityTable,
    spouse_age: Floats,
    pension: Floats,
) -> Floats:
    """Return the (size,) expected payments at `grid.points` to spouses who have outlived their member.

    The two lives are independent, and payment dates count from the valuation date. Advance and arrears
    differ only by a payment at time 0, when every member is alive, so they give the same result.
    `age`, `spouse_age` and the spouse's yearly `pension` are (couples,).
    """
    weight = pension / grid.payment.frequency / table.survivors(age) / spouse_table.survivors(spouse_age)
    ages, spouse_ages, weights = _gather(grid, age, spouse_age, weight)
    members = _later_survivors(grid, table, ages)[:, :: grid.stride]
    spouses = _later_survivors(grid, spouse_table, spouse_ages)[:, :: grid.stride]
    flows = np.zeros(grid.points.size)
    flows[:: grid.stride] = ((members[:, :1] - members) * (weights @ spouses)).sum(axis=0)
    return flows


def _later_survivors(grid: Grid, table: MortalityTable, ages: NDArray[np.intp]) -> Floats:
    """Return l(x + t), shape (ages, size), for the grid points x numbered `ages` and every grid time t."""
    points = grid.points
    alive = table.survivors(np.maximum(points, table.first_age))
    return sliding_window_view(np.pad(alive, (0, points.size)), points.size)[ages]


def _gather(
    grid: Grid, x: Floats, y: Floats, weight: Floats
) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """Share each weight among the four grid points around its (x, y), keeping the means of x, y and xy.

    Returns the numbers of the points in use along x and along y, and their (x points, y points) weights.
    """
    size = grid.points.size + 1
    (i, u), (j, v) = _locate(grid, x), _locate(grid, y)
    total = np.zeros(size * size)
    for row, row_share in ((i, 1 - u), (i + 1, u)):
        for column, column_share in ((j, 1 - v), (j + 1, v)):
            np.add.at(total, row * size + column, weight * row_share * column_share)
    weights = total.reshape(size, size)
    rows, columns = np.flatnonzero(weights.any(axis=1)), np.flatnonzero(weights.any(axis=0))
    return rows, columns, weights[np.ix_(rows, columns)]


def _locate(grid: Grid, years: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return the number of the grid point at or below each of `years`, and the share of a step beyond it."""
    steps = years * grid.steps_per_year
    below = np.floor(steps + _ON_GRID)
    share = steps - below
    return below.astype(np.intp), np.where(share < _ON_GRID, 0.0, share)
