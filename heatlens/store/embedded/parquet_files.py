"""One plant's Parquet files of samples or of rollups, and its tail of newer rows in SQLite.

A file never changes. New files are written first; one SQLite transaction then lists them in place
of those they replace. A crash leaves at most an unlisted file, which the next swap deletes.

A file that cannot be read is listed under the kind "damaged". It stays where it is until a repair,
and everything else goes on without it.
"""

import errno
import sqlite3
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from filelock import FileLock

from heatlens.store.blocks import Block, utc_time
from heatlens.store.durable import replacing, sync_folder
from heatlens.store.embedded.index import OVERLAPS, DamagedEntry, Index, Kind, read_tail
from heatlens.store.errors import Damaged
from heatlens.store.losses import Loss
from heatlens.store.parallel import in_threads
from heatlens.store.parquet import ROWS_PER_GROUP, BlockFile, write_block

T = TypeVar("T")
#: Told of a loss before its rows go out of use, as `Losses.recording` is.
Witness = Callable[[Loss], AbstractContextManager[None]]
BAD_CHECKSUM = "is damaged (some of its newest rows fail their checksum)"


class Listed(NamedTuple):
    name: str
    first_ns: int
    last_ns: int
    rows: int


@dataclass(frozen=True)
class ParquetFiles:
    index: Index
    folder: Path
    plant_id: str
    kind: Kind
    #: Without one, damage is an error.
    witness: Witness | None = None

    def files(self, database: sqlite3.Connection, start_ns: int, end_ns: int) -> list[Listed]:
        rows = database.execute(
            f"SELECT name, first_ns, last_ns, rows FROM files WHERE {OVERLAPS}",
            (self.plant_id, self.kind, start_ns, end_ns),
        )
        return sorted((Listed(*row) for row in rows), key=lambda file: file.first_ns)

    def tail(
        self, database: sqlite3.Connection, start_ns: int, end_ns: int
    ) -> tuple[list[int], list[Block]]:
        return read_tail(database, self.plant_id, self.kind, start_ns, end_ns)

    @contextmanager
    def open(self, name: str) -> Iterator[BlockFile]:
        path = self.folder / name
        try:
            with pa.OSFile(str(path)) as source:
                yield BlockFile(source)
        except FileNotFoundError:
            raise Damaged(path, "is missing") from None
        except MemoryError:
            raise
        except (OSError, pa.ArrowException, UnicodeError) as error:
            # Arrow's complaints about a file's content come without an error number.
            if getattr(error, "errno", None) not in (None, errno.EIO):
                raise
            why = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")
            raise Damaged(path, f"is damaged ({why.encode('ascii', 'ignore').decode()})") from error

    def read(
        self, name: str, start_ns: int, end_ns: int, names: Collection[str] | None = None
    ) -> Block:
        with self.open(name) as file:
            return file.read(start_ns, end_ns, names)

    def snapshot(self, read: Callable[[sqlite3.Connection], T]) -> T:
        """Run `read` in a read transaction, as `around_damage` does."""

        def attempt() -> T:
            with self.index.reading() as database:
                return read(database)

        return self.around_damage(attempt)

    def around_damage(self, work: Callable[[], T]) -> T:
        """Run `work`, and again without each file that is damaged, or that a writer replaced."""
        while True:
            try:
                return work()
            except Damaged as damage:
                if damage.path.parent != self.folder:
                    raise
                self.take_out_of_use("files", damage.path.name, damage)
            except DamagedEntry as entry:
                index = self.folder.parents[1] / "index.sqlite"
                self.take_out_of_use("tail", entry.args[0], Damaged(index, BAD_CHECKSUM))

    def take_out_of_use(self, table: str, key: str | int, damage: Damaged) -> None:
        """List a file, or an entry of the tail, as damaged. Nothing happens if it is not listed."""
        which = f"WHERE {'name' if table == 'files' else 'id'} = ? AND kind != 'damaged'"
        with self.index.reading() as database:
            query = f"SELECT first_ns, last_ns, rows FROM {table} {which}"
            listed = database.execute(query, (key,)).fetchone()
        if listed is None:
            return
        if self.witness is None:
            raise damage
        file, span_ns = damage.path.relative_to(self.folder.parents[2]).as_posix(), listed[:2]
        loss = Loss(
            self.plant_id,
            file,
            listed[0],
            listed[1],
            self.kind,
            listed[2],
            damage.cause,
            (span_ns,),
        )
        with self.witness(loss), self.index.writing() as database:
            database.execute(f"UPDATE {table} SET kind = 'damaged' {which}", (key,))
            database.execute("DELETE FROM holdings WHERE file = ?", (key,))

    def lock(self) -> FileLock:
        """Return the lock that `swap` needs. Readers, and writers to the tail, do not need it."""
        if not self.folder.is_dir():
            self.folder.mkdir(parents=True, exist_ok=True)
            for parent in self.folder.parents[:2]:
                sync_folder(parent)
        return FileLock(self.folder / "lock")

    def swap(
        self, blocks: Iterable[Block], files: Iterable[Listed] = (), tail_ids: Iterable[int] = ()
    ) -> None:
        """Write a file for each block, and atomically replace `files` and `tail_ids` with them."""
        try:
            written = list(in_threads(self._write, (b for b in blocks if len(b.times_ns))))
            with self.index.writing() as database:
                database.executemany("DELETE FROM tail WHERE id = ?", [(i,) for i in tail_ids])
                database.executemany("DELETE FROM files WHERE name = ?", [f[:1] for f in files])
                for file, held in written:
                    self.enter(database, file, held)
        finally:
            self._delete_unlisted()

    def enter(
        self, database: sqlite3.Connection, file: Listed, held: Iterable[tuple[str, int, int]]
    ) -> None:
        database.execute(
            "INSERT INTO files VALUES (?, ?, ?, ?, ?, ?)",
            (file.name, self.plant_id, self.kind, *file[1:]),
        )
        database.executemany(
            "INSERT INTO holdings VALUES (?, ?, ?, ?, ?)",
            [(file.name, self.plant_id, *holding) for holding in held],
        )

    def _write(self, block: Block) -> tuple[Listed, list[tuple[str, int, int]]]:
        first_ns, last_ns = int(block.times_ns[0]), int(block.times_ns[-1])
        name = f"{utc_time(first_ns):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:16]}.parquet"
        # Rollups are mostly read by the month, and have ten times the columns.
        rows_per_group = ROWS_PER_GROUP if self.kind == "samples" else len(block.times_ns)
        with replacing(self.folder / name) as file:
            write_block(block, file, rows_per_group)
        held = list(holdings(block)) if self.kind == "samples" else []
        return Listed(name, first_ns, last_ns, len(block.times_ns)), held

    def _delete_unlisted(self) -> None:
        with self.index.reading() as database:
            rows = database.execute("SELECT name FROM files WHERE plant = ?", (self.plant_id,))
            listed = {name for (name,) in rows}
        for path in self.folder.iterdir():
            if path.suffix in (".parquet", ".partial") and path.name not in listed:
                with suppress(OSError):  # Windows keeps a file that a reader has open
                    path.unlink()


def filled_cells(block: Block) -> "np.typing.NDArray[np.bool_]":
    """Which cells hold a sample, laid out as `block.numbers`."""
    filled = ~np.isnan(block.numbers)
    for name, cells in block.texts.items():
        filled[block.names.index(name)] |= pd.notna(cells)
    return filled


def holdings(block: Block) -> Iterator[tuple[str, int, int]]:
    for name, filled in zip(block.names, filled_cells(block), strict=True):
        if filled.any():
            first, last = filled.argmax(), len(filled) - 1 - filled[::-1].argmax()
            yield name, int(block.times_ns[first]), int(block.times_ns[last])
