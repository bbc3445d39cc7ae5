"""What the fit report shows of a Jarrow-Yildirim fit besides the estimates."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models.estimation import Comparison, Estimate, Exhibit, History
from alm.models.jarrow_yildirim._model import JarrowYildirim
from alm.models.jarrow_yildirim.calibration._backtest import HedgeTest, hedging_backtest
from alm.models.jarrow_yildirim.calibration._coupon_bonds import BondHedgeTest, bond_hedging_backtest
from alm.models.jarrow_yildirim.calibration._moments import CURVES, INDICES, Sample, Solution

_NAMES = {driver: f"{curve} forward returns" for driver, curve in CURVES.items()} | INDICES
_AVERAGES_AUTOCORRELATION = 0.25
_BASIS_POINTS = 1e4


def comparisons(solution: Solution) -> list[Comparison]:
    """Volatilities and covariances a year, by maturity."""
    found = []
    for name, (terms, observed, fitted) in solution.moments.items():
        family, _, drivers = name.partition("_")
        labels, subject = tuple(f"{term:g}y" for term in terms), " and ".join(_NAMES[d] for d in drivers)
        if family == "sigma":
            found.append(Comparison(f"Volatility of {subject}", np.sqrt(observed), np.sqrt(fitted), labels))
        else:
            found.append(Comparison(f"Covariance of {subject}", observed, fitted, labels))
    return found


def residuals(sample: Sample, solution: Solution) -> dict[str, Array]:
    """(dates,) returns, outliers included, over their fitted volatility; of a curve, the longest bond."""
    found = {}
    for driver, returns in sample.returns.items():
        sigma = f"sigma_{driver}"
        if driver in CURVES:
            name = f"{CURVES[driver]}_{sample.terms[driver][-1]:g}y forward return"
            variance = solution.moments[sigma].fitted[-1] * sample.yield_step
        else:
            name, variance = INDICES[driver], solution.values[sigma] ** 2 * sample.step
        if variance > 0:
            scaled = (returns[:, -1] - returns[:, -1].mean()) / np.sqrt(variance)
            found[name] = np.append(np.full(1 + sample.averaged, np.nan), scaled)
    return found


def backtests(model: JarrowYildirim, history: History, averaged: bool) -> list[Exhibit]:
    """The paper's Figures 1 and 4."""
    exhibits = []
    columns = ("Hedge", "Errors", "Dates", "Mean", "Std dev", "Unhedged", "t", "p", "Mean of 0 at 5%")
    for curve, bonds in (("real", "linkers"), ("nominal", "nominal bonds")):
        title = f"Hedging back-test: {bonds}"
        backtest = bond_hedging_backtest if curve in history.bonds else hedging_backtest
        try:
            tests: Sequence[BondHedgeTest | HedgeTest] = backtest(model, history, curve=curve)
        except InputError as error:
            exhibits.append(Exhibit(title, f"Not run. {error}", columns, []))
            continue
        rows: list[list[str | float | None]] = []
        for test in tests:
            for label, found in (("all", test.unfiltered), ("filtered", test.filtered)):
                unhedged = _BASIS_POINTS * test.unhedged if label == "all" else None
                sizes = [found.size, _BASIS_POINTS * found.mean, _BASIS_POINTS * found.std_dev, unhedged]
                names = test.bonds if isinstance(test, BondHedgeTest) else [f"{t:g}y" for t in test.terms]
                hedge = "{} by {} and {}".format(*names)
                verdict = "rejected" if found.p_value < 0.05 else "not rejected"
                rows.append([hedge, label, *sizes, found.t, found.p_value, verdict])
        bond = "quoted" if curve in history.bonds else "zero-coupon"
        text = (
            f"A {bond} bond's return less that of its hedge, in basis points a period, on the dates of "
            "the fit. Filtered errors are those left by the three-sigma rule. A mean of 0 is a weak test: "
            "also compare the errors' standard deviation with the unhedged bond's."
        )
        caution = " Averaged yields damp the errors and correlate them in time, so t is only a guide."
        exhibits.append(Exhibit(title, text + caution * averaged, columns, rows))
    return exhibits


def warnings(
    sample: Sample,
    solution: Solution,
    unfiltered: Solution | None,
    estimates: Sequence[Estimate],
    held: Collection[str],
) -> list[str]:
    """What the data do not identify, and where they disagree with the model or the options."""
    found = list(_on_averaging(sample))
    for driver, curve in CURVES.items():
        sigma = f"sigma_{driver}"
        terms, observed, fitted = solution.moments[sigma]
        ratios = np.sqrt(fitted / np.maximum(observed, 1e-30))
        if abs(ratios[worst := np.abs(ratios - 1).argmax()] - 1) > 0.2:
            found.append(
                f"The fitted volatility of the {terms[worst]:g}-year {curve} forward bond is "
                f"{ratios[worst]:.0%} of the observed one. The least squares favours the longest terms."
            )
        if (together := _correlation(*sample.returns[driver][:, [0, -1]].T)) < 0.9:
            found.append(
                f"The {terms[0]:g}- and {terms[-1]:g}-year {curve} forward returns have a correlation of "
                f"{together:.2f}. The model's is 1, so it leaves out the risk that the curve changes shape."
            )
        if unfiltered is not None:
            whole = np.sqrt(unfiltered.moments[sigma].fitted[-1])
            if whole > 1.05 * np.sqrt(fitted[-1]):
                found.append(
                    f"The filter drops {1 - solution.series[driver].kept.mean():.1%} of {curve} returns, and "
                    f"lowers the {terms[-1]:g}-year forward bond's volatility from {whole:.1%} to "
                    f"{np.sqrt(fitted[-1]):.1%}. If they are true moves, set outlier_limits = []."
                )
    for name, value, error, _ in estimates:
        if name.startswith("a_") and error is not None and 0 < value < 2 * error:
            found.append(
                f"{name} is within two standard errors of 0: the data do not show that rates revert, and "
                "their spread over decades is very uncertain."
            )
        if name.startswith("a_") and value * sample.step > 0.1:
            found.append(f"{name} is fast for dates this far apart, which biases the fit. Use closer dates.")
    absent = [
        name
        for name in JarrowYildirim.parameter_names()
        if name.startswith(("sigma", "rho")) and name not in solution.values and name not in held
    ]
    if absent:
        found.append(
            f"Not estimated, for want of a series or with a volatility held at 0: {', '.join(absent)}."
        )
    if any(f"gamma_{driver}" not in held for driver in "NRIS"):
        found.append("Variances say nothing of premiums, so the prices of risk (gamma) are not estimated.")
    return found


def _correlation(first: Array, second: Array) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0


def _on_averaging(sample: Sample) -> Iterator[str]:
    longest = sample.returns["N"][:, -1]
    serial, noise = _correlation(longest[1:], longest[:-1]), 2.5 / np.sqrt(longest.size)
    seen = f"Successive nominal forward returns have a correlation of {serial:.2f}"
    if sample.averaged:
        yield (
            "The yields are period averages, which damp the volatility of their changes by 18%. The "
            "estimates undo that, taking yields for random walks within a period. End-of-period yields "
            "need no such assumption."
        )
        if serial < _AVERAGES_AUTOCORRELATION - noise:
            yield f"{seen}, where averages give 0.25. If the yields are not averages, remove `averaged`."
    elif serial > noise:
        yield (
            f"{seen}; period averages give 0.25. If the yields are averages, sigma_N and sigma_R are about "
            "18% too low: set averaged = true."
        )
