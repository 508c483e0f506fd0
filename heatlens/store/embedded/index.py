"""The SQLite file that lists the Parquet files and holds the rows not yet moved to one."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Literal

import numpy as np

from heatlens.store.blocks import Block
from heatlens.store.sqlite import connect

Kind = Literal["samples", "rollups"]

_TABLES = (
    """TABLE IF NOT EXISTS columns (
        plant TEXT NOT NULL, key TEXT NOT NULL, name TEXT NOT NULL, UNIQUE (plant, key))""",
    """TABLE IF NOT EXISTS tail (
        id INTEGER PRIMARY KEY AUTOINCREMENT, plant TEXT NOT NULL, kind TEXT NOT NULL,
        first_ns INTEGER NOT NULL, last_ns INTEGER NOT NULL, rows INTEGER NOT NULL,
        names TEXT NOT NULL, times BLOB NOT NULL, numbers BLOB NOT NULL, texts TEXT)""",
    "INDEX IF NOT EXISTS tail_by_time ON tail (plant, kind, last_ns, first_ns, rows)",
    """TABLE IF NOT EXISTS files (
        name TEXT PRIMARY KEY, plant TEXT NOT NULL, kind TEXT NOT NULL,
        first_ns INTEGER NOT NULL, last_ns INTEGER NOT NULL, rows INTEGER NOT NULL)""",
    "INDEX IF NOT EXISTS files_by_first ON files (plant, kind, first_ns)",
    "INDEX IF NOT EXISTS files_by_last ON files (plant, kind, last_ns)",
    # Which files have samples of a column, so that a search can skip the others.
    """TABLE IF NOT EXISTS holdings (
        file TEXT NOT NULL REFERENCES files ON DELETE CASCADE, plant TEXT NOT NULL,
        name TEXT NOT NULL, first_ns INTEGER NOT NULL, last_ns INTEGER NOT NULL,
        PRIMARY KEY (file, name))""",
    "INDEX IF NOT EXISTS holdings_by_first ON holdings (plant, name, first_ns)",
    "INDEX IF NOT EXISTS holdings_by_last ON holdings (plant, name, last_ns)",
    # SQLite does not notice damage inside a value. Entries of earlier releases have no checksum.
    """TABLE IF NOT EXISTS tail_checksums (
        id INTEGER PRIMARY KEY REFERENCES tail ON DELETE CASCADE, crc INTEGER NOT NULL)""",
)
OVERLAPS = "plant = ? AND kind = ? AND last_ns >= ? AND first_ns < ?"


class DamagedEntry(Exception):
    """An entry of the tail fails its checksum. The argument is its id."""


class Index:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._idle: SimpleQueue[sqlite3.Connection] = SimpleQueue()
        with self.reading() as database:
            query = "SELECT 1 FROM sqlite_master WHERE name = 'tail_checksums'"
            lacks_tables = not database.execute(query).fetchone()
        if lacks_tables:
            with self.writing() as database:
                for table in _TABLES:
                    database.execute(f"CREATE {table}")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Open a read transaction, which sees one consistent snapshot."""
        with self._transaction("BEGIN") as database:
            yield database

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with self._transaction("BEGIN IMMEDIATE") as database:
            yield database

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().close()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        try:
            database = self._idle.get_nowait()
        except Empty:
            database = connect(self._path)
        try:
            database.execute(begin)
            yield database
            database.commit()
        except BaseException:
            database.close()  # which rolls back, whatever state a full disk has left it in
            raise
        self._idle.put(database)


def append_tail(database: sqlite3.Connection, plant_id: str, kind: Kind, block: Block) -> None:
    texts = {name: cells.tolist() for name, cells in block.texts.items()}
    content = (
        json.dumps(block.names, ensure_ascii=False),
        block.times_ns.astype("<i8").tobytes(),
        block.numbers.T.astype("<f8").tobytes(),
        json.dumps(texts, ensure_ascii=False) if texts else None,
    )
    extent = int(block.times_ns.min()), int(block.times_ns.max()), len(block.times_ns)
    added = database.execute(
        "INSERT INTO tail VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (plant_id, kind, *extent, *content),
    )
    database.execute(
        "INSERT INTO tail_checksums VALUES (?, ?)", (added.lastrowid, checksum(*content))
    )


def checksum(*parts: Any) -> int:
    """Of a tail entry's names, times, numbers and texts."""
    crc = 0
    for part in parts:
        crc = zlib.crc32(part if isinstance(part, bytes) else str(part).encode(), crc)
    return crc


def read_tail(
    database: sqlite3.Connection, plant_id: str, kind: Kind, start_ns: int, end_ns: int
) -> tuple[list[int], list[Block]]:
    """The ids and the rows of the entries that touch a range, oldest write first."""
    entries = database.execute(
        "SELECT id, names, times, numbers, texts, rows, crc FROM tail "
        f"LEFT JOIN tail_checksums USING (id) WHERE {OVERLAPS} ORDER BY id",
        (plant_id, kind, start_ns, end_ns),
    ).fetchall()
    for entry in entries:
        if entry[6] not in (None, checksum(*entry[1:5])):
            raise DamagedEntry(entry[0])
    runs = groupby(entries, key=lambda entry: entry[1])
    return [entry[0] for entry in entries], [_unpack(names, run) for names, run in runs]


def _unpack(listed: str, run: Iterable[tuple[Any, ...]]) -> Block:
    _, _, times, numbers, texts, sizes, _ = zip(*run, strict=True)
    names = tuple(json.loads(listed))
    times_ns = np.frombuffer(b"".join(times), "<i8")
    matrix = np.frombuffer(b"".join(numbers), "<f8").reshape(len(times_ns), len(names))
    block, first = Block(times_ns, names, matrix.T), 0
    for text, size in zip(texts, sizes, strict=True):
        for name, cells in json.loads(text).items() if text else ():
            if name not in block.texts:
                block.texts[name] = np.full(len(times_ns), None, dtype=object)
            block.texts[name][first : first + size] = cells
        first += size
    return block
