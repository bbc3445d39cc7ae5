"""Calibration after Qian (2010), section 4.1: a least-squares VAR(1), converted to an OU process."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, suggest
from alm.models._gaussian import exact_step
from alm.models._interface import finite_number
from alm.models.estimation import Comparison, Estimate, Fit, History, Progress
from alm.models.multivariate_ou._model import SERIES, MultivariateOU
from alm.models.multivariate_ou.calibration._autoregression import FASTEST, FASTEST_RETURN
from alm.models.multivariate_ou.calibration._plausibility import doubts
from alm.models.multivariate_ou.calibration._rates import (
    SAMPLINGS,
    Rates,
    check_fittable,
    portfolio,
    rates_of,
)
from alm.models.multivariate_ou.calibration._series_group import (
    Block,
    estimates,
    exhibits,
    fit_block,
    warnings,
)
from alm.models.multivariate_ou.calibration._yearly_risk import yearly_risk

_VARIANTS = {
    "multivariate": "a VAR(1) of all series",
    "univariate": "an AR(1) of each series",
    "global": "an AR(1) of the portfolio's rate",
}
_METHODS = {"annual": "yearly averages", "daily": "every date"}
_DIMENSIONS = {"A": 2, "sigma": 2, "mu": 1, "x0": 1}
_INFLATION = {"A": ("kappa_pi", -1), "sigma": ("sigma_pi", 1), "mu": ("pi_bar", 1), "x0": ("pi0", 1)}
_CORRECTED = (
    ", and the process is the one that best reproduces the regression, less its bias in a short history "
    "unless part of A is held. Those corrections are ours too."
)
_GLOBAL = (
    "The global variant describes one portfolio: bond, bill and equity all hold its rate, so cash earns it "
    "too. Use these parameters for that portfolio's returns and annuities, never to compare mixes."
)


def calibrate(
    history: History,
    start: MultivariateOU,
    fixed: Mapping[str, Any] = {},
    *,
    progress: Progress | None = None,
    variant: str = "multivariate",
    method: str = "annual",
    sampling: str | None = None,
    max_speed: float | Mapping[str, float] | None = None,
    match_risk: bool = False,
    weights: Mapping[str, float] | None = None,
    returns: Sequence[str] | None = None,
    lags: int | None = None,
) -> Fit:
    """Fit `bond` and `bill` (rates a year), `equity` and `inflation` (log changes), and any further series.

    variant: "multivariate", "univariate", or "global" for the portfolio with `weights`.
    method: "annual" fits yearly averages, and "daily" every date.
    sampling: "means" (the annual default), "ends" (the daily one), or "thesis" for no corrections.
    max_speed: a cap on -A[i, i], a year, for every series or by name.
    match_risk: scale each series of returns so that a year's return has the history's standard deviation.
    returns: the further series that are log returns over the period, and not rates a year.
    lags: of the ACF and PACF.
    """
    if sampling is None:
        sampling = "means" if method == "annual" else "ends"
    choices = (
        ("variant", variant, _VARIANTS),
        ("method", method, _METHODS),
        ("sampling", sampling, SAMPLINGS),
    )
    for option, value, known in choices:
        if not isinstance(value, str) or value not in known:
            raise InputError(f"{option} is {value!r}. {suggest(str(value), known)}")
    if sampling == "ends" and method == "annual" and history.step != 1:
        raise InputError('The annual method takes means of this history. Use sampling = "means".')
    rates = series = replace(rates_of(history, method, returns), sampling=sampling)
    if variant == "global":
        rates = portfolio(rates, weights)
    elif weights is not None:
        raise InputError('weights are for the global variant. Set variant = "global", or leave them out.')
    if not isinstance(match_risk, bool) or (match_risk and not rates.returns):
        raise InputError(f"match_risk is {match_risk!r}. Use false, or true with returns such as equity's.")
    independent = variant != "multivariate"
    check_fittable(rates, independent)
    lags, caps = _checked_lags(lags, rates), _caps(max_speed, rates)
    n = len(rates.names) - ("inflation" in rates.names)
    names = SERIES + tuple(name for name in rates.names[:n] if name not in SERIES and variant != "global")
    if start.extra_names and start.extra_names != names[len(SERIES) :]:
        raise InputError(f"extra_names is {list(start.extra_names)}, unlike the series. Leave it out.")
    places = [0] if variant == "global" else [names.index(name) for name in rates.names[:n]]
    held = {name: _held(name, fixed, start, len(names)) for name in _DIMENSIONS}
    if independent and any(
        np.nan_to_num(held[m])[_off_diagonal(places, len(names))].any() for m in ("A", "sigma")
    ):
        raise InputError(f"The {variant} variant has no links between series. Hold only diagonal entries.")

    if progress:
        progress("Fitting the autoregression", None)
    own = {name: values[np.ix_(*[places] * values.ndim)] for name, values in held.items()}
    if variant == "global" and np.isnan(own["x0"]).all():
        usual = np.where(np.isin(series.names, series.returns), series.values.mean(axis=0), series.values[-1])
        own["x0"] = portfolio(replace(series, values=usual[None]), weights).values[0]
    blocks = [fit_block(_part(rates, slice(n)), own, caps[:n], independent)]
    if n < len(rates.names):
        own = {
            name: np.full((1,) * _DIMENSIONS[name], sign * fixed.get(parameter, np.nan), float)
            for name, (parameter, sign) in _INFLATION.items()
        }
        blocks.append(fit_block(_part(rates, slice(n, None)), own, caps[n:], True))
    fit = Fit(
        MultivariateOU.kind,
        f"The thesis's {method} method: {_VARIANTS[variant]} by least squares on {_METHODS[method]}, around "
        "the sample means, converted to an OU process. Ours: standard errors, the fit of inflation, "
        "match_risk, and the normal likelihood that replaces least squares where a speed is capped or a "
        f"value held. Here {SAMPLINGS[sampling]}"
        + (", as in the thesis." if sampling == "thesis" else _CORRECTED),
        {},
        [],
        exhibits=[exhibit for block in blocks for exhibit in exhibits(block, lags)],
        failure=" ".join(block.failure for block in blocks if block.failure) or None,
    )
    if fit.failure:
        return fit

    risks = [yearly_risk(block, match_risk) for block in blocks]
    blocks = [block for block, _ in risks]
    parameters, found, remarks = _returns(blocks[0], start, held, names, places, variant == "global")
    notes = [_GLOBAL] if variant == "global" else []
    if variant != "global" and (absent := [name for name in SERIES if name not in rates.names]):
        notes.append(
            f"The history has no {' or '.join(absent)}. Those rows of A, sigma, mu and x0 keep the preset's "
            "values, which need not suit the fitted series: check the premiums that result."
        )
        remarks = dict.fromkeys(_DIMENSIONS, f"Not estimated for {' and '.join(absent)}.")
    elif unused := [
        p for p in ("A", "sigma", "mu") if start.provenance.origins.get(p) == "user" and p not in fixed
    ]:
        notes.append(f"Least squares needs no starting values: those of {', '.join(unused)} had no effect.")
    if len(blocks) > 1:
        inflation, more = _inflation(blocks[0], blocks[1], fixed)
        parameters, found = parameters | inflation, found + more
        if abs(inflation.get("rho_pi", 0)) == 1 and "rho_pi" not in fixed:
            notes.append("The bound on rho_pi binds: inflation and the bill move too closely for the model.")
    notes += [note for block, on_risk in risks for note in (*warnings(block), *on_risk)]
    parameters["anchor_means"] = fixed.get("anchor_means", True)
    try:
        model = replace(start, **parameters)
    except InputError as error:
        return replace(fit, estimates=found, failure=f"The fitted values make no usable model. {error}")
    if variant != "global":
        notes += doubts(model, rates)

    comparisons, residuals = [], {}
    for block in blocks:
        var = block.dynamics.var
        for i, name in enumerate(block.rates.names):
            observed = block.rates.values[1:, i]
            comparisons.append(Comparison(name, observed, observed - var.shocks[:, i], rates.dates[1:]))
            residuals[name] = np.full(len(history.dates), np.nan)
            residuals[name][list(rates.ends[1:])] = var.shocks[:, i] / np.sqrt(var.Sigma_a[i, i])
    return replace(
        fit,
        parameters=parameters,
        estimates=found,
        remarks=remarks,
        comparisons=comparisons,
        residuals=residuals,
        warnings=notes,
        log_likelihood=sum(block.dynamics.var.log_likelihood for block in blocks),
    )


def _part(rates: Rates, series: slice) -> Rates:
    return replace(rates, names=rates.names[series], values=rates.values[:, series])


def _off_diagonal(places: list[int], size: int) -> tuple[list[int], list[int]]:
    pairs = [(i, j) for i in places for j in range(size) if i != j]
    return [i for i, _ in pairs], [j for _, j in pairs]


def _checked_lags(lags: int | None, rates: Rates) -> int:
    most = min(len(rates.dates) // 2, 500)
    if lags is None:
        return min(10 if rates.step == 1 else 40, most)
    if type(lags) is not int or not 1 <= lags <= most:
        raise InputError(f"lags is {lags!r}. Use a whole number from 1 to {most}.")
    return lags


def _caps(max_speed: float | Mapping[str, float] | None, rates: Rates) -> Array:
    """(n,) the cap on each series' speed, infinite where there is none."""
    caps = np.full(len(rates.names), np.inf)
    if max_speed is None:
        return caps
    by_name = max_speed if isinstance(max_speed, Mapping) else dict.fromkeys(rates.names, max_speed)
    for name, cap in by_name.items():
        if name not in rates.names:
            raise InputError(f"max_speed names '{name}', which is not fitted. {suggest(name, rates.names)}")
        most = (
            FASTEST_RETURN if name in rates.returns and rates.sampling != "thesis" else FASTEST
        ) / rates.step
        if not 0 < finite_number("max_speed", cap) <= most:
            raise InputError(
                f"max_speed is {cap!r}. Use a speed above 0 and up to {most:.4g} a year: "
                "dates this far apart cannot tell faster ones from each other."
            )
        caps[rates.names.index(name)] = cap
    return caps


def _held(name: str, fixed: Mapping[str, Any], start: MultivariateOU, size: int) -> Array:
    """The held entries of a vector or matrix for `size` series; NaN for the others."""
    held = np.full((size,) * _DIMENSIONS[name], np.nan)
    if name in fixed:
        given = np.array(fixed[name], dtype=float)
        partial = given.shape == getattr(start, name).shape and len(given) < size and np.isnan(given).any()
        if given.shape != held.shape and not partial:
            raise InputError(
                f"The fixed {name} has shape {given.shape}, and there are {size} series. Use shape "
                f"{held.shape}, and give initial values of that size for the rest of A, sigma, mu and x0."
            )
        held[(slice(len(given)),) * given.ndim] = given
    return held


def _returns(
    block: Block,
    start: MultivariateOU,
    held: Mapping[str, Array],
    names: tuple[str, ...],
    places: list[int],
    is_global: bool,
) -> tuple[dict[str, Any], list[Estimate], dict[str, str]]:
    """The parameters, estimates and remarks of the return process, with the block's series at `places`."""
    parameters: dict[str, Any] = {}
    for name, fitted in block.values.items():
        full = np.zeros_like(held[name])
        if is_global:
            full += fitted.item() * {"A": np.eye(len(names)), "sigma": np.eye(len(names))[0]}.get(name, 1.0)
        else:
            preset = (slice(len(SERIES)),) * full.ndim
            full[preset] = getattr(start, name)[preset]
            full[places] = 0.0
            full[np.ix_(*[places] * full.ndim)] = fitted
        if (clash := np.argwhere(np.abs(held[name] - full) > 0)).size:
            raise InputError(
                f"{name}{clash[0].tolist()} cannot be held at that value, since it belongs to no series that "
                "is fitted. Free it with nan. In the global variant the first entry is the portfolio's."
            )
        parameters[name] = full.tolist()
    if len(names) > len(SERIES):
        parameters["extra_names"] = list(names[len(SERIES) :])
    found = [e._replace(name=f"{name}{[places[i] for i in at]}") for name, at, e in estimates(block)]
    remarks = {"x0": f"From the rates of {block.rates.dates[-1]}."}
    if block.rates.returns:
        remarks["x0"] += " Returns start at their means, given the rates that they depend on."
    for i in np.flatnonzero(np.diag(block.dynamics.bound[0])):
        remarks["A"] = f"{remarks.get('A', '')} The speed of {block.rates.names[i]} is at its cap.".strip()
    return parameters, found, remarks | ({"mu": _GLOBAL} if is_global else {})


def _inflation(
    returns: Block, inflation: Block, fixed: Mapping[str, Any]
) -> tuple[dict[str, float], list[Estimate]]:
    """Inflation's parameters. rho_pi matches the correlation of its residuals with the bill's."""
    parameters = {p: sign * inflation.values[name].item() for name, (p, sign) in _INFLATION.items()}
    found = [
        Estimate(
            _INFLATION[name][0], parameters[_INFLATION[name][0]], e.std_error, "" if e.std_error else e.note
        )
        for name, _, e in estimates(inflation)
    ]
    if "rho_pi" in fixed:
        rho = parameters["rho_pi"] = float(fixed["rho_pi"])
        return parameters, [*found, Estimate("rho_pi", rho, None, "held fixed")]
    if "bill" not in returns.rates.names:
        return parameters, found
    bill, sigma = returns.rates.names.index("bill"), returns.values["sigma"]
    drift = np.pad(returns.values["A"], (0, 1))
    drift[-1, -1] = -parameters["kappa_pi"]
    shocks = np.vstack([sigma, sigma[bill]])
    tied = exact_step(drift, np.zeros(len(drift)), shocks @ shocks.T, returns.rates.step).covariance
    most = tied[bill, -1] / np.sqrt(tied[bill, bill] * tied[-1, -1])  # the correlation if rho_pi were 1
    pair = returns.dynamics.var.shocks[:, bill], inflation.dynamics.var.shocks[:, 0]
    observed = np.corrcoef(*pair)[0, 1]
    rho = parameters["rho_pi"] = float(np.clip(observed / most, -1, 1))
    error = None if abs(rho) == 1 else float((1 - observed**2) / np.sqrt(pair[0].size) / abs(most))
    return parameters, [*found, Estimate("rho_pi", rho, error, "" if error else "at its bound")]
