"""A plant's latest samples in memory, so that its mode and readings need no look at the store."""

from collections import deque
from collections.abc import Sequence

import pandas as pd

from heatlens.analysis.context import MARGIN
from heatlens.analysis.live import Live, present_state
from heatlens.analysis.source import FrameSource, SampleSource
from heatlens.ingest.rows import Row, to_samples
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples

#: A stage looks back an hour. Where less than the whole margin changes a reading, all is kept.
_USUALLY_ENOUGH = pd.Timedelta(minutes=75)
_MOST_ADDED, _STAMPS_KEPT = 100, 64


class RecentSamples:
    def __init__(self) -> None:
        self._kept: pd.DataFrame | None = None
        self._added: list[Row] = []
        self._stamps_ns: deque[int] = deque(maxlen=_STAMPS_KEPT)
        self._running_above_kw = 0.0

    def add(self, rows: Sequence[Row]) -> None:
        self._stamps_ns.extend(row.time_ns for row in rows)
        if self._kept is not None:
            self._added += rows
        if len(self._added) > _MOST_ADDED:
            self.forget()

    def has_seen(self, first_ns: int, last_ns: int) -> bool:
        """Whether a write with these edges was added here, and so is not another process's."""
        return first_ns in self._stamps_ns and last_ns in self._stamps_ns

    def forget(self) -> None:
        self._kept, self._added = None, []

    def load(self, plant: Plant, store: SampleSource, live: Live, running_above_kw: float) -> None:
        """Keep the least that gives the mode and readings of `live`; nothing, if none does."""
        if live.time is None:
            return
        last = pd.Timestamp(live.time)
        rows = store.read(last - MARGIN, last + pd.Timedelta(1))
        self._running_above_kw = running_above_kw
        for part in (rows[rows.index >= last - _USUALLY_ENOUGH], rows):
            found = present_state(plant, FrameSource(part), last, running_above_kw)
            if found.mode == live.mode and _rounded(found) == _rounded(live):
                self._kept = part.copy()
                return

    def state(self, plant: Plant, now: pd.Timestamp) -> Live | None:
        if self._kept is None:
            return None
        self._kept, self._added = merge_samples([self._kept, to_samples(self._added)]), []
        return present_state(plant, FrameSource(self._kept), now, self._running_above_kw)


def _rounded(live: Live) -> dict[str, str]:
    return {name: f"{value:.6g}" for name, value in live.values.items() if value is not None}
