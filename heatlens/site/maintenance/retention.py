"""Deleting old raw samples, where `keep_raw` asks for it. Their rollups and events stay."""

from contextlib import suppress

import pandas as pd
from filelock import Timeout

from heatlens.analysis.context import read_context
from heatlens.analysis.pipeline import fingerprint
from heatlens.analysis.rollups import QUARTER
from heatlens.plant.model import Plant
from heatlens.site.history.journal import Journal
from heatlens.site.history.refresh import refresh
from heatlens.site.history.stale import clip_ranges, join_ranges, ranges_outside, staleness
from heatlens.site.site import Site
from heatlens.store.blocks import nanoseconds
from heatlens.store.months import month_of
from heatlens.store.protocol import EARLIEST, Span
from heatlens.store.rollup_index import IndexedMonth

#: A month keeps its samples this long after its figures last changed, so that there is time to
#: correct the plant file after importing old data.
GRACE = pd.Timedelta(days=7)
#: Samples just before the first kept month stay too: analysing that month again needs them.
_CONTEXT = pd.Timedelta(days=2)
_CONTEXT_SAMPLES = 16
#: How long to wait for the refresh lock. The service's analysis job often holds it just then.
_ROUTINE_REFRESH_S = 5


def expire_raw_samples(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    """Freeze the whole months that are old enough, and delete their samples."""
    keep = site.settings.store.keep_raw
    if keep is None:
        return
    with (
        suppress(Timeout),  # an import or a backup is running: next time
        site.refresh_lock(plant).acquire(timeout=_ROUTINE_REFRESH_S),
        site.lock("backup").acquire(blocking=False),
    ):
        site.refuse_unfinished(plant)
        refresh(site, plant)
        if frozen := _freeze(site, plant, month_of(now - keep), now):
            expired = join_ranges((month.start.value, month.end.value) for month in frozen)
            for span in ranges_outside(expired, _context_of(site, plant, frozen[-1].end)):
                if site.store.count_samples(plant.id, *span):
                    Journal(site.state, plant.id).forget(*span)
                    site.store.drop_samples(plant.id, *span)


def _freeze(
    site: Site, plant: Plant, horizon: pd.Timestamp, now: pd.Timestamp
) -> list[IndexedMonth]:
    """Freeze the months before `horizon`, oldest first, and return all that are frozen.

    Stops at the first month that is out of date or changed recently. Skips months without rollups.
    """
    months = site.rollup_index.months(plant.id, EARLIEST, horizon)
    dirty, statuses = site.dirty_ranges.of(plant.id), site.rollup_index.overview(plant.id)
    stale = staleness(plant, site.source(plant), dirty, statuses).ranges
    frozen = []
    for month in months:
        if not month.frozen:
            is_ready = (
                month.fingerprint == fingerprint(plant)
                and not clip_ranges(stale, month.start, month.end)
                and month.changed_s <= (now - GRACE).timestamp()
            )
            if is_ready and not (month.current > 0).any():
                continue
            if not (is_ready and site.rollup_index.freeze(month)):
                break
        frozen.append(month)
    return frozen


def _context_of(site: Site, plant: Plant, edge: pd.Timestamp) -> list[Span]:
    source = site.source(plant)
    needed, first, _ = read_context(plant, source, edge, edge + QUARTER, thorough=True)
    first = min(first, edge - _CONTEXT)
    # Keep earlier samples of every column, since an unmapped one may be mapped later.
    earlier = source.nearest(first, "before", _CONTEXT_SAMPLES)
    times_ns = [*needed.time_ns[needed.time_ns < first.value], *nanoseconds(earlier.index)]
    ranges_ns = [(time_ns, time_ns + 1) for time_ns in times_ns]
    return join_ranges([*ranges_ns, (first.value, edge.value)], within=4 * QUARTER)
