"""Life-contingent payments of many lives, summed on one grid of ages and times.

Every birthday and every payment interval is a whole number of grid steps, h. Lives whose ages lie between
the same two grid points form a group, and share the survival curve L of the group's lowest age. Under
uniform deaths L is linear between grid times, so a life a share u of a step older than that survives t
years with probability

    L(u h + t) / L(u h),   where   L(u h + t) = (1 - u) L(t) + u L(t + h)   at any grid time t.

Dividing each life's amount by its own L(u h) therefore sums any number of lives without error. A first
payment between two grid times is shared between them, which keeps the amount and the mean time of every
payment. Where rates depend on the date of birth, each life is also shared between the cohorts at the two
ends of its group. The method is ours.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from liabilities._arrays import Floats
from liabilities._terms import Payment
from liabilities.mortality import MAX_AGE, MortalityTable

Indices = NDArray[np.intp]

# In steps. Absorbs the rounding in an age such as 64 + 7/12, so that its flows stay on the grid.
ON_GRID = 1e-9


@dataclass(frozen=True)
class Grid:
    """The coarsest grid of at least twelve steps a year that holds every payment interval.

    It runs from 0 to the end of the longest possible life that starts within `years`.
    """

    payment: Payment
    years: int = 0

    @property
    def stride(self) -> int:
        """Steps from one payment to the next."""
        return math.ceil(12 / self.payment.frequency)

    @property
    def steps_per_year(self) -> int:
        return self.stride * self.payment.frequency

    @property
    def size(self) -> int:
        """The number of grid times: a whole number of years' worth."""
        return (self.years + MAX_AGE + 2) * self.steps_per_year

    @property
    def times(self) -> Floats:
        """(size,) years from the valuation date."""
        return np.arange(self.size) / self.steps_per_year

    def locate(self, years: Floats) -> tuple[Indices, Floats]:
        """Return the number of the point at or below each of `years`, and the share of a step beyond it."""
        steps = years * self.steps_per_year
        below = np.floor(steps + ON_GRID)
        share = steps - below
        return below.astype(np.intp), np.where(share < ON_GRID, 0.0, share)

    def first_payment(self, wait: Floats) -> tuple[Indices, Floats]:
        """As `locate`, for the first payment of pensions that are due from `wait` years on."""
        start, late = self.locate(wait)
        return start + (self.stride if self.payment.timing == "arrears" else 0), late

    def payments_within(self, years: Floats) -> Indices:
        """Return how many payments belong to a pension's first `years`."""
        count = years * self.payment.frequency
        whole = np.floor(count + ON_GRID) if self.payment.timing == "arrears" else np.ceil(count - ON_GRID)
        return np.asarray(whole, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Survival:
    """Life i is alive after k steps with probability `scale[i]` x `curves[group[i]]` at k + `offset[i]`.

    `curves` is (groups, size + 2) and linear between its columns; the others are (lives,).
    """

    curves: Floats
    group: Indices
    offset: Floats
    scale: Floats

    @classmethod
    def under(cls, grid: Grid, table: MortalityTable, ages: Floats, older: bool) -> "Survival":
        """Follow lives of (lives,) `ages` at the valuation date. None dies before the table's first age.

        Each group has the rates of those born with its youngest possible member, or its oldest if `older`.
        """
        point, offset = grid.locate(ages)
        points, group = np.unique(point, return_inverse=True)
        lowest = points / grid.steps_per_year
        times = np.arange(grid.size + 2) / grid.steps_per_year
        curves = table.conditional_survival(lowest, np.maximum(lowest, table.first_age), times)
        if older:
            highest = np.minimum((points + 1) / grid.steps_per_year, table.last_age + 1 - ON_GRID)
            later = table.conditional_survival(highest, np.maximum(highest, table.first_age), times[:-1])
            # The older cohort's first step lies in the past: take the cohorts' ratio of deaths in the second.
            first, second = curves[:, 1], curves[:, 1] - curves[:, 2]
            ratio = np.divide(first * (1 - later[:, 1]), second, out=np.ones(first.size), where=second > 0)
            curves[:, 1:] = (first**ratio)[:, None] * later
        return cls(curves, group, offset, np.ones(ages.size))

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Survival":
        groups, group = np.unique(self.group[rows], return_inverse=True)
        return Survival(self.curves[groups], group, self.offset[rows], self.scale[rows])

    def at(self, steps: Floats | float) -> Floats:
        """Return the (lives,) chances of being alive after `steps`, one for all or one for each."""
        position = self.offset + steps
        below = position.astype(np.intp)
        share = position - below
        alive = (1 - share) * self.curves[self.group, below] + share * self.curves[self.group, below + 1]
        return np.asarray(self.scale * alive)

    def on(self, steps: Indices) -> Floats:
        """Return the (lives, n) chances of being alive after (n,) whole `steps`."""
        offset, now, later = self.offset[:, None], self.curves[:, steps], self.curves[:, steps + 1]
        return np.asarray(self.scale[:, None] * ((1 - offset) * now[self.group] + offset * later[self.group]))

    def times(self, factor: Floats) -> "Survival":
        """Multiply each life's chances by its (lives,) `factor`."""
        return replace(self, scale=self.scale * factor)

    def total(self, weight: Floats) -> Floats:
        """Return the (size,) sum over lives of `weight` times the chance of being alive at each grid time."""
        return np.asarray(self.totals([self.grouped(weight)])[0])

    def grouped(self, weight: Floats) -> Floats:
        """Return the (2, groups) sums of (lives,) `weight` on each curve, and on it a step later."""
        groups, weight = len(self.curves), weight * self.scale
        return np.array([np.bincount(self.group, weight * u, groups) for u in (1 - self.offset, self.offset)])

    def totals(self, grouped: list[Floats]) -> Floats:
        """Return (weights, size) as `total`, for several weights from `grouped` in one matrix product."""
        sums = np.concatenate(grouped) @ self.curves
        return np.asarray(sums[::2, :-2] + sums[1::2, 1:-1])


@dataclass(frozen=True, eq=False)
class Lives:
    """Members of one sex, and their spouses.

    Attributes:
        wait: (lives,) years from the valuation date until the pension is due.
        working: the members' survival until then.
        retired: their survival from then on, allowing for deaths before.
        spouse: the spouses' survival times their share of the pension, which is 0 where there is none.
        certain: (lives,) how many payments are guaranteed from then on.
    """

    wait: Floats
    working: Survival
    retired: Survival
    spouse: Survival
    certain: Indices

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Lives":
        return Lives(
            self.wait[rows], self.working[rows], self.retired[rows], self.spouse[rows], self.certain[rows]
        )


def life_pensions(grid: Grid, lives: Lives, pension: Floats) -> Floats:
    """Return the (size,) payments of the members' own (lives,) yearly `pension`, after any guarantee."""
    retired = lives.retired
    weight = pension * retired.scale / grid.payment.frequency
    start, late = grid.first_payment(lives.wait + lives.certain / grid.payment.frequency)
    # From this step on every pension has started, and what is due repeats with each payment interval.
    head = ((int(start.max()) + 1) // grid.stride + 1) * grid.stride
    groups = len(retired.curves)
    # Column k + 1 is step k. No weight falls on the step before 0.
    curves = np.pad(retired.curves, ((0, 0), (1, 0)))
    flows = np.zeros(grid.size)
    for shift in (-1, 0, 1, 2):
        # A payment is booked at the grid times around its date, and survival is read at the date itself.
        parts = [
            weight * share * hat(retired.offset + late - step - shift)
            for step, share in enumerate((1 - late, late))
        ]
        if not any(part.any() for part in parts):
            continue
        first = _sum_by(
            np.tile(retired.group, 2), np.append(start, start + 1), np.concatenate(parts), (groups, head)
        )
        due = first.reshape(groups, -1, grid.stride).cumsum(axis=1)
        alive = curves[:, shift + 1 :][:, : grid.size].reshape(groups, -1, grid.stride)
        flows[:head] += np.einsum("gks,gks->ks", due, alive[:, : due.shape[1]]).ravel()
        flows[head:] += np.einsum("gs,gks->ks", due[:, -1], alive[:, due.shape[1] :]).ravel()
    return flows


def both_alive(grid: Grid, lives: Lives, pension: Floats) -> Floats:
    """Return the (size,) sum of the spouses' shares of `pension`, over the couples who both live."""
    flows = np.zeros(grid.size)
    spouse = lives.spouse
    if not spouse.scale.any():
        return flows
    start, late = grid.locate(lives.wait)
    start = start + (late > 0)
    head = int(start.max())  # From this step on every member has retired.
    for member, is_retired in ((lives.working, False), (lives.retired, True)):
        pairs, pair = np.unique(member.group * len(spouse.curves) + spouse.group, return_inverse=True)
        own, other = np.divmod(pairs, len(spouse.curves))
        end = (grid.size if is_retired else head) + 1
        members, spouses = member.curves[own, :end], spouse.curves[other, :end]
        weight = pension * member.scale * spouse.scale
        for i, j in product((0, 1), repeat=2):
            part = weight * hat(member.offset - i) * hat(spouse.offset - j)
            if not part.any():
                continue
            retiring = _sum_by(pair, start, part, (pairs.size, head + 1))
            first, second = members[:, i : end - 1 + i], spouses[:, j : end - 1 + j]
            if is_retired:
                held = retiring.cumsum(axis=1)
                flows[head:] += np.einsum("p,pt,pt->t", held[:, -1], first[:, head:], second[:, head:])
            else:
                held = retiring[:, :0:-1].cumsum(axis=1)[:, ::-1]
            flows[:head] += np.einsum("pt,pt,pt->t", held[:, :head], first[:, :head], second[:, :head])
    return flows


def spouses_pensions(grid: Grid, alive: Floats, both: Floats, after: int = 0) -> Floats:
    """Return the (size,) payments to spouses who are `alive` less those whose member is too (`both`).

    Payment dates count from the valuation date. Every member is alive at the whole year `after`, so nothing
    is paid then, and advance and arrears give the same result.
    """
    dates = slice(after * grid.steps_per_year + grid.stride, None, grid.stride)
    flows = np.zeros(grid.size)
    flows[dates] = np.maximum(alive[dates] - both[dates], 0.0) / grid.payment.frequency
    return flows


def hat(distance: Floats) -> Floats:
    """The weight in linear interpolation of a grid point `distance` steps away."""
    return np.asarray(np.maximum(1 - np.abs(distance), 0.0))


def _sum_by(row: Indices, column: Indices, weight: Floats, shape: tuple[int, ...]) -> Floats:
    """Return the matrix of this `shape` that holds the sum of the weights in each row and column."""
    return (
        np.bincount(row * shape[1] + column, weight, math.prod(shape))
        .astype(float, copy=False)
        .reshape(shape)
    )
