"""The table of notes, and those of them that mark a change to the plant."""

import pandas as pd
import sqlalchemy as sql

from heatlens.plant.changes import Change
from heatlens.store.state import State

NOTES = sql.Table(
    "notes",
    sql.MetaData(),
    sql.Column("id", sql.Integer, primary_key=True, autoincrement=True),
    sql.Column("plant_id", sql.String(64), nullable=False, index=True),
    sql.Column("time_s", sql.BigInteger, nullable=False),
    sql.Column("author", sql.String(64), nullable=False),
    sql.Column("text", sql.Text, nullable=False),
    sql.Column("is_change", sql.Boolean),
    # Never reuse an id, or an outdated page could delete a newer note by it.
    sqlite_autoincrement=True,
)


def noted_changes(state: State, plant_id: str) -> tuple[Change, ...]:
    state.ensure(NOTES)
    query = NOTES.select().where(NOTES.c.plant_id == plant_id, NOTES.c.is_change)
    with state.transaction() as connection:
        rows = connection.execute(query.order_by(NOTES.c.time_s, NOTES.c.id)).all()
    return tuple(Change(pd.Timestamp(row.time_s, unit="s", tz="UTC"), row.text) for row in rows)
