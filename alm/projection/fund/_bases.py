"""The fund on its named bases: the series that are kept of each, and their metrics."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm._arrays import Array
from alm.projection.fund._roll_forward import Step
from alm.projection.metrics import FAN, Metrics


def with_bases(metrics: Metrics, names: Sequence[str]) -> Metrics:
    """`metrics`, and those of each basis."""
    return replace(
        metrics,
        distributions={**metrics.distributions, **{f"{name}_funding_ratio": FAN for name in names}},
        means=(*metrics.means, *(f"{name}_liabilities" for name in names)),
        events=(*metrics.events, *(f"{name}_reached" for name in names)),
    )


class BasisRecords:
    """The lowest and highest ratio so far on each basis. Add every date in turn."""

    def __init__(self) -> None:
        self.series: dict[str, Array] = {}
        self._highest: dict[str, Array] = {}

    def add(self, step: Step) -> None:
        """`series` then holds this date's (paths,) figures."""
        for name in step.bases:
            _, liabilities, ratio = step.on_basis(name)
            highest = self._highest[name] = np.fmax(self._highest.get(name, ratio), ratio)
            lowest = f"{name}_lowest_funding_ratio"
            self.series |= {
                f"{name}_liabilities": liabilities,
                f"{name}_funding_ratio": ratio,
                lowest: np.fmin(self.series.get(lowest, ratio), ratio),
                f"{name}_reached": 1.0 * (highest >= 1),
            }
