"""Look for damage in all that a site has stored. Nothing is changed."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from heatlens.analysis.rollups import QUARTER
from heatlens.site.config.settings import Settings
from heatlens.site.history.stale import join_ranges
from heatlens.site.site import Site, refuse_vanished_state
from heatlens.site.transfer.backup import stored_plant_ids
from heatlens.store.blocks import nanoseconds, utc_time
from heatlens.store.embedded.recovery import INDEX, bad_entries
from heatlens.store.embedded.store import refuse_vanished_index
from heatlens.store.errors import REPAIR, Damaged
from heatlens.store.losses import Loss
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.rollup_index import IndexedMonth
from heatlens.store.salvage import garbled_table
from heatlens.store.sqlite import corruption_in, refuse_vanished

STATE = "state.sqlite"
#: A channel's stamps can be moved, as when they mark the end of an interval.
_MOVED_BY_NS = QUARTER.value


def damaged_databases(data_folder: Path, settings: Settings) -> list[Damaged]:
    """Check the SQLite files, which works on a site that no longer opens."""
    spools = {path.name for path in data_folder.glob("spool/*.sqlite")}
    spools |= {p.stem.removeprefix("spool.") for p in data_folder.glob("locks/spool.*.made")}
    names = [STATE] * (not settings.store.state) + [INDEX] * (not settings.store.influxdb)
    found = []
    for name in names + [f"spool/{spool}" for spool in sorted(spools)]:
        path = data_folder / name
        try:
            if name == STATE:
                refuse_vanished_state(data_folder, settings)
            elif name == INDEX:
                refuse_vanished_index(path.parent)
            else:
                refuse_vanished(data_folder, path)
            if path.exists() and (cause := corruption_in(path) or _garbled(path, name)):
                raise Damaged(path, cause)
        except Damaged as damage:
            found.append(damage)
    return found


def _garbled(path: Path, name: str) -> str | None:
    """Damage inside a value, which SQLite's own check passes."""
    if name == STATE and (table := garbled_table(path)):
        return f"is damaged (a row of {table} fails its checksum)"
    if name.startswith("spool/"):
        with closing(sqlite3.connect(path)) as spool:
            if spool.execute("SELECT 1 FROM sqlite_master WHERE name = 'batches'").fetchone():
                rows = spool.execute("SELECT CAST(rows AS BLOB) FROM batches")
                if not all(is_whole_batch(text) for (text,) in rows):
                    return "is damaged (a batch is garbled)"
    return None


def is_whole_batch(text: str | bytes) -> bool:
    try:
        return isinstance(json.loads(text), list)
    except (ValueError, TypeError):
        return False


def damage_in_store(site: Site, plant_id: str | None = None) -> list[str]:
    """Describe each damaged file of the store, or each span that InfluxDB has lost."""
    found = site.losses.awaiting_repair(plant_id)
    if site.settings.store.influxdb:
        for one in [plant_id] if plant_id else stored_plant_ids(site):
            found += vanished(site, one, server_name(site), "has lost some of its points")
    else:
        found += [entry.loss for entry in bad_entries(site.data_folder, plant_id)]
    return [
        f"{place_of(site, loss)} {loss.cause}. It held the {loss.kind} of {loss.plant_id} "
        f"{between(site, loss.plant_id, loss.first_ns, loss.last_ns)}. {REPAIR}"
        for loss in found
    ]


def server_name(site: Site) -> str:
    return f'InfluxDB database "{site.settings.store.database}"'


def place_of(site: Site, loss: Loss) -> str:
    return (
        f"The {loss.file}"
        if loss.file.startswith("InfluxDB")
        else str(site.data_folder / loss.file)
    )


def between(site: Site, plant_id: str, first_ns: int, last_ns: int) -> str:
    plant = site.plant_by_id(plant_id)
    zone = plant.timezone if plant else "UTC"
    first, last = (utc_time(edge).tz_convert(zone) for edge in (first_ns, last_ns))
    return f"from {first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S} ({zone})"


def vanished(
    site: Site, plant_id: str, file: str, cause: str, thorough: bool = False
) -> Iterator[Loss]:
    """Find what the rollup index knows to have been stored, and the store no longer has.

    Unless `thorough`, a month's samples are read only if they are fewer than its rollups count.
    """
    months = site.rollup_index.months(plant_id, EARLIEST, LATEST)
    spans_ns: dict[str, list[tuple[int, int]]] = {"samples": [], "rollups": []}
    for month in months:
        for kind, lacking in _lacking(site, month, thorough).items():
            starts_ns = nanoseconds(month.quarters[lacking]).tolist()
            spans_ns[kind] += [(start_ns, start_ns + QUARTER.value) for start_ns in starts_ns]
    # What is recorded already, or was being changed meanwhile, is no news.
    explained = [(loss.first_ns, loss.last_ns) for loss in site.losses.of(plant_id)]
    if not thorough:
        explained += [(one.first_ns, one.last_ns) for one in site.dirty_ranges.of(plant_id)]
        now = site.rollup_index.months(plant_id, EARLIEST, LATEST)
        versions = {month.start: month.version for month in now}
        explained += [
            (m.start.value, m.end.value) for m in months if versions.get(m.start) != m.version
        ]
    for kind, found in spans_ns.items():
        for start, end in join_ranges(found):
            if not any(first < end.value and last >= start.value for first, last in explained):
                span_ns = start.value, end.value - 1
                if kind == "samples":
                    span_ns = widened(site, plant_id, *span_ns)
                yield Loss(plant_id, file, *span_ns, kind, 0, cause, (span_ns,))


def widened(site: Site, plant_id: str, first_ns: int, last_ns: int) -> tuple[int, int]:
    """Stretch a span to the samples on either side, where they are near."""
    before = site.store.nearest_samples(plant_id, utc_time(first_ns), "before", 1, [])
    after = site.store.nearest_samples(plant_id, utc_time(last_ns + 1), "after", 1, [])
    reach_ns = QUARTER.value + _MOVED_BY_NS
    return (
        max(first_ns - reach_ns, before.index[-1].value + 1 if len(before) else 0),
        min(last_ns + reach_ns, after.index[0].value - 1 if len(after) else LATEST.value),
    )


def _lacking(
    site: Site, month: IndexedMonth, thorough: bool
) -> dict[str, "np.typing.NDArray[np.bool_]"]:
    """For samples and for rollups, which quarter hours of a month have lost theirs."""
    plant_id = month.plant_id
    rows = month.current_rows(site.store.read_rollups(plant_id, month.start, month.end))
    no_rollups = month.current > 0
    no_rollups[month.positions(rows.index)] = False
    counts = rows.filter(regex=":samples$")
    is_short = counts.sum().max() > site.store.count_samples(plant_id, month.start, month.end)
    if month.frozen or not (thorough or is_short or no_rollups.any()):
        return {"rollups": no_rollups}
    counted = np.zeros_like(no_rollups)
    counted[month.positions(rows.index[(counts > 0).any(axis="columns")])] = True
    margin = pd.Timedelta(_MOVED_BY_NS)
    stored = site.store.read_samples(plant_id, month.start - margin, month.end + margin, [])
    times_ns, starts_ns = nanoseconds(stored.index), nanoseconds(month.quarters)
    reach_ns = starts_ns - _MOVED_BY_NS, starts_ns + QUARTER.value + _MOVED_BY_NS
    is_empty = times_ns.searchsorted(reach_ns[0]) == times_ns.searchsorted(reach_ns[1])
    # Between two samples, a quarter hour may have had rollups without any of its own.
    is_beyond = np.ones_like(is_empty)
    if len(times_ns):
        is_beyond = (starts_ns < times_ns[0]) | (starts_ns > times_ns[-1])
    no_samples = is_empty & (counted | (no_rollups & is_beyond))
    return {"samples": no_samples, "rollups": no_rollups & ~no_samples}
