"""Store samples so that what they overwrite is known."""

import time
from collections.abc import Iterable
from contextlib import ExitStack

import pandas as pd

from heatlens.plant.samples import merge_samples
from heatlens.site.history.contradictions import contradicted, record_contradictions
from heatlens.site.history.journal import Journal, Write, compare
from heatlens.site.history.samples import StoredSamples
from heatlens.site.site import Site

TICK = pd.Timedelta(1, "ns")
#: Rows this fresh that follow a source's own last ones are new, and need no look at the store.
_FRESH_NS = 15 * 60 * 10**9


def effect_of(site: Site, plant_id: str, samples: pd.DataFrame) -> Write:
    """Compare samples with what is stored at their times."""
    source, span = StoredSamples(site.store, plant_id), (samples.index[0], samples.index[-1] + TICK)
    windows = source.windows(*span) if site.store.count_samples(plant_id, *span) else ()
    stored = (
        site.store.read_samples(plant_id, start, end, list(samples.columns))
        for start, end in windows
        if ((samples.index >= start) & (samples.index < end)).any()
    )
    return compare(merge_samples(rows[rows.index.isin(samples.index)] for rows in stored), samples)


class LiveWriter:
    """Stores live samples, and notes where they contradict the store or write over an import."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._newest_ns: dict[str, int] = {}

    def store(self, batches: Iterable[tuple[str, pd.DataFrame]]) -> None:
        # Samples can still be in the spool when their plant is renamed or removed.
        current = [(self._site.plant_files.current_id(i), samples) for i, samples in batches]
        wanted = [(i, samples) for i, samples in current if i is not None and len(samples)]
        late = [(i, samples) for i, samples in wanted if self._may_overlap(i, samples)]
        with ExitStack() as locks:
            for plant_id in sorted({plant_id for plant_id, _ in late}):
                locks.enter_context(self._site.lock(f"rewrite-{plant_id}"))
            for plant_id, samples in late:
                self._note_overlap(plant_id, merge_samples([samples]))
            self._site.add_batches(wanted)
        for plant_id, samples in wanted:
            newest_ns = max(samples.index.max().value, self._newest_ns.get(plant_id, 0))
            self._newest_ns[plant_id] = newest_ns

    def _may_overlap(self, plant_id: str, samples: pd.DataFrame) -> bool:
        if plant_id not in self._newest_ns:
            return True
        first_ns: int = samples.index.min().value
        return first_ns <= max(self._newest_ns[plant_id], time.time_ns() - _FRESH_NS)

    def _note_overlap(self, plant_id: str, samples: pd.DataFrame) -> None:
        site, first, last = self._site, samples.index[0], samples.index[-1]
        if not site.store.count_samples(plant_id, first, last + TICK):
            return
        write = effect_of(site, plant_id, samples)
        if not len(write.earlier):
            return
        journal = Journal(site.state, plant_id)
        if journal.entries_between(write.earlier.index[0], write.earlier.index[-1]):
            journal.add(None, write)
        found = {
            key: times
            for key, times in contradicted(write, samples).items()
            if not self._is_an_update(plant_id, key, times)
        }
        if found:
            record_contradictions(site.state, plant_id, found)

    def _is_an_update(self, plant_id: str, key: str, times: pd.Index) -> bool:
        """A source may revise its newest value, such as the mean of an hour that has not ended."""
        if len(times) > 1:
            return False
        later = self._site.store.nearest_samples(plant_id, times[0] + TICK, "after", 1, [key])
        return not later.count().sum()
