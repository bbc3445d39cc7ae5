"""What is kept between requests, within a number of bytes."""

from collections.abc import Hashable
from typing import Any, NamedTuple


class _Entry(NamedTuple):
    value: Any
    size: int
    request: int


class Store:
    """It forgets what has gone unused for longest, but never to make room within the same request.

    A request that is too large then keeps its first part, and does not forget each part before its next use.
    """

    def __init__(self, budget: int) -> None:
        self._budget, self._request, self.size = budget, 0, 0
        self._entries: dict[Hashable, _Entry] = {}

    def next_request(self) -> None:
        self._request += 1

    def get(self, key: Hashable) -> Any:
        """None if it is not kept."""
        if (entry := self._entries.pop(key, None)) is None:
            return None
        self._entries[key] = entry._replace(request=self._request)
        return entry.value

    def has_room(self, size: int) -> bool:
        in_use = sum(entry.size for entry in self._entries.values() if entry.request == self._request)
        return in_use + size <= self._budget

    def put(self, key: Hashable, value: Any, size: int) -> None:
        """Keep it, if there is room. Either way, any earlier value is forgotten."""
        if key in self._entries:
            self.size -= self._entries.pop(key).size
        if self.has_room(size):
            while self.size + size > self._budget:
                self.size -= self._entries.pop(next(iter(self._entries))).size
            self._entries[key] = _Entry(value, size, self._request)
            self.size += size
