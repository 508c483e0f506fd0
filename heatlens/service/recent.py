"""A plant's latest samples in memory, so that its mode and readings need no look at the store."""

from collections.abc import Sequence

import pandas as pd

from heatlens.analysis.context import MARGIN
from heatlens.analysis.live import Live, present_state
from heatlens.analysis.source import FrameSource, SampleSource
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples

#: A stage looks back an hour. Where less than the whole margin changes a reading, all is kept.
_USUALLY_ENOUGH = pd.Timedelta(minutes=75)
_MOST_ADDED = 500


class RecentSamples:
    """`add` is for the intake's thread, and all else for one other."""

    def __init__(self) -> None:
        self._kept: pd.DataFrame | None = None
        self._added: list[pd.DataFrame] = []
        self._running_above_kw = 0.0

    def add(self, samples: pd.DataFrame) -> None:
        if len(samples) + len(self._added) <= _MOST_ADDED:
            self._added.append(samples)

    def news(self, ranges_ns: Sequence[tuple[int, int]]) -> pd.DataFrame | None:
        """What has come since it was last read. None if it lacks any of these writes."""
        added = merge_samples(self._added[:])
        stamps = set(pd.DatetimeIndex(added.index).as_unit("ns").asi8.tolist())
        return added if all(stamps.issuperset(edges) for edges in ranges_ns) else None

    def forget(self) -> None:
        """Call this before the store is read, so that no sample falls between the two."""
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
        added = self._added[:]
        del self._added[: len(added)]
        self._kept = merge_samples([self._kept, *added])
        return present_state(plant, FrameSource(self._kept), now, self._running_above_kw)


def _rounded(live: Live) -> dict[str, str]:
    return {name: f"{value:.6g}" for name, value in live.values.items() if value is not None}
