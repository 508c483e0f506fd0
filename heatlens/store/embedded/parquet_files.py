"""One plant's Parquet files of samples or of rollups, and its tail of newer rows in SQLite.

A file never changes. New files are written first; one SQLite transaction then lists them in place
of those they replace. A crash leaves at most an unlisted file, which the next swap deletes.
"""

import sqlite3
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from filelock import FileLock

from heatlens.store.blocks import Block, utc_time
from heatlens.store.durable import replacing, sync_folder
from heatlens.store.embedded.index import OVERLAPS, Index, Kind, read_tail
from heatlens.store.errors import StoreUnavailable
from heatlens.store.parallel import in_threads
from heatlens.store.parquet import ROWS_PER_GROUP, BlockFile, write_block

T = TypeVar("T")
_READ_ATTEMPTS = 20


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
        except (FileNotFoundError, PermissionError):
            raise
        except (OSError, pa.ArrowInvalid) as error:
            raise StoreUnavailable(f"{path} is damaged ({error}). Restore a backup.") from error

    def read(
        self, name: str, start_ns: int, end_ns: int, names: Collection[str] | None = None
    ) -> Block:
        with self.open(name) as file:
            return file.read(start_ns, end_ns, names)

    def snapshot(self, read: Callable[[sqlite3.Connection], T]) -> T:
        """Run `read` in a read transaction, and retry if a writer deletes one of its files."""
        for _ in range(_READ_ATTEMPTS):
            with suppress(FileNotFoundError), self.index.reading() as database:
                return read(database)
        with self.index.reading() as database:
            return read(database)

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
                    database.execute(
                        "INSERT INTO files VALUES (?, ?, ?, ?, ?, ?)",
                        (file.name, self.plant_id, self.kind, *file[1:]),
                    )
                    database.executemany(
                        "INSERT INTO holdings VALUES (?, ?, ?, ?, ?)",
                        [(file.name, self.plant_id, *holding) for holding in held],
                    )
        finally:
            self._delete_unlisted()

    def _write(self, block: Block) -> tuple[Listed, list[tuple[str, int, int]]]:
        first_ns, last_ns = int(block.times_ns[0]), int(block.times_ns[-1])
        name = f"{utc_time(first_ns):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:16]}.parquet"
        # Rollups are mostly read by the month, and have ten times the columns.
        rows_per_group = ROWS_PER_GROUP if self.kind == "samples" else len(block.times_ns)
        with replacing(self.folder / name) as file:
            write_block(block, file, rows_per_group)
        held = list(_holdings(block)) if self.kind == "samples" else []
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


def _holdings(block: Block) -> Iterator[tuple[str, int, int]]:
    for name, filled in zip(block.names, filled_cells(block), strict=True):
        if filled.any():
            first, last = filled.argmax(), len(filled) - 1 - filled[::-1].argmax()
            yield name, int(block.times_ns[first]), int(block.times_ns[last])
