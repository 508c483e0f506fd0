"""Which line-protocol series have asked for which column, so that two devices never share one."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from heatlens.site.site import Site
from heatlens.store.upsert import upsert

PUSHED_SERIES = sa.Table(
    "pushed_series",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("column_key", sa.Text, primary_key=True),
    sa.Column("series", sa.Text, primary_key=True),
    sa.Column("arrived_ns", sa.BigInteger, nullable=False),
    sa.Column("first_ns", sa.BigInteger, nullable=False),
    sa.Column("last_ns", sa.BigInteger, nullable=False),
)


class SeenSeries(NamedTuple):
    column_key: str
    #: Its measurement, tags and field, as JSON.
    series: str
    #: When its first request came.
    arrived_ns: int
    #: The stamps of its first and last samples.
    first_ns: int
    last_ns: int


def seen_series(site: Site, plant_id: str) -> list[SeenSeries]:
    site.state.ensure(PUSHED_SERIES)
    with site.state.transaction() as connection:
        rows = connection.execute(PUSHED_SERIES.select().filter_by(plant_id=plant_id))
        return [SeenSeries(*(getattr(row, name) for name in SeenSeries._fields)) for row in rows]


def record_series(site: Site, plant_id: str, changed: Sequence[SeenSeries]) -> None:
    if changed:
        rows = [{"plant_id": plant_id} | seen._asdict() for seen in sorted(changed)]
        with site.state.transaction() as connection:
            upsert(connection, PUSHED_SERIES, rows)
