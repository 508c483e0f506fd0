"""Replace a damaged SQLite file with one made of all that could be read, and of the backup."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from heatlens.ingest.spool import Spool
from heatlens.service.repair.saved import Saved
from heatlens.service.repair.survey import STATE, is_whole_batch
from heatlens.store.durable import replacing, sync_folder
from heatlens.store.embedded.recovery import INDEX, build_index
from heatlens.store.salvage import Wreck, copy_table, wreck_of
from heatlens.store.sqlite import connect

#: Tables of the state that are worked out again, so that nothing is lost with them.
_DERIVED = {
    "dirty_marks", "events", "leases", "rollup_months", "site_facts", "snapshots",
    "source_states", "workers", "report_months", "report_reviews",
}  # fmt: skip
_HOLDS = "users, tokens, notes, alerts, bookmarks, records of imports and issued reports"


def keep_aside(path: Path, aside: Path) -> None:
    """Copy a damaged file, with its log, unless an interrupted repair has done so."""
    aside.parent.mkdir(parents=True, exist_ok=True)
    for suffix in ("-wal", ""):
        source, copy = Path(f"{path}{suffix}"), Path(f"{aside}{suffix}")
        if source.exists() and not copy.exists():
            with source.open("rb") as damaged, replacing(copy, 0o600) as file:
                shutil.copyfileobj(damaged, file)


def replace_database(data_folder: Path, name: str, aside: Path, saved: Saved | None) -> list[str]:
    """Make the file anew from its copy in `aside`, which can be repeated. Says what it did."""
    path, new = data_folder / name, aside / "new" / Path(name).name
    shutil.rmtree(new.parent, ignore_errors=True)
    new.parent.mkdir(parents=True)
    with wreck_of(aside / name) as wreck:
        if name == STATE:
            said = list(_build_state(wreck, new, saved))
        elif name == INDEX:
            said = ["Made it again from the Parquet files and from what could be read of it."]
            for file in build_index(data_folder, wreck, new):
                keep_aside(file, aside / file.relative_to(data_folder))
                said.append(f"Set aside {file}: it is unreadable, or a newer file replaces it.")
        else:
            said = [_build_spool(wreck, new)]
    path.parent.mkdir(parents=True, exist_ok=True)
    for suffix in ("-wal", "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)
    with suppress(FileNotFoundError):
        shutil.copymode(path, new)
    with new.open("rb+") as file_written:
        os.fsync(file_written.fileno())
    shutil.move(new, path)
    sync_folder(path.parent)
    shutil.rmtree(new.parent)
    return said


def _build_state(wreck: Wreck, new: Path, saved: Saved | None) -> Iterator[str]:
    with closing(connect(new)) as state:
        state.execute("PRAGMA foreign_keys = OFF")
        state.execute("BEGIN")
        kept = {table: copy_table(wreck, table, state) for table in wreck.tables()}
        whole, taken = kept.keys() - wreck.broken, {}
        if saved and (path := saved.file(STATE)):
            with wreck_of(path) as backup:
                for table in backup.tables().keys() - whole:
                    taken[table] = copy_table(backup, table, state)
        if "site_facts" in taken:  # the backup may be of the other kind of store
            state.execute("DELETE FROM site_facts WHERE name = 'store'")
        for table, rowid, *_ in state.execute("PRAGMA foreign_key_check").fetchall():
            state.execute(f'DELETE FROM "{table}" WHERE rowid = ?', (rowid,))
        state.commit()
    broken = sorted(wreck.broken - _DERIVED)
    if not wreck.knows_its_tables and saved:
        yield f"Took its {_HOLDS} from {saved}. LOST: every change to them since."
    elif not wreck.knows_its_tables:
        yield f"LOST: its {_HOLDS}. Create users and tokens again."
    elif not broken:
        yield "Made it again. Every record in it could be read."
    for table in broken if wreck.knows_its_tables else ():
        more = f", and took {taken.get(table, 0):,} from {saved}" if saved else ""
        yield f"Table {table}: kept {kept[table]:,} rows{more}. LOST: any other."
    if taken.keys() & {"users", "tokens"}:
        yield "Users and tokens that were removed after the backup work again. Look through them."
    if not wreck.knows_its_tables or "issued_reports" in broken:
        yield "A report whose record is lost will be issued again, and the latest mailed again."


def _build_spool(wreck: Wreck, new: Path) -> str:
    Spool(new).close()
    with closing(sqlite3.connect(new)) as spool, spool:
        for table in {"batches", "memos"} & wreck.tables().keys():
            copy_table(wreck, table, spool)
        rows = spool.execute("SELECT id, CAST(rows AS BLOB) FROM batches").fetchall()
        garbled = [(key,) for key, text in rows if not is_whole_batch(text)]
        spool.executemany("DELETE FROM batches WHERE id = ?", garbled)
    kept = f"Kept {len(rows) - len(garbled):,} waiting batches, which the service will store."
    if garbled or "batches" in wreck.broken or not wreck.knows_its_tables:
        return f"{kept} LOST: any other that was accepted and not yet stored."
    return kept
