"""One connection to an MQTT broker, driven by the thread that owns it."""

import selectors
import ssl
import time
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from heatlens.ingest.sources.base import SourceError
from heatlens.ingest.sources.wire import unreachable

_KEEPALIVE_S = 30
#: OpenSSL's codes for a missing key identifier, basic constraints that are not critical, and an
#: authority without key usage.
_STRICT_REFUSALS = (85, 86, 89, 92)
_REISSUE = (
    "From Python 3.13 on, certificates must follow RFC 5280. Issue the authority's again from its "
    "key, and name it as ca_file: openssl req -x509 -new -key ca.key -subj ITS_SUBJECT -days 3650 "
    "-addext keyUsage=critical,keyCertSign,cRLSign -out ca.crt. The broker's needs an "
    "authorityKeyIdentifier."
)
#: Unlike select(), poll() has no limit on descriptors; unlike epoll, it takes none of its own.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class BrokerConnection:
    """An MQTT connection with its own network loop.

    paho's loop needs three file descriptors for each plant, and fails past the 1024th.
    """

    def __init__(self, client_id: str, persistent: bool, timeout_s: float) -> None:
        self.client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=client_id,
            clean_session=not persistent,
            manual_ack=True,
            reconnect_on_failure=False,
        )
        self.client.connect_timeout = self._timeout_s = timeout_s
        self.client.on_connect = self._on_connect
        self.client.on_subscribe = self._on_subscribe
        self.client.on_message = lambda client, data, message: self._inbox.append(message)
        #: True if the broker kept the session, and may have queued messages for it.
        self.resumed = False
        self._inbox: list[MQTTMessage] = []
        self._accepted: Any = None
        self._granted: list[Any] | None = None
        self._place = ""

    def open(self, host: str, port: int, topics: list[str]) -> list[str]:
        """Connect and subscribe. Gives the topics that the broker refuses."""
        self._place = f"{host}:{port}"
        try:
            self.client.connect(host, port, _KEEPALIVE_S)
        except (OSError, ValueError) as error:
            if isinstance(error, ssl.SSLError):
                is_strict = getattr(error, "verify_code", None) in _STRICT_REFUSALS
                remedy = _REISSUE if is_strict else "Check ca_file."
                raise SourceError(f"TLS with {self._place} failed ({error}). {remedy}") from None
            raise unreachable(self._place, error) from None
        self._wait_for("_accepted")
        self.client.subscribe([(topic, 1) for topic in topics])
        self._wait_for("_granted")
        return [t for t, code in zip(topics, self._granted or [], strict=False) if code.is_failure]

    def receive(self, wait_s: float) -> list[MQTTMessage]:
        """The next messages, or none after `wait_s`. They are still to be acknowledged."""
        deadline = time.monotonic() + wait_s
        while not self._inbox and (left_s := deadline - time.monotonic()) > 0:
            self._step(left_s)
        messages, self._inbox = self._inbox, []
        return messages

    def close(self) -> None:
        self.client.disconnect()
        if (connection := self.client.socket()) is not None:
            connection.close()

    def _wait_for(self, attribute: str) -> None:
        deadline = time.monotonic() + self._timeout_s
        while getattr(self, attribute) is None:
            if (left_s := deadline - time.monotonic()) <= 0:
                raise SourceError(
                    f"{self._place} does not answer as an MQTT broker. Check the port."
                )
            self._step(left_s)

    def _step(self, wait_s: float) -> None:
        if (connection := self.client.socket()) is not None:
            # TLS may hold bytes that it has already taken from the socket.
            if not (isinstance(connection, ssl.SSLSocket) and connection.pending()):
                with _Selector() as selector:
                    writing = selectors.EVENT_WRITE if self.client.want_write() else 0
                    selector.register(connection, selectors.EVENT_READ | writing)
                    selector.select(wait_s)
            if not (self.client.loop_read() or self.client.loop_write() or self.client.loop_misc()):
                return
        if self._accepted is not None and self._accepted.is_failure:
            raise SourceError(
                f"{self._place} refused the connection ({self._accepted}). Check username and "
                "password_env."
            )
        raise SourceError(
            f"the connection to {self._place} was closed. If that repeats, check tls, and that no "
            "other client has this client_id."
        )

    def _on_connect(self, client: Client, data: Any, flags: Any, reason: Any, _: Any) -> None:
        self._accepted, self.resumed = reason, flags.session_present

    def _on_subscribe(self, client: Client, data: Any, mid: int, codes: list[Any], _: Any) -> None:
        self._granted = codes
