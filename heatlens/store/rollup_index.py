"""The rollup index: the current generation of each quarter hour's rollups, and the events.

A generation is a version number. New rollups are written to the store under one that their quarter
hour has never had. They become visible, with their events, in the single transaction that makes
that generation current.
"""

import json
import time
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray

from heatlens.analysis.period import Event
from heatlens.analysis.rollups import QUARTER
from heatlens.store.blocks import nanoseconds, utc_time
from heatlens.store.months import month_of, next_month
from heatlens.store.rollup_rows import GENERATION
from heatlens.store.state import State
from heatlens.store.upsert import insert_new

Generations = NDArray[np.int64]

_metadata = sa.MetaData()
rollup_months = sa.Table(
    "rollup_months",
    _metadata,
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("start_ns", sa.BigInteger, primary_key=True, autoincrement=False),
    #: The fingerprint of the plant file that the whole month was analysed with; empty until then.
    sa.Column("fingerprint", sa.Text, nullable=False, default=""),
    #: Rises with every commit, so that a concurrent analysis can detect the conflict.
    sa.Column("version", sa.BigInteger, nullable=False, default=0),
    #: Rises only with commits that changed rollups or events.
    sa.Column("revision", sa.BigInteger, nullable=False, default=0),
    sa.Column("changed_s", sa.BigInteger, nullable=False, default=0),
    #: Its raw samples have expired, so its rollups are final.
    sa.Column("frozen", sa.Boolean, nullable=False, default=False),
    sa.Column("current", sa.LargeBinary, nullable=False, default=b""),
    sa.Column("issued", sa.LargeBinary, nullable=False, default=b""),
)
events = sa.Table(
    "events",
    _metadata,
    sa.Column("plant_id", sa.String(64), nullable=False),
    sa.Column("start_ns", sa.BigInteger, nullable=False),
    sa.Column("end_ns", sa.BigInteger, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("figures", sa.Text, nullable=False),
    sa.Index("events_by_start", "plant_id", "start_ns"),
)
_month = rollup_months.c
_OVERVIEW = sa.select(_month.start_ns, _month.fingerprint, _month.revision, _month.frozen).where(
    _month.plant_id == sa.bindparam("plant_id")
)


class MonthStatus(NamedTuple):
    """A month's index entry without its generations: enough to tell whether it is up to date."""

    start_ns: int
    fingerprint: str
    revision: int
    frozen: bool


@dataclass(frozen=True, eq=False)
class IndexedMonth:
    """The index entry of one plant's UTC month, with each quarter hour's current generation."""

    plant_id: str
    start: pd.Timestamp
    fingerprint: str
    version: int
    revision: int
    #: When its figures last changed, in seconds since the epoch.
    changed_s: int
    frozen: bool
    #: Each quarter hour's generation: 0 if it never had rollups, negative if it has none now.
    current: Generations

    @property
    def end(self) -> pd.Timestamp:
        return next_month(self.start)

    @property
    def quarters(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=len(self.current), freq=QUARTER, unit="ns")

    def positions(self, index: pd.Index) -> NDArray[np.int64]:
        return (nanoseconds(index) - self.start.value) // QUARTER.value

    def position(self, moment: pd.Timestamp) -> int:
        return (moment.value - self.start.value) // QUARTER.value

    def current_rows(self, stored: pd.DataFrame) -> pd.DataFrame:
        """Keep the stored rollups of each quarter hour's current generation, in time order."""
        is_current = stored[GENERATION].to_numpy() == self.current[self.positions(stored.index)]
        rows = stored if is_current.all() else stored[is_current]
        return rows if rows.index.is_monotonic_increasing else rows.sort_index(kind="stable")


class RollupIndex:
    """Reads and commits the index entries and the events, in the state database."""

    def __init__(self, state: State) -> None:
        self._state = state

    def plant_ids(self) -> list[str]:
        with self._state.transaction() as connection:
            return list(connection.scalars(sa.select(_month.plant_id).distinct()))

    def overview(self, plant_id: str) -> list[MonthStatus]:
        with self._state.transaction() as connection:
            rows = connection.execute(_OVERVIEW, {"plant_id": plant_id}).all()
        return sorted(MonthStatus(*row) for row in rows)

    def months(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> list[IndexedMonth]:
        """The months of a range that are in the index."""
        query = rollup_months.select().where(
            _month.plant_id == plant_id,
            _month.start_ns >= month_of(start).value,
            _month.start_ns < end.value,
        )
        with self._state.transaction() as connection:
            rows = connection.execute(query.order_by(_month.start_ns)).all()
        return [
            IndexedMonth(
                plant_id,
                utc_time(row.start_ns),
                row.fingerprint,
                row.version,
                row.revision,
                row.changed_s,
                row.frozen,
                _unpack(row.current, utc_time(row.start_ns)),
            )
            for row in rows
        ]

    def enter(self, plant_id: str, starts: Iterable[pd.Timestamp], fingerprint: str) -> None:
        """Add empty months to the index. Months that are already there are left unchanged."""
        # Revisions count from the clock, so that no cache takes a new plant for a removed one.
        new = {
            "plant_id": plant_id,
            "fingerprint": fingerprint,
            "revision": time.time_ns() // 10**6,
        }
        rows = [new | {"start_ns": start.value} for start in starts]
        if rows:
            with self._state.transaction() as connection:
                insert_new(connection, rollup_months, rows)

    def invalidate(self, plant_id: str) -> None:
        """Mark every month that is not frozen as out of date."""
        update = rollup_months.update().where(_month.plant_id == plant_id, ~_month.frozen)
        with self._state.transaction() as connection:
            connection.execute(update.values(fingerprint="", version=_month.version + 1))

    def reserve(
        self, month: IndexedMonth, positions: NDArray[np.int64], seen: Generations, alike: bool
    ) -> Generations:
        """Reserve new generations for some quarter hours, above any `seen` for them in the store.

        Each quarter hour counts on its own, which keeps InfluxDB's distinct tag values few. With
        `alike` they all get the same number, so that one query can delete the rows that they
        replace.
        """
        with self._state.transaction() as connection:
            # Writing first takes the row's lock.
            connection.execute(_update(month).values(issued=_month.issued))
            packed = connection.execute(sa.select(_month.issued).where(_is(month))).scalar_one()
            issued = _unpack(packed, month.start)
            generations = np.maximum(issued[positions], seen) + 1
            issued[positions] = generations.max() if alike else generations
            connection.execute(_update(month).values(issued=_pack(issued)))
        return issued[positions]

    def commit(
        self,
        month: IndexedMonth,
        fingerprint: str,
        current: Generations,
        replaced_events: tuple[pd.Timestamp, pd.Timestamp, Sequence[Event]] | None,
    ) -> bool:
        """Make an analysis visible. False if another has been committed since `month` was read."""
        changed = replaced_events is not None or not np.array_equal(current, month.current)
        update = _update(month).where(_month.version == month.version)
        update = update.values(
            fingerprint=fingerprint,
            version=month.version + 1,
            revision=month.revision + changed,
            changed_s=int(time.time()) if changed else month.changed_s,
            current=_pack(current),
        )
        with self._state.transaction() as connection:
            if not connection.execute(update).rowcount:
                return False
            if replaced_events is not None:
                start, end, found = replaced_events
                connection.execute(events.delete().where(_starting(month.plant_id, start, end)))
                if found:
                    rows = [_event_row(month.plant_id, event) for event in found]
                    connection.execute(events.insert(), rows)
        return True

    def freeze(self, month: IndexedMonth) -> bool:
        """Declare a month's rollups final. False if it has been analysed since it was read."""
        update = _update(month).where(_month.version == month.version)
        with self._state.transaction() as connection:
            result = connection.execute(update.values(frozen=True, version=month.version + 1))
            return bool(result.rowcount)

    def thaw(self, month: IndexedMonth) -> None:
        """Have a frozen month analysed again, because its samples are back."""
        values = {"frozen": False, "fingerprint": "", "version": _month.version + 1}
        with self._state.transaction() as connection:
            connection.execute(_update(month).values(values))

    def outdate_caches(self, plant_id: str) -> None:
        """Move every revision past any that a lost state can have reached."""
        update = rollup_months.update().where(_month.plant_id == plant_id)
        with self._state.transaction() as connection:
            connection.execute(update.values(revision=_month.revision + int(time.time())))

    def events(self, plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> list[Event]:
        query = events.select().where(_starting(plant_id, start, end))
        with self._state.transaction() as connection:
            rows = connection.execute(query.order_by(events.c.start_ns, events.c.kind)).all()
        return [
            Event(kind, utc_time(start_ns), utc_time(end_ns), json.loads(figures))
            for _, start_ns, end_ns, kind, figures in rows
        ]


def _is(month: IndexedMonth) -> sa.ColumnElement[bool]:
    return sa.and_(_month.plant_id == month.plant_id, _month.start_ns == month.start.value)


def _update(month: IndexedMonth) -> sa.Update:
    return rollup_months.update().where(_is(month))


def _starting(plant_id: str, start: pd.Timestamp, end: pd.Timestamp) -> sa.ColumnElement[bool]:
    return sa.and_(
        events.c.plant_id == plant_id,
        events.c.start_ns >= start.value,
        events.c.start_ns < end.value,
    )


def _event_row(plant_id: str, event: Event) -> dict[str, Any]:
    return {
        "plant_id": plant_id,
        "start_ns": event.start.value,
        "end_ns": event.end.value,
        "kind": event.kind,
        "figures": json.dumps(event.values, default=lambda number: number.item()),
    }


def _pack(generations: Generations) -> bytes:
    return zlib.compress(generations.astype("<i4").tobytes())


def _unpack(packed: bytes, start: pd.Timestamp) -> Generations:
    if not packed:
        return np.zeros((next_month(start) - start) // QUARTER, dtype=np.int64)
    return np.frombuffer(zlib.decompress(packed), "<i4").astype(np.int64)
