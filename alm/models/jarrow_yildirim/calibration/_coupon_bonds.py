"""The hedging back-test of Selves and Stamirowski (2010), section 6, on the prices of coupon bonds."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.market import BondPrices
from alm.models._integrals import psi
from alm.models.estimation import History
from alm.models.jarrow_yildirim._model import JarrowYildirim
from alm.models.jarrow_yildirim.calibration._backtest import _BONDS, MeanTest, _test, _within_three_sigma

_FEWEST_PERIODS = 23
_SAME_DURATION = 1e-9


class BondHedgeTest(NamedTuple):
    """The first of `bonds`, hedged with the other two. The other fields are those of `HedgeTest`.

    An error is NaN, and not kept, where one of the three lacks a price at either end of the period.
    """

    curve: str
    bonds: tuple[str, ...]
    errors: Array
    kept: NDArray[np.bool_]
    unhedged: float
    unfiltered: MeanTest
    filtered: MeanTest


def bond_hedging_backtest(
    model: JarrowYildirim,
    history: History,
    *,
    curve: str = "real",
    hedges: Sequence[Sequence[str]] | None = None,
) -> list[BondHedgeTest]:
    """Hedge a bond with two others at each date (eqs 21 and 22), and test the errors at the next prices.

    hedges: each names the hedged bond, then two others. By default they are those of section 6.1.
    Returns include coupons, and those of linkers grow with `inflation` if it is given.
    """
    if curve not in history.bonds:
        raise InputError(f"The history has no prices of {curve} bonds. Add them, or use hedging_backtest.")
    prices = history.bonds[curve]
    names = list(prices.bonds)
    returns, durations = _returns_and_durations(prices, model.a_R if curve == "real" else model.a_N)
    if curve == "real" and "inflation" in history.series:
        returns = (1 + returns) * np.exp(history.complete("inflation")[1:, None]) - 1
    tests = []
    for three in _usual_hedges(prices, ~np.isnan(returns)) if hedges is None else hedges:
        if isinstance(three, str) or len(three) != 3 or len(set(three)) != 3:
            raise InputError(f"A hedge is {three!r}. Name three different bonds, the hedged one first.")
        for name in three:
            if name not in names:
                raise InputError(f"There is no {curve} bond '{name}'. {suggest(str(name), names)}")
        columns = [names.index(name) for name in three]
        known = ~np.isnan(returns[:, columns].sum(axis=1))
        if known.sum() < _FEWEST_PERIODS:
            raise InputError(
                f"{', '.join(three)} have prices together over {known.sum()} periods. "
                f"Choose bonds that share at least {_FEWEST_PERIODS}."
            )
        (r0, r1, r2), (d0, d1, d2) = returns[:, columns].T, durations[:-1, columns].T
        if (np.abs(d2 - d1) < _SAME_DURATION).any():
            raise InputError(f"{three[1]} and {three[2]} have the same duration. Hedge with two that differ.")
        errors = r0 - (r1 * (d2 - d0) + r2 * (d0 - d1)) / (d2 - d1)
        kept = known.copy()
        kept[known] = _within_three_sigma(errors[known])
        unhedged = float(r0[known].std(ddof=1))
        tests.append(
            BondHedgeTest(
                curve, tuple(three), errors, kept, unhedged, _test(errors[known]), _test(errors[kept])
            )
        )
    return tests


def _returns_and_durations(prices: BondPrices, speed: float) -> tuple[Array, Array]:
    """(dates - 1, bonds) returns before indexation, and (dates, bonds) durations on each date's curve."""
    owed, durations = np.full((2, *prices.clean.shape), np.nan)
    for i, (due, curve) in enumerate(zip(prices.payments, prices.curves, strict=True)):
        for j, each in due.items():
            values = each.amounts * np.exp(-each.times * curve.zero_rate(each.times))
            owed[i, j], durations[i, j] = each.amounts.sum(), values @ psi(speed, each.times) / values.sum()
    coupons = owed[:-1] - owed[1:]
    return (prices.dirty[1:] + coupons) / prices.dirty[:-1] - 1, durations


def _usual_hedges(prices: BondPrices, known: NDArray[np.bool_]) -> list[Sequence[str]]:
    """Every three of five bonds, the shortest being hedged; and each held-out bond by the two nearest it."""
    maturity = {name: bond.maturity for name, bond in prices.bonds.items()}
    quoted = dict(zip(prices.bonds, known.T, strict=True))
    counts = {name: int(quoted[name].sum()) for name in quoted if name not in prices.held_out}
    by_maturity = {maturity[name]: name for name in sorted(counts, key=counts.__getitem__)}
    enough = sorted(counts[name] for name in by_maturity.values())[-_BONDS:][0]
    pool = [name for _, name in sorted(by_maturity.items()) if counts[name] >= enough]
    five = [pool[i] for i in np.linspace(0, len(pool) - 1, min(_BONDS, len(pool))).round().astype(int)]
    hedges: list[Sequence[str]] = list(combinations(five, 3))
    for name in prices.held_out:
        nearest = sorted((abs(maturity[other] - maturity[name]), other) for other in pool)[:2]
        hedges.append([name, *sorted((other for _, other in nearest), key=maturity.__getitem__)])
    hedges = [h for h in hedges if np.all([quoted[name] for name in h], axis=0).sum() >= _FEWEST_PERIODS]
    if not hedges:
        raise InputError(f"No three of the most quoted bonds share {_FEWEST_PERIODS} periods. Add prices.")
    return hedges
