"""Opening SQLite so that processes can share a file and a commit survives a power cut."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock

from heatlens.store.errors import Damaged

BUSY_TIMEOUT_S = 30
#: SQLite's smallest page. It takes some shorter files for new databases.
_SMALLEST_BYTES = 512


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


def is_corruption(error: BaseException | None) -> bool:
    """Whether SQLite failed on a file's content, rather than on the disk or on a lock."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    is_garbled = isinstance(error, sqlite3.Error) and "Could not decode" in str(error)
    return is_garbled or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def corruption_in(path: Path) -> str | None:
    """Read a whole database, and say what is wrong with it. None if it is sound."""
    try:
        with closing(sqlite3.connect(path, timeout=BUSY_TIMEOUT_S)) as database:
            (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
            (page_bytes,) = database.execute("PRAGMA page_size").fetchone()
    except (sqlite3.Error, UnicodeError) as error:
        if isinstance(error, sqlite3.Error) and not is_corruption(error):
            raise OSError(0, str(error), str(path)) from None
        verdict = str(error)
    if verdict == "ok" and path.stat().st_size % page_bytes:
        verdict = "it ends in the middle of a page"
    return None if verdict == "ok" else f"is damaged ({verdict.splitlines()[-1]})"


def remember_made(data_folder: Path, path: Path) -> None:
    """Note that a database exists, so that its loss never passes for a new site."""
    with suppress(OSError):
        if not made_note(data_folder, path).exists():
            made_note(data_folder, path).touch()


def made_note(data_folder: Path, path: Path) -> Path:
    return data_folder / "locks" / f"{'.'.join(path.relative_to(data_folder).parts)}.made"


def refuse_vanished(data_folder: Path, path: Path, was_used: bool = False) -> None:
    """Raise `Damaged` if a database that the site has had is gone, or emptied."""
    if was_used or made_note(data_folder, path).exists():
        if not path.exists():
            raise Damaged(path, "is missing")
        if path.stat().st_size < _SMALLEST_BYTES:
            raise Damaged(path, "is damaged (it is empty)")
