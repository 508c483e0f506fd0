"""A source that copies points from an existing InfluxDB, resuming from a bookmark."""

import time
from contextlib import closing
from datetime import timedelta
from itertools import pairwise
from typing import Any, Literal

from pydantic import Field, model_validator

from heatlens.analysis.tracks import DAY_NS, SECOND_NS
from heatlens.errors import InputError
from heatlens.ingest.rows import EARLIEST_NS, Row, as_value, to_samples
from heatlens.ingest.sources.base import (
    Address,
    ColumnName,
    Outlet,
    Source,
    SourceError,
    SourceSettings,
    VariableName,
    bookmark_key,
    with_defaults,
)
from heatlens.plant.schema import Section
from heatlens.plant.times import Duration, LocalTime, to_utc
from heatlens.store.errors import StoreRejected
from heatlens.store.influx.client import (
    DatabaseMissing,
    InfluxClient,
    QueryTooWide,
    Series,
    quote_name,
    quote_text,
)

_FIRST_SLICE_NS, _SHORTEST_SLICE_NS, _LONGEST_SLICE_NS = DAY_NS, DAY_NS // 96, 512 * DAY_NS
_POINTS_PER_QUERY = 20_000


class SeriesChoice(Section):
    #: Without it, every measurement is searched: Home Assistant names them after the unit.
    measurement: str | None = None
    field: str = "value"
    tags: dict[str, str] = Field(default_factory=dict)


class InfluxSettings(SourceSettings):
    type: Literal["influxdb"]
    url: Address = Field(pattern=r"^https?://")
    database: str
    retention_policy: str | None = None
    username: str | None = None
    password_env: VariableName | None = None
    token_env: VariableName | None = None
    interval: Duration = Field(timedelta(minutes=1), ge=timedelta(milliseconds=100))
    timeout: Duration = timedelta(seconds=60)
    #: The default is the first point there is.
    start: LocalTime | None = None
    #: Read again this far behind the bookmark, for points that were written out of order.
    overlap: Duration = timedelta(minutes=10)
    #: Defaults for the columns.
    measurement: str | None = None
    tags: dict[str, str] = Field(default_factory=dict)
    columns: dict[ColumnName, SeriesChoice] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _hand_down_defaults(cls, source: Any) -> Any:
        return with_defaults(source, ("measurement", "tags"), short_key="field")


class InfluxSource(Source[InfluxSettings]):
    schema = InfluxSettings

    def collect(self, outlet: Outlet) -> None:
        settings, now_ns = self.settings, time.time_ns()
        keys = {
            name: bookmark_key(settings.url, settings.database, settings.start, name, choice)
            for name, choice in settings.columns.items()
        }
        bookmarks = outlet.bookmarks()
        newest = {name: bookmarks.get(key, 0) for name, key in keys.items()}
        with closing(self._client()) as client:
            cursors = self._starts(client, newest, outlet)
            slice_ns = _FIRST_SLICE_NS
            # The columns advance together, so that each stretch of history is written once.
            while cursors and not outlet.stopping.is_set():
                end_ns = min(min(cursors.values()) + slice_ns, now_ns)
                try:
                    found = {
                        name: self._points(client, name, start_ns, end_ns, _POINTS_PER_QUERY)
                        for name, start_ns in cursors.items()
                        if start_ns < end_ns
                    }
                except QueryTooWide:
                    if (slice_ns := slice_ns // 2) < _SHORTEST_SLICE_NS:
                        raise
                    continue
                news = {n: rows for n, rows in found.items() if rows and rows[-1][0] > newest[n]}
                outlet.store(to_samples(row for rows in news.values() for row in rows))
                for name, rows in news.items():
                    newest[name] = rows[-1].time_ns
                    outlet.move_bookmark(keys[name], newest[name])
                for name, rows in found.items():
                    is_cut = len(rows) >= _POINTS_PER_QUERY
                    cursors[name] = rows[-1].time_ns + 1 if is_cut else end_ns
                if max(map(len, found.values()), default=0) < _POINTS_PER_QUERY // 2:
                    slice_ns = min(2 * slice_ns, _LONGEST_SLICE_NS)
                cursors = {name: cursor for name, cursor in cursors.items() if cursor < now_ns}

    def trial(self, outlet: Outlet) -> list[str]:
        now_ns = time.time_ns()
        with closing(self._client()) as client:
            for name in self.settings.columns:
                # The last day first: InfluxDB 3 Core cannot search all of history.
                for start_ns in (now_ns - DAY_NS, EARLIEST_NS):
                    if rows := self._points(client, name, start_ns, now_ns, 2, "DESC"):
                        outlet.spool(rows)
                        break
                else:
                    outlet.warn(_nothing_for([name]))
        return []

    def _starts(
        self, client: InfluxClient, newest: dict[str, int], outlet: Outlet
    ) -> dict[str, int]:
        start, overlap = self.settings.start, self.settings.overlap
        earliest_ns = to_utc(start, self.plant.timezone).value if start else EARLIEST_NS
        cursors = {}
        for name, newest_ns in newest.items():
            if newest_ns or start:
                cursors[name] = max(
                    newest_ns - int(overlap.total_seconds()) * SECOND_NS, earliest_ns
                )
                continue
            try:
                first = self._points(client, name, earliest_ns, time.time_ns(), limit=1)
            except QueryTooWide:
                raise SourceError("this server cannot search all its history. Set start.") from None
            if first:
                cursors[name] = first[0].time_ns
        if empty := [name for name in newest if name not in cursors]:
            outlet.warn(_nothing_for(empty))
        return cursors

    def _points(
        self,
        client: InfluxClient,
        name: str,
        start_ns: int,
        end_ns: int,
        limit: int,
        order: str = "ASC",
    ) -> list[Row]:
        """A column's first or last points, in order of time."""
        choice, policy = self.settings.columns[name], self.settings.retention_policy
        measurement = quote_name(choice.measurement) if choice.measurement else "/.*/"
        if policy:
            measurement = f"{quote_name(policy)}.{measurement}"
        conditions = [f"time >= {start_ns}", f"time < {end_ns}"]
        conditions += [f"{quote_name(tag)} = {quote_text(v)}" for tag, v in choice.tags.items()]
        try:
            found = client.query(
                f"SELECT {quote_name(choice.field)} FROM {measurement} "
                f"WHERE {' AND '.join(conditions)} GROUP BY * ORDER BY time {order} LIMIT {limit}"
            )
            _refuse_rivals(found)
            points = sorted((p for series in found for p in series.rows), key=lambda p: p[0])
            # LIMIT applies to each series, so the merged points are complete only up to the limit.
            points = points[:limit] if order == "ASC" else points[-limit:]
            values = ((time_ns, as_value(raw)) for time_ns, raw in points)
            return [Row(t, {} if value is None else {name: value}) for t, value in values]
        except QueryTooWide:
            raise
        except DatabaseMissing:
            raise SourceError(
                f'the server has no database "{client.database}". Check its name.'
            ) from None
        except (InputError, StoreRejected) as error:
            raise SourceError(f"{name}: {error}") from None

    def _client(self) -> InfluxClient:
        settings = self.settings
        token, password = (
            self.secret(variable) if variable else None
            for variable in (settings.token_env, settings.password_env)
        )
        return InfluxClient(
            settings.url, settings.database, token, settings.username, password, self.timeout_s
        )


def _nothing_for(names: list[str]) -> str:
    return f"no points for {', '.join(names)}. Check measurement, field and tags, and their case."


def _refuse_rivals(found: list[Series]) -> None:
    """Raise if matching series overlap in time, which means two sensors and not a renamed tag."""
    spans = sorted(
        (*sorted((series.rows[0][0], series.rows[-1][0])), position)
        for position, series in enumerate(found)
        if series.rows
    )
    for earlier, later in pairwise(spans):
        if later[0] <= earlier[1]:
            one, other = (f"{found[s[2]].name} {found[s[2]].tags}" for s in (earlier, later))
            raise InputError(f"both {one} and {other} match. Choose one by measurement and tags.")
