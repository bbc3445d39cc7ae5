"""A portfolio's discount factors in the OU model, where its log return is normal: Qian (2010), chapter 5."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.annuities._simulated import horizon
from alm.models import AnchoredModel, ScenarioSource, covariance_factor, make_model
from alm.models.multivariate_ou import MultivariateOU, OUProcess, published_global
from liabilities import DiscountFactors

_SHIFT_STEPS = 12
_ROUNDING = 1e-14


def ou_model(model: ScenarioSource) -> MultivariateOU | None:
    """The OU model that `model` is or anchors, if any."""
    raw = model.model if isinstance(model, AnchoredModel) else model
    return raw if isinstance(raw, MultivariateOU) else None


@cache
def _thesis() -> dict[str, Array]:
    published = make_model(MultivariateOU.kind, "published").parameters
    return {name: published[name] for name in ("A", "sigma", "mu")}


def global_process(model: MultivariateOU, mix: Mapping[str, float]) -> tuple[OUProcess, str]:
    """One series for the whole portfolio, and a sentence on its origin."""
    if all(np.array_equal(model.parameters[name], value) for name, value in _thesis().items()):
        fit = published_global(mix)
        start = sum(mix.get(name, 0.0) * x for name, x in zip(model.process.names, model.x0, strict=True))
        if abs(start - fit.x0[0]) > _ROUNDING:
            fit = OUProcess(fit.A, fit.sigma, fit.mu, start, fit.names)
        return fit, (
            "The portfolio is one series, fitted to this mix's history as in the thesis. Beyond its three "
            "printed mixes, the fit uses moments of its data that we reconstructed."
        )
    return model.process.global_process(mix), (
        "The portfolio is one series with its long-run variance and one-year autocorrelation. "
        "That fit is ours, not Qian's."
    )


def closed_form_factors(
    model: ScenarioSource, mix: Mapping[str, float], times: Array, real: bool, single: OUProcess | None = None
) -> DiscountFactors:
    """The factors of a continuously rebalanced `mix`, or of the `single` series that stands for it."""
    raw = ou_model(model)
    assert raw is not None
    if single is not None:
        if real:
            raise InputError("The global model has no inflation. Use the full model for a linked annuity.")
        mean, covariance = single.accumulated_moments(times)
    elif real:
        # Weights must sum to 1, so take half the portfolio and half of minus inflation, and double that.
        halves = [mix.get(name, 0.0) / 2 for name in raw.process.names] + [0.5]
        mean, covariance = _with_deflation(raw).accumulated_moments(times, halves)
        mean, covariance = 2 * mean, 4 * covariance
    else:
        mean, covariance = raw.process.accumulated_moments(times, mix)
    if model is not raw:
        mean = mean + _anchoring_shift(model, raw, mix.get("equity", 0.0), times, real)
    return DiscountFactors.lognormal(mean, covariance)


def _with_deflation(model: MultivariateOU) -> OUProcess:
    """The model's series, and then minus the rate of inflation, which has no drift in common with them."""
    size = model.mu.size + 1
    system, signs = model._systems["P"], np.append(np.ones(size - 1), -1.0)
    shocks = signs[:, None] * covariance_factor(system.covariance[:size, :size])
    return OUProcess(
        system.drift[:size, :size],
        np.pad(shocks, ((0, 0), (0, size - shocks.shape[1]))),
        np.append(model.mu, -model.pi_bar),
        np.append(model.x0, -model.pi0),
    )


def _anchoring_shift(
    anchored: ScenarioSource, raw: MultivariateOU, equity: float, times: Array, real: bool
) -> Array:
    """(times,) what anchoring adds to the log return. It is the same on every path, so one path shows it.

    Every series but equity moves as cash does.
    """
    after, before = (model.simulate(1, horizon(times), _SHIFT_STEPS) for model in (anchored, raw))
    shift = (1 - equity) * np.log(after.cash / before.cash) + equity * np.log(after.equity / before.equity)
    if real:
        shift -= np.log(after.cpi / before.cpi)
    return np.asarray(np.interp(times, after.times, shift[:, 0]))
