"""The state of each live source, as the running services report it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
import sqlalchemy as sa

from heatlens.site.records.workers import census
from heatlens.site.site import Site
from heatlens.store.upsert import upsert

State = Literal["ok", "waiting", "silent", "failing", "stopped"]

SOURCE_STATES = sa.Table(
    "source_states",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), primary_key=True),
    sa.Column("name", sa.String(64), primary_key=True),
    sa.Column("started_s", sa.Double),
    sa.Column("silent_after_s", sa.Double),
    sa.Column("last_sample_s", sa.Double),
    sa.Column("is_failing", sa.Boolean),
    sa.Column("last_error", sa.Text),
    sa.Column("error_s", sa.Double),
)


@dataclass(frozen=True)
class SourceState:
    plant_id: str
    name: str
    type: str
    #: "waiting": started, and nothing has come yet. "stopped": no running service owns the plant.
    state: State
    last_sample: pd.Timestamp | None
    #: Kept after recovery: `error_at` says how old it is.
    last_error: str
    error_at: pd.Timestamp | None = None


def record_states(site: Site, changes: Sequence[Mapping[str, Any]]) -> None:
    """Save changes to source states. Each has `plant_id`, `name` and the columns to change."""
    site.state.ensure(SOURCE_STATES)
    with site.state.transaction() as connection:
        upsert(connection, SOURCE_STATES, sorted(changes, key=lambda c: (c["plant_id"], c["name"])))


def source_states(site: Site, plant_id: str | None = None) -> list[SourceState]:
    """Return the state of every declared source, in the whole site or in one plant."""
    site.state.ensure(SOURCE_STATES)
    query = SOURCE_STATES.select()
    if plant_id is None:
        plants = list(site.plants().values())
    else:
        plants = [plant for plant in [site.plant_by_id(plant_id)] if plant]
        query = query.filter_by(plant_id=plant_id)
    with site.state.transaction() as connection:
        reports = {(row.plant_id, row.name): row for row in connection.execute(query)}
    owners, states = census(site, plant_id).owners, []
    for plant in plants:
        for name, table in (plant.sources or {}).items():
            kind = str(table.get("type", "")) if isinstance(table, dict) else ""
            row = reports.get((plant.id, name))
            state = _state(row) if plant.id in owners else "stopped"
            history = (row.last_sample_s, row.last_error, row.error_s) if row else (None, "", None)
            states.append(
                SourceState(
                    plant.id, name, kind, state, _at(history[0]), history[1] or "", _at(history[2])
                )
            )
    return states


def _state(row: Any) -> State:
    if row is None:
        return "waiting"
    if row.is_failing:
        return "failing"
    long_ago_s = time.time() - (row.silent_after_s or 0)
    if row.last_sample_s and row.last_sample_s > long_ago_s:
        return "ok"
    return "silent" if row.started_s and row.started_s < long_ago_s else "waiting"


def _at(seconds: float | None) -> pd.Timestamp | None:
    return None if seconds is None else pd.Timestamp(round(seconds * 1000) * 10**6, tz="UTC")
