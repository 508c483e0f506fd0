"""The state database (SQLite or PostgreSQL), which holds everything that needs transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from filelock import FileLock

from heatlens.errors import InputError
from heatlens.store.errors import Damaged, StoreUnavailable
from heatlens.store.sqlite import connect, is_corruption

#: Any number will do, as long as every process takes the same PostgreSQL lock.
_SCHEMA_LOCK = 0x4865_6174


class State:
    def __init__(self, engine: sa.Engine, path: Path | None = None) -> None:
        self.engine = engine
        #: The SQLite file, or None on PostgreSQL.
        self.path = path
        self._ensured: set[str] = set()
        self._lock = threading.Lock()

    def ensure(self, *tables: sa.Table) -> None:
        """Create any missing tables, columns and indexes. Cheap enough to call before every use.

        A column that a release adds must be nullable, or have a `server_default`.
        """
        if all(table.name in self._ensured for table in tables):
            return
        with self._lock, self._one_creator(), self.transaction() as connection:
            if self.path is None:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
            for table in sa.schema.sort_tables(tables):
                table.create(connection, checkfirst=True)
                _add_missing_columns(connection, table)
                for index in table.indexes:
                    index.create(connection, checkfirst=True)
        self._ensured.update(table.name for table in tables)

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """As `engine.begin()`, but a database that is down or full raises `StoreUnavailable`."""
        try:
            with self.engine.begin() as connection:
                yield connection
        except (sa.exc.IntegrityError, sa.exc.ProgrammingError, sa.exc.DataError):
            raise
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            if self.path and is_corruption(getattr(error, "orig", None)):
                raise Damaged(self.path, f"is damaged ({cause})") from None
            remedy = "free space and permissions" if self.path else "server and its URL"
            raise StoreUnavailable(
                f"The state database {self.path or 'on PostgreSQL'} cannot be used ({cause}). "
                f"Check its {remedy}."
            ) from None

    def close(self) -> None:
        self.engine.dispose()

    def _one_creator(self) -> AbstractContextManager[Any]:
        return FileLock(f"{self.path}.schema.lock") if self.path else nullcontext()


def _add_missing_columns(connection: sa.Connection, table: sa.Table) -> None:
    present = {column["name"] for column in sa.inspect(connection).get_columns(table.name)}
    name = connection.dialect.identifier_preparer.format_table(table)
    for column in table.columns:
        if column.name not in present:
            definition = sa.schema.CreateColumn(column).compile(connection)
            connection.exec_driver_sql(f"ALTER TABLE {name} ADD COLUMN {definition}")


def sqlite_state(path: Path) -> State:
    def creator() -> sqlite3.Connection:
        connection = connect(path)
        # A transaction begins at its first write, and then waits for the lock rather than failing.
        connection.isolation_level = "IMMEDIATE"
        return connection

    engine = sa.create_engine(
        "sqlite://", creator=creator, poolclass=sa.QueuePool, max_overflow=-1, hide_parameters=True
    )
    return State(engine, path)


def postgres_state(url: str, origin: str) -> State:
    """Open a PostgreSQL state. Errors name `origin` and not the URL, which may hold a password."""
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise InputError(f"{origin} should be like postgresql://user:password@host/database.")
    try:
        engine = sa.create_engine(
            parsed.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            max_overflow=25,
            hide_parameters=True,
            connect_args={"connect_timeout": 10},
        )
    except ImportError:
        raise InputError('PostgreSQL needs its driver: pip install "heatlens[postgres]".') from None
    return State(engine)
