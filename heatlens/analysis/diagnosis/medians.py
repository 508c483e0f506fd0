"""Many small medians at once. Sorting short rows is several times as fast as grouping."""

import numpy as np
import pandas as pd

from heatlens.analysis.tracks import Floats


def median_of_rows(values: Floats) -> Floats:
    """Of a table without NaN."""
    ordered, width = np.sort(values), values.shape[1]
    return np.asarray((ordered[:, (width - 1) // 2] + ordered[:, width // 2]) / 2)


class Days:
    """The local days of some points that are in the order of time."""

    def __init__(self, day: "pd.Series[pd.Timestamp]") -> None:
        self.positions, starts = pd.factorize(day)
        self.starts = starts.rename("day")
        counts = np.bincount(self.positions)
        self._width = counts.max()
        in_day = np.arange(len(day)) - (counts.cumsum() - counts)[self.positions]
        self._cells = self.positions * self._width + in_day

    def sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.positions, values), dtype=float)

    def medians(self, values: Floats) -> Floats:
        """Without the values that are NaN."""
        table = np.full((len(self.starts), self._width), np.nan)
        table.ravel()[self._cells] = values
        table.sort()  # NaN goes last
        known, rows = self._width - np.isnan(table).sum(axis=1), np.arange(len(table))
        return np.asarray((table[rows, (known - 1) // 2] + table[rows, known // 2]) / 2)
