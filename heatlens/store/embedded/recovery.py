"""Finding the embedded store's damaged files, and making its index again from the sound ones."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple, cast

import pyarrow as pa

from heatlens.plant.glossary import column_key
from heatlens.store.blocks import Block
from heatlens.store.embedded.index import Index, Kind, checksum
from heatlens.store.embedded.parquet_files import BAD_CHECKSUM, Listed, ParquetFiles, holdings
from heatlens.store.errors import Damaged
from heatlens.store.losses import Loss
from heatlens.store.parquet import BlockFile
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.rollup_rows import GENERATION
from heatlens.store.salvage import Wreck, copy_table

INDEX = "store/index.sqlite"
_EVERYTHING = EARLIEST.value, LATEST.value


class BadEntry(NamedTuple):
    """A listed file or an entry of the tail that cannot be used."""

    loss: Loss
    table: str
    key: str | int

    def strike_out(self, data_folder: Path) -> None:
        column = "name" if self.table == "files" else "id"
        with closing(Index(data_folder / INDEX)) as index, index.writing() as database:
            database.execute(f"DELETE FROM {self.table} WHERE {column} = ?", (self.key,))


def bad_entries(data_folder: Path, plant_id: str | None = None) -> list[BadEntry]:
    """Read all of the store, or of one plant. Changes nothing, and can run beside a writer."""
    with closing(Index(data_folder / INDEX)) as index:
        return [*_bad_files(data_folder, index, plant_id), *_bad_tail(index, plant_id)]


def _bad_files(data_folder: Path, index: Index, only: str | None) -> Iterator[BadEntry]:
    with index.reading() as database:
        query = "SELECT * FROM files WHERE plant = coalesce(?, plant) ORDER BY plant, first_ns"
        listed = database.execute(query, (only,)).fetchall()
    for name, plant_id, listed_as, first_ns, last_ns, rows in listed:
        if listed_as == "damaged":
            continue
        parquet = _files_of(data_folder, index, listed_as, plant_id)
        try:
            times_ns = parquet.read(name, *_EVERYTHING).times_ns
            if (len(times_ns), *times_ns[:1]) == (rows, first_ns):
                continue
            cause = "is damaged (it holds other rows than were written)"
        except Damaged as damage:
            cause = damage.cause
        with index.reading() as database:
            if not database.execute("SELECT 1 FROM files WHERE name = ?", (name,)).fetchone():
                continue  # a writer has replaced it meanwhile
        file, gaps_ns = f"store/{listed_as}/{plant_id}/{name}", ((first_ns, last_ns),)
        loss = Loss(plant_id, file, first_ns, last_ns, listed_as, rows, cause, gaps_ns)
        yield BadEntry(loss, "files", name)


def _bad_tail(index: Index, only: str | None) -> Iterator[BadEntry]:
    query = (
        "SELECT * FROM tail JOIN tail_checksums USING (id) "
        "WHERE plant = coalesce(?, plant) AND kind != 'damaged'"
    )
    with index.reading() as database:
        for key, plant_id, kind, first_ns, last_ns, rows, *content, crc in database.execute(
            query, (only,)
        ):
            if crc != checksum(*content):
                gaps_ns = ((first_ns, last_ns),)
                loss = Loss(plant_id, INDEX, first_ns, last_ns, kind, rows, BAD_CHECKSUM, gaps_ns)
                yield BadEntry(loss, "tail", key)


def out_of_use(data_folder: Path) -> list[BadEntry]:
    """What a reader has found damaged earlier. Its losses are recorded, unless the state is new."""
    found = []
    with closing(Index(data_folder / INDEX)) as index, index.reading() as database:
        for table, column in (("files", "name"), ("tail", "id")):
            query = f"SELECT {column}, plant, first_ns, last_ns, rows FROM {table} WHERE kind = ?"
            for key, plant_id, first_ns, last_ns, rows in database.execute(query, ("damaged",)):
                is_rollups = (data_folder / "store" / "rollups" / plant_id / str(key)).exists()
                kind = "rollups" if is_rollups else "samples"
                file = f"store/{kind}/{plant_id}/{key}" if table == "files" else INDEX
                gaps_ns = ((first_ns, last_ns),)
                loss = Loss(plant_id, file, first_ns, last_ns, kind, rows, "is damaged", gaps_ns)
                found.append(BadEntry(loss, table, key))
    return found


def readable_blocks(path: Path) -> Iterator[Block]:
    """The row groups of a damaged Parquet file that still pass their checksums."""
    unreadable = (OSError, pa.ArrowException, UnicodeError)
    with suppress(*unreadable), pa.OSFile(str(path)) as source:
        file = BlockFile(source)
        for group in file.groups(*_EVERYTHING):
            try:
                block = file.read(*_EVERYTHING, groups=[group])
            except unreadable:
                continue
            yield block


def build_index(data_folder: Path, wreck: Wreck, path: Path) -> list[Path]:
    """Write a new index at `path`, from the files and what is left of the old one.

    Returns the files that it leaves out: unreadable ones, and those that a crash left behind.
    """
    left_out: list[Path] = []
    with closing(Index(path)) as index, index.writing() as database:
        for table in ("columns", "tail", "tail_checksums", "files"):
            if table in wreck.tables():
                copy_table(wreck, table, database)
        trusts_list = "files" in wreck.tables().keys() - wreck.broken
        known = {row[0]: row for row in database.execute("SELECT * FROM files")}
        for folder in sorted(data_folder.glob("store/*/*/")):
            if folder.parent.name in ("samples", "rollups"):
                parquet = _files_of(data_folder, index, folder.parent.name, folder.name)
                left_out += _list_files(parquet, database, known, trusts_list)
        query = "SELECT DISTINCT plant, names FROM tail WHERE kind = 'samples' ORDER BY id"
        for plant_id, names in database.execute(query).fetchall():
            with suppress(ValueError, TypeError):  # its checksum will tell
                _catalogue(database, plant_id, json.loads(names))
    return left_out


def _list_files(
    parquet: ParquetFiles,
    database: sqlite3.Connection,
    known: dict[str, tuple[object, ...]],
    trusts_list: bool,
) -> Iterator[Path]:
    """List a folder's files. Of two that overlap, one has replaced the other: the newer counts."""
    rollups_seen: set[tuple[int, float]] = set()
    paths = parquet.folder.glob("*.parquet")
    for path in sorted(paths, key=lambda p: (p.name not in known, -p.stat().st_mtime_ns)):
        is_known = path.name in known
        try:
            block = parquet.read(path.name, *_EVERYTHING)
        except Damaged:
            yield from () if is_known else [path]
            continue
        times_ns = block.times_ns.tolist()
        file = Listed(path.name, times_ns[0], times_ns[-1], len(times_ns))
        if parquet.kind == "samples":
            overlaps = bool(parquet.files(database, file.first_ns, file.last_ns + 1))
            _catalogue(database, parquet.plant_id, block.names)
        else:
            generations = block.numbers[block.names.index(GENERATION)].tolist()
            keys = set(zip(times_ns, generations, strict=True))
            overlaps = not rollups_seen.isdisjoint(keys)
            rollups_seen |= keys
        if not is_known and (trusts_list or overlaps):
            yield path
        elif not is_known or known[path.name][2] != "damaged":
            database.execute("DELETE FROM files WHERE name = ?", (path.name,))
            parquet.enter(database, file, holdings(block) if parquet.kind == "samples" else ())


def _catalogue(database: sqlite3.Connection, plant_id: str, names: tuple[str, ...]) -> None:
    rows = [(plant_id, column_key(name), name) for name in names]
    database.executemany("INSERT OR IGNORE INTO columns VALUES (?, ?, ?)", rows)


def _files_of(data_folder: Path, index: Index, kind: str, plant_id: str) -> ParquetFiles:
    folder = data_folder / "store" / kind / plant_id
    return ParquetFiles(index, folder, plant_id, cast(Kind, kind))
