"""Each plant's latest figures, kept so that a page of many plants needs no analysis."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import pandas as pd
import sqlalchemy as sa

from heatlens.analysis.assessment import assess
from heatlens.analysis.fleet import fleet_record
from heatlens.analysis.live import live_figures, patience_ns
from heatlens.analysis.rollups import QUARTER
from heatlens.plant.model import Plant
from heatlens.plant.times import to_utc
from heatlens.site.site import Site
from heatlens.store.upsert import upsert

#: A snapshot that has not been renewed for this long has no service behind it.
_ABANDONED_AFTER_S = 900
#: Raise it when the figures of a month change their meaning, so that stored ones are renewed.
_MONTH_FORMAT = 4
#: An export that ends at midnight, be it UTC's, reaches no further than this into a month.
_BARELY_BEGUN = pd.Timedelta(hours=3)

SNAPSHOTS = sa.Table(
    "snapshots",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("taken_s", sa.Double),
    sa.Column("patience_s", sa.Double),
    sa.Column("live", sa.Text),
    sa.Column("month", sa.Text),
    sa.Column("revision", sa.Text),
)


@dataclass(frozen=True)
class Snapshot:
    plant_id: str
    taken_at: pd.Timestamp
    #: As `live_figures` gives them.
    live: dict[str, Any]
    #: The `label` and the `fleet_record` of the local month of the last sample.
    month: dict[str, Any] | None


def fleet_snapshots(site: Site, now: pd.Timestamp) -> dict[str, Snapshot]:
    """By plant id. A plant that has none yet is left out."""
    site.state.ensure(SNAPSHOTS)
    with site.state.transaction() as connection:
        rows = connection.execute(SNAPSHOTS.select().where(SNAPSHOTS.c.live.is_not(None))).all()
    known = site.plants()
    return {row.plant_id: _snapshot(row, now) for row in rows if row.plant_id in known}


def take_snapshot(site: Site, plant: Plant, now: pd.Timestamp) -> Snapshot:
    update_live(site, plant, now)
    update_month(site, plant, now)
    return _snapshot(_stored(site, plant), now)


def update_live(site: Site, plant: Plant, now: pd.Timestamp) -> dict[str, Any]:
    live = live_figures(plant, site.source(plant), now)
    save_live(site, [(plant, live)], now)
    return live


def update_month(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    revision = f"{_MONTH_FORMAT} {site.revision(plant)} {crc32(plant.text.encode())}"
    revision += f" {now:%F}"  # a silent plant's coverage falls without any new sample
    if (row := _stored(site, plant)) and row.revision == revision:
        return
    month: dict[str, Any] | None = None
    if last := _last_sample(site, plant, now):
        label = _latest_month(site, plant, last)
        # The whole month, as in its report: the last day with data bears its fixed costs in full.
        start, end = (to_utc(str(pd.Period(label) + ahead), plant.timezone) for ahead in (0, 1))
        month = {"label": label, **fleet_record(assess(site.period(plant, start, end, now=now)))}
    _save(site, [{"plant_id": plant.id, "month": json.dumps(month), "revision": revision}])


def _latest_month(site: Site, plant: Plant, last: pd.Timestamp) -> str:
    """The month of the last sample, or the one with data before it if that has barely begun."""
    start = to_utc(f"{last.tz_convert(plant.timezone):%Y-%m}", plant.timezone)
    if last - start <= _BARELY_BEGUN:
        earlier = site.source(plant).nearest(start - pd.Timedelta(seconds=1), "before", 1, [])
        last = earlier.index[-1] if len(earlier) else last
    return f"{last.tz_convert(plant.timezone):%Y-%m}"


def _last_sample(site: Site, plant: Plant, now: pd.Timestamp) -> pd.Timestamp | None:
    latest = site.source(plant).nearest(now + QUARTER, "before", 1, [])
    return latest.index[-1] if len(latest) else None


def save_live(site: Site, lives: Iterable[tuple[Plant, dict[str, Any]]], now: pd.Timestamp) -> None:
    rows = [
        {
            "plant_id": plant.id,
            "live": json.dumps(live),
            "taken_s": now.timestamp(),
            "patience_s": patience_ns(plant) / 1e9,
        }
        for plant, live in lives
    ]
    if rows:
        _save(site, rows)


def _save(site: Site, rows: list[dict[str, Any]]) -> None:
    site.state.ensure(SNAPSHOTS)
    with site.state.transaction() as connection:
        upsert(connection, SNAPSHOTS, rows)


def _stored(site: Site, plant: Plant) -> Any:
    site.state.ensure(SNAPSHOTS)
    with site.state.transaction() as connection:
        return connection.execute(SNAPSHOTS.select().filter_by(plant_id=plant.id)).first()


def _snapshot(row: Any, now: pd.Timestamp) -> Snapshot:
    live, since_s = json.loads(row.live), max(now.timestamp() - row.taken_s, 0.0)
    if live["age_seconds"] is not None:
        live["age_seconds"] += since_s
        # A large fleet's snapshots are minutes old while its samples keep coming.
        if since_s > _ABANDONED_AFTER_S:
            live["stale"] = live["age_seconds"] > row.patience_s
    taken_at = pd.Timestamp(round(row.taken_s * 1000) * 10**6, tz="UTC")
    return Snapshot(row.plant_id, taken_at, live, json.loads(row.month or "null"))
