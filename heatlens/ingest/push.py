"""Bodies of HTTP pushes: a JSON list of rows, or InfluxDB line protocol."""

import gzip
import io
import json
import zlib
from collections.abc import Sequence
from typing import Any

import pandas as pd

from heatlens.errors import InputError
from heatlens.ingest.line_protocol import read_lines
from heatlens.ingest.rows import (
    Row,
    as_value,
    check_column_name,
    check_stamp,
    parse_stamp,
    shown,
    stamp_zone,
    to_samples,
)
from heatlens.ingest.series_columns import SeriesColumns
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant

MAX_BODY_BYTES = 16 * 2**20
MAX_COLUMNS = 1000
#: Limits rows times columns, since a small but sparse body can make a huge table.
MAX_CELLS = 5_000_000

_EXAMPLE = '[{"time": "2026-11-01T06:30:00Z", "supply": 35.2}]'


class BodyTooLarge(InputError):
    """The request passes a size limit. HTTP routes answer 413."""


class PartialWrite(InputError):
    """Some lines are wrong. `samples` holds the good ones, since senders do not resend a batch."""

    def __init__(self, message: str, samples: pd.DataFrame) -> None:
        super().__init__(message)
        self.samples = samples


def unpack(body: bytes, content_encoding: str | None) -> bytes:
    """The body without its Content-Encoding, within the size limit."""
    encoding = (content_encoding or "identity").strip().lower()
    if encoding == "gzip":
        try:
            body = gzip.GzipFile(fileobj=io.BytesIO(body)).read(MAX_BODY_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("The body is not gzip, though Content-Encoding says so.") from None
    elif encoding != "identity":
        raise InputError(f"Content-Encoding {shown(encoding)} is not supported. Use gzip or none.")
    if len(body) > MAX_BODY_BYTES:
        raise BodyTooLarge(f"The body exceeds {MAX_BODY_BYTES >> 20} MiB. Send smaller batches.")
    return body


def parse_json(body: bytes, plant: Plant, now: pd.Timestamp) -> pd.DataFrame:
    """Samples from `[{"time": ..., COLUMN: value, ...}, ...]`. One wrong row refuses them all."""
    try:
        items = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not JSON ({error}). Send a list: {_EXAMPLE}.") from None
    if not isinstance(items, list):
        raise InputError(f"The body must be a list of rows: {_EXAMPLE}.")
    rows: list[Row] = []
    zone, now_ns = stamp_zone(plant), now.value
    for number, item in enumerate(items, 1):
        try:
            rows.append(_json_row(item, zone, now_ns, rows[-1].time_ns if rows else None))
        except InputError as error:
            raise InputError(f"Row {number}: {error} Nothing was stored.") from None
    return _within_limits(rows)


def _json_row(item: Any, zone: str, now_ns: int, previous_ns: int | None) -> Row:
    if not isinstance(item, dict):
        raise InputError(f"{shown(item)} is not an object. Send {_EXAMPLE}.")
    time_ns, values = None, {}
    for name, raw in item.items():
        check_column_name(name)
        if column_key(name) == "time":
            time_ns = parse_stamp(raw, zone, now_ns, previous_ns)
            continue
        try:
            if (value := as_value(raw)) is not None:
                values[name] = value
        except InputError as error:
            raise InputError(f"column {shown(name)}: {error}") from None
    if time_ns is None:
        raise InputError('"time" is missing. Add it, such as "2026-11-01T06:30:00Z".')
    check_stamp(time_ns, now_ns)
    return Row(time_ns, values)


def parse_line_protocol(
    body: bytes,
    plant: Plant,
    now: pd.Timestamp,
    precision: str | None = "ns",
    columns: SeriesColumns | None = None,
) -> pd.DataFrame:
    """Samples from line protocol. Raises `PartialWrite` if any line is wrong."""
    rows, problems = read_lines(body, columns or SeriesColumns(plant), now.value, precision or "ns")
    samples = _within_limits(rows)
    if problems:
        more = f" There are {len(problems) - 1} more problems." if len(problems) > 1 else ""
        kept = " The other lines were stored." if rows else ""
        raise PartialWrite(f"partial write: {problems[0]}{more}{kept}", samples)
    return samples


def _within_limits(rows: Sequence[Row]) -> pd.DataFrame:
    columns = len({name for row in rows for name in row.values})
    if columns > MAX_COLUMNS:
        raise BodyTooLarge(f"The body has {columns} columns. Send {MAX_COLUMNS} at most.")
    if columns * len({row.time_ns for row in rows}) > MAX_CELLS:
        raise BodyTooLarge(f"Times by columns exceed {MAX_CELLS:,}. Send smaller batches.")
    return to_samples(rows)
