"""The model's own curves, and its options on equity and swaps (for one quarter, eqs 21-26).

Each function prices at time 0, in `state` if one is given and else in the model's starting state.
`expiry` is in years, and a whole number of quarters.
"""

from math import erfc, exp, log, sqrt

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.models._interface import checked_terms, finite_number, whole_number
from alm.models.jump_affine._curves import AffineCurve
from alm.models.jump_affine._fourier import bond_value, equity_value
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._transition import L_XS, L_Y

_LONGEST_EXPIRY = 30


def zero_rates(model: JumpAffine, terms: ArrayLike, state: ArrayLike | None = None) -> Array:
    """(terms,) nominal zero rates, continuously compounded decimals (eq. 16)."""
    return _rates(model._nominal, model.state(state), terms)


def real_rates(model: JumpAffine, terms: ArrayLike, state: ArrayLike | None = None) -> Array:
    """(terms,) real zero rates, continuously compounded decimals (eq. 17)."""
    return _rates(model._real, model.state(state), terms)


def equity_option(
    model: JumpAffine, kind: str, strike: float, state: ArrayLike | None = None, expiry: float = 0.25
) -> float:
    """A European "call" or "put" on the total return index, with spot 1 (eqs 21 and 22).

    The paper's d_xs has the bond price where its logarithm belongs; this is the corrected form.
    """
    sign = _sign(kind, "call", "put")
    if finite_number("strike", strike) <= 0:
        raise InputError(f"strike is {strike!r}. Use a positive share of the spot price, such as 0.9.")
    x = model.state(state)
    if (quarters := _quarters(expiry)) > 1:
        return max(equity_value(model._pricing, x, model._as_priced.targets(quarters), strike, sign), 0.0)
    return _option(model, x, float(L_Y @ x), L_XS, strike, sign)


def forward_swap_rate(
    model: JumpAffine, tenor: int, state: ArrayLike | None = None, expiry: float = 0.25
) -> float:
    """The par rate, a decimal, of a swap with annual payments that starts at `expiry`."""
    a, b = model._nominal.loadings(
        0, _quarters(expiry) / 4 + np.arange(whole_number("tenor", tenor, 1, 100) + 1)
    )
    prices = np.exp(-a - b @ model.state(state))
    return float((prices[0] - prices[-1]) / prices[1:].sum())


def swaption(
    model: JumpAffine,
    kind: str,
    tenor: int,
    strike: float | None = None,
    state: ArrayLike | None = None,
    expiry: float = 0.25,
) -> float:
    """A European "receiver" or "payer" swaption on a notional of 1, at the money unless `strike` is given.

    For one quarter, eqs 25 and 26 take the fixed leg for one zero-coupon bond with its mean loadings.
    """
    sign = _sign(kind, "receiver", "payer")
    tenor = whole_number("tenor", tenor, 1, 100)
    x = model.state(state)
    rate = (
        forward_swap_rate(model, tenor, x, expiry)
        if strike is None
        else finite_number("strike", strike, -0.5, 0.5)
    )
    quarters = _quarters(expiry)
    a, b = model._as_priced._nominal.loadings(quarters, np.arange(1, tenor + 1))
    flows = np.full(tenor, rate)
    flows[-1] += 1
    values = flows * np.exp(-a - b @ x)
    if values.sum() <= 0:
        raise InputError(f"At a strike of {rate:g} the fixed leg has no positive value. Use a higher strike.")
    if quarters > 1:
        targets = model._as_priced.targets(quarters)
        return max(bond_value(model._pricing, x, targets, flows * np.exp(-a), b, sign), 0.0)
    loading = values @ b / values.sum()
    return _option(model, x, log(values.sum()) + float(loading @ x), -loading, 1.0, sign)


def _rates(curve: AffineCurve, x: Array, terms: ArrayLike) -> Array:
    terms = np.maximum(checked_terms(terms), 0.25)  # the rate is flat within the first quarter
    a, b = curve.loadings(0, terms)
    return np.asarray((a + b @ x) / terms)


def _quarters(expiry: float) -> int:
    quarters = 4 * finite_number("expiry", expiry, 0.25, _LONGEST_EXPIRY)
    if quarters % 1:
        raise InputError(f"expiry is {expiry!r} years. Use whole quarters, such as 0.5 or 5.")
    return int(quarters)


def _sign(kind: str, rising: str, falling: str) -> int:
    if kind not in (rising, falling):
        raise InputError(f"kind is {kind!r}. Use '{rising}' or '{falling}'.")
    return 1 if kind == rising else -1


def _option(model: JumpAffine, x: Array, level: float, loading: Array, strike: float, sign: int) -> float:
    """The value of max(sign (exp(level + loading x') - strike), 0): a mixture of Black's formulas."""
    law = model._pricing
    centre = level + float(loading @ law.mean_without_jump(x, model.targets(1)[0]))
    spread = sqrt(max(float(loading @ law.normal_covariance(x) @ loading), 1e-300))
    value = 0.0
    for chance, mean in ((1 - law.p, centre), (law.p, centre + float(loading @ law.nu))):
        d = (mean - log(strike)) / spread
        asset, exercise = (erfc(-sign * z / sqrt(2)) / 2 for z in (d + spread, d))
        value += chance * sign * (exp(mean + spread**2 / 2) * asset - strike * exercise)
    return exp(-L_Y @ x) * value
