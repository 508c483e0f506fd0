"""Clean every mapped column, and put the channels on one timeline as the start of a trace."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import groupby

import numpy as np

from heatlens.analysis.cleaning.cells import Cells, filled
from heatlens.analysis.cleaning.counters import Steps, without_carry_over
from heatlens.analysis.cleaning.mapped_columns import (
    MappedColumn,
    clean_counter,
    clean_signal,
    mapped_columns_of,
    nanoseconds,
)
from heatlens.analysis.cleaning.readings import Readings, Reason, clean_offset
from heatlens.analysis.cleaning.source_uptime import source_of, uptime_intervals
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Flags, Floats, Positions, Stamps, Track, following
from heatlens.plant.model import Plant

#: By counter channel: for each mapping in turn, the steps of each of its columns.
CounterSteps = dict[str, list[list[tuple[MappedColumn, Steps]]]]


@dataclass(frozen=True, eq=False)
class _Placed:
    """A mapped column's readings, with their positions on the timeline."""

    mapped: MappedColumn
    readings: Readings
    positions: Positions


def clean_channels(plant: Plant, samples: Cells, marks_ns: Stamps) -> tuple[Trace, CounterSteps]:
    """Return a trace of the cleaned signals, and the counters' steps.

    The timeline has a point at every sample, and at each of `marks_ns`.
    """
    mapped_columns = mapped_columns_of(plant)
    counters = {
        mapped: clean_counter(plant, mapped, samples)
        for mapped in mapped_columns
        if mapped.is_counter
    }
    stamps_ns = samples.time_ns
    trace = Trace(plant, _timeline(stamps_ns, marks_ns, mapped_columns, counters))
    row_positions = _positions(trace.time_ns, stamps_ns)
    uptimes: dict[tuple[str, int | None], Flags] = {}

    def place(mapped: MappedColumn) -> _Placed:
        readings = (
            counters[mapped][0] if mapped.is_counter else clean_signal(plant, mapped, samples)
        )
        if len(readings.time_ns) == len(stamps_ns):
            return _Placed(mapped, readings, row_positions)
        cells = samples.get(mapped.column)
        if cells is not None and (rows := filled(cells)).sum() == len(readings.time_ns):
            return _Placed(mapped, readings, row_positions[rows])
        return _Placed(mapped, readings, trace.time_ns.searchsorted(readings.time_ns))

    def alive(mapped: MappedColumn) -> Flags:
        gap = mapped.mapping.declared_gap
        key = (source_of(plant, mapped.column), nanoseconds(gap) if gap else None)
        if key not in uptimes:
            uptimes[key] = uptime_intervals(plant, samples, *key, trace.time_ns)
        return uptimes[key]

    steps: CounterSteps = {}
    for (key, _), columns in groupby(mapped_columns, key=lambda mapped: (mapped.key, mapped.span)):
        placed = [place(mapped) for mapped in columns]
        mapped = placed[0].mapped
        for column in placed:
            _count_rejections(trace, column)
        if mapped.is_counter:
            steps.setdefault(key, []).append(
                _added_up({p.mapped: counters[p.mapped][1] for p in placed})
            )
            _add_readings(trace, mapped, sum_of(_sampled(trace, column) for column in placed))
            continue
        tracks = [
            _held(trace, p, alive(p.mapped)) if mapped.on_change else _polled(trace, p)
            for p in placed
        ]
        _add_signal(trace, placed, tracks)
    return trace, steps


def _added_up(columns: dict[MappedColumn, Steps]) -> list[tuple[MappedColumn, Steps]]:
    """The steps of the columns that add up to one counter, with no energy in two of them."""
    return [
        (mapped, without_carry_over(own, [other for other in columns.values() if other is not own]))
        for mapped, own in columns.items()
    ]


def sum_of(arrays: Iterable[Floats]) -> Floats:
    return reduce(np.add, arrays)


def applies(trace: Trace, mapped: MappedColumn) -> Flags | None:
    """Mark the points at which a column's mapping is valid and not excluded. None means all."""
    first, stop = trace.time_ns.searchsorted(mapped.span)
    holes = [trace.time_ns.searchsorted(exclusion) for exclusion in mapped.exclusions]
    if (first, stop) == (0, len(trace)) and all(start == end for start, end in holes):
        return None
    inside = np.zeros(len(trace), dtype=bool)
    inside[first:stop] = True
    for start, end in holes:
        inside[start:end] = False
    return inside


def _timeline(
    stamps_ns: Stamps,
    marks_ns: Stamps,
    mapped_columns: tuple[MappedColumn, ...],
    counters: dict[MappedColumn, tuple[Readings, Steps]],
) -> Stamps:
    changes = np.array(
        [
            edge
            for mapped in mapped_columns
            for span in (mapped.span, *mapped.exclusions)
            for edge in span
        ],
        dtype=np.int64,
    )
    extras = [marks_ns, changes[(changes > marks_ns[0]) & (changes < marks_ns[-1])]]
    extras += [
        steps.edges_ns
        for mapped, (_, steps) in counters.items()
        if mapped.mapping.counter == "per-interval" or mapped.mapping.exchanges
    ]
    extra_ns = np.unique(np.concatenate(extras))
    if not len(stamps_ns):
        return extra_ns
    places = stamps_ns.searchsorted(extra_ns)
    new = stamps_ns[np.minimum(places, len(stamps_ns) - 1)] != extra_ns
    return np.insert(stamps_ns, places[new], extra_ns[new])


def _positions(time_ns: Stamps, stamps_ns: Stamps) -> Positions:
    first = int(time_ns.searchsorted(stamps_ns[0])) if len(stamps_ns) else 0
    if np.array_equal(time_ns[first : first + len(stamps_ns)], stamps_ns):
        return np.arange(first, first + len(stamps_ns))
    return time_ns.searchsorted(stamps_ns)


def _accepted(column: _Placed) -> tuple[Positions, Stamps, Floats]:
    readings, offset = column.readings, clean_offset(column.mapped.mapping, column.mapped.channel)
    keep = readings.accepted if readings.reason.any() else slice(None)
    values = readings.value[keep]
    return column.positions[keep], readings.time_ns[keep], values + offset if offset else values


def _sampled(trace: Trace, column: _Placed) -> Floats:
    positions, _, values = _accepted(column)
    sampled = np.full(len(trace), np.nan)
    sampled[positions] = values
    return sampled


def _polled(trace: Trace, column: _Placed) -> tuple[Floats, Track]:
    """Return a polled column's samples and its track, which bridges gaps up to `max_gap`.

    A number is interpolated linearly. A flag keeps its value until the next sample.
    """
    positions, time_ns, values = _accepted(column)
    sampled = np.full(len(trace), np.nan)
    sampled[positions] = values
    steps_ns = np.diff(time_ns)
    too_long = steps_ns > column.mapped.max_gap_ns
    between = np.flatnonzero(np.isnan(sampled))
    earlier = positions.searchsorted(between) - 1
    bridged = (earlier >= 0) & (earlier < len(steps_ns))
    bridged[bridged] = ~too_long[earlier[bridged]]
    between, earlier = between[bridged], earlier[bridged]

    at = sampled.copy() if len(between) else sampled
    if column.mapped.channel.quantity == "flag":
        at[between] = values[earlier]
        end = at.copy()
        end[positions[-1:]] = np.nan
    else:
        share = (trace.time_ns[between] - time_ns[earlier]) / steps_ns[earlier]
        at[between] = values[earlier] + share * (values[earlier + 1] - values[earlier])
        end = following(at)
    end[positions[:-1][too_long]] = np.nan
    return sampled, Track(at, end)


def _held(trace: Trace, column: _Placed, alive: Flags) -> tuple[Floats, Track]:
    """Return an on-change column's samples and its track, which holds each value until the next.

    The hold ends where the source stops reporting (`alive` is false), or at a rejected value other
    than a spike.
    """
    readings, offset = column.readings, clean_offset(column.mapped.mapping, column.mapped.channel)
    stands = readings.reason != Reason.SPIKE
    values = np.where(readings.accepted, readings.value + offset, np.nan)[stands]
    lengths = np.diff(column.positions[stands], prepend=0, append=len(trace))
    end = np.where(alive, np.repeat(np.append(np.nan, values), lengths), np.nan)
    sampled = _sampled(trace, column)
    at = np.where(np.isnan(sampled), end, sampled)
    last_signs = np.flatnonzero(alive[:-1] & ~alive[1:] & np.isnan(sampled[1:]))
    at[last_signs + 1] = end[last_signs]
    return sampled, Track(at, end)


def _add_signal(trace: Trace, placed: list[_Placed], columns: list[tuple[Floats, Track]]) -> None:
    mapped = placed[0].mapped
    sampled, track = columns[0]
    if len(columns) > 1:
        join = np.maximum if mapped.channel.quantity == "flag" else np.add
        track = Track(
            reduce(join, (track.at for _, track in columns)),
            reduce(join, (track.end for _, track in columns)),
        )
        any_sample = reduce(np.fmax, (sampled for sampled, _ in columns))
        sampled = np.where(np.isnan(any_sample), np.nan, track.at)
    if (inside := applies(trace, mapped)) is not None:
        track = track.where(inside)
    trace.signals[mapped.key] = track.otherwise(trace.signals.get(mapped.key))
    _add_readings(trace, mapped, sampled)


def _add_readings(trace: Trace, mapped: MappedColumn, sampled: Floats) -> None:
    if (inside := applies(trace, mapped)) is not None:
        sampled = np.where(inside, sampled, trace.readings.get(mapped.key, np.nan))
    trace.readings[mapped.key] = sampled


def _count_rejections(trace: Trace, column: _Placed) -> None:
    readings, (start_ns, end_ns) = column.readings, column.mapped.span
    rejected = np.flatnonzero(readings.reason)
    time_ns = readings.time_ns[rejected]
    rejected = rejected[(time_ns >= start_ns) & (time_ns < end_ns)]
    for reason in np.unique(readings.reason[rejected]):
        positions = column.positions[rejected[readings.reason[rejected] == reason]]
        trace.count(f"rejected:{Reason(reason).name.lower()}:{column.mapped.key}", positions)
