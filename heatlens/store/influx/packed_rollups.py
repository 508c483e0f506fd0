"""Rollups as InfluxDB points. A row's sums share one field, since a table's columns are limited.

The field holds the names, a colon, and the values as little-endian doubles; each part is deflated
and in base64. Rows with a field for each sum are read too.
"""

import zlib
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.rollups import KEYS
from heatlens.store.blocks import Block, block_of
from heatlens.store.influx.client import Series
from heatlens.store.influx.lines import block_from
from heatlens.store.rollup_rows import GENERATION

_PACKED = "packed"


def rollup_lines(measurement: str, rollups: pd.DataFrame) -> Iterator[str]:
    sums = block_of(rollups.drop(columns=[GENERATION, *KEYS]).dropna(axis=1, how="all"))
    names = _pack("\n".join(sums.names).encode())
    tags = rollups[GENERATION], rollups["mode"], rollups["steady"]
    for generation, mode, steady, values, time_ns in zip(
        *tags, sums.numbers.T.astype("<f8"), sums.times_ns.tolist(), strict=True
    ):
        yield (
            f"{measurement},generation={generation},mode={mode},"
            f"steady={'true' if steady else 'false'} "
            f'{_PACKED}="{names}:{_pack(values.tobytes())}" {time_ns}'
        )


def rollup_blocks(series: Series) -> Iterator[Block]:
    """Convert the reply to `SELECT *` to blocks, one for each set of names."""
    at = {name: position for position, name in enumerate(series.columns)}
    by_names: dict[str, list[list[Any]]] = defaultdict(list)
    for row in series.rows:
        row[at[GENERATION]] = int(row[at[GENERATION]])
        row[at["steady"]] = row[at["steady"]] == "true"
        packed = row[at[_PACKED]] if _PACKED in at else None
        by_names[packed.partition(":")[0] if packed else ""].append(row)
    if wide := by_names.pop("", None):
        yield block_from(replace(series, rows=wide), tags=["mode"])
    for packed_names, rows in by_names.items():
        names = _unpack(packed_names).decode().splitlines()
        doubles = b"".join(_unpack(row[at[_PACKED]].partition(":")[2]) for row in rows)
        sums = np.frombuffer(doubles, "<f8").reshape(len(rows), len(names)).T
        keys = [[row[at[name]] for row in rows] for name in (GENERATION, "steady")]
        yield Block(
            np.array([row[at["time"]] for row in rows], dtype=np.int64),
            (GENERATION, "steady", "mode", *names),
            np.vstack([*keys, np.full(len(rows), np.nan), sums]),
            {"mode": np.array([row[at["mode"]] for row in rows], dtype=object)},
        )


def _pack(content: bytes) -> str:
    return b64encode(zlib.compress(content)).decode()


def _unpack(text: str) -> bytes:
    return zlib.decompress(b64decode(text))
