"""A metric on an optimiser's paths: its true figure, a smooth stand-in, and its standard error."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.projection import Metrics, Sample, Statistic
from alm.study._study import Optimization

_UNDERFUNDED = {
    "underfunding_probability": ("funding_ratio", 1.0),
    "ever_underfunded_probability": ("lowest_funding_ratio", 1.0),
}


class Figure(NamedTuple):
    """A statistic of one year of a ledger's series. With no `series`, of the optimiser's outcome.

    statistic: `mean`, `std_dev`, `percentile`, `tail_mean` or `upper_tail_mean`, of a share `level` of the
    paths; the chance of lying `below` or `above` `level`; or the chance of an `event`.
    """

    series: str | None
    year: int
    statistic: str
    level: float = 0.0

    @property
    def is_chance(self) -> bool:
        return self.statistic in ("below", "above", "event")

    def of(self, sample: Sample) -> Statistic:
        """As the results report it."""
        if self.statistic in ("below", "above"):
            beyond = sample.values < self.level if self.statistic == "below" else sample.values > self.level
            return Sample(beyond.astype(float)).mean()
        if self.statistic in ("mean", "event"):
            return sample.mean()
        if self.statistic == "std_dev":
            return sample.std_dev()
        if self.statistic == "percentile":
            return sample.percentile(self.level)
        return (sample.tail_mean if self.statistic == "tail_mean" else sample.upper_tail_mean)(self.level)

    def measure(self, values: Array, antithetic: bool) -> Array:
        """(rows, 3) the figure, its smooth stand-in and its standard error, from (rows, paths) values."""
        found = self.of(Sample(values))
        smooth, error = found.value, found.std_error(antithetic)
        if self.statistic == "percentile":
            smooth, sparsity = _smooth_percentile(np.sort(values, axis=1), self.level)
            plain = found.std_error()
            pairing = np.divide(error, plain, out=np.ones(len(values)), where=plain > 0)
            error = pairing * sparsity * math.sqrt(self.level * (1 - self.level) / values.shape[1])
        elif self.statistic in ("below", "above"):
            # A logistic kernel, about half as wide as Silverman's rule has it.
            width = 0.3 * values.std(axis=1, keepdims=True) * values.shape[1] ** -0.2 + 1e-9
            gaps = (values - self.level) / width * (1 if self.statistic == "above" else -1)
            smooth = (0.5 + 0.5 * np.tanh(gaps / 2)).mean(axis=1)
        return np.stack([found.value, smooth, error], axis=1)


def _smooth_percentile(ordered: Array, share: float) -> tuple[Array, Array]:
    """Each (rows,): the height and the slope of a line through the order statistics around `share`."""
    paths = ordered.shape[1]
    ranks = (np.arange(paths) + 0.5) / paths
    width = 0.75 * math.sqrt(share * (1 - share)) * paths**-0.2
    width = max(min(width, share / 3, (1 - share) / 3), 1 / paths)
    weights = np.exp(-0.5 * ((ranks - share) / width) ** 2)
    weights /= weights.sum()
    gaps = ranks - weights @ ranks
    centred = ordered - ordered[:, [int(share * paths)]]
    return ordered @ weights, np.maximum(centred @ (weights * gaps) / (weights @ gaps**2), 0.0)


def figure_of(metric: str, year: int, metrics: Metrics) -> Figure:
    """What lies behind one of the study's `metrics`."""
    below: Mapping[str, tuple[str, float]] = {**_UNDERFUNDED, **metrics.thresholds}
    for side, levels in (("below", below), ("above", metrics.ceilings)):
        if metric in levels:
            return Figure(levels[metric][0], year, side, levels[metric][1])
    series, _, name = metric.rpartition("_")
    if (found := re.fullmatch(r"(p|cvar)(\d+)", name)) is None:
        return Figure(series, year, "event" if name == "probability" else "mean")
    percent = int(found[2])
    if found[1] == "p":
        return Figure(series, year, "percentile", percent / 100)
    if percent < 50:
        return Figure(series, year, "tail_mean", percent / 100)
    return Figure(series, year, "upper_tail_mean", (100 - percent) / 100)


def aim_of(problem: Optimization) -> tuple[Figure, int]:
    """What is optimised; and 1 if more of it is better, or else -1."""
    year, tail = problem.year, 1 - problem.objective.level
    return {
        "min-cvar": (Figure(None, year, "tail_mean", tail), 1),
        "min-variance": (Figure(None, year, "std_dev"), -1),
        "max-mean": (Figure(None, year, "mean"), 1),
        "max-median": (Figure(None, year, "percentile", 0.5), 1),
        "min-contributions": (Figure("contributions_pv", year, "upper_tail_mean", tail), -1),
    }[problem.aim]
