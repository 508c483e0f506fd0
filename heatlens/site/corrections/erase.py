"""Erase a range of a plant's samples, however they came."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.site.corrections.rewriting import (
    changing_samples,
    exclusively,
    expired_months,
    refuse_damaged,
    rewrite,
)
from heatlens.site.history.contradictions import clear_contradictions
from heatlens.site.history.journal import Journal, without
from heatlens.site.history.unfinished import Change, unfinished_change
from heatlens.site.records.removals import Removal, record_removal
from heatlens.site.site import Site
from heatlens.store.blocks import utc_time
from heatlens.store.protocol import Span


@dataclass(frozen=True)
class Erasure:
    """What an erasure takes away."""

    span: Span
    #: The source's columns; none for whole rows.
    columns: tuple[str, ...]
    rows: int
    values: int
    #: The months, as 2026-11, whose figures stay because their raw samples have expired.
    final_months: tuple[str, ...]
    #: This erasure was begun and interrupted.
    is_begun: bool


def plan_erasure(site: Site, plant: Plant, span: Span, columns: Sequence[str] = ()) -> Erasure:
    """Count what would go, and change nothing. A column can be named by its channel too."""
    site.store.check_deleting()
    names = tuple(dict.fromkeys(n for one in columns for n in _stored_names(site, plant, one)))
    begun = _refuse_another_change(site, _change(plant, span, names))
    rows = values = 0
    for window in site.source(plant).windows(*span):
        filled = site.store.read_samples(plant.id, *window, names or None).notna()
        rows += int(filled.any(axis=1).sum()) if names else len(filled)
        values += int(filled.to_numpy(dtype=bool).sum())
    if not begun:
        refuse_damaged(site, plant.id)
    final = (f"{utc_time(month.start_ns):%Y-%m}" for month in expired_months(site, plant.id, span))
    return Erasure(span, names, rows, values, tuple(final), begun)


def erase_samples(site: Site, plant: Plant, erasure: Erasure) -> None:
    """Erase for good: no undo of an import brings these samples back."""
    change = _change(plant, erasure.span, erasure.columns)
    with exclusively(site, plant.id):
        _refuse_another_change(site, change)
        erase_while_locked(site, plant, change)


def erase_while_locked(site: Site, plant: Plant, change: Change) -> None:
    start, end = map(utc_time, change.details["span_ns"])
    keys = change.details["keys"]
    with changing_samples(site, plant, change, (start, end)):
        record_removal(site, Removal(plant.id, start.value, end.value, keys))
        Journal(site.state, plant.id).forget(start, end, keys)
        rewrite(site, plant.id, (start, end), partial(without, start=start, end=end, keys=keys))
        clear_contradictions(site.state, plant.id, start, end, keys)


def _change(plant: Plant, span: tuple[pd.Timestamp, ...], columns: Sequence[str]) -> Change:
    keys = sorted(map(column_key, columns))
    return Change(plant.id, "erase", {"span_ns": [edge.value for edge in span], "keys": keys})


def _refuse_another_change(site: Site, change: Change) -> bool:
    """Return whether this very change is unfinished."""
    begun = unfinished_change(site.state, change.plant_id)
    if begun and begun != change:
        raise begun.error()
    return begun is not None


def _stored_names(site: Site, plant: Plant, name: str) -> list[str]:
    known = {column_key(one): one for one in (*plant.columns, *site.store.columns(plant.id))}
    if column_key(name) in known:
        return [known[column_key(name)]]
    if name in plant.mappings:
        return [column for mapping in plant.mappings[name] for column in mapping.columns]
    remedy = did_you_mean(name, known.values()) or " `heatlens export` shows its columns."
    raise InputError(f'{plant.id} has no column "{name}".{remedy}')
