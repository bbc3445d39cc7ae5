"""Paths of the positive-interest model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm.models._cache import Cache
from alm.models._gaussian import affine, with_ones
from alm.models._interface import KnowsLogPrices, Measure, checked_terms
from alm.models.positive_interest._dynamics import Dynamics
from alm.models.positive_interest._stepping import (
    CASH,
    CPI,
    EQUITY,
    PAID,
    RATE,
    REAL_LEVEL,
    REAL_RATE,
    REAL_SURPRISE,
    SURPRISE,
    YIELD,
    Stepper,
    start,
)

_STEPS_A_YEAR = 4  # at least; trapezoids over a whole year leave a visible bias
_SAME_STEP = 1e-12  # the steps of an even grid differ by rounding
_PILOT_PAIRS = 1024
_PILOT_SEED = 2000
_KEPT_BYTES = 64 * 2**20


class _Shares:
    """The latest date's `Panels.shares`. Those found while `keep` is set also wait for one more use."""

    def __init__(self) -> None:
        self.keep = False
        self._latest: Cache[Array] = Cache(1)
        self._waiting: dict[int, Array] = {}

    def at(self, i: int, compute: Callable[[], Array]) -> Array:
        waiting = self._waiting.pop(i, None)
        shares = self._latest.recall(i, compute) if waiting is None else self._latest.keep(i, waiting)
        if self.keep and len(self._waiting) * shares.nbytes < _KEPT_BYTES:
            self._waiting[i] = shares
        return shares


@dataclass(frozen=True, eq=False)
class PositiveInterestScenarios(KnowsLogPrices):
    """Simulated paths; see `Scenarios`."""

    times: Array
    cash: Array
    equity: Array
    cpi: Array
    _kept: Array  # (factors + 10, dates, paths), see `_stepping`
    _model: Dynamics
    _shares: _Shares = field(default_factory=_Shares, init=False, repr=False)

    @cached_property
    def states(self) -> Mapping[str, Array]:
        """The factors, rates, surprises and dividends, each (dates, paths)."""
        kept = self._kept
        price = self.equity * np.exp(-kept[PAID])
        rows = {"r": RATE, "r_Q": REAL_RATE, "m_Q": REAL_LEVEL, "R": SURPRISE, "R_Q": REAL_SURPRISE}
        states = {f"x{j + 1}": x for j, x in enumerate(kept[:RATE])}
        states |= {name: kept[row] for name, row in rows.items()}
        return states | {
            "dividend_yield": kept[YIELD],
            "equity_price": price,
            "dividends": price * kept[YIELD],
        }

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): at date index i, the price of 1 paid `term` years later."""
        panels = self._model._panels
        shares = self._shares.at(i, lambda: panels.shares(self._kept[:RATE, i]))
        return panels.prices(shares, checked_terms(terms))

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): the same for a payment of cpi(t + term) / cpi(t)."""
        logs = self._log_prices(i, checked_terms(terms), real=True)
        return np.exp(logs, out=logs).T

    def _keep_curves(self, keep: bool) -> None:
        self._shares.keep = keep

    def _log_prices(self, i: int, terms: Array, real: bool) -> Array:
        if not real:
            return np.asarray(np.log(self.nominal_prices(i, terms).T))
        return affine(self._model._real_loadings(terms), with_ones(self._kept[REAL_RATE : REAL_LEVEL + 1, i]))


def draw(
    model: Dynamics, times: Array, paths: int, rng: np.random.Generator, measure: Measure
) -> PositiveInterestScenarios:
    """Paths at `times`, by inner steps of at most a quarter."""
    first = start(model, paths)
    kept = np.empty((len(first), times.size, paths))
    kept[:, 0] = first
    length, count = 0.0, 0
    for i, gap in enumerate(np.diff(times).tolist()):
        if not abs(gap - length) <= _SAME_STEP * gap:
            length, count = gap, max(ceil(gap * _STEPS_A_YEAR - 1e-9), 1)
            stepper = Stepper(model, length / count, measure, paths)
        for inner in range(count):
            rng.standard_normal(out=stepper.normals)
            stepper.advance(kept[:, i + 1 if inner else i], kept[:, i + 1])
    indices = kept[CASH:YIELD]
    np.exp(indices, out=indices)
    return PositiveInterestScenarios(times, kept[CASH], kept[EQUITY], kept[CPI], kept, model)


def pilot_premiums(model: Dynamics, years: int) -> Array:
    """(years,) mean equity growth over cash growth, less 1, from fixed mirrored paths.

    Each year is run again with equity's own shock absorbed into the measure (Girsanov), which leaves only
    the small variance of the premium itself.
    """
    stepper = Stepper(model, 1 / _STEPS_A_YEAR, "P", 2 * _PILOT_PAIRS)
    rng = np.random.Generator(np.random.PCG64(_PILOT_SEED))
    state, premiums = start(model, 2 * _PILOT_PAIRS), np.empty(years)
    for year in range(years):
        state[[CASH, EQUITY]] = 0.0
        tilted, martingale = state.copy(), np.full(2 * _PILOT_PAIRS, -model._variance / 2)
        for _ in range(_STEPS_A_YEAR):
            normals = rng.standard_normal((stepper.shock.size, _PILOT_PAIRS))
            stepper.normals[:] = np.hstack([normals, -normals])
            stepper.advance(state, state)
            stepper.normals += stepper.shock[:, None]
            stepper.advance(tilted, tilted)
            martingale += stepper.shock @ stepper.normals
        premiums[year] = np.expm1(tilted[EQUITY] - tilted[CASH] - martingale).mean()
    return premiums
