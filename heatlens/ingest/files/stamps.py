"""A column of written stamps as dates and clock times, and the order of a date's parts."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from heatlens.analysis.tracks import Stamps
from heatlens.ingest.files.dates import (
    DAY_NS,
    HOUR_NS,
    ORDERS,
    SECOND_NS,
    Clock,
    Day,
    parse_clock,
    parse_day,
    parse_stamp,
)

# A day of one-second stamps fits, so a long file parses each time of day once.
_cached_clock = lru_cache(maxsize=90_000)(parse_clock)


_EVEN_STAMP = re.compile(r"(.{6,20}) \d\d:\d\d(:\d\d)?")


@dataclass
class WrittenStamps:
    """Each row's position among the distinct dates and zones. A date of None is unreadable."""

    days: list[Day | None]
    day_of_row: Stamps
    #: The time of day; negative where it is unreadable.
    clock_ns: Stamps
    #: As written; empty for none.
    zones: list[str]
    zone_of_row: Stamps


def text_bytes(column: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """A text column's bytes, and where each cell begins and the last one ends."""
    _, offsets, data = column.buffers()
    ends = np.frombuffer(offsets, np.int32)[column.offset : column.offset + len(column) + 1]
    return np.frombuffer(data or b"", np.uint8), ends


def _split_even(column: pa.Array) -> WrittenStamps | None:
    """Stamps of one length, as most loggers write them, are read as a matrix of bytes."""
    match = _EVEN_STAMP.fullmatch(column[0].as_py() or "")
    codes, offsets = text_bytes(column)
    if not match or not match[0].isascii() or (np.diff(offsets) != len(match[0])).any():
        return None
    rows, size = codes[offsets[0] : offsets[-1]].reshape(len(column), -1), len(match[1])
    seconds = np.zeros(len(rows), np.int64)
    for place, limit, unit_s in zip(
        range(size, rows.shape[1], 3), (24, 60, 60), (3600, 60, 1), strict=False
    ):
        tens, ones = (rows[:, place + step] - ord("0") for step in (1, 2))
        number = tens.astype(np.int64) * 10 + ones
        if (rows[:, place] != rows[0, place]).any() or ones.max() > 9 or number.max() >= limit:
            return None
        seconds += number * unit_s
    dates = np.ascontiguousarray(rows[:, :size]).view(f"S{size}")[:, 0]
    begins = np.concatenate([[True], dates[1:] != dates[:-1]])
    distinct, of_run = np.unique(dates[begins], return_inverse=True)
    days = [parse_day(day.decode(errors="replace")) for day in distinct]
    if not all(days):
        return None
    day_of_row = of_run[np.cumsum(begins) - 1]
    return WrittenStamps(days, day_of_row, seconds * SECOND_NS, [""], np.zeros_like(seconds))


def split_stamps(column: pa.Array) -> WrittenStamps:
    """Most stamps are a date, a space and a time, whose few distinct halves are parsed once."""
    if even := _split_even(column):
        return even
    text = pc.ascii_trim_whitespace(column.fill_null(""))
    if re.search(r"\dT\d", text[0].as_py()):
        text = pc.replace_substring(text, "T", " ", max_replacements=1)
    halves = pc.split_pattern(pc.binary_join_element_wise(text, "", " "), " ", max_splits=1)
    dates, times = (pc.list_element(halves, half).dictionary_encode() for half in (0, 1))
    days = [parse_day(day.rstrip(",")) for day in dates.dictionary.to_pylist()]
    clocks = [_cached_clock(t) if t else Clock(0) for t in times.dictionary.to_pylist()]
    day_of_row, clock_of_row = (part.indices.to_numpy().astype(np.int64) for part in (dates, times))
    known = np.array([day is not None for day in days])[day_of_row]
    known &= np.array([clock is not None for clock in clocks])[clock_of_row]
    rows = np.flatnonzero(~known)
    positions: dict[Day | None, int] = {}
    for row, cell in zip(rows, column.take(rows).to_pylist(), strict=True):
        day, clock = parse_stamp(cell or "") or (None, None)
        day_of_row[row] = positions.setdefault(day, len(days) + len(positions))
        clock_of_row[row] = len(clocks)
        clocks.append(clock)
    clock_ns = np.array([clock.ns if clock else -1 for clock in clocks], np.int64)
    zones: dict[str, int] = {}
    zone_of = np.array([zones.setdefault(c.zone if c else "", len(zones)) for c in clocks])
    return WrittenStamps(
        [*days, *positions], day_of_row, clock_ns[clock_of_row], list(zones), zone_of[clock_of_row]
    )


@dataclass
class OrderEvidence:
    """What a file's dates show about the order of day, month and year."""

    rows: Counter[Day] = field(default_factory=Counter)
    #: Pairs of dates on neighbouring rows that lie either side of midnight.
    midnights: set[tuple[Day, Day]] = field(default_factory=set)
    #: Pairs of different dates on neighbouring rows.
    steps: set[tuple[Day, Day]] = field(default_factory=set)

    def add(self, stamps: WrittenStamps) -> None:
        for position, count in enumerate(np.bincount(stamps.day_of_row)):
            if count and (day := stamps.days[position]) and len(day.orders) > 1:
                self.rows[day] += int(count)
        clock_ns = stamps.clock_ns
        for row in np.flatnonzero(np.diff(stamps.day_of_row)):
            one, other = (stamps.days[position] for position in stamps.day_of_row[row : row + 2])
            if one in self.rows and other in self.rows and one and other and one != other:
                self.steps.add((one, other))
                if abs(clock_ns[row] - clock_ns[row + 1]) >= 18 * HOUR_NS:
                    self.midnights.add((one, other))

    def misfits(self, order: str) -> int:
        return sum(count for day, count in self.rows.items() if day.start_ns(order) is None)

    @property
    def is_conclusive(self) -> bool:
        """Several dates, all of which fit one order and no other."""
        candidates = self.candidates()
        return len(candidates) == 1 and not self.misfits(candidates[0]) and len(self.rows) > 1

    def candidates(self) -> list[str]:
        """The orders that the dates leave open, without those that give the same dates."""
        fewest = min(map(self.misfits, ORDERS))
        orders = [order for order in ORDERS if self.misfits(order) == fewest]
        for pairs in (self.midnights, self.steps if "ymd" in orders else set()):
            running_on = [order for order in orders if pairs and _next_days(pairs, order)]
            if running_on and (pairs is self.midnights or "ymd" not in running_on):
                year_last = [order for order in orders if order != "ymd"]
                orders = running_on if pairs is self.midnights else year_last
            elif running_on and len(pairs) > 1:
                orders = running_on
        readings = {
            tuple(day.start_ns(order) for day in self.rows): order for order in orders[::-1]
        }
        return [order for order in orders if order in readings.values()]


def _next_days(pairs: set[tuple[Day, Day]], order: str) -> bool:
    """Whether most pairs are one day apart, and not a month or a year."""
    starts = [(one.start_ns(order) or 0, other.start_ns(order) or 0) for one, other in pairs]
    return 2 * sum(abs(one - other) == DAY_NS for one, other in starts) > len(pairs)
