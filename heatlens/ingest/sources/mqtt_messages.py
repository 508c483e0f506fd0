"""The readings in an MQTT message."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator

from heatlens.analysis.tracks import SECOND_NS
from heatlens.errors import InputError
from heatlens.ingest.rows import Row, Value, as_value, check_stamp, parse_stamp
from heatlens.ingest.sources.json_path import ABSENT, JsonPath, find
from heatlens.ingest.sources.mqtt_fields import find_field, several_values
from heatlens.plant.schema import Section

MAX_PAYLOAD_BYTES = 2**20
#: A Shelly notifies only of what has changed, so this many may pass before a path is doubted.
_PATIENT_NOTIFICATIONS = 100
#: A clock in another zone is off by whole half hours, give or take a message's delay.
_ZONE_STEP_NS, _DELAY_NS, _MOST_ZONE_STEPS = 1800 * SECOND_NS, 60 * SECOND_NS, 28


def _one_topic(topic: str) -> str:
    if not topic or set(topic) & set("+#\0"):
        raise InputError('name one topic. With "+" or "#", several devices would fill one column.')
    return topic


Topic = Annotated[str, AfterValidator(_one_topic)]


class TopicColumn(Section):
    topic: Topic
    #: Where the value is in a JSON payload, or "[1]" of `a;b` or `a,b`. Without it,
    #: the payload is the value.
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
        #: The topics on which a path has been found.
        self.understood: set[str] = set()
        self._misses: Counter[str] = Counter()
        #: By topic, then by the path of the time: each column's path.
        self.topics: dict[str, dict[str | None, dict[str, str]]] = defaultdict(dict)
        for name, column in columns.items():
            self.topics[column.topic].setdefault(column.time, {})[name] = column.path

    def read(self, topic: str, payload: bytes, now_ns: int, is_live: bool = False) -> Readings:
        """`is_live` says that the message was neither retained nor queued."""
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
            elif is_live and time_path == "Time" and self._is_in_another_zone(document, now_ns):
                readings.untimed.update(_values(document, paths, readings.problems))
                readings.problems.append(
                    f'"Time" is {document["Time"]}, which is not the time in {self._zone}, so the '
                    "time of arrival is used. Tasmota keeps +01:00 all year unless it is set: send "
                    'it "SetOption52 1", or give this source timezone = "Etc/GMT-1".'
                )
            else:
                self._add_timed(document, time_path, paths, now_ns, readings)
        if readings.timed or readings.untimed:
            self.understood.add(topic)
        elif (
            not readings.problems and document is not None and not self._is_partial(topic, document)
        ):
            readings.problems.append("a message holds none of the paths. Compare them with it.")
        return readings

    def _is_partial(self, topic: str, document: Any) -> bool:
        """Whether a message without our paths is an update of other values, and so no fault."""
        if not isinstance(document, dict):
            return False
        self._misses[topic] += 1
        is_notification = str(document.get("method")).startswith("Notify")
        return topic in self.understood or (
            is_notification and self._misses[topic] <= _PATIENT_NOTIFICATIONS
        )

    def _is_in_another_zone(self, document: Any, now_ns: int) -> bool:
        stamp = find(document, "Time")
        if not (isinstance(stamp, str) and re.fullmatch(r"[\d-]{10}T[\d:.]{8,}", stamp)):
            return False
        try:
            ahead_ns = parse_stamp(stamp, self._zone, now_ns) - now_ns
        except InputError:
            return False
        steps = round(ahead_ns / _ZONE_STEP_NS)
        is_whole = abs(ahead_ns - steps * _ZONE_STEP_NS) <= _DELAY_NS
        return is_whole and 0 < abs(steps) <= _MOST_ZONE_STEPS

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
            raw = find_field(document, path) if isinstance(document, str) else find(document, path)
            if raw is not ABSENT and (value := as_value(raw)) is not None:
                values[column] = value
        except InputError as error:
            problems.append(f"{column}: {error} Give the path to one value.")
        if problem := several_values(values.get(column)):
            problems.append(f"{column}: {problem}")
    return values
