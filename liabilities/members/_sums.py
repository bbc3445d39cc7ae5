"""The payments of many lives under many weights at once: tranches, years of retirement, days of valuing.

Lives that share their survival curves and first payment form a cell. Each sum is then one product of the
(weights, cells) totals with the (cells, times) payments, on the grid of `_life_contingencies`.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from liabilities._arrays import Floats
from liabilities.members._life_contingencies import Grid, Indices, Lives, Survival, hat

if TYPE_CHECKING:
    from scipy import sparse

_CELLS_AT_ONCE = 512

Weights: TypeAlias = "Floats | sparse.csr_array"

# For (cells,) keys, the (cells, times) payments of each term in turn.
Payments = Callable[..., Iterator[Floats]]


def while_alive(grid: Grid, lives: Lives, pensions: Weights) -> Floats:
    """Return the (k, size) payments of (lives, k) yearly `pensions`, from the end of any guarantee."""
    retired, frequency = lives.retired, grid.payment.frequency
    start, late = grid.first_payment(lives.wait + lives.certain / frequency)
    shares = {
        shift: np.concatenate([w * hat(retired.offset + late - step - shift) for step, w in _around(late)])
        * np.tile(retired.scale / frequency, 2)
        for shift in (-1, 0, 1, 2)
    }
    shares = {shift: share for shift, share in shares.items() if share.any()}
    curves = np.pad(retired.curves, ((0, 0), (1, 0)))

    def payments(group: Indices, first: Indices) -> Iterator[Floats]:
        due, alive = _due(grid, first), curves[group]
        return (alive[:, shift + 1 :][:, : grid.size] * due for shift in shares)

    keys = np.tile(retired.group, 2), np.append(start, start + 1)
    return _total(keys, list(shares.values()), payments, pensions, grid.size)


def guaranteed(grid: Grid, lives: Lives, pensions: Weights) -> Floats:
    """Return the (k, size) payments of (lives, k) `pensions` that are certain once the member has retired."""
    if not lives.certain.any():
        return np.zeros((pensions.shape[1], grid.size))
    start, late = grid.first_payment(lives.wait)
    reached = lives.working.at(lives.wait * grid.steps_per_year) / grid.payment.frequency

    def payments(first: Indices, count: Indices) -> Iterator[Floats]:
        yield 1.0 * (_due(grid, first) & (np.arange(grid.size) < (first + count * grid.stride)[:, None]))

    keys = np.append(start, start + 1), np.tile(lives.certain, 2)
    return _total(keys, [np.append(reached * (1 - late), reached * late)], payments, pensions, grid.size)


def to_spouses(grid: Grid, lives: Lives, alone: Weights, couple: Weights, retired: bool) -> Floats:
    """Return the (k, size) payments to spouses, after the member's retirement date if `retired`, or before.

    They are the (lives, k) yearly amounts `alone` while the spouse lives, less `couple` while both do.
    """
    flows = np.zeros((alone.shape[1], grid.size))
    spouse, member = lives.spouse, lives.retired if retired else lives.working
    start, late = grid.locate(lives.wait)
    start = start + (late > 0)
    end = grid.size if retired else int(start.max())
    dates = slice(grid.stride, end, grid.stride)
    steps = np.arange(grid.size)[dates]
    if not (steps.size and spouse.scale.any()):
        return flows

    def living(people: Sequence[Survival], amounts: Weights) -> Floats:
        shares = {
            later: np.prod([p.scale * hat(p.offset - i) for p, i in zip(people, later, strict=True)], axis=0)
            for later in product((0, 1), repeat=len(people))
        }
        shares = {later: share for later, share in shares.items() if share.any()}

        def payments(first: Indices, *groups: Indices) -> Iterator[Floats]:
            curves = [p.curves[group, : end + 1] for p, group in zip(people, groups, strict=True)]
            within = (steps >= first[:, None]) == retired
            for later in shares:
                alive = within
                for curve, i in zip(curves, later, strict=True):
                    alive = alive * curve[:, i:][:, dates]
                yield alive

        keys = (start, *(p.group for p in people))
        return _total(keys, list(shares.values()), payments, amounts, steps.size)

    paid = living([spouse], alone) - living([member, spouse], couple)
    flows[:, dates] = np.maximum(paid, 0.0) / grid.payment.frequency
    return flows


def _around(late: Floats) -> list[tuple[int, Floats]]:
    return [(0, 1 - late), (1, late)]


def _due(grid: Grid, first: Indices) -> np.ndarray:
    """(cells, size) whether a pension that starts at step `first` is paid."""
    steps = np.arange(grid.size)
    due = steps >= first[:, None]
    return due if grid.stride == 1 else due & (steps % grid.stride == (first % grid.stride)[:, None])


def _total(
    keys: Sequence[Indices], shares: Sequence[Floats], payments: Payments, weights: Weights, times: int
) -> Floats:
    """Return the (k, times) sum over terms and entries of share x weight x the payments of the entry's cell.

    `keys` and each term's `shares` are (entries,), and run through the (lives, k) `weights` once or more.
    No weight is negative.
    """
    from scipy import sparse

    total = np.zeros((weights.shape[1], times))
    lives = np.arange(keys[0].size) % weights.shape[0]
    used = np.flatnonzero(np.any(shares, axis=0) & (weights.sum(axis=1) > 0)[lives]) if shares else lives[:0]
    shape = [int(key.max()) + 1 for key in keys]
    cells, cell = np.unique(np.ravel_multi_index([key[used] for key in keys], shape), return_inverse=True)
    sums = [
        sparse.csr_array((share[used], (cell, lives[used])), shape=(cells.size, weights.shape[0]))
        for share in shares
    ]
    for first in range(0, cells.size, _CELLS_AT_ONCE):
        some = slice(first, first + _CELLS_AT_ONCE)
        for each, paid in zip(sums, payments(*np.unravel_index(cells[some], shape)), strict=True):
            summed = each[some] @ weights
            amounts = summed.toarray() if isinstance(summed, sparse.csr_array) else np.asarray(summed)
            filled = amounts.any(axis=0)
            total[filled] += amounts[:, filled].T @ paid
    return total
