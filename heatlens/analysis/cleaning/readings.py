"""Convert a column's samples to numbers in the channel's standard unit, and reject invalid ones."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.cleaning.cells import filled
from heatlens.analysis.tracks import Flags, Floats, Stamps
from heatlens.plant.channels import Mapping
from heatlens.plant.glossary import ChannelType, column_key
from heatlens.plant.units import conversion


class Reason(IntEnum):
    """Why a sample was rejected. The lower-case names are part of the rollups."""

    ACCEPTED = 0
    UNREADABLE = 1
    MARKED_MISSING = 2
    ERROR_CODE = 3
    IMPOSSIBLE = 4
    SPIKE = 5
    DROPOUT = 6
    EXCLUDED = 7


#: The limits of 16- and 32-bit registers, and loggers' marks for "no value".
_ERROR_CODES = (
    -32768, -32767, 32767, 65535, -3276.8, 3276.7, 6553.5, -9999, -99999,
    -2147483648, 2147483647, 4294967295,
)  # fmt: skip
_SMALLEST_CODE = min(abs(code) for code in _ERROR_CODES)
#: A 1-wire probe that does not answer.
_DISCONNECTED_PROBE = -127
_OVERLOAD = 1e30
_FLAG_WORDS = {
    **dict.fromkeys(["on", "true", "yes", "active", "running", "ein", "an", "ja", "aan"], 1.0),
    **dict.fromkeys(["off", "false", "no", "inactive", "idle", "aus", "nein", "uit", "nee"], 0.0),
    "da": 1.0,
    "ne": 0.0,
    "uključeno": 1.0,
    "isključeno": 0.0,
    "wahr": 1.0,
    "falsch": 0.0,
}
_NO_STATE = ("unavailable", "unknown", "none", "null", "nan", "n/a", "")


@dataclass(frozen=True, eq=False)
class Readings:
    time_ns: Stamps
    #: In the channel's standard unit, before the mapping's `offset` is added.
    value: Floats
    reason: NDArray[np.int8]

    @property
    def accepted(self) -> Flags:
        return np.logical_not(self.reason)

    def reject(self, which: Flags | NDArray[np.intp], reason: Reason) -> None:
        """Reject some samples. One that is already rejected keeps its first reason."""
        chosen = np.flatnonzero(which) if which.dtype == bool else which
        self.reason[chosen[self.reason[chosen] == 0]] = reason


def clean_offset(mapping: Mapping, channel: ChannelType) -> float:
    """Convert the mapping's `offset` from the column's unit to the channel's standard unit."""
    return mapping.offset * conversion(mapping.unit, channel.quantity).factor


def read_column(
    time_ns: Stamps,
    cells: NDArray[Any],
    mapping: Mapping,
    channel: ChannelType,
    atmosphere_bar: float,
) -> Readings:
    """Convert a column, and reject unreadable cells, error codes and values outside the limits."""
    if not (rows := filled(cells)).all():
        time_ns, cells = time_ns[rows], cells[rows]
    raw, reason = _numbers(cells, mapping, channel.quantity == "flag")
    if channel.quantity == "flag":
        readings = Readings(time_ns, (raw != 0).astype(float), reason)
        readings.reject(np.isinf(raw) | (np.abs(raw) >= _SMALLEST_CODE), Reason.ERROR_CODE)
        return readings

    factor, shift = conversion(mapping.unit, channel.quantity, atmosphere_bar)
    with np.errstate(over="ignore"):
        readings = Readings(time_ns, raw * (mapping.scale * factor) + shift, reason)
    if not len(raw):
        return readings
    if not max(-raw.min(), raw.max()) < _SMALLEST_CODE:
        readings.reject(np.abs(raw) > _OVERLOAD, Reason.ERROR_CODE)
        if channel.quantity not in ("energy", "count") or mapping.counter == "per-interval":
            readings.reject(_register_codes(raw), Reason.ERROR_CODE)

    offset = clean_offset(mapping, channel)
    lowest = (channel.lowest if mapping.min is None else mapping.min) - offset
    highest = (channel.highest if mapping.max is None else mapping.max) - offset
    if not lowest <= readings.value.min() <= readings.value.max() <= highest:
        if channel.quantity == "temperature":
            # A signed register that was logged as unsigned shows frost as hundreds of degrees.
            wrapped = (readings.value > highest) & (raw > 2**15) & (raw < 2**16)
            wrapped[wrapped] = raw[wrapped] % 1 == 0
            readings.value[wrapped] = (raw[wrapped] - 2**16) * (mapping.scale * factor) + shift
            readings.reject(readings.value == _DISCONNECTED_PROBE, Reason.ERROR_CODE)
        readings.reject((readings.value < lowest) | (readings.value > highest), Reason.IMPOSSIBLE)
    return readings


def _register_codes(raw: Floats) -> Flags:
    """Mark loggers' error codes, such as 32767.

    A power in watts can really be 32767, so a value within 10 % of a valid neighbour is kept.
    """
    found = np.isin(raw, _ERROR_CODES)
    places = np.flatnonzero(found)
    for beside in (np.maximum(places - 1, 0), np.minimum(places + 1, len(raw) - 1)):
        alike = np.abs(raw[beside] - raw[places]) < 0.1 * np.abs(raw[places])
        found[places[alike & ~np.isin(raw[beside], _ERROR_CODES)]] = False
    return found


def _numbers(
    cells: NDArray[Any], mapping: Mapping, is_flag: bool
) -> tuple[Floats, NDArray[np.int8]]:
    if cells.dtype.kind not in "fiub" or mapping.on:
        codes, distinct = pd.factorize(cells)
        parsed = [_parse_cell(cell, mapping, is_flag) for cell in distinct]
        values = np.array([value for value, _ in parsed], dtype=float)
        return values[codes], np.array([why for _, why in parsed], dtype=np.int8)[codes]
    raw = cells.astype(float, copy=False)
    reason = np.zeros(len(raw), dtype=np.int8)
    for mark in mapping.missing:
        reason[raw == _comparable(mark)] = Reason.MARKED_MISSING
    return raw, reason


def _parse_cell(cell: Any, mapping: Mapping, is_flag: bool) -> tuple[float, Reason]:
    value = _comparable(cell)
    if value in map(_comparable, mapping.missing):
        return 0.0, Reason.MARKED_MISSING
    if mapping.on and value not in _NO_STATE:
        return float(value in map(_comparable, mapping.on)), Reason.ACCEPTED
    if isinstance(value, float):
        return value, Reason.ACCEPTED
    if is_flag and value in _FLAG_WORDS:
        return _FLAG_WORDS[value], Reason.ACCEPTED
    return 0.0, Reason.UNREADABLE


def _comparable(cell: Any) -> float | str:
    """A number if the cell spells one, else its text without case or outer spaces."""
    try:
        number = float(cell)
    except (TypeError, ValueError):
        return column_key(str(cell))
    return "nan" if np.isnan(number) else number
