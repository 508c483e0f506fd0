"""Durations, time zones and local times as people write them."""

import re
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd
from pydantic import AfterValidator, BeforeValidator

from heatlens.errors import InputError, did_you_mean
from heatlens.text import msg

_SECONDS_PER = {
    "ms": 0.001, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60,
    "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400, "w": 604800, "week": 604800,
}  # fmt: skip
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST = timedelta(days=36_500)


def parse_duration(value: Any) -> timedelta:
    """A positive duration from text such as "30s", "15min", "1h" or "2 days"."""
    if isinstance(value, timedelta):
        return value
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?)\s*([a-z]+)", str(value).strip().lower())
    if match:
        unit_s = _SECONDS_PER.get(match[2]) or _SECONDS_PER.get(match[2].removesuffix("s"))
        if unit_s and 0 < float(match[1]) * unit_s <= _LONGEST.total_seconds():
            return timedelta(seconds=float(match[1]) * unit_s)
    raise InputError(f'{value!r} is not a duration. Write it like "30s", "15min", "1h" or "2d".')


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        remedy = did_you_mean(name, available_timezones()) or ' Write it like "Europe/Zagreb".'
        raise InputError(f'"{name}" is not a time zone.{remedy}') from None
    return name


def _as_datetime(value: Any) -> datetime:
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    else:
        text = str(value).strip()
        # A "+" in a URL's query arrives as a space.
        text = re.sub(r"(?<=\d)([T ][\d:.]{5,}) (\d\d:?\d\d)$", r"\1+\2", text)
        try:
            moment = datetime.fromisoformat(
                f"{text}-01" if re.fullmatch(r"\d{4}-\d\d", text) else text
            )
        except ValueError:
            raise InputError(
                msg(
                    '"{text}" is not a time. Write it like 2026-11-01 or 2026-11-01T06:30.',
                    text=str(value),
                )
            ) from None
    if not 1900 <= moment.year <= 2200:
        raise InputError(
            msg('"{text}" lies outside the years 1900 to 2200. Check the year.', text=str(value))
        )
    return moment


def to_utc(moment: datetime | date | str, timezone: str) -> pd.Timestamp:
    """A moment in UTC. Without an offset it is local; in the repeated hour, the first one."""
    parsed = _as_datetime(moment)
    if parsed.tzinfo is None:
        parsed = datetime.combine(parsed.date(), parsed.time(), ZoneInfo(timezone))
    return pd.Timestamp(parsed.astimezone(ZoneInfo("UTC"))).as_unit("ns")


def parse_range(
    start: datetime | date | str | None, end: datetime | date | str | None, timezone: str
) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    """A user's `from` and `to` in UTC. A bare date is its local midnight."""
    first = to_utc(start, timezone) if start else None
    last = to_utc(end, timezone) if end else None
    if first is not None and last is not None and first >= last:
        raise InputError(
            msg('"from" ({start}) must come before "to" ({end}).', start=str(start), end=str(end))
        )
    return first, last


def range_text(edges: tuple[pd.Timestamp, pd.Timestamp], timezone: str) -> str:
    return " to ".join(f"{edge.tz_convert(timezone):%Y-%m-%d %H:%M}" for edge in edges)


Duration = Annotated[timedelta, BeforeValidator(parse_duration)]
TimeZoneName = Annotated[str, AfterValidator(_known_zone)]
#: A TOML date or time, or its text. Without an offset it is the plant's local time: see `to_utc`.
LocalTime = Annotated[datetime, BeforeValidator(_as_datetime)]
