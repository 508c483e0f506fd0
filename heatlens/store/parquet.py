"""Blocks as Parquet files, for the embedded store and for backups."""

from collections.abc import Collection, Sequence
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from heatlens.store.blocks import TEXT_SUFFIX, Block, block_from_fields, column_name, field_name

#: A short read decodes one group: about a day of 10-second data.
ROWS_PER_GROUP = 8192


def write_block(
    block: Block, file: IO[bytes], rows_per_group: int = ROWS_PER_GROUP, dictionary: bool = True
) -> None:
    """A `dictionary` makes measurements a third of the size, and long runs slower to write."""
    fields = {"time": pa.array(block.times_ns).cast(pa.timestamp("ns", "UTC"))}
    for name, numbers in zip(block.names, block.numbers, strict=True):
        fields[field_name(name)] = pa.array(np.ascontiguousarray(numbers))
        if name in block.texts:
            fields[field_name(name) + TEXT_SUFFIX] = pa.array(block.texts[name], pa.string())
    pq.write_table(
        pa.table(fields),
        file,
        row_group_size=rows_per_group,
        write_batch_size=ROWS_PER_GROUP,
        compression="lz4",
        use_dictionary=[name for name in fields if dictionary and name != "time"],
        column_encoding={"time": "DELTA_BINARY_PACKED"},
        write_statistics=["time"],
        write_page_checksum=True,
        store_schema=False,
    )


class BlockFile:
    """An open Parquet file whose rows are in order of time."""

    def __init__(self, source: Any) -> None:
        self._file = pq.ParquetFile(source, page_checksum_verification=True)

    def groups(self, start_ns: int, end_ns: int) -> list[int]:
        """The row groups that may hold rows of a range."""
        metadata = self._file.metadata
        times = (metadata.row_group(g).column(0).statistics for g in range(metadata.num_row_groups))
        return [g for g, at in enumerate(times) if at.max_raw >= start_ns and at.min_raw < end_ns]

    def read(
        self,
        start_ns: int,
        end_ns: int,
        names: Collection[str] | None = None,
        groups: Sequence[int] | None = None,
    ) -> Block:
        fields = None
        if names is not None:
            stored = self._file.schema.names[1:]
            fields = ["time", *(field for field in stored if column_name(field) in names)]
        chosen = self.groups(start_ns, end_ns) if groups is None else groups
        table = self._file.read_row_groups(chosen, columns=fields, use_threads=False)
        times_ns = table["time"].to_numpy().view(np.int64)
        rows = slice(*times_ns.searchsorted([start_ns, end_ns]))
        columns = zip(table.column_names[1:], table.columns[1:], strict=True)
        return block_from_fields(
            times_ns[rows], {name: column.to_numpy()[rows] for name, column in columns}
        )
