"""Write frames, whose columns may differ, as one CSV or Parquet table."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from heatlens.plant.glossary import column_key
from heatlens.site.progress import Progress
from heatlens.site.transfer.staging import Staged
from heatlens.store.blocks import block_of, nanoseconds

TableFormat = Literal["csv", "parquet"]

# Matches text that a spreadsheet would take for a formula. Leading apostrophes match too, so that
# the escape can be undone on import.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def spreadsheet_text(text: str) -> str:
    """Prefix an apostrophe to text that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


@dataclass
class Layout:
    timezone: str
    #: What the plant file expects the time column to be called, so that it can be imported again.
    time_column: str | None = None
    #: Each column, and whether it holds any text.
    has_text: dict[str, bool] = field(default_factory=dict)
    #: The coarsest unit that represents every timestamp exactly.
    time_unit: Literal["s", "ms", "us", "ns"] = "s"

    def take_in(self, frame: pd.DataFrame) -> None:
        for name, dtype in frame.dtypes.items():
            self.has_text[str(name)] = self.has_text.get(str(name), False) or dtype.kind == "O"
        times_ns = nanoseconds(frame.index)
        for finer in ("ms", "us", "ns"):
            if (times_ns % pd.Timedelta(1, self.time_unit).value).any():
                self.time_unit = min(self.time_unit, finer, key=lambda u: pd.Timedelta(1, u))

    @property
    def header(self) -> list[str]:
        taken = set(map(column_key, self.has_text))
        name = self.time_column or "time"
        while column_key(name) in taken:
            name += "stamp"
        return [name, *self.has_text]


def write_table(
    file: IO[bytes], table_format: TableFormat, layout: Layout, frames: Staged, progress: Progress
) -> None:
    is_csv = table_format == "csv"
    header = list(map(spreadsheet_text, layout.header)) if is_csv else layout.header
    kinds = [pa.string() if has_text else pa.float64() for has_text in layout.has_text.values()]
    time_kind = pa.string() if is_csv else pa.timestamp("ns", layout.timezone)
    schema = pa.schema(zip(header, [time_kind, *kinds], strict=True))
    if is_csv and not "".join(header).isascii():
        file.write(codecs.BOM_UTF8)  # or Excel takes the file for its local code page
    done = 0
    with (pa.csv.CSVWriter if is_csv else pa.parquet.ParquetWriter)(file, schema) as writer:
        for frame in frames:
            progress("Writing", done, frames.rows)
            times = _local_stamps(frame.index, layout) if is_csv else nanoseconds(frame.index)
            columns = [pa.array(times).cast(time_kind), *_columns(frame, layout, is_csv)]
            writer.write_table(pa.table(columns, schema=schema))
            done += len(frame)


def _columns(frame: pd.DataFrame, layout: Layout, for_spreadsheet: bool) -> Iterator[Any]:
    block = block_of(frame.reindex(columns=list(layout.has_text)))
    for name, numbers in zip(block.names, block.numbers, strict=True):
        column = pa.array(np.ascontiguousarray(numbers), from_pandas=True)
        if layout.has_text[name]:
            cells = column.cast(pa.string()).to_pylist()
            for row, text in enumerate(block.texts.get(name, ())):
                if text is not None:
                    cells[row] = spreadsheet_text(text) if for_spreadsheet else text
            column = pa.array(cells, pa.string())
        yield column


def _local_stamps(index: pd.Index, layout: Layout) -> Any:
    """ISO 8601 in the plant's time, with the offset that makes the repeated hour unambiguous."""
    wall_clock = pd.DatetimeIndex(index).tz_convert(layout.timezone).tz_localize(None)
    offsets_min = (nanoseconds(wall_clock) - nanoseconds(index)) // 60_000_000_000
    distinct, which = np.unique(offsets_min, return_inverse=True)
    suffixes = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in distinct]
    local = (nanoseconds(index) + offsets_min * 60_000_000_000).view("datetime64[ns]")
    return np.char.add(np.datetime_as_string(local, layout.time_unit), np.array(suffixes)[which])
