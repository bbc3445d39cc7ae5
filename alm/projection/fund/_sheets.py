"""The series of a block's accounts, a row at a time.

Many are the same under several strategies, or under two names. Those are written and stored once.
"""

from collections.abc import Mapping

import numpy as np

from alm._arrays import Array, is_nothing

Row = Array | float


class _Series:
    """(rows, paths) `values`, of which the `latest` was written as row number `filled`."""

    def __init__(self, shape: tuple[int, ...], earlier: Array) -> None:
        self.values = np.empty(shape)
        self.values[: len(earlier)] = earlier
        self.filled = len(earlier) - 1
        self.latest: Row | None = None


class Sheets:
    """What the sheets of one block share. Each writes a row before any writes the next."""

    def __init__(self) -> None:
        self._started: dict[tuple[int, ...], tuple[Row, _Series]] = {}

    def following(self, before: _Series | None, zero: Array, row: int, value: Row) -> _Series:
        """A series for all who go on with this very `value`, from the series `before` or from zeros."""
        key = (id(before), len(zero), row, id(value))
        if key not in self._started:
            self._started[key] = value, _Series(zero.shape, (before.values if before else zero)[:row])
        return self._started[key][1]


class Sheet:
    """(rows, paths) series by name. Those that stay at a plain zero take no memory."""

    def __init__(self, shared: Sheets, rows: int, paths: int) -> None:
        self.zero = np.broadcast_to(0.0, (rows, paths))
        self._shared = shared
        self._series: dict[str, _Series] = {}

    def write(self, row: int, values: Mapping[str, Row]) -> None:
        """The next row of every series. An array must not be changed once it is given here."""
        for name, value in values.items():
            series = self._series.get(name)
            if series is None and is_nothing(value):
                continue
            if series is None or (series.filled == row and series.latest is not value):
                series = self._series[name] = self._shared.following(series, self.zero, row, value)
            if series.filled < row:
                series.values[row], series.filled, series.latest = value, row, value

    @property
    def used(self) -> dict[str, Array]:
        """Those that are not all zero. Other sheets may hold the same arrays."""
        return {name: series.values for name, series in self._series.items()}

    def __getitem__(self, name: str) -> Array:
        return self._series[name].values if name in self._series else self.zero
