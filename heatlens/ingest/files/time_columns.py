"""Which columns hold a table's time, and their cells joined into one stamp."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from heatlens.errors import did_you_mean
from heatlens.ingest.files.dates import COMPACT, PERIOD, parse_clock, parse_stamp, zone_offset_ns
from heatlens.ingest.files.kinds import CellKind, is_epoch, is_time_name, words
from heatlens.ingest.files.layout import Batch, Group, Layout
from heatlens.ingest.files.numbers import parse_number
from heatlens.ingest.files.report import shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.yearless import lacks_year, with_stand_in_year
from heatlens.plant.glossary import column_key

_BEST_NAMES = ("_time", "time", "timestamp", "last_changed", "datetime")
_PARTS = (
    ("year", "yyyy", "yy", "jahr", "jaar", "godina"), ("month", "mm", "monat", "maand", "mjesec"),
    ("day", "dd", "tag", "dag", "dan"), ("hour", "hours", "hr", "hh", "stunde", "uur", "sat"),
    ("minute", "minutes", "min", "mm", "minuten", "minuut", "minuta"),
    ("second", "seconds", "sec", "ss", "sekunde", "sekunden", "seconde", "sekunda"),
)  # fmt: skip
_CLOCK_NAME = re.compile("time|zeit|uhrzeit|tijd|vrijeme|hhmm(ss)?")
_ZONE_NAME = re.compile(r"(utc.?)?offset|(time.?|zeit|tijd)?zone|tz")
#: When a row reached a server, which may be long after it was measured.
_HANDLED = re.compile("receiv|insert|import|export|upload|server|empfang|ontvang")
_DOTTED_CLOCK = r"^(\d\d?)\.([0-5]\d)\.([0-5]\d)$"


def find_time(layout: Layout, kinds: list[CellKind], request: Request) -> Group:
    keys, named = [column_key(name) for name in layout.names], request.settings.time_column
    if named and column_key(named) in keys:
        return _with_partners(keys.index(column_key(named)), layout, kinds)
    candidates = [c for c in range(len(keys)) if _can_be_time(c, layout, kinds[c])]
    parts = _part_columns(keys, kinds)
    if parts and "stamp" not in kinds:
        if len(parts) == 3 and "clock" in kinds:
            return Group((*parts, kinds.index("clock")), form="date parts")
        return Group(parts, form="parts")
    dated = [c for c in candidates if kinds[c] in ("stamp", "date")]
    # One setting serves all of a plant's files, so a file with one plain time may lack the name.
    if named and len(dated) != 1:
        remedy = did_you_mean(named, layout.names) or " Correct [file] time_column."
        raise request.report.error(f'has no column "{named}".{shorten(remedy, 120)}')
    if not candidates:
        listed = ", ".join(f'"{shorten(name, 30)}"' for name in layout.names[:8] if name)
        raise request.report.error(
            f"no column holds times that can be read{f' (columns: {listed})' if listed else ''}. "
            'Name it with time_column = "..." under [file], and write times like 2026-11-01 06:30.'
        )
    best = max(candidates, key=lambda column: _rank(column, layout, kinds))
    return _with_partners(best, layout, kinds)


def _all_match(pattern: str, cells: list[str]) -> bool:
    return bool(cells) and sum(bool(re.match(pattern, cell)) for cell in cells) > 0.9 * len(cells)


def _can_be_time(column: int, layout: Layout, kind: CellKind) -> bool:
    name, cells = layout.names[column], layout.cells(column)
    if re.fullmatch(layout.dialect.bookkeeping, column_key(name)):
        return False
    if kind != "number":
        return kind in ("stamp", "date", "clock")
    if words(name) in (["t"], ["dt"], ["start"]) and not runs_one_way(cells):
        return False
    return is_time_name(name) or (column == 0 and (not name or all(map(is_epoch, cells))))


def runs_one_way(cells: list[str]) -> bool:
    """Numbers that rise or fall from row to row, as times do and readings do not."""
    steps = np.diff([number[0] for cell in cells if (number := parse_number(cell))])
    return bool(min((steps > 0).sum(), (steps < 0).sum()) <= len(steps) / 20)


def _is_numeric_date(column: int, layout: Layout) -> bool:
    """20261101, or a spreadsheet's count of days."""
    cells = layout.cells(column)
    return is_time_name(layout.names[column]) and (
        _all_match(r"(?:19|20)\d\d[01]\d[0-3]\d$", cells) or _all_match(r"[3-6]\d{4}$", cells)
    )


def _rank(column: int, layout: Layout, kinds: list[CellKind]) -> tuple[int, ...]:
    cells, kind, name = layout.cells(column), kinds[column], layout.names[column]
    stamp = parse_stamp(cells[0]) if kind == "stamp" else None
    epoch = kind == "number" and is_epoch(cells[0]) and is_time_name(name)
    compact = kind == "number" and len(cells[0]) > 8 and _all_match(COMPACT, cells)
    dated = kind == "date" or (kind == "number" and _is_numeric_date(column, layout))
    whole = kind == "stamp" or epoch or compact or (dated and "clock" in kinds)
    return (
        2 if whole else dated,
        len(set(cells)) > 1 or dated,
        2 * len(cells) > len(layout.sample) or dated,
        not _HANDLED.search(column_key(name)),
        epoch or bool(stamp and stamp[1].zone) or "utc" in words(name),
        column_key(name) in _BEST_NAMES or (dated and is_time_name(name)),
        is_time_name(name),
        -column,
    )


def _with_partners(column: int, layout: Layout, kinds: list[CellKind]) -> Group:
    """A date takes the nearest time of day and the other way round, and both a zone."""

    def is_date(other: int) -> bool:
        if kinds[other] == "number":
            return _is_numeric_date(other, layout)
        stamps = (parse_stamp(cell) for cell in layout.cells(other))
        return kinds[other] in ("date", "stamp") and not any(s and s[1].ns for s in stamps)

    def is_clock(other: int) -> bool:
        dotted = _CLOCK_NAME.fullmatch(column_key(layout.names[other])) and _all_match(
            _DOTTED_CLOCK, layout.cells(other)
        )
        return kinds[other] == "clock" or bool(dotted)

    nearest = sorted(range(len(kinds)), key=lambda other: (abs(other - column), -other))
    day = next((other for other in nearest if is_date(other) and not is_clock(other)), None)
    clock = next(filter(is_clock, nearest), None)
    if kinds[column] == "stamp" and any(map(lacks_year, layout.cells(column)[:3])):
        return Group((column,), lacks_year=True)
    group = Group((column,))
    if day is not None and clock is not None and column in (day, clock):
        following = {cell.upper() for cell in layout.cells(clock + 1)}
        half = [clock + 1] if following and following <= {"AM", "PM"} else []
        group = Group((day, clock, *half), form="split")
    elif day is not None:
        numbered = (_numbered_clock(day, other, layout) for other in nearest if other != day)
        group = next((g for g in numbered if g and column in g.time), group)
    group = replace(group, is_period=_holds_periods(layout.cells(group.time[-1])))
    zones = [other for other in nearest if _is_zone(other, layout)][:1]
    stamp = parse_stamp(layout.cells(column)[0]) if kinds[column] == "stamp" else None
    takes_zone = group.form == "split" or (stamp and not stamp[1].zone)
    return replace(group, time=(*group.time, *zones)) if takes_zone else group


def _numbered_clock(day: int, column: int, layout: Layout) -> Group | None:
    """A time of day like 0.25, 6 or 0600 beside a date."""
    name, cells = column_key(layout.names[column]), layout.cells(column)
    group = Group((day, column), form="split")
    if name in _PARTS[3] and _all_match(r"([01]?\d|2[0-4])$", cells):
        after = column_key("".join(layout.names[column + 1 : column + 2]))
        if after in _PARTS[4] and _all_match(r"[0-5]?\d$", layout.cells(column + 1)):
            return Group((day, column, column + 1), form="clock parts")
        return replace(group, clock_unit="hour")
    if not _CLOCK_NAME.fullmatch(name):
        return None
    if _all_match(r"0([.,]\d+)?$|\d[.,]\d+[eE]-\d+$", cells):
        return replace(group, clock_unit="day")
    longest = max(map(len, cells), default=0)
    group = replace(group, clock_unit="hhmm" if longest <= 4 else "hhmmss")
    clocks = (parse_clock(_clock_text(cell, group.clock_unit) or "") for cell in cells)
    return group if longest > 2 and all(clocks) else None


def _is_zone(column: int, layout: Layout) -> bool:
    cells = layout.cells(column)
    named = _ZONE_NAME.fullmatch(column_key(layout.names[column]))
    return bool(named and cells) and all(
        zone_offset_ns(cell) is not None
        and (not parse_number(cell) or re.fullmatch(r"[+-]\d{4}", cell))
        for cell in cells
    )


def _holds_periods(cells: list[str]) -> bool:
    """In 10:00-10:15 the second time moves with the first. An offset, as in 10:00-05:00, stays."""
    found = [match for cell in cells if (match := re.search(PERIOD, cell))]
    if not found or len(found) < 0.9 * len(cells):
        return False
    if any(match[2] not in ("-", " -") or match[3] for match in found):
        return True
    pairs = [(parse_clock(match[1]), parse_clock(match[4])) for match in found]
    lengths = [(end.ns - start.ns) % (86_400 * 10**9) for start, end in pairs if start and end]
    steady = sum(length == lengths[0] for length in lengths) > 0.8 * len(found)
    return steady and len({match[4] for match in found}) > 1


def _part_columns(keys: list[str], kinds: list[CellKind]) -> tuple[int, ...]:
    found: list[int] = []
    for names in _PARTS:
        column = next((c for c, key in enumerate(keys) if key in names and c not in found), None)
        if len(found) > 3 and column != found[-1] + 1:  # "min" elsewhere is a minimum
            break
        if column is None or kinds[column] != "number":
            break
        found.append(column)
    return tuple(found) if len(found) >= 3 else ()


def time_text(batch: Batch, group: Group) -> pa.Array:
    """A group's time as one column. A period is given by its start."""
    parts = [batch.columns[column] for column in group.time]
    if group.lacks_year:
        return with_stand_in_year(parts[0])
    if len(parts) == 1 and not group.is_period:
        return parts[0]
    parts = [pc.ascii_trim_whitespace(part.cast(pa.string())) for part in parts]
    if group.form == "parts":
        padded = [pc.ascii_lpad(part, 2, "0") for part in parts] + ["00"] * (6 - len(parts))
        parts = [_joined(padded[:3], "-"), _joined(padded[3:], ":")]
    elif group.form == "date parts":
        parts = [_joined([pc.ascii_lpad(part, 2, "0") for part in parts[:3]], "-"), parts[3]]
    elif group.form == "clock parts":
        clock = _joined([parts[1], pc.ascii_lpad(parts[2], 2, "0")], ":")
        parts = [_each(parts[0], _date_text), clock]
    elif group.form == "split":
        parts[0] = _each(_filled_down(parts[0], batch.layout), _date_text)
        if group.clock_unit:
            parts[1] = _each(parts[1], lambda cell: _clock_text(cell, group.clock_unit))
        elif "." in batch.layout.cells(group.time[1])[0][:3]:
            parts[1] = pc.replace_substring_regex(parts[1], _DOTTED_CLOCK, r"\1:\2:\3")
    if group.is_period:
        parts = [pc.replace_substring_regex(part, PERIOD, r"\1") for part in parts]
    return _joined(parts, " ")


def _joined(parts: list[pa.Array], separator: str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, separator)


def _each(column: pa.Array, change: Callable[[str], str | None]) -> pa.Array:
    coded = column.dictionary_encode()
    return pa.array(map(change, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def _filled_down(dates: pa.Array, layout: Layout) -> pa.Array:
    """Only where most rows have no date is a blank one the date of the row above."""
    if layout.last_date is None and 2 * dates.null_count < len(dates):
        return dates
    above = pa.array([layout.last_date], pa.string())
    filled = pc.fill_null_forward(pa.concat_arrays([above, dates]))
    layout.last_date = filled[-1].as_py()
    return filled[1:]


def _date_text(cell: str) -> str:
    if re.fullmatch(r"[0-9]{5}", cell):
        return str(date(1899, 12, 30) + timedelta(days=int(cell)))
    cell = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", cell)
    return re.sub(r"[ T](00?|12):00(:00(\.0+)?)?( AM)?$", "", cell)


def _clock_text(cell: str, unit: str) -> str | None:
    if unit == "day":
        number = parse_number(cell.replace(",", "."))
        if number is None or not 0 <= number[0] <= 1:
            return None
        minutes, seconds = divmod(round(number[0] * 86_400), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    digits = {"hour": f"{cell}0000", "hhmm": f"{cell}00", "hhmmss": cell}[unit].zfill(6)
    return f"{digits[:-4]}:{digits[-4:-2]}:{digits[-2:]}"
