"""The parts of a site that reading and refreshing its history need."""

from typing import Protocol

import pandas as pd

from heatlens.analysis.period import Event
from heatlens.plant.model import Plant
from heatlens.site.history.cache import SizedCache
from heatlens.site.history.samples import StoredSamples
from heatlens.store.dirty_ranges import DirtyRanges
from heatlens.store.losses import Losses
from heatlens.store.protocol import Span, Store
from heatlens.store.rollup_index import RollupIndex


class HistoryStorage(Protocol):
    """Implemented by `Site`, which imports this package and so cannot be imported by it."""

    store: Store
    dirty_ranges: DirtyRanges
    rollup_index: RollupIndex
    losses: Losses
    cache: SizedCache[tuple[pd.DataFrame, list[Event]]]
    stale_ranges: SizedCache[list[Span]]

    def source(self, plant: Plant) -> StoredSamples: ...
