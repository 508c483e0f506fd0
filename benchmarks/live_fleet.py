"""A simulated fleet, live: 20 channels every 10 s, into one `heatlens serve` on one core.

The plants take turns at Modbus TCP, MQTT and HTTP push. They and the servers run on the other
cores. The baseline is the same measurement with three plants. Needs Linux.
"""

import argparse
import os
import queue
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import open_site
from tests.support.broker import Broker
from tests.support.environment import require_program, wait_until
from tests.support.fleet import history
from tests.support.fleet_load import INTERVAL_S, FleetLoad, plant_id
from tests.support.influxd import Influxd
from tests.support.serving import Serve, admin_token, write_site

STORES, KINDS = ("embedded", "influxdb"), ("modbus", "mqtt", "push")
#: More than the analysis of a new sample reads, so that it costs what it will in a year.
HISTORY_HOURS = 9
PROBE_PAUSE_S, LONGEST_WAIT_S = 1.5, 60
TARGETS = {
    "sample to live figures, median (s)": "",
    "sample to live figures, 95th percentile (s)": "2",
    "fleet page, median (s)": "",
    "fleet page, 95th percentile (s)": "1",
    "oldest row of the fleet page (s)": "",
    "samples accepted, of those due (%)": "100",
    "pushes refused": "0",
    "CPU seconds per second": "1",
    "  to collect and store": "",
    "  for periodic jobs": "",
    "memory after a quarter (MiB)": "",
    "memory after half (MiB)": "",
    "memory after three quarters (MiB)": "",
    "memory at the end (MiB)": "level",
}


def fill(folder: Path) -> None:
    with open_site(folder) as site:
        for number, plant in enumerate(site.plants().values()):
            site.add_samples(plant, history(time.time(), HISTORY_HOURS, number))
            site.refresh(plant)
            take_snapshot(site, plant, pd.Timestamp.now("UTC"))


def cpu_s(stat: Path) -> float:
    fields = stat.read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def memory_mib(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()[0]) / 1024


def time_to_live_figures(serve: Serve, load: FleetLoad, kind: str) -> float:
    """From the moment that the next sample leaves its plant until the API's answer holds it."""
    samples: queue.SimpleQueue[tuple[int, float]] = queue.SimpleQueue()

    def note(number: int, time_s: float) -> None:
        if load.kinds[number] == kind:
            samples.put((number, time_s))

    load.on_sample = note
    number, sent_s = samples.get(timeout=LONGEST_WAIT_S)
    while time.time() - sent_s < LONGEST_WAIT_S:
        time.sleep(0.1)
        live = serve.request("GET", f"/api/v1/plants/{plant_id(number)}/live").json()
        if pd.Timestamp(live["time"]).timestamp() > sent_s - INTERVAL_S / 2:
            break
    return time.time() - sent_s


def open_fleet_page(serve: Serve) -> list[tuple[str, str, object]]:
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


def fleet_page_s(serve: Serve, requests: list[tuple[str, str, object]]) -> float:
    """The server's answers to those requests, one after another."""
    began = time.perf_counter()
    replies = [serve.request(method, path, json=body) for method, path, body in requests]
    took_s = time.perf_counter() - began
    assert all(reply.ok for reply in replies) and any("plant-0" in reply.text for reply in replies)
    return took_s


def soak(serve: Serve, load: FleetLoad, seconds: float) -> dict[str, float]:
    pid, kinds, page = serve.process.pid, sorted(set(load.kinds)), open_fleet_page(serve)
    stat, metrics = Path(f"/proc/{pid}/stat"), job_cpu_s(serve)
    accepted, began_s, began_cpu_s = serve.health()["samples_accepted"], time.time(), cpu_s(stat)
    latencies_s: list[float] = []
    pages_s: list[float] = []
    memory: list[float] = []
    while len(memory) < 4:
        latencies_s.append(time_to_live_figures(serve, load, kinds[len(latencies_s) % len(kinds)]))
        if len(latencies_s) % 3 == 1:
            pages_s.append(fleet_page_s(serve, page))
        time.sleep(PROBE_PAUSE_S)
        if time.time() - began_s >= seconds * (len(memory) + 1) / 4:
            memory.append(memory_mib(pid))
    accepted, took_s = serve.health()["samples_accepted"] - accepted, time.time() - began_s
    total_s, jobs_s = cpu_s(stat) - began_cpu_s, job_cpu_s(serve) - metrics
    rows = serve.request("GET", "/api/v1/plants").json()
    figures = [
        *np.percentile(latencies_s, [50, 95]),
        *np.percentile(pages_s, [50, 95]),
        max(row["live"]["age_seconds"] for row in rows),
        100 * accepted / (took_s * len(load.kinds) / INTERVAL_S),
        load.refused_pushes,
        *np.array([total_s, total_s - jobs_s, jobs_s]) / took_s,
        *memory,
    ]
    return dict(zip(TARGETS, figures, strict=True))


def all_report(serve: Serve) -> bool:
    time.sleep(2)  # asking more often would slow the start
    assert serve.process.poll() is None, serve.log.read_text()
    health = serve.health()
    return health is not None and all(source["state"] == "ok" for source in health["sources"])


def job_cpu_s(serve: Serve) -> float:
    return sum(job["cpu_seconds"] for job in serve.health()["jobs"].values())


def run(store: str, plants: int, seconds: float, kinds: tuple[str, ...]) -> dict[str, float]:
    *others, core = cores = sorted(os.sched_getaffinity(0))
    with ExitStack() as stack:
        os.sched_setaffinity(0, others or cores)
        stack.callback(os.sched_setaffinity, 0, cores)
        settings = stack.enter_context(Influxd()).settings() if store == "influxdb" else ""
        load = FleetLoad(plants, kinds, stack.enter_context(Broker()).port)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        token = admin_token(write_site(folder, load.plant_files(), settings))
        fill(folder)
        stack.enter_context(load.devices())
        pinned = {"preexec_fn": lambda: os.sched_setaffinity(0, [core])}
        serve = stack.enter_context(Serve(folder, token, **pinned)).ready()
        stack.enter_context(load.senders(serve.port, token))
        wait_until(lambda: all_report(serve), "a sample from every plant", 300)
        figures = soak(serve, load, seconds)
        for problem in serve.health()["problems"][:3]:
            print(f"  The service reports: {problem}")
        return figures


def main(
    plants: int = 500,
    minutes: float = 20,
    stores: tuple[str, ...] = STORES,
    kinds: tuple[str, ...] = KINDS,
) -> None:
    for store in stores:
        baseline = run(store, len(kinds), min(60 * minutes / 4, 90), kinds)
        fleet = run(store, plants, 60 * minutes, kinds)
        print(f"{plants} simulated plants for {minutes:g} min by {', '.join(kinds)}; {store} store")
        print(f"  {'':44}{f'{len(kinds)} plants':>10}{f'{plants} plants':>12}{'target':>8}")
        for name, target in TARGETS.items():
            print(f"  {name:44}{baseline[name]:10.2f}{fleet[name]:12.2f}{target:>8}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=500)
    parser.add_argument("--minutes", type=float, default=20, help="the length of the soak")
    parser.add_argument("--stores", nargs="+", choices=STORES, default=STORES)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    main(**vars(parser.parse_args()))
