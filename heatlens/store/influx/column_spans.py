"""An index of the eight-day spans in which each raw column has samples.

InfluxDB 3 Core reads about three days in one query. Without the index, finding the last sample of
a column that stopped a year ago takes hundreds of them.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd

from heatlens.plant.glossary import column_key
from heatlens.store.blocks import Block
from heatlens.store.influx.client import Series

MEASUREMENT = "column_spans"
SPAN_NS = pd.Timedelta(days=8).value

#: A span's number, and the name of a column that has a sample in it.
Entry = tuple[int, str]


def entries_of(block: Block) -> dict[Entry, int]:
    """The entries that a block needs, each with the time of a row in that span."""
    is_filled = ~np.isnan(block.numbers)
    for name, cells in block.texts.items():
        is_filled[block.names.index(name)] |= pd.notna(cells)
    spans, entries = block.times_ns // SPAN_NS, {}
    for span in np.unique(spans).tolist():
        rows = spans == span
        time_ns = int(block.times_ns[rows].max())
        for position in np.flatnonzero(is_filled[:, rows].any(axis=1)):
            entries[span, block.names[position]] = time_ns
    return entries


def index_lines(
    plant_id: str, entries: dict[Entry, int], written: Set[Entry], is_new_plant: bool
) -> Iterator[str]:
    """Yield the points of the entries not yet `written`. Only a new plant's index is complete."""
    by_time = defaultdict(list)
    for entry in entries.keys() - written:
        by_time[entries[entry]].append(quote(entry[1], safe=""))
    mark = ",complete=1" if is_new_plant else ""
    for time_ns, names in by_time.items():
        names.sort()
        for first in range(0, len(names), 50):  # a text field holds 64 kB
            listed = ",".join(names[first : first + 50])
            # The tag keeps two lists with one time from replacing each other.
            series = f"{MEASUREMENT},plant={plant_id},list={zlib.crc32(listed.encode()):x}"
            yield f'{series} columns="{listed}"{mark} {time_ns}'


def spans_by_column(found: Iterable[Series]) -> dict[str, set[int]] | None:
    """Each column key's span numbers, or None if the plant has samples older than its index."""
    spans, is_complete = defaultdict(set), False
    for series in found:
        for row in series.rows:
            point = dict(zip(series.columns, row, strict=True))
            is_complete |= bool(point.get("complete"))
            for name in point["columns"].split(","):
                spans[column_key(unquote(name))].add(point["time"] // SPAN_NS)
    return spans if is_complete else None
