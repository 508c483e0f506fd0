"""An InfluxDB client whose writes and queries either succeed in full or raise."""

import json
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from heatlens.store.errors import KEEP_FOREVER, StoreRejected, StoreUnavailable

#: Well under the 10 MB that InfluxDB 3 takes in one request.
_REQUEST_BYTES = 4_000_000
_NEVER_ACCEPTED = (400, 405, 413, 422, 501)
#: Retry a busy server after the pause that it asks for, unless that pause is too long.
_BUSY, _BUSY_ATTEMPTS, _LONGEST_PAUSE_S = (429, 503), 4, 10
#: Proxies commonly take 8 kB of request line, and encoding can triple a query.
_LONGEST_GET_BYTES = 2500
_SPACE = re.compile(r"\s*")


class DatabaseMissing(StoreUnavailable):
    """The server has no such database, yet."""


class QueryTooWide(StoreRejected):
    """The server limits the files or the points that one query reads. Ask for less time."""


class _RequestTooLarge(StoreRejected):
    pass


@dataclass
class Series:
    name: str
    tags: dict[str, str]
    columns: list[str]
    #: Times are nanoseconds since the epoch.
    rows: list[list[Any]]


def quote_name(name: str) -> str:
    """Quote a measurement, field, tag or database name for InfluxQL."""
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def quote_text(text: str) -> str:
    """Quote a string literal for InfluxQL."""
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n") + "'"


class InfluxClient:
    def __init__(
        self,
        url: str,
        database: str,
        token: str | None = None,
        username: str | None = None,
        password: str | None = None,
        timeout_s: float = 60,
    ) -> None:
        self.url, self.database = url, database
        token = token.strip() if token else None
        if token and not (token.isascii() and token.isprintable()):
            raise StoreUnavailable("The InfluxDB token holds a character that no token has.")
        # The library's own `username` signs in by a route that only InfluxDB 2 has.
        self._client = InfluxDBClient(
            url,
            token=f"{username}:{password or token or ''}" if username else token,
            auth_basic=bool(username),
            timeout=timeout_s * 1000,
            connection_pool_maxsize=16,
        )

    def query(self, influxql: str) -> list[Series]:
        """Run InfluxQL, and return the series of all its statements in order."""
        parameters = {"db": self.database, "epoch": "ns", "chunked": "true"}
        headers = {"Accept": "application/json"}
        # InfluxDB 3 documents GET alone, and InfluxDB 1 wants POST for whatever changes data.
        if influxql.startswith(("SELECT", "SHOW")) and len(influxql.encode()) <= _LONGEST_GET_BYTES:
            reply = self._request("GET", "/query", parameters | {"q": influxql}, headers)
        else:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
            form = [("q", influxql)]
            reply = self._request("POST", "/query", parameters, headers, post_params=form)
        found: dict[tuple[Any, ...], Series] = {}
        is_cut_short: dict[int, bool] = {}
        for result in self._results(reply):
            statement, parts = result.get("statement_id", 0), result.get("series") or []
            is_cut_short[statement] = any(part.get("partial") for part in [result, *parts[-1:]])
            for part in parts:
                name, tags = part.get("name", ""), part.get("tags") or {}
                series = found.setdefault(
                    (statement, name, *tags.items()), Series(name, tags, part["columns"], [])
                )
                series.rows += part.get("values") or []
        # From InfluxDB 3.7 on, a reply without rows has no body. HTTP itself shows a lost one.
        if (reply.strip() and not is_cut_short) or any(is_cut_short.values()):
            raise StoreUnavailable(f"InfluxDB at {self.url} sent only part of its reply.")
        return list(found.values())

    def write(self, lines: Iterable[str]) -> None:
        """Write line protocol with nanosecond times. After `StoreRejected`, some may be stored."""
        batch: list[bytes] = []
        size = 0
        for line in lines:
            batch.append(line.encode())
            size += len(batch[-1])
            if size >= _REQUEST_BYTES:
                self._write(batch)
                batch, size = [], 0
        if batch:
            self._write(batch)

    def close(self) -> None:
        self._client.close()

    def _write(self, lines: list[bytes]) -> None:
        text = {"Content-Type": "text/plain; charset=utf-8"}
        parameters = {"db": self.database, "precision": "ns"}
        try:
            self._request("POST", "/write", parameters, text, body=b"\n".join(lines))
        except _RequestTooLarge:
            if len(lines) == 1:
                raise
            self._write(lines[: len(lines) // 2])
            self._write(lines[len(lines) // 2 :])

    def _request(
        self,
        method: str,
        path: str,
        parameters: dict[str, str],
        headers: dict[str, str],
        **content: Any,
    ) -> bytes:
        send = partial(
            self._client.api_client.call_api,
            path,
            method,
            query_params=list(parameters.items()),
            header_params=headers,
            _return_http_data_only=True,
            _preload_content=False,
            **content,
        )
        try:
            response = _once_not_busy(send)
            reply: bytes = response.data
        except ApiException as error:
            raise self._failure(_said(error), error.status) from None
        except (HTTPError, OSError) as error:
            cause = error.__cause__ or error
            raise StoreUnavailable(
                f"InfluxDB at {self.url} does not answer ({cause}). Check that it is running."
            ) from None
        if path == "/write" and response.status != 204:
            raise StoreUnavailable(f"{self.url} does not answer as InfluxDB does. Check the URL.")
        return reply

    def _results(self, reply: bytes) -> Iterator[dict[str, Any]]:
        """Yield a chunked reply's results. Any chunk can carry an error, despite status 200."""
        try:
            chunks = [dict(chunk) for chunk in _json_documents(reply.decode())]
        except (ValueError, TypeError):
            raise StoreUnavailable(
                f"{self.url} does not answer as InfluxDB does. Check the URL."
            ) from None
        for chunk in chunks:
            for part in (chunk, *chunk.get("results", ())):
                if part.get("error"):
                    raise self._failure(str(part["error"]), 200)
            yield from chunk.get("results", ())

    def _failure(self, said: str, status: int | None) -> Exception:
        said = " ".join(said.split())[:300].rstrip(".")
        message = f"InfluxDB at {self.url} says: {said}"
        if status in (401, 403):
            return StoreUnavailable(f"{message}. Check the credentials and their rights.")
        if "database not found" in said and "partial write" not in said:
            return DatabaseMissing(f'{message}. Create the database "{self.database}".')
        message += "."
        if "file limit" in said or "max-select-point" in said:
            return QueryTooWide(message)
        if status in _NEVER_ACCEPTED and "retention" in said:
            return StoreRejected(f"{message} {KEEP_FOREVER}")
        if status == 413:
            return _RequestTooLarge(message)
        if status in _NEVER_ACCEPTED or "not implemented" in said.lower():
            return StoreRejected(message)
        return StoreUnavailable(message)


def _json_documents(text: str) -> Iterator[Any]:
    """Yield each document of a text. InfluxDB 3.7 and later put no line break between them."""
    decoder, position = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        document, position = decoder.raw_decode(text, space.end())
        yield document


def _once_not_busy(send: Callable[[], Any]) -> Any:
    """Send a request, retrying while the server is busy. Every request here is safe to repeat."""
    for _ in range(_BUSY_ATTEMPTS - 1):
        try:
            return send()
        except ApiException as error:
            pause_s = error.retry_after or ""
            if not (error.status in _BUSY and pause_s.isdigit()) or int(pause_s) > _LONGEST_PAUSE_S:
                raise
        time.sleep(int(pause_s))
    return send()


def _said(error: Any) -> str:
    """Return the server's error message. The library decodes only InfluxDB 2's, not 1's or 3's."""
    if not isinstance(error.message, bytes):
        return str(error.message or error.reason)
    with suppress(ValueError, KeyError, TypeError):
        return str(json.loads(error.message)["error"])
    return error.message.decode(errors="replace")
