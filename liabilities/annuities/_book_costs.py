"""Simulated costs of a book. The method is ours.

The lives that matter on their own die one by one, on each path's mortality and returns. The others' deaths
add a shifted gamma variable with their variance and skewness. Their value follows the trend by its exact
slopes, and by the curvature of a sample of rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from liabilities._arrays import Floats
from liabilities.annuities._book import Book, Rows, payments
from liabilities.annuities._book_values import BookValues, Knots
from liabilities.annuities._trend_risk import sensitivities, years_spanned

if TYPE_CHECKING:
    from liabilities.longevity import Trend

_FEW_LIVES = 200  # in a book of no more, every life is simulated
_MATTERS = 0.003  # in a larger one, each that brings this share of the variance
_SAMPLE = 32
_SKEW_DRAWS = 4000
_BLOCK = 2000


class _Contract:
    """One row's payments of 1 a year. Returns are (knots, paths) discount factors over their means."""

    def __init__(self, book: Book, row: int, periods: int, knots: Knots, trend: "Trend | None") -> None:
        rows = np.array([row])
        plan, self.lives = payments(book, rows, periods)
        shares = knots.shares(book.start(rows)[1])
        self.index, self.trend, self.years = int(book.index[row]), trend, years_spanned(plan)
        self.plan = replace(plan, amounts=plan.amounts * knots.discount(self.index, shares, periods))
        self.knots = [(w, at) for w, at in zip(shares[0], knots.around(periods), strict=True) if w]
        self.left = float(book.spouse_fraction[row])
        self.hazards = [] if trend is None else [life.hazards(trend, self.years) for life in self.lives]

    @cached_property
    def slopes(self) -> Floats:
        assert self.trend is not None
        return np.asarray(sensitivities(self.plan, self.plan.amounts, self.lives, self.trend)[0])

    def _forces(self, kappa: Floats) -> list[tuple[Floats, Floats]]:
        """For each life, the table's (years, 1) forces of mortality and their (years, paths) multipliers."""
        return [(h.T, np.exp(np.einsum("yf,yfp->yp", b[0], kappa[: self.years]))) for h, b in self.hazards]

    def costs(self, paths: int, returns: Floats | None, kappa: Floats | None, rng: np.random.Generator,
              count: int = 1) -> Floats:  # fmt: skip
        """(paths,) the present value of `count` contracts."""
        worth, each = self.plan.amounts.T, np.arange(paths)
        if returns is not None:
            worth = worth * sum(w * returns[at] for w, at in self.knots)
        so_far = np.broadcast_to(np.pad(worth.cumsum(axis=0), ((1, 0), (0, 0))), (len(worth) + 1, paths))
        forces = [] if kappa is None else self._forces(kappa)
        received = []
        for i, alive in enumerate((self.plan.first, self.plan.second)[: len(self.lives)]):
            hazard = rng.standard_exponential((count, paths))  # what each life withstands
            if forces:  # find the same moment of death on the table's own hazard
                table, times = forces[i]
                passed = (table * times).cumsum(axis=0)
                year = np.minimum([(passed < one).sum(axis=0) for one in hazard], self.years - 1)
                hazard = table.cumsum()[year] - (passed[year, each] - hazard) / times[year, each]
            received.append(np.searchsorted(-alive[0], -np.exp(-hazard)))
        own = so_far[received[0], each]
        return np.asarray((own + self.left * (so_far[np.max(received, axis=0), each] - own)).sum(axis=0))

    @cached_property
    def _by_year(self) -> tuple[Floats, Floats, Floats]:
        """The value that rests on the annuitant's survival to each whole year, the spouse's, and both."""
        plan, whole = self.plan, np.arange(self.years + 1)[:, None]
        own, theirs = (np.maximum(1 - np.abs(times - whole), 0) for times in plan.tested)
        x, y = plan.amounts[0] * plan.first[0], self.left * plan.second[0]
        return own @ x, theirs @ (plan.amounts[0] * y), -(theirs * x * y) @ own.T

    def curvature(self, kappa: Floats) -> Floats:
        """(paths,) the change in the value on each trend, beyond what its slopes give."""
        ratios = [
            np.exp(np.pad((table * (1 - times)).cumsum(axis=0), ((1, 0), (0, 0))))
            for table, times in self._forces(kappa)
        ]
        own, theirs, both = self._by_year
        change = own @ (ratios[0] - 1)
        if self.left:
            change += theirs @ (ratios[1] - 1) + ((both @ ratios[0]) * ratios[1]).sum(axis=0) - both.sum()
        return np.asarray(change - np.tensordot(self.slopes, kappa[: self.years], 2))


def lives_apart(book: Book, found: BookValues, variance: float) -> Rows:
    """(rows,) how many of each row's contracts are simulated one by one, given the book's `variance`."""
    own = book.pension**2 * found.prices.mortality_variance
    chosen = (own > 0) & ((own >= _MATTERS * variance) | (book.count.sum() <= _FEW_LIVES))
    return np.where(chosen, np.floor(book.count), 0).astype(np.intp)


def simulate_costs(
    book: Book, knots: Knots, found: BookValues, trend: "Trend | None", apart: Rows, paths: int, seed: int
) -> Floats:
    """(paths,) the book's present value. Simulated returns bring their own number of paths."""
    deaths, trends, markets = map(np.random.default_rng, np.random.SeedSequence([seed, 1]).spawn(3))
    periods, prices, rest = book.periods(), found.prices, book.count - apart

    def contract(row: int) -> _Contract:
        return _Contract(book, row, int(periods[row]), knots, trend)

    def sample(weights: Floats) -> Iterator[tuple[int, float]]:
        """Rows evenly spread over the weights in order of age, each with the share that it stands for."""
        if weights.any():
            order = np.lexsort([book.age, book.female])
            marks = (np.arange(_SAMPLE) + 0.5) / _SAMPLE * weights.sum()
            rows, counts = np.unique(
                order[np.searchsorted(weights[order].cumsum(), marks)], return_counts=True
            )
            yield from zip(rows.tolist(), counts / _SAMPLE, strict=True)

    singles = {row: contract(row) for row in np.flatnonzero(apart).tolist()}
    values, slopes = found.values.copy(), found.slopes.copy()
    for row, one in singles.items():
        held = apart[row] * book.pension[row]
        for weight, at in one.knots:
            np.add.at(values[one.index], at, -held * weight * (one.plan.amounts * one.plan.share)[0])
        if trend is not None:
            slopes[: one.years] -= held * one.slopes
    worth, variances = rest * book.pension * prices.value, rest * book.pension**2 * prices.mortality_variance
    value, sd, skew = worth.sum(), np.sqrt(variances.sum()), 0.0
    for row, share in sample(variances):
        gaps = contract(row).costs(_SKEW_DRAWS, None, None, deaths) - prices.value[row]
        skew += share * book.pension[row] * np.mean(gaps**3) / prices.mortality_variance[row] / sd
    curved = [] if trend is None else [(contract(row), w / prices.value[row]) for row, w in sample(worth)]

    costs = []
    for size, returns in _returns(knots, paths, markets):
        kappa = None if trend is None else trend.simulate(len(slopes), size, trends).kappa
        cost = np.zeros(size)
        if value > 0:
            cost += sum(v.sum() if r is None else v @ r for v, r in zip(values, returns, strict=True))
            if kappa is not None:
                bend = sum(weight * one.curvature(kappa) for one, weight in curved)
                cost *= 1 + np.tensordot(slopes, kappa, 2) / value + bend
            cost += sd * _skewed(skew, size, deaths)
        for row, one in singles.items():
            cost += book.pension[row] * one.costs(size, returns[one.index], kappa, deaths, int(apart[row]))
        costs.append(cost)
    return np.concatenate(costs)


def _skewed(skew: float, size: int, rng: np.random.Generator) -> Floats:
    """(size,) draws of mean 0, variance 1 and this skewness."""
    shape = 4 / max(skew**2, 1e-12)
    return np.asarray(np.copysign(1, skew) * (rng.standard_gamma(shape, size) - shape) / np.sqrt(shape))


def _returns(knots: Knots, paths: int, rng: np.random.Generator) -> Iterator[tuple[int, list[Floats | None]]]:
    """Blocks of paths: their number, and each index's factors over their means, or None if they are known."""
    first = knots.factors[0]
    if first.paths is not None:
        for blocks in simulated_returns(knots):
            yield blocks[0].shape[1], [*blocks]
        return
    root = None
    if (spread := first.relative().covariance) is not None:  # lognormal, so the moments say everything
        sizes, directions = np.linalg.eigh(np.log1p(spread))
        root = directions * np.sqrt(np.maximum(sizes, 0))
    for done in range(0, paths, _BLOCK):
        size = min(_BLOCK, paths - done)
        if root is None:
            yield size, [None] * len(knots.factors)
        else:
            logs = root @ rng.standard_normal((len(root), size)) - (root**2).sum(axis=1)[:, None] / 2
            yield size, [np.exp(logs)]


def simulated_returns(knots: Knots) -> Iterator[list[Floats]]:
    """For each block of simulated paths, each index's (knots, paths) factors over their means."""
    for blocks in zip(*(f.paths() for f in knots.factors if f.paths is not None), strict=True):
        yield [block / f.mean[:, None] for block, f in zip(blocks, knots.factors, strict=True)]
