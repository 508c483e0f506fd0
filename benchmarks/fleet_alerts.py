"""How soon a simulated fleet's samples reach a notice and the fleet page, on one core.

Also what an idle fleet costs, and how long readers hold up a push. The baseline of each is three
plants, or no readers. Needs Linux.
"""

import argparse
import json
import os
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np

from benchmarks.live_fleet import KINDS, STORES, cpu_s, memory_mib
from heatlens.site.site import open_site
from tests.support.broker import Broker
from tests.support.fleet import fleet_plant, history
from tests.support.fleet_load import FleetLoad, plant_id
from tests.support.influxd import Influxd
from tests.support.serving import Serve, admin_token, write_site

#: Only the benchmark sends this column, so its one sample both crosses and confirms.
ALARM = """
[report]
schedule = false
[alerts]
thresholds = [{ signal = "source_in_temperature", above = 40, for = "1ms" }]
"""
PROBE = '[channels]\nsource_in_temperature = { column = "probe", unit = "degC" }'


@contextmanager
def webhook() -> Iterator[tuple[str, list[tuple[float, str]]]]:
    """Gives its Apprise URL, and each notice's time and text."""
    received: list[tuple[float, str]] = []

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


def start(
    stack: ExitStack, files: dict[str, str], hours: float, settings: str = "", url: str = ""
) -> Serve:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    files = {i: text.replace("[channels]", PROBE) + ALARM for i, text in files.items()}
    token = admin_token(write_site(folder, files, settings))
    with open_site(folder) as site:
        for number, plant in enumerate(site.plants().values()):
            site.add_samples(plant, history(time.time(), hours, number))
            if hours > 24:
                site.refresh(plant)
    *others, core = cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others or cores)
    stack.callback(os.sched_setaffinity, 0, cores)
    environment = os.environ | {"HEATLENS_NOTIFY": url, "no_proxy": "127.0.0.1"}
    serve = Serve(
        folder, token, env=environment, preexec_fn=lambda: os.sched_setaffinity(0, [core])
    )
    return stack.enter_context(serve).ready()


def watch_cpu_s(serve: Serve) -> float:
    return float(serve.health()["jobs"]["live figures and alerts"]["cpu_seconds"])


def live(
    store: str, plants: int, hours: float, seconds: float, settle_s: float
) -> dict[str, float]:
    with ExitStack() as stack:
        settings = stack.enter_context(Influxd()).settings() if store == "influxdb" else ""
        load = FleetLoad(plants, KINDS, stack.enter_context(Broker()).port)
        url, received = stack.enter_context(webhook())
        stack.enter_context(load.devices())
        serve = start(stack, load.plant_files(), hours, settings, url)
        stack.enter_context(load.senders(serve.port, serve.token))
        time.sleep(settle_s)
        sent: dict[str, float] = {}
        stat, ages_s = Path(f"/proc/{serve.process.pid}/stat"), []
        watch_s, began_s, began_cpu_s = watch_cpu_s(serve), time.time(), cpu_s(stat)
        while time.time() - began_s < seconds:
            if (name := plant_id(len(sent) * 7 % plants)) not in sent:
                sent[name] = time.time()
                serve.push(name, [{"time": round(sent[name], 3), "probe": 50}])
            rows = serve.request("GET", "/api/v1/plants").json()
            ages_s += [(row["live"] or {}).get("age_seconds", 1e6) for row in rows]
            time.sleep(3)
        took_s, watch_s = time.time() - began_s, watch_cpu_s(serve) - watch_s
        share = (cpu_s(stat) - began_cpu_s) / took_s
        time.sleep(7)
        waits_s = [
            min([at_s for at_s, text in received if name in text], default=1e6 + sent_s) - sent_s
            for name, sent_s in sent.items()
        ]
        for problem in serve.health()["problems"][:3]:
            print(f"  The service reports: {problem}")
        return {
            "notices timed": len(waits_s),
            "sample to notice, 95th percentile (s; target 10)": np.percentile(waits_s, 95),
            "age of a fleet row, 95th percentile (s; target 30)": np.percentile(ages_s, 95),
            "share of the core (%)": 100 * share,
            "  for live figures and alerts (%)": 100 * watch_s / took_s,
            "memory (MiB)": memory_mib(serve.process.pid),
        }


def idle(plants: int, seconds: float, settle_s: float) -> dict[str, float]:
    def push_s() -> float:
        times_s = []
        for _ in range(20):
            began_s = time.time()
            assert serve.push(plant_id(0), [{"time": round(began_s, 3), "supply": 35}])
            times_s.append(time.time() - began_s)
            time.sleep(0.25)
        return float(np.percentile(times_s, 95))

    def read(number: int) -> None:
        while not stop.is_set():
            serve.request("GET", f"/api/v1/plants/{plant_id(number % plants)}/summary")

    with ExitStack() as stack:
        serve = start(stack, {i: fleet_plant(i) for i in map(plant_id, range(plants))}, 0)
        time.sleep(settle_s)
        stat, stop = Path(f"/proc/{serve.process.pid}/stat"), threading.Event()
        began_cpu_s = cpu_s(stat)
        time.sleep(seconds)
        share = (cpu_s(stat) - began_cpu_s) / seconds
        with open_site(serve.folder) as site:
            for number in range(min(plants, 20)):
                site.add_samples(site.plant(plant_id(number)), history(time.time(), 9, number))
        alone_s = push_s()
        readers = stack.enter_context(ThreadPoolExecutor(20))
        stack.callback(stop.set)
        for number in range(20):
            readers.submit(read, number)
        return {
            "idle share of the core (%; target 3)": 100 * share,
            "a push, 95th percentile (s)": alone_s,
            "with 20 readers (s; target 0.3 more)": push_s(),
        }


def show(title: str, columns: dict[int, dict[str, float]]) -> None:
    print(f"{title:54}" + "".join(f"{f'{plants} plants':>12}" for plants in columns))
    for name in next(iter(columns.values())):
        print(
            f"  {name:52}" + "".join(f"{one[name]:12.2f}" for one in columns.values()), flush=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, nargs="*", default=[3, 500, 1000])
    parser.add_argument("--idle", type=int, nargs="*", default=[3, 200])
    parser.add_argument("--stores", nargs="+", choices=STORES, default=STORES)
    parser.add_argument("--hours", type=float, default=45 * 24, help="each plant's history")
    parser.add_argument("--seconds", type=float, default=300, help="the time measured")
    parser.add_argument("--settle", type=float, default=120, help="the seconds before that")
    asked = parser.parse_args()
    times_s = asked.seconds, asked.settle
    if asked.idle:
        show("Idle, embedded store", {count: idle(count, *times_s) for count in asked.idle})
    for store in asked.stores if asked.plants else ():
        show(f"Live, {store}", {n: live(store, n, asked.hours, *times_s) for n in asked.plants})
