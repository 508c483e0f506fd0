"""The spool: a durable queue on disk between the sources and the store."""

import json
import secrets
import shutil
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from heatlens.errors import HeatlensError
from heatlens.ingest.rows import Row
from heatlens.store.errors import REPAIR
from heatlens.store.sqlite import is_corruption

_FORMAT = 1
#: SQLite before 3.32 takes 999 values in a statement.
_BATCHES_PER_COMMIT = 300
_NEARLY_FULL_BYTES = 2**16
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA journal_mode = WAL;
PRAGMA journal_size_limit = 8000000;
CREATE TABLE IF NOT EXISTS batches (
    id INTEGER PRIMARY KEY AUTOINCREMENT, plant_id TEXT NOT NULL, accepted_at REAL NOT NULL,
    rows TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS memos (key TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA user_version = {_FORMAT};
"""
_SET_MEMO = "INSERT OR REPLACE INTO memos VALUES (?, ?)"


class SpoolError(HeatlensError):
    """Samples cannot be put on disk, so they are not acknowledged."""


class Batch(NamedTuple):
    id: int
    plant_id: str
    rows: list[Row]


@dataclass
class _Waiting:
    values: tuple[str, float, str]
    memo: tuple[str, str] | None
    last_id: int = 0
    problem: str = ""


class Spool:
    """Batches that were accepted and are not yet stored. Safe against a power cut; thread-safe."""

    def __init__(self, path: Path) -> None:
        self.path = path
        #: Why the last write failed; empty once one has succeeded.
        self.problem = ""
        self._lock, self._appending = threading.Lock(), threading.Lock()
        self._waiting: deque[_Waiting] = deque()
        self._is_durable: bool | None = None
        with self._explaining_errors():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(path, check_same_thread=False)
            if self._database.execute("PRAGMA user_version").fetchone()[0] > _FORMAT:
                raise SpoolError(f"{path} was written by a newer Heatlens. Upgrade this one.")
            self._database.executescript(_SCHEMA)

    def append(
        self, plant_id: str, rows: Sequence[Row], memo: tuple[str, str] | None = None
    ) -> int:
        """Put a batch on disk, atomically with the source's memo.

        Concurrent calls share one commit. Returns the id of the last batch in that commit.
        """
        own = _Waiting((plant_id, time.time(), json.dumps(rows, separators=(",", ":"))), memo)
        self._waiting.append(own)
        with self._appending:
            while not (own.last_id or own.problem):
                count = min(len(self._waiting), _BATCHES_PER_COMMIT)
                self._commit([self._waiting.popleft() for _ in range(count)])
        if own.problem:
            raise SpoolError(own.problem)
        return own.last_id

    def _commit(self, group: list[_Waiting]) -> None:
        insert = f"INSERT INTO batches VALUES {', '.join(['(NULL, ?, ?, ?)'] * len(group))}"
        last_id, problem = 0, "The spool failed unexpectedly."
        try:
            with self._transaction(durable=True) as database:
                if memos := [entry.memo for entry in group if entry.memo]:
                    database.executemany(_SET_MEMO, memos)
                inserted = database.execute(insert, [v for entry in group for v in entry.values])
            last_id, problem = inserted.lastrowid or 0, ""
        except SpoolError as error:
            problem = str(error)
        finally:
            self.problem = problem
            for entry in group:
                entry.last_id, entry.problem = last_id, problem

    def oldest(self, but_not: Collection[str] = (), max_bytes: int = 2**21) -> list[Batch]:
        """The first batches in order of arrival, leaving out those of some plants."""
        found = []
        query = (
            "SELECT id, plant_id, rows FROM batches "
            "WHERE plant_id NOT IN (SELECT value FROM json_each(?)) ORDER BY id"
        )
        with (
            self._transaction() as database,
            closing(database.execute(query, (json.dumps(list(but_not)),))) as cursor,
        ):
            for entry in cursor:
                found.append(entry)
                if (max_bytes := max_bytes - len(entry[2])) <= 0:
                    break
        try:
            return [Batch(n, i, [Row(*row) for row in json.loads(text)]) for n, i, text in found]
        except (ValueError, TypeError):
            raise SpoolError(f"{self.path} is damaged (a batch is garbled). {REPAIR}") from None

    def remove(self, batches: Sequence[Batch]) -> None:
        # No fsync is needed: if a power cut undoes this, storing the batches again changes nothing.
        with self._transaction() as database:
            database.execute(
                "DELETE FROM batches WHERE id IN (SELECT value FROM json_each(?))",
                (json.dumps([batch.id for batch in batches]),),
            )

    def backlog(self) -> tuple[int, float]:
        """The number of batches, and the age of the oldest in seconds."""
        with self._transaction() as database:
            count = database.execute("SELECT count(*) FROM batches").fetchone()[0]
            first = database.execute("SELECT accepted_at FROM batches ORDER BY id LIMIT 1")
            return count, next((max(0.0, time.time() - row[0]) for row in first.fetchall()), 0.0)

    def memo(self, key: str) -> str | None:
        with self._transaction() as database:
            found = database.execute("SELECT value FROM memos WHERE key = ?", (key,)).fetchone()
        return str(found[0]) if found else None

    def identity(self) -> str:
        """A random name that stays with this spool, so that a restarted worker is recognised."""
        if not (name := self.memo("identity")):
            name = secrets.token_hex(4)
            with self._transaction(durable=True) as database:
                database.execute(_SET_MEMO, ("identity", name))
        return name

    def retry(self) -> None:
        """After a failed write, or on a disk that looks full, find out whether writes work."""
        if self.problem or shutil.disk_usage(self.path.parent).free < _NEARLY_FULL_BYTES:
            try:
                with self._transaction(durable=True) as database:
                    database.execute(_SET_MEMO, ("probe", secrets.token_hex(2**15)))
                self.problem = ""
            except SpoolError as error:
                self.problem = str(error)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def _transaction(self, durable: bool = False) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explaining_errors():
            if durable != self._is_durable:
                self._database.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                self._is_durable = durable
            with self._database:
                yield self._database

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            if is_corruption(error):
                raise SpoolError(f"{self.path} is damaged ({error}). {REPAIR}") from None
            raise SpoolError(
                f"{self.path} cannot be written ({error}), so no sample is accepted. If the disk "
                "is full, free some space: collection resumes by itself."
            ) from None
