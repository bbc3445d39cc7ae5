"""From ledgers, a block at a time, to metrics with their standard errors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import add

import numpy as np

from alm._arrays import Array
from alm.projection._interface import Ledger
from alm.projection._statistics import Moments, Sample, Statistic

FAN = ("mean", "p5", "p25", "p50", "p75", "p95", "cvar5")


@dataclass(frozen=True)
class Metrics:
    """What to report of a ledger's series.

    distributions: the statistics of each series whose every path is kept. `p5` is a percentile; `cvar5`
    is the mean of the lowest 5%, and `cvar95` of the highest.
    means, events: series that give only NAME_mean, and series of 0 and 1 that give NAME_probability.
    thresholds: further chances by name, each that a series lies below a level.
    """

    distributions: Mapping[str, tuple[str, ...]]
    means: tuple[str, ...]
    events: tuple[str, ...]
    thresholds: Mapping[str, tuple[str, float]] = field(default_factory=dict)

    @property
    def averaged(self) -> dict[str, str]:
        """The series behind each metric that is a plain mean and needs no paths kept."""
        means = {f"{name}_mean": name for name in self.means}
        return means | {f"{name}_probability": name for name in self.events} | {m: m for m in self.thresholds}

    @property
    def names(self) -> list[str]:
        spread = [f"{name}_{figure}" for name, figures in self.distributions.items() for figure in figures]
        return [*spread, *self.averaged]


@dataclass(frozen=True, eq=False)
class Tally:
    """What is kept of one strategy on one block.

    samples: (years + 1, paths) by series.
    moments: by metric. gaps: the same for the difference from the current policy, at one year.
    """

    samples: dict[str, Array]
    moments: dict[str, Moments]
    gaps: dict[str, Moments]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A metric and its standard error, each with one entry a year."""

    metric: str
    value: Array
    std_error: Array


def tally(ledger: Ledger, current: Ledger, metrics: Metrics, year: int, antithetic: bool) -> Tally:
    """Reduce a block's ledger. With `antithetic`, errors are taken over pairs of paths."""
    ledger, current = (
        each
        | {name: (each[series] < level).astype(float) for name, (series, level) in metrics.thresholds.items()}
        for each in (ledger, current)
    )
    row, averaged = slice(year, year + 1), metrics.averaged.items()
    return Tally(
        {name: ledger[name] for name in metrics.distributions},
        {metric: Moments.of(ledger[name], antithetic) for metric, name in averaged},
        {metric: Moments.of(ledger[name][row] - current[name][row], antithetic) for metric, name in averaged},
    )


def sample_of(tallies: Sequence[Tally], series: str, year: int | None = None) -> Sample:
    """A series on all the paths, at every year or at one."""
    rows = slice(None) if year is None else slice(year, year + 1)
    return Sample(np.concatenate([block.samples[series][rows] for block in tallies], axis=1))


def estimates(tallies: Sequence[Tally], metrics: Metrics, antithetic: bool) -> list[Estimate]:
    """Every metric, for each whole year from 0."""
    found = [Estimate(name, s.value, s.std_error(antithetic)) for name, s in _statistics(tallies, metrics)]
    return found + _averages([block.moments for block in tallies])


def differences(
    tallies: Sequence[Tally], current: Sequence[Tally], metrics: Metrics, year: int, antithetic: bool
) -> list[Estimate]:
    """Every metric at the tallies' `year` less that of the current policy, with errors on paired paths."""
    pairs = zip(_statistics(tallies, metrics, year), _statistics(current, metrics, year), strict=True)
    gaps = ((name, ours - theirs) for (name, ours), (_, theirs) in pairs)
    found = [Estimate(name, gap.value, gap.std_error(antithetic)) for name, gap in gaps]
    return found + _averages([block.gaps for block in tallies])


def _averages(blocks: Sequence[Mapping[str, Moments]]) -> list[Estimate]:
    joined = {metric: reduce(add, (block[metric] for block in blocks)) for metric in blocks[0]}
    return [Estimate(metric, moments.mean, moments.std_error) for metric, moments in joined.items()]


def _statistics(
    tallies: Sequence[Tally], metrics: Metrics, year: int | None = None
) -> Iterator[tuple[str, Statistic]]:
    for series, figures in metrics.distributions.items():
        sample = sample_of(tallies, series, year)
        for figure in figures:
            yield f"{series}_{figure}", _statistic(sample, figure)


def _statistic(sample: Sample, figure: str) -> Statistic:
    if figure == "mean":
        return sample.mean()
    if figure.startswith("p"):
        return sample.percentile(int(figure[1:]) / 100)
    percent = int(figure.removeprefix("cvar"))
    return sample.tail_mean(percent / 100) if percent < 50 else sample.upper_tail_mean((100 - percent) / 100)
