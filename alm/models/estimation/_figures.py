"""Figures of one year's risk and reward, by name, and their values in history.

A name is "sd X", "corr X Y", "premium X" or "mean inflation". X and Y are `equity`, `inflation`,
`inflation_surprise`, or a yield such as `nominal_10y`, `real_20y` or `breakeven_20y`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models.estimation._fit import History

_YIELD = re.compile(r"(nominal|real|breakeven)_(\d+\.?\d*)y")
_INDICES = ("equity", "inflation", "inflation_surprise")
_FEWEST_YEARS = 10  # of changes, below which history gives no figure
_BLOCK_YEARS = 3
_RESAMPLES = 1000
_LONGEST = 120


class Figure(NamedTuple):
    """statistic: sd, corr, premium or mean. variables: what it is taken of."""

    statistic: str
    variables: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join((self.statistic, *self.variables))


def curve_and_term(variable: str) -> tuple[str, float]:
    """Such as ("real", 20.0). What is not a yield keeps its name, with a term of 0."""
    match = _YIELD.fullmatch(variable)
    return (match[1], float(match[2])) if match else (variable, 0.0)


def figure_named(name: object) -> Figure:
    """The figure that a spec names."""
    statistic, *variables = str(name).split() or [""]
    parts = [curve_and_term(each) for each in variables]
    known = all(curve in _INDICES or 0 < term <= _LONGEST for curve, term in parts)
    sound = {
        "sd": len(parts) == 1,
        "corr": len(parts) == len(set(parts)) == 2,
        "premium": variables == ["equity"]
        or (len(parts) == 1 and parts[0][0] in ("nominal", "real") and parts[0][1] > 1),
        "mean": variables == ["inflation"],
    }
    if not (known and sound.get(statistic)):
        raise InputError(
            f"{name!r} is not a figure. Write it like 'sd nominal_20y', 'sd breakeven_20y', 'sd inflation', "
            "'corr equity real_10y', 'premium equity', 'premium nominal_10y' or 'mean inflation'."
        )
    return Figure(statistic, tuple(f"{curve}_{term:g}y" if term else curve for curve, term in parts))


@dataclass(frozen=True, eq=False)
class Observed:
    """A figure in history. resamples: (resamples,) its values in a block bootstrap, alike for all figures."""

    value: float
    resamples: Array

    @property
    def std_error(self) -> float:
        """The standard deviation of the resamples."""
        return float(self.resamples.std(ddof=1))

    @property
    def interval(self) -> tuple[float, float]:
        """The middle 90% of the resamples."""
        low, high = np.quantile(self.resamples, [0.05, 0.95])
        return float(low), float(high)


def yearly_changes(history: History) -> dict[str, Array]:
    """Each variable's overlapping changes over a year, (dates less a year's,). NaN where there is a gap.

    `inflation_surprise` is what a regression on the year before leaves of a year's inflation.
    """
    lag = round(1 / history.step)
    if len(history.dates) <= 2 * lag:
        return {}
    changes = {}
    for name, values in history.series.items():
        curve, term = curve_and_term(name)
        if term:
            changes[f"{curve}_{term:g}y"] = values[lag:] - values[:-lag]
        else:
            changes[name] = np.convolve(values[1:], np.ones(lag), "valid")
    for name in [each for each in changes if each.startswith("real_")]:
        if (nominal := changes.get(name.replace("real", "nominal"))) is not None:
            changes[name.replace("real", "breakeven")] = nominal - changes[name]
    if (inflation := changes.get("inflation")) is not None:
        before = np.append(np.full(lag, np.nan), inflation[:-lag])
        if (known := np.isfinite(before + inflation)).sum() > 2 and np.ptp(before[known]) > 0:
            slope, level = np.polyfit(before[known], inflation[known], 1)
            changes["inflation_surprise"] = inflation - level - slope * before
    return changes


def history_figures(history: History, figures: Sequence[Figure]) -> dict[Figure, Observed]:
    """Those standard deviations and correlations for which history has ten years of changes.

    The errors come from a circular bootstrap (Politis and Romano, 1992) of three-year blocks of changes.
    """
    changes = yearly_changes(history) if history.dates else {}
    if not changes:
        return {}
    count, lag = len(next(iter(changes.values()))), round(1 / history.step)
    block = _BLOCK_YEARS * lag
    starts = np.random.default_rng(0).integers(count, size=(_RESAMPLES, -(-count // block), 1))
    picks = ((starts + np.arange(block)) % count).reshape(_RESAMPLES, -1)[:, :count]
    uses = np.array([np.ones(count), *(np.bincount(row, minlength=count) for row in picks)])
    found = {figure: _observed(figure, changes, uses, _FEWEST_YEARS * lag) for figure in figures}
    return {figure: observed for figure, observed in found.items() if observed is not None}


def _observed(figure: Figure, changes: Mapping[str, Array], uses: Array, fewest: int) -> Observed | None:
    """uses: (1 + resamples, changes) how often each sample holds each change; the first is history."""
    if figure.statistic not in ("sd", "corr") or not changes.keys() >= set(figure.variables):
        return None
    x, y = changes[figure.variables[0]], changes[figure.variables[-1]]
    known = np.isfinite(x + y)
    if known.sum() < fewest or min(x[known].std(), y[known].std()) < 1e-12:
        return None
    x, y = x[known] - x[known].mean(), y[known] - y[known].mean()
    n, sx, sy, sxx, syy, sxy = (uses[:, known] @ np.array([np.ones_like(x), x, y, x * x, y * y, x * y]).T).T
    with np.errstate(invalid="ignore", divide="ignore"):
        xx, yy, xy = sxx - sx * sx / n, syy - sy * sy / n, sxy - sx * sy / n
        values = np.sqrt(xx / (n - 1)) if figure.statistic == "sd" else xy / np.sqrt(xx * yy)
    # A resample may miss a short series altogether.
    return Observed(float(values[0]), np.where(np.isfinite(values[1:]), values[1:], values[0]))
