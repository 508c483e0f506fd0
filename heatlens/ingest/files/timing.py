"""The time columns of a batch as nanoseconds since 1970."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from heatlens.analysis.tracks import Flags, Stamps
from heatlens.ingest.files.dates import COMPACT, DAY_NS, HOUR_NS, SECOND_NS
from heatlens.ingest.files.kinds import column_kind, words
from heatlens.ingest.files.layout import Batch, Group, Layout
from heatlens.ingest.files.numbers import Cells, parse_number
from heatlens.ingest.files.report import shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.stamps import WrittenStamps, split_stamps
from heatlens.ingest.files.time_columns import time_text
from heatlens.ingest.files.yearless import Years
from heatlens.ingest.files.zones import abbreviation_offset_ns, stated_zone
from heatlens.plant.times import to_utc

LABVIEW_EPOCH_NS = pd.Timestamp("1904-01-01").value
_EXCEL_EPOCH_NS = pd.Timestamp("1899-12-30").value
#: A logger whose clock was never set writes 1970.
_EARLIEST_NS, _LATEST_NS = pd.Timestamp("1971-01-01").value, pd.Timestamp("2100-01-01").value
_ELAPSED_UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], SECOND_NS),
    **dict.fromkeys(["ms", "millis", "milliseconds"], SECOND_NS // 1000),
    **dict.fromkeys(["min", "minutes"], 60 * SECOND_NS),
    **dict.fromkeys(["h", "hours"], HOUR_NS),
    **dict.fromkeys(["d", "days"], DAY_NS),
}
_BEGINS = frozenset(["start", "begin", "beginn", "from", "von", "van", "od", "početak"])


@dataclass
class Times:
    ns: Stamps
    readable: Flags
    #: The stamp has no offset, so `ns` is what the local clock showed.
    local: Flags


class TimeReader:
    """Reads one group's times. The first rows decide how."""

    def __init__(
        self,
        layout: Layout,
        group: Group,
        request: Request,
        plant_zone: str,
        date_order: Callable[[WrittenStamps], str | None],
        read_numbers: Callable[[Batch, int], Cells],
    ) -> None:
        self.group, self.report, self.start = group, request.report, request.settings.start
        self.date_order, self.read_numbers = date_order, read_numbers
        self.name = " ".join(filter(None, (layout.names[column] for column in group.time)))
        self.heading = " ".join([self.name, *(layout.units[column] for column in group.time)])
        self.own_zone = ZoneInfo(request.settings.timezone or plant_zone)
        stated = stated_zone(self.heading, self.own_zone)
        if stated is None and not request.settings.timezone:
            stated = stated_zone(layout.zone_remark, self.own_zone)
        self.zone = stated or self.own_zone
        self.zone_is_stated = stated is not None and stated is not self.own_zone
        self.sample = layout.cells(group.time[0])
        self.kind = column_kind(self.sample[:40]) if len(group.time) == 1 else "stamp"
        self._last_clock_ns, self._days_passed = -1, 0
        self._years = Years(self._first_year(), not layout.keys) if group.lacks_year else None
        self.report.stamps_begin |= group.is_period or not _BEGINS.isdisjoint(words(self.name))

    def read(self, batch: Batch) -> Times:
        column = time_text(batch, self.group)
        self._describe("periods, by their start" if self.group.is_period else "")
        if pa.types.is_timestamp(column.type):
            times = _from_timestamps(column)
        elif self.kind == "number":
            times = self._from_numbers(batch, column)
        elif self.kind == "clock":
            times = self._from_clocks(column)
        else:
            times = self._from_text(column)
        times.readable &= (times.ns >= _EARLIEST_NS) & (times.ns < _LATEST_NS)
        if self.kind != "number" and (row := _unmarked_afternoon(times)) is not None:
            raise self.report.error(
                "the time goes from 12 back to 1 o'clock, with no AM or PM, so morning and "
                "afternoon cannot be told apart. Export it with a 24-hour clock.",
                int(batch.lines[row]),
            )
        return times

    def _describe(self, how: str) -> None:
        source = f'"{shorten(self.name)}"' if self.name else "the first column"
        if how or "time" not in self.report.detected:
            self.report.detected["time"] = f"time from {source}{f' as {how}' if how else ''}"

    def _from_text(self, column: pa.Array) -> Times:
        for zone in (None, "UTC"):
            try:
                column[:1].cast(pa.timestamp("ns", zone))
                return _from_timestamps(column.cast(pa.timestamp("ns", zone)))
            except pa.ArrowInvalid:
                continue
        stamps = split_stamps(column)
        order = self.date_order(stamps)
        days = [day and day.start_ns(order) for day in stamps.days]
        offsets = [
            abbreviation_offset_ns(zone, self.own_zone) if zone else 0 for zone in stamps.zones
        ]
        day_ns = np.array([day or 0 for day in days], np.int64)[stamps.day_of_row]
        if self._years:
            day_ns = self._years.placed(day_ns)
        offset_ns = np.array([offset or 0 for offset in offsets], np.int64)[stamps.zone_of_row]
        readable = np.array([offset is not None for offset in offsets])[stamps.zone_of_row]
        readable &= (day_ns != 0) & (stamps.clock_ns >= 0)
        local = np.array([not zone for zone in stamps.zones])[stamps.zone_of_row]
        return Times(day_ns + stamps.clock_ns - offset_ns, readable, local)

    def _from_numbers(self, batch: Batch, column: pa.Array) -> Times:
        values = [number[0] for cell in self.sample if (number := parse_number(cell))]
        typical = median(values)
        steps = np.diff(np.unique(values))
        step = float(np.median(steps)) if len(steps) else 0.0
        unit = next((word for word in words(self.heading) if word in _ELAPSED_UNITS), "")
        if sum(bool(re.match(COMPACT, cell)) for cell in self.sample) > 0.9 * len(self.sample):
            text = pc.ascii_rpad(pc.ascii_trim_whitespace(column.cast(pa.string())), 17, "0")
            return self._from_text(
                pc.replace_substring_regex(text, COMPACT, r"\1-\2-\3 \4:\5:\6.\7")
            )
        counts_from_start = self.start is not None and typical < 1e9
        for name, unit_ns in (("s", SECOND_NS), ("ms", 10**6), ("µs", 1000), ("ns", 1)):
            if 3e17 <= typical * unit_ns < 4.1e18 and not counts_from_start:
                from_1904 = name == "s" and typical > 3e9
                self._describe(f"{name} since {1904 if from_1904 else 1970}")
                origin_ns = LABVIEW_EPOCH_NS if from_1904 else 0
                return self._count(batch, origin_ns, unit_ns, local=False)
        daily = step in (0, 1, 7, 30, 30.5, 31) and not (self.start or unit)
        if 29_000 < typical < 73_000 and (daily or 0 < step < (0.05 if self.start or unit else 1)):
            self._describe("Excel serial days")
            times = self._count(batch, _EXCEL_EPOCH_NS, DAY_NS, local=True)
            grain_ns = 10**6 if 0 < step * 86_400 < 0.8 else SECOND_NS
            times.ns = (times.ns + grain_ns // 2) // grain_ns * grain_ns
            return times
        start_ns = self._start_ns("elapsed time")
        self._describe(f"{unit or 's'} from the start")
        return self._count(batch, start_ns, _ELAPSED_UNITS[unit or "s"], local=False)

    def _count(self, batch: Batch, origin_ns: int, unit_ns: int, local: bool) -> Times:
        column = batch.columns[self.group.time[0]]
        numbers = self.read_numbers(batch, self.group.time[0]).numbers
        readable = np.abs(numbers) < 7e18 / unit_ns
        numbers = np.where(readable, numbers, 0)
        whole = np.floor(numbers)
        ns = whole.astype(np.int64) * unit_ns + np.round((numbers - whole) * unit_ns).astype(
            np.int64
        )
        if unit_ns == 1:  # a float cannot hold nanoseconds since 1970
            text = pc.ascii_trim_whitespace(column.cast(pa.string()))
            exact = pc.match_substring_regex(text, r"^[0-8]\d{18}$").fill_null(False)
            digits = pc.if_else(exact, text, "0").cast(pa.int64()).to_numpy()
            ns = np.where(digits > 0, digits, ns)
        else:
            ns = (ns + 500) // 1000 * 1000
        return Times(origin_ns + ns, readable, np.full(len(ns), local))

    def _from_clocks(self, column: pa.Array) -> Times:
        """Times with no date: elapsed if they start at zero, else the clock on the start's day."""
        start_ns = self._start_ns("times with no date")
        if not re.search("[1-9]", self.sample[0]) or {"elapsed", "relative"} & set(
            words(self.name)
        ):
            cells = pd.Series(column.cast(pa.string()).to_pylist(), dtype=object)
            parts = cells.str.extract(r"^\s*(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*$")
            hours, minutes, seconds = (
                parts[n].str.replace(",", ".").astype(float) for n in range(3)
            )
            total_s = (hours * 3600 + minutes * 60 + seconds.fillna(0)).to_numpy()
            readable, local = ~np.isnan(total_s), False
            ns = np.round(np.nan_to_num(total_s) * 1e6).astype(np.int64) * 1000
        else:
            stamps = split_stamps(
                pc.binary_join_element_wise("2000-01-01", column.cast(pa.string()), " ")
            )
            ns = stamps.clock_ns
            readable, local = (ns >= 0) & column.is_valid().to_numpy(zero_copy_only=False), True
            wall = pd.Timestamp(start_ns, tz="UTC").tz_convert(self.zone).tz_localize(None)
            start_ns = wall.normalize().value
        if readable.any():
            wraps = np.diff(ns[readable], prepend=self._last_clock_ns) < -12 * HOUR_NS
            days = self._days_passed + np.cumsum(wraps)
            self._last_clock_ns, self._days_passed = int(ns[readable][-1]), int(days[-1])
            ns[readable] += days * DAY_NS
        return Times(start_ns + ns, readable, np.full(len(ns), local))

    def _first_year(self) -> int:
        if self.start is None:
            doubt = f'the year is missing from dates such as "{shorten(self.sample[0])}"'
            raise self.report.undecided(doubt, "start", ["2026-11-01T06:30"])
        self._describe(f"dates from the year {self.start.year} on")
        return self.start.year

    def _start_ns(self, what: str) -> int:
        if self.start is None:
            doubt = (
                f'"{shorten(self.name or "the first column")}" holds {what}, such as '
                f"{shorten(self.sample[0])}, and the file does not say when it begins"
            )
            raise self.report.undecided(doubt, "start", ["2026-11-01T06:30"])
        return to_utc(self.start, self.own_zone.key).value


def _unmarked_afternoon(times: Times) -> int | None:
    """The first row at which a 12-hour clock without AM and PM starts again."""
    rows = np.flatnonzero(times.readable & times.local)
    ns = times.ns[rows]
    steps = np.diff(ns)
    wraps = np.flatnonzero((steps > -12 * HOUR_NS) & (steps <= -11 * HOUR_NS))
    if not len(wraps) or (steps < 0).mean() > 0.2:
        return None
    hours = ns % DAY_NS // HOUR_NS
    # A long table's next signal also steps back, but on one day no further than its first row.
    several_days = ns.max() - ns.min() > DAY_NS
    wraps = wraps[(hours[wraps] == 12) & (several_days | (ns[wraps + 1] < ns[0] - HOUR_NS))]
    return (
        int(rows[wraps[0] + 1]) if len(wraps) and hours.min() >= 1 and hours.max() <= 12 else None
    )


def _from_timestamps(column: pa.Array) -> Times:
    per_unit = {"s": SECOND_NS, "ms": 10**6, "us": 1000, "ns": 1}[column.type.unit]
    counts = column.cast(pa.int64()).fill_null(0).to_numpy()
    readable = (counts > 0) & (counts < _LATEST_NS // per_unit)
    ns = np.where(readable, counts, 0) * per_unit
    return Times(ns, readable, np.full(len(ns), column.type.tz is None))
