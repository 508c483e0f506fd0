"""An in-memory cache for rollups that were recently read or computed."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class SizedCache(Generic[T]):
    """A least-recently-used cache with a limit on its total size in bytes.

    An entry belongs to a subject (such as a plant) and a revision. Storing a new revision drops the
    subject's older entries, which a live plant would otherwise pile up.
    """

    def __init__(self, limit_bytes: int) -> None:
        self.used_bytes, self._limit_bytes = 0, limit_bytes
        self._entries: OrderedDict[tuple[Hashable, Hashable], tuple[T, int]] = OrderedDict()
        self._subjects: dict[Hashable, tuple[Hashable, set[Hashable]]] = {}
        self._lock = threading.Lock()

    def get(self, subject: Hashable, revision: Hashable, part: Hashable = None) -> T | None:
        with self._lock:
            if (subject, part) not in self._entries or self._subjects[subject][0] != revision:
                return None
            self._entries.move_to_end((subject, part))
            return self._entries[subject, part][0]

    def put(
        self,
        subject: Hashable,
        revision: Hashable,
        value: T,
        size_bytes: int,
        part: Hashable = None,
    ) -> None:
        with self._lock:
            kept_revision, parts = self._subjects.get(subject, (revision, set()))
            for kept_part in list(parts):
                if kept_revision != revision or kept_part == part:
                    self._drop(subject, kept_part)
            self._subjects.setdefault(subject, (revision, set()))[1].add(part)
            self._entries[subject, part] = (value, size_bytes)
            self.used_bytes += size_bytes
            while self.used_bytes > self._limit_bytes:
                self._drop(*next(iter(self._entries)))

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._subjects.clear()
            self.used_bytes = 0

    def _drop(self, subject: Hashable, part: Hashable) -> None:
        self.used_bytes -= self._entries.pop((subject, part))[1]
        parts = self._subjects[subject][1]
        parts.remove(part)
        if not parts:
            del self._subjects[subject]
