"""Opening SQLite so that processes can share a file and a commit survives a power cut."""

import sqlite3
from pathlib import Path

from filelock import FileLock

BUSY_TIMEOUT_S = 30


def connect(path: Path) -> sqlite3.Connection:
    """A connection that begins no transaction by itself."""
    connection = sqlite3.connect(
        path, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
    )
    try:
        if connection.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
            # SQLite fails at once, without waiting, when two connections switch together.
            with FileLock(path.with_name(f"{path.name}.lock")):
                connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
    except BaseException:
        connection.close()
        raise
    return connection
