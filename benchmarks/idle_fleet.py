"""What a fleet without samples costs on one core, and how long readers hold up a push.

The baselines are three plants, and no readers. Needs Linux.
"""

import argparse
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from benchmarks.fleet_site import cpu_s, fill, new_site, serve_on, set_a_core_aside, show
from tests.support.fleet import fleet_plant
from tests.support.fleet_load import plant_id
from tests.support.serving import Serve

READERS, PUSHES = 20, 60


def push_s(serve: Serve) -> float:
    times_s = []
    for _ in range(PUSHES):
        began_s = time.time()
        assert serve.push(plant_id(0), [{"time": round(began_s, 3), "supply": 35}])
        times_s.append(time.time() - began_s)
        time.sleep(0.2)
    return float(np.percentile(times_s, 95))


def measure(plants: int, seconds: float, settle_s: float) -> dict[str, float]:
    def read(number: int) -> int:
        answers = 0
        while not stop.is_set():
            path = f"/api/v1/plants/{plant_id(number % plants)}/summary"
            serve.request("GET", path).raise_for_status()
            answers += 1
        return answers

    files = {i: fleet_plant(i, "[report]\nschedule = false") for i in map(plant_id, range(plants))}
    with ExitStack() as stack:
        core = set_a_core_aside(stack)
        with ExitStack() as idle:
            serve = serve_on(idle, core, new_site(idle, files))
            time.sleep(settle_s)
            began_cpu_s = cpu_s(serve.process.pid)
            time.sleep(seconds)
            share = (cpu_s(serve.process.pid) - began_cpu_s) / seconds
        fill(folder := new_site(stack, files))
        serve, stop = serve_on(stack, core, folder), threading.Event()
        alone_s = push_s(serve)
        with ThreadPoolExecutor(READERS) as pool:
            readers = [pool.submit(read, number) for number in range(READERS)]
            try:
                crowded_s = push_s(serve)
            finally:
                stop.set()
        return {
            "idle share of the core (%; target 3)": 100 * share,
            "a push, 95th percentile (s)": alone_s,
            f"with {READERS} readers (s; target 0.3 more)": crowded_s,
            "summaries that the readers got": sum(reader.result() for reader in readers),
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, nargs="+", default=[3, 200])
    parser.add_argument("--seconds", type=float, default=60, help="the idle time measured")
    parser.add_argument("--settle", type=float, default=60, help="the seconds before that")
    asked = parser.parse_args()
    show("Embedded store", {n: measure(n, asked.seconds, asked.settle) for n in asked.plants})
