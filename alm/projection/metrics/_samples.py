"""Every path of the series whose distributions are reported, gathered block by block.

Percentiles need all the paths at once, but only of one series at a time. So the rest can wait in a file.
"""

import os
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import IO

import numpy as np

from alm._arrays import Array
from alm.projection.metrics._statistics import Sample

Key = tuple[str, str]
"""A strategy and a series."""


def without_repeats(series: Mapping[Key, Array]) -> dict[Key, Array | None]:
    """Equal series become one array, and one that is all zero becomes None. That saves moving and sorting."""
    seen: dict[bytes, Array] = {}
    found: dict[Key, Array | None] = {}
    for key, values in series.items():
        if not values[-1].any() and not values.any():
            found[key] = None
            continue
        first = seen.setdefault(values[:, :8].tobytes(), values)
        same = first is values or np.array_equal(first.view(np.int64), values.view(np.int64))
        found[key] = first if same else values
    return found


class Samples:
    """Series of `rows` years. They are kept in `file` if there is one, except for the rows of `years`."""

    def __init__(self, rows: int, years: Collection[int], file: IO[bytes] | None = None) -> None:
        self._rows, self._years, self._file = rows, sorted(years), file
        self._paths: list[int] = []
        self._numbers: dict[Key, list[int | None]] = defaultdict(list)
        self._pieces: list[Array | int] = []  # an array, or where it starts in the file
        self._near: list[Array] = []

    def add(self, paths: int, series: Mapping[Key, Array | None]) -> None:
        """The next block's (rows, paths) series, as `without_repeats` gives them."""
        self._paths.append(paths)
        numbers: dict[int, int] = {}
        for key, values in series.items():
            if values is not None and id(values) not in numbers:
                numbers[id(values)] = len(self._pieces)
                self._near.append(values[self._years])
                if self._file is None:
                    self._pieces.append(values)
                else:
                    self._pieces.append(self._file.seek(0, os.SEEK_END))
                    self._file.write(np.ascontiguousarray(values).data)
            self._numbers[key].append(numbers.get(id(values)))

    def identity(self, key: Key) -> tuple[int | None, ...]:
        """Series with the same identity are equal."""
        return tuple(self._numbers[key])

    def whole(self, key: Key) -> Sample:
        """A series at every year."""
        numbers = self._numbers[key]
        if all(number is None for number in numbers):
            return Sample(np.zeros((self._rows, min(sum(self._paths), 4))))
        values, start = np.empty((self._rows, sum(self._paths))), 0
        for number, paths in zip(numbers, self._paths, strict=True):
            values[:, start : start + paths] = 0.0 if number is None else self._piece(number, paths)
            start += paths
        return Sample(values)

    def at(self, key: Key, year: int) -> Sample:
        """A series in one of the `years`, as one row."""
        row = self._years.index(year)
        blocks = zip(self._numbers[key], self._paths, strict=True)
        parts = [np.zeros(paths) if number is None else self._near[number][row] for number, paths in blocks]
        return Sample(np.concatenate(parts)[None])

    def _piece(self, number: int, paths: int) -> Array:
        piece = self._pieces[number]
        if not isinstance(piece, int):
            return piece
        assert self._file is not None
        self._file.seek(piece)
        return np.frombuffer(self._file.read(8 * self._rows * paths)).reshape(self._rows, paths)
