"""Bring a plant's stored rollups and events up to date.

Several processes may do this at once. If another commits the same month first, the analysis is
discarded and repeated.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.period import Event
from heatlens.analysis.pipeline import analyse_windows, fingerprint
from heatlens.analysis.rollups import KEYS
from heatlens.plant.model import Plant
from heatlens.site.history.gaps import review_losses
from heatlens.site.history.stale import clip_ranges, staleness
from heatlens.site.history.storage import HistoryStorage
from heatlens.store.blocks import nanoseconds
from heatlens.store.dirty_ranges import DirtyRange
from heatlens.store.months import months_between, next_month
from heatlens.store.parallel import in_threads
from heatlens.store.protocol import Span
from heatlens.store.rollup_index import Generations, IndexedMonth
from heatlens.store.rollup_rows import GENERATION

#: When at least this many quarter hours are replaced, their old rows are deleted at once.
_MANY_QUARTERS = 96
#: After smaller changes, a month's old rows are deleted once in this many revisions.
_REVISIONS_BETWEEN_TIDYING = 48
#: Tolerance for "unchanged": sums over a different window differ in their last digits.
_SAME = {"rtol": 1e-11, "atol": 1e-11}


@dataclass(frozen=True)
class MonthTask:
    start: pd.Timestamp
    ranges: list[Span]


@dataclass(frozen=True)
class Plan:
    """Tasks that can run in any order or at once, and the dirty ranges to clear after them all."""

    tasks: list[MonthTask]
    dirty: list[DirtyRange]


def refresh(
    site: HistoryStorage,
    plant: Plant,
    progress: Callable[[int, int], None] | None = None,
    threaded: bool = False,
) -> int:
    """Analyse every out-of-date range, and return the number of quarter hours that changed.

    `progress` is called with the months done and the months in all.
    """
    plan = plan_refresh(site, plant)
    work = partial(refresh_month, site, plant)
    # Run the first month alone: it loads modules and fluid tables, which two threads would both do.
    alone = 1 if threaded else len(plan.tasks)
    counts = chain(map(work, plan.tasks[:alone]), in_threads(work, plan.tasks[alone:]))
    changed = 0
    for done, count in enumerate(counts, 1):
        changed += count
        if progress:
            progress(done, len(plan.tasks))
    site.dirty_ranges.clear(plan.dirty)
    return changed


def plan_refresh(site: HistoryStorage, plant: Plant, everything: bool = False) -> Plan:
    dirty, statuses = site.dirty_ranges.of(plant.id), site.rollup_index.overview(plant.id)
    review_losses(site, plant.id, dirty)
    if everything:
        statuses = [status._replace(fingerprint="") for status in statuses]
    stale = staleness(plant, site.source(plant), dirty, statuses)
    months = sorted({month for span in stale.ranges for month in months_between(*span)})
    site.rollup_index.enter(plant.id, stale.whole_months, fingerprint="")
    site.rollup_index.enter(plant.id, months, fingerprint(plant))
    return Plan([MonthTask(m, clip_ranges(stale.ranges, m, next_month(m))) for m in months], dirty)


def refresh_month(site: HistoryStorage, plant: Plant, task: MonthTask) -> int:
    """Analyse a month's out-of-date ranges. Returns how many quarter hours changed."""
    changed, pending = 0, list(task.ranges)
    while pending:
        (month,) = site.rollup_index.months(plant.id, task.start, next_month(task.start))
        if month.frozen:
            break
        if month.fingerprint != fingerprint(plant):
            pending = [(month.start, month.end)]
        count = _rewrite(site, plant, month, *pending[0])
        if count is not None:
            changed += count
            del pending[0]
    return changed


def analyse_stored(
    site: HistoryStorage, plant: Plant, start: pd.Timestamp, end: pd.Timestamp
) -> tuple[pd.DataFrame, list[Event]]:
    """Compute rollups and events from the stored samples, a window at a time to bound memory."""
    source = site.source(plant)
    return analyse_windows(plant, source, source.windows(start, end))


def visible_rows(stored: pd.DataFrame, month: IndexedMonth) -> pd.DataFrame:
    """Keep the rows of each quarter hour's current generation, and drop the generation column."""
    return month.current_rows(stored).drop(columns=GENERATION)


def _rewrite(
    site: HistoryStorage, plant: Plant, month: IndexedMonth, start: pd.Timestamp, end: pd.Timestamp
) -> int | None:
    """Analyse a range and store the rollups and events that changed.

    Returns the number of changed quarter hours, or None if another analysis committed first.
    """
    rollups, events = analyse_stored(site, plant, start, end)
    stored = site.store.read_rollups(plant.id, start, end)
    changed = _changed_quarters(month, visible_rows(stored, month), rollups, start, end)
    current = month.current.copy()
    if len(changed):
        seen = np.zeros_like(current)
        np.maximum.at(seen, month.positions(stored.index), stored[GENERATION].to_numpy())
        alike = len(changed) >= _MANY_QUARTERS
        current[changed] = site.rollup_index.reserve(month, changed, seen[changed], alike)
        positions = month.positions(rollups.index)
        numbered = pd.concat(
            [rollups, pd.Series(current[positions], rollups.index, name=GENERATION)], axis=1
        )
        site.store.write_rollups(plant.id, numbered[np.isin(positions, changed)])
        current[np.setdiff1d(changed, positions)] *= -1
    same_events = _same_events(site.rollup_index.events(plant.id, start, end), events)
    replaced_events = None if same_events else (start, end, events)
    if not site.rollup_index.commit(month, fingerprint(plant), current, replaced_events):
        return None
    if len(changed):
        _tidy(site, month, current, changed)
    return len(changed)


def _tidy(
    site: HistoryStorage, month: IndexedMonth, current: Generations, changed: NDArray[np.int64]
) -> None:
    replaced = np.count_nonzero(month.current[changed])
    emptied = (current[changed] < 0).any()
    is_due = (month.revision + 1) % _REVISIONS_BETWEEN_TIDYING == 0
    if replaced >= _MANY_QUARTERS or emptied or is_due:
        site.store.discard_rollups(month.plant_id, pd.Series(current, month.quarters))


def _changed_quarters(
    month: IndexedMonth,
    old: pd.DataFrame,
    new: pd.DataFrame,
    start: pd.Timestamp,
    end: pd.Timestamp,
) -> NDArray[np.int64]:
    """Return the positions in the month of the quarter hours whose rollups differ."""
    size = len(month.current)
    old_positions, new_positions = month.positions(old.index), month.positions(new.index)
    new_counts = np.bincount(new_positions, minlength=size)
    differs = np.bincount(old_positions, minlength=size) != new_counts
    inside = slice(month.position(start), month.position(end))
    differs[inside] |= (month.current[inside] > 0) != (new_counts[inside] > 0)
    old, new = old[~differs[old_positions]], new[~differs[new_positions]]
    if len(new):
        names = old.columns.union(new.columns, sort=False).drop(list(KEYS))
        (old_keys, old_sums), (new_keys, new_sums) = _in_order(old, names), _in_order(new, names)
        same = np.isclose(old_sums, new_sums, _SAME["rtol"], _SAME["atol"], equal_nan=True)
        same_row = same.all(axis=1) & (old_keys == new_keys).all(axis=1)
        differs[np.sort(month.positions(new.index))[~same_row]] = True
    return np.flatnonzero(differs)


def _in_order(rows: pd.DataFrame, names: pd.Index) -> tuple[NDArray[np.str_], NDArray[np.float64]]:
    keys = np.column_stack([rows[key].to_numpy().astype(str) for key in KEYS])
    order = np.lexsort((*keys.T, nanoseconds(rows.index)))
    return keys[order], rows.reindex(columns=names).to_numpy(dtype=float)[order]


def _same_events(old: Sequence[Event], new: Sequence[Event]) -> bool:
    in_order = sorted(new, key=lambda event: (event.start, event.kind))
    return len(old) == len(new) and all(map(_same_event, old, in_order))


def _same_event(old: Event, new: Event) -> bool:
    if (old.kind, old.start, old.end, *old.values) != (new.kind, new.start, new.end, *new.values):
        return False
    return all(
        np.isclose(was, now, _SAME["rtol"], _SAME["atol"], equal_nan=True)
        if isinstance(was, float) and isinstance(now, float)
        else was == now
        for was, now in zip(old.values.values(), new.values.values(), strict=True)
    )
