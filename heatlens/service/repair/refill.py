"""Fill a loss from what is left of its file and from the backup. Stored values always win."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from heatlens.analysis.rollups import KEYS
from heatlens.plant.glossary import column_key
from heatlens.service.repair.saved import Saved
from heatlens.service.repair.since import files_to_import, saved_as, saved_samples
from heatlens.service.repair.survey import between
from heatlens.site.history.gaps import narrowed, stored_times_ns
from heatlens.site.history.stale import join_ranges
from heatlens.site.site import Site
from heatlens.store.blocks import nanoseconds, samples_of, utc_time
from heatlens.store.embedded.recovery import readable_blocks
from heatlens.store.losses import Loss
from heatlens.store.rollup_index import IndexedMonth
from heatlens.store.rollup_rows import GENERATION, rollups_of

_TICK = pd.Timedelta(1, "ns")
#: A month's analysis reads this far into its neighbours.
_CONTEXT = pd.Timedelta(days=2)


def refill(site: Site, loss: Loss, aside: Path, saved: Saved | None) -> tuple[Loss, list[str]]:
    """Return the loss as it is afterwards, and the lines that say what came back and what not."""
    said: list[str] = []
    if loss.kind == "samples":
        if loss.awaits_repair:
            own = (samples_of([block]) for block in readable_blocks(aside))
            if rows := add_lacking(site, loss.plant_id, own):
                said.append(f"Took {rows:,} rows from the parts that could still be read.")
        if saved:
            parts = (saved_samples(site, saved, loss.plant_id, *gap) for gap in loss.gaps_ns)
            if rows := add_lacking(site, loss.plant_id, chain.from_iterable(parts)):
                said.append(
                    f"Took {rows:,} rows of {loss.plant_id} from {saved}, as they were then."
                )
        loss = narrowed(site, loss)
        lacking = loss.rows - len(stored_times_ns(site, loss))
        what = f"{lacking:,} of its {loss.rows:,} rows: the samples" if loss.rows else "the samples"
    else:
        months = site.rollup_index.months(
            loss.plant_id, utc_time(loss.first_ns), utc_time(loss.last_ns + 1)
        )
        spans_ns = [s for m in months if m.frozen for s in _refill_month(site, m, aside, saved)]
        gaps_ns = tuple((start.value, end.value - 1) for start, end in join_ranges(spans_ns))
        loss, what = replace(loss, gaps_ns=gaps_ns), "the figures, whose samples have expired,"
    spans = " and ".join(between(site, loss.plant_id, *span_ns) for span_ns in loss.gaps_ns)
    if spans:
        said.append(f"LOST: {what} of {loss.plant_id} {spans}.")
    elif loss.kind == "rollups":
        said.append("Its rollups are made again.")
    else:
        span = between(site, loss.plant_id, loss.first_ns, loss.last_ns)
        said.append(f"The samples of {loss.plant_id} {span} are there again.")
    if loss.kind == "samples" and (names := files_to_import(site, loss, saved)):
        said.append(f"Import these for {loss.plant_id} again, in this order: {', '.join(names)}.")
    return replace(loss, awaits_repair=False), said


def add_lacking(site: Site, plant_id: str, frames: Iterable[pd.DataFrame]) -> int:
    """Store the values that the store lacks, and count their rows."""
    count = 0
    for frame in filter(len, frames):
        stored = site.store.read_samples(plant_id, frame.index[0], frame.index[-1] + _TICK)
        is_stored = stored.notna().rename(columns=column_key)
        keys = [column_key(name) for name in frame.columns]
        mask = is_stored.reindex(index=frame.index, columns=keys, fill_value=False)
        lacking = frame.mask(mask.to_numpy(dtype=bool))
        lacking = lacking[lacking.notna().any(axis="columns") | ~frame.index.isin(stored.index)]
        site.add_batches([(plant_id, lacking)])
        count += len(lacking)
    return count


def _refill_month(
    site: Site, month: IndexedMonth, aside: Path, saved: Saved | None
) -> Iterator[tuple[int, int]]:
    """Put a frozen month's rollups back. Yields the quarter hours that stay lacking."""
    plant_id = month.plant_id
    lacking = month.current > 0
    stored = site.store.read_rollups(plant_id, month.start, month.end)
    lacking[month.positions(month.current_rows(stored).index)] = False
    saved_id = saved_as(site, saved, plant_id)[0] if saved else None
    sources = [rollups_of(list(readable_blocks(aside)))]
    for rows in sources + ([saved.rollups(saved_id, month.start)] if saved and saved_id else []):
        rows = month.current_rows(rows[(rows.index >= month.start) & (rows.index < month.end)])
        rows = rows[lacking[month.positions(rows.index)]]
        site.store.write_rollups(plant_id, rows)
        lacking[month.positions(rows.index)] = False
    if lacking.any() and saved and saved_id and _has_all_samples(saved, saved_id, month):
        span_ns = (month.start - _CONTEXT).value, (month.end + _CONTEXT).value
        add_lacking(site, plant_id, saved_samples(site, saved, plant_id, *span_ns))
        site.rollup_index.thaw(month)
        return
    step_ns = (month.quarters[1] - month.start).value
    for start_ns in nanoseconds(month.quarters[lacking]).tolist():
        yield start_ns, start_ns + step_ns


def _has_all_samples(saved: Saved, saved_id: str, month: IndexedMonth) -> bool:
    """Whether the backup was made after the month's last change, and before its samples expired."""
    if saved.made.timestamp() < month.changed_s or len(saved.rollups(saved_id, month.start)):
        return False
    return any(map(len, saved.samples(saved_id, month.start.value, month.end.value - 1)))


def adopt_expired_months(site: Site, plant_id: str, months: Iterable[pd.Timestamp]) -> None:
    """After the state's loss, freeze again the months that have rollups and no longer samples."""
    for start in months:
        site.rollup_index.enter(plant_id, [start], fingerprint="")
        (month,) = site.rollup_index.months(plant_id, start, start + _TICK)
        rows = site.store.read_rollups(plant_id, month.start, month.end)
        if month.frozen or not len(rows):
            continue
        newest = np.zeros_like(month.current)
        np.maximum.at(newest, month.positions(rows.index), rows[GENERATION].to_numpy())
        rows = replace(month, current=newest).current_rows(rows).drop(columns=list(KEYS))
        counted = rows.filter(regex=":samples$").sum().max()
        if counted > len(site.store.read_samples(plant_id, month.start, month.end, [])):
            site.rollup_index.commit(month, month.fingerprint, newest, None)
            site.rollup_index.freeze(replace(month, version=month.version + 1))
