"""A cache for what every date and block of paths asks for again."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Cache(Generic[Value]):
    """At most `size` values. It is pickled empty, so a model sent to a worker stays small.

    A value must depend on its key alone, to the last bit: workers ask in different orders.
    """

    def __init__(self, size: int = 1024) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, (self._size,)

    def get(self, key: Hashable) -> Value | None:
        """The value kept for `key`, if there is one."""
        return self._values.get(key)

    def keep(self, key: Hashable, value: Value) -> Value:
        """Remember `value`, forgetting all the others if there is no room."""
        if len(self._values) >= self._size:
            self._values.clear()
        self._values[key] = value
        return value

    def recall(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value for `key`, computed unless it is remembered."""
        value = self._values.get(key)
        return self.keep(key, compute()) if value is None else value

    def travelling(self) -> "Cache[Value]":
        """A copy that is pickled with its values."""
        copy: Cache[Value] = _Travelling(self._size)
        copy._values = self._values.copy()
        return copy


class _Travelling(Cache[Value]):
    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, (self._size,), {"_values": self._values.copy()}
