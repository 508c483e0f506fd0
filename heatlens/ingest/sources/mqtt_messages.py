"""The readings in an MQTT message."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator

from heatlens.errors import InputError
from heatlens.ingest.rows import Row, Value, as_value, check_stamp, parse_stamp
from heatlens.ingest.sources.json_path import ABSENT, JsonPath, find
from heatlens.plant.schema import Section

MAX_PAYLOAD_BYTES = 2**20


def _one_topic(topic: str) -> str:
    if not topic or set(topic) & set("+#\0"):
        raise InputError('name one topic. With "+" or "#", several devices would fill one column.')
    return topic


Topic = Annotated[str, AfterValidator(_one_topic)]


class TopicColumn(Section):
    topic: Topic
    #: Where the value is in a JSON payload. Without it, the payload is the value.
    path: JsonPath = ""
    #: Where the payload's own time is. Without it, the time of arrival is used.
    time: JsonPath | None = None


class Readings(NamedTuple):
    timed: list[Row]
    untimed: dict[str, Value]
    problems: list[str]


class MessageReader:
    def __init__(self, columns: Mapping[str, TopicColumn], zone: str) -> None:
        self._zone = zone
        #: By topic, then by the path of the time: each column's path.
        self.topics: dict[str, dict[str | None, dict[str, str]]] = defaultdict(dict)
        for name, column in columns.items():
            self.topics[column.topic].setdefault(column.time, {})[name] = column.path

    def read(self, topic: str, payload: bytes, now_ns: int) -> Readings:
        readings = Readings([], {}, [])
        if topic not in self.topics or not payload.strip():
            return readings
        if len(payload) > MAX_PAYLOAD_BYTES:
            return Readings([], {}, [f"a message exceeds {MAX_PAYLOAD_BYTES >> 20} MiB."])
        text = payload.decode("utf-8-sig", errors="replace").strip("\0")
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            document = text
        for time_path, paths in self.topics[topic].items():
            if time_path is None:
                readings.untimed.update(_values(document, paths, readings.problems))
            else:
                self._add_timed(document, time_path, paths, now_ns, readings)
        if not any(readings) and document is not None:
            readings.problems.append("a message holds none of the paths. Compare them with it.")
        return readings

    def _add_timed(
        self, document: Any, time_path: str, paths: dict[str, str], now_ns: int, readings: Readings
    ) -> None:
        is_batch = isinstance(document, list) and all(isinstance(i, dict | list) for i in document)
        previous_ns = None
        for item in document if is_batch else [document]:
            if not (values := _values(item, paths, readings.problems)):
                continue
            try:
                if (stamp := find(item, time_path)) is ABSENT:
                    raise InputError(f'a message has no time at "{time_path}".')
                previous_ns = parse_stamp(stamp, self._zone, now_ns, previous_ns)
                check_stamp(previous_ns, now_ns)
                readings.timed.append(Row(previous_ns, values))
            except InputError as error:
                readings.problems.append(str(error))


def _values(document: Any, paths: dict[str, str], problems: list[str]) -> dict[str, Value]:
    values = {}
    for column, path in paths.items():
        try:
            raw = find(document, path)
            if raw is not ABSENT and (value := as_value(raw)) is not None:
                values[column] = value
        except InputError as error:
            problems.append(f"{column}: {error} Give the path to one value.")
    return values
