"""Results that several panels, or several visitors, ask for at once."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, TypeVar, cast

from heatlens.memory import release_free_memory

T = TypeVar("T")


@dataclass
class _Entry:
    lock: Lock = field(default_factory=Lock)
    version: Hashable = field(default_factory=object)
    value: Any = None


class Cache:
    """Keeps the keys used last. Threads that ask for one key share one computation."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable, version: Hashable, compute: Callable[[], T]) -> T:
        """The value kept under `key`, computed anew if it is of another `version`."""
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            while len(self._entries) > self._capacity:
                self._entries.popitem(last=False)
        with entry.lock:
            if entry.version != version:
                entry.value, entry.version = None, object()
                entry.value = compute()
                entry.version = version
            return cast(T, entry.value)


class LargeCache(Cache):
    """Makes room before it computes: beside the new value, it keeps only `limit_bytes`."""

    def __init__(self, capacity: int, limit_bytes: int, size_bytes: Callable[[Any], int]) -> None:
        super().__init__(capacity)
        self._limit_bytes, self._size_bytes = limit_bytes, size_bytes
        self._is_used = False

    def get(self, key: Hashable, version: Hashable, compute: Callable[[], T]) -> T:
        def with_room() -> T:
            self._make_room()
            return compute()

        return super().get(key, version, with_room)

    def _make_room(self) -> None:
        with self._lock:
            kept_bytes = 0
            for key in reversed(list(self._entries)):
                if self._entries[key].value is not None:
                    kept_bytes += self._size_bytes(self._entries[key].value)
                    if kept_bytes > self._limit_bytes:
                        del self._entries[key]
        # A period and what it remembers refer to each other, so dropping it frees nothing yet.
        if self._is_used:
            release_free_memory()
        self._is_used = True
