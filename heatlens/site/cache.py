"""Rollups that were read or worked out lately."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class SizedCache(Generic[T]):
    """Drops what was used least recently once the sizes add up to more than a limit."""

    def __init__(self, limit_bytes: int) -> None:
        self._free_bytes = limit_bytes
        self._entries: OrderedDict[Hashable, tuple[Hashable, T, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, revision: Hashable) -> T | None:
        with self._lock:
            if key not in self._entries or self._entries[key][0] != revision:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][1]

    def put(self, key: Hashable, revision: Hashable, value: T, size_bytes: int) -> None:
        with self._lock:
            if key in self._entries:
                self._free_bytes += self._entries.pop(key)[2]
            self._entries[key] = (revision, value, size_bytes)
            self._free_bytes -= size_bytes
            while self._free_bytes < 0:
                self._free_bytes += self._entries.popitem(last=False)[1][2]
