"""Convert frames to and from blocks: plain arrays with numbers and text kept separately."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.plant.samples import merge_samples

TEXT_SUFFIX = " (text)"

# Percent-escapes for what a Parquet column or an InfluxDB field cannot be called, or what would
# be taken for one of our own names. Ordinary names, "Humidity %" too, stay as they are.
_AWKWARD_IN_NAME = re.compile(
    r'%(?=[0-9A-Fa-f]{2})|[\\"\x00-\x1f\x7f]|^[_ ]| \Z'
    r"|^(?=(?:time|heartbeat|unnamed)\Z).|(?<= \(text)\)\Z"
)
_NO_NAME = "unnamed"
_UTC_NS = pd.DatetimeTZDtype("ns", "UTC")


@dataclass(frozen=True)
class Block:
    """Rows of one set of columns. Where a cell has a text, its number is NaN."""

    times_ns: NDArray[np.int64]
    names: tuple[str, ...]
    #: One row of this matrix for each name.
    numbers: NDArray[np.float64]
    #: For the columns that hold text: a str, or None, for each time.
    texts: dict[str, NDArray[np.object_]] = field(default_factory=dict)

    def renamed(self, new_names: Mapping[str, str]) -> "Block":
        names = tuple(new_names[name] for name in self.names)
        texts = {new_names[name]: cells for name, cells in self.texts.items()}
        return Block(self.times_ns, names, self.numbers, texts)


def utc_index(times_ns: NDArray[np.int64]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times_ns, dtype=_UTC_NS, name="time")


def nanoseconds(index: pd.Index) -> NDArray[np.int64]:
    return index.to_numpy(dtype="datetime64[ns]").view(np.int64)


def utc_time(time_ns: int) -> pd.Timestamp:
    return pd.Timestamp(int(time_ns), unit="ns", tz="UTC")


def block_of(frame: pd.DataFrame) -> Block:
    names = tuple(frame.columns.tolist())
    times_ns = nanoseconds(frame.index)
    if all(dtype.kind in "fiub" for dtype in frame.dtypes.tolist()):
        return Block(times_ns, names, frame.to_numpy(dtype=np.float64).T)
    numbers = np.empty((len(names), len(frame)))
    texts = {}
    for position, (name, column) in enumerate(frame.items()):
        if column.dtype.kind not in "fiub":
            cells = column.to_numpy(dtype=object, na_value=np.nan)
            is_text = np.fromiter((isinstance(cell, str) for cell in cells), bool, len(cells))
            if is_text.any():
                texts[str(name)] = np.where(is_text, cells, np.array(None))
            numbers[position] = np.where(is_text, np.nan, cells)
        else:
            numbers[position] = column.to_numpy(dtype=np.float64)
    return Block(times_ns, names, numbers, texts)


def frame_of(blocks: Sequence[Block]) -> pd.DataFrame:
    """Concatenate blocks into one frame, without sorting or merging rows."""
    names = list(dict.fromkeys(name for block in blocks for name in block.names))
    position_of = {name: position for position, name in enumerate(names)}
    times_ns = np.concatenate([np.empty(0, np.int64), *(block.times_ns for block in blocks)])
    numbers = np.empty((len(names), len(times_ns)))
    texts: dict[str, NDArray[np.object_]] = {}
    first = 0
    for block in blocks:
        rows = slice(first, first + len(block.times_ns))
        if len(block.names) < len(names):
            numbers[:, rows] = np.nan
        numbers[[position_of[name] for name in block.names], rows] = block.numbers
        for name, cells in block.texts.items():
            if name not in texts:
                texts[name] = np.full(len(times_ns), None, dtype=object)
            texts[name][rows] = cells
        first = rows.stop
    frame = pd.DataFrame(numbers.T, index=utc_index(times_ns), columns=names, copy=False)
    for name, cells in texts.items():
        is_text = pd.notna(cells)
        if is_text.any():
            mixed = np.where(is_text, cells, numbers[position_of[name]])
            frame[name] = pd.Series(mixed, index=frame.index, dtype=object)
    return frame


def samples_of(blocks: Sequence[Block]) -> pd.DataFrame:
    """The blocks as raw samples. Of two values for one cell, the later block's wins."""
    rows = frame_of(blocks)
    samples = merge_samples([rows])
    if len(samples) == len(rows):
        return samples
    # A number may have replaced the last text of a column.
    return frame_of([block_of(samples)])


def same_samples(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether two frames hold the same cells, whatever their empty columns and their order."""
    filled = [rows.dropna(axis=1, how="all").sort_index(axis=1) for rows in (one, other)]
    return filled[0].equals(filled[1])


def field_name(column: str) -> str:
    """The name under which a column's numbers are stored. Its text adds `TEXT_SUFFIX`."""
    return _AWKWARD_IN_NAME.sub(percent_escape, column) or _NO_NAME


def column_name(stored: str) -> str:
    """The column that a stored field, of numbers or of text, belongs to."""
    name = stored.removesuffix(TEXT_SUFFIX)
    return "" if name == _NO_NAME else unquote(name)


def percent_escape(match: re.Match[str]) -> str:
    return f"%{ord(match[0]):02X}"


def block_from_fields(times_ns: NDArray[np.int64], fields: dict[str, NDArray[Any]]) -> Block:
    """A block from stored fields: floats, or str and None under a name with `TEXT_SUFFIX`."""
    names = tuple(dict.fromkeys(map(column_name, fields)))
    position_of = {name: position for position, name in enumerate(names)}
    numbers = np.empty((len(names), len(times_ns)))
    texts = {}
    for stored, values in fields.items():
        name = column_name(stored)
        if not stored.endswith(TEXT_SUFFIX):
            numbers[position_of[name]] = values
            continue
        texts[name] = values
        if stored.removesuffix(TEXT_SUFFIX) not in fields:
            numbers[position_of[name]] = np.nan
    return Block(times_ns, names, numbers, texts)
