"""A month's PDF of each simulated demo plant, as the whole command and inside a running service.

The first report of a plant works out every earlier month; later ones find those kept. The
baseline is a Python process that only imports the libraries. `--days` sets the plants' history.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from heatlens.demo.plants import DEMO_PLANTS
from heatlens.demo.site import build_demo_site
from heatlens.reports import build_report, render
from heatlens.site.site import open_site

NOW, MONTH = pd.Timestamp("2026-12-02", tz="UTC"), "2026-11"
WITH_HISTORY = [name for name in DEMO_PLANTS if name not in ("fsb-zagreb", "demo-live")]
TARGET_S = 5


def cpu_s() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(label: str, work: Callable[[], object]) -> None:
    wall_before, cpu_before = time.perf_counter(), cpu_s()
    work()
    wall_s = time.perf_counter() - wall_before
    print(f"{label:<48}{wall_s:6.2f} s wall {cpu_s() - cpu_before:6.2f} s CPU")


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def measure(folder: str, plant_id: str) -> None:
    command = ("-m", "heatlens", "report", plant_id, MONTH, "--site", folder, "--output", folder)
    timed(f"{plant_id}: command, first time", lambda: python(*command))
    timed(f"{plant_id}: command, again", lambda: python(*command))
    with open_site(Path(folder)) as site:
        plant = site.plant(plant_id)
        timed(f"{plant_id}: in a service", lambda: render(build_report(site, plant, MONTH), "pdf"))


def main(days: int = 400, plant_ids: list[str] | None = None) -> None:
    print(f"{days} days of history. Target: under {TARGET_S} s.")
    imports = "import pandas, pyarrow.parquet, pydantic, sqlalchemy, typst"
    timed("baseline: importing the libraries", lambda: python("-c", imports))
    with tempfile.TemporaryDirectory() as folder:
        build_demo_site(folder, NOW, days, plant_ids or WITH_HISTORY)
        for plant_id in plant_ids or WITH_HISTORY:
            measure(folder, plant_id)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=400)
    parser.add_argument("plants", nargs="*", help="Demo plants. Default: all with a history.")
    arguments = parser.parse_args()
    main(arguments.days, arguments.plants)
