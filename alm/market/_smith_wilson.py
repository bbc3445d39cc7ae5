"""Smith and Wilson's (2001) curve, in the notation of EIOPA's technical documentation of its rates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.market._curve import Curve

_MONTHS = np.arange(1, 240 * 12 + 1) / 12
_LEAST_ALPHA, _MOST_ALPHA, _TOLERANCE = 0.05, 1.0, 1e-4  # the first and the last are EIOPA's


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """The discount factors (1 + ufr)^-t (1 + sum_j H(t, terms_j) qb_j), H being the heart of Wilson's kernel.

    terms: (n,) years, increasing; the last is the last liquid point. qb: (n,) the calibration vector.
    ufr: the ultimate forward rate, a decimal, annual effective. alpha: the speed of convergence, a year.
    """

    terms: Array
    qb: Array
    ufr: float
    alpha: float

    def __post_init__(self) -> None:
        _check(self.ufr, self.alpha)
        checked = Curve(self.terms, self.qb)
        object.__setattr__(self, "terms", checked.terms)
        object.__setattr__(self, "qb", checked.log_discounts)

    def log_discount(self, terms: ArrayLike) -> Array:
        """The log of the price of 1 paid after each term, in the shape of `terms`."""
        terms = np.asarray(terms, dtype=float)
        if not (terms >= 0).all():
            raise InputError(f"A term must be zero or more years, not {terms.min()}.")
        level = 1 + _heart(terms, self.terms, self.alpha) @ self.qb
        if not (level > 0).all():
            raise InputError(
                f"The Smith-Wilson discount factor is not positive at term {terms[~(level > 0)].min():.4g}. "
                "Check `ufr`, or raise `alpha`."
            )
        return np.asarray(np.log(level) - np.log1p(self.ufr) * terms)

    def curve(self) -> Curve:
        """The whole curve, exact at each month up to 240 years."""
        return Curve(_MONTHS, self.log_discount(_MONTHS))

    def extend(self, liquid: Curve) -> Curve:
        """`liquid` up to the last liquid point, and this curve at each later month up to 240 years."""
        last = self.terms[-1]
        early, late = np.append(liquid.terms[liquid.terms < last], last), _MONTHS[last + 1e-6 < _MONTHS]
        return Curve(np.append(early, late), np.append(liquid.log_discount(early), self.log_discount(late)))


def fit_smith_wilson(
    curve: Curve,
    ufr: float,
    last_liquid_point: float | None = None,
    alpha: float | None = None,
    convergence_point: float | None = None,
) -> SmithWilson:
    """The Smith-Wilson curve through `curve` at its terms up to `last_liquid_point` (default: its last).

    Without `alpha`, EIOPA's rule finds it: the least, from 0.05, that brings the forward intensity within
    1 bp of its limit at `convergence_point` (years; default: 40 after the last liquid point, at least 60).
    """
    last = float(curve.terms[-1]) if last_liquid_point is None else last_liquid_point
    if not curve.terms[0] <= last <= curve.terms[-1]:
        raise InputError(
            f"last_liquid_point is {last:g}, but the rates run from term {curve.terms[0]:g} to "
            f"{curve.terms[-1]:g}. Choose a term within those."
        )
    if alpha is not None and convergence_point is not None:
        raise InputError("`convergence_point` serves only to find `alpha`. Remove one of them.")
    _check(ufr, _LEAST_ALPHA if alpha is None else alpha)
    terms = np.append(curve.terms[curve.terms < last - 1e-6], last)
    excess = np.expm1(curve.log_discount(terms) + np.log1p(ufr) * terms)
    if alpha is None:
        point = max(last + 40, 60) if convergence_point is None else convergence_point
        if not point > last:
            raise InputError(f"convergence_point is {point:g}. Give a term after the last liquid, {last:g}.")
        alpha = _converging_alpha(terms, excess, point)
    return SmithWilson(terms, np.linalg.solve(_heart(terms, terms, alpha), excess), ufr, alpha)


def _check(ufr: float, alpha: float) -> None:
    if not -0.05 <= ufr <= 0.2:
        raise InputError(f"ufr is {ufr:g}. Give a decimal from -0.05 to 0.2: 0.033 for 3.3%.")
    if not 0.001 <= alpha <= _MOST_ALPHA:
        raise InputError(f"alpha is {alpha:g}. Give a speed from 0.001 to 1, such as 0.1.")


def _heart(times: Array, terms: Array, alpha: float) -> Array:
    """(..., n) H = alpha min - exp(-alpha max) sinh(alpha min), of each time (...) and each term (n,)."""
    low, high = np.minimum(times[..., None], terms), np.maximum(times[..., None], terms)
    return np.asarray(alpha * low + np.exp(-alpha * (high - low)) * np.expm1(-2 * alpha * low) / 2)


def _converging_alpha(terms: Array, excess: Array, point: float) -> float:
    from scipy.optimize import brentq

    def miss(alpha: float) -> float:
        """Positive while the forward intensity at `point` is too far off, or the price there is negative."""
        qb = np.linalg.solve(_heart(terms, terms, alpha), excess)
        fading = (np.exp(-alpha * (point - terms)) - np.exp(-alpha * (point + terms))) @ qb / 2
        return float(abs(alpha * fading) - _TOLERANCE * (1 + alpha * terms @ qb - fading))

    tried = np.linspace(_LEAST_ALPHA, _MOST_ALPHA, 96).tolist()
    for step, alpha in enumerate(tried):
        if miss(alpha) <= 0:
            return float(brentq(miss, tried[step - 1], alpha, xtol=1e-10)) if step else alpha
    raise InputError(
        f"No alpha up to 1 brings the forward rate within 1 bp of `ufr` by term {point:g}. "
        "Set a later `convergence_point`, or give `alpha`."
    )
