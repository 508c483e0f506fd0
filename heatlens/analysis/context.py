"""Find which samples to read around a time window, and which quarter hours new samples change.

A result near a window's edge depends on samples outside it: a counter's previous reading, the last
value of an on-change signal, the neighbours that expose an outlier.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.cells import Cells
from heatlens.analysis.cleaning.counters import LONGEST_GAP_NS
from heatlens.analysis.cleaning.mapped_columns import (
    MappedColumn,
    clean_counter,
    mapped_columns_of,
    raw_readings,
)
from heatlens.analysis.cleaning.outliers import (
    LONGEST_DROPOUT_NS,
    NEIGHBOURS,
    is_code,
    lasting_codes,
)
from heatlens.analysis.cleaning.source_uptime import holding_sources, rows_written_by
from heatlens.analysis.derive.spreading import LONGEST_SHAPED_NS
from heatlens.analysis.derive.threshold import relearns
from heatlens.analysis.rollups import QUARTER
from heatlens.analysis.source import Direction, SampleSource
from heatlens.analysis.tracks import Flags, Stamps
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples

#: The time read on each side of a window: two hours for a coarse counter's step, one for modes and
#: defrosts, and one for a frozen probe.
MARGIN = pd.Timedelta(hours=4)
_NEAREST = 2 * NEIGHBOURS
_MOST_NEAREST = 2**21
_EARLIEST, _LATEST = pd.Timestamp("1700-01-01", tz="UTC"), pd.Timestamp("2250-01-01", tz="UTC")
_INSTANT = pd.Timedelta(microseconds=1)


def read_context(
    plant: Plant, source: SampleSource, start: pd.Timestamp, end: pd.Timestamp, thorough: bool
) -> tuple[Cells, pd.Timestamp, pd.Timestamp]:
    """Read a window's samples, with all those outside it that can affect its results.

    Also returns the start and end of the range that was read in full. Beyond it only the nearest
    samples of each column are included. Unless `thorough`, the far end of a long dropout is not
    searched for.
    """
    edges, outside = [], []
    sides: tuple[tuple[pd.Timestamp, Direction], ...] = (
        ((start - MARGIN).floor(QUARTER), "before"),
        ((end + MARGIN).ceil(QUARTER), "after"),
    )
    for edge, direction in sides:
        near = _surroundings(plant, source, edge, direction, thorough)
        if (wider := _needed_in_full(plant, Cells(near), edge, direction)) != edge:
            edge, near = wider, _surroundings(plant, source, wider, direction, thorough)
        edges.append(edge)
        outside.append(near)
    return Cells(merge_samples([outside[0], source.read(*edges), outside[1]])), edges[0], edges[1]


def data_range(plant: Plant, source: SampleSource) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """Return the range that a plant's samples cover, or None if there are none.

    It includes the intervals that the first and last values of a per-interval counter stand for.
    """
    own_intervals = [
        mapped for mapped in mapped_columns_of(plant) if mapped.mapping.counter == "per-interval"
    ]
    columns = [mapped.column for mapped in own_intervals]
    first = source.nearest(_EARLIEST, "after", _NEAREST, columns)
    last = source.nearest(_LATEST, "before", _NEAREST, columns)
    if not len(first):
        return None
    start, end = first.index[0], last.index[-1] + _INSTANT
    for mapped in own_intervals:
        start = _furthest(start, "before", [clean_counter(plant, mapped, Cells(first))[1].edges_ns])
        end = _furthest(end, "after", [clean_counter(plant, mapped, Cells(last))[1].edges_ns])
    return start, end


def affected_range(
    plant: Plant, source: SampleSource, first: pd.Timestamp, last: pd.Timestamp
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the range to analyse again after the samples from `first` to `last` have changed."""
    earliest = source.nearest(first, "after", 1, plant.columns)
    inside = Cells(earliest[earliest.index <= last])
    changed = [
        mapped
        for mapped in mapped_columns_of(plant)
        if len(raw_readings(plant, mapped, inside).value)
    ]
    beyond = last + pd.Timedelta(1)
    start = _reach(plant, source, changed, first, "before")
    end = _reach(plant, source, changed, beyond, "after")
    for mapped in (mapped for mapped in changed if mapped.mapping.counter == "per-interval"):
        # An undeclared interval is inferred from the neighbouring values, so theirs may change too.
        earlier = source.nearest(first, "before", _NEAREST, [mapped.column]).index
        later = source.nearest(beyond, "after", _NEAREST, [mapped.column]).index
        outer = min([first, *earlier]), max([last, *later])
        inferred = pd.Timedelta(min(outer[1].value - outer[0].value, LONGEST_GAP_NS))
        length = 1.5 * mapped.mapping.interval if mapped.mapping.interval else inferred
        if mapped.mapping.stamp == "end":
            start = min(start, outer[0] - length)
        else:
            end = max(end, outer[1] + length)
    if relearns(plant, source, first) and (whole := data_range(plant, source)):
        start, end = min(start, whole[0]), max(end, whole[1])
    return (start - MARGIN).floor(QUARTER), (end + MARGIN).ceil(QUARTER)


def _reach(
    plant: Plant,
    source: SampleSource,
    changed: list[MappedColumn],
    edge: pd.Timestamp,
    way: Direction,
) -> pd.Timestamp:
    """Return the furthest time beyond `edge` whose results depend on the changed columns."""
    near = Cells(_surroundings(plant, source, edge, way, thorough=True))
    outwards = slice(None, None, -1 if way == "before" else 1)
    reached = _silences(plant, near, edge, way, include_longer=True)
    for mapped in changed:
        time_ns = raw_readings(plant, mapped, near).time_ns[outwards]
        if mapped.on_change and way == "after" and len(time_ns) < _NEAREST:
            reached.append(pd.DatetimeIndex(source.nearest(_LATEST, "before", 1, []).index).asi8)
        if not (mapped.on_change and mapped.channel.quantity == "flag" and way == "before"):
            reached.append(time_ns)
    return _furthest(edge, way, reached)


def _surroundings(
    plant: Plant, source: SampleSource, edge: pd.Timestamp, way: Direction, thorough: bool
) -> pd.DataFrame:
    """Read the nearest samples beyond an edge. If `thorough`, read on past a run of bad ones."""
    parts = [source.nearest(edge, way, _NEAREST, None if holding_sources(plant) else plant.columns)]
    if not thorough or not len(parts[0]):
        return parts[0]
    nearest = Cells(parts[0])
    for mapped in mapped_columns_of(plant):
        if not (mapped.is_counter or lasting_codes(mapped.name)):
            continue
        near, cells, count = parts[0], nearest, _NEAREST
        while count < _MOST_NEAREST and _ends_in_bad_run(plant, mapped, cells, count):
            count *= 16
            near = source.nearest(edge, way, count, [mapped.column])
            cells = Cells(near)
        if count > _NEAREST:
            parts.append(near[_ends_of_runs(plant, mapped, cells, way)])
    return merge_samples(parts)


def _suspects(plant: Plant, mapped: MappedColumn, near: Cells) -> tuple[Stamps, Flags, Flags]:
    """Return a column's times, which values look like a failure code, and which are rejected."""
    readings = raw_readings(plant, mapped, near)
    codes = lasting_codes(mapped.name) or (0.0,) * (mapped.mapping.counter == "total")
    return readings.time_ns, is_code(readings.value, codes) & readings.accepted, ~readings.accepted


def _ends_in_bad_run(plant: Plant, mapped: MappedColumn, near: Cells, count: int) -> bool:
    """Whether the `count` samples read so far hold too few good ones, so that more must be read."""
    time_ns, doubtful, rejected = _suspects(plant, mapped, near)
    if len(time_ns) < count or (~doubtful & ~rejected).sum() > NEIGHBOURS:
        return False
    if doubtful.any():
        return bool(np.ptp(time_ns[doubtful]) <= LONGEST_DROPOUT_NS)
    return mapped.is_counter


def _ends_of_runs(plant: Plant, mapped: MappedColumn, near: Cells, way: Direction) -> Flags:
    """Select the rows worth keeping: both ends of each suspect run, and the nearest good ones."""
    outwards = slice(None, None, -1 if way == "before" else 1)
    time_ns, doubtful, rejected = (array[outwards] for array in _suspects(plant, mapped, near))
    sound = ~doubtful & ~rejected
    at_an_end = np.diff(doubtful, prepend=False) | np.diff(doubtful, append=False)
    keep = (sound | (doubtful & at_an_end)) & (np.cumsum(sound) <= _NEAREST)
    return np.isin(near.time_ns, time_ns[keep])


def _needed_in_full(plant: Plant, near: Cells, edge: pd.Timestamp, way: Direction) -> pd.Timestamp:
    """Move an edge outwards to include every row that one of two rules needs.

    A counter's step across the edge is shaped by the power during all of that step. Whether a
    silence across the edge is an outage depends on how regularly the source wrote before it.
    """
    if not len(near):
        return edge
    reached = []
    if way == "before":
        silences = _silences(plant, near, edge, way, include_longer=False)
        long_ones = [stamps for stamps in silences if edge.value - stamps[0] > QUARTER.value]
        reached += [stamps - MARGIN.value for stamps in long_ones]
    for mapped in mapped_columns_of(plant):
        if mapped.channel.quantity == "energy":
            time_ns, doubtful, rejected = _suspects(plant, mapped, near)
            distance_ns = np.sort(np.abs(time_ns[~doubtful & ~rejected] - edge.value))[:2]
            distance_ns = distance_ns[
                (distance_ns > QUARTER.value) & (distance_ns <= LONGEST_SHAPED_NS)
            ]
            reached.append(edge.value + (distance_ns + 1) * (-1 if way == "before" else 1))
    furthest = _furthest(edge, way, reached)
    return furthest.floor(QUARTER) if way == "before" else furthest.ceil(QUARTER)


def _silences(
    plant: Plant, near: Cells, edge: pd.Timestamp, way: Direction, include_longer: bool
) -> list[Stamps]:
    """For each source of on-change signals, find its nearest row beyond the edge.

    A row counts only if a value can be held for that long. With `include_longer`, a time after the
    edge is moved on by the longest silence: whether a silence that starts there is an outage
    depends on the rows before it.
    """
    found = []
    for name, silence_ns in holding_sources(plant).items():
        written_ns = near.time_ns[rows_written_by(plant, near, name)]
        nearest_ns = written_ns[-1:] if way == "before" else written_ns[:1]
        if len(nearest_ns) and abs(nearest_ns[0] - edge.value) <= silence_ns:
            found.append(nearest_ns + (silence_ns if include_longer and way == "after" else 0))
    return found


def _furthest(edge: pd.Timestamp, way: Direction, stamps: Iterable[Stamps]) -> pd.Timestamp:
    every_ns = np.concatenate([[edge.value], *stamps])
    return pd.Timestamp(int(every_ns.min() if way == "before" else every_ns.max()), tz="UTC")
