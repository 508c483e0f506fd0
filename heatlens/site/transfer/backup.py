"""Back up a running site to one ZIP file, which can be restored onto either kind of store.

Rollups can be rebuilt from samples, so only those of months without samples are included.
"""

import glob
import json
import os
import shutil
import sqlite3
import tomllib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from heatlens.errors import HeatlensError, InputError
from heatlens.plant.named_files import named_paths
from heatlens.plant.profiles import PROFILES
from heatlens.site.history.samples import StoredSamples
from heatlens.site.progress import Progress, unwatched
from heatlens.site.site import Site
from heatlens.store.blocks import block_of
from heatlens.store.durable import replacing
from heatlens.store.errors import Damaged
from heatlens.store.losses import ASIDE, Losses
from heatlens.store.parquet import write_block
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.salvage import garbled_table
from heatlens.store.sqlite import corruption_in, is_corruption
from heatlens.store.state import sqlite_state
from heatlens.store.state_copy import snapshot_sqlite, snapshot_state
from heatlens.store.version import FORMAT_VERSION, refuse_newer
from heatlens.version import __version__

MANIFEST, STATE = "manifest.json", "state.sqlite"
_SCRATCH = "locks/backup-scratch"
#: Entries of the data folder that are not copied as files: saved in another form, or not needed.
_LEFT_OUT = ("store", "locks", "state.sqlite", "format.json", ASIDE)
_PASSING_FILES = (".lock", ".partial", "-wal", "-shm", "-journal")


@dataclass(frozen=True)
class Copied:
    plants: int
    rows: int
    #: The damage that a backup had to go round, each as a sentence.
    left_out: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.rows:,} rows of {self.plants:,} plant{'' if self.plants == 1 else 's'}"


def back_up(site: Site, path: Path, progress: Progress = unwatched) -> Copied:
    """Write the backup, and read it back before it takes the name `path`.

    The state is copied first, then the spool, then the samples. In that order no bookmark in the
    backup can be ahead of its data, and a sample that leaves the spool meanwhile is not missed.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file, such as {path / 'site.zip'}.")
    if path.exists() and not zipfile.is_zipfile(path) and path.stat().st_size:
        raise InputError(f"{path} exists and is no backup. Choose another name.")
    with (
        site.lock("backup"),
        _scratch_for(site, path) as scratch,
        replacing(path, mode=0o600) as file,
    ):
        with zipfile.ZipFile(
            file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            copied = _fill(archive, site, path, scratch, progress)
        file.flush()
        os.fsync(file.fileno())
        try:
            checked_backup(Path(file.name)).close()
        except InputError:
            raise HeatlensError(
                f"{path} does not read back as it was written. Check its disk."
            ) from None
    return copied


def _fill(
    archive: zipfile.ZipFile, site: Site, path: Path, scratch: Path, progress: Progress
) -> Copied:
    began = datetime.now(UTC)
    _copy_state(site, scratch / STATE)
    left_out = []
    for number, own in enumerate(sorted(set(_own_files(site)))):
        try:
            if own.resolve() != path.resolve():
                _add_file(archive, own, site.folder, scratch / f"{number}.sqlite")
        except Damaged as damage:
            left_out.append(str(damage))
    plant_ids, rows = stored_plant_ids(site), 0
    for done, plant_id in enumerate(plant_ids):
        progress("Copying", done, len(plant_ids))
        rows += _add_history(archive, site, plant_id)
    # Copying may have met damage, and a restored site must know why it has that gap.
    with closing(sqlite_state(scratch / STATE)) as state:
        for loss in site.losses.awaiting_repair():
            Losses(state).save(replace(loss, awaits_repair=False))
            left_out.append(str(Damaged(site.data_folder / loss.file, loss.cause)))
    archive.write(scratch / STATE, STATE)
    manifest = {
        "format": FORMAT_VERSION,
        "heatlens": __version__,
        "made": began.isoformat(),
        "plants": plant_ids,
    }
    archive.writestr(MANIFEST, json.dumps(manifest, indent=2))
    return Copied(len(plant_ids), rows, tuple(left_out))


def checked_backup(path: Path) -> zipfile.ZipFile:
    """Open the archive after verifying all of it, so that a damaged one restores nothing."""
    try:
        with zipfile.ZipFile(path) as archive:
            version = int(json.loads(archive.read(MANIFEST))["format"])
            archive.getinfo(STATE)
            damaged = archive.testzip() or next(filter(_leaves_folder, archive.namelist()), None)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is not a whole backup. Make one with `heatlens backup`."
        ) from None
    refuse_newer(version, path)
    if damaged:
        raise InputError(f"{path} is damaged at {damaged!r}. Use another backup.")
    return zipfile.ZipFile(path)


def _leaves_folder(name: str) -> bool:
    return any(part in ("", "..") or "\\" in part or part[1:] == ":" for part in name.split("/"))


def clear_killed_backup(site: Site) -> None:
    """Delete what a killed backup left behind. The caller holds the backup lock."""
    scratch = site.data_folder / _SCRATCH
    with suppress(OSError, ValueError):
        _delete_partials(Path(os.fsdecode((scratch / "target").read_bytes())))
    shutil.rmtree(scratch, ignore_errors=True)


def _delete_partials(path: Path) -> None:
    for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        partial.unlink(missing_ok=True)


@contextmanager
def _scratch_for(site: Site, path: Path) -> Iterator[Path]:
    """A working folder, with a note of where the backup goes in case this process is killed."""
    clear_killed_backup(site)
    _delete_partials(path)
    scratch = site.data_folder / _SCRATCH
    scratch.mkdir(mode=0o700)
    try:
        with replacing(scratch / "target") as note:
            note.write(os.fsencode(path.absolute()))
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _copy_state(site: Site, copy: Path) -> None:
    """A damaged state is refused: a backup of it would in time replace every sound one."""
    try:
        snapshot_state(site.state, copy)
    except sqlite3.Error as error:
        if not is_corruption(error):
            raise OSError(0, str(error), str(copy)) from None
        raise Damaged(site.state.path or copy, f"is damaged ({error})") from None
    if cause := corruption_in(copy) or (garbled_table(copy) and "is damaged"):
        raise Damaged(site.state.path or copy, cause)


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
    folders = (site.folder / "plants", site.folder / PROFILES)
    plant_files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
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
            if cause := corruption_in(path):
                raise Damaged(path, cause)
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
