"""MQTT with QoS 1 and a persistent session. A message is acknowledged once it is on disk."""

import secrets
import ssl
import time
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, Literal

from paho.mqtt.client import MQTTMessage
from pydantic import Field, model_validator

from heatlens.ingest.rows import Row, Value, stamp_zone, whole_ms
from heatlens.ingest.sources.base import (
    ColumnName,
    Outlet,
    Port,
    Source,
    SourceError,
    SourceSettings,
    VariableName,
    with_defaults,
)
from heatlens.ingest.sources.json_path import JsonPath
from heatlens.ingest.sources.mqtt_connection import BrokerConnection
from heatlens.ingest.sources.mqtt_messages import MessageReader, Topic, TopicColumn
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.schema import key_error
from heatlens.plant.times import TimeZoneName

#: Messages this close together go to disk in one write, for up to `_LONGEST_BATCH_S`.
_BATCH_PAUSE_S, _LONGEST_BATCH_S = 0.02, 0.25
#: The broker's queue is taken to be empty after this pause, or this long after connecting.
_QUEUE_PAUSE_S, _LONGEST_QUEUE_S = 0.3, 60.0
#: How many message receipts are kept to detect repeats. It is more than a broker sends without
#: acknowledgement (Mosquitto: 20).
_RECEIPTS = 128


class MqttSettings(SourceSettings):
    type: Literal["mqtt"]
    host: str = Field(min_length=1)
    port: Port | None = None
    tls: bool = False
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    username: str | None = None
    password_env: VariableName | None = None
    client_id: str | None = None
    #: The zone of a payload's time that has no offset. The default is the plant's.
    timezone: TimeZoneName | None = None
    #: Defaults for the columns.
    topic: Topic | None = None
    time: JsonPath | None = None
    columns: dict[ColumnName, TopicColumn] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _hand_down_defaults(cls, source: Any) -> Any:
        return with_defaults(source, ("topic", "time"), "path" if "topic" in source else "topic")

    @model_validator(mode="after")
    def _login_is_complete(self) -> "MqttSettings":
        if (self.ca_file or self.cert_file or self.key_file) and not self.tls:
            raise key_error("tls", "certificates are used only with tls = true. Add it.")
        if self.password_env and not self.username:
            raise key_error("username", "a password needs a username. Add it.")
        return self


class MqttSource(Source[MqttSettings]):
    schema = MqttSettings
    listens = True

    def __init__(self, plant: Plant, name: str, settings: MqttSettings) -> None:
        super().__init__(plant, name, settings)
        self._reader = MessageReader(settings.columns, settings.timezone or stamp_zone(plant))
        self._receipts: deque[str] = deque(maxlen=_RECEIPTS)
        self._last_stamp_ns = 0
        amounts = {
            column_key(column)
            for mappings in plant.mappings.values()
            if mappings[-1].counter == "per-interval"
            for column in mappings[-1].columns
        }
        #: Columns whose every message counts, since each is an amount and not a level.
        self._amounts = {name for name in settings.columns if column_key(name) in amounts}

    def collect(self, outlet: Outlet) -> None:
        client_id = self.settings.client_id or f"heatlens-{self.plant.id}-{self.name}"
        with self._connect(client_id, True, outlet) as broker:
            self._receipts = deque((outlet.memo() or "").split(), _RECEIPTS)
            if broker.resumed:
                self._catch_up(broker, outlet)
            while not outlet.stopping.is_set():
                self._take(broker, _next_batch(broker, 2.0), outlet)

    def trial(self, outlet: Outlet) -> list[str]:
        unheard, retained, began_ns = set(self._reader.topics), set(), whole_ms(time.time_ns())
        heard: set[str] = set()
        deadline = time.monotonic() + self.timeout_s
        with self._connect(f"heatlens-check-{secrets.token_hex(4)}", False, outlet) as broker:
            while unheard and (left_s := deadline - time.monotonic()) > 0:
                messages = _next_batch(broker, left_s)
                self._take(broker, messages, outlet)
                for message in (message for message in messages if message.retain):
                    # The service would not store it, but a check should show what a topic holds.
                    retained.add(message.topic)
                    old = self._reader.read(message.topic, bytes(message.payload), began_ns).untimed
                    outlet.keep_untimed([Row(began_ns, old)])
                heard |= {message.topic for message in messages if not message.retain}
                unheard -= heard & self._reader.understood
        kinds = dict.fromkeys(retained, "only a retained message")
        kinds |= dict.fromkeys(heard, "no message with one of the paths")
        return [
            f"{topic}: {kinds.get(topic, 'no message')} within {self.timeout_s:g} s"
            for topic in sorted(unheard)
        ]

    def _catch_up(self, broker: BrokerConnection, outlet: Outlet) -> None:
        """Read the messages that the broker queued while we were away.

        Those without a timestamp are set aside, and only each column's newest is stored as of now.
        Per-interval amounts are all stored, since each one counts.
        """
        newest: dict[str, Value] = {}
        deadline = time.monotonic() + _LONGEST_QUEUE_S
        while time.monotonic() < deadline and not outlet.stopping.is_set():
            if not (messages := _next_batch(broker, _QUEUE_PAUSE_S)):
                break
            self._take(broker, messages, outlet, newest)
        if newest:
            outlet.spool([Row(self._stamp(), newest)], " ".join(self._receipts))

    def _take(
        self,
        broker: BrokerConnection,
        messages: list[MQTTMessage],
        outlet: Outlet,
        queued: dict[str, Value] | None = None,
    ) -> None:
        timed, untimed, problems = self._read(messages, is_live=queued is None)
        memo = " ".join(self._receipts) if untimed else None
        if queued is not None and untimed:
            levels = [_only(row, row.values.keys() - self._amounts) for row in untimed]
            if any(row.values for row in levels):
                outlet.keep_untimed(levels)
            for row in levels:
                queued.update(row.values)
            untimed = [
                _only(row, self._amounts) for row in untimed if self._amounts & {*row.values}
            ]
        if timed or untimed:
            outlet.spool(timed + untimed, memo)
        for message in messages:
            broker.client.ack(message.mid, message.qos)
        if problems:
            outlet.warn(problems[-1])

    def _read(
        self, messages: list[MQTTMessage], is_live: bool
    ) -> tuple[list[Row], list[Row], list[str]]:
        timed: list[Row] = []
        untimed: list[Row] = []
        problems: list[str] = []
        for message in messages:
            is_fresh = is_live and not message.retain
            readings = self._reader.read(
                message.topic, bytes(message.payload), time.time_ns(), is_fresh
            )
            timed += readings.timed
            problems += [f"{message.topic}: {problem}" for problem in readings.problems]
            # A retained message may be of any age, and one that is sent again would get a second
            # stamp. Neither matters for a message that carries its own time.
            receipt = f"{message.mid}:{zlib.crc32(message.topic.encode() + message.payload):x}"
            repeated = message.dup and receipt in self._receipts
            if message.retain or repeated or not readings.untimed:
                continue
            if message.qos:
                self._receipts.append(receipt)
            if not untimed or untimed[-1].values.keys() & readings.untimed.keys():
                untimed.append(Row(self._stamp(), {}))
            untimed[-1].values.update(readings.untimed)
        return timed, untimed, problems

    def _stamp(self) -> int:
        """Return the present millisecond in nanoseconds, or the next one if it is already used."""
        now_ns = whole_ms(time.time_ns())
        taken = 0 <= self._last_stamp_ns - now_ns < 10**10
        self._last_stamp_ns = self._last_stamp_ns + 10**6 if taken else now_ns
        return self._last_stamp_ns

    @contextmanager
    def _connect(
        self, client_id: str, persistent: bool, outlet: Outlet
    ) -> Iterator[BrokerConnection]:
        settings, topics = self.settings, list(self._reader.topics)
        with closing(BrokerConnection(client_id, persistent, self.timeout_s)) as broker:
            if settings.username:
                password = self.secret(settings.password_env) if settings.password_env else None
                broker.client.username_pw_set(settings.username, password)
            if settings.tls:
                broker.client.tls_set_context(self._tls_context())
            port = settings.port or (8883 if settings.tls else 1883)
            refused = broker.open(settings.host, port, topics)
            outlet.connected()
            if refused:
                outlet.warn(f"the broker refuses {', '.join(refused)}. Check its access list.")
            yield broker

    def _tls_context(self) -> ssl.SSLContext:
        written = (self.settings.ca_file, self.settings.cert_file, self.settings.key_file)
        authority, certificate, key = (self.plant.resolve(f) if f else None for f in written)
        try:
            context = ssl.create_default_context(cafile=authority)
            if certificate:
                context.load_cert_chain(certificate, key, password="")
        except OSError as error:
            files = ", ".join(filter(None, written))
            raise SourceError(f"{files}: not readable as PEM ({error.strerror}).") from None
        return context


def _only(row: Row, columns: set[str]) -> Row:
    return Row(row.time_ns, {name: v for name, v in row.values.items() if name in columns})


def _next_batch(broker: BrokerConnection, wait_s: float) -> list[MQTTMessage]:
    messages = broker.receive(wait_s)
    deadline = time.monotonic() + _LONGEST_BATCH_S
    while messages and len(messages) < _RECEIPTS and time.monotonic() < deadline:
        if not (more := broker.receive(_BATCH_PAUSE_S)):
            break
        messages += more
    return messages
