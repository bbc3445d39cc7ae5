"""From ledgers, a block at a time, to metrics with their standard errors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from alm._arrays import Array
from alm.projection._interface import Ledger
from alm.projection.metrics._statistics import Moments, Sample, Statistic

FAN = ("mean", "p5", "p25", "p50", "p75", "p95", "cvar5")


@dataclass(frozen=True)
class Metrics:
    """What to report of a ledger's series.

    distributions: the statistics of each series whose every path is kept. `p5` is a percentile; `cvar5`
    is the mean of the lowest 5%, and `cvar95` of the highest.
    means, events: series that give only NAME_mean, and series of events that give NAME_probability.
    thresholds: further chances by name, each that a series lies below a level. ceilings: the same, above it.
    """

    distributions: Mapping[str, tuple[str, ...]]
    means: tuple[str, ...]
    events: tuple[str, ...]
    thresholds: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    ceilings: Mapping[str, tuple[str, float]] = field(default_factory=dict)

    @property
    def averaged(self) -> dict[str, str]:
        """The series behind each metric that is a plain mean and needs no paths kept."""
        means = {f"{name}_mean": name for name in self.means}
        levels = {name: name for name in (*self.thresholds, *self.ceilings)}
        return means | {f"{name}_probability": name for name in self.events} | levels

    @property
    def names(self) -> list[str]:
        spread = [f"{name}_{figure}" for name, figures in self.distributions.items() for figure in figures]
        return [*spread, *self.averaged]


@dataclass(frozen=True, eq=False)
class Tally:
    """One strategy's plain means on some paths: the years of each of `Metrics.averaged` in turn.

    gaps: the same for the difference from the current policy, at one year. `a + b` joins two tallies.
    """

    moments: Moments
    gaps: Moments

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.moments + other.moments, self.gaps + other.gaps)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A metric and its standard error, each with one entry a year."""

    metric: str
    value: Array
    std_error: Array


def tallies(ledgers: Sequence[Ledger], metrics: Metrics, year: int, antithetic: bool) -> Iterator[Tally]:
    """Reduce a block's ledgers, the current policy's first. With `antithetic`, errors are over pairs."""
    # Strategies share many series. Each is kept here, so that no other can take its id.
    known: dict[int, tuple[object, Moments]] = {}
    current = None
    for ledger in ledgers:
        ledger = (
            ledger
            | {name: ledger[series] < level for name, (series, level) in metrics.thresholds.items()}
            | {name: ledger[series] > level for name, (series, level) in metrics.ceilings.items()}
        )
        averaged = [ledger[name] for name in metrics.averaged.values()]
        for values in averaged:
            if id(values) not in known:
                known[id(values)] = values, Moments.of(values, antithetic)
        rows = np.array([values[year] for values in averaged], dtype=float)
        current = rows if current is None else current
        moments = Moments.stacked([known[id(values)][1] for values in averaged])
        yield Tally(moments, Moments.of(rows - current, antithetic))


def averages(metrics: Metrics, moments: Moments) -> list[Estimate]:
    """From either part of a tally."""
    names = metrics.averaged
    means, errors = (each.reshape(len(names), -1) for each in (moments.mean, moments.std_error))
    return list(map(Estimate, names, means, errors))


def spread(sample: Sample, figures: Sequence[str], antithetic: bool) -> list[Estimate]:
    """The statistics of a series, named by their figure alone."""
    statistics = ((figure, _statistic(sample, figure)) for figure in figures)
    return [Estimate(figure, found.value, found.std_error(antithetic)) for figure, found in statistics]


def spread_gaps(sample: Sample, current: Sample, figures: Sequence[str], antithetic: bool) -> list[Estimate]:
    """The same less the current policy's, with errors on paired paths."""
    gaps = ((figure, _statistic(sample, figure) - _statistic(current, figure)) for figure in figures)
    return [Estimate(figure, gap.value, gap.std_error(antithetic)) for figure, gap in gaps]


def _statistic(sample: Sample, figure: str) -> Statistic:
    if figure == "mean":
        return sample.mean()
    if figure.startswith("p"):
        return sample.percentile(int(figure[1:]) / 100)
    percent = int(figure.removeprefix("cvar"))
    return sample.tail_mean(percent / 100) if percent < 50 else sample.upper_tail_mean((100 - percent) / 100)
