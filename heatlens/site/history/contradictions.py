"""Where live data has overwritten stored values with different ones."""

import time
from collections.abc import Collection

import numpy as np
import pandas as pd
import sqlalchemy as sa

from heatlens.analysis.period import Contradiction
from heatlens.site.history.journal import Write, by_key
from heatlens.store.blocks import utc_time
from heatlens.store.state import State

#: Numbers this close are one reading, which a file and a live source round differently.
_ROUNDING = 1e-6
_MOST_DECIMALS = 6
_HOUR_NS = 3600 * 10**9

CONTRADICTIONS = sa.Table(
    "contradictions",
    sa.MetaData(),
    sa.Column("plant_id", sa.String(64), nullable=False, index=True),
    sa.Column("column_key", sa.Text, nullable=False),
    sa.Column("first_ns", sa.BigInteger, nullable=False),
    sa.Column("last_ns", sa.BigInteger, nullable=False),
    sa.Column("samples", sa.BigInteger, nullable=False),
    sa.Column("arrived_ns", sa.BigInteger, nullable=False),
)
_row = CONTRADICTIONS.c


def contradicted(write: Write, samples: pd.DataFrame) -> dict[str, pd.Index]:
    """By column, the times at which `samples` differ from stored values by more than rounding."""
    found, new = {}, by_key(samples)
    for key, earlier in write.earlier.items():
        old = earlier.dropna()
        was, now = (
            pd.to_numeric(values, errors="coerce").to_numpy(dtype=float)
            for values in (old, new[key][old.index])
        )
        same = np.isclose(was, now, rtol=_ROUNDING, atol=0)
        for decimals in range(1, _MOST_DECIMALS + 1):
            same |= (was.round(decimals) == now) | (now.round(decimals) == was)
        if not same.all():
            found[str(key)] = old.index[~same]
    return found


def record_contradictions(state: State, plant_id: str, times: dict[str, pd.Index]) -> None:
    """Keep one row for each column and hour, however many writes there are."""
    state.ensure(CONTRADICTIONS)
    with state.transaction() as connection:
        for key, index in times.items():
            stamps = pd.Series(pd.DatetimeIndex(index).asi8)
            for _, hour in stamps.groupby(stamps // _HOUR_NS):
                first_ns, last_ns, count = int(hour.min()), int(hour.max()), len(hour)
                start_ns = first_ns - first_ns % _HOUR_NS
                same_hour = (
                    _row.plant_id == plant_id,
                    _row.column_key == key,
                    _row.first_ns.between(start_ns, start_ns + _HOUR_NS - 1),
                )
                for known in connection.execute(CONTRADICTIONS.select().where(*same_hour)).all():
                    first_ns, last_ns = min(first_ns, known.first_ns), max(last_ns, known.last_ns)
                    count += known.samples
                connection.execute(CONTRADICTIONS.delete().where(*same_hour))
                row = plant_id, key, first_ns, last_ns, count, time.time_ns()
                connection.execute(CONTRADICTIONS.insert().values(row))


def read_contradictions(
    state: State, plant_id: str, start: pd.Timestamp, end: pd.Timestamp
) -> tuple[Contradiction, ...]:
    """Those of a period's values, and those that arrived in it, as a logger may be years out."""
    state.ensure(CONTRADICTIONS)
    arrived = _row.arrived_ns.between(start.value, end.value - 1)
    totals = sa.func.min(_row.first_ns), sa.func.max(_row.last_ns), sa.func.sum(_row.samples)
    query = sa.select(_row.column_key, *totals).group_by(_row.column_key)
    query = query.where(_row.plant_id == plant_id, _overlaps(start, end) | arrived)
    with state.transaction() as connection:
        return tuple(
            Contradiction(key, utc_time(first_ns), utc_time(last_ns), int(count))
            for key, first_ns, last_ns, count in connection.execute(query)
        )


def clear_contradictions(
    state: State, plant_id: str, start: pd.Timestamp, end: pd.Timestamp, keys: Collection[str] = ()
) -> None:
    state.ensure(CONTRADICTIONS)
    delete = CONTRADICTIONS.delete().where(
        _row.plant_id == plant_id, _row.first_ns >= start.value, _row.last_ns < end.value
    )
    with state.transaction() as connection:
        connection.execute(delete.where(_row.column_key.in_(keys)) if keys else delete)


def _overlaps(start: pd.Timestamp, end: pd.Timestamp) -> sa.ColumnElement[bool]:
    return sa.and_(_row.last_ns >= start.value, _row.first_ns < end.value)
