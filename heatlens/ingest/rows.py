"""The row type that live sources produce, and the checks of its values, names and times."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.cells import Cells
from heatlens.analysis.tracks import SECOND_NS
from heatlens.errors import InputError
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.store.blocks import nanoseconds

Value = float | str

#: Allows for a poor clock, but not for local time that is sent as UTC.
FUTURE_TOLERANCE_NS = 15 * 60 * SECOND_NS
#: A device that has lost its clock starts again from 1970.
EARLIEST_NS = 631_152_000 * SECOND_NS
MAX_TEXT_LENGTH = 1000
MAX_NAME_LENGTH = 200

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|[+-]?(?i:nan|inf)", re.ASCII)


class Row(NamedTuple):
    """What a source read at one moment. A row without values is still a sign of life."""

    time_ns: int
    values: dict[str, Value]


def utc(time_ns: int) -> pd.Timestamp:
    return pd.Timestamp(time_ns, unit="ns", tz="UTC")


def whole_ms(time_ns: int) -> int:
    """Rounded down to a millisecond, and still in nanoseconds."""
    return time_ns // 10**6 * 10**6


def shown(raw: object) -> str:
    """Format a sender's value for an error message: printable, and at most 60 characters."""
    text = repr(raw)
    return text if len(text) <= 60 else f"{text[:57]}..."


def as_value(raw: Any) -> Value | None:
    """A number or a text to store; None where the source says that it has no reading."""
    if raw is None:
        return None
    if isinstance(raw, str):
        text = raw.strip()
        if len(text) > MAX_TEXT_LENGTH:
            raise InputError(f"a text may have {MAX_TEXT_LENGTH} characters at most.")
        if not _NUMBER.fullmatch(text):
            return text.replace("\0", "").encode(errors="replace").decode() or None
    elif not isinstance(raw, int | float):
        raise InputError(f"{shown(raw)} is neither a number, a text nor true or false.")
    try:
        number = float(raw)
    except OverflowError:
        return None
    return number if math.isfinite(number) else None


def check_column_name(name: str) -> None:
    if len(name) > MAX_NAME_LENGTH or not name.isprintable() or not name.strip():
        raise InputError(
            f"{shown(name)} cannot name a column. Use 1 to {MAX_NAME_LENGTH} printable characters."
        )


def stamp_zone(plant: Plant) -> str:
    """The zone of a stamp that has no offset."""
    return plant.file.timezone or plant.timezone


def parse_stamp(raw: Any, zone: str, now_ns: int, previous_ns: int | None = None) -> int:
    """Parse ISO 8601, or a Unix time in s, ms, µs or ns, into nanoseconds since 1970."""
    if isinstance(raw, str) and re.fullmatch(r"\d{9,19}(\.\d{1,9})?", raw.strip(), re.ASCII):
        raw = float(raw) if "." in raw else int(raw)
    if isinstance(raw, int | float) and not isinstance(raw, bool) and abs(raw) < 1e20:
        unit_ns = next(unit for unit in (10**9, 10**6, 10**3, 1) if abs(raw) * unit < 1e20)
        # A float holds today's time to a microsecond at best.
        return raw * unit_ns if isinstance(raw, int) else round(raw * unit_ns / 1000) * 1000
    try:
        moment = datetime.fromisoformat(raw.strip().replace("z", "Z"))
    except (AttributeError, ValueError):
        raise InputError(
            f"{shown(raw)} is not a time. Send ISO 8601, such as 2026-11-01T06:30:00Z, or seconds "
            "since 1970."
        ) from None
    if moment.tzinfo:
        return _nanoseconds(moment)
    first, second = (_nanoseconds(moment.replace(tzinfo=ZoneInfo(zone), fold=f)) for f in (0, 1))
    if second < first:
        raise InputError(f"{shown(raw)} does not exist in {zone}. Send the time with its offset.")
    # The hour that repeats when summer time ends is ambiguous. Choose the occurrence that keeps the
    # rows in order, or else the one that is going on now.
    if previous_ns is not None:
        return second if first < previous_ns < second else first
    return second if abs(second - now_ns) < FUTURE_TOLERANCE_NS else first


def _nanoseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def check_stamp(time_ns: int, now_ns: int) -> None:
    if time_ns > now_ns + FUTURE_TOLERANCE_NS:
        hours = min(time_ns - now_ns, 10**30) / (3600 * SECOND_NS)
        raise InputError(
            f"the time lies {hours:,.1f} h in the future. Check the sender's clock, its time zone "
            "and the unit of its stamps."
        )
    if time_ns < EARLIEST_NS:
        raise InputError(
            "the time lies before 1990. Check the sender's clock and the unit of its stamps."
        )


def to_samples(rows: Iterable[Row | Sequence[Any]]) -> pd.DataFrame:
    """Raw samples from rows in any order. The later value for one cell wins."""
    spellings: dict[str, str] = {}
    cells: dict[str, dict[int, Value]] = {}
    times: set[int] = set()
    for time_ns, values in rows:
        times.add(time_ns)
        for name, value in values.items():
            cells.setdefault(spellings.setdefault(column_key(name), name), {})[time_ns] = value
    order = sorted(times)
    index = pd.DatetimeIndex(np.array(order, dtype="datetime64[ns]"), tz="UTC", name="time")
    columns = {name: [found.get(t, math.nan) for t in order] for name, found in cells.items()}
    has_text = {name: str in map(type, found.values()) for name, found in cells.items()}
    if not any(has_text.values()):
        block = np.array(list(columns.values()), dtype=float).reshape(len(columns), len(order))
        # Names as plain objects: pandas' own text type takes longer than all the rest of a row.
        return pd.DataFrame(block.T, index, pd.Index(list(columns), dtype=object), copy=False)
    return pd.DataFrame(
        {
            name: pd.Series(column, index=index, dtype=object if has_text[name] else float)
            for name, column in columns.items()
        }
    )


def to_cells(rows: Iterable[Row], column: str) -> Cells:
    """One column's samples, without the cost of a frame."""
    key = column_key(column)
    found = {t: value for t, values in rows for n, value in values.items() if column_key(n) == key}
    times_ns, kind = sorted(found), object if str in map(type, found.values()) else float
    cells = np.array([found[time_ns] for time_ns in times_ns], dtype=kind)
    return Cells.of_arrays(np.array(times_ns, dtype=np.int64), {column: cells})


def to_rows(samples: pd.DataFrame) -> list[Row]:
    names = list(samples.columns)
    times_ns = nanoseconds(samples.index).tolist()
    return [
        Row(time_ns, {name: cell for name, cell in zip(names, cells, strict=True) if cell == cell})
        for time_ns, cells in zip(times_ns, samples.to_numpy().tolist(), strict=True)
    ]
