"""One plant's stored samples, as analysis reads them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from heatlens.analysis.recorded import recorded_spans
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.source import LONGEST_WINDOW, Direction
from heatlens.store.protocol import EARLIEST, LATEST, Span, Store

#: The most rows that are read at once: about nine days of 10-second data.
ROWS_PER_WINDOW = 80_000


@dataclass(frozen=True)
class StoredSamples:
    store: Store
    plant_id: str

    def read(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        return self.store.read_samples(self.plant_id, start, end)

    def nearest(
        self,
        time: pd.Timestamp,
        direction: Direction,
        count: int,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        return self.store.nearest_samples(self.plant_id, time, direction, count, columns)

    def span(self) -> Span | None:
        """The times of the first and the last row."""
        first = self.nearest(EARLIEST, "after", 1, [])
        last = self.nearest(LATEST, "before", 1, []) if len(first) else first
        return (first.index[0], last.index[-1]) if len(last) else None

    def spans(self) -> list[Span]:
        """`span` in parts, without the empty years that a stray row would add."""
        return recorded_spans(self, span) if (span := self.span()) else []

    def windows(self, start: pd.Timestamp, end: pd.Timestamp) -> Iterator[Span]:
        """Split a range at quarter hours into windows that each fit in memory."""
        length_ns = end.value - start.value
        middle = (start + pd.Timedelta(length_ns // 2)).floor(QUARTER)
        if length_ns < 4 * QUARTER.value or (
            length_ns <= LONGEST_WINDOW.value
            and self.store.count_samples(self.plant_id, start, end) <= ROWS_PER_WINDOW
        ):
            yield start, end
        else:
            yield from self.windows(start, middle)
            yield from self.windows(middle, end)

    def frames(self) -> Iterator[pd.DataFrame]:
        """Every row, a window at a time."""
        if span := self.span():
            for window in self.windows(span[0], span[1] + pd.Timedelta(1, "ns")):
                if len(rows := self.read(*window)):
                    yield rows
