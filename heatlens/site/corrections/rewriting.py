"""Replace stored samples with fewer or other ones, so that a crash loses none that should stay.

InfluxDB can delete only whole rows, so the rows are deleted and those that stay are written again.
Between the two, they are safe in the state database.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd
import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.samples import merge_samples
from heatlens.site.corrections.writing import TICK
from heatlens.site.history.journal import laid_out_as, pack_samples, unpack_samples
from heatlens.site.history.refresh import refresh
from heatlens.site.history.samples import StoredSamples
from heatlens.site.history.unfinished import Change
from heatlens.site.site import Site
from heatlens.store.blocks import utc_time
from heatlens.store.months import next_month
from heatlens.store.protocol import Span
from heatlens.store.rollup_index import MonthStatus

_KEPT = sa.Table(
    "rewritten_rows",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("samples", sa.LargeBinary, nullable=False),
)


@contextmanager
def exclusively(site: Site, plant_id: str) -> Iterator[None]:
    """Wait for the plant's imports, analysis and other changes, and for a backup."""
    with site.lock(f"refresh-{plant_id}"), site.lock("backup"):
        yield


def refuse_damaged(site: Site, plant_id: str) -> None:
    """A later repair would bring back, from a backup, what is about to be changed."""
    if damage := site.losses.awaiting_repair(plant_id):
        raise InputError(
            f"{damage[0].file} of {plant_id} {damage[0].cause}. Run `heatlens repair` first."
        )


@contextmanager
def changing_samples(site: Site, plant: Plant, change: Change, span: Span) -> Iterator[None]:
    """Record a change as unfinished for the block, and analyse the plant again after it."""
    site.store.check_deleting()
    site.state.ensure(_KEPT)
    with site.state.transaction() as connection:
        change.record(connection)
    with site.dirty_ranges.writing({plant.id: (span[0].value, span[1].value)}):
        _put_back(site, plant.id)
        yield
        # How far a sample reached cannot be told once it is gone, so every month is analysed.
        site.rollup_index.invalidate(plant.id)
    # Closed last: an undo that is repeated after an interruption must not take another import.
    refresh(site, plant, threaded=True)
    with site.state.transaction() as connection:
        change.close(connection)


def rewrite(
    site: Site, plant_id: str, span: Span, edit: Callable[[pd.DataFrame], pd.DataFrame]
) -> None:
    """Replace a range's samples, a window at a time, with what `edit` leaves of them."""
    source = StoredSamples(site.store, plant_id)
    for window in source.windows(*span):
        with site.lock(f"rewrite-{plant_id}"):
            if not len(old := source.read(*window)):
                continue
            new = edit(old)
            again = laid_out_as(old, new)
            same = (again.to_numpy() == old.to_numpy()) | (again.isna() & old.isna()).to_numpy(bool)
            differing = old.index[~(same.all(axis=1) & old.index.isin(new.index))]
            if len(differing):
                _replace(site, plant_id, differing[0], differing[-1], new)


def expired_months(site: Site, plant_id: str, span: Span) -> list[MonthStatus]:
    """The months of a range whose figures are final, because their raw samples have expired."""
    return [
        month
        for month in site.rollup_index.overview(plant_id)
        if month.frozen
        and utc_time(month.start_ns) < span[1]
        and next_month(utc_time(month.start_ns)) > span[0]
    ]


def _replace(
    site: Site, plant_id: str, first: pd.Timestamp, last: pd.Timestamp, rows: pd.DataFrame
) -> None:
    kept = rows[(rows.index >= first) & (rows.index <= last)].dropna(axis=1, how="all")
    with site.state.transaction() as connection:
        connection.execute(_KEPT.insert().values(plant_id=plant_id, samples=pack_samples(kept)))
    site.store.drop_samples(plant_id, first, last + TICK)
    _write_kept(site, plant_id, kept)


def _put_back(site: Site, plant_id: str) -> None:
    """Write the rows that an interrupted rewrite had taken out. Samples that came since stay."""
    with site.state.transaction() as connection:
        packed = connection.scalar(sa.select(_KEPT.c.samples).filter_by(plant_id=plant_id))
    if packed is None:
        return
    with site.lock(f"rewrite-{plant_id}"):
        if len(kept := unpack_samples(packed)):
            present = site.store.read_samples(plant_id, kept.index[0], kept.index[-1] + TICK)
            kept = merge_samples([kept, present])
        _write_kept(site, plant_id, kept)


def _write_kept(site: Site, plant_id: str, kept: pd.DataFrame) -> None:
    if len(kept):
        site.store.write_samples({plant_id: kept})
    with site.state.transaction() as connection:
        connection.execute(_KEPT.delete().filter_by(plant_id=plant_id))
