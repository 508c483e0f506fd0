"""The interface of a store. Every method is safe to call from any thread or process."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import pandas as pd

from heatlens.analysis.source import Direction

#: Bounds that lie outside any sample's time.
EARLIEST = pd.Timestamp("1678-01-01", tz="UTC").as_unit("ns")
LATEST = pd.Timestamp("2262-01-01", tz="UTC").as_unit("ns")

Span = tuple[pd.Timestamp, pd.Timestamp]


class Store(Protocol):
    """Storage for raw samples and for rollups.

    Ranges are start <= time < end. Rollups are never overwritten: each row has a generation number,
    and `RollupIndex` records which generation of each quarter hour is current.
    """

    def write_samples(self, batches: Mapping[str, pd.DataFrame]) -> None:
        """Durably add samples, by plant id. A later value of a cell wins; NaN never does."""

    def read_samples(
        self,
        plant_id: str,
        start: pd.Timestamp,
        end: pd.Timestamp,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Every row of the range. A column with no sample in the range may be left out."""

    def nearest_samples(
        self,
        plant_id: str,
        time: pd.Timestamp,
        direction: Direction,
        count: int,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """As `SampleSource.nearest`."""

    def count_samples(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> int:
        """About how many rows the range holds, and 0 only if it holds none."""

    def drop_samples(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> None:
        """Delete the rows of a range."""

    def drop_plant(self, plant_id: str) -> None:
        """Delete a plant's samples, rollups and columns."""

    def check_deleting(self) -> None:
        """Raise if this store cannot delete. Changes nothing."""

    def columns(self, plant_id: str) -> list[str]:
        """The plant's raw columns, each as it was first spelt."""

    def plant_ids(self) -> list[str]:
        """Every plant that has samples."""

    def write_rollups(self, plant_id: str, rollups: pd.DataFrame) -> None:
        """Durably add rollups with a `generation` column, which is new for each quarter hour."""

    def read_rollups(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """The rollups of every generation, in any order, with their `generation` column."""

    def discard_rollups(self, plant_id: str, current: "pd.Series[int]") -> None:
        """Delete, where possible, rows older than the `current` generation of their quarter hour.

        `current` lists every quarter hour of one UTC month. A negative generation means that the
        quarter hour now has no rows.
        """

    def close(self) -> None: ...
