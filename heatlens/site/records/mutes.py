"""Plants whose notices are held back for a time, such as during a service visit."""

from dataclasses import dataclass
from datetime import timedelta

import pandas as pd
import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.site.site import Site
from heatlens.store.upsert import upsert
from heatlens.text import msg

#: Every mute ends, so that a forgotten one cannot silence a plant for good.
LONGEST_MUTE = timedelta(days=30)

MUTES = sa.Table(
    "mutes",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    #: The row outlives the mute: a notice that it held back is tried for a week from here.
    sa.Column("until_s", sa.Double, nullable=False),
    sa.Column("muted_by", sa.Text, nullable=False),
)


@dataclass(frozen=True)
class Mute:
    until: pd.Timestamp
    #: A dashboard's user, or empty for the command line.
    by: str


def mute(site: Site, plant_id: str, length: timedelta, user: str, now: pd.Timestamp) -> Mute:
    if not timedelta(0) < length <= LONGEST_MUTE:
        raise InputError(msg("A plant can be muted for 30 days at most."))
    site.state.ensure(MUTES)
    row = {"plant_id": plant_id, "until_s": (now + length).timestamp(), "muted_by": user}
    with site.state.transaction() as connection:
        upsert(connection, MUTES, [row])
    return Mute(now + length, user)


def unmute(site: Site, plant_id: str, now: pd.Timestamp) -> bool:
    """Returns False if the plant was not muted."""
    site.state.ensure(MUTES)
    update = MUTES.update().where(MUTES.c.plant_id == plant_id, MUTES.c.until_s > now.timestamp())
    with site.state.transaction() as connection:
        return connection.execute(update.values(until_s=now.timestamp())).rowcount == 1


def muted_plants(site: Site, now: pd.Timestamp) -> dict[str, Mute]:
    site.state.ensure(MUTES)
    with site.state.transaction() as connection:
        rows = connection.execute(MUTES.select().where(MUTES.c.until_s > now.timestamp())).all()
    return {
        row.plant_id: Mute(pd.Timestamp(round(row.until_s), unit="s", tz="UTC"), row.muted_by)
        for row in rows
    }
