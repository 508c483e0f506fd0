"""What has happened to a plant since a backup was made, which its samples must not take back."""

from collections.abc import Iterator

import pandas as pd

from heatlens.service.repair.saved import Saved
from heatlens.site.history.gaps import frozen_spans, stored_times_ns
from heatlens.site.history.journal import without
from heatlens.site.records.imports import imports_in_force
from heatlens.site.records.removals import Removal, removals_since
from heatlens.site.site import Site
from heatlens.store.blocks import utc_time
from heatlens.store.losses import Loss
from heatlens.store.protocol import LATEST

#: About the most that a plant has in the tail.
_TAIL_ROWS = 600


def saved_as(site: Site, saved: Saved, plant_id: str) -> tuple[str | None, list[Removal]]:
    """A plant's id in the backup, and what has been removed from it since.

    The id is None if the backup's plant of that id was another one.
    """
    own = []
    for removal in removals_since(site, saved.made.timestamp()):
        if removal.new_id == plant_id:
            plant_id = removal.under_id
        elif removal.under_id == plant_id and removal.end_ns == LATEST.value:
            return None, []
        elif removal.under_id == plant_id:
            own.append(removal)
    return plant_id, own


def saved_samples(
    site: Site, saved: Saved, plant_id: str, first_ns: int, last_ns: int
) -> Iterator[pd.DataFrame]:
    """A span's samples in the backup, less those erased or undone since."""
    saved_id, removals = saved_as(site, saved, plant_id)
    for frame in saved.samples(saved_id, first_ns, last_ns) if saved_id else ():
        for one in removals:
            frame = without(frame, utc_time(one.first_ns), utc_time(one.end_ns), one.keys)
        yield frame


def files_to_import(site: Site, loss: Loss, saved: Saved | None) -> list[str]:
    """The imported files that would fill a loss's gaps, or that are newer than the backup."""
    names = []
    for record in imports_in_force(site, loss.plant_id):
        is_newer = saved is not None and record.imported_at >= saved.made.floor("s")
        spans_ns = [(loss.first_ns, loss.last_ns)] if is_newer else loss.gaps_ns
        names += [
            file.name
            for file in record.files
            if any(file.touches(utc_time(first), utc_time(last + 1)) for first, last in spans_ns)
        ]
    return names


def short_imports(site: Site, plant_id: str, file: str, cause: str) -> Iterator[Loss]:
    """The small imports that are no longer whole. They may have waited in the index's tail."""
    known = [(loss.first_ns, loss.last_ns) for loss in site.losses.of(plant_id)]
    known += [
        (one.first_ns, one.end_ns) for one in removals_since(site, 0) if one.under_id == plant_id
    ]
    known += [(start.value, end.value) for start, end in frozen_spans(site, plant_id)]
    for record in imports_in_force(site, plant_id):
        for one in record.files:
            if one.span and one.rows <= _TAIL_ROWS:
                first_ns, last_ns = span_ns = one.span[0].value, one.span[1].value
                loss = Loss(plant_id, file, *span_ns, "samples", one.rows, cause, (span_ns,))
                is_known = any(first <= last_ns and last >= first_ns for first, last in known)
                if not is_known and not {*span_ns} <= set(stored_times_ns(site, loss).tolist()):
                    yield loss
