"""Stamps without an offset: which zone they are in, and what they are in UTC."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from heatlens.analysis.tracks import Flags, Stamps
from heatlens.ingest.files.dates import HOUR_NS, ZONE_NAMES, zone_offset_ns
from heatlens.ingest.files.kinds import words

QUARTER_NS = HOUR_NS // 4
_NOT_A_TIME = np.iinfo(np.int64).min
_STATED_OFFSET = re.compile(r"(?:UTC|GMT) ?[+-] ?\d\d?(?::?\d\d)?|[+-]\d\d:\d\d", re.IGNORECASE)
#: "(UTC+01:00) Amsterdam, Berlin" gives the winter offset of a zone that may have summer time.
_WINDOWS_ZONE = re.compile(r"\(((?:UTC|GMT)(?:[+-]\d\d:\d\d)?)\) (?!Coord)([A-Z][a-z][A-Za-z ,]+)")


def stated_zone(text: str, local: ZoneInfo) -> tzinfo | None:
    """The zone that a header names, as "Date Time, GMT+02:00" or "timestamps_UTC" do."""
    text = text.replace("−", "-")
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}", text):
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            continue
    winter = min(_seasons(local), key=lambda moment: moment.utcoffset() or timedelta())
    if match := _WINDOWS_ZONE.search(text):
        if zone_offset_ns(match[1]) == _offset_ns(winter):
            return local
        cities = {city.strip().replace(" ", "_") for city in match[2].split(",")}
        if known := [name for name in available_timezones() if name.split("/")[-1] in cities]:
            return ZoneInfo(min(known))
    if match := _STATED_OFFSET.search(text):
        return _fixed(zone_offset_ns(match[0]))
    names = ZONE_NAMES & {word.upper() for word in words(text) if len(word) > 2}
    if names & {"UTC", "GMT"} and len(names) == 1:
        return _fixed(0)
    offsets = {zone_offset_ns(name) for name in names}
    # People write "CET" for Central European clocks all year round.
    if winter.tzname() in names or _offset_ns(winter) in offsets:
        return local
    return _fixed(offsets.pop()) if len(offsets) == 1 else None


def abbreviation_offset_ns(text: str, local: ZoneInfo) -> int | None:
    """The offset of a stamp's own zone. What the local zone calls itself comes first."""
    own = {moment.tzname(): _offset_ns(moment) for moment in _seasons(local)}
    return own.get(text.upper(), zone_offset_ns(text))


def _seasons(zone: ZoneInfo) -> list[datetime]:
    return [datetime(2025, month, 15, tzinfo=zone) for month in (1, 7)]


def _offset_ns(moment: datetime) -> int:
    return (moment.utcoffset() or timedelta()) // timedelta(microseconds=1) * 1000


def _fixed(offset_ns: int | None) -> tzinfo | None:
    return None if offset_ns is None else timezone(timedelta(microseconds=offset_ns // 1000))


def local_to_utc(local_ns: Stamps, zone: tzinfo) -> tuple[Stamps, Stamps, Flags]:
    """The earlier and the later meaning of each stamp, and which stamps the clock skipped.

    The two meanings differ only in the repeated autumn hour.
    """
    # Clocks change on a quarter hour, so each quarter is looked up once.
    position, quarters = pd.factorize(local_ns // QUARTER_NS * QUARTER_NS)
    index = pd.DatetimeIndex(quarters.view("datetime64[ns]"))
    one, other = (
        index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        .to_numpy("datetime64[ns]")
        .view(np.int64)
        for summer in (True, False)
    )
    skipped = (one == _NOT_A_TIME)[position]
    if skipped.any():
        # An interval that ends as the clock jumps may be stamped 02:00 in place of 03:00.
        forward = index.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward")
        one = np.where(one == _NOT_A_TIME, forward.to_numpy("datetime64[ns]").view(np.int64), one)
        other = np.where(other == _NOT_A_TIME, one, other)
        jump = local_ns[skipped].min()
        if (local_ns[skipped] == jump).all() and jump % HOUR_NS == 0:
            skipped &= (local_ns == jump + HOUR_NS).any()
    within = local_ns - quarters[position]
    return (
        np.minimum(one, other)[position] + within,
        np.maximum(one, other)[position] + within,
        skipped,
    )


def second_pass(earlier: Stamps, rows_before: bool, rows_after: bool) -> tuple[Flags, bool]:
    """Which of one signal's rows in a repeated hour came second, and whether the file shows it.

    Rows are in the order of writing. `rows_before` and `rows_after` say whether the file has
    rows in the hour before and the hour after.
    """
    steps_back = np.concatenate([[0], np.cumsum(np.diff(earlier) < 0)])
    if 1 <= steps_back[-1] <= 3:  # three where an export was pasted in twice
        return steps_back % 2 == 1, bool(steps_back[-1] % 2)
    by_stamp = pd.Series(earlier).groupby(earlier)
    occurrence, copies = by_stamp.cumcount().to_numpy(), by_stamp.transform("size").to_numpy()
    if (copies > 1).mean() > 0.5:  # hourly rows, or rows sorted by their local stamp
        return (copies > 1) & (2 * occurrence >= copies), not steps_back[-1]
    return np.full(len(earlier), rows_after and not rows_before), rows_before != rows_after
