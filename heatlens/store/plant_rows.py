"""Everything that the state database holds of one plant, whichever package declared the table.

A table belongs to plants if it has a `plant_id` column, and grants rights if it has `plants`.
"""

from collections.abc import Collection

import sqlalchemy as sa

#: These hold nothing lasting: a running service makes them again, or they run out.
PASSING = (
    "leases",
    "snapshots",
    "source_states",
    "report_starts",
    "report_months",
    "mutes",
    "notices",
)
#: These say what became of an id, so they outlive its plant.
_ABOUT_THE_ID = ("plant_files", "unfinished_changes", "rewritten_rows")


def count_rows(connection: sa.Connection, plant_id: str) -> dict[str, int]:
    """Count a plant's lasting rows by table, and the accounts that have a right to it."""
    counts = {
        table.name: connection.scalar(
            sa.select(sa.func.count()).where(table.c.plant_id == plant_id)
        )
        for table in _tables(connection, "plant_id")
        if table.name not in PASSING
    }
    for table in _tables(connection, "plants"):
        counts[table.name] = sum(
            plant_id in row.plants for row in connection.execute(table.select())
        )
    return {name: count for name, count in counts.items() if count}


def move_rows(connection: sa.Connection, old_id: str, new_id: str) -> None:
    for table in _tables(connection, "plant_id"):
        connection.execute(table.delete().where(table.c.plant_id == new_id))
        if table.name not in ("leases", "snapshots"):
            own = table.c.plant_id == old_id
            connection.execute(table.update().where(own).values(plant_id=new_id))
    _replace_rights(connection, old_id, [new_id])


def delete_rows(connection: sa.Connection, plant_id: str) -> None:
    for table in _tables(connection, "plant_id"):
        connection.execute(table.delete().where(table.c.plant_id == plant_id))
    _replace_rights(connection, plant_id, [])


def _replace_rights(connection: sa.Connection, plant_id: str, others: Collection[str]) -> None:
    for table in _tables(connection, "plants"):
        for name, plants in connection.execute(table.select()).all():
            if plant_id in plants:
                granted = sorted({*plants, *others} - {plant_id})
                connection.execute(table.update().filter_by(name=name).values(plants=granted))


def _tables(connection: sa.Connection, having: str) -> list[sa.TableClause]:
    found = []
    for (_, name), columns in sa.inspect(connection).get_multi_columns().items():
        if name not in _ABOUT_THE_ID and any(column["name"] == having for column in columns):
            if having == "plants":
                found.append(sa.table(name, sa.column("name"), sa.column("plants", sa.JSON)))
            else:
                found.append(sa.table(name, sa.column(having)))
    return found
