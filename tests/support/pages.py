"""The dashboard's pages without a browser: the same requests that Dash's renderer sends."""

import json
import re
from dataclasses import dataclass

from heatlens.dashboard.app import create_app


def dashboard(site, host="127.0.0.1"):
    return create_app(site, host, site.add_samples)


def _id_text(name):
    return name if isinstance(name, str) else json.dumps(name, sort_keys=True, separators=",:")


def _properties(values):
    return [{"id": name, "property": key, "value": value} for name, key, value in values]


def nodes(tree):
    """Every dictionary inside a reply."""
    if isinstance(tree, dict):
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree:
        if isinstance(child, dict | list):
            yield from nodes(child)


@dataclass
class Shown:
    replies: list

    @property
    def size_bytes(self):
        return sum(len(reply.data) for reply in self.replies)

    @property
    def content(self):
        return [reply.json for reply in self.replies if reply.status_code == 200]

    @property
    def text(self):
        return json.dumps(self.content, ensure_ascii=False).replace("\u00a0", " ")

    @property
    def problems(self):
        refused = (reply for reply in self.replies if reply.status_code >= 400)
        failed = [reply.json["message"] if reply.is_json else reply.status for reply in refused]
        alerts = (n for n in nodes(self.content) if n.get("className") == "notice critical")
        return [*failed, *(alert["children"] for alert in alerts)]

    @property
    def tabs(self):
        (bar,) = (node for node in nodes(self.content) if node.get("className") == "tabs")
        return [link["props"]["href"] for link in bar["children"]]

    def figure(self, trace_name):
        figures = (node["figure"] for node in nodes(self.content) if "figure" in node)
        return next(f for f in figures if any(t.get("name") == trace_name for t in f["data"]))


class Visitor:
    def __init__(self, app, token=None):
        self.client, self._app = app.test_client(), app
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def get(self, path, **options):
        return self.client.get(path, headers=self.headers | options.pop("headers", {}), **options)

    def post(self, path, **options):
        return self.client.post(path, headers=self.headers | options.pop("headers", {}), **options)

    def sign_in(self, name, password, **form):
        self.get("/login")
        self.headers["X-CSRFToken"] = self.client.get_cookie("heatlens_csrf").value
        return self.post("/login", data={"name": name, "password": password, **form})

    def callbacks(self):
        """Those that run on the server."""
        if "callbacks" not in self._app.config:
            listed = self.get("/_dash-dependencies").json
            self._app.config["callbacks"] = [c for c in listed if not c["clientside_function"]]
        return self._app.config["callbacks"]

    def call(self, trigger, inputs, state=(), outputs=()):
        """Run the callback whose first input has `trigger` in its id."""
        callback = next(c for c in self.callbacks() if trigger in c["inputs"][0]["id"])
        name, key, _ = inputs[0]
        given = _properties(inputs)
        wanted = [{"id": name, "property": key} for name, key in outputs]
        body = {
            "output": callback["output"],
            "outputs": wanted[0] if len(wanted) == 1 else wanted,
            "inputs": [given] if '["ALL"]' in callback["inputs"][0]["id"] else given,
            "state": _properties(state),
            "changedPropIds": [f"{_id_text(name)}.{key}"],
        }
        return self.post("/_dash-update-component", json=body)

    def panel(self, name, address, drawn=None):
        path, _, search = address.partition("?")
        due, body, version, clock = (
            {"panel": name, "part": part} for part in ("due", "body", "drawn", "clock")
        )
        state = [("url", "pathname", path), ("url", "search", search)]
        return self.call(
            '"due"',
            [(due, "data", 1), ("query", "data", search), ("edited", "data", None)],
            [*state, (version, "data", drawn), (body, "id", body)],
            [(body, "children"), (version, "data"), (clock, "interval")],
        )

    def open(self, address):
        """A page and all its panels."""
        path, _, search = address.partition("?")
        outputs = [("content", "children"), ("menu", "children"), ("title", "data")]
        page = self.call("path", [("path", "data", path)], [("url", "search", search)], outputs)
        names = dict.fromkeys(re.findall(r'"panel":\s*"([^"]*)"', page.text))
        return Shown([page, *(self.panel(name, address) for name in names)])

    def draft(self, answers):
        outputs = [("draft-form", "children"), ("draft-result", "children")]
        inputs = [("draft-answers", "data", answers)]
        return Shown([self.call("draft-answers", inputs, (), [*outputs, ("draft-save", "hidden")])])

    def save_draft(self, answers):
        return Shown([self.post("/upload/plant", json=answers)])

    def add_note(self, path, time, text, is_change=False):
        return self.call(
            "note-add",
            [("note-add", "n_clicks", 1), ("note-text", "n_submit", None)],
            [
                ("note-time", "value", time),
                ("note-text", "value", text),
                ("note-change", "checked", is_change),
                ("url", "pathname", path),
            ],
            [("note-text", "value"), ("note-outcome", "children")],
        )

    def restore_note(self, path, kept):
        state = [("note-kept", "data", kept), ("url", "pathname", path)]
        return self.call("note-restore", [("note-restore", "n_clicks", 1)], state)

    def suggest_note_time(self, path, search):
        state = [("url", "pathname", path), ("url", "search", search)]
        return self.call("query", [("query", "data", search)], state, [("note-time", "value")])

    def press(self, button, number, path):
        inputs = [({button: number}, "n_clicks", 1)]
        return self.call(button, inputs, [("url", "pathname", path)])
