"""The hedging back-test of Selves and Stamirowski (2010), section 6."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm.market import Payments
from alm.models._interface import finite_number
from alm.models.estimation import History
from alm.models.jarrow_yildirim._hedging import hedge_ratios
from alm.models.jarrow_yildirim._model import JarrowYildirim
from alm.models.jarrow_yildirim.calibration._moments import CURVES, observed_yields

_BONDS = 5


class MeanTest(NamedTuple):
    """Student's two-sided test that errors have a mean of 0. It takes them to be independent."""

    size: int
    mean: float
    std_dev: float
    t: float
    p_value: float


class HedgeTest(NamedTuple):
    """The bond of the first of `terms`, hedged with the other two on the "nominal" or the "real" `curve`.

    errors: (dates - 1,) its return less the hedge's, in decimals a period.
    kept: (dates - 1,) which errors pass the three-sigma filter.
    unhedged: the standard deviation of its return.
    """

    curve: str
    terms: tuple[float, float, float]
    errors: Array
    kept: NDArray[np.bool_]
    unhedged: float
    unfiltered: MeanTest
    filtered: MeanTest


def hedging_backtest(
    model: JarrowYildirim, history: History, *, curve: str = "real", terms: Sequence[float] | None = None
) -> list[HedgeTest]:
    """Hedge a bond with two others at each date (eqs 21 and 22), and test the errors a period later.

    As in section 6.1, of every three bonds the shortest is hedged. The bonds are zero-coupon, of three or
    more `terms` that the history has yields for; by default five, spread evenly over those. Their prices a
    period later come from a cubic spline through the yields. Linkers grow with `inflation` if it is given.
    """
    from scipy.interpolate import CubicSpline

    if curve not in CURVES.values():
        raise InputError(f'curve is {curve!r}. Use "nominal" or "real".')
    known, yields = observed_yields(history, curve)
    if terms is None:
        terms = known[np.linspace(0, known.size - 1, min(_BONDS, known.size)).round().astype(int)].tolist()
    chosen = np.unique([finite_number("A term", term) for term in np.ravel(np.array(terms, dtype=object))])
    if chosen.size < 3 or not np.isin(chosen, known).all():
        raise InputError(
            f"The back-test has terms {chosen.tolist()}, and the history has {curve} yields at "
            f"{known.tolist()}. Give at least three terms, each with a yield."
        )
    later = chosen - history.step
    bought = chosen * yields[:-1, np.searchsorted(known, chosen)]
    logs = bought - later * CubicSpline(known, yields[1:], axis=1)(later)
    if curve == "real" and "inflation" in history.series:
        logs += history.complete("inflation")[1:, None]
    returns = np.expm1(logs)

    bonds = [Payments(np.array([term]), np.ones(1), curve == "real") for term in chosen]
    prices = (model.real if curve == "real" else model.nominal).curve.discount(chosen)
    tests = []
    for i, j, k in combinations(range(chosen.size), 3):
        # For zero-coupon bonds the shares of value do not depend on the curve, so they hold at every date.
        shares = hedge_ratios(model, bonds[i], bonds[j], bonds[k]) * prices[[j, k]] / prices[i]
        errors = returns[:, i] - returns[:, [j, k]] @ shares
        kept = _within_three_sigma(errors)
        three, unhedged = (float(chosen[i]), float(chosen[j]), float(chosen[k])), returns[:, i].std(ddof=1)
        tests.append(
            HedgeTest(curve, three, errors, kept, float(unhedged), _test(errors), _test(errors[kept]))
        )
    return tests


def _within_three_sigma(errors: Array) -> NDArray[np.bool_]:
    """Drop errors over three standard deviations from the mean of those left, until there are none."""
    kept = np.ones(errors.size, bool)
    while (far := kept & (np.abs(errors - errors[kept].mean()) > 3 * errors[kept].std(ddof=1))).any():
        kept &= ~far
    return kept


def _test(errors: Array) -> MeanTest:
    from scipy.special import stdtr

    mean, spread = float(errors.mean()), float(errors.std(ddof=1))
    t = mean / spread * errors.size**0.5 if spread else float(np.copysign(np.inf, mean)) if mean else 0.0
    return MeanTest(errors.size, mean, spread, t, float(2 * stdtr(errors.size - 1, -abs(t))))
