"""Which plants have new samples, whichever process stored them."""

import time
from collections import deque

from heatlens.site.site import Site

#: PostgreSQL can commit marks out of the order of their ids, so each look goes back this far.
_OVERLAP_LOOKS = 6


class Arrivals:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._cursors = deque([0], maxlen=_OVERLAP_LOOKS)
        self._seen: set[int] = set()
        #: By plant id, when its samples or its file last changed, on the monotonic clock.
        self.changed_at: dict[str, float] = {}

    def look(self) -> dict[str, list[tuple[int, int]]]:
        """By plant id, the first and last stamp of each write since the last look."""
        marks = self._site.dirty_ranges.settled_after(self._cursors[0])
        found: dict[str, list[tuple[int, int]]] = {}
        for mark_id, plant_id, first_ns, last_ns in marks:
            if mark_id not in self._seen:
                found.setdefault(plant_id, []).append((first_ns, last_ns))
        self._seen = {mark[0] for mark in marks}
        self._cursors.append(max([self._cursors[-1], *self._seen]))
        self.changed_at |= dict.fromkeys(found, time.monotonic())
        return found
