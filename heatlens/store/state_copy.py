"""Copying every table of a state database, between SQLite and PostgreSQL in either direction."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from heatlens.store.sqlite import BUSY_TIMEOUT_S
from heatlens.store.state import State, sqlite_state
from heatlens.store.version import site_facts

_ROWS_AT_ONCE = 200


def snapshot_sqlite(path: Path, copy: Path) -> None:
    """A consistent copy of a SQLite file that others are writing to."""
    with (
        closing(sqlite3.connect(path, timeout=BUSY_TIMEOUT_S)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        source.backup(target)


def snapshot_state(state: State, copy: Path) -> None:
    """The whole state, as of one moment, in a new SQLite file."""
    if state.path:
        snapshot_sqlite(state.path, copy)
        return
    with closing(sqlite_state(copy)) as target:
        copy_state(state, target)


def holds_a_site(state: State) -> bool:
    """Return whether the database holds any rows beyond those that opening a site writes."""
    with state.transaction() as connection:
        names = set(sa.inspect(connection).get_table_names()) - {site_facts.name}
        probes = (sa.select(sa.literal(1)).select_from(sa.table(name)).limit(1) for name in names)
        return any(connection.execute(probe).first() for probe in probes)


def copy_state(source: State, target: State) -> None:
    """Replace the rows of each table that `source` has, in one transaction.

    Indexes are left to `State.ensure`, which knows how each database spells them.
    """
    with source.transaction() as reading, target.transaction() as writing:
        if source.path:
            reading.exec_driver_sql("BEGIN")
        else:
            reading.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            reading.exec_driver_sql("SET LOCAL TIME ZONE 'UTC'")
        if not target.path:
            writing.exec_driver_sql("SET LOCAL TIME ZONE 'UTC'")
        found, portable = sa.MetaData(), sa.MetaData()
        found.reflect(reading)
        tables = [(table, _portable(table, portable)) for table in found.sorted_tables]
        portable.create_all(writing)
        for _, copy in reversed(tables):
            writing.execute(copy.delete())
        for table, copy in tables:
            rows = reading.execute(table.select().execution_options(yield_per=_ROWS_AT_ONCE))
            for part in rows.mappings().partitions():
                writing.execute(copy.insert(), [dict(row) for row in part])
            if not target.path and copy.autoincrement_column is not None:
                _advance_sequence(writing, copy, copy.autoincrement_column)


def _portable(table: sa.Table, metadata: sa.MetaData) -> sa.Table:
    columns = [
        sa.Column(column.name, _portable_type(column.type), nullable=column.nullable)
        for column in table.columns
    ]
    keys: list[sa.Constraint] = [sa.PrimaryKeyConstraint(*table.primary_key.columns.keys())]
    keys += [
        sa.UniqueConstraint(*constraint.columns.keys())
        for constraint in table.constraints
        if isinstance(constraint, sa.UniqueConstraint)
    ]
    keys += [
        sa.ForeignKeyConstraint(
            key.column_keys, [part.target_fullname for part in key.elements], ondelete=key.ondelete
        )
        for key in table.foreign_key_constraints
    ]
    # SQLite would otherwise hand out a deleted row's id again, which PostgreSQL never does.
    return sa.Table(table.name, metadata, *columns, *keys, sqlite_autoincrement=True)


def _portable_type(kind: sa.types.TypeEngine[Any]) -> sa.types.TypeEngine[Any]:
    """Widen a column type, since SQLite holds values that PostgreSQL's same type would refuse."""
    if isinstance(kind, sa.Integer):
        return sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    if isinstance(kind, sa.Float):
        return sa.Double()
    if isinstance(kind, sa.DateTime):
        return sa.DateTime(timezone=True)
    return sa.Text() if isinstance(kind, sa.String) else kind.as_generic()


def _advance_sequence(connection: sa.Connection, table: sa.Table, column: sa.Column[int]) -> None:
    """Move PostgreSQL's id sequence past the rows that were inserted with their own ids."""
    sequence = sa.func.pg_get_serial_sequence(f'"{table.name}"', column.name)
    following = sa.func.coalesce(sa.func.max(column), 0) + 1
    connection.execute(sa.select(sa.func.setval(sequence, following, False)))
