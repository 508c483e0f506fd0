"""Leases that record which worker (a running service) owns which plant.

A worker's leases expire unless it keeps renewing them.
"""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import sqlalchemy as sa

from heatlens.site.site import Site
from heatlens.store.upsert import insert_new, upsert

_TABLES = sa.MetaData()
WORKERS = sa.Table(
    "workers",
    _TABLES,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("expires_s", sa.Double, nullable=False),
)
LEASES = sa.Table(
    "leases",
    _TABLES,
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("worker_id", sa.ForeignKey("workers.id", ondelete="CASCADE"), nullable=False),
)
#: Join a worker's plant ids into one row. This is read every two seconds, and fetching many rows is
#: slow while other threads hold the interpreter lock.
_PLANT_IDS = sa.func.aggregate_strings(LEASES.c.plant_id, " ")


class Census(NamedTuple):
    workers: list[str]
    #: The owning worker's id, by plant id.
    owners: dict[str, str]


def census(site: Site, plant_id: str | None = None) -> Census:
    """List the live workers and each plant's owner. With `plant_id`, only that plant's owner."""
    site.state.ensure(WORKERS, LEASES)
    query = (
        sa.select(WORKERS.c.id, _PLANT_IDS).outerjoin_from(WORKERS, LEASES).group_by(WORKERS.c.id)
    )
    if plant_id is not None:
        query = query.where(LEASES.c.plant_id == plant_id)
    with site.state.transaction() as connection:
        rows = connection.execute(query.where(WORKERS.c.expires_s >= _now_s(connection))).all()
    owners = {owned: worker_id for worker_id, listed in rows for owned in (listed or "").split()}
    return Census(sorted({worker_id for worker_id, _ in rows}), owners)


class Leases:
    """The leases that one worker holds, and the means to renew, claim and release them."""

    def __init__(self, site: Site, worker_id: str, lease_s: float) -> None:
        self.worker_id, self._site, self._lease_s = worker_id, site, lease_s
        self._held: tuple[frozenset[str], float] = (frozenset(), 0.0)
        site.state.ensure(WORKERS, LEASES)

    @property
    def held(self) -> frozenset[str]:
        """The plant ids held at the last renewal, even if the database is down now."""
        return self._held[0]

    def owns(self, plant_id: str) -> bool:
        """True only while no other worker can have taken the plant over."""
        plant_ids, safe_until = self._held
        return plant_id in plant_ids and time.monotonic() < safe_until

    def renew(self, claim: Iterable[str] = (), release: Iterable[str] = ()) -> None:
        """Extend the leases, give up `release`, and take the unowned plants of `claim`."""
        began, mine = time.monotonic(), LEASES.c.worker_id == self.worker_id
        with self._site.state.transaction() as connection:
            now_s = _now_s(connection)
            upsert(
                connection, WORKERS, [{"id": self.worker_id, "expires_s": now_s + self._lease_s}]
            )
            if release := list(release):
                connection.execute(LEASES.delete().where(mine, LEASES.c.plant_id.in_(release)))
            if wanted := [{"plant_id": i, "worker_id": self.worker_id} for i in sorted(claim)]:
                connection.execute(WORKERS.delete().where(WORKERS.c.expires_s < now_s))
                insert_new(connection, LEASES, wanted)
            held = frozenset((connection.scalar(sa.select(_PLANT_IDS).where(mine)) or "").split())
        self._held = (held, began + 0.8 * self._lease_s)

    def leave(self) -> None:
        self._held = (frozenset(), 0.0)
        with self._site.state.transaction() as connection:
            connection.execute(WORKERS.delete().where(WORKERS.c.id == self.worker_id))


def _now_s(connection: sa.Connection) -> float:
    """Return the time in seconds: PostgreSQL's if it is used, so that machines agree."""
    if connection.dialect.name == "sqlite":
        return time.time()
    now: Any = connection.scalar(sa.select(sa.extract("epoch", sa.func.clock_timestamp())))
    return float(now)
