"""Bookmarks: how far each live source has read, so that it can resume after a restart."""

import json
from typing import Any

import sqlalchemy as sa

from heatlens.site.site import Site
from heatlens.store.upsert import upsert

BOOKMARKS = sa.Table(
    "bookmarks",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("source", sa.String(64), primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)


def read_bookmarks(site: Site, plant_id: str, source: str) -> dict[str, Any]:
    site.state.ensure(BOOKMARKS)
    with site.state.transaction() as connection:
        rows = connection.execute(BOOKMARKS.select().filter_by(plant_id=plant_id, source=source))
        return {row.key: json.loads(row.value) for row in rows}


def move_bookmark(site: Site, plant_id: str, source: str, key: str, value: Any) -> None:
    """Set a bookmark to any JSON value. None removes it."""
    site.state.ensure(BOOKMARKS)
    which = {"plant_id": plant_id, "source": source, "key": key}
    with site.state.transaction() as connection:
        if value is None:
            connection.execute(BOOKMARKS.delete().filter_by(**which))
        else:
            upsert(connection, BOOKMARKS, [which | {"value": json.dumps(value)}])
