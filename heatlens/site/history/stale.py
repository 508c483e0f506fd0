"""Find the ranges whose stored rollups are out of date, after new samples or a plant-file edit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from heatlens.analysis.pipeline import affected_range, fingerprint
from heatlens.analysis.recorded import is_long, spans_with_figures
from heatlens.analysis.rollups import QUARTER
from heatlens.plant.model import Plant
from heatlens.site.history.samples import StoredSamples
from heatlens.store.blocks import utc_time
from heatlens.store.dirty_ranges import DirtyRange
from heatlens.store.months import months_between, next_month
from heatlens.store.protocol import Span
from heatlens.store.rollup_index import MonthStatus

#: Dirty ranges closer than this are analysed together, since each analysis has a start-up cost.
_JOINED_WITHIN = pd.Timedelta(hours=6)


@dataclass(frozen=True)
class Staleness:
    #: Quarter-aligned and in order.
    ranges: list[Span]
    #: The months that must be analysed from end to end.
    whole_months: list[pd.Timestamp]


def staleness(
    plant: Plant,
    source: StoredSamples,
    dirty: Sequence[DirtyRange],
    statuses: Sequence[MonthStatus],
) -> Staleness:
    wanted = fingerprint(plant)
    open_months = [status for status in statuses if not status.frozen]
    whole = {utc_time(s.start_ns) for s in open_months if s.fingerprint != wanted}
    if (whole or not open_months) and (span := source.span()):
        # A changed plant file can give figures in months that are not in the index yet.
        entered = {utc_time(status.start_ns) for status in statuses}
        reached = _without_empty_years(plant, source, [affected_range(plant, source, *span)], [])
        whole |= {month for one in reached for month in months_between(*one)} - entered
    marked = join_ranges(((one.first_ns, one.last_ns) for one in dirty), _JOINED_WITHIN)
    ranges = [affected_range(plant, source, first, last) for first, last in marked]
    ranges = _without_empty_years(plant, source, ranges, statuses)
    ranges += [(month, next_month(month)) for month in whole]
    aligned = ((start.floor(QUARTER).value, end.ceil(QUARTER).value) for start, end in ranges)
    return Staleness(join_ranges(aligned), sorted(whole))


def _without_empty_years(
    plant: Plant, source: StoredSamples, ranges: list[Span], statuses: Sequence[MonthStatus]
) -> list[Span]:
    """Keep the parts of the ranges that can have rollups, or may still have old ones."""
    if not any(is_long(*one) for one in ranges):
        return ranges
    kept = spans_with_figures(plant, source.spans())
    starts = (utc_time(status.start_ns) for status in statuses)
    kept += [(start, next_month(start)) for start in starts]
    return [part for one in ranges for part in clip_ranges(kept, *one)]


def join_ranges(
    ranges_ns: Iterable[tuple[int, int]], within: pd.Timedelta | None = None
) -> list[Span]:
    reach_ns = within.value if within else 0
    joined: list[list[int]] = []
    for start_ns, end_ns in sorted(ranges_ns):
        if joined and start_ns <= joined[-1][1] + reach_ns:
            joined[-1][1] = max(joined[-1][1], end_ns)
        else:
            joined.append([start_ns, end_ns])
    return [(utc_time(start_ns), utc_time(end_ns)) for start_ns, end_ns in joined]


def ranges_outside(ranges: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    left = list(ranges)
    for hole_start, hole_end in holes:
        before = [(start, min(end, hole_start)) for start, end in left]
        after = [(max(start, hole_end), end) for start, end in left]
        left = sorted((start, end) for start, end in before + after if start < end)
    return left


def clip_ranges(ranges: Iterable[Span], start: pd.Timestamp, end: pd.Timestamp) -> list[Span]:
    clipped = ((max(first, start), min(last, end)) for first, last in ranges)
    return [(first, last) for first, last in clipped if first < last]
