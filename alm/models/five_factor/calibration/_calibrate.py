"""Calibration by Kalman-filter maximum likelihood, with x and pi latent."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from alm._errors import InputError, suggest
from alm.models._interface import whole_number
from alm.models.estimation import Comparison, Estimate, Exhibit, Fit, History, Progress
from alm.models.five_factor._model import FiveFactor
from alm.models.five_factor.calibration._diagnostics import FACTORS, failure_of, fit_warnings, linker_warnings
from alm.models.five_factor.calibration._kalman_filter import Filtered, Sample
from alm.models.five_factor.calibration._likelihood import Likelihood, Maximum, maximise

_METHOD = (
    "Maximum likelihood through a Kalman filter on the model's exact step, with the short rate, the equity "
    "premium and expected inflation latent. Jarner and Preisel (2017) suggest the filter but fit nothing. "
    "The details are ours: each yield misses the model's by an autoregressive error, and each standard "
    "error is the larger of the information matrix's and White's (1982)."
)
_STATES = ("r0", "x0", "pi0")
_FEWEST_DATES, _FEWEST_YEARS, _FEWEST_VALUES, _MOST_YIELDS = 30, 10, 12, 16


def calibrate(
    history: History,
    start: FiveFactor,
    fixed: Mapping[str, Any] = {},
    *,
    progress: Progress | None = None,
    averaged_yields: bool = False,
    seasonal_inflation: bool = False,
    max_iterations: int = 100,
) -> Fit:
    """Fit the model to nominal yields, `equity`, `inflation` and any real yields. Values may be missing.

    start: the starting values, and the values of the parameters named in `fixed`, which are held.
    averaged_yields: yields are means over each period, and not those of its end.
    seasonal_inflation: first remove from inflation the mean pattern of the months or quarters.
    """
    iterations = whole_number("max_iterations", max_iterations, 1, 10_000)
    for option, value in (("averaged_yields", averaged_yields), ("seasonal_inflation", seasonal_inflation)):
        if not isinstance(value, bool):
            raise InputError(f"{option} is {value!r}. Use true or false.")
    known = start.parameter_names()
    for name in fixed:
        if name not in known:
            raise InputError(f"There is no parameter '{name}' to hold fixed. {suggest(name, known)}")
    sample = _sample(history, averaged_yields, seasonal_inflation)
    kept = {name: why for name, why in _beyond_reach(sample, start, fixed).items() if name not in fixed}
    for speed, (_, meaning) in FACTORS.items():
        constant = speed == "alpha" and "sigma_x" in fixed and start.sigma_x == 0 and start.alpha == 0
        if speed in fixed and getattr(start, speed) <= 0 and not constant:
            failure = (
                f"The model is not stationary: {speed} is held at {getattr(start, speed):g}, so {meaning} "
                "never returns to a level. Hold it at a positive value, or leave it free."
            )
            return Fit(start.kind, _METHOD, {}, (), failure=failure)

    values = {name: v for name, v in start.parameters.items() if name not in (*fixed, *kept, *_STATES)}
    for curve, terms in sample.terms.items():
        if terms.size:
            values[f"{curve}_error_shock"] = 0.005 * sample.step**0.5
            values[f"{curve}_error_persistence"] = 0.5**sample.step
    likelihood = Likelihood(sample, start, list(values))
    point = likelihood.point(values)
    if not np.isfinite(likelihood.heights([point])[0]):
        raise InputError(
            "The history is impossible under the starting and fixed values. Give equity and prices a "
            "volatility above 0, and check the units of the series."
        )
    best = maximise(likelihood, point, iterations, progress)
    return _fit(history, likelihood, best, fixed, kept)


def _sample(history: History, averaged: bool, seasonal: bool) -> Sample:
    history.only(["equity", "inflation"], ["nominal", "real"])
    dates, per_year = len(history.dates), round(1 / history.step)
    if per_year > 12:
        raise InputError("Prices are measured at most monthly. Use a monthly, quarterly or annual frequency.")
    if dates < _FEWEST_DATES or dates * history.step < _FEWEST_YEARS - 1e-9:
        raise InputError(
            f"The history has {dates} dates over {dates * history.step:.3g} years. "
            f"Give at least {_FEWEST_DATES} dates and {_FEWEST_YEARS} years."
        )
    for name in ("equity", "inflation"):
        if name not in history.series:
            raise InputError(f"The method needs a series named '{name}'. Add [series.{name}].")
    for name, series in history.series.items():
        seen = series[~np.isnan(series)]
        if seen.size < _FEWEST_VALUES:
            raise InputError(
                f"Series '{name}' has {seen.size} values in the period. Give at least {_FEWEST_VALUES}."
            )
        if np.ptp(seen) == 0:
            raise InputError(f"Series '{name}' is {seen[0]:g} at every date. Check its column.")
        if not np.isfinite(seen).all() or np.median(np.abs(seen)) > 0.5:
            raise InputError(
                f"Series '{name}' reaches {np.abs(seen).max():.4g}, and is too large for rates in decimals. "
                "Check its unit and transform."
            )

    (nominal, nominal_yields), (real, real_yields) = history.yields("nominal"), history.yields("real")
    names = [f"nominal_{term:g}y" for term in nominal] + [f"real_{term:g}y" for term in real]
    if nominal.size < 2:
        raise InputError(
            "The method needs nominal yields of at least two terms, to tell the curve's shape from its "
            "level. Add series such as [series.nominal_1y] and [series.nominal_10y]."
        )
    if len(set(names)) < len(names):
        raise InputError(f"Two series both give {max(names, key=names.count)}. Keep one.")
    if len(names) > _MOST_YIELDS:
        raise InputError(f"There are {len(names)} yields. Keep at most {_MOST_YIELDS}, of well-spread terms.")

    inflation = np.array(history.series["inflation"], dtype=float)
    if seasonal:
        if per_year < 2:
            raise InputError("Annual inflation has no seasons. Leave seasonal_inflation out.")
        seasons = [inflation[first::per_year] for first in range(per_year)]
        if min(np.isfinite(season).sum() for season in seasons) < 5:
            raise InputError("seasonal_inflation needs five values for each season. Give more inflation.")
        mean = np.mean([np.nanmean(season) for season in seasons])
        for season in seasons:
            season -= np.nanmean(season) - mean
    values = np.column_stack([nominal_yields, real_yields, history.series["equity"], inflation])
    terms = {"nominal": nominal, "real": real}
    return Sample((*names, "equity", "inflation"), values, terms, history.step, averaged)


def _beyond_reach(sample: Sample, start: FiveFactor, fixed: Mapping[str, Any]) -> dict[str, str]:
    """The parameters that no such history identifies, each with the reason."""
    reasons = {}
    if sample.terms["real"].size == 0:
        reasons = dict.fromkeys(("k", "l", "h"), "there are no real yields")
    elif sample.terms["real"].size == 1 and "l" not in fixed:
        reasons["h"] = "one real yield cannot tell h from l"
    for volatility, names in (
        ("sigma_x", ["alpha"]),
        ("sigma_r", ["rho_rS", "rho_rpi"]),
        ("sigma_pi", ["rho_rpi", "rho_Spi"]),
    ):
        if volatility in fixed and getattr(start, volatility) == 0:
            reasons |= dict.fromkeys(names, f"{volatility} is held at 0")
    return reasons


def _fit(
    history: History, likelihood: Likelihood, best: Maximum, fixed: Mapping[str, Any], kept: Mapping[str, str]
) -> Fit:
    sample, start = likelihood.sample, likelihood.start
    run = Filtered(*(part[:, 0] for part in likelihood.filter([best.point])))
    values, errors = likelihood.values(best.point), dict(best.std_errors)
    notes = {name: "pricing error of the yields, per period" for name in values if "_error_" in name}
    notes |= {name: "not identified" for name, error in errors.items() if np.isnan(error)}
    notes |= dict.fromkeys(best.bound, "on a bound of the search")
    for i, name in enumerate(_STATES):
        if name not in fixed:
            values[name] = float(run.states[-1, i])
            errors[name] = float(best.state_errors[i])
            notes[name] = f"filtered at {history.dates[-1]}"
    parameters = {name: values[name] for name in start.parameter_names() if name in values}
    remarks = {name: f"{note[0].upper()}{note[1:]}." for name, note in notes.items() if name in parameters}
    notes |= dict.fromkeys(fixed, "held fixed") | {n: f"not estimated: {why}" for n, why in kept.items()}
    estimates = [
        Estimate(name, value, errors[name] if errors.get(name, 0) > 0 else None, notes.get(name, ""))
        for name, value in (start.parameters | values).items()
    ]

    n = len(sample.names) - 2
    misses = np.column_stack([run.states[:, 3:], run.surprises[:, n:]])
    misses[np.isnan(sample.values)] = np.nan
    standardised = run.surprises / np.sqrt(run.variances.diagonal(axis1=1, axis2=2))
    standardised[np.isnan(sample.values)] = np.nan
    standardised[0] = np.nan  # the first date's forecast is only the prior
    misses[0, n:] = np.nan
    return Fit(
        kind=start.kind,
        method=_METHOD,
        parameters=parameters,
        estimates=estimates,
        remarks=remarks,
        comparisons=[
            Comparison(name, observed, observed - miss)
            for name, observed, miss in zip(sample.names, sample.values.T, misses.T, strict=True)
        ],
        residuals=dict(zip(sample.names, standardised.T, strict=True)),
        exhibits=[
            Exhibit(
                "Pricing errors",
                "Observed yields less the model's at the filtered states, in percentage points. "
                "The model's scenarios leave these errors out.",
                ("Yield", "Mean", "Root mean square", "Largest"),
                [
                    (name, float(np.nanmean(e)), float(np.nanmean(e**2) ** 0.5), float(np.nanmax(np.abs(e))))
                    for name, e in zip(sample.names[:n], 100 * misses.T[:n], strict=True)
                ],
            ),
            Exhibit(
                "Latent states",
                "Filtered from the series up to each date, in percent a year.",
                ("Date", "Short rate", "Equity premium", "Expected inflation"),
                [
                    (history.dates[t], *(100 * run.states[t, :3]).tolist())
                    for t in range(len(misses) - 1, 0, -max(round(5 / sample.step), 1))[::-1]
                ],
            ),
        ],
        warnings=[
            *fit_warnings(start.parameters | values, best, kept),
            *linker_warnings(start.parameters | values, sample),
        ],
        log_likelihood=best.log_likelihood,
        failure=failure_of(start.parameters | values, best),
    )
