"""Moving a site to servers: its history to InfluxDB, its state to PostgreSQL, or both.

The settings change last. Until then the site works as before, and the move can be run again.
"""

from contextlib import closing
from pathlib import Path

import pandas as pd
import tomlkit

from heatlens.errors import HeatlensError, InputError
from heatlens.site.config.settings import Settings, parse_settings
from heatlens.site.history.samples import StoredSamples
from heatlens.site.progress import Progress, unwatched
from heatlens.site.site import Site, open_existing_site, open_state, open_store, store_kind
from heatlens.site.transfer.backup import Copied, stored_plant_ids
from heatlens.store.blocks import same_samples
from heatlens.store.durable import replacing
from heatlens.store.errors import KEEP_FOREVER
from heatlens.store.protocol import EARLIEST, LATEST, Store
from heatlens.store.state_copy import copy_state, holds_a_site
from heatlens.store.version import read_facts, write_fact

#: The site fact that names the target of a move in progress, so that a retry accepts its data.
_UNFINISHED = "unfinished move"


def move_site(
    folder: Path,
    influxdb: str | None = None,
    database: str | None = None,
    state: str | None = None,
    progress: Progress = unwatched,
) -> Copied | None:
    """Copy the site to the given servers and update its settings. The old data is not deleted.

    Returns how much history was copied, or None if only the state moved.
    """
    given = {"influxdb": influxdb, "database": database, "state": state}
    changes = {key: value for key, value in given.items() if value}
    if not (influxdb or state) or (database and not influxdb):
        raise InputError("say where to: --influxdb URL for the history, --state URL for the state.")
    with open_existing_site(folder, alone=True) as site:
        wanted = _changed_settings(site.settings, changes)
        if wanted.store == site.settings.store:
            raise InputError(f"{site.folder} is there already.")
        target = f"{wanted.store.influxdb} {wanted.store.database} {wanted.store.state}"
        with (
            closing(open_store(site.data_folder, wanted.store)) as store,
            closing(open_state(site.data_folder, wanted)) as new_state,
        ):
            old = site.settings.store
            moves_state = wanted.store.state != old.state
            moves_history = bool(influxdb) and (
                (wanted.store.influxdb, wanted.store.database) != (old.influxdb, old.database)
            )
            if read_facts(site.state).get(_UNFINISHED) != target:
                if moves_history:
                    _refuse_taken(site, store, wanted)
                if moves_state and holds_a_site(new_state):
                    raise InputError("that PostgreSQL database is in use. Name an empty one.")
                write_fact(site.state, _UNFINISHED, target)
            copied = _copy_history(site, store, progress) if moves_history else None
            if moves_state:
                copy_state(site.state, new_state)
            with replacing(wanted.path) as file:
                file.write(wanted.text.encode())
            write_fact(new_state, "store", store_kind(wanted.store))
            write_fact(new_state, _UNFINISHED, "")
    return copied


def _changed_settings(settings: Settings, changes: dict[str, str]) -> Settings:
    document = tomlkit.parse(settings.text)
    document.setdefault("store", tomlkit.table()).update(changes)
    return parse_settings(tomlkit.dumps(document), settings.path)


def _refuse_taken(site: Site, store: Store, wanted: Settings) -> None:
    if taken := sorted(set(store.plant_ids()) & set(stored_plant_ids(site))):
        raise InputError(
            f'the InfluxDB database "{wanted.store.database}" has a plant "{taken[0]}" already. '
            "Name another with --database."
        )


def _copy_history(site: Site, target: Store, progress: Progress) -> Copied:
    plant_ids = stored_plant_ids(site)
    expected, rows = sum(site.store.count_samples(i, EARLIEST, LATEST) for i in plant_ids), 0
    for plant_id in plant_ids:
        for samples in StoredSamples(site.store, plant_id).frames():
            progress("Copying", rows, expected)
            target.write_samples({plant_id: samples})
            end = samples.index[-1] + pd.Timedelta(1, "ns")
            if not same_samples(samples, target.read_samples(plant_id, samples.index[0], end)):
                raise _not_kept(plant_id)
            rows += len(samples)
        for month in site.rollup_index.months(plant_id, EARLIEST, LATEST):
            rollups = month.current_rows(site.store.read_rollups(plant_id, month.start, month.end))
            target.write_rollups(plant_id, rollups)
            arrived = month.current_rows(target.read_rollups(plant_id, month.start, month.end))
            if len(arrived) != len(rollups):
                raise _not_kept(plant_id)
    return Copied(len(plant_ids), rows)


def _not_kept(plant_id: str) -> HeatlensError:
    return HeatlensError(
        f"InfluxDB does not give back what it was sent of {plant_id}. {KEEP_FOREVER} "
        "The site is unchanged."
    )
