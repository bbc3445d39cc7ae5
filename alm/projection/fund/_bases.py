"""The fund on its named bases: the series that are kept of each, and their metrics."""

from collections.abc import Iterable, Sequence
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


def basis_series(name: str) -> tuple[str, ...]:
    """The names of one basis's series. The first two need no earlier date."""
    return tuple(
        f"{name}_{each}" for each in ("liabilities", "funding_ratio", "lowest_funding_ratio", "reached")
    )


class BasisRecords:
    """The lowest and highest ratio so far on each basis. Add every date in turn."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = tuple(names)
        self.series: dict[str, Array] = {}
        self._highest: dict[str, Array] = {}

    def add(self, step: Step) -> None:
        """`series` then holds this date's (paths,) figures."""
        for name in self._names:
            _, liabilities, ratio = step.on_basis(name)
            highest = self._highest[name] = np.fmax(self._highest.get(name, ratio), ratio)
            keys = basis_series(name)
            lowest = np.fmin(self.series.get(keys[2], ratio), ratio)
            self.series.update(
                zip(keys, (liabilities, ratio, lowest, (highest >= 1).astype(float)), strict=True)
            )
