"""Restore a backup into a new site folder."""

import json
import re
import shutil
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path, PurePosixPath

import pyarrow as pa

from heatlens.errors import InputError
from heatlens.plant.schema import read_toml_text
from heatlens.site.config.settings import FILE_NAME, Settings, load_settings, parse_settings
from heatlens.site.maintenance.rebuild import Rebuilt, rebuild
from heatlens.site.progress import Progress, unwatched
from heatlens.site.site import RESTORING, Site, open_state, open_store, store_kind
from heatlens.site.transfer.backup import MANIFEST, STATE, Copied, checked_backup
from heatlens.store.blocks import samples_of
from heatlens.store.durable import replacing
from heatlens.store.parquet import BlockFile
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.rollup_rows import rollups_of
from heatlens.store.state import sqlite_state
from heatlens.store.state_copy import copy_state, holds_a_site
from heatlens.store.version import write_fact

_HISTORY = re.compile(r"(samples|rollups)/([\w-]+)/[\w-]+\.parquet")


def restore(path: Path, folder: Path, progress: Progress = unwatched) -> tuple[Copied, Rebuilt]:
    """Restore a backup and rebuild its rollups.

    Files already in the folder are kept, so a heatlens.toml placed there can name another store.
    """
    folder = folder.absolute()
    with checked_backup(path) as archive:
        plant_ids = json.loads(archive.read(MANIFEST))["plants"]
        if (folder / RESTORING).exists():
            shutil.rmtree(folder / "data" / "store", ignore_errors=True)
            shutil.rmtree(folder / "data" / "locks", ignore_errors=True)
        else:
            _refuse_to_overwrite(folder, _settings_for(archive, folder), plant_ids)
        (folder / "data").mkdir(parents=True, exist_ok=True)
        (folder / RESTORING).touch()
        _restore_files(archive, folder)
        settings = load_settings(folder)
        _restore_state(archive, folder, settings)
        with Site(folder, settings, alone=True) as site:
            rows = _restore_history(archive, site, progress)
            for plant_id in plant_ids:
                site.rollup_index.invalidate(plant_id)
            (folder / RESTORING).unlink()
    with Site(folder, settings) as site:
        rebuilt = rebuild(site, list(site.plants().values()), progress=progress)
    return Copied(len(plant_ids), rows), rebuilt


def _settings_for(archive: zipfile.ZipFile, folder: Path) -> Settings:
    name = f"site/{FILE_NAME}"
    if (folder / FILE_NAME).exists() or name not in archive.namelist():
        return load_settings(folder)
    with tempfile.TemporaryDirectory() as scratch:
        text = read_toml_text(Path(archive.extract(name, scratch)))
    return parse_settings(text, folder / FILE_NAME)


def _refuse_to_overwrite(folder: Path, settings: Settings, plant_ids: list[str]) -> None:
    data_folder = folder / "data"
    if data_folder.exists() and any(data_folder.iterdir()):
        raise InputError(f"{data_folder} is not empty. Restore into a new folder, with --site.")
    remedy = (
        f"First write {settings.path} with an unused database under [store]. "
        "If you leave that file empty, the embedded store is used."
    )
    if settings.store.influxdb:
        with closing(open_store(data_folder, settings.store)) as store:
            if taken := sorted(set(store.plant_ids()) & set(plant_ids)):
                database = settings.store.database
                raise InputError(
                    f'the InfluxDB database "{database}" has a plant "{taken[0]}" already. {remedy}'
                )
    if settings.store.state:
        with closing(open_state(data_folder, settings)) as state:
            if holds_a_site(state):
                raise InputError(f"the PostgreSQL database is in use by a site. {remedy}")


def _restore_files(archive: zipfile.ZipFile, folder: Path) -> None:
    for entry in archive.infolist():
        top, *parts = PurePosixPath(entry.filename).parts
        path = folder.joinpath(*parts)
        if top == "site" and not entry.is_dir() and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            mode = entry.external_attr >> 16 & 0o666 | 0o600
            with archive.open(entry) as stored, replacing(path, mode) as file:
                shutil.copyfileobj(stored, file)


def _restore_state(archive: zipfile.ZipFile, folder: Path, settings: Settings) -> None:
    with (
        tempfile.TemporaryDirectory(dir=folder / "data") as scratch,
        closing(sqlite_state(Path(archive.extract(STATE, scratch)))) as saved,
        closing(open_state(folder / "data", settings)) as state,
    ):
        copy_state(saved, state)
        write_fact(state, "store", store_kind(settings.store))


def _restore_history(archive: zipfile.ZipFile, site: Site, progress: Progress) -> int:
    entries = list(filter(None, map(_HISTORY.fullmatch, sorted(archive.namelist()))))
    rows = 0
    for done, entry in enumerate(entries):
        progress("Restoring", done, len(entries))
        file = BlockFile(pa.BufferReader(archive.read(entry[0])))
        block = file.read(EARLIEST.value, LATEST.value)
        if entry[1] == "samples":
            site.add_batches([(entry[2], samples_of([block]))])
            rows += len(block.times_ns)
        else:
            site.store.write_rollups(entry[2], rollups_of([block]))
    return rows
