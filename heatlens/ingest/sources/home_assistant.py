"""Home Assistant: its long-term statistics and history first, and then each change as it comes."""

import re
import time
from collections.abc import Container, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from datetime import timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from heatlens.analysis.tracks import DAY_NS, SECOND_NS
from heatlens.errors import InputError, did_you_mean
from heatlens.ingest.rows import EARLIEST_NS, Row, check_stamp, to_samples, whole_ms
from heatlens.ingest.sources.base import ColumnName, Outlet, SourceError, VariableName, bookmark_key
from heatlens.ingest.sources.home_assistant_api import HomeAssistant, NotOffered, connected
from heatlens.ingest.sources.home_assistant_history import Cell, Holder, in_unit, slices
from heatlens.ingest.sources.hub import HubSettings, HubSource, Signal, in_time_order
from heatlens.plant.source_defaults import ENTITY_ID
from heatlens.plant.times import Duration

#: The recorder saves every 5 s unless it is told otherwise. Newer history may be incomplete.
RECORDER_LAG_NS = 60 * SECOND_NS
_BATCH_S, _LONGEST_WAIT_S = 1.0, 35
#: Without `start` or statistics, history is searched this far back.
_OLDEST_HISTORY_NS = 400 * DAY_NS
_MEASURING_DOMAINS = ("sensor.", "binary_sensor.")


def _entity_id(written: str) -> str:
    if not re.fullmatch(ENTITY_ID, written):
        raise InputError(f'"{written}" is no entity\'s id, such as "sensor.flow_temperature".')
    return written


class HomeAssistantSettings(HubSettings):
    type: Literal["home-assistant"]
    token_env: VariableName
    #: How often unchanged values are stored again.
    interval: Duration = Field(timedelta(minutes=1), ge=timedelta(seconds=1))
    columns: dict[ColumnName, Annotated[str, AfterValidator(_entity_id)]]


class HomeAssistantSource(HubSource[HomeAssistantSettings]):
    schema = HomeAssistantSettings
    listens = True

    def collect(self, outlet: Outlet) -> None:
        if not self.settings.columns:
            raise SourceError("no entity is chosen. Draft the columns with `heatlens connect`.")
        with self._connect() as api:
            if api.is_starting():
                raise SourceError("Home Assistant is still starting.")
            signals = {signal.key: signal for signal in api.signals()}
            units = {e: signals[e].unit for e in self._entities if e in signals}
            self._require_units(units)
            outlet.connected()
            problems = self._unknown(signals)
            try:
                _await_recorder(api, [signals[entity] for entity in units], outlet)
                self._backfill(api, outlet, units, whole_ms(time.time_ns()))
            except NotOffered:
                problems.append(_NO_HISTORY)
            if not outlet.stopping.is_set():
                self._follow(api, outlet, units, problems)

    def trial(self, outlet: Outlet) -> list[str]:
        with self._connect() as api:
            signals = {signal.key: signal for signal in api.signals()}
            if not self.settings.columns:
                listed = [signals[key].describe() for key in sorted(signals) if _measures(key)]
                return [*listed, "No entity is chosen yet. `heatlens connect` drafts the mapping."]
            known = [signals[entity] for entity in self._entities if entity in signals]
            outlet.spool(self._rows((s.time_ns or 0, s.key, s.value or 0.0) for s in known))
            for problem in self._unknown(signals):
                outlet.warn(problem)
            self._require_units({signal.key: signal.unit for signal in known})
            try:
                now_ns = time.time_ns()
                api.history(self._entities, now_ns - 1000, now_ns)
                months = api.statistics(self._entities, EARLIEST_NS, now_ns, "month")
            except NotOffered:
                outlet.warn(_NO_HISTORY)
                return []
        lacking = ", ".join(signal.key for signal in known if signal.key not in months)
        return [f"no long-term statistics, so only recent history: {lacking}"] * bool(lacking)

    def signals(self) -> list[Signal]:
        with self._connect() as api:
            return sorted((s for s in api.signals() if _measures(s.key)), key=lambda s: s.key)

    def time_zone(self) -> str:
        with self._connect() as api:
            return api.time_zone()

    def recent(self, signals: Sequence[Signal]) -> list[Row]:
        now_ns = time.time_ns()
        cells: list[Cell] = [(now_ns, s.key, s.value) for s in signals if s.value is not None]
        with self._connect() as api, suppress(NotOffered):
            for signal in signals:
                states = api.history([signal.key], now_ns - DAY_NS, now_ns)
                cells += [(s.time_ns, s.entity, in_unit(s, signal.unit)) for s in states]
        return in_time_order(cells)

    def _backfill(
        self, api: HomeAssistant, outlet: Outlet, units: dict[str, str], end_ns: int
    ) -> None:
        """Read what each column lacks.

        Nothing is read twice, or hourly means would land among changes that the hub has purged.
        """
        bookmarks, spans = outlet.bookmarks(), dict[tuple[int, int], list[str]]()
        read: dict[str, list[int]] = {
            column: bookmarks.get(bookmark_key(column), []) for column in self._columns_of(units)
        }
        if new := [column for column, span in read.items() if not span]:
            first_ns = self.start_ns or self._oldest_ns(api, new, end_ns)
            read |= {column: [first_ns, first_ns] for column in new}
        for column, (from_ns, to_ns) in read.items():
            if self.start_ns and self.start_ns < from_ns:
                spans.setdefault((self.start_ns, from_ns), []).append(column)
            spans.setdefault((to_ns, end_ns), []).append(column)
        for (first_ns, last_ns), columns in sorted(spans.items()):
            own = {
                entity: units[entity] for entity in map(self.settings.columns.__getitem__, columns)
            }
            for stop_ns, cells in slices(api, own, first_ns, last_ns, self._beat_ns):
                outlet.store(to_samples(self._rows(cells, columns)))
                for column in columns:
                    from_ns, to_ns = read[column]
                    read[column] = [
                        min(from_ns, first_ns) if stop_ns == last_ns else from_ns,
                        max(to_ns, min(stop_ns, end_ns - RECORDER_LAG_NS)),
                    ]
                    outlet.move_bookmark(bookmark_key(column), read[column])
                if outlet.stopping.is_set():
                    return

    def _oldest_ns(self, api: HomeAssistant, columns: list[str], now_ns: int) -> int:
        entities = [self.settings.columns[column] for column in columns]
        months = api.statistics(entities, EARLIEST_NS, now_ns, "month")
        starts_ns = [month.start_ns for found in months.values() for month in found]
        return min([*starts_ns, (now_ns - _OLDEST_HISTORY_NS) // DAY_NS * DAY_NS])

    def _follow(
        self, api: HomeAssistant, outlet: Outlet, units: dict[str, str], problems: list[str]
    ) -> None:
        began_ns = marked_ns = whole_ms(time.time_ns())
        api.subscribe(self._entities)
        holder, is_joined = Holder(self._beat_ns, began_ns), _NO_HISTORY in problems
        while not outlet.stopping.is_set():
            now_ns, states = whole_ms(time.time_ns()), api.changes(_BATCH_S)
            for state in states:
                check_stamp(state.time_ns, now_ns)
            self._require_units({state.entity: state.unit for state in states if state.unit})
            # The first states may be months old. They count from now on: the past has been read.
            changes = [(max(s.time_ns, began_ns), s.entity, s.value) for s in states]
            if rows := self._rows(holder.take(sorted(changes, key=lambda c: c[0]), now_ns)):
                outlet.spool(rows)
                if problems:
                    outlet.warn(" ".join(problems[:3]))
            if now_ns - marked_ns < RECORDER_LAG_NS or _NO_HISTORY in problems:
                continue
            if not is_joined:
                # What changed just before the subscription has reached the recorder by now.
                self._backfill(api, outlet, units, began_ns)
                if outlet.stopping.is_set():
                    return
            marked_ns, is_joined = now_ns, True
            bookmarks = outlet.bookmarks()
            for key in map(bookmark_key, self._columns_of(units)):
                from_ns = bookmarks.get(key, [began_ns])[0]  # none while `start` lies ahead
                outlet.move_bookmark(key, [from_ns, now_ns - RECORDER_LAG_NS])

    def _rows(self, cells: Iterable[Cell], columns: Iterable[str] | None = None) -> list[Row]:
        filled: dict[str, list[str]] = {}
        for column in columns or self.settings.columns:
            filled.setdefault(self.settings.columns[column], []).append(column)
        return in_time_order((t, c, value) for t, entity, value in cells for c in filled[entity])

    def _columns_of(self, entities: Container[str]) -> list[str]:
        """A misspelt entity's column gets no bookmark, so its past is read once it is right."""
        return [column for column, entity in self.settings.columns.items() if entity in entities]

    def _unknown(self, signals: dict[str, Signal]) -> list[str]:
        return [
            f"Home Assistant has no entity {entity}.{did_you_mean(entity, signals)}"
            for entity in self._entities
            if entity not in signals
        ]

    def _require_units(self, by_entity: dict[str, str]) -> None:
        self.require_units({c: by_entity.get(e, "") for c, e in self.settings.columns.items()})

    @property
    def _entities(self) -> list[str]:
        return list(dict.fromkeys(self.settings.columns.values()))

    @property
    def _beat_ns(self) -> int:
        return int(self.settings.interval.total_seconds()) * SECOND_NS

    def _connect(self) -> AbstractContextManager[HomeAssistant]:
        token = self.secret(self.settings.token_env)
        return connected(self.settings.url, token, self.timeout_s, self.ca_path)


_NO_HISTORY = "Home Assistant gives no past values. Turn on its integrations recorder and history."


def _await_recorder(api: HomeAssistant, signals: list[Signal], outlet: Outlet) -> None:
    """Let the newest change reach the history. After a restart, that is what shows the outage."""
    newest_ns, entity = max(((s.time_ns or 0, s.key) for s in signals), default=(0, ""))
    for _ in range(_LONGEST_WAIT_S if time.time_ns() - newest_ns < RECORDER_LAG_NS else 0):
        since_ns = newest_ns - 10**6
        recorded = api.history([entity], since_ns, newest_ns + 10**6)
        if any(state.time_ns > since_ns for state in recorded) or outlet.stopping.wait(1):
            return


def _measures(entity: str) -> bool:
    return entity.startswith(_MEASURING_DOMAINS)
