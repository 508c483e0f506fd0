"""Read a period from stored rollups, and analyse the raw samples of any out-of-date part."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from heatlens.analysis.period import Event, Period
from heatlens.analysis.pipeline import fingerprint
from heatlens.analysis.rollups import KEYS, QUARTER, empty_rollups
from heatlens.plant.model import Plant
from heatlens.site.history.gaps import lost_spans
from heatlens.site.history.refresh import analyse_stored, visible_rows
from heatlens.site.history.stale import clip_ranges, join_ranges, ranges_outside, staleness
from heatlens.site.history.storage import HistoryStorage
from heatlens.store.blocks import nanoseconds, utc_time
from heatlens.store.dirty_ranges import DirtyRange
from heatlens.store.protocol import Span
from heatlens.store.rollup_index import IndexedMonth, MonthStatus

#: A read of at least this much of a month loads the whole month and caches it.
_WORTH_KEEPING = pd.Timedelta(days=3)


def revision_of(plant: Plant, dirty: Sequence[DirtyRange], statuses: Sequence[MonthStatus]) -> str:
    stored = sum(status.revision for status in statuses)
    return f"{fingerprint(plant)}-{stored}-{len(dirty)}-{sum(one.id for one in dirty)}"


def read_period(
    site: HistoryStorage,
    plant: Plant,
    start: pd.Timestamp,
    end: pd.Timestamp,
    columns: Sequence[str] | None = None,
) -> Period:
    lost = lost_spans(site, plant.id, start, end)
    # Read the dirty ranges before the index. If a refresh finishes in between, a range is then
    # analysed needlessly, but never missed.
    dirty = site.dirty_ranges.of(plant.id)
    statuses = site.rollup_index.overview(plant.id)
    stale = clip_ranges(staleness(plant, site.source(plant), dirty, statuses).ranges, start, end)
    months = site.rollup_index.months(plant.id, start, end)
    events = site.rollup_index.events(plant.id, start, end)
    stored = [_stored_rows(site, month, start, end) for month in months]
    for month, rows in zip(months, stored, strict=True):
        stale += clip_ranges(_unusable(plant, month, rows, start, end), start, end)
    # A frozen month has no raw samples to analyse again, so its stored rollups are used.
    frozen = [(month.start, month.end) for month in months if month.frozen]
    stale = ranges_outside(join_ranges((a.value, b.value) for a, b in stale), frozen)

    parts = [_without(_narrowed(rows, columns), stale) for rows in stored]
    events = [event for event in events if not any(a <= event.start < b for a, b in stale)]
    for span in stale:
        rollups, found = _analysed(site, plant, span, revision_of(plant, dirty, statuses))
        parts.append(_narrowed(rollups, columns))
        events += found
    events.sort(key=lambda event: event.start)
    if lost != lost_spans(site, plant.id, start, end):  # this very read has met damage
        return read_period(site, plant, start, end, columns)
    return Period(plant, start, end, _joined(parts), events, lost=lost)


def _stored_rows(
    site: HistoryStorage, month: IndexedMonth, start: pd.Timestamp, end: pd.Timestamp
) -> pd.DataFrame:
    """Return the current rollups of each quarter hour of the month that the range touches."""
    start, end = max(start.floor(QUARTER), month.start), min(end, month.end)
    if not (month.current > 0).any():
        return empty_rollups()
    key = (month.plant_id, month.start.value)
    if kept := site.cache.get(key, month.revision):
        rows = kept[0]
    elif end - start < _WORTH_KEEPING:
        return visible_rows(site.store.read_rollups(month.plant_id, start, end), month)
    else:
        rows = visible_rows(site.store.read_rollups(month.plant_id, month.start, month.end), month)
        site.cache.put(key, month.revision, (rows, []), _size_bytes(rows))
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
    site: HistoryStorage, plant: Plant, span: Span, revision: str
) -> tuple[pd.DataFrame, list[Event]]:
    result = site.cache.get(plant.id, revision, span)
    if result is None:
        result = analyse_stored(site, plant, *span)
        site.cache.put(plant.id, revision, result, _size_bytes(result[0]), span)
    return result


def _without(rows: pd.DataFrame, ranges: Sequence[Span]) -> pd.DataFrame:
    times_ns = nanoseconds(rows.index)
    kept = np.ones(len(rows), dtype=bool)
    for start, end in ranges:
        kept[slice(*times_ns.searchsorted([start.floor(QUARTER).value, end.value]))] = False
    return rows if kept.all() else rows[kept]


def _narrowed(rows: pd.DataFrame, columns: Sequence[str] | None) -> pd.DataFrame:
    if columns is None:
        return rows
    return rows[[name for name in dict.fromkeys((*KEYS, *columns)) if name in rows.columns]]


def _joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate rollups in time order. Sorting the parts first avoids sorting every row."""
    filled = sorted((part for part in parts if len(part)), key=lambda part: part.index[0])
    if len(filled) == 1:
        # A copy that shares the cached values until someone writes to it.
        rows = filled[0].copy(deep=False)
    else:
        rows = pd.concat(filled) if filled else empty_rollups()
    return rows if rows.index.is_monotonic_increasing else rows.sort_index(kind="stable")


def _size_bytes(rows: pd.DataFrame) -> int:
    """Estimate a frame's memory, including pandas' fixed overhead."""
    return 8 * rows.size + 200 * len(rows.columns) + 20_000
