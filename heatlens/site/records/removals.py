"""When samples were taken away on purpose, so that a repair does not bring them back."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from heatlens.site.site import Site

REMOVALS = sa.Table(
    "removals",
    sa.MetaData(),
    # Not `plant_id`: these rows outlive a plant, and stay with the id that a backup knows.
    sa.Column("under_id", sa.String(64), nullable=False),
    sa.Column("first_ns", sa.BigInteger, nullable=False),
    sa.Column("end_ns", sa.BigInteger, nullable=False),
    sa.Column("keys", sa.JSON, nullable=False),
    sa.Column("stored_s", sa.Double, nullable=False),
    sa.Column("removed_s", sa.Double, nullable=False),
    sa.Column("new_id", sa.String(64), nullable=False),
)


class Removal(NamedTuple):
    under_id: str
    first_ns: int
    end_ns: int
    #: The columns' keys; none for whole rows.
    keys: Sequence[str] = ()
    #: A backup from before this time cannot have them.
    stored_s: float = 0.0
    removed_s: float = 0.0
    #: Where they went, if the plant was renamed.
    new_id: str = ""


def record_removal(site: Site, removal: Removal) -> None:
    site.state.ensure(REMOVALS)
    with site.state.transaction() as connection:
        connection.execute(REMOVALS.insert(), removal._replace(removed_s=time.time())._asdict())


def removals_since(site: Site, since_s: float) -> list[Removal]:
    """Those that concern a copy made at that time, the latest first."""
    site.state.ensure(REMOVALS)
    query = REMOVALS.select().where(REMOVALS.c.removed_s >= since_s, REMOVALS.c.stored_s <= since_s)
    with site.state.transaction() as connection:
        return [Removal(*row) for row in connection.execute(query.order_by(-REMOVALS.c.removed_s))]
