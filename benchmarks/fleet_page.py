"""The fleet page of many simulated plants, on a service that has nothing else to do.

The page reads snapshots. The baseline analyses each plant, as a page without them would have to.
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.dashboard_views import measure, timed
from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import open_site
from tests.support.fleet import fleet_plant, history
from tests.support.pages import dashboard
from tests.support.serving import write_site


def main(plants: int = 500) -> None:
    files = {f"p{n}": fleet_plant(f"p{n}") for n in range(plants)}
    with tempfile.TemporaryDirectory() as name, open_site(write_site(Path(name), files)) as site:
        site.add_batches((f"p{n}", history(time.time(), 0.5, n)) for n in range(plants))

        def analyse_each() -> None:
            for plant in site.plants().values():
                take_snapshot(site, plant, pd.Timestamp.now("UTC"))

        baseline_ms, baseline_cpu_ms, _ = timed(analyse_each)
        wall, cpu, size = measure(dashboard(site), "/")
    print(f"Fleet page, {plants} plants: {wall:.0f} ms ({cpu:.0f} ms), {size:.0f} kB; target 1 s")
    print(f"Baseline, analysing each plant: {baseline_ms:.0f} ms ({baseline_cpu_ms:.0f} ms)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=500)
    main(**vars(parser.parse_args()))
