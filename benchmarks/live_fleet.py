"""A simulated fleet, live: 20 channels every 10 s, into one `heatlens serve` on one core.

The plants take turns at Modbus TCP, MQTT and HTTP push. They and the servers run on the other
cores. The baseline is the same measurement with three plants. Needs Linux.
"""

import argparse
import json
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from benchmarks.fleet_site import (
    cpu_s,
    fill,
    memory_mib,
    new_site,
    serve_on,
    set_a_core_aside,
    show,
)
from tests.support.broker import Broker
from tests.support.environment import require_program
from tests.support.fleet_load import INTERVAL_S, FleetLoad, plant_id
from tests.support.influxd import Influxd
from tests.support.serving import Serve

STORES, KINDS = ("embedded", "influxdb"), ("modbus", "mqtt", "push")
PROBE_EVERY_S, LONGEST_WAIT_S, LONGEST_START_S = 3, 60, 300
#: Only the benchmark sends this column, so its one sample both crosses and confirms.
PROBE = '[channels]\nsource_in_temperature = { column = "probe", unit = "degC" }'
ALARM = """
[report]
schedule = false
[alerts]
thresholds = [
  { signal = "source_in_temperature", above = 40, for = "1ms" },
  { signal = "discharge_temperature", above = 110 },
]
"""
Notices = list[tuple[float, str]]
Requests = list[tuple[str, str, object]]


@contextmanager
def webhook() -> Iterator[tuple[str, Notices]]:
    """Gives its Apprise URL, and each notice's time and text."""
    received: Notices = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            received.append((time.time(), body["title"] + body["message"]))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"json://127.0.0.1:{server.server_port}", received
        server.shutdown()


def time_to_live_figures(serve: Serve, load: FleetLoad, kind: str) -> float:
    """From the moment that the next sample leaves its plant until the API's answer holds it."""
    samples: queue.SimpleQueue[tuple[int, float]] = queue.SimpleQueue()

    def note(number: int, time_s: float) -> None:
        if load.kinds[number] == kind:
            samples.put((number, time_s))

    load.on_sample = note
    number, sent_s = samples.get(timeout=LONGEST_WAIT_S)
    while time.time() - sent_s < LONGEST_WAIT_S:
        time.sleep(0.3)
        live = serve.request("GET", f"/api/v1/plants/{plant_id(number)}/live").json()
        if pd.Timestamp(live["time"]).timestamp() > sent_s - INTERVAL_S / 2:
            break
    return time.time() - sent_s


def open_fleet_page(serve: Serve) -> Requests:
    """What a real browser asks until it shows the plants, scripts and pictures apart."""
    asked = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=require_program("chromium", "chromium")
        )
        page = browser.new_page(extra_http_headers={"Authorization": f"Bearer {serve.token}"})
        page.on("request", lambda request: asked.append(request))
        page.goto(serve.url, timeout=300_000)
        page.get_by_text("plant-0").first.wait_for(timeout=300_000)
        return [
            (request.method, request.url.removeprefix(serve.url), request.post_data_json)
            for request in asked
            if request.resource_type in ("document", "fetch", "xhr")
        ]


def fleet_page_s(serve: Serve, requests: Requests) -> float:
    """The server's answers to those requests, one after another."""
    began = time.perf_counter()
    replies = [serve.request(method, path, json=body) for method, path, body in requests]
    took_s = time.perf_counter() - began
    assert all(reply.ok for reply in replies) and any("plant-0" in reply.text for reply in replies)
    return took_s


def row_ages_s(serve: Serve) -> list[float]:
    """The age of the sample that each fleet row shows. A row without one is endlessly old."""
    rows = serve.request("GET", "/api/v1/plants").json()
    ages_s = ((row["live"] or {}).get("age_seconds") for row in rows)
    return [1e6 if age_s is None else age_s for age_s in ages_s]


def soak(
    serve: Serve, load: FleetLoad, page: Requests, received: Notices, seconds: float
) -> dict[str, float]:
    pid, plants, before = serve.process.pid, len(load.kinds), serve.health()
    began_s, began_cpu_s = time.time(), cpu_s(pid)
    sent_s: dict[str, float] = {}
    latencies_s: list[float] = []
    ages_s, pages_s, memory, turn = [], [], [memory_mib(pid)], 0
    while len(memory) < 5:
        if (name := plant_id(turn * 7 % plants)) not in sent_s:
            sent_s[name] = time.time()
            assert serve.push(name, [{"time": round(sent_s[name], 3), "probe": 50}])
        if turn % 4 == 0:
            pages_s.append(fleet_page_s(serve, page))
        elif turn % 4 == 2:
            ages_s += row_ages_s(serve)
        else:
            latencies_s.append(time_to_live_figures(serve, load, KINDS[len(latencies_s) % 3]))
        turn += 1
        time.sleep(max(began_s + turn * PROBE_EVERY_S - time.time(), 0))
        if time.time() - began_s >= seconds * len(memory) / 4:
            memory.append(memory_mib(pid))
    after, took_s, used_s = serve.health(), time.time() - began_s, cpu_s(pid) - began_cpu_s
    time.sleep(8)
    waits_s = [
        min([at_s for at_s, text in received if name in text], default=1e6 + time_s) - time_s
        for name, time_s in sent_s.items()
    ]
    for problem in after["problems"][:3]:
        print(f"  The service reports: {problem}")
    jobs_s = {
        n: j["cpu_seconds"] - before["jobs"][n]["cpu_seconds"] for n, j in after["jobs"].items()
    }
    watch_s = jobs_s.pop("live figures and alerts")
    accepted = after["samples_accepted"] - before["samples_accepted"] - len(sent_s)
    return {
        "notices timed": len(waits_s),
        "sample to notice, 95th percentile (s; target 10)": np.percentile(waits_s, 95),
        "age of a fleet row, 95th percentile (s; target 30)": np.percentile(ages_s, 95),
        "sample to live figures, 95th percentile (s; target 2)": np.percentile(latencies_s, 95),
        "fleet page, 95th percentile (s; target 1)": np.percentile(pages_s, 95),
        "samples accepted, of those due (%)": 100 * accepted / (took_s * plants / INTERVAL_S),
        "pushes refused": load.refused_pushes,
        "share of the core (%)": 100 * used_s / took_s,
        "  for live figures and alerts": 100 * watch_s / took_s,
        "  for periodic jobs": 100 * sum(jobs_s.values()) / took_s,
        **{f"memory after {quarter}/4 (MiB)": mib for quarter, mib in enumerate(memory)},
        "memory at its peak (MiB; target 600)": memory_mib(pid, "VmHWM"),
    }


def run(store: str, plants: int, seconds: float) -> dict[str, float]:
    with ExitStack() as stack:
        core = set_a_core_aside(stack)
        settings = stack.enter_context(Influxd()).settings() if store == "influxdb" else ""
        load = FleetLoad(plants, KINDS, stack.enter_context(Broker()).port)
        files = {i: t.replace("[channels]", PROBE) + ALARM for i, t in load.plant_files().items()}
        fill(folder := new_site(stack, files, settings))
        url, received = stack.enter_context(webhook())
        stack.enter_context(load.devices())
        began_s, serve = time.time(), serve_on(stack, core, folder, url)
        stack.enter_context(load.senders(serve.port, serve.token))
        ready_s, page = time.time() - began_s, open_fleet_page(serve)
        while np.percentile(row_ages_s(serve), 99) > 30 and time.time() - began_s < LONGEST_START_S:
            time.sleep(10)
        start = {
            "from the start until it answers (s)": ready_s,
            "and until 99 % of the rows are fresh (s)": time.time() - began_s,
        }
        return start | soak(serve, load, page, received, seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, nargs="+", default=[3, 500, 1000])
    parser.add_argument("--minutes", type=float, default=5, help="the length of each soak")
    parser.add_argument("--stores", nargs="+", choices=STORES, default=STORES)
    asked = parser.parse_args()
    for store in asked.stores:
        show(f"Live, {store} store", {n: run(store, n, 60 * asked.minutes) for n in asked.plants})
