"""A source that polls a JSON URL for present values, or for history from a bookmark on."""

import json
import re
import time
from datetime import timedelta
from typing import Any, Literal
from urllib.parse import quote

from pydantic import Field, model_validator

from heatlens.analysis.tracks import SECOND_NS
from heatlens.errors import InputError
from heatlens.ingest.rows import (
    Row,
    Value,
    as_value,
    check_stamp,
    parse_stamp,
    stamp_zone,
    to_samples,
    utc,
    whole_ms,
)
from heatlens.ingest.sources.base import (
    Address,
    ColumnName,
    Outlet,
    Source,
    SourceError,
    SourceSettings,
    bookmark_key,
)
from heatlens.ingest.sources.json_path import ABSENT, JsonPath, find
from heatlens.ingest.sources.shared_fetch import fetch_shared
from heatlens.plant.model import Plant
from heatlens.plant.schema import key_error
from heatlens.plant.times import Duration, LocalTime, TimeZoneName, to_utc

PLACEHOLDER = re.compile(r"\{(start|end)(_date|_s|_ms)?\}")
VARIABLE = re.compile(r"\$\{(\w+)\}")


class UrlSettings(SourceSettings):
    type: Literal["url"]
    url: Address = Field(pattern=r"^https?://")
    headers: dict[str, str] = Field(default_factory=dict)
    ca_file: str | None = None
    interval: Duration = Field(timedelta(minutes=1), ge=timedelta(milliseconds=100))
    timeout: Duration = timedelta(seconds=30)
    #: Where the list of rows is, or the object of parallel lists.
    rows: JsonPath = ""
    time: JsonPath | None = None
    timezone: TimeZoneName | None = None
    start: LocalTime | None = None
    #: The longest period that one request asks for.
    slice: Duration = timedelta(days=7)
    columns: dict[ColumnName, JsonPath] = Field(min_length=1)

    @property
    def has_history(self) -> bool:
        return any(match[1] == "start" for match in PLACEHOLDER.finditer(self.url))

    @model_validator(mode="after")
    def _history_is_complete(self) -> "UrlSettings":
        if self.has_history and (self.time is None or self.start is None):
            key = "time" if self.time is None else "start"
            raise key_error(key, "this key is required for a URL with {start}. Add it.")
        if self.start and not self.has_history:
            raise key_error("start", "this needs {start}, {start_date} or {start_s} in the URL.")
        return self


class UrlSource(Source[UrlSettings]):
    schema = UrlSettings

    def __init__(self, plant: Plant, name: str, settings: UrlSettings) -> None:
        super().__init__(plant, name, settings)
        self._zone = settings.timezone or stamp_zone(plant)
        self._last_reply: dict[int, dict[str, Value]] = {}
        self._key = bookmark_key(settings.url, settings.start, settings.columns, self._zone)

    def collect(self, outlet: Outlet) -> None:
        if self.settings.start is None:
            rows = self._read(self.settings.url, outlet)
            if news := self._news(rows):
                outlet.spool(news)
            self._last_reply = dict(rows)
        else:
            start_ns = to_utc(self.settings.start, self.plant.timezone).value
            self._backfill(outlet, outlet.bookmarks().get(self._key, start_ns))

    def trial(self, outlet: Outlet) -> list[str]:
        now_ns = time.time_ns()
        outlet.spool(self._read(self._with_period(now_ns - self._slice_ns(), now_ns), outlet))
        return []

    def _backfill(self, outlet: Outlet, cursor_ns: int) -> None:
        while not outlet.stopping.is_set():
            now_ns = time.time_ns()
            end_ns = min(cursor_ns + self._slice_ns(), now_ns)
            rows = self._read(self._with_period(min(cursor_ns, end_ns), end_ns), outlet)
            if news := self._news(rows):
                outlet.store(to_samples(news))
            self._last_reply = dict(rows)
            # The bookmark follows the data and not the clock: a reply may be cut short, or lag.
            newest_ns = max((row.time_ns for row in rows if row.time_ns <= end_ns), default=0)
            if newest_ns > cursor_ns:
                outlet.move_bookmark(self._key, cursor_ns := newest_ns)
            else:
                cursor_ns = end_ns
            if end_ns == now_ns and not (len(news) > 1 and cursor_ns < end_ns):
                return

    def _slice_ns(self) -> int:
        return self.settings.slice // timedelta(microseconds=1) * 1000

    def _news(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if self._last_reply.get(row.time_ns) != row.values]

    def _with_period(self, start_ns: int, end_ns: int) -> str:
        return with_period(self.settings.url, start_ns, end_ns, self._zone)

    def _read(self, url: str, outlet: Outlet) -> list[Row]:
        settings = self.settings
        fetched_ns, body = fetch_shared(
            VARIABLE.sub(lambda match: quote(self.secret(match[1]), safe=""), url),
            {k: VARIABLE.sub(lambda m: self.secret(m[1]), v) for k, v in settings.headers.items()},
            self.timeout_s,
            str(self.plant.resolve(settings.ca_file)) if settings.ca_file else None,
            reuse_s=0.9 * settings.interval.total_seconds(),
            reader=(self.plant.id, self.name),
        )
        try:
            table = find(json.loads(body), settings.rows)
        except (ValueError, RecursionError):
            raise SourceError("the reply is not JSON. Check the URL.") from None
        if table is ABSENT:
            raise SourceError(f'the reply has nothing at rows = "{settings.rows}". Check the path.')
        try:
            return self._rows(table, whole_ms(fetched_ns), outlet)
        except InputError as error:
            raise SourceError(f"in the reply: {error}") from None

    def _rows(self, table: Any, now_ns: int, outlet: Outlet) -> list[Row]:
        records = records_of(table, self.settings.time, self.settings.columns)
        absent = [n for n in self.settings.columns if all(r[n] is ABSENT for _, r in records)]
        if records and absent:
            outlet.warn(f"the reply has nothing for {', '.join(absent)}. Check the paths.")
        rows: list[Row] = []
        refusals = []
        for stamp, cells in records:
            try:
                previous_ns = rows[-1].time_ns if rows else None
                if stamp is ABSENT:
                    raise InputError(f'a row has no time at "{self.settings.time}".')
                time_ns = now_ns
                if self.settings.time is not None:
                    time_ns = parse_stamp(stamp, self._zone, now_ns, previous_ns)
                if len(records) > 1 and time_ns > now_ns + 60 * SECOND_NS:
                    continue  # weather services run on into the forecast
                check_stamp(time_ns, now_ns)
                values = {n: as_value(raw) for n, raw in cells.items() if raw is not ABSENT}
                rows.append(Row(time_ns, {n: v for n, v in values.items() if v is not None}))
            except InputError as error:
                refusals.append(error)
        if refusals:
            outlet.warn(f"{len(refusals)} rows of the reply were refused: {refusals[0]}")
        return [row for row in rows if row.values]


def with_period(url: str, start_ns: int, end_ns: int, zone: str) -> str:
    """The URL with its {start} and {end} filled in."""

    def written(match: re.Match[str]) -> str:
        moment = utc(start_ns if match[1] == "start" else end_ns)
        return {
            None: f"{moment:%Y-%m-%dT%H:%M:%SZ}",
            "_date": f"{moment.tz_convert(zone):%Y-%m-%d}",
            "_s": str(moment.value // 10**9),
            "_ms": str(moment.value // 10**6),
        }[match[2]]

    return PLACEHOLDER.sub(written, url)


def records_of(
    table: Any, time_path: str | None, paths: dict[str, str]
) -> list[tuple[Any, dict[str, Any]]]:
    """Each row's stamp and cells: from a list of rows, parallel lists, or one object."""
    if time_path is None:
        return [(None, {name: find(table, path) for name, path in paths.items()})]
    if isinstance(table, dict) and isinstance(stamps := find(table, time_path), list):
        lists = {name: find(table, path) for name, path in paths.items()}
        for name, cells in lists.items():
            if cells is ABSENT:
                lists[name] = [ABSENT] * len(stamps)
            elif not isinstance(cells, list) or len(cells) != len(stamps):
                raise InputError(f"{name} is not a list as long as that of the times.")
        return [(t, {n: c[i] for n, c in lists.items()}) for i, t in enumerate(stamps)]
    return [
        (find(item, time_path), {name: find(item, path) for name, path in paths.items()})
        for item in (table if isinstance(table, list) else [table])
    ]
