"""Take an import back, so that the store is as if it had never been made."""

from functools import partial

import numpy as np
import pandas as pd

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.site.corrections.rewriting import (
    changing_samples,
    exclusively,
    expired_months,
    refuse_damaged,
    rewrite,
)
from heatlens.site.corrections.writing import TICK
from heatlens.site.history.contradictions import clear_contradictions
from heatlens.site.history.journal import (
    CHANGED,
    Journal,
    Write,
    by_key,
    keep_cells,
    laid_out_as,
)
from heatlens.site.history.unfinished import Change, unfinished_change
from heatlens.site.records.imports import Import, list_imports, mark_undone
from heatlens.site.records.removals import Removal, record_removal
from heatlens.site.site import Site
from heatlens.store.blocks import utc_time
from heatlens.store.months import next_month
from heatlens.store.protocol import EARLIEST, Span
from heatlens.text import joined, msg, remedy


def undo_import(site: Site, plant: Plant, number: int | None = None) -> Import:
    """Undo an import, by default the last one, or finish an undo that was interrupted.

    What later imports and live data wrote over it stays.
    """
    with exclusively(site, plant.id):
        return undo_while_locked(site, plant, number)


def undo_while_locked(site: Site, plant: Plant, number: int | None) -> Import:
    if change := unfinished_change(site.state, plant.id):
        if change.command != "undo" or number not in (None, change.details["number"]):
            raise change.error()
        chosen = list_imports(site, plant.id)[change.details["number"] - 1]
    else:
        chosen = _chosen(site, plant, number)
        _refuse_expired(site, chosen)
        refuse_damaged(site, plant.id)
        change = Change(plant.id, "undo", {"number": chosen.number})
    span, journal = span_of(chosen), Journal(site.state, plant.id)
    with changing_samples(site, plant, change, span):
        stored_s = chosen.imported_at.timestamp()
        record_removal(site, Removal(plant.id, span[0].value, span[1].value, stored_s=stored_s))
        for entry, write in journal.read(journal.entries_of(chosen.number)[::-1]):
            _take_back(site, plant.id, journal, entry, write)
        mark_undone(site, plant.id, chosen.number)
    undone: Import = chosen
    return undone


def span_of(undone: Import) -> Span:
    first, last = undone.span or (EARLIEST, EARLIEST)
    return first, last + TICK


def _chosen(site: Site, plant: Plant, number: int | None) -> Import:
    every = list_imports(site, plant.id)
    in_force = [one for one in every if one.status != "undone" and number in (None, one.number)]
    if in_force:
        return in_force[-1]
    if number is None:
        problem = msg('The plant "{id}" has no import to undo.', id=plant.id)
        raise InputError(joined(problem, remedy("`heatlens erase` removes any samples.")))
    if 0 < number <= len(every):
        raise InputError(msg("Import {number} has been undone already.", number=str(number)))
    problem = msg('The plant "{id}" has no import {number}.', id=plant.id, number=str(number))
    raise InputError(joined(problem, remedy("`heatlens undo --list` shows the imports.")))


def _refuse_expired(site: Site, chosen: Import) -> None:
    for status in expired_months(site, chosen.plant_id, span_of(chosen)):
        start = utc_time(status.start_ns)
        (month,) = site.rollup_index.months(chosen.plant_id, start, next_month(start))
        if month.changed_s >= chosen.imported_at.timestamp():
            raise InputError(
                msg(
                    "This import cannot be undone: the raw samples of {month} have expired, so "
                    "its figures are final.",
                    month=f"{start:%Y-%m}",
                )
            )


def _take_back(site: Site, plant_id: str, journal: Journal, entry: int, write: Write) -> None:
    """Undo one write. The journal changes last, so that this can be repeated after a crash."""
    span = write.marks.index[0], write.marks.index[-1] + TICK
    amended: dict[int, Write | None] = {entry: None}
    later_entries = [one for one in journal.entries_between(*span) if one > entry]
    for later_entry, later in journal.read(later_entries):
        if later.marks.index.isin(write.marks.index).any():
            write, amended[later_entry] = _hand_over(write, later)
    rewrite(site, plant_id, span, partial(_as_before, write))
    clear_contradictions(site.state, plant_id, *span, list(write.marks.columns))
    journal.replace(amended)


def _hand_over(write: Write, later: Write) -> tuple[Write, Write]:
    """Give the cells that both wrote to the later write, which then answers for their past."""
    was_changed = laid_out_as(later.marks, write.marks).to_numpy() == CHANGED
    shared = was_changed & later.marks.notna().to_numpy(dtype=bool)
    marks = pd.DataFrame(
        np.where(shared, CHANGED, later.marks), later.marks.index, later.marks.columns
    )
    earlier = merge_samples(
        [
            keep_cells(laid_out_as(marks, later.earlier), ~shared),
            keep_cells(laid_out_as(marks, write.earlier), shared),
        ]
    )
    new_rows = write.marks.index.difference(write.earlier.index)
    earlier = earlier[earlier.index.isin(later.earlier.index.difference(new_rows))]
    untouched = laid_out_as(write.marks, later.marks).isna().to_numpy(dtype=bool)
    still_there = pd.DataFrame(index=later.marks.index)
    rest = Write(keep_cells(write.marks, untouched), merge_samples([write.earlier, still_there]))
    return rest, Write(marks, earlier.dropna(axis=1, how="all"))


def _as_before(write: Write, stored: pd.DataFrame) -> pd.DataFrame:
    cells = by_key(stored)
    changed = laid_out_as(cells, write.marks).to_numpy() == CHANGED
    restored = merge_samples(
        [keep_cells(cells, ~changed), keep_cells(laid_out_as(cells, write.earlier), changed)]
    ).set_axis(stored.columns, axis=1)
    was_added = restored.index.isin(write.marks.index.difference(write.earlier.index))
    return restored[~was_added | restored.notna().to_numpy(dtype=bool).any(axis=1)]
