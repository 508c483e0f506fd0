"""The range of time that a page shows: from its address, or wherever the plant has data."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from heatlens.errors import InputError
from heatlens.plant.times import parse_range, to_utc
from heatlens.text import msg

Span = tuple[pd.Timestamp, pd.Timestamp]

DAY = pd.Timedelta(days=1)
#: Ranges that end now, or at the last sample where they would otherwise be empty.
PRESETS = {"6h": DAY / 4, "24h": DAY, "7d": 7 * DAY, "30d": 30 * DAY, "1y": 365 * DAY}
#: Calendar months, by how many months ago they began.
MONTHS = {"this-month": 0, "last-month": 1}
RANGE_KEYS = ("range", "from", "to")
#: After this long without a sample a plant is a record to study, no longer one to watch.
OLD_AFTER = 7 * DAY
_EARLIEST, _LATEST = pd.Timestamp("1971-01-01", tz="UTC"), pd.Timestamp("2199-01-01", tz="UTC")


@dataclass(frozen=True)
class TimeRange:
    start: pd.Timestamp
    end: pd.Timestamp
    preset: str | None = None

    @property
    def length(self) -> pd.Timedelta:
        return self.end - self.start


def page_range(
    query: Mapping[str, str], timezone: str, span: Span | None, now: pd.Timestamp, default: str
) -> TimeRange:
    first, last = span or (now - DAY, now)
    whole = TimeRange(first.floor("15min"), last.floor("15min") + pd.Timedelta("15min"), "all")
    start, end = parse_range(query.get("from"), query.get("to"), timezone)
    if start is not None or end is not None:
        return bounded_range(start, end, (whole.start, whole.end))

    preset = query.get("range") or default
    if "range" not in query and now - last > OLD_AFTER:
        preset = "all" if whole.length <= 31 * DAY else default
    if preset == "all":
        return whole
    if preset in MONTHS:
        month = _local_month(now, timezone) - MONTHS[preset]
        start, end = _month_edges(month, timezone)
        return TimeRange(start, min(end, now.floor("1min") + pd.Timedelta("1min")), preset)
    if preset not in PRESETS:
        known = ", ".join([*PRESETS, *MONTHS, "all"])
        raise InputError(
            msg('"{range}" is not a range. Use one of: {known}.', range=preset, known=known)
        )
    length = PRESETS[preset]
    end = whole.end if now - last > min(length / 2, OLD_AFTER) else now.ceil("1min")
    if length <= DAY:
        return TimeRange((end - length).floor("15min"), end, preset)
    last_day = (end - pd.Timedelta(1)).tz_convert(timezone).date()
    return TimeRange(to_utc(last_day - (length - DAY).to_pytimedelta(), timezone), end, preset)


def _local_month(time: pd.Timestamp, timezone: str) -> pd.Period:
    return time.tz_convert(timezone).tz_localize(None).to_period("M")


def _month_edges(month: pd.Period, timezone: str) -> Span:
    return to_utc(str(month), timezone), to_utc(str(month + 1), timezone)


def bounded_range(start: pd.Timestamp | None, end: pd.Timestamp | None, data: Span) -> TimeRange:
    """A range whose missing edges are those of the data."""
    if any(edge is not None and not _EARLIEST <= edge <= _LATEST for edge in (start, end)):
        raise InputError(msg("The range lies outside the years 1971 to 2198. Check the year."))
    if start is None:
        start = data[0] if end is None or data[0] < end else end - DAY
    if end is None:
        end = data[1] if data[1] > start else start + DAY
    return TimeRange(start, end)


def range_query(start: pd.Timestamp, end: pd.Timestamp, timezone: str) -> dict[str, str | None]:
    """The address's keys for a fixed range."""
    return {"range": None, "from": local_text(start, timezone), "to": local_text(end, timezone)}


def local_text(time: pd.Timestamp, timezone: str) -> str:
    """The shortest text that reads back as this second."""
    time = time.floor("1s")
    local = time.tz_convert(timezone)
    text = f"{local:%Y-%m-%dT%H:%M:%S}".removesuffix(":00").removesuffix("T00:00")
    return text if to_utc(text, timezone) == time else local.isoformat()


def moved(shown: TimeRange, timezone: str, start_by: float, end_by: float) -> Span:
    """Each edge moved by a share of the length, on the local clock so that days stay whole."""
    month = _local_month(shown.start, timezone)
    is_a_month = shown.preset in MONTHS or (shown.start, shown.end) == _month_edges(month, timezone)
    if is_a_month and start_by == end_by:
        return _month_edges(month + int(start_by), timezone)
    # In microseconds, which reach beyond the year 2262.
    start, end = (
        edge.tz_convert(timezone).tz_localize(None).as_unit("us")
        for edge in (shown.start, shown.end)
    )
    length = end - start if end > start else shown.length.as_unit("us")
    step = "1D" if length >= 3 * DAY else "15min" if length >= DAY / 12 else "1s"
    edges = ((start + start_by * length).floor(step), (end + end_by * length).ceil(step))
    earliest, latest = _EARLIEST.tz_localize(None) + DAY, _LATEST.tz_localize(None) - DAY
    first, last = (to_utc(min(max(edge, earliest), latest), timezone) for edge in edges)
    return first, last
