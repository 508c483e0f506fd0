"""Convert blocks to InfluxDB line protocol, and query results back to blocks."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from heatlens.store.blocks import (
    TEXT_SUFFIX,
    Block,
    block_from_fields,
    field_name,
    percent_escape,
)
from heatlens.store.influx.client import Series

#: InfluxDB requires a field in every point. This one is written for a row without values.
HEARTBEAT = "heartbeat"

# A field cannot be removed from a point, so an empty text field means "use the number field". Text
# that really is empty, and the infinities that InfluxDB refuses, get these codes.
_SPELT: dict[str | float, str] = {"": "%--", math.inf: "%++", -math.inf: "%+-"}
_UNSPELT = {spelling: value for value, spelling in _SPELT.items()}
_AWKWARD_IN_TEXT = re.compile(r'%(?=[0-9A-Fa-f+-]{2})|[\\"\x00-\x1f\x7f]')
_LINE_ESCAPES = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_ROWS_AT_ONCE = 5000


def lines_of(block: Block, series: str, text_fields: Collection[str] = ()) -> Iterator[str]:
    """Yield a line of line protocol for each row of a block.

    `series` is the measurement with its tags. `text_fields` are the fields that the server already
    has, so that a number can blank a text stored earlier.
    """
    for first in range(0, len(block.times_ns), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        columns = [
            _cells(field_name(name), numbers, block.texts.get(name), rows, text_fields)
            for name, numbers in zip(block.names, block.numbers[:, rows].tolist(), strict=True)
        ]
        times_ns = block.times_ns[rows].tolist()
        for time_ns, *cells in zip(times_ns, *columns, strict=True):
            yield f"{series} {','.join(filter(None, cells)) or f'{HEARTBEAT}=true'} {time_ns}"


def _cells(
    field: str,
    numbers: list[float],
    texts: NDArray[np.object_] | None,
    rows: slice,
    text_fields: Collection[str],
) -> list[str]:
    key = field.translate(_LINE_ESCAPES)
    text_key = key + TEXT_SUFFIX.translate(_LINE_ESCAPES)
    no_text = f',{text_key}=""' if field + TEXT_SUFFIX in text_fields else ""

    def other(value: float) -> str:
        return "" if math.isnan(value) else f'{text_key}="{_SPELT[value]}"'

    cells = [f"{key}={x!r}{no_text}" if math.isfinite(x) else other(x) for x in numbers]
    for row, text in enumerate(() if texts is None else texts[rows]):
        if text is not None:
            spelt = _AWKWARD_IN_TEXT.sub(percent_escape, text) or _SPELT[""]
            cells[row] = f'{text_key}="{spelt}"'
    return cells


def block_from(series: Series, tags: Collection[str] = ()) -> Block:
    """Convert a query's series to a block, without empty fields. `tags` become text columns."""
    columns = dict(zip(series.columns, zip(*series.rows, strict=True), strict=True))
    times_ns = np.array(columns.pop("time"), dtype=np.int64)
    fields: dict[str, NDArray[Any]] = {}
    for name, values in columns.items():
        if name == HEARTBEAT or values.count(None) == len(values):
            continue
        if name in tags or name.endswith(TEXT_SUFFIX):
            fields[name.removesuffix(TEXT_SUFFIX) + TEXT_SUFFIX] = np.array(values, dtype=object)
        else:
            fields[name] = np.array(values, dtype=np.float64)
    block = block_from_fields(times_ns, fields)
    for name, cells in block.texts.items():
        _read_texts(cells, block.numbers[block.names.index(name)])
    return block


def _read_texts(cells: NDArray[np.object_], numbers: NDArray[np.float64]) -> None:
    for row, spelt in enumerate(cells):
        if not spelt:
            cells[row] = None
            continue
        value = _UNSPELT[spelt] if spelt in _UNSPELT else unquote(spelt)
        cells[row], numbers[row] = (value, np.nan) if isinstance(value, str) else (None, value)
