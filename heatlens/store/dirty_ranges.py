"""Dirty ranges: the time ranges whose samples have changed since they were last analysed.

A writer records a range before it writes, so that a crash cannot leave new samples unnoticed, and
marks it settled afterwards. Analysis clears only the ranges that were settled before it began to
read.
"""

import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import sqlalchemy as sa

from heatlens.store.state import State

#: A range that stays unsettled this long counts as settled: its write failed or its process died.
ABANDONED_AFTER_S = 900

dirty_marks = sa.Table(
    "dirty_marks",
    sa.MetaData(),
    sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("plant_id", sa.String(64), nullable=False),
    sa.Column("first_ns", sa.BigInteger, nullable=False),
    sa.Column("last_ns", sa.BigInteger, nullable=False),
    #: Who is still writing; empty once the range is settled.
    sa.Column("writer", sa.String(64), nullable=False),
    sa.Column("opened_s", sa.BigInteger, nullable=False),
    sa.Index("dirty_marks_by_plant", "plant_id", "writer"),
    sqlite_autoincrement=True,
)
_column = dirty_marks.c
_INSERT = dirty_marks.insert()
_DELETE_OWN = dirty_marks.delete().where(
    _column.plant_id == sa.bindparam("plant_id"),
    _column.writer == sa.bindparam("writer"),
    _column.first_ns >= sa.bindparam("first_ns"),
    _column.last_ns <= sa.bindparam("last_ns"),
)
_SELECT = dirty_marks.select().where(_column.plant_id == sa.bindparam("plant_id"))
_SETTLED_AFTER = sa.select(_column.id, _column.plant_id, _column.first_ns, _column.last_ns).where(
    _column.id > sa.bindparam("mark"), _column.writer == ""
)


class DirtyRange(NamedTuple):
    id: int
    first_ns: int
    last_ns: int
    #: Whether its write is over, so that an analysis that starts now sees all of it.
    is_settled: bool


class DirtyRanges:
    """Records, lists and clears dirty ranges, in the state database."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._token = uuid.uuid4().hex

    @contextmanager
    def writing(self, ranges: Mapping[str, tuple[int, int]]) -> Iterator[None]:
        """Record a dirty range for the write in this block: (first_ns, last_ns) by plant id."""
        writer = f"{self._token}:{threading.get_ident()}"
        opened = [
            {
                "plant_id": plant_id,
                "first_ns": first_ns,
                "last_ns": last_ns,
                "writer": writer,
                "opened_s": int(time.time()),
            }
            for plant_id, (first_ns, last_ns) in ranges.items()
        ]
        with self._state.transaction() as connection:
            connection.execute(_DELETE_OWN, opened)  # a retry replaces its failed attempt's mark
            connection.execute(_INSERT, opened)
        yield
        with self._state.transaction() as connection:
            connection.execute(_DELETE_OWN, opened)
            connection.execute(_INSERT, [mark | {"writer": ""} for mark in opened])

    def of(self, plant_id: str) -> list[DirtyRange]:
        long_ago_s = time.time() - ABANDONED_AFTER_S
        with self._state.transaction() as connection:
            rows = connection.execute(_SELECT, {"plant_id": plant_id}).all()
        return [
            DirtyRange(mark_id, first_ns, last_ns, not writer or opened_s < long_ago_s)
            for mark_id, _, first_ns, last_ns, writer, opened_s in rows
        ]

    def settled_after(self, mark_id: int) -> list[tuple[int, str, int, int]]:
        """The id, plant id, first and last stamp of each finished write with a higher id."""
        with self._state.transaction() as connection:
            rows = connection.execute(_SETTLED_AFTER, {"mark": mark_id}).all()
        return [(found, plant_id, first_ns, last_ns) for found, plant_id, first_ns, last_ns in rows]

    def plant_ids(self) -> list[str]:
        with self._state.transaction() as connection:
            return list(connection.scalars(sa.select(_column.plant_id).distinct()))

    def clear(self, marks: Sequence[DirtyRange]) -> None:
        """Delete ranges that have been analysed, except those that were still being written."""
        if settled := [{"mark": mark.id} for mark in marks if mark.is_settled]:
            with self._state.transaction() as connection:
                delete = dirty_marks.delete().where(_column.id == sa.bindparam("mark"))
                connection.execute(delete, settled)
