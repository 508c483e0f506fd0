"""Hubs on loopback: the real Home Assistant, an imitation of it, and one of emoncms."""

import json
import os
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest
import requests
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from tests.support.environment import free_port


def attributes(unit):
    return {"unit_of_measurement": unit} if unit else {}


@contextmanager
def real_home_assistant(past, folder):
    """`past` has "states" of (seconds, entity, state, unit), and "statistics" by entity."""
    if not (python := os.environ.get("HEATLENS_HOME_ASSISTANT")):
        pytest.skip("needs HEATLENS_HOME_ASSISTANT: a Python that has the homeassistant package")
    (folder / "past.json").write_text(json.dumps(past))
    script, port = Path(__file__).with_name("home_assistant_real.py"), free_port()
    url, command = f"http://127.0.0.1:{port}", [python, "-I", script, folder, str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            owner, reader = process.stdout.readline().split()

            def change(entity, state, unit):
                body = {"state": state, "attributes": attributes(unit)}
                headers = {"Authorization": f"Bearer {owner}"}
                reply = requests.post(f"{url}/api/states/{entity}", json=body, headers=headers)
                reply.raise_for_status()

            yield SimpleNamespace(url=url, token=reader, change=change)
        finally:
            process.kill()


class _Imitation:
    """Answers as Home Assistant 2026.2 does. The tests run against both where they can."""

    token = "long-lived"

    def __init__(self, past):
        self.states, self.hours = list(map(tuple, past["states"])), past["statistics"]
        self.subscribers, self.missing_commands = [], ()

    def change(self, entity, state, unit):
        self.states.append((now := time.time(), entity, state, unit))
        event = {"c": {entity: {"+": {"s": state, "lc": now, "a": attributes(unit)}}}}
        for socket, number, entities in self.subscribers:
            with suppress(ConnectionClosed):
                if entity in entities:
                    socket.send(json.dumps({"id": number, "type": "event", "event": event}))

    def handle(self, socket):
        socket.send(json.dumps({"type": "auth_required"}))
        if json.loads(socket.recv())["access_token"] != self.token:
            return socket.send(json.dumps({"type": "auth_invalid"}))
        socket.send(json.dumps({"type": "auth_ok"}))
        for text in socket:
            for reply in self._replies(socket, asked := json.loads(text)):
                socket.send(json.dumps({"id": asked["id"], "type": "result"} | reply))
        return None

    def _replies(self, socket, asked):
        present = {row[1]: row for row in self.states}
        if asked["type"] in self.missing_commands:
            yield {"success": False, "error": {"code": "unknown_command", "message": "Unknown."}}
        elif asked["type"] == "ping":
            yield {"type": "pong"}
        elif asked["type"] == "subscribe_entities":
            self.subscribers.append((socket, asked["id"], asked["entity_ids"]))
            yield {"success": True, "result": None}
            rows = [present[entity] for entity in asked["entity_ids"] if entity in present]
            added = {e: {"s": state, "a": attributes(unit), "lc": t} for t, e, state, unit in rows}
            yield {"type": "event", "event": {"a": added}}
        else:
            answer = getattr(self, "_" + asked["type"].split("/")[-1])
            yield {"success": True, "result": answer(asked, present)}

    def _get_config(self, *_):
        return {"time_zone": "Europe/Zagreb", "state": "RUNNING"}

    def _get_states(self, _, present):
        return [
            {"entity_id": entity, "state": state, "attributes": attributes(unit)}
            | {"last_changed": datetime.fromtimestamp(seconds, UTC).isoformat()}
            for seconds, entity, state, unit in present.values()
        ]

    def _history_during_period(self, asked, _):
        (start, end), found = _period(asked), {}
        for entity in asked["entity_ids"]:
            own = [(t, s, attributes(unit)) for t, e, s, unit in self.states if e == entity]
            rows = [(start, *row[1:]) for row in own if row[0] < start][-1:]
            if rows := rows + [row for row in own if start < row[0] < end]:
                found[entity] = [dict(zip(("lu", "s", "a"), row, strict=True)) for row in rows]
        return found

    def _statistics_during_period(self, asked, _):
        (start, end), found = _period(asked), {}
        for entity in self.hours.keys() & asked["statistic_ids"]:
            if hours := [hour for hour in self.hours[entity][1] if start <= hour["start"] < end]:
                found[entity] = [hour | {"start": hour["start"] * 1000} for hour in hours]
        return found


def _period(asked):
    return [datetime.fromisoformat(asked[key]).timestamp() for key in ("start_time", "end_time")]


@contextmanager
def imitated_home_assistant(past):
    hub = _Imitation(past)

    def only_the_api(connection, request):
        return None if request.path == "/api/websocket" else connection.respond(404, "")

    with serve(hub.handle, "127.0.0.1", 0, process_request=only_the_api) as server:
        hub.url = f"http://127.0.0.1:{server.socket.getsockname()[1]}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield hub


@contextmanager
def json_server(reply):
    """`reply` takes a path and a query, and gives a status and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            status, body = reply(parts.path, dict(parse_qsl(parts.query)))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


class Emoncms:
    """The feed API as emoncms's Modules/feed has it, for feeds with fixed intervals."""

    key = "0123456789abcdef0123456789abcdef"

    def __init__(self, limit=8928):
        self.feeds, self.limit, self.asked = [], limit, []

    def add(self, name, values, interval=10, unit="", tag="heatpump"):
        """`values` is by Unix time, and may be added to later."""
        number = str(len(self.feeds) + 1)
        about = {"id": number, "name": name, "tag": tag, "unit": unit, "engine": "5"}
        self.feeds.append((about, interval, values))

    def reply(self, path, query):
        if not path.startswith("/emoncms/feed/"):
            return 404, b"<html>"
        if query.get("apikey") != self.key:
            return 401, b"Invalid API key"
        if path.endswith("list.json"):
            newest = [(about, max(values, default=None), values) for about, _, values in self.feeds]
            return 200, [about | {"time": t, "value": values.get(t)} for about, t, values in newest]
        _, own, values = self.feeds[int(query["id"]) - 1]
        if path.endswith("getmeta.json"):
            return 200, {"interval": own, "start_time": min(values)}
        start, end = int(query["start"]) // 1000, int(query["end"]) // 1000
        self.asked.append(count := round((end - start) / (step := int(query["interval"]))))
        if count > self.limit:
            message = f"request datapoint limit reached ({self.limit}), increase request interval"
            return 200, {"success": False, "message": message}
        return 200, [[t * 1000, values.get(t // own * own)] for t in range(start, end + 1, step)]
