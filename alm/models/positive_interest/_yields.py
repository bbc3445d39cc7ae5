"""Yields at any state, and the linearised volatilities of the paper's Table 1.

A state x is (factors,) or (states, factors), by default the model's x0; results lead with the same axes.
"""

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.models._interface import checked_terms, finite_number, whole_number
from alm.models.positive_interest._model import PositiveInterest
from alm.models.positive_interest._quadrature import Panels, accurate_panels

_INSTANT = 1e-5  # years: below it the log of a price is mostly rounding


def _prepared(model: PositiveInterest, x: ArrayLike | None) -> tuple[Panels, Array, tuple[int, ...]]:
    """Nodes that are accurate at x, the states as columns, and their leading shape."""
    x = np.asarray(model.x0 if x is None else x, dtype=float)
    if x.shape[-1:] != model.x0.shape or not x.size or not np.isfinite(x).all():
        raise InputError(f"x must hold {model.x0.size} finite numbers for each state, one for each factor.")
    columns = x.reshape(-1, model.x0.size).T
    return accurate_panels(model._panels.kernel, columns), columns, x.shape[:-1]


def zero_yields(model: PositiveInterest, terms: ArrayLike, x: ArrayLike | None = None) -> Array:
    """(..., terms) continuously compounded zero-coupon yields; the short rate at term 0."""
    terms, (panels, columns, shape) = checked_terms(terms), _prepared(model, x)
    yields = -np.log(panels.prices(panels.shares(columns), terms)) / np.maximum(terms, _INSTANT)
    return np.where(terms < _INSTANT, panels.forwards(columns, terms / 2), yields).reshape(*shape, -1)


def forward_rates(model: PositiveInterest, terms: ArrayLike, x: ArrayLike | None = None) -> Array:
    """(..., terms) instantaneous forward rates."""
    panels, columns, shape = _prepared(model, x)
    return panels.forwards(columns, checked_terms(terms)).reshape(*shape, -1)


def par_yields(
    model: PositiveInterest, terms: ArrayLike, x: ArrayLike | None = None, frequency: int = 1
) -> Array:
    """(..., terms) the coupon a year, paid in `frequency` parts, at which a bond is worth par."""
    frequency = whole_number("frequency", frequency, 1, 12)
    periods = checked_terms(terms) * frequency
    counts = np.rint(periods).astype(int)
    if not counts.size or (counts < 1).any() or np.abs(periods - counts).max() > 1e-9:
        raise InputError("A par yield needs a whole number of coupon periods. Change the terms or frequency.")
    panels, columns, shape = _prepared(model, x)
    return panels.pars(columns, counts, frequency).reshape(*shape, -1)


def irredeemable_yield(model: PositiveInterest, x: ArrayLike | None = None) -> Array:
    """(...) the yield of a perpetuity paid continuously."""
    panels, columns, shape = _prepared(model, x)
    return panels.irredeemable(columns).reshape(shape)


def real_yields(model: PositiveInterest, terms: ArrayLike) -> Array:
    """(terms,) continuously compounded real zero-coupon yields at the starting state."""
    terms = checked_terms(terms)
    logs = model._real_loadings(terms) @ [model.r_Q0, model.m_Q0, 1.0]
    return np.asarray(np.divide(-logs, terms, out=np.full(terms.size, model.r_Q0), where=terms > 0))


def linearised_volatilities(model: PositiveInterest, term: float | None = None) -> tuple[Array, Array]:
    """Each (factors,): long-term standard deviations and short-term volatilities by factor (section 5.2).

    They are for the forward rate at `term`, or without one the irredeemable yield. Totals add in squares.
    """
    speed = model.beta + model.alpha
    reach = model.beta / speed if term is None else np.exp(-model.alpha * finite_number("term", term, 0))
    local = model.beta * model.sigma * model.alpha / speed * reach
    return local / np.sqrt(2 * model.alpha), local
