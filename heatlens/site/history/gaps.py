"""What a damaged file has left lacking in a plant's history, as that is filled in again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from heatlens.analysis.period import LostSpan
from heatlens.analysis.rollups import QUARTER
from heatlens.site.history.stale import clip_ranges, join_ranges, ranges_outside
from heatlens.site.history.storage import HistoryStorage
from heatlens.store.blocks import nanoseconds, utc_time
from heatlens.store.dirty_ranges import DirtyRange
from heatlens.store.losses import Loss
from heatlens.store.months import next_month
from heatlens.store.protocol import Span

#: Rows that lie this many usual steps apart have a gap between them.
_STEPS_IN_A_GAP = 2.5


def lost_spans(
    site: HistoryStorage, plant_id: str, start: pd.Timestamp, end: pd.Timestamp
) -> tuple[LostSpan, ...]:
    """The lost spans that touch a range. Rollups count only where no samples can renew them."""
    found = []
    for loss in site.losses.of(plant_id):
        spans = join_ranges((first_ns, last_ns + 1) for first_ns, last_ns in loss.gaps_ns)
        if loss.kind == "rollups":
            spans = ranges_outside(spans, ranges_outside(spans, frozen_spans(site, plant_id)))
        found += [LostSpan(*span, loss.file) for span in spans if clip_ranges([span], start, end)]
    return tuple(found)


def frozen_spans(site: HistoryStorage, plant_id: str) -> list[Span]:
    starts = (utc_time(s.start_ns) for s in site.rollup_index.overview(plant_id) if s.frozen)
    return [(start, next_month(start)) for start in starts]


def review_losses(site: HistoryStorage, plant_id: str, dirty: Sequence[DirtyRange]) -> None:
    """Narrow the losses into which samples have been written."""
    for loss in site.losses.of(plant_id) if dirty else ():
        touched = any(d.first_ns <= loss.last_ns and d.last_ns >= loss.first_ns for d in dirty)
        if touched and loss.kind == "samples" and (now := narrowed(site, loss)) != loss:
            site.losses.save(now)


def stored_times_ns(site: HistoryStorage, loss: Loss) -> "np.typing.NDArray[np.int64]":
    span = utc_time(loss.first_ns), utc_time(loss.last_ns + 1)
    return nanoseconds(site.store.read_samples(loss.plant_id, *span, []).index)


def narrowed(site: HistoryStorage, loss: Loss) -> Loss:
    """A loss of samples, with just the gaps that the store still has."""
    times_ns = stored_times_ns(site, loss)
    if not len(times_ns):
        return loss
    if len(times_ns) >= loss.rows > 0:
        return replace(loss, gaps_ns=())
    edges_ns = np.array([loss.first_ns - 1, *times_ns, loss.last_ns + 1])
    steps_ns = np.diff(edges_ns)
    if loss.rows:
        is_gap = steps_ns > _STEPS_IN_A_GAP * (loss.last_ns - loss.first_ns) / loss.rows
    else:
        usual_ns = np.median(steps_ns[1:-1]) if len(times_ns) > 2 else 0
        is_gap = steps_ns > max(QUARTER.value, _STEPS_IN_A_GAP * usual_ns)
    gaps_ns = tuple(
        (max(int(after) + 1, first_ns), min(int(before) - 1, last_ns))
        for after, before in zip(edges_ns[:-1][is_gap], edges_ns[1:][is_gap], strict=True)
        for first_ns, last_ns in loss.gaps_ns
        if after < last_ns and before > first_ns
    )
    # Rows may be lacking here and there, without a gap that stands out.
    return replace(loss, gaps_ns=gaps_ns) if gaps_ns or not loss.rows else loss
