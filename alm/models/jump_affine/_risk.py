"""Conditional volatilities and correlations, the term structure of risk, and the Feller conditions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.models._interface import MAX_YEARS, Measure, finite_number, whole_number
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._transition import CS, L_PI, L_XS, L_Y, PI, STATES, accumulated_moments

_PARTS = ("total", "no-jump", "jump", "constant", "monetary", "risk-aversion")
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Risk:
    """The covariance (..., n, n) of n named quantities."""

    names: tuple[str, ...]
    covariance: Array

    @property
    def volatilities(self) -> Array:
        """(..., n) standard deviations."""
        return np.asarray(np.sqrt(np.maximum(np.diagonal(self.covariance, axis1=-2, axis2=-1), 0)))

    @property
    def correlations(self) -> Array:
        """(..., n, n), NaN for a quantity that does not vary."""
        scale = np.where(self.volatilities > 0, self.volatilities, np.nan)
        return np.asarray(self.covariance / (scale[..., :, None] * scale[..., None, :]))


@dataclass(frozen=True)
class FellerCondition:
    """One condition of Appendix A. `value` is an equality's largest error, or an inequality's margin."""

    name: str
    value: float
    holds: bool


def conditional_risk(
    model: JumpAffine, state: ArrayLike | None = None, term: float = 10, part: str = "total"
) -> Risk:
    """Next quarter's risk under P in the states and the nominal and real yields at `term`, in percent.

    The parts are the panels of Table 5. "constant" (with the jumps), "monetary" and "risk-aversion" add up
    to "total". "no-jump" and "jump" are second moments about the mean before the jump is known.
    """
    if part not in _PARTS:
        raise InputError(f"Unknown part '{part}'. {suggest(part, _PARTS)}")
    law, x = model._real_world, model.state(state)
    term = finite_number("term", term, 0.25, MAX_YEARS)
    factors = np.append(1.0, (law.alpha + law.beta @ x)[:2])
    constant, monetary, aversion = (
        (law.Sigma * v) @ law.Sigma.T for v in (model._variance_weights * factors).T
    )
    normal, jump = constant + monetary + aversion, np.outer(law.nu, law.nu)
    covariance = {
        "total": normal + law.jump_covariance(),
        "no-jump": normal + law.p**2 * jump,
        "jump": normal + (1 - law.p) ** 2 * jump,
        "constant": constant + law.jump_covariance(),
        "monetary": monetary,
        "risk-aversion": aversion,
    }[part]
    yields = [100 * curve.loadings(0, [term])[1] / term for curve in (model._nominal, model._real)]
    rows = np.vstack([np.eye(6), *yields])
    return Risk((*STATES, "nominal_yield", "real_yield"), rows @ covariance @ rows.T)


def risk_term_structure(
    model: JumpAffine, years: int, state: ArrayLike | None = None, term: float = 10
) -> Risk:
    """Section 5.3: the annualised risk (4 years, 4, 4) of nominal log returns over 1, 2, ... quarters.

    The assets are equity, a nominal and a real zero-coupon bond, both rolled back to `term` each quarter,
    and cash. The closed form is that of paths without redraws.
    """
    quarters = 4 * whole_number("years", years, 1, MAX_YEARS)
    term = finite_number("term", term, 0.25, MAX_YEARS)
    nominal, real = (curve.loadings(0, [term, term - 0.25])[1] for curve in (model._nominal, model._real))
    before = np.array([L_Y, nominal[0], real[0] + L_PI - model._lead, L_Y])
    after = np.array([L_XS, -nominal[1], model._lead - real[1], np.zeros(6)])
    x = model.state(state)
    _, covariances = accumulated_moments(model._real_world, x, model.targets(quarters), before, after)
    horizons = np.arange(1, quarters + 1) / 4
    return Risk(
        ("equity", "nominal_bond", "real_bond", "cash"), covariances[1:, 6:, 6:] / horizons[:, None, None]
    )


def feller_conditions(
    model: JumpAffine, measure: Measure = "P", targets: Sequence[float] | None = None
) -> tuple[FellerCondition, ...]:
    """Appendix A: the conditions that would keep s_m and s_r positive in continuous time.

    A5f and A7f are taken at their worst, with or without a jump, over `targets` (by default the model's).
    """
    if measure not in ("P", "Q"):
        raise InputError(f"measure is {measure!r}. Use 'P' (real world) or 'Q' (pricing).")
    levels = model._targets if targets is None else [finite_number("A target", t) for t in targets]
    if len(levels) == 0:
        raise InputError("targets is empty. Give at least one inflation target, in percent.")
    law = model._real_world if measure == "P" else model._pricing
    alpha, beta = law.alpha[:2], law.beta[:2]
    conditions = []
    for i, labels in enumerate((("A3a", "A5a-c,e", "A5d", "A5f"), ("A3b", "A7b-e", "A7a", "A7f"))):
        shocks, feedback = beta[i] @ law.Sigma, beta[i] @ law.Gamma
        on_factors = feedback[[PI, CS]]  # pi enters s_m alone, and cs enters s_r alone, with weight 1
        inflow = min(beta[i] @ (law.c + law.c_pibar * level) for level in levels)
        inflow += min(beta[i] @ law.nu, 0) if law.p > 0 else 0
        errors = np.abs(np.delete(shocks, i)).max(), np.abs(feedback - on_factors @ beta).max()
        cross, margin = on_factors[1 - i], inflow + alpha[i] - on_factors @ alpha - shocks @ shocks / 2
        holds = (errors[0] < _TOLERANCE, errors[1] < _TOLERANCE, cross > -_TOLERANCE, margin > 0)
        for label, value, held in zip(labels, (*errors, cross, margin), holds, strict=True):
            conditions.append(FellerCondition(label, float(value), bool(held)))
    return tuple(conditions)
