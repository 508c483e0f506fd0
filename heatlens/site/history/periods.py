"""Read a period from stored rollups, and analyse the raw samples of any out-of-date part."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from heatlens.analysis.period import Event, Period
from heatlens.analysis.pipeline import fingerprint
from heatlens.analysis.rollups import QUARTER, empty_rollups, join_rollups
from heatlens.plant.model import Plant
from heatlens.site.history.gaps import lost_spans
from heatlens.site.history.refresh import analyse_stored, visible_rows
from heatlens.site.history.stale import clip_ranges, join_ranges, ranges_outside, staleness
from heatlens.site.history.storage import HistoryStorage
from heatlens.store.blocks import nanoseconds, utc_time
from heatlens.store.dirty_ranges import DirtyRange
from heatlens.store.protocol import LATEST, Span
from heatlens.store.rollup_index import IndexedMonth, MonthStatus

#: A read of at least this much of a month loads the whole month and caches it.
_WORTH_KEEPING = pd.Timedelta(days=3)
#: A stale range up to this long is analysed whole, so that all reads that touch it share the work.
_SHARED = pd.Timedelta(days=1)


def revision_of(plant: Plant, dirty: Sequence[DirtyRange], statuses: Sequence[MonthStatus]) -> str:
    stored = sum(status.revision for status in statuses)
    return f"{fingerprint(plant)}-{stored}-{len(dirty)}-{sum(one.id for one in dirty)}"


def read_period(
    site: HistoryStorage,
    plant: Plant,
    start: pd.Timestamp,
    end: pd.Timestamp,
    columns: Sequence[str] | None = None,
    with_events: bool = True,
) -> Period:
    lost = lost_spans(site, plant.id, start, end)
    # Read the dirty ranges before the index. If a refresh finishes in between, a range is then
    # analysed needlessly, but never missed.
    dirty = site.dirty_ranges.of(plant.id)
    statuses = site.rollup_index.overview(plant.id)
    marked = _stale_ranges(site, plant, dirty, statuses)
    first, last = _uncut(site, plant, start, end)
    stale = clip_ranges(marked, first, last)
    months = site.rollup_index.months(plant.id, first, last)
    events = site.rollup_index.events(plant.id, first, last) if with_events else []
    stored = [_stored_rows(site, month, first, last) for month in months]
    for month, rows in zip(months, stored, strict=True):
        stale += clip_ranges(_unusable(plant, month, rows, first, last), first, last)
    # A frozen month has no raw samples to analyse again, so its stored rollups are used.
    frozen = [(month.start, month.end) for month in months if month.frozen]
    stale = ranges_outside(join_ranges((a.value, b.value) for a, b in stale), frozen)

    parts = [part for rows in stored for part in _without(rows, stale)]
    events = [event for event in events if not any(a <= event.start < b for a, b in stale)]
    for span in stale:
        rollups, found = _analysed(site, plant, span, marked, revision_of(plant, dirty, statuses))
        parts.append(rollups)
        events += found if with_events else []
    events.sort(key=lambda event: event.start)
    if lost != lost_spans(site, plant.id, start, end):  # this very read has met damage
        return read_period(site, plant, start, end, columns, with_events)
    return Period(plant, start, end, join_rollups(parts, columns), events, lost=lost)


def _stale_ranges(
    site: HistoryStorage, plant: Plant, dirty: Sequence[DirtyRange], statuses: Sequence[MonthStatus]
) -> list[Span]:
    """Finding them reads samples, and one page reads several periods."""
    state = hash((fingerprint(plant), *dirty, *statuses))
    if (ranges := site.stale_ranges.get(plant.id, state)) is None:
        ranges = staleness(plant, site.source(plant), dirty, statuses).ranges
        site.stale_ranges.put(plant.id, state, ranges, 1000 + 300 * len(ranges))
    return ranges


def _uncut(site: HistoryStorage, plant: Plant, start: pd.Timestamp, end: pd.Timestamp) -> Span:
    """Move edges after the last sample on to the quarter hour, so that stored rollups serve."""
    cuts = start.value % QUARTER.value or end.value % QUARTER.value
    # Such a counter's last value can stand for the time after its stamp.
    if not cuts or any(m.counter == "per-interval" for ms in plant.mappings.values() for m in ms):
        return start, end
    latest = site.source(plant).nearest(LATEST, "before", 1, []).index
    if not len(latest) or latest[-1] >= end:
        return start, end
    return start.ceil(QUARTER) if start > latest[-1] else start, end.ceil(QUARTER)


def _stored_rows(
    site: HistoryStorage, month: IndexedMonth, start: pd.Timestamp, end: pd.Timestamp
) -> pd.DataFrame:
    """Return the current rollups of each quarter hour of the month that the range touches."""
    start, end = max(start.floor(QUARTER), month.start), min(end, month.end)
    if start >= end or not (month.current > 0).any():
        return empty_rollups()
    key = (month.plant_id, month.start.value)
    if kept := site.cache.get(key, month.revision):
        rows = kept[0]
    elif end - start < _WORTH_KEEPING:
        return visible_rows(site.store.read_rollups(month.plant_id, start, end), month)
    else:
        rows = visible_rows(site.store.read_rollups(month.plant_id, month.start, month.end), month)
        site.cache.put(key, month.revision, (rows, []), _size_bytes(rows))
    return _within(rows, start, end)


def _within(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    first, last = nanoseconds(rows.index).searchsorted([start.value, end.value])
    return rows.iloc[first:last]


def _unusable(
    plant: Plant, month: IndexedMonth, rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[Span]:
    """Yield the spans of a month whose stored rollups cannot be used for this range.

    That is the whole month if the plant file has changed. Otherwise it is the quarter hours that an
    edge of the range cuts through, and those whose rows a concurrent rebuild has just deleted.
    """
    if month.fingerprint != fingerprint(plant):
        yield month.start, month.end
        return
    lacking = month.current > 0
    lacking[month.positions(rows.index)] = False
    for edge in (start, end):
        if edge.value % QUARTER.value and month.start < edge < month.end:
            lacking[month.position(edge)] = month.current[month.position(edge)] > 0
    steps = np.flatnonzero(np.diff(lacking, prepend=False, append=False))
    for first_ns, end_ns in (month.start.value + steps * QUARTER.value).reshape(-1, 2):
        yield utc_time(first_ns), utc_time(end_ns)


def _analysed(
    site: HistoryStorage, plant: Plant, span: Span, marked: Sequence[Span], revision: str
) -> tuple[pd.DataFrame, list[Event]]:
    (start, end), whole = span, span
    if not (start.value % QUARTER.value or end.value % QUARTER.value):
        around = (one for one in marked if one[0] <= start and end <= one[1] <= one[0] + _SHARED)
        whole = next(around, span)
    result = site.cache.get(plant.id, revision, whole)
    if result is None:
        result = analyse_stored(site, plant, *whole)
        site.cache.put(plant.id, revision, result, _size_bytes(result[0]), whole)
    if whole == span:
        return result
    return _within(result[0], *span), [event for event in result[1] if start <= event.start < end]


def _without(rows: pd.DataFrame, ranges: Sequence[Span]) -> Iterator[pd.DataFrame]:
    """The runs of rows between some ranges, which are in order."""
    times_ns, first = nanoseconds(rows.index), 0
    for start, end in ranges:
        stop, resume = times_ns.searchsorted([start.floor(QUARTER).value, end.value])
        if stop < resume:
            yield rows.iloc[first:stop]
            first = resume
    yield rows.iloc[first:] if first else rows


def _size_bytes(rows: pd.DataFrame) -> int:
    """Estimate a frame's memory, including pandas' fixed overhead."""
    return 8 * rows.size + 200 * len(rows.columns) + 20_000
