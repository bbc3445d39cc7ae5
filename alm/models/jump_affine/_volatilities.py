"""The volatilities that the model's option prices imply, as markets quote them (Figure 6)."""

from collections.abc import Callable
from math import erfc, exp, log, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike

from alm._errors import InputError
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._pricing import equity_option, forward_swap_rate, swaption, zero_rates

_SMALLEST_PRICE = 1e-7
_WIDEST = 10.0  # standard deviation at expiry


def equity_implied_volatility(
    model: JumpAffine, strike: float = 1.0, state: ArrayLike | None = None, expiry: float = 0.25
) -> float:
    """The Black-Scholes volatility, a decimal a year, of `equity_option`. Calls and puts share it."""
    call = equity_option(model, "call", strike, state, expiry)
    forward = exp(expiry * zero_rates(model, [expiry], state)[0])
    return _implied(lambda spread: _black(forward, strike, spread), call * forward, forward - strike, expiry)


def swaption_implied_volatility(
    model: JumpAffine,
    tenor: int,
    strike: float | None = None,
    state: ArrayLike | None = None,
    expiry: float = 0.25,
    quote: str = "normal",
) -> float:
    """The swap rate's volatility, a decimal a year, in the price of the `swaption` that is out of the money.

    quote: "normal" (Bachelier's, of the rate) or "black" (of its logarithm).
    """
    if quote not in ("normal", "black"):
        raise InputError(f"quote is {quote!r}. Use 'normal' or 'black'.")
    forward = forward_swap_rate(model, tenor, state, expiry)
    rate = forward if strike is None else strike
    payer = swaption(model, "payer", tenor, rate, state, expiry)
    dates = expiry + np.arange(1, tenor + 1)
    annuity = float(np.exp(-dates * zero_rates(model, dates, state)).sum())
    if rate < forward:
        payer = swaption(model, "receiver", tenor, rate, state, expiry) + annuity * (forward - rate)
    if quote == "black" and min(forward, rate) <= 0:
        raise InputError("Black's volatility needs a swap rate and a strike above 0. Use quote = 'normal'.")
    formula = _black if quote == "black" else _bachelier
    return _implied(lambda spread: formula(forward, rate, spread), payer / annuity, forward - rate, expiry)


def _implied(call: Callable[[float], float], price: float, intrinsic: float, expiry: float) -> float:
    from scipy.optimize import brentq

    if not max(intrinsic, 0) + _SMALLEST_PRICE < price < call(_WIDEST):
        raise InputError("The option's price implies no volatility at this strike. Use one nearer the money.")
    return float(brentq(lambda spread: call(spread) - price, 1e-12, _WIDEST, xtol=1e-14)) / sqrt(expiry)


def _black(forward: float, strike: float, spread: float) -> float:
    d = log(forward / strike) / spread + spread / 2
    return forward * _normal(d) - strike * _normal(d - spread)


def _bachelier(forward: float, strike: float, spread: float) -> float:
    d = (forward - strike) / spread
    return spread * (d * _normal(d) + exp(-d * d / 2) / sqrt(2 * pi))


def _normal(z: float) -> float:
    return erfc(-z / sqrt(2)) / 2
