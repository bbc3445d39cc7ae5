"""The model as a state-space system, and its Kalman filter for a batch of parameter sets at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.models.five_factor._model import FiveFactor

# Before the first date, r and pi are all but unknown: normal, with this mean and standard deviation.
_PRIOR_MEAN, _PRIOR_SD = 0.03, 0.2


@dataclass(frozen=True, eq=False)
class Sample:
    """values: (dates, series), NaN where not observed: nominal yields, real yields, equity, inflation.

    terms: by curve, (terms,) years. step: years between dates. averaged: yields are means over each period.
    """

    names: tuple[str, ...]
    values: Array
    terms: Mapping[str, Array]
    step: float
    averaged: bool


class System(NamedTuple):
    """The stack of a date's states and series is normal, with mean `offset + transition @ earlier states`.

    The states are r, x, pi and each yield's pricing error. `mean` and `spread` are their law at the outset.
    """

    offset: Array
    transition: Array
    covariance: Array
    mean: Array
    spread: Array


class Filtered(NamedTuple):
    """Each has the leading axes (dates, batch). A series not observed has surprise 0 and variance 1.

    surprises: (series,) observed less forecast. variances: (series, series) of these.
    states, state_variances: (states,) given the series up to and including the date.
    """

    surprises: Array
    variances: Array
    states: Array
    state_variances: Array


def state_space(model: FiveFactor, errors: Mapping[str, float], sample: Sample) -> System:
    """The exact step of the simulation (Proposition 4.1), with yields that miss eqs 9 and 50 by AR(1) errors.

    errors: for each curve, `CURVE_error_shock` and `CURVE_error_persistence`, per period.
    """
    r, x, pi, surprise, cash, equity, cpi = range(7)
    step = model._systems["P"].step(sample.step)
    nominal, real, curves = sample.terms["nominal"], sample.terms["real"], model._curves
    loadings = curves.zero_rates(np.concatenate([nominal, real]))
    loadings[:, nominal.size :] -= curves.breakeven_rates(real)
    owners = ["nominal"] * nominal.size + ["real"] * real.size
    shock, persistence = (
        np.array([errors[f"{curve}_error_{part}"] for curve in owners]) for part in ("shock", "persistence")
    )

    n, unit = len(owners), np.eye(7)
    factors, constant = unit[[r, pi]], loadings[0]
    if sample.averaged:  # log cash is the integral of r, and log cpi holds that of pi
        factors = np.array([unit[cash], unit[cpi] - unit[surprise]]) / sample.step
        constant = constant + loadings[2] * model.sigma_I**2 / 2
    on_model = np.vstack([unit[[r, x, pi]], np.zeros((n, 7)), loadings[1:].T @ factors, unit[[equity, cpi]]])
    on_errors = np.vstack([np.zeros((3, n)), np.eye(n), np.eye(n), np.zeros((2, n))])
    offset = on_model @ step.offset
    offset[3 + n : -2] += constant
    premium_variance = model.sigma_x**2 / (2 * model.alpha) if model.sigma_x else 0.0
    return System(
        offset,
        np.hstack([on_model @ step.transition[:, :3], on_errors * persistence]),
        on_model @ step.covariance @ on_model.T + (on_errors * shock**2) @ on_errors.T,
        np.array([_PRIOR_MEAN, model.x_bar, _PRIOR_MEAN, *np.zeros(n)]),
        np.diag([_PRIOR_SD**2, premium_variance, _PRIOR_SD**2, *shock**2 / (1 - persistence**2)]),
    )


def kalman_filter(systems: Sequence[System], values: Array) -> Filtered:
    """Filter the (dates, series) values under each system. A missing value is left out of the update."""
    offset, transition, covariance, mean, spread = (np.array(part) for part in zip(*systems, strict=True))
    (dates, n), (batch, m) = values.shape, mean.shape
    out = Filtered(*(np.empty((dates, batch, *shape)) for shape in ((n,), (n, n), (m,), (m,))))
    mean, observed, pattern = mean[..., None], np.nan_to_num(values)[..., None], b""
    for t, seen in enumerate(~np.isnan(values)):
        if seen.tobytes() != pattern:  # a missing series becomes an unrelated standard normal, seen to be 0
            pattern, kept = seen.tobytes(), np.concatenate([np.ones(m), seen])
            level, move = (offset * kept)[..., None], transition * kept[:, None]
            move_t = np.ascontiguousarray(move.mT)
            noise = covariance * np.outer(kept, kept) + np.diag(1 - kept)
        forecast = level + move @ mean
        joint = move @ spread @ move_t + noise
        surprise, variance, cross = observed[t] - forecast[:, m:], joint[:, m:, m:], joint[:, m:, :m]
        gain = np.linalg.solve(variance, cross).mT
        mean = forecast[:, :m] + gain @ surprise
        spread = joint[:, :m, :m] - gain @ cross
        spread = (spread + spread.mT) / 2
        out.surprises[t], out.variances[t], out.states[t] = surprise[..., 0], variance, mean[..., 0]
        out.state_variances[t] = spread.diagonal(axis1=1, axis2=2)
    return out


def log_likelihoods(filtered: Filtered, values: Array) -> Array:
    """(batch,) by the prediction-error decomposition."""
    root = np.linalg.cholesky(filtered.variances)
    white = np.linalg.solve(root, filtered.surprises[..., None])[..., 0]
    terms = white**2 / 2 + np.log(root.diagonal(axis1=2, axis2=3))
    return np.asarray(-terms.sum(axis=(0, 2)) - np.isfinite(values).sum() * np.log(2 * np.pi) / 2)


def scores_and_information(filtered: Filtered, steps: Array) -> tuple[Array, Array]:
    """The (dates, parameters) scores and the (parameters, parameters) information, at the batch's first set.

    Each later set moves one parameter by its entry of `steps`. With surprises v of variance S, a date adds
    dv' S^-1 dv + tr(S^-1 dS S^-1 dS) / 2 to the information, so first derivatives suffice.
    """
    v, s = filtered.surprises, filtered.variances
    whiten = np.linalg.inv(np.linalg.cholesky(s[:, 0]))
    white = (whiten @ v[:, 0, :, None])[..., 0]
    dv = ((v[:, 1:] - v[:, :1]) / steps[:, None]) @ whiten.mT
    ds = whiten[:, None] @ ((s[:, 1:] - s[:, :1]) / steps[:, None, None]) @ whiten.mT[:, None]
    ds = ds.reshape(*dv.shape[:2], -1)
    excess = white[:, :, None] * white[:, None, :] - np.eye(white.shape[1])
    scores = ds @ excess.reshape(len(v), -1, 1) / 2 - dv @ white[..., None]
    return scores[..., 0], (dv @ dv.mT + ds @ ds.mT / 2).sum(axis=0)
