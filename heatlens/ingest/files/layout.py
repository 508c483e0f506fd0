"""What each column of a table is for: the time, a signal's name, or its values."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from heatlens.errors import did_you_mean
from heatlens.ingest.files.dates import parse_stamp
from heatlens.ingest.files.dialects import GENERAL, Dialect
from heatlens.ingest.files.kinds import CellKind, column_kind, is_epoch, is_time_name, words
from heatlens.ingest.files.opening import check_width
from heatlens.ingest.files.report import FileReport, shorten
from heatlens.plant.file_settings import FileSettings
from heatlens.plant.glossary import column_key

#: Columns that name the signal of a row, the most telling first.
KEY_NAMES = (
    "entity_id", "statistic_id", "entity", "_field", "series", "topic", "tagname", "tag_name",
    "signal", "datapoint", "datenpunkt", "variable", "parameter", "metric", "field", "sensor",
    "sensor_id", "sensor_name", "senzor", "channel", "kanal", "kanaal", "point", "item", "feed",
    "key", "tag", "tags", "name", "naam", "naziv", "_measurement", "measurement", "device",
    "device_id", "meter", "meter_id",
)  # fmt: skip
VALUE_NAMES = (
    "_value",
    "value",
    "state",
    "val",
    "reading",
    "wert",
    "messwert",
    "waarde",
    "vrijednost",
)
_UNIT_NAMES = ("unit", "units", "unit_of_measurement", "uom", "einheit", "eenheid", "jedinica")
_REMARKS = ("quality", "status", "flag", "flags", "comment", "note", "notes")
_BEST_TIME_NAMES = ("_time", "time", "timestamp", "last_changed", "datetime")
_PARTS = (
    ("year", "yyyy", "jahr", "jaar", "godina"), ("month", "monat", "maand", "mjesec"),
    ("day", "tag", "dag", "dan"), ("hour", "hr", "stunde", "uur", "sat"),
    ("minute", "min", "minuut", "minuta"), ("second", "sec", "sekunde", "seconde", "sekunda"),
)  # fmt: skip


@dataclass(frozen=True)
class Group:
    """Value columns, and the column or columns that hold their time."""

    time: tuple[int, ...]
    values: tuple[int, ...]
    #: The time is a year, a month, a day and so on, each in its own column.
    in_parts: bool = False


@dataclass(eq=False)
class Layout:
    names: list[str]
    units: list[str]
    #: The first rows of data.
    sample: list[list[str]]
    #: By column, its names in the header's other rows.
    other_names: dict[int, list[str]] = field(default_factory=dict)
    dialect: Dialect = GENERAL
    separator: str = ""
    #: Lines above the header that speak of a time zone.
    zone_remark: str = ""
    #: Its name, where several sheets of a workbook are read.
    sheet: str = ""
    groups: list[Group] = field(default_factory=list)
    #: In a long table, the columns that name a row's signal, and the one with its unit.
    keys: tuple[int, ...] = ()
    unit_column: int | None = None
    #: Set by whoever converts the batches, so that later ones are parsed with less work.
    unwanted: set[int] = field(default_factory=set)
    plain_numbers: set[int] = field(default_factory=set)
    decimal_mark: str = "."

    @property
    def needed(self) -> list[int]:
        used = {column for group in self.groups for column in (*group.time, *group.values)}
        used |= {*self.keys, *([] if self.unit_column is None else [self.unit_column])}
        return sorted(used - self.unwanted)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if column < len(row) and row[column]]


@dataclass
class Batch:
    """Some rows of a table. A column is text, numbers or timestamps; an empty cell is null."""

    layout: Layout
    columns: dict[int, pa.Array]
    lines: NDArray[np.int64]


def assign_roles(layout: Layout, settings: FileSettings, report: FileReport) -> Layout:
    """Fill in the groups and keys of a layout from its names and its sample."""
    check_width(len(layout.names), report)
    kinds = [column_kind(layout.cells(column)[:40]) for column in range(len(layout.names))]
    keys = [column_key(name) for name in layout.names]
    time, in_parts = _time_columns(layout, kinds, settings, report)
    others = [
        column
        for column, kind in enumerate(kinds)
        if column not in time
        and kind not in ("stamp", "date", "clock")
        and (keys[column] or kind != "empty")
        and not re.fullmatch(layout.dialect.bookkeeping, keys[column])
    ]
    own_times = [] if settings.time_column else _own_time_groups(layout, kinds, others)
    layout.groups = own_times or [Group(time, _values(layout, kinds, time, others), in_parts)]
    return layout


def _time_columns(
    layout: Layout, kinds: list[CellKind], settings: FileSettings, report: FileReport
) -> tuple[tuple[int, ...], bool]:
    keys = [column_key(name) for name in layout.names]
    if settings.time_column and column_key(settings.time_column) in keys:
        return _with_partners(keys.index(column_key(settings.time_column)), layout, kinds), False
    candidates = [c for c in range(len(keys)) if _can_be_time(c, layout, kinds[c])]
    parts = _part_columns(keys, kinds)
    if parts and "stamp" not in kinds:
        return parts, True
    dated = [c for c in candidates if kinds[c] in ("stamp", "date")]
    # One setting serves all of a plant's files, so a file with one plain time may lack the name.
    if settings.time_column and len(dated) != 1:
        remedy = did_you_mean(settings.time_column, layout.names) or " Correct [file] time_column."
        raise report.error(f'has no column "{settings.time_column}".{shorten(remedy, 120)}')
    if not candidates:
        listed = ", ".join(f'"{shorten(name, 30)}"' for name in layout.names[:8] if name)
        raise report.error(
            f"no column holds times that can be read{f' (columns: {listed})' if listed else ''}. "
            'Name it with time_column = "..." under [file], and write times like 2026-11-01 06:30.'
        )
    best = max(candidates, key=lambda column: _time_rank(column, layout, kinds))
    return _with_partners(best, layout, kinds), False


def _can_be_time(column: int, layout: Layout, kind: CellKind) -> bool:
    name = layout.names[column]
    if re.fullmatch(layout.dialect.bookkeeping, column_key(name)):
        return False
    if kind != "number":
        return kind in ("stamp", "date", "clock")
    unnamed_first = column == 0 and (not name or all(map(is_epoch, layout.cells(0))))
    return is_time_name(name) or unnamed_first


def _time_rank(column: int, layout: Layout, kinds: list[CellKind]) -> tuple[int, ...]:
    cells, kind, name = layout.cells(column), kinds[column], layout.names[column]
    stamp = parse_stamp(cells[0]) if kind == "stamp" else None
    epoch = kind == "number" and is_epoch(cells[0]) and is_time_name(name)
    whole = kind == "stamp" or epoch or (kind == "date" and "clock" in kinds)
    return (
        2 if whole else kind == "date",
        len(set(cells)) > 1 or kind == "date",
        2 * len(cells) > len(layout.sample),
        epoch or bool(stamp and stamp[1].zone) or "utc" in words(name),
        column_key(name) in _BEST_TIME_NAMES or (kind == "date" and is_time_name(name)),
        is_time_name(name),
        -column,
    )


def _with_partners(column: int, layout: Layout, kinds: list[CellKind]) -> tuple[int, ...]:
    """A date takes the nearest time of day, and the other way round."""

    def is_date(other: int) -> bool:
        stamps = (parse_stamp(cell) for cell in layout.cells(other))
        return kinds[other] in ("date", "stamp") and not any(s and s[1].ns for s in stamps)

    nearest = sorted(range(len(kinds)), key=lambda other: (abs(other - column), -other))
    date = next(filter(is_date, nearest), None)
    clock = next((other for other in nearest if kinds[other] == "clock"), None)
    if date is None or clock is None or column not in (date, clock):
        return (column,)
    following = {cell.upper() for cell in layout.cells(clock + 1)}
    return (date, clock, clock + 1) if following and following <= {"AM", "PM"} else (date, clock)


def _part_columns(keys: list[str], kinds: list[CellKind]) -> tuple[int, ...]:
    found = []
    for names in _PARTS:
        column = next((c for c, key in enumerate(keys) if key in names), None)
        if column is None or kinds[column] != "number":
            break
        found.append(column)
    return tuple(found) if len(found) >= 3 else ()


def _own_time_groups(layout: Layout, kinds: list[CellKind], others: list[int]) -> list[Group]:
    """Groups for a table that repeats time, value, time, value."""
    times = [
        column
        for column, name in enumerate(layout.names)
        if kinds[column] == "stamp" or (kinds[column] == "number" and is_time_name(name))
    ]
    if len(times) < 2 or len({kinds[column] for column in times}) > 1:
        return []
    groups = [
        Group((time,), tuple(column for column in others if time < column < end))
        for time, end in zip(times, [*times[1:], len(kinds)], strict=True)
    ]
    regular = len({len(group.values) for group in groups}) == 1 and groups[0].values
    return groups if regular and all(column >= times[0] for column in others) else []


def _values(
    layout: Layout, kinds: list[CellKind], time: tuple[int, ...], others: list[int]
) -> tuple[int, ...]:
    """The value columns. For a long table, this also sets the layout's keys."""
    named = {column_key(layout.names[c]).replace(" ", "_"): c for c in others}
    value = next((named[name] for name in VALUE_NAMES if name in named), None)
    unit = next((named[name] for name in _UNIT_NAMES if name in named), None)
    remarks = {named[name] for name in _REMARKS if name in named}
    keys = [
        named[name]
        for name in KEY_NAMES
        if name in named and _names_signals(named[name], name, layout, kinds, time)
    ]
    labels = [
        column
        for column in others
        if column not in (value, unit, *keys, *remarks)
        and (kinds[column] == "text" or (value is not None and column == named.get("id")))
    ]
    if "_value" in named:  # InfluxDB: every other column is a tag
        keys += [column for column in others if column not in (value, unit, *keys)]
    elif not keys:
        only_label = value is not None and len(set(others) - remarks - {unit}) == 2
        keys = [c for c in labels if only_label or _separates_rows(c, layout, time)][:1]
    else:
        keys += [column for column in labels if _separates_rows(column, layout, (*time, *keys))]
    values = [column for column in others if column not in (unit, *keys)]
    if not keys or not values:
        return tuple(others)
    layout.keys, layout.unit_column = tuple(keys), unit
    if value is not None:
        values = [c for c in values if c == value or (kinds[c] == "number" and c not in remarks)]
    return tuple(values)


def _names_signals(
    column: int, name: str, layout: Layout, kinds: list[CellKind], time: tuple[int, ...]
) -> bool:
    """A column called "sensor" or "meter" may just as well hold that sensor's readings."""
    if kinds[column] != "number":
        return kinds[column] == "text"
    return name.endswith("_id") or _separates_rows(column, layout, time)


def _separates_rows(column: int, layout: Layout, time: tuple[int, ...]) -> bool:
    """Most stamps stand on several rows, which a few labels in this column tell apart."""
    rows = {tuple(row) for row in layout.sample if len(row) > max(column, *time)}
    stamps = {tuple(row[part] for part in time) for row in rows}
    labelled = {tuple(row[part] for part in (*time, column)) for row in rows}
    labels = {row[column] for row in rows}
    few = 2 * len(labels) <= len(rows) and not any(
        "." in x and x[-1].isdigit() and x[0].isdigit() for x in labels
    )
    return few and len(labelled) >= 1.5 * len(stamps) and len(labelled) >= 0.9 * len(rows)
