"""Losses: spans of a plant's history that a damaged file held. They are kept in the state."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace

import sqlalchemy as sa

from heatlens.store.dirty_ranges import DirtyRanges
from heatlens.store.state import State
from heatlens.store.upsert import upsert

#: The folder, in the data folder, where a repair keeps damaged files.
ASIDE = "damaged"

losses = sa.Table(
    "losses",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("file", sa.Text, primary_key=True),
    sa.Column("first_ns", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("last_ns", sa.BigInteger, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("rows", sa.BigInteger, nullable=False),
    sa.Column("cause", sa.Text, nullable=False),
    sa.Column("gaps_ns", sa.Text, nullable=False),
    sa.Column("awaits_repair", sa.Boolean, nullable=False),
)


@dataclass(frozen=True)
class Loss:
    plant_id: str
    #: Relative to the data folder, or the name of the server.
    file: str
    first_ns: int
    last_ns: int
    #: "samples" or "rollups".
    kind: str
    #: How many rows the span held. 0 if that is not known.
    rows: int
    #: Completes "The file ...", as in "is missing".
    cause: str
    #: The parts that are still lacking, as (first_ns, last_ns).
    gaps_ns: tuple[tuple[int, int], ...]
    awaits_repair: bool = True


class Losses:
    def __init__(self, state: State) -> None:
        self._state = state
        # Its own marks, because damage may be met in the middle of a write.
        self._dirty_ranges = DirtyRanges(state)

    @contextmanager
    def recording(self, loss: Loss) -> Iterator[None]:
        """Record a loss before the block takes its rows out of use, and have it analysed again."""
        with self._dirty_ranges.writing({loss.plant_id: (loss.first_ns, loss.last_ns)}):
            self.save(loss)
            yield

    def save(self, loss: Loss) -> None:
        """Add or update a loss. One that is repaired and lacks nothing is forgotten."""
        self._state.ensure(losses)
        with self._state.transaction() as connection:
            if loss.gaps_ns or loss.awaits_repair:
                upsert(connection, losses, [asdict(loss) | {"gaps_ns": json.dumps(loss.gaps_ns)}])
            else:
                key = {"plant_id": loss.plant_id, "file": loss.file, "first_ns": loss.first_ns}
                connection.execute(losses.delete().filter_by(**key))

    def of(self, plant_id: str | None = None) -> list[Loss]:
        """The losses of one plant, or of all."""
        self._state.ensure(losses)
        query = losses.select().order_by(losses.c.plant_id, losses.c.first_ns)
        with self._state.transaction() as connection:
            chosen = query if plant_id is None else query.filter_by(plant_id=plant_id)
            rows = connection.execute(chosen).mappings().all()
        return [
            replace(Loss(**row), gaps_ns=tuple(map(tuple, json.loads(row["gaps_ns"]))))
            for row in rows
        ]

    def awaiting_repair(self, plant_id: str | None = None) -> list[Loss]:
        return [loss for loss in self.of(plant_id) if loss.awaits_repair]
