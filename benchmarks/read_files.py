"""Read large clean CSV files, beside `pandas.read_csv` of the same file.

The baseline leaves the stamps as text, so it is also timed with `parse_dates`. `--days` scales
the simulated files. The Graz year is real, from the package sunpeek-exampledata.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.import_year import simulated_days
from heatlens.ingest.files import read_files
from heatlens.plant.load import parse_plant

GRAZ = "FHW/FHW__array_ArcS__2017-01-01__2017-12-31__1m__UTC.csv"
PLANT = parse_plant('id = "year"\nkind = "air-to-water"\ntimezone = "Europe/Zagreb"')
GERMAN: dict[str, Any] = {"sep": ";", "decimal": ","}


def best_seconds(work: Callable[[], object]) -> tuple[float, float]:
    """Wall and CPU seconds of the quickest of three runs."""
    runs = []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        runs.append((time.perf_counter() - wall, time.process_time() - cpu))
    return min(runs)


def compare(label: str, path: Path, columns: list[str] | None = None, **options: Any) -> None:
    wall, cpu = best_seconds(partial(read_files, path, PLANT, columns=columns))
    base_wall, base_cpu = best_seconds(partial(pd.read_csv, path, **options))
    dates = {"parse_dates": [0], "dayfirst": options == GERMAN}
    dated_wall, dated_cpu = best_seconds(partial(pd.read_csv, path, **options, **dates))
    print(f"{label}, {path.stat().st_size / 1e6:.0f} MB")
    print(f"  Heatlens                 {wall:6.2f} s wall {cpu:6.2f} s CPU")
    print(f"  read_csv                 {base_wall:6.2f} s wall {base_cpu:6.2f} s CPU")
    print(f"  read_csv, dates parsed   {dated_wall:6.2f} s wall {dated_cpu:6.2f} s CPU")
    print(f"  {wall / base_wall:.2f} and {wall / dated_wall:.2f} times as long (target: about 1)")


def write_simulated(days: int, iso: Path, german: Path) -> None:
    for first in range(0, days, 30):
        table = simulated_days(first, min(30, days - first))
        table.to_csv(iso, index=False, mode="a", header=not first)
        local = pd.to_datetime(table["time"]).dt.tz_convert("Europe/Zagreb")
        table["time"] = local.dt.strftime("%d.%m.%Y %H:%M:%S")
        table.to_csv(german, index=False, mode="a", header=not first, **GERMAN)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    days = parser.parse_args().days
    with tempfile.TemporaryDirectory() as folder:
        iso, german = Path(folder, "iso.csv"), Path(folder, "german.csv")
        write_simulated(days, iso, german)
        compare(f"Simulated, {days} days of 10 s in 12 channels", iso)
        compare("The same with local day-first stamps and decimal commas", german, **GERMAN)
    graz = Path(str(files("sunpeek_exampledata") / GRAZ))
    compare("Graz, all 16 columns", graz, sep=";")
    compare("Graz, 5 columns", graz, ["vf", "te_in", "te_out", "te_amb", "rd_gti"], sep=";")


if __name__ == "__main__":
    main()
