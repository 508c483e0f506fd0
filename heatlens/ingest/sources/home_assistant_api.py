"""Home Assistant's WebSocket API. Only commands that read are sent.

Long-term statistics are not in its REST API. See developers.home-assistant.io/docs/api/websocket.
"""

import json
import ssl
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.sync.client import ClientConnection, connect

from heatlens.analysis.tracks import SECOND_NS
from heatlens.errors import InputError
from heatlens.ingest.rows import Value, as_value, parse_stamp, utc
from heatlens.ingest.sources import wire
from heatlens.ingest.sources.base import SourceError
from heatlens.ingest.sources.hub import Signal

UNAVAILABLE = "unavailable"
UNIT = "unit_of_measurement"
_LARGEST_REPLY_BYTES = 128 * 2**20


class State(NamedTuple):
    time_ns: int
    entity: str
    value: Value
    #: None where a change leaves the unit as it was.
    unit: str | None


class Statistic(NamedTuple):
    start_ns: int
    #: Weighted by time, for a measurement.
    mean: float | None
    #: A counter's reading at the period's end.
    state: float | None


class NotOffered(SourceError):
    """The command belongs to an integration that is not loaded."""


class HomeAssistant:
    def __init__(self, socket: ClientConnection, timeout_s: float) -> None:
        self._socket, self._timeout_s = socket, timeout_s
        self._last_id = 0
        self._events: deque[dict[str, Any]] = deque()

    def log_in(self, token: str) -> None:
        if self._receive(self._timeout_s)["type"] == "auth_required":
            self._socket.send(json.dumps({"type": "auth", "access_token": token}))
            if self._receive(self._timeout_s)["type"] == "auth_ok":
                return
        raise SourceError(
            "Home Assistant refuses the token. Create a long-lived access token in your profile, "
            "under Security."
        )

    def time_zone(self) -> str:
        return str(self._call("get_config")["time_zone"])

    def is_starting(self) -> bool:
        """It answers well before all its entities are back."""
        return self._call("get_config").get("state") in ("NOT_RUNNING", "STARTING")

    def signals(self) -> list[Signal]:
        return [
            Signal(
                state["entity_id"],
                str(state["attributes"].get("friendly_name") or ""),
                str(state["attributes"].get(UNIT) or ""),
                _value(state["state"]),
                parse_stamp(state["last_changed"], "UTC", 0),
            )
            for state in self._call("get_states")
        ]

    def history(self, entities: Sequence[str], start_ns: int, end_ns: int) -> list[State]:
        """The recorded changes up to `end_ns`, after the state that stood at `start_ns`."""
        # Both ends are exclusive, and the state that stood is stamped with the start asked for.
        period = {"start_time": _iso(start_ns - 1000), "end_time": _iso(end_ns)}
        found = self._call("history/history_during_period", entity_ids=entities, **period)
        return [
            State(max(_ns(row["lu"]), start_ns), entity, _value(row["s"]), _unit(row) or "")
            for entity, rows in found.items()
            for row in rows
        ]

    def statistics(
        self, entities: Sequence[str], start_ns: int, end_ns: int, period: str = "hour"
    ) -> dict[str, list[Statistic]]:
        """Long-term statistics, in each entity's present unit."""
        found = self._call(
            "recorder/statistics_during_period",
            statistic_ids=entities,
            start_time=_iso(start_ns),
            end_time=_iso(end_ns),
            period=period,
            types=["mean", "state"],
        )
        return {
            entity: [
                Statistic(parse_stamp(row["start"], "UTC", 0), row.get("mean"), row.get("state"))
                for row in rows
            ]
            for entity, rows in found.items()
        }

    def subscribe(self, entities: Sequence[str]) -> None:
        """Have the present states sent, and then each change."""
        self._call("subscribe_entities", entity_ids=entities)

    def changes(self, wait_s: float) -> list[State]:
        """Wait, and return every change that Home Assistant has made until now."""
        time.sleep(wait_s)
        self._call("ping")  # answered in turn, so nothing older is still on its way
        states = []
        while self._events:
            event = self._events.popleft()
            news = event.get("a", {}) | {e: d.get("+", {}) for e, d in event.get("c", {}).items()}
            states += [
                State(_ns(new.get("lc") or new["lu"]), entity, _value(new["s"]), _unit(new))
                for entity, new in news.items()
                if "s" in new
            ]
            states += [State(time.time_ns(), e, UNAVAILABLE, None) for e in event.get("r", ())]
            states += [  # a new unit can come without a new state
                State(_ns(new["lu"]), entity, UNAVAILABLE, _unit(new))
                for entity, new in news.items()
                if "s" not in new and _unit(new)
            ]
        return states

    def _call(self, command: str, **arguments: Any) -> Any:
        self._last_id += 1
        self._socket.send(json.dumps({"id": self._last_id, "type": command, **arguments}))
        deadline = time.monotonic() + self._timeout_s
        while True:
            reply = self._receive(max(deadline - time.monotonic(), 0))
            if reply["type"] == "event":
                self._events.append(reply["event"])
            elif reply.get("id") == self._last_id:
                break
        if reply.get("success", True):
            return reply.get("result")
        failure = NotOffered if reply["error"]["code"] == "unknown_command" else SourceError
        raise failure(f"Home Assistant refuses {command}: {reply['error']['message']}")

    def _receive(self, wait_s: float) -> Any:
        try:
            reply = json.loads(self._socket.recv(wait_s))
        except (ValueError, RecursionError):
            reply = None
        if not isinstance(reply, dict) or "type" not in reply:
            raise SourceError("the server does not answer as Home Assistant does. Check url.")
        return reply


@contextmanager
def connected(
    url: str, token: str, timeout_s: float, ca_file: str | None
) -> Iterator[HomeAssistant]:
    parts = urlsplit(url)
    is_secure, place = parts.scheme == "https", parts.netloc
    try:
        port = parts.port or (443 if is_secure else 80)
        context = ssl.create_default_context(cafile=ca_file) if is_secure else None
    except ValueError:
        raise SourceError(f"{place} has no valid port. Check url.") from None
    except OSError as error:
        raise SourceError(f"{ca_file}: not readable as PEM ({error.strerror}).") from None
    try:
        # Given a socket, the library follows no redirect, so the token reaches no other host.
        with (
            wire.connect(parts.hostname or "", port, timeout_s) as line,
            _handshake(url, line, context, timeout_s) as socket,
        ):
            api = HomeAssistant(socket, timeout_s)
            api.log_in(token)
            yield api
    except TimeoutError:
        raise SourceError(f"{place} did not answer within {timeout_s:g} s.") from None
    except ConnectionClosed as error:
        raise SourceError(f"the connection to {place} was closed ({error}).") from None


@contextmanager
def _handshake(
    url: str, line: Any, context: ssl.SSLContext | None, timeout_s: float
) -> Iterator[ClientConnection]:
    line.settimeout(None)
    address, place = f"ws{url.removeprefix('http').rstrip('/')}/api/websocket", urlsplit(url).netloc
    with ExitStack() as stack:
        try:
            opening = connect(
                address,
                sock=line,
                ssl=context,
                open_timeout=timeout_s,
                close_timeout=2,
                max_size=_LARGEST_REPLY_BYTES,
                max_queue=None,
            )
            socket = stack.enter_context(opening)
        except ssl.SSLError:
            raise SourceError(
                f"TLS with {place} failed. Check its certificate, or ca_file."
            ) from None
        except (WebSocketException, ValueError, ConnectionError) as error:
            raise SourceError(
                f"{place} opens no WebSocket ({error}). Give Home Assistant's address without a "
                "page, such as http://homeassistant.local:8123, and let any proxy pass WebSockets."
            ) from None
        yield socket


def _value(state: Any) -> Value:
    """An entity that was removed has an empty state. Like "nan", that ends a hold."""
    try:
        value = as_value(state)
    except InputError:
        return UNAVAILABLE
    return UNAVAILABLE if value is None else value


def _unit(row: dict[str, Any]) -> str | None:
    return str(unit) if (unit := row.get("a", {}).get(UNIT)) else None


def _ns(seconds: float) -> int:
    return round(seconds * 10**6) * (SECOND_NS // 10**6)


def _iso(time_ns: int) -> str:
    return utc(time_ns // 1000 * 1000).isoformat()
