"""The Jarrow-Yildirim model fitted to a history: options, standard errors and the verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from alm._errors import InputError, suggest
from alm.market import Curve
from alm.models._interface import finite_number, whole_number
from alm.models.estimation import Estimate, Fit, History, Progress
from alm.models.jarrow_yildirim._model import JarrowYildirim
from alm.models.jarrow_yildirim.calibration import _diagnostics
from alm.models.jarrow_yildirim.calibration._moments import (
    CURVES,
    INDICES,
    Sample,
    Solution,
    sample_of,
    solve,
)

_METHOD = (
    "Least squares on the variances and covariances of forward bond returns across maturities{filter}, as in "
    "Selves and Stamirowski (2010), section 5. Ours: {ours}inflation net of the break-even rate, equity, and "
    "standard errors from {resamples} resamples of blocks of dates."
)


def calibrate(
    history: History,
    start: JarrowYildirim,
    fixed: Mapping[str, Any] = {},
    *,
    progress: Progress | None = None,
    averaged: bool = False,
    outlier_limits: Sequence[float] = (3.25, 2.5),
    resamples: int = 400,
    seed: int = 1,
) -> Fit:
    """Fit to nominal and real yields, and to `inflation` and `equity` where they are given.

    averaged: the yields are means over each period, so undo the damping of their changes.
    outlier_limits: k of eq. 13 at the shortest and the longest maturity; empty for no filter.
    resamples, seed: of the bootstrap that gives the standard errors.
    """
    history.only(list(INDICES.values()), list(CURVES.values()))
    if not isinstance(averaged, bool):
        raise InputError(f"averaged is {averaged!r}. Use true or false.")
    if averaged and history.bonds:
        raise InputError("averaged is true, but bond prices are those of single days. Remove it.")
    if not isinstance(outlier_limits, list | tuple) or len(outlier_limits) not in (0, 2):
        raise InputError(f"outlier_limits is {outlier_limits!r}. Use two numbers, or [] for no filter.")
    limits = tuple(finite_number("Each of outlier_limits", limit, 2) for limit in outlier_limits)
    resamples = whole_number("resamples", resamples, 50, 100_000)
    rng = np.random.Generator(np.random.PCG64(whole_number("seed", seed, 0, 2**63 - 1)))
    sample = sample_of(history, averaged)
    held = _held(sample, start, fixed)

    solution = solve(sample, limits, start.parameters, held)
    errors = _bootstrap(sample, limits, solution, held, resamples, rng, progress)
    estimates = [
        Estimate(name, value, None, "Held fixed.") if name in held else Estimate(name, value, errors[name])
        for name, value in solution.values.items()
    ]
    curves, remarks = _starting_curves(history, start, fixed)
    parameters: dict[str, Any] = held | solution.values | curves
    failure = _failure(solution, start, parameters)
    unfiltered = solve(sample, (), start.parameters, held) if limits else None
    return Fit(
        kind=start.kind,
        method=_METHOD.format(
            filter=", after an outlier filter" if limits else "",
            ours="a correction for the filter's cut, " * bool(limits)
            + "one for averaged yields, " * averaged,
            resamples=resamples,
        ),
        parameters=parameters,
        estimates=estimates,
        remarks=remarks,
        comparisons=_diagnostics.comparisons(solution),
        residuals=_diagnostics.residuals(sample, solution),
        exhibits=[] if failure else _diagnostics.backtests(replace(start, **parameters), history, averaged),
        warnings=_diagnostics.warnings(sample, solution, unfiltered, estimates, held),
        failure=failure,
    )


def _held(sample: Sample, start: JarrowYildirim, fixed: Mapping[str, Any]) -> dict[str, Any]:
    """The fixed values other than curves, refused if they leave a speed that the yields cannot give."""
    names = start.parameter_names()
    for name in fixed:
        if name not in names:
            raise InputError(f"{start.kind} has no parameter '{name}'. {suggest(name, names)}")
    held = {
        name: finite_number(name, value)
        for name, value in fixed.items()
        if not name.startswith(tuple(CURVES.values()))
    }
    for driver, curve in CURVES.items():
        if f"a_{driver}" in held:
            continue
        if held.get(f"sigma_{driver}") == 0:
            raise InputError(f"With sigma_{driver} held at 0, a_{driver} cannot be fitted. Hold it too.")
        if sample.terms[driver].size == 2 and f"sigma_{driver}" not in held:
            raise InputError(
                f"Two {curve} yields give one variance, too few for a_{driver} and sigma_{driver}. "
                "Add a third term, or hold one of the two fixed."
            )
    return held


def _bootstrap(
    sample: Sample,
    limits: tuple[float, ...],
    solution: Solution,
    held: Mapping[str, float],
    resamples: int,
    rng: np.random.Generator,
    progress: Progress | None,
) -> dict[str, float]:
    """Standard errors from filtering and fitting again on circular blocks of whole dates.

    All maturities move together, so the errors of a regression across them would be far too small.
    """
    periods = len(sample.returns["N"])
    block = ceil(periods ** (1 / 3))
    draws = []
    for done in range(resamples):
        if progress is not None:
            progress("Resampling dates for standard errors", done / resamples)
        starts = rng.integers(periods, size=(ceil(periods / block), 1))
        chosen = (starts + np.arange(block)).ravel()[:periods] % periods
        values = solve(sample.at(chosen), limits, solution.values, held).values
        draws.append([values.get(name, np.nan) for name in solution.values])
    return dict(zip(solution.values, np.nanstd(draws, axis=0, ddof=1).tolist(), strict=True))


def _starting_curves(
    history: History, start: JarrowYildirim, fixed: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The last date's curves, at any terms and but for any rates that are held; and remarks on them."""
    parameters: dict[str, Any] = {}
    remarks = {}
    for curve in CURVES.values():
        terms_name, rates_name = f"{curve}_terms", f"{curve}_rates"
        terms, yields = history.yields(curve)
        last = Curve.from_rates(terms, yields[-1], "continuous")
        if terms_name in fixed or rates_name in fixed:
            terms = np.array(getattr(start, terms_name))
        rates = last.zero_rate(terms if terms.size else last.terms[-1], "continuous")
        given = np.array(fixed.get(rates_name, np.nan), dtype=float)
        parameters[terms_name] = terms.tolist()
        parameters[rates_name] = np.where(np.isnan(given), rates, given).tolist()
        if np.isnan(given).any():
            unless = ", where not held fixed" if rates_name in fixed else ""
            remarks[rates_name] = f"The yields of {history.dates[-1]}{unless}."
    return parameters, remarks


def _failure(solution: Solution, start: JarrowYildirim, parameters: Mapping[str, Any]) -> str | None:
    for driver, curve in CURVES.items():
        name = f"a_{driver}"
        if name in solution.unsettled:
            return (
                f"The fit did not converge: no {name} gives the way in which the variance of {curve} forward "
                f"returns changes with maturity. Check the yields' terms and units, or hold {name} fixed."
            )
        if solution.values[name] <= 0:
            return (
                f"The fit is not stationary: {name} is {solution.values[name]:.3g}, so {curve} rates do not "
                f"revert. Hold {name} at a value above 0, or leave out the longest terms."
            )
    try:
        replace(start, **parameters)
    except InputError as error:
        return (
            f"The estimates, made one at a time, do not form a model with the other parameters: {error} "
            "Free or change what is held fixed, or use more dates."
        )
    return None
