"""A cache that forgets what has gone unused for longest."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """The `most` values that were last asked for."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._values: dict[Hashable, Value] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(self, key: Hashable) -> Value | None:
        """None unless it is remembered."""
        return self.recall(key, lambda: self._values[key]) if key in self._values else None

    def recall(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value for `key`, computed unless it is remembered."""
        value = self._values[key] = self._values.pop(key) if key in self._values else compute()
        if len(self._values) > self._most:
            del self._values[next(iter(self._values))]
        return value
