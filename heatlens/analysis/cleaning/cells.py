"""A frame of raw samples as plain arrays, because pandas is slow to hand out its columns."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.tracks import Stamps
from heatlens.plant.glossary import column_key


class Cells:
    def __init__(self, samples: pd.DataFrame) -> None:
        index = pd.DatetimeIndex(samples.index)
        self.time_ns: Stamps = (index if index.unit == "ns" else index.as_unit("ns")).asi8
        numeric = all(dtype == np.float64 for dtype in samples.dtypes.to_numpy())
        arrays = samples.to_numpy().T if numeric else (c.to_numpy() for _, c in samples.items())
        #: Each column's cells, by the name that the data source gave it.
        self.columns: dict[str, NDArray[Any]] = dict(
            zip(samples.columns.tolist(), arrays, strict=True)
        )
        self._by_key = {column_key(name): cells for name, cells in reversed(self.columns.items())}

    @classmethod
    def of_arrays(cls, time_ns: Stamps, columns: dict[str, NDArray[Any]]) -> "Cells":
        cells = cls.__new__(cls)
        cells.time_ns, cells.columns = time_ns, columns
        cells._by_key = {column_key(name): values for name, values in columns.items()}
        return cells

    def __len__(self) -> int:
        return len(self.time_ns)

    def get(self, column: str) -> NDArray[Any] | None:
        """Return a column by name, whatever its case or outer spaces. None if it is absent."""
        return self._by_key.get(column_key(column))


def filled(cells: NDArray[Any]) -> NDArray[np.bool_]:
    return ~np.isnan(cells) if cells.dtype.kind == "f" else pd.notna(cells)
