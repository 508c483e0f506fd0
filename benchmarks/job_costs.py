"""CPU time of each periodic job for one simulated plant of 20 channels every 10 s.

The baseline is the same plant with less history. A round of a fleet follows from these: the plants
times the cost of one, divided by the job's share of a core.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import pandas as pd

from heatlens.service.alerts.review import review_findings, review_live
from heatlens.service.jobs import PLANT_JOBS, PlantJob
from heatlens.site.site import open_site
from tests.support.fleet import fleet_plant, history
from tests.support.influxd import Influxd
from tests.support.serving import write_site

ROUNDS, ROUND_S = 7, 300
JOBS = (PlantJob("live figures from the store", review_live, 0), *PLANT_JOBS)


def costs_ms(settings: str, days: int) -> dict[str, float]:
    took_ms: dict[str, list[float]] = {job.name: [] for job in JOBS}
    plants = {"house": fleet_plant("house", "[report]\nschedule = false")}
    # Up to the present, because only a running plant keeps what it has learnt for the day.
    end_s = time.time() - ROUNDS * ROUND_S
    with tempfile.TemporaryDirectory() as folder:
        with open_site(write_site(Path(folder), plants, settings)) as site:
            plant = site.plant("house")
            site.add_samples(plant, history(end_s, 24 * days))
            for now_s in (end_s + ROUND_S * (turn + 1) for turn in range(ROUNDS)):
                site.add_samples(plant, history(now_s, ROUND_S / 3600))
                now = pd.Timestamp(round(now_s), unit="s", tz="UTC")
                for job in JOBS:
                    began_s = time.process_time()
                    job.function(site.with_own_cache(), plant, now)
                    took_ms[job.name].append(1000 * (time.process_time() - began_s))
        with open_site(folder) as site:
            began_s = time.process_time()
            review_findings(site.with_own_cache(), site.plant("house"), now)
            took_ms["findings, with a reference to learn"] = [
                1000 * (time.process_time() - began_s)
            ]
    return {name: statistics.median(values) for name, values in took_ms.items()}


def main(days: int = 90) -> None:
    with Influxd() as influxd:
        for store, settings in (("embedded", str), ("influxdb", influxd.settings)):
            short, long = costs_ms(settings(), 45), costs_ms(settings(), days)
            print(f"{f'CPU ms a plant, {store} store':40}{'45 days':>9}{f'{days} days':>10}")
            for name in short:
                print(f"  {name:38}{short[name]:9.1f}{long[name]:10.1f}", flush=True)
    print("Target: no cost grows with the history.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=90)
    main(parser.parse_args().days)
