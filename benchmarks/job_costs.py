"""CPU time of each periodic job for one simulated plant of 20 channels every 10 s.

The baseline is the same plant with less history.
docs/operations.md sizes a fleet from these.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import pandas as pd

from heatlens.service.alerts.review import review_live
from heatlens.service.jobs import PLANT_JOBS as PERIODIC_JOBS
from heatlens.service.jobs import PlantJob
from heatlens.site.site import open_site
from tests.support.fleet import fleet_plant, history
from tests.support.influxd import Influxd
from tests.support.serving import write_site

#: Half way through a month, whose figures then cost their average.
END_S = pd.Timestamp("2026-03-16", tz="UTC").timestamp()
ROUNDS, ROUND_S = 7, 300
PLANT_JOBS = (PlantJob("live figures from the store", review_live, 0), *PERIODIC_JOBS)


def costs_ms(settings: str, days: int) -> dict[str, float]:
    took_ms: dict[str, list[float]] = {job.name: [] for job in PLANT_JOBS}
    plants = {"house": fleet_plant("house", "[report]\nschedule = false")}
    with (
        tempfile.TemporaryDirectory() as folder,
        open_site(write_site(Path(folder), plants, settings)) as site,
    ):
        plant = site.plant("house")
        site.add_samples(plant, history(END_S, 24 * days))
        for now_s in (END_S + ROUND_S * (turn + 1) for turn in range(ROUNDS)):
            site.add_samples(plant, history(now_s, ROUND_S / 3600))
            for job in PLANT_JOBS:
                began_s = time.process_time()
                job.function(site, plant, pd.Timestamp(now_s, unit="s", tz="UTC"))
                took_ms[job.name].append(1000 * (time.process_time() - began_s))
    return {name: statistics.median(values) for name, values in took_ms.items()}


def main(days: int = 45) -> None:
    with Influxd() as influxd:
        for store, settings in (("embedded", str), ("influxdb", influxd.settings)):
            short, long = costs_ms(settings(), 15), costs_ms(settings(), days)
            print(f"{f'CPU ms a plant, {store} store':34}{'15 days':>9}{f'{days} days':>10}")
            for name in short:
                print(f"  {name:32}{short[name]:9.1f}{long[name]:10.1f}", flush=True)
    print("Target: no cost grows with the history.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=45)
    main(parser.parse_args().days)
