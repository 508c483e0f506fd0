"""emoncms, through its feed API and a key that only reads."""

import json
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal
from urllib.parse import urlencode

from pydantic import Field, model_validator

from heatlens.analysis.tracks import SECOND_NS
from heatlens.errors import InputError, did_you_mean
from heatlens.ingest.rows import EARLIEST_NS, Row, Value, as_value, parse_stamp, to_samples
from heatlens.ingest.sources.base import (
    ColumnName,
    Outlet,
    SourceError,
    VariableName,
    bookmark_key,
    with_defaults,
)
from heatlens.ingest.sources.hub import HubSettings, HubSource, Signal, in_time_order
from heatlens.ingest.sources.shared_fetch import fetch
from heatlens.plant.schema import Section
from heatlens.plant.times import Duration

_DAY_S = 86_400
#: A day of a 10 s feed. The usual limit is 8,928; a server with a lower one says so.
_USUAL_POINTS = 8640
_LIMIT_REACHED = re.compile(r"datapoint limit reached \((\d+)\)", re.IGNORECASE)
#: The engine that keeps a value at fixed intervals (PHPFina).
_FIXED_INTERVAL = "5"
_OLDEST_S = EARLIEST_NS // SECOND_NS


class FeedChoice(Section):
    #: Its name, "tag:name" or number.
    feed: str | int
    #: True where an account without this feed is no fault.
    optional: bool = False


class EmoncmsSettings(HubSettings):
    type: Literal["emoncms"]
    key_env: VariableName
    #: The shortest time between two stored values of a feed.
    step: Duration = Field(timedelta(seconds=10), ge=timedelta(seconds=1))
    columns: dict[ColumnName, FeedChoice]

    @model_validator(mode="before")
    @classmethod
    def _expand_columns(cls, source: Any) -> Any:
        return with_defaults(source, (), short_key="feed")


@dataclass(frozen=True)
class _Feed:
    number: str
    tag: str
    name: str
    unit: str
    engine: str
    value: Value | None
    #: The time of that value; 0 for an empty feed.
    newest_s: int

    @property
    def keys(self) -> tuple[str, str, str]:
        return self.name, f"{self.tag}:{self.name}", self.number


class _Refused(SourceError):
    """The server answered with a message in place of data."""


class EmoncmsSource(HubSource[EmoncmsSettings]):
    schema = EmoncmsSettings
    _points_per_request = _USUAL_POINTS

    def collect(self, outlet: Outlet) -> None:
        feeds, bookmarks = self._chosen(self._feeds(), outlet), outlet.bookmarks()
        self.require_units({column: feed.unit for column, feed in feeds.items()})
        settings, now_s = self.settings, int(time.time())
        keys = {c: bookmark_key(settings.start, c, feed.number) for c, feed in feeds.items()}
        ends = {column: min(feed.newest_s, now_s) + 1 for column, feed in feeds.items()}
        cursors, steps = {}, {}
        for column, feed in feeds.items():
            if mark := bookmarks.get(keys[column]):
                first_s, steps[column] = mark[0] + mark[1], max(mark[1], self._shortest_step_s)
            elif feed.newest_s:
                first_s, steps[column] = self._beginning(feed)
            else:
                continue
            cursors[column] = first_s
        # The columns advance together, so that each stretch of history is written once.
        while not outlet.stopping.is_set():
            if not (cursors := {c: at for c, at in cursors.items() if at < ends[c]}):
                return
            end_s = min(cursors.values()) + _USUAL_POINTS * min(steps[c] for c in cursors)
            found = {
                c: list(self._points(feeds[c], at, min(end_s, ends[c]), steps[c]))
                for c, at in cursors.items()
            }
            rows = in_time_order((t, c, v) for c, points in found.items() for t, v in points)
            outlet.store(to_samples(rows))
            for column, points in found.items():
                # The bookmark follows the data: a logger that was offline sends its backlog late.
                if points:
                    outlet.move_bookmark(keys[column], [points[-1][0] // SECOND_NS, steps[column]])
                cursors[column] = max(cursors[column], end_s + -end_s % steps[column])

    def trial(self, outlet: Outlet) -> list[str]:
        every = self._feeds()
        feeds = self._chosen(every, outlet)
        outlet.spool(
            [
                Row(feed.newest_s * SECOND_NS, {column: feed.value})
                for column, feed in feeds.items()
                if feed.value is not None
            ]
        )
        self.require_units({column: feed.unit for column, feed in feeds.items()})
        unread = [_signal(feed, every) for feed in every if feed not in feeds.values()]
        return [f"not read: {signal.describe()}" for signal in unread]

    def signals(self) -> list[Signal]:
        feeds = self._feeds()
        return [_signal(feed, feeds) for feed in feeds]

    def recent(self, signals: Sequence[Signal]) -> list[Row]:
        feeds, cells = self._feeds(), []
        for signal in signals:
            if (feed := _find(feeds, signal.key)) and feed.newest_s:
                step_s = self._beginning(feed, at_least_s=60)[1]
                first_s = (feed.newest_s - 3 * _DAY_S) // step_s * step_s
                points = self._points(feed, first_s, feed.newest_s + 1, step_s)
                cells += [(time_ns, signal.key, value) for time_ns, value in points]
        return in_time_order(cells)

    @property
    def _shortest_step_s(self) -> int:
        return int(self.settings.step.total_seconds())

    def _chosen(self, every: list[_Feed], outlet: Outlet) -> dict[str, _Feed]:
        feeds = {}
        for column, choice in self.settings.columns.items():
            if feed := _find(every, str(choice.feed)):
                feeds[column] = feed
            elif not choice.optional:
                near = did_you_mean(str(choice.feed), [one.name for one in every])
                outlet.warn(f'{column}: this key has no feed "{choice.feed}".{near}')
        if not feeds and all(choice.optional for choice in self.settings.columns.values()):
            outlet.warn("no feed has a usual name. Draft the columns with `heatlens connect`.")
        return feeds

    def _beginning(self, feed: _Feed, at_least_s: int = 0) -> tuple[int, int]:
        """Where to start reading a feed, and the step to read it in, in seconds."""
        meta = self._get("getmeta", id=feed.number)
        meta = meta if isinstance(meta, dict) else {}
        own_s = max(_whole(meta.get("interval")), 1) if feed.engine == _FIXED_INTERVAL else 1
        # Between a fixed feed's own times, the server would repeat its values.
        step_s = -(-max(self._shortest_step_s, at_least_s) // own_s) * own_s
        first_s = max(_whole(meta.get("start_time")), (self.start_ns or 0) // SECOND_NS)
        if first_s < _OLDEST_S and not at_least_s:
            raise SourceError(f'feed "{feed.name}" does not say when it begins. Set start.')
        return first_s // step_s * step_s, step_s

    def _points(
        self, feed: _Feed, first_s: int, end_s: int, step_s: int
    ) -> Iterator[tuple[int, Value]]:
        """A feed's values from `first_s` up to `end_s`, in as many requests as the limit needs."""
        while first_s < end_s:
            stop_s = min(first_s + self._points_per_request * step_s, end_s)
            period = {"start": first_s * 1000, "end": stop_s * 1000, "interval": step_s}
            try:
                # Older servers merge their write buffer properly only into a reply with its gaps.
                reply = self._get("data", id=feed.number, **period, skipmissing=0, limitinterval=0)
            except _Refused as refusal:
                limit = _LIMIT_REACHED.search(str(refusal))
                if not limit or not 0 < int(limit[1]) < self._points_per_request:
                    raise
                self._points_per_request = int(limit[1])
                continue
            try:
                points = [(parse_stamp(stamp, "UTC", 0), as_value(raw)) for stamp, raw in reply]
            except (InputError, TypeError, ValueError):
                raise SourceError(f'the data of feed "{feed.name}" cannot be read.') from None
            for time_ns, value in sorted(points, key=lambda point: point[0]):
                if value is not None and first_s <= time_ns // SECOND_NS < stop_s:
                    yield time_ns, value
            first_s = stop_s

    def _feeds(self) -> list[_Feed]:
        reply = self._get("list")
        if not isinstance(reply, list) or not all(isinstance(f, dict) and "id" in f for f in reply):
            raise SourceError("the reply is no list of feeds. Check the address and the read key.")
        return [
            _Feed(
                number=str(feed["id"]),
                **{key: str(feed.get(key) or "") for key in ("tag", "name", "unit", "engine")},
                value=as_value(feed.get("value")),
                newest_s=_whole(feed.get("time")),
            )
            for feed in reply
        ]

    def _get(self, action: str, **query: object) -> Any:
        # The key goes in the query, since Apache often keeps the Authorization header from PHP.
        query["apikey"] = self.secret(self.settings.key_env)
        url = f"{self.settings.url.rstrip('/')}/feed/{action}.json?{urlencode(query)}"
        try:
            reply = json.loads(fetch(url, {}, self.timeout_s, self.ca_path))
        except (ValueError, RecursionError):
            raise SourceError(f"the reply is not JSON. {_ADDRESS_REMEDY}") from None
        except SourceError as error:
            remedies = {"401": " Check the read key.", "404": f" {_ADDRESS_REMEDY}"}
            status = re.search(r" answered (\d+)", str(error))
            raise SourceError(f"{error}{remedies.get(status[1], '') if status else ''}") from None
        if isinstance(reply, dict) and reply.get("success") is False:
            raise _Refused(self.explain(f"emoncms refuses: {reply.get('message')}"))
        return reply


_ADDRESS_REMEDY = "Give the address of emoncms's first page, which may end in /emoncms."


def _whole(raw: Any) -> int:
    """A whole number that the server may send as text, or 0 for anything else."""
    return int(value) if isinstance(value := as_value(raw), float) else 0


def _find(feeds: list[_Feed], key: str) -> _Feed | None:
    found = [feed for feed in feeds if key in feed.keys]
    if len(found) > 1:
        choices = " or ".join(f'"{_signal(feed, feeds).key}"' for feed in found)
        raise SourceError(f'{len(found)} feeds are called "{key}". Give the column {choices}.')
    return found[0] if found else None


def _signal(feed: _Feed, feeds: list[_Feed]) -> Signal:
    """A feed under the shortest of its keys that no other feed has."""
    unique = (key for key in feed.keys if key and sum(key in one.keys for one in feeds) == 1)
    time_ns = feed.newest_s * SECOND_NS or None
    return Signal(next(unique, feed.number), feed.tag, feed.unit, feed.value, time_ns)
