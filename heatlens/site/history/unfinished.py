"""The undo, erasure, rename or removal that a plant is in the middle of.

It is recorded before its first step and can be repeated from any point, so a crash only delays it.
Until it ends, the plant gives no figures.
"""

from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from heatlens.errors import InputError
from heatlens.store.state import State
from heatlens.store.upsert import upsert
from heatlens.text import joined, msg, remedy

Command = Literal["undo", "erase", "plant rename", "plant remove"]

UNFINISHED = sa.Table(
    "unfinished_changes",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("command", sa.String(16), nullable=False),
    sa.Column("details", sa.JSON, nullable=False),
)


@dataclass(frozen=True)
class Change:
    plant_id: str
    command: Command
    details: dict[str, Any]

    def error(self) -> InputError:
        return InputError(
            joined(
                msg('A change to the plant "{id}" has not finished.', id=self.plant_id),
                remedy(
                    "If it was interrupted, run `heatlens {command}` again, or start the service.",
                    command=self.command,
                ),
            )
        )

    def record(self, connection: sa.Connection) -> None:
        upsert(connection, UNFINISHED, [vars(self)])

    def close(self, connection: sa.Connection) -> None:
        connection.execute(UNFINISHED.delete().filter_by(plant_id=self.plant_id))


def unfinished_changes(state: State) -> list[Change]:
    state.ensure(UNFINISHED)
    with state.transaction() as connection:
        return [Change(*row) for row in connection.execute(UNFINISHED.select())]


def unfinished_change(state: State, plant_id: str) -> Change | None:
    """A rename counts for both of its ids."""
    changes = unfinished_changes(state)
    return next((c for c in changes if plant_id in (c.plant_id, c.details.get("new_id"))), None)
