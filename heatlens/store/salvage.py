"""Copy whatever can still be read out of a damaged SQLite file."""

import shutil
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa

from heatlens.store.parquet import BlockFile
from heatlens.store.protocol import EARLIEST, LATEST
from heatlens.store.sqlite import is_corruption

Row = tuple[Any, ...]
#: The state's columns of zlib or Parquet, by table. Their checksums find damage inside a value.
COMPRESSED = {
    "report_files": ("deflated",),
    "rollup_months": ("current", "issued"),
    "import_journal": ("marks", "earlier"),
}
#: A page holds fewer rows than this, so a search in single steps gets past a bad one.
_SINGLE_STEPS = 2000
_PAGE_BYTES = 4096
_UNREADABLE = (sqlite3.DatabaseError, UnicodeError)


class Wreck:
    """A damaged database, open for reading."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        #: The tables of which some rows could not be read.
        self.broken: set[str] = set()
        self._schema = list(self.rows("sqlite_master"))
        #: False if tables may have vanished without a trace.
        self.knows_its_tables = bool(self._schema) and not self.broken
        self.broken.clear()

    def tables(self) -> dict[str, str]:
        """The statement that makes each table, by its name."""
        return {
            name: sql
            for kind, name, _, _, sql in self._schema
            if kind == "table" and sql and not name.startswith("sqlite_")
        }

    def columns(self, table: str) -> list[str]:
        with suppress(*_UNREADABLE):
            return [row[1] for row in self._database.execute(f'PRAGMA table_info("{table}")')]
        return []

    def rows(self, table: str) -> Iterator[Row]:
        """Every row that is still there, going round the pages that are not."""
        following = f'SELECT rowid, * FROM "{table}" NOT INDEXED WHERE rowid >= ? ORDER BY rowid'
        wanted, failures = 0, 0
        while wanted < 2**62:
            try:
                row = self._database.execute(f"{following} LIMIT 1", (wanted,)).fetchone()
            except _UNREADABLE:
                self.broken.add(table)
                failures += 1
                wanted += 1 if failures < _SINGLE_STEPS else 1 + wanted // 100
                continue
            if row is None:
                return
            if row[0] < wanted:
                self.broken.add(table)
            else:
                yield row[1:]
            wanted, failures = max(wanted, row[0]) + 1, 0


@contextmanager
def wreck_of(path: Path) -> Iterator[Wreck]:
    """Open a copy, since SQLite changes a file that it opens. A missing file has no tables."""
    with TemporaryDirectory(dir=path.parent) as scratch:
        copy = Path(scratch) / path.name
        for suffix in ("", "-wal"):
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
        with copy.open("ab") as file:  # half a page would be read with zeros for the rest
            file.truncate(file.tell() // _PAGE_BYTES * _PAGE_BYTES)
        with closing(sqlite3.connect(copy)) as database:
            with suppress(*_UNREADABLE):  # lets SQLite read a file that is cut short
                database.execute("PRAGMA writable_schema = ON")
            yield Wreck(database)


def copy_table(wreck: Wreck, table: str, target: sqlite3.Connection) -> int:
    """Add the sound rows that `target` lacks, and count them. The table is made if need be."""
    if not (present := [row[1] for row in target.execute(f'PRAGMA table_info("{table}")')]):
        target.execute(wreck.tables()[table])
    if not (names := wreck.columns(table)):
        wreck.broken.add(table)
        return 0
    shared = [name for name in names if name in present or not present]
    listed = ", ".join(f'"{name}"' for name in shared)
    insert = f'INSERT INTO "{table}" ({listed}) VALUES ({", ".join("?" * len(shared))})'
    # A table without a key would take the same row twice.
    held = set(map(hash, target.execute(f'SELECT {listed} FROM "{table}"')))
    count = 0
    for row in wreck.rows(table):
        cells = dict(zip(names, row, strict=True))
        values = tuple(cells[name] for name in shared)
        try:
            _inflate([cells.get(name) for name in COMPRESSED.get(table, ())])
            if hash(values) not in held:
                count += target.execute(insert, values).rowcount
        except (sqlite3.IntegrityError, zlib.error, TypeError):
            wreck.broken.add(table)
    return count


def garbled_table(path: Path) -> str | None:
    """A table of the state with a compressed value that fails its checksum."""
    with closing(sqlite3.connect(path)) as database:
        present = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        for table in COMPRESSED.keys() & present:
            try:
                for row in database.execute(f"SELECT {', '.join(COMPRESSED[table])} FROM {table}"):
                    _inflate(row)
            except (zlib.error, TypeError):
                return table
            except sqlite3.Error as error:
                if not is_corruption(error):
                    raise
                return table
    return None


def _inflate(values: Sequence[Any]) -> None:
    for value in filter(None, values):
        if value[:4] != b"PAR1":
            zlib.decompress(value)
            continue
        try:
            BlockFile(pa.BufferReader(value)).read(EARLIEST.value, LATEST.value)
        except (OSError, pa.ArrowException, UnicodeError) as error:
            raise zlib.error from error
