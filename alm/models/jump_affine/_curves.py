"""Nominal and real zero-coupon prices: eqs 15-17, and the extrapolation of eq. 27."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.models._cache import Cache
from alm.models._gaussian import affine, with_ones
from alm.models._interface import MAX_YEARS, checked_terms
from alm.models.jump_affine._transition import Transition

QUARTERS = 8 * MAX_YEARS  # the longest term
_SHORT = 120  # quarters; a fit tries many models, and needs no more of their curves
_LARGEST_LOG = 700.0


def bond_recursion(law: Transition, rate: Array, lead: Array, quarters: int) -> tuple[Array, Array, Array]:
    """Eqs 16 and 17 for a bond discounted by rate @ x each quarter; `law` is that under Q.

    The bond pays exp(lead @ the states' change over its life).

    Returns A (quarters + 1,) at a target of 0, h (quarters,) and B (quarters + 1, 6). The target of the
    quarter that ends m quarters before maturity adds h[m] times itself to A. A recursion that explodes
    gives infinities or NaN from there on.
    """
    a, h, b = np.zeros(quarters + 1), np.zeros(quarters), np.zeros((quarters + 1, 6))
    b[0] -= lead
    with np.errstate(all="ignore"):
        for n in range(quarters):
            step, h[n], carried = law.transform(b[n])
            a[n + 1], b[n + 1] = a[n] + step, rate + carried
    return a, h, b + lead


def _extrapolated(values: Array) -> Array:
    """Eq. 27: beyond 50 years, continue at the mean slope between 40 and 50."""
    beyond = np.multiply.outer(np.arange(1, len(values) - 200), (values[200] - values[160]) / 40)
    return np.concatenate([values[:201], values[200] + beyond])


@dataclass(frozen=True, eq=False)
class AffineCurve:
    """Prices exp(-A - B x) in which A depends on the date, through the inflation target.

    targets: pibar by quarter, up to its last change; the last value holds for ever.
    announced: whether prices know the later targets, or take the date's own to hold for ever.
    lead: (6,) as in `bond_recursion`.
    """

    law: Transition
    rate: Array
    targets: Array
    announced: bool
    extrapolate: bool
    lead: Array = field(default_factory=lambda: np.zeros(6))
    _memo: Cache[tuple[Array, Array]] = field(default_factory=Cache, init=False, repr=False)
    _tables: Cache[Array] = field(default_factory=Cache, init=False, repr=False)

    @cached_property
    def _recursion(self) -> tuple[Array, Array, Array]:
        return bond_recursion(self.law, self.rate, self.lead, QUARTERS)

    def loadings(self, quarter: int, terms: ArrayLike) -> tuple[Array, Array]:
        """A (terms,) and B (terms, 6) at a date in quarters, linear between quarterly terms."""
        terms = checked_terms(terms)
        quarter = min(quarter, len(self.targets) - 1)
        return self._memo.recall((quarter, terms.tobytes()), lambda: self._interpolated(quarter, terms))

    def prices(self, quarter: int, x: Array, terms: ArrayLike) -> Array:
        """(paths, terms) from states x (6, paths)."""
        logs = self.log_prices(quarter, x, terms)
        return np.exp(logs, out=logs).T

    def log_prices(self, quarter: int, x: Array, terms: ArrayLike) -> Array:
        """(terms, paths) their logs."""
        a, b = self.loadings(quarter, terms)
        return affine(-np.column_stack([b, a]), with_ones(x))

    def target_loadings(self, terms: Array) -> Array:
        """(terms,) what a lasting point of pibar adds to A."""
        table = np.append(0.0, np.cumsum(self._recursion[1]))
        table = _extrapolated(table) if self.extrapolate else table
        return np.asarray(np.interp(4 * terms, np.arange(table.size), table))

    def _table(self, quarter: int, short: bool) -> Array:
        """(quarterly terms, 7) A and B at a date in quarters."""
        a, h, b = bond_recursion(self.law, self.rate, self.lead, _SHORT) if short else self._recursion
        known = self.targets[quarter : None if self.announced else quarter + 1]
        last = known[-1]
        a = a + np.append(0.0, last * np.cumsum(h) + np.convolve(h, known - last)[: h.size])
        table = np.column_stack([a, b])
        return _extrapolated(table) if self.extrapolate else table

    def _interpolated(self, quarter: int, terms: Array) -> tuple[Array, Array]:
        low, high = np.floor(4 * terms).astype(int), np.ceil(4 * terms).astype(int)
        weight = 4 * terms - low
        with np.errstate(all="ignore"):
            short = bool(self.targets.size == 1 and not self.extrapolate and (high <= _SHORT).all())
            table = self._tables.recall((quarter, short), lambda: self._table(quarter, short))
            rows = table[low] + weight[:, None] * (table[high] - table[low])
        usable = (np.abs(rows) < _LARGEST_LOG).all(axis=1)
        if not usable.all():
            raise InputError(
                f"jump-affine has no finite bond price at {terms[~usable].min():g} years: its pricing "
                "recursion explodes. Use smaller prices of risk or volatilities, or shorter terms."
            )
        return rows[:, 0].copy(), rows[:, 1:].copy()
