"""The fit to a history of nominal yields: Cairns (2000), section 5.1."""

from contextlib import suppress

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models.estimation import (
    Comparison,
    Estimate,
    Exhibit,
    Fit,
    History,
    Progress,
    jacobian,
    standard_errors,
)
from alm.models.positive_interest.calibration._free_parameters import FreeParameters
from alm.models.positive_interest.calibration._likelihood import Curves, fit_curves, log_likelihoods

_METHOD = (
    "The two stages of Cairns (2000), section 5.1: fit the state to each date's curve, then maximise the "
    "likelihood of the pricing errors and of the states' path. Ours are the normal errors in zero yields, "
    "the real-world drift, the allowance for the fitted states' Jacobian and noise, and the standard errors."
)
_FEWEST_DATES = 24
_ERROR_RANGE = np.log([1e-6, 0.05])
_STEP = 1e-4  # for differences, in the optimiser's coordinates
_GAIN_LEFT = 0.05  # in log-likelihood, above which the optimum has not been reached
_IMPOSSIBLE = 1e12
_VOLATILITY_RATIO = 1.4  # of the model's to the observed, or the reverse, that earns a warning
_LAG_YEARS = 3.0  # pricing errors last for years


def _observed(history: History, factors: int, floor: float | None) -> tuple[Array, Array, list[str]]:
    """The (terms,), the (dates, terms) yields to fit, and warnings on what was missing or raised."""
    history.only([], ["nominal"])
    terms, yields = history.yields("nominal")
    if np.unique(terms).size < terms.size or ((terms < 0.01) | (terms > 100)).any():
        raise InputError("Each yield needs its own term, from 0.01 to 100 years. Rename the series.")
    if len(history.dates) < _FEWEST_DATES:
        raise InputError(f"There are {len(history.dates)} dates. Use a period with {_FEWEST_DATES} or more.")
    counts = (~np.isnan(yields)).sum(axis=1)
    if counts.min() <= factors:
        raise InputError(
            f"A model of {factors} factors needs at least {factors + 1} nominal yields at every date, and "
            f"{history.dates[counts.argmin()]} has {counts.min()}. Add terms or choose another period."
        )
    warnings = [
        f"nominal_{term:g}y lacks {lacking} of {counts.size} dates. They were fitted to the other yields."
        for term, lacking in zip(terms, np.isnan(yields).sum(axis=0), strict=True)
        if lacking
    ]
    low = np.argwhere(yields <= 0 if floor is None else yields < floor)
    if low.size:
        first = f"the first nominal_{terms[low[0, 1]]:g}y at {history.dates[low[0, 0]]}"
        if floor is None:
            raise InputError(
                f"This model has no yields at or below zero, and the history has {len(low)}, {first}. "
                "Choose another period or model, or set the option floor (such as 0.001) to raise them."
            )
        warnings.append(
            f"Yields below the floor were raised to {floor:.3%}: {len(low)} of {counts.sum()}, {first}. "
            "The fit understates how low rates went, and how much they moved there."
        )
        yields = np.maximum(yields, floor)
    return terms, yields, warnings


class _Likelihood:
    """Of a point: that of `Unknowns`, then the log of the pricing errors' standard deviation."""

    def __init__(self, unknowns: FreeParameters, terms: Array, yields: Array, step: float) -> None:
        self.unknowns, self.terms, self.yields, self.step = unknowns, terms, yields, step
        self._guess = np.zeros((len(yields), unknowns.start.alpha.size))  # sigma x at the best point so far
        self._best = -np.inf
        self._latest: tuple[bytes, Curves] | None = None

    def curves(self, point: Array) -> Curves:
        panels, drift = self.unknowns.unpacked(point[:-1])
        key = self.unknowns.values(point[:-1])[: -drift.size].tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = key, fit_curves(panels, self.terms, self.yields, self._guess / panels.kernel.sigma)
        return self._latest[1]

    def evaluate(self, point: Array) -> tuple[Array, Array]:
        (panels, drift), curves = self.unknowns.unpacked(point[:-1]), self.curves(point)
        logs, shocks = log_likelihoods(curves, panels.kernel.alpha, drift, np.exp(point[-1]), self.step)
        if not np.isfinite(logs).all():
            raise np.linalg.LinAlgError("The likelihood overflows.")
        if logs.sum() > self._best:
            self._best, self._guess = logs.sum(), curves.x * panels.kernel.sigma
        return logs, shocks

    def loss(self, point: Array) -> float:
        with suppress(np.linalg.LinAlgError):
            return -float(self.evaluate(point)[0].sum())
        return _IMPOSSIBLE

    def scores(self, point: Array) -> Array:
        """(dates, entries of the point)"""
        return jacobian(lambda moved: self.evaluate(moved)[0], point, np.full(point.size, _STEP))

    def information(self, point: Array, moves: Array) -> Array:
        """Minus the second derivatives along the rows of `moves`, in units of those moves."""

        def bend(move: Array) -> float:
            return -float(self.evaluate(point + move)[0].sum() + self.evaluate(point - move)[0].sum())

        level = bend(0 * point)
        own = np.array([bend(move) - level for move in moves])
        found = np.diag(own)
        for i, j in zip(*np.tril_indices(own.size, -1), strict=True):
            found[i, j] = found[j, i] = (bend(moves[i] + moves[j]) - level - own[i] - own[j]) / 2
        return found


def _maximise(likelihood: _Likelihood, point: Array, iterations: int, progress: Progress | None) -> Array:
    from scipy.optimize import Bounds, minimize

    unknowns = likelihood.unknowns
    scale = 1 / np.maximum(np.linalg.norm(likelihood.scores(point), axis=0), 10.0)

    def loss(scaled: Array) -> float:
        return likelihood.loss(scaled * scale)

    def slope(scaled: Array) -> Array:
        if progress:
            progress(f"Fitting the curves: log-likelihood {-loss(scaled):,.1f}", None)
        return np.asarray(-likelihood.scores(scaled * scale).sum(axis=0) * scale)

    low, high = np.append(unknowns.low, _ERROR_RANGE[0]), np.append(unknowns.high, _ERROR_RANGE[1])
    result = minimize(
        loss,
        point / scale,
        jac=slope,
        method="SLSQP",
        bounds=Bounds(low / scale, high / scale),
        tol=1e-5,
        options={"maxiter": iterations},
    )
    return np.asarray(result.x * scale)


def _errors(likelihood: _Likelihood, point: Array) -> tuple[Array, bool]:
    """The point's standard errors, NaN where there is none, and whether it is a maximum."""
    scores = likelihood.scores(point)
    inside = np.append(~likelihood.unknowns.bound(point[:-1]), point[-1] > _ERROR_RANGE[0] + _STEP)
    errors = np.full(point.size, np.nan)
    if not inside.any():
        return errors, True
    steps = 0.1 / np.maximum(np.linalg.norm(scores, axis=0), 10.0)
    information = likelihood.information(point, np.diag(steps)[inside])
    scores = (scores * steps)[:, inside]
    slope = scores.sum(axis=0)
    if (
        np.linalg.eigvalsh(information)[0] <= 0
        or slope @ np.linalg.solve(information, slope) > 2 * _GAIN_LEFT
    ):
        return errors, False
    # Moving sums of the scores have the covariance of Newey and West (1987).
    width = max(min(round(_LAG_YEARS / likelihood.step), len(scores) // 8), 1)
    sums = np.apply_along_axis(np.convolve, 0, scores, np.ones(width)) / np.sqrt(width)
    # Scores understate the error of what moves as slowly as the sample, so the plain errors are a floor.
    errors[inside] = np.maximum(standard_errors(information, sums), standard_errors(information))
    return errors * steps, True


def _adequacy(history: History, misses: Array, shocks: Array) -> tuple[list[Exhibit], list[str]]:
    """The paper's two checks. misses: (dates, terms). shocks: (dates, factors)."""
    parts = np.array_split(np.arange(len(misses)), 6)
    sizes = [1e4 * float(np.sqrt(np.nanmean(misses[part] ** 2))) for part in parts]
    periods = [f"{history.dates[part[0]]} to {history.dates[part[-1]]}" for part in parts]
    names = [f"x{j + 1}" for j in range(shocks.shape[1])]
    correlations = np.atleast_2d(np.corrcoef(shocks.T))
    exhibits = [
        Exhibit(
            "Quality of fit over time",
            "The paper asks that it should not vary much.",
            ("Period", "Root mean square error (bp)"),
            list(zip(periods, sizes, strict=True)),
        ),
        Exhibit(
            "Shocks to the factors",
            "The model takes them to be uncorrelated, with a standard deviation of 1.",
            ("Factor", "Standard deviation", *(f"Correlation with {name}" for name in names)),
            [(name, float(shocks[:, j].std()), *correlations[j].tolist()) for j, name in enumerate(names)],
        ),
    ]
    warnings = []
    if max(sizes) > 3 * min(sizes):
        warnings.append(
            f"The quality of fit varies, from {min(sizes):.1f} bp to {max(sizes):.1f} bp in "
            f"{periods[int(np.argmax(sizes))]}. Try another period or more factors."
        )
    sds = shocks.std(axis=0)
    if np.abs(np.log(sds)).max() > np.log(_VOLATILITY_RATIO) + 2 / np.sqrt(len(shocks)):
        warnings.append(
            f"The factors' shocks have standard deviations of {', '.join(f'{sd:.1f}' for sd in sds)}, where "
            "the model has 1. Above 1, that factor moved more in history than it will in the scenarios."
        )
    largest = np.abs(np.tril(correlations, -1)).max()
    if largest > max(0.3, 3 / np.sqrt(len(shocks))):
        warnings.append(
            f"The factors' shocks have a correlation of up to {largest:.2f} in size, where the model has "
            "none. Compare the volatilities of yields before you rely on them."
        )
    return exhibits, warnings


def _volatilities(likelihood: _Likelihood, point: Array, labels: tuple[str, ...]) -> Comparison:
    """Each yield's volatility a year, against the model's at the fitted states."""
    panels, x = likelihood.unknowns.unpacked(point[:-1])[0], likelihood.curves(point).x
    changes = np.ma.masked_invalid(np.diff(likelihood.yields, axis=0))
    slopes = jacobian(
        lambda move: panels.zeros((x[:-1] + move).T, likelihood.terms),
        0 * x[0],
        np.full(x[0].size, _STEP),
    )
    variances = (changes**2 / likelihood.step, np.ma.array((slopes**2).sum(axis=-1), mask=changes.mask))
    observed, fitted = (np.sqrt(variance.mean(axis=0).filled(np.nan)) for variance in variances)
    return Comparison("Volatility of yields, a year", observed, fitted, labels)


def fit_history(
    history: History,
    unknowns: FreeParameters,
    floor: float | None,
    iterations: int,
    progress: Progress | None,
) -> Fit:
    """Maximum likelihood, with the state at the last date as x0."""
    start = unknowns.start
    terms, yields, warnings = _observed(history, start.alpha.size, floor)
    likelihood, point = _Likelihood(unknowns, terms, yields, history.step), np.append(unknowns.first, 0.0)
    first = unknowns.unpacked(unknowns.first)[0].kernel
    if not first.sigma.all() or np.unique(first.alpha).size < first.alpha.size:
        raise InputError(
            "Curves cannot reveal a factor whose sigma is 0 or whose alpha equals another's. "
            "Use other values, or fewer factors."
        )
    advice = "Try other starting values, hold some parameters, or raise the option iterations."
    try:
        with np.errstate(all="ignore"):
            curves = likelihood.curves(point)
            variance = curves.squares.sum() / (curves.counts - start.alpha.size).sum()
            point[-1] = np.clip(np.log(variance) / 2, *_ERROR_RANGE)
            point = _maximise(likelihood, point, iterations, progress)
            if progress:
                progress("Finding standard errors", None)
            errors, converged = _errors(likelihood, point)
            (logs, shocks), curves = likelihood.evaluate(point), likelihood.curves(point)
    except np.linalg.LinAlgError:
        reason = f"The fit did not converge: no states could be found for some curves. {advice}"
        return Fit(start.kind, _METHOD, {}, [], warnings=warnings, failure=reason)

    parameters, remarks = unknowns.parameters(point[:-1], curves.x[-1])
    if "x0" in parameters:
        remarks["x0"] = f"The state at {history.dates[-1]}. {remarks.get('x0', '')}".strip()
    estimates = unknowns.estimates(point[:-1], errors[:-1], "not identified" if converged else "no maximum")
    vague = [e.name for e in estimates if e.note == "not identified" or (e.std_error or 0) > abs(e.value) / 2]
    if vague:
        warnings.append(
            f"The data say little about {', '.join(vague)}: the standard error is over half the estimate. "
            "Hold what you can judge better, or fit to targets."
        )
    slowest, years = unknowns.unpacked(point[:-1])[0].kernel.alpha.min(), len(yields) * history.step
    if slowest * years < 5:
        warnings.append(
            f"The slowest factor has a half-life of {np.log(2) / slowest:.0f} years, so {years:.0f} years "
            "of data cannot fix the long-run level of rates."
        )
    error, known = float(np.exp(point[-1])), bool(np.isfinite(errors[-1]))
    spread, note = (error * float(errors[-1]), "") if known else (None, "at a bound, or no maximum")
    estimates.append(Estimate("yield error", error, spread, note))
    exhibits, doubts = _adequacy(history, yields - curves.fitted, shocks[1:])
    outlook, unusable = unknowns.review(point[:-1], parameters)
    names, observed = tuple(f"nominal_{term:g}y" for term in terms), history.yields("nominal")[1]
    comparisons = [Comparison(name, observed[:, k], curves.fitted[:, k]) for k, name in enumerate(names)]
    volatilities = _volatilities(likelihood, point, names)
    worst = int(np.nanargmax(np.abs(np.log(volatilities.fitted / np.maximum(volatilities.observed, 1e-12)))))
    modelled, seen = volatilities.fitted[worst], volatilities.observed[worst]
    if not seen / _VOLATILITY_RATIO < modelled < seen * _VOLATILITY_RATIO:
        doubts.append(
            f"The model gives {names[worst]} a volatility of {modelled:.2%} a year, against {seen:.2%} "
            "observed. It ties volatility to the level of rates, and the data may not. Hold sigma at other "
            "values, leave out years near zero, or fit to targets."
        )
    return Fit(
        start.kind,
        _METHOD,
        parameters,
        estimates,
        remarks,
        [*comparisons, volatilities],
        {f"x{j + 1}": np.append(np.nan, shock[1:]) for j, shock in enumerate(shocks.T)},
        exhibits,
        [*warnings, *doubts, *outlook],
        float(logs.sum()),
        unusable if converged else f"The fit did not converge. {advice}",
    )
