"""From paths to means, percentiles and chances, each with its standard error."""

from alm.projection.metrics._metrics import (
    FAN,
    Estimate,
    Metrics,
    Tally,
    averages,
    spread,
    spread_gaps,
    tallies,
)
from alm.projection.metrics._samples import Samples, without_repeats
from alm.projection.metrics._statistics import Sample, Statistic, paired_errors
from alm.projection.metrics._value_at_risk import ValueAtRisk

__all__ = [
    "FAN",
    "Estimate",
    "Metrics",
    "Sample",
    "Samples",
    "Statistic",
    "Tally",
    "ValueAtRisk",
    "averages",
    "paired_errors",
    "spread",
    "spread_gaps",
    "tallies",
    "without_repeats",
]
