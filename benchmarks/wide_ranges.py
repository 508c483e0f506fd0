"""Time and memory of a running service that is asked for far more time than holds data.

The plant has a simulated year of 10-second data. Each case starts a new `heatlens serve`, and its
peak is the whole process's. The baselines ask for just the range that holds data. Needs Linux.
"""

import argparse
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import requests

from benchmarks.dashboard_views import fill
from benchmarks.fleet_site import cpu_s
from heatlens.site.site import open_site
from tests.support.fleet import fleet_plant, history
from tests.support.serving import Serve, admin_token, write_site

MOST_MIB = 600
PLANT = "/api/v1/plants/year"


def status_mib(pid: int, key: str) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{key}:")[2].split()[0]) / 1024


def measure(folder: Path, token: str, name: str, *paths: str) -> None:
    """Ask for all the paths at once."""
    with Serve(folder, token) as serve, ThreadPoolExecutor(len(paths)) as pool:
        pid = serve.ready().process.pid
        began_s, began_cpu_s = time.perf_counter(), cpu_s(pid)
        try:
            for reply in pool.map(lambda path: serve.request("GET", PLANT + path), paths):
                reply.raise_for_status()
        except requests.Timeout:
            name += " (no answer)"
        wall_s, used_s = time.perf_counter() - began_s, cpu_s(pid) - began_cpu_s
        peak_mib, kept_mib = status_mib(pid, "VmHWM"), status_mib(pid, "VmRSS")
    print(f"{name:54}{wall_s:8.1f}{used_s:8.1f}{peak_mib:10.0f}{kept_mib:10.0f}", flush=True)


def add_stray_row(folder: Path, year: int) -> None:
    """With counter readings, as from a logger that has lost its clock."""
    row = history(time.time(), 1)[-1:].set_axis([pd.Timestamp(f"{year}-01-01", tz="UTC")])
    with open_site(folder) as site:
        site.add_samples(site.plant("year"), row.assign(electricity_kwh=1.0, heat_kwh=1.0))


def cases(folder: Path) -> None:
    token, now = admin_token(folder), pd.Timestamp.now("UTC")
    last_month = now.tz_localize(None).to_period("M") - 1
    decades = [f"/summary?from={now.year - 10}-01-0{day}" for day in (1, 2, 3, 4)]
    print(f"{'':54}{'wall s':>8}{'CPU s':>8}{'peak MiB':>10}{'kept MiB':>10}")
    measure(folder, token, "Baseline: the summary of the year", "/summary")
    measure(folder, token, "Four ten-year summaries at once", *decades)
    measure(folder, token, "A summary from 1971 to 2198", "/summary?from=1971-01-02&to=2198-12-31")
    measure(folder, token, "Baseline: last month's PDF", f"/reports/{last_month}?format=pdf")
    measure(folder, token, "The PDF of the empty year 2199", "/reports/2199?format=pdf")
    add_stray_row(folder, 2000)
    measure(folder, token, "The summary, after a row stamped in 2000", "/summary")
    add_stray_row(folder, 1970)
    add_stray_row(folder, 2199)
    measure(folder, token, "The summary, after rows in 1970 and 2199 too", "/summary")
    measure(
        folder, token, "Last month's PDF, after those rows", f"/reports/{last_month}?format=pdf"
    )
    print(f"Target: every peak under {MOST_MIB} MiB")


def main(days: int = 365) -> None:
    print(f"{days} days of simulated 10-second data in 20 channels, on the embedded store")
    with tempfile.TemporaryDirectory() as name:
        with open_site(write_site(Path(name), {"year": fleet_plant("year")})) as site:
            fill(site, days)
        cases(Path(name))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    main(**vars(parser.parse_args()))
