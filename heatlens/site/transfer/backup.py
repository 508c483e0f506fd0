"""Back up a running site to one ZIP file, which can be restored onto either kind of store.

Rollups can be rebuilt from samples, so only those of months without samples are included.
"""

import json
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from heatlens.errors import InputError
from heatlens.site.config.named_files import named_paths
from heatlens.site.history.samples import StoredSamples
from heatlens.site.progress import Progress, unwatched
from heatlens.site.site import Site
from heatlens.store.blocks import block_of
from heatlens.store.durable import replacing
from heatlens.store.parquet import write_block
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.state_copy import snapshot_sqlite, snapshot_state
from heatlens.store.version import FORMAT_VERSION
from heatlens.version import __version__

MANIFEST, STATE = "manifest.json", "state.sqlite"
#: Entries of the data folder that are not copied as files: saved in another form, or not needed.
_LEFT_OUT = ("store", "locks", "state.sqlite", "format.json")
_PASSING_FILES = (".lock", ".partial", "-wal", "-shm", "-journal")


@dataclass(frozen=True)
class Copied:
    plants: int
    rows: int

    def __str__(self) -> str:
        return f"{self.rows:,} rows of {self.plants:,} plant{'' if self.plants == 1 else 's'}"


def back_up(site: Site, path: Path, progress: Progress = unwatched) -> Copied:
    """Write the backup to `path`.

    The state is copied first, then the spool, then the samples. In that order no bookmark in the
    backup can be ahead of its data, and a sample that leaves the spool meanwhile is not missed.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file, such as {path / 'site.zip'}.")
    if path.exists() and not zipfile.is_zipfile(path) and path.stat().st_size:
        raise InputError(f"{path} exists and is no backup. Choose another name.")
    with (
        site.lock("backup"),
        tempfile.TemporaryDirectory(dir=site.data_folder / "locks") as scratch,
        replacing(path, mode=0o600) as file,
        zipfile.ZipFile(
            file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive,
    ):
        snapshot_state(site.state, Path(scratch) / STATE)
        archive.write(Path(scratch) / STATE, STATE)
        for number, own in enumerate(sorted(set(_own_files(site)))):
            if own.resolve() != path.resolve():
                _add_file(archive, own, site.folder, Path(scratch) / f"{number}.sqlite")
        plant_ids, rows = stored_plant_ids(site), 0
        for done, plant_id in enumerate(plant_ids):
            progress("Copying", done, len(plant_ids))
            rows += _add_history(archive, site, plant_id)
        manifest = {
            "format": FORMAT_VERSION,
            "heatlens": __version__,
            "made": datetime.now(UTC).isoformat(timespec="seconds"),
            "plants": plant_ids,
        }
        archive.writestr(MANIFEST, json.dumps(manifest, indent=2))
    return Copied(len(plant_ids), rows)


def stored_plant_ids(site: Site) -> list[str]:
    """List the plants with history in this site, even those whose plant file is gone.

    The store's own list is not enough, since other sites may share an InfluxDB database.
    """
    with_file = site.plants().keys() & site.store.plant_ids()
    return sorted({*with_file, *site.dirty_ranges.plant_ids(), *site.rollup_index.plant_ids()})


def files_left_out(site: Site) -> list[Path]:
    """List the files outside the site that its settings and plants name. A backup lacks them."""
    return sorted(p for p in _named_files(site) if not p.is_relative_to(site.folder.resolve()))


def _named_files(site: Site) -> set[Path]:
    texts = {plant.path: plant.text for plant in site.plants().values() if plant.path}
    texts[site.settings.path] = site.settings.text
    return {
        named.resolve()
        for path, text in texts.items()
        for _, _, named in named_paths(tomllib.loads(text), path.parent)
        if named.is_file()
    }


def _own_files(site: Site) -> Iterator[Path]:
    plant_files = [path for path in (site.folder / "plants").rglob("*") if path.is_file()]
    yield from (path for path in plant_files if not path.name.endswith(_PASSING_FILES))
    if site.settings.path.exists():
        yield site.settings.path
    for named in _named_files(site):
        if named.is_relative_to(site.folder.resolve()):
            yield site.folder / named.relative_to(site.folder.resolve())
    for entry in site.data_folder.iterdir():
        if entry.name not in _LEFT_OUT:
            inside = entry.rglob("*") if entry.is_dir() else [entry]
            yield from (p for p in inside if p.is_file() and not p.name.endswith(_PASSING_FILES))


def _add_file(archive: zipfile.ZipFile, path: Path, folder: Path, scratch: Path) -> None:
    name = f"site/{path.relative_to(folder).as_posix()}"
    with suppress(FileNotFoundError):  # the running service has finished with it
        if path.suffix == ".sqlite" and path.exists():
            snapshot_sqlite(path, scratch)
            path = scratch
        archive.write(path, name)


def _add_history(archive: zipfile.ZipFile, site: Site, plant_id: str) -> int:
    def add(name: str, rows: pd.DataFrame) -> None:
        with archive.open(name, "w", force_zip64=True) as file:
            write_block(block_of(rows), file, len(rows))

    count = 0
    for number, samples in enumerate(StoredSamples(site.store, plant_id).frames()):
        add(f"samples/{plant_id}/{number:06}.parquet", samples)
        count += len(samples)
    for month in site.rollup_index.months(plant_id, EARLIEST, LATEST):
        if month.frozen:
            stored = site.store.read_rollups(plant_id, month.start, month.end)
            add(f"rollups/{plant_id}/{month.start:%Y-%m}.parquet", month.current_rows(stored))
    return count
