"""What a user must know about a fit: weakly identified parameters, bounds that bind, and why it failed."""

from collections.abc import Mapping

import numpy as np

from alm.models._integrals import psi
from alm.models.five_factor.calibration._kalman_filter import Sample
from alm.models.five_factor.calibration._likelihood import CORRELATIONS, Maximum, search_range

FACTORS = {  # speed: level, meaning
    "kappa": ("r_bar", "the short rate"),
    "alpha": ("x_bar", "the equity premium"),
    "beta": ("pi_bar", "expected inflation"),
}
_STRONG_REVERSION = 0.8  # the share of a shock to equity, undone by the premium, above which we warn
_VAGUE_LEVEL = 0.01  # the standard error of a long-run rate above which we warn
_LINKER_GAP = 0.01  # linkers' return over nominal bonds, either way, above which we warn
_SHARED_DATES = 0.9  # the share of inflation's dates with real yields, below which the periods differ


def fit_warnings(values: Mapping[str, float], best: Maximum, kept: Mapping[str, str]) -> list[str]:
    """values: every parameter. kept: those not estimated, each with the reason."""
    errors, warnings = best.std_errors, []
    for why in dict.fromkeys(kept.values()):
        names = ", ".join(name for name in kept if kept[name] == why)
        warnings.append(f"Not estimated, because {why}: {names}.")
    if "l" in kept:
        warnings.append(
            f"Linkers' premium over nominal bonds rests on the gap between l ({values['l']:.2%}), which is "
            f"not estimated, and pi_bar ({values['pi_bar']:.2%}). Add real yields, or hold k and l at values "
            "that suit beta and pi_bar."
        )
    for name in best.bound:
        limit = "the edge of what the correlations admit" if name in CORRELATIONS else "a bound of the search"
        if name == "sigma_x" and values[name] > 0:
            limit = "alpha x sigma_S, where the premium in time undoes every shock to equity"
        warnings.append(
            f"{name} stopped at {values[name]:.4g}, {limit}. The other standard errors take it as known."
        )
    if flat := [name for name, error in errors.items() if np.isnan(error) and name not in best.bound]:
        warnings.append(f"The data do not identify {', '.join(flat)}. Hold one or more of them fixed.")
    vague = [
        f"{name} ({values[name]:.3g} ± {errors[name]:.2g})"
        for name in ("kappa", "alpha", "beta", "a", "k", "sigma_x")
        if errors.get(name, 0) > values[name] / 2 > 0
    ]
    if vague:
        warnings.append(
            f"Within two standard errors of 0: {', '.join(vague)}. Long-run risk depends on these, and "
            "speeds fitted to a few decades tend to be too high. Try holding them at other values."
        )
    vague = [
        f"{name} ({values[name]:.1%} ± {errors[name]:.1%})"
        for name in ("r_bar", "x_bar", "pi_bar")
        if errors.get(name, 0) > _VAGUE_LEVEL
    ]
    if vague:
        warnings.append(
            f"The history says little about the long-run level of {', '.join(vague)}. "
            "Consider holding each at your own view, or giving views in the study."
        )
    if "sigma_x" in errors and values["sigma_x"] > _STRONG_REVERSION * values["alpha"] * values["sigma_S"]:
        warnings.append(
            "The fitted sigma_x leaves equity almost no long-run risk over cash. Samples of a few decades "
            "often give this by chance. Consider holding alpha and sigma_x fixed."
        )
    if "h" in errors and abs(values["h"]) > values["sigma_I"] / 2:
        warnings.append(
            f"h is {values['h']:.2%}, so the shortest linkers have a Sharpe ratio beyond ±0.5. The yields "
            "fix l - h far better than h. Consider holding h at 0, or adding a short real yield."
        )
    return warnings


def linker_warnings(values: Mapping[str, float], sample: Sample) -> list[str]:
    """On a wide gap between realised and priced inflation, which every later year would pay to linkers."""
    known = np.isfinite(sample.values)
    priced = np.asarray(known[:, [name.startswith("real_") for name in sample.names]].any(axis=1))
    gap = values["h"] + values["k"] * float(psi(values["k"], 10.0)) * (values["pi_bar"] - values["l"])
    if not priced.any() or abs(gap) <= _LINKER_GAP:
        return []
    share = priced[known[:, -1]].mean()
    remedy = "Hold pi_bar nearer l."
    if share < _SHARED_DATES:
        remedy = (
            f"The two come from different periods, as real yields cover only {share:.0%} of inflation's "
            "dates. Start the fit with the real yields, or hold pi_bar nearer l."
        )
    return [
        f"In the long run 10-year linkers earn {abs(gap) * 100:.1f} points a year "
        f"{'more' if gap > 0 else 'less'} than nominal bonds, as mean inflation (pi_bar) is "
        f"{values['pi_bar']:.1%} and priced inflation (l - h) is {values['l'] - values['h']:.1%}. {remedy}"
    ]


def failure_of(values: Mapping[str, float], best: Maximum) -> str | None:
    """Why the fit must not be used, if it must not."""
    for speed, (level, meaning) in FACTORS.items():
        stalled = speed in best.bound and values[speed] == search_range(speed).low
        if speed == "alpha" and "sigma_x" in best.std_errors:  # sigma_x falls with alpha, so x stays put
            stalled = False
        if stalled or level in best.bound:
            return (
                f"The fit is not stationary: {meaning} shows no return to a level ({speed} = "
                f"{values[speed]:.3g}, {level} = {values[level]:.3g}). Use a longer period, or hold "
                f"{speed} and {level} fixed."
            )
    if not best.converged:
        return (
            f"The fit did not converge; it stopped after step {best.iterations}. Raise max_iterations, "
            "give other starting values, or hold fixed the parameters with large standard errors."
        )
    return None
