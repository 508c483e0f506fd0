"""Every view of a simulated plant with a year of 10-second data.

A view is a page with all its panels, asked one after another as the browser asks them, and
without the network. No page finds its own period or figures kept. There are three cases:

- running: before each visit the rollups are refreshed, and then one more sample arrives;
- at rest, with `--every-case`: every sample has been analysed;
- first visit: as at rest, but the site is opened anew, so that no month is in memory and nothing
  has been learnt from the plant's history.

Sizes are before compression. The baseline sends a week's raw samples as JSON.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

from heatlens.dashboard.backend import Backend
from heatlens.memory import exempt_from_collection, release_free_memory
from heatlens.site.site import Site, open_site
from tests.support.fleet import fleet_plant, history
from tests.support.pages import Shown, Visitor, dashboard
from tests.support.serving import write_site

RANGES = ("6h", "24h", "7d", "30d", "1y")
REPEATS = 3
#: Wall and CPU milliseconds, and kilobytes.
Cost = tuple[float, float, float]


def timed(work: Callable[[], Any]) -> tuple[float, float, Any]:
    """Wall and CPU milliseconds, and the result."""
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    result = work()
    return 1000 * (time.perf_counter() - wall_s), 1000 * (time.process_time() - cpu_s), result


def measure(app: Any, address: str, before: Callable[[], None] = lambda: None) -> Cost:
    """The median of several visits."""

    def visit() -> Shown:
        if address.endswith("range=1y"):
            release_free_memory()  # as a service does before it reads another long period
        return Visitor(app).open(address)

    runs = []
    for _ in range(REPEATS):
        before()
        release_free_memory()  # as a service does in the background
        used = app.extensions["heatlens"]
        app.extensions["heatlens"] = Backend(
            used.site,
            used.accounts,
            used.settings,
            used.host,
            used.accept_samples,
            used.service_status,
        )
        runs.append(timed(visit))
    walls_ms, cpus_ms, shown = zip(*runs, strict=True)
    assert not shown[0].problems, (address, shown[0].problems)
    return median(walls_ms), median(cpus_ms), shown[0].size_bytes / 1000


def fill(site: Site, days: int) -> None:
    plant, now_s = site.plant("year"), time.time() // 10 * 10
    for days_ago in range(days, 0, -10):
        length = min(10, days_ago)
        site.add_samples(plant, history(now_s - (days_ago - length) * 86_400, 24 * length))
    site.refresh(plant)


def run_on(site: Site) -> None:
    plant = site.plant("year")
    site.refresh(plant)
    site.add_samples(plant, history(time.time(), 1 / 60, step_s=1)[-1:])


def first_visit(folder: Path, address: str) -> Cost:
    with open_site(folder) as site:
        visitor = Visitor(dashboard(site))
        visitor.callbacks()
        wall_ms, cpu_ms, shown = timed(lambda: visitor.open(address))
    return wall_ms, cpu_ms, shown.size_bytes / 1000


def table(title: str, tabs: list[str], ranges: Sequence[str], visit: Callable[[str], Cost]) -> None:
    print(f"{title}: wall ms (CPU ms) kB\n{'':12}" + "".join(f"{name:>19}" for name in ranges))
    costs = []
    for tab in tabs:
        row = [visit(f"{tab}?range={name}") for name in ranges]
        cells = "".join(f"{wall:7.0f} ({cpu:4.0f}) {size:4.0f}" for wall, cpu, size in row)
        print(f"{tab.removeprefix('/plant/year').lstrip('/') or 'live':12}{cells}", flush=True)
        costs += row
    wall, cpu, size = (max(column) for column in zip(*costs, strict=True))
    within = sum(wall_ms <= 300 for wall_ms, _, _ in costs)
    print(f"Slowest view {wall:.0f} ms ({cpu:.0f} ms); {within} of {len(costs)} within 300 ms")
    print(f"Largest view {size:.0f} kB; target 1000 kB")


def views(site: Site, every_case: bool) -> None:
    app, plant = dashboard(site), site.plant("year")
    exempt_from_collection()
    tabs = Visitor(app).open("/plant/year").tabs
    table("Running", tabs, RANGES, lambda address: measure(app, address, lambda: run_on(site)))
    site.refresh(plant)
    if every_case:
        table("At rest", tabs, ("24h", "30d", "1y"), lambda address: measure(app, address))
    table("First visit", tabs, ("24h", "1y"), lambda address: first_visit(site.folder, address))
    now = pd.Timestamp.now("UTC")
    week = (now - pd.Timedelta(days=7), now)
    wall, cpu, text = timed(lambda: site.source(plant).read(*week).to_json(date_format="iso"))
    print(f"Baseline, 7 d of raw samples: {wall:.0f} ms ({cpu:.0f} ms), {len(text) / 1000:.0f} kB")


def main(days: int = 365, every_case: bool = False) -> None:
    print(f"{days} days of simulated 10-second data in 20 channels, on the embedded store")
    with tempfile.TemporaryDirectory() as name:
        folder = write_site(Path(name), {"year": fleet_plant("year")})
        with open_site(folder) as site:
            fill(site, days)
            views(site, every_case)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--every-case", action="store_true", help="Also the plant at rest.")
    main(**vars(parser.parse_args()))
