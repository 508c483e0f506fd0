"""What each column of a table is for: the time, a signal's name, or its values."""

import re
from dataclasses import replace

from heatlens.ingest.files.kinds import CellKind, column_kind, is_time_name, words
from heatlens.ingest.files.layout import Group, Layout
from heatlens.ingest.files.opening import check_width
from heatlens.ingest.files.report import shorten
from heatlens.ingest.files.request import Request
from heatlens.ingest.files.time_columns import find_time, runs_one_way
from heatlens.plant.glossary import column_key

#: Columns that name the signal of a row, the most telling first.
_KEY_NAMES = (
    "series_id", "entity_id", "statistic_id", "entity", "_field", "series", "topic", "tagname",
    "tag_name", "varname", "signal", "signal_name", "datapoint", "datenpunkt", "variable",
    "parameter", "metric", "field", "sensor", "sensor_id", "sensor_name", "senzor", "channel",
    "channel_name", "kanal", "kanaal", "point", "point_name", "item", "feed", "key", "tag", "tags",
    "name", "naam", "naziv", "_measurement", "measurement", "device", "device_id", "meter",
    "meter_id",
)  # fmt: skip
#: Beside a signal's name, these tell it from its namesakes.
_PLACE_NAMES = re.compile(
    "location|place|position|room|zone|circuit|site|plant|host|source|label|description|type|phase"
    "|ort|raum|anlage|bezeichnung|locatie|ruimte|lokacija"
)
#: A number under such a name may tell several meters in one table apart.
_SERIAL_NAMES = re.compile(r"serial|serien|identifi|ad+ress|\bid\b|(meter|zähler).?n(o|r|um)")
VALUE_NAMES = (
    "_value", "value", "state", "val", "varvalue", "reading", "payload", "wert", "messwert",
    "waarde", "värde", "vrijednost",
)  # fmt: skip
#: Beside a column of numbers, one of these holds the values that are text.
_STATE_NAMES = ("state", "text", "value_text", "value_string", "string_value", "val_string")
_UNIT_NAMES = (
    "unit",
    "units",
    "unit_of_measurement",
    "uom",
    "einheit",
    "eenheid",
    "enhet",
    "jedinica",
)
_QUALITY_NAMES = ("quality", "qualität", "kwaliteit", "kvaliteta", "status")
_REMARKS = (*_QUALITY_NAMES, "validity", "flag", "flags", "comment", "note", "notes")


def assign_roles(layout: Layout, request: Request) -> None:
    """Fill in the groups and keys of a layout from its names and its sample."""
    check_width(len(layout.names), request.report)
    kinds = [column_kind(layout.cells(column)[:40]) for column in range(len(layout.names))]
    keys = [column_key(name) for name in layout.names]
    group = find_time(layout, kinds, request)
    others = [
        column
        for column, kind in enumerate(kinds)
        if column not in group.time
        and kind not in ("stamp", "date", "clock")
        and (keys[column] or kind != "empty")
        and not re.fullmatch(layout.dialect.bookkeeping, keys[column])
    ]
    is_settled = request.settings.time_column or len(group.time) > 1
    layout.groups = ([] if is_settled else _own_time_groups(layout, kinds, others)) or [
        replace(group, values=_values(layout, kinds, group.time, others, request))
    ]


def _own_time_groups(layout: Layout, kinds: list[CellKind], others: list[int]) -> list[Group]:
    """Groups for a table that repeats time, value, time, value."""
    times = [
        column
        for column, name in enumerate(layout.names)
        if kinds[column] == "stamp"
        or (kinds[column] == "number" and is_time_name(name) and runs_one_way(layout.cells(column)))
    ]
    alike = {kinds[c] == "stamp" or tuple(words(layout.names[c])) for c in times}
    if len(times) < 2 or len(alike) > 1:
        return []
    groups = [
        Group((time,), tuple(column for column in others if time < column < end))
        for time, end in zip(times, [*times[1:], len(kinds)], strict=True)
    ]
    regular = len({len(group.values) for group in groups}) == 1 and groups[0].values
    return groups if regular and all(column >= times[0] for column in others) else []


def _values(
    layout: Layout,
    kinds: list[CellKind],
    time: tuple[int, ...],
    others: list[int],
    request: Request,
) -> tuple[int, ...]:
    """The value columns. For a long table, this also sets the layout's keys."""
    named = {column_key(layout.names[c]).replace(" ", "_"): c for c in others}
    value, unit, quality = (
        next((named[name] for name in names if name in named), None)
        for names in (VALUE_NAMES, _UNIT_NAMES, _QUALITY_NAMES)
    )
    if value is None and unit is not None and unit - 1 in others and kinds[unit - 1] != "text":
        value = unit - 1
    remarks = {named[name] for name in _REMARKS if name in named}
    keys = [
        named[name]
        for name in _KEY_NAMES
        if name in named and _names_signals(named[name], value is not None, layout, kinds, time)
    ]
    if keys and value is not None and _is_side_table((*keys, value), others, layout):
        layout.has_side_table = True
        request.report.note(
            f'the short list under "{shorten(layout.names[keys[0]])}" stands beside the table, '
            "and was not read."
        )
        return tuple(column for column in others if column not in (value, unit, *keys))
    state = next((named[n] for n in _STATE_NAMES if named.get(n, value) != value), None)
    remarks |= set() if state is None else {state}
    labels = [
        column
        for column in others
        if column not in (value, unit, *keys, *remarks)
        and (kinds[column] == "text" or (value is not None and column == named.get("id")))
    ]
    if "_value" in named:  # InfluxDB: every other column is a tag
        keys += [column for column in others if column not in (value, unit, *keys)]
    elif not keys:
        name = "" if value is None else column_key(layout.names[value])
        is_bare = name in VALUE_NAMES and name not in request.expected_keys
        only_label = is_bare and len(set(others) - remarks - {unit}) == 2
        keys = [
            column
            for column in labels
            if only_label
            or _holds_mapped_names(column, layout, request)
            or _separates_rows(column, layout, time)
        ][:1] or [
            column
            for column in others
            if _SERIAL_NAMES.search(column_key(layout.names[column]))
            and _separates_rows(column, layout, time)
        ][:1]
    else:
        keys += [
            column
            for column in labels
            if _PLACE_NAMES.fullmatch(column_key(layout.names[column]))
            or _separates_rows(column, layout, (*time, *keys))
        ]
    values = [column for column in others if column not in (unit, *keys)]
    if not keys or not values:
        return tuple(others)
    layout.keys, layout.unit_column = tuple(keys), unit
    if value is None and any(layout.names):
        return tuple(values)
    numeric = [c for c in values if kinds[c] == "number" and c not in remarks]
    kept = tuple(c for c in values if c == value or (c in numeric and not _is_id(c, layout)))
    layout.quality_column = quality if len(kept) == 1 and quality not in keys else None
    layout.state_column = state if kept[:1] == (value,) and state not in keys else None
    return kept or tuple(values)


def _is_side_table(columns: tuple[int, ...], others: list[int], layout: Layout) -> bool:
    """Names and values that end after a few rows, while other columns run on."""
    rows = len(layout.sample)
    ends_early = all(2 * len(layout.cells(column)) < rows for column in columns)
    return ends_early and any(2 * len(layout.cells(column)) > rows for column in others)


def _is_id(column: int, layout: Layout) -> bool:
    cells = set(layout.cells(column))
    if words(layout.names[column])[-1:] == ["id"]:
        return all(map(str.isdigit, cells))
    return len(cells) == 1 and bool(re.fullmatch(r"\d{12,}", cells.pop()))


def _holds_mapped_names(column: int, layout: Layout, request: Request) -> bool:
    headed = request.expected_keys.intersection(map(column_key, layout.names))
    return bool(request.expected_keys.intersection(map(column_key, layout.cells(column))) - headed)


def _names_signals(
    column: int, has_value: bool, layout: Layout, kinds: list[CellKind], time: tuple[int, ...]
) -> bool:
    """A column called "sensor" or "meter" may just as well hold that sensor's readings."""
    if kinds[column] != "number":
        return kinds[column] == "text"
    cells = layout.cells(column)
    is_numbered = has_value and all(map(str.isdigit, cells)) and 2 * len(set(cells)) <= len(cells)
    is_id = words(layout.names[column])[-1:] == ["id"]
    return is_id or is_numbered or _separates_rows(column, layout, time)


def _separates_rows(column: int, layout: Layout, time: tuple[int, ...]) -> bool:
    """Most stamps stand on several rows, which a few labels in this column tell apart."""
    rows = {tuple(row) for row in layout.sample if len(row) > max(column, *time)}
    stamps = {tuple(row[part] for part in time) for row in rows}
    labelled = {tuple(row[part] for part in (*time, column)) for row in rows}
    labels = {row[column] for row in rows}
    few = 2 * len(labels) <= len(rows) and not any(re.fullmatch(r"\d+\.\d+", x) for x in labels)
    return few and len(labelled) >= 1.5 * len(stamps) and len(labelled) >= 0.9 * len(rows)
