"""Where analysis gets raw samples from: a frame in memory, or a store."""

from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.plant.glossary import column_key

Direction = Literal["before", "after"]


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
        """Each column's `count` nearest samples, and the nearest row of any kind.

        "before" leaves `time` itself out, and "after" takes it in. A column shows no sample
        beyond its own `count`.
        """


class FrameSource:
    def __init__(self, samples: pd.DataFrame) -> None:
        self._samples = samples
        self._stamps_ns = pd.DatetimeIndex(samples.index).as_unit("ns").asi8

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
            name: self._samples[name].to_numpy()
            for name in self._samples.columns
            if wanted is None or column_key(name) in wanted
        }
        found = {name: _first_filled(column, rows, count) for name, column in values.items()}
        chosen = np.unique(np.concatenate([np.array(rows[:1], dtype=int), *found.values()]))
        cells = {
            name: np.where(np.isin(chosen, found[name]), column[chosen], np.nan)
            for name, column in values.items()
        }
        return pd.DataFrame(cells, index=self._samples.index[chosen])

    def __len__(self) -> int:
        return len(self._stamps_ns)


def _first_filled(values: NDArray[np.generic], rows: range, count: int) -> NDArray[np.intp]:
    """Look in growing stretches, so that a dense column costs the same in any length of frame."""
    reach = 4 * count
    while True:
        near = rows[:reach]
        positions = np.arange(near.start, near.stop, near.step)
        filled = positions[pd.notna(values[positions])]
        if len(filled) >= count or reach >= len(rows):
            return filled[:count]
        reach *= 16
