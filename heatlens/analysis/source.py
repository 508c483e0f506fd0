"""Where analysis gets raw samples from: a frame in memory, or a store."""

from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.cleaning.cells import Cells, filled
from heatlens.plant.glossary import column_key

Direction = Literal["before", "after"]
#: However few its rows, a window has a point for each quarter hour, so its length is bounded too.
LONGEST_WINDOW = pd.Timedelta(days=366)


class SampleSource(Protocol):
    def read(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Every row from `start` up to `end`."""

    def nearest(
        self,
        time: pd.Timestamp,
        direction: Direction,
        count: int,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Return each column's `count` samples nearest to `time`, and the nearest row of all.

        "before" excludes `time` itself, and "after" includes it. A column's cells beyond its own
        `count` samples are left empty, even in rows that are returned for another column.
        """


class FrameSource:
    def __init__(self, samples: pd.DataFrame) -> None:
        self._samples = samples
        self._cells = Cells(samples)
        self._stamps_ns = self._cells.time_ns

    def read(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        first, last = self._stamps_ns.searchsorted([start.value, end.value])
        return self._samples.iloc[first:last]

    def nearest(
        self,
        time: pd.Timestamp,
        direction: Direction,
        count: int,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        split = int(self._stamps_ns.searchsorted(time.value))
        rows = range(split - 1, -1, -1) if direction == "before" else range(split, len(self))
        wanted = None if columns is None else {column_key(column) for column in columns}
        values = {
            name: column
            for name, column in self._cells.columns.items()
            if wanted is None or column_key(name) in wanted
        }
        found = {name: _first_filled(column, rows, count) for name, column in values.items()}
        chosen = np.unique(np.concatenate([np.array(rows[:1], dtype=int), *found.values()]))
        cells = {}
        for name, column in values.items():
            own = np.zeros(len(chosen), dtype=bool)
            own[chosen.searchsorted(found[name])] = True
            cells[name] = np.where(own, column[chosen], np.nan)
        return pd.DataFrame(cells, index=self._samples.index[chosen])

    def __len__(self) -> int:
        return len(self._stamps_ns)


def _first_filled(values: NDArray[np.generic], rows: range, count: int) -> NDArray[np.intp]:
    """Return the positions of the first `count` non-empty cells among `rows`.

    The search widens step by step, so that it does not scan all of a long, dense column.
    """
    reach = 4 * count
    while True:
        near = rows[:reach]
        positions = np.arange(near.start, near.stop, near.step)
        found: NDArray[np.intp] = positions[filled(values[positions])]
        if len(found) >= count or reach >= len(rows):
            return found[:count]
        reach *= 16
