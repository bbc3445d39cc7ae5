"""From ledgers, a block at a time, to metrics with their standard errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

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
    """One strategy's plain means on some paths, by metric. `a + b` joins two.

    gaps: the same for the difference from the current policy, at one year.
    """

    moments: dict[str, Moments]
    gaps: dict[str, Moments]

    def __add__(self, other: "Tally") -> "Tally":
        pairs = ((self.moments, other.moments), (self.gaps, other.gaps))
        return Tally(*({metric: ours[metric] + theirs[metric] for metric in ours} for ours, theirs in pairs))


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
        | {name: each[series] < level for name, (series, level) in metrics.thresholds.items()}
        | {name: each[series] > level for name, (series, level) in metrics.ceilings.items()}
        for each in (ledger, current)
    )
    row, averaged = slice(year, year + 1), metrics.averaged.items()
    return Tally(
        {metric: Moments.of(ledger[name], antithetic) for metric, name in averaged},
        {
            metric: Moments.of(1.0 * ledger[name][row] - current[name][row], antithetic)
            for metric, name in averaged
        },
    )


def averages(moments: Mapping[str, Moments]) -> list[Estimate]:
    return [Estimate(metric, each.mean, each.std_error) for metric, each in moments.items()]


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
