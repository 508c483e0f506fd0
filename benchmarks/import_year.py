"""Import and fully analyse a simulated plant-year of 10-second data in 12 channels.

The baseline is `pandas.read_csv` of the same file. Each runs in a process of its own, which
reports its wall and CPU time after its imports, and its peak memory. The target is judged on whole
processes in turns, against `read_csv` with `parse_dates`. `--days` scales the data.
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

PLANT = """
id = "year"
kind = "air-to-water"
timezone = "Europe/Zagreb"
refrigerant = "R410A"
simulated = true

[channels]
outdoor_temperature = { column = "outdoor", unit = "degC" }
room_temperature = { column = "room", unit = "degC" }
supply_temperature = { column = "supply", unit = "degC" }
return_temperature = { column = "return", unit = "degC" }
suction_temperature = { column = "suction", unit = "degC" }
discharge_temperature = { column = "discharge", unit = "degC" }
liquid_temperature = { column = "liquid", unit = "degC" }
suction_pressure = { column = "p_low", unit = "bara" }
discharge_pressure = { column = "p_high", unit = "bara" }
flow_rate = { column = "flow", unit = "l/min" }
electric_power = { column = "power", unit = "kW" }
heat_power = { column = "heat", unit = "kW" }
"""
START = np.datetime64("2025-01-01T00:00:00")
STEP_S = 10


def simulated_days(first_day: int, days: int) -> pd.DataFrame:
    """A heat pump that runs for 90 minutes of every 120, with noise on each sensor."""
    seconds = np.arange(first_day * 86_400, (first_day + days) * 86_400, STEP_S)
    random, running = np.random.default_rng(first_day), seconds % 7200 < 5400

    def sensor(on: float, off: float, noise: float = 0.05) -> np.ndarray:
        return (np.where(running, on, off) + random.normal(0, noise, len(seconds))).round(2)

    season = 8 - 10 * np.cos(2 * np.pi * seconds / (365 * 86_400))
    return pd.DataFrame(
        {
            "time": np.char.add(np.datetime_as_string(START + seconds), "Z"),
            "outdoor": (season + sensor(0, 0)).round(2),
            "room": sensor(21, 21),
            "supply": sensor(38, 30),
            "return": sensor(33, 30),
            "suction": sensor(4, 12),
            "discharge": sensor(65, 30),
            "liquid": sensor(35, 25),
            "p_low": sensor(7.5, 11, 0.02),
            "p_high": sensor(24.5, 11, 0.02),
            "flow": sensor(20, 20),
            "power": sensor(2, 0.03, 0.005),
            "heat": sensor(6.9, 0, 0.02),
        }
    )


def write_file(path: Path, days: int) -> None:
    import pyarrow as pa
    import pyarrow.csv

    with path.open("wb") as file:
        for first in range(0, days, 30):
            frame = simulated_days(first, min(30, days - first))
            if not first:
                file.write(",".join(frame.columns).encode() + b"\n")
            options = pa.csv.WriteOptions(include_header=False, quoting_style="none")
            pa.csv.write_csv(pa.Table.from_pandas(frame), file, options)


def measure(task: str, folder: Path) -> dict[str, float]:
    """Runs in the child process."""
    if task == "read_csv":
        return timed(lambda: pd.read_csv(folder / "year.csv"))

    from heatlens.ingest.importing import import_files
    from heatlens.physics.refrigerants import refrigerant
    from heatlens.site.site import open_site

    refrigerant("R410A").dew_point_c(8.0)  # its tables are built once for a machine
    if task == "warm":
        return {}
    with open_site(folder) as site:
        figures = timed(lambda: import_files(site, site.plant("year"), [folder / "year.csv"]))
    with open_site(folder) as site:
        first = pd.Timestamp(START, tz="UTC")
        for name in ("cold_s", "warm_s"):
            started = time.perf_counter()
            site.period(site.plant("year"), first, first + pd.Timedelta(days=365))
            figures[name] = time.perf_counter() - started
    return figures


def timed(work: Callable[[], object]) -> dict[str, float]:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    return {
        "wall_s": time.perf_counter() - wall_s,
        "cpu_s": time.process_time() - cpu_s,
        "peak_mib": peak_mib(),
    }


def peak_mib() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage would count the parent's peak
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_child(task: str, folder: Path) -> dict[str, float]:
    command = [sys.executable, __file__, "--child", task, str(folder)]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def whole_process(*arguments: str) -> tuple[float, float]:
    """Wall and CPU seconds, start-up included."""
    began_s, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return time.perf_counter() - began_s, cpu_s


def in_turns(folder: Path, runs: int) -> None:
    """Each import goes into a new site."""
    file, plant = str(folder / "year.csv"), str(folder / "plants" / "year.toml")
    read = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])"
    rounds = []
    for number in range(runs):
        command = "-m", "heatlens", "import", plant, file, "--site", str(folder / f"site-{number}")
        rounds.append((*whole_process("-c", read, file), *whole_process(*command)))
    read_s, read_cpu_s, ours_s, ours_cpu_s = map(statistics.median, zip(*rounds, strict=True))
    print(f"Whole processes in turns, the median of {runs}")
    print(f"  read_csv, parse_dates {read_s:5.2f} s wall  {read_cpu_s:6.2f} s CPU")
    print(f"  heatlens import       {ours_s:5.2f} s wall  {ours_cpu_s:6.2f} s CPU")
    print(f"  that is {ours_s / read_s:.1f} times the wall time; target for a year: 2")


def compare(days: int, runs: int = 0) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plants").mkdir()
        (folder / "plants" / "year.toml").write_text(PLANT)
        write_file(folder / "year.csv", days)
        in_child("warm", folder)
        baseline, ours = in_child("read_csv", folder), in_child("import", folder)
        stored_mb = sum(path.stat().st_size for path in folder.glob("data/**/*.*")) / 1e6
        file_mb = (folder / "year.csv").stat().st_size / 1e6
        if runs:
            in_turns(folder, runs)
    print(f"{days} days of simulated 10-second data in 12 channels, {file_mb:.0f} MB of CSV")
    line = "  {:<20} {wall_s:6.2f} s wall  {cpu_s:6.2f} s CPU  {peak_mib:5.0f} MiB"
    print(line.format("pandas.read_csv", **baseline))
    print(line.format("import and analyse", **ours))
    print(
        f"  that is {ours['wall_s'] / baseline['wall_s']:.1f} times the wall time and "
        f"{ours['cpu_s'] / baseline['cpu_s']:.1f} times the CPU time; {stored_mb:.0f} MB stored"
    )
    print(
        f"  reading its rollups  {ours['cold_s'] * 1000:6.0f} ms at first, "
        f"then {ours['warm_s'] * 1000:.0f} ms"
    )
    return ours


def main(days: int = 365) -> None:
    tenth, whole = compare(max(1, days // 10)), compare(days, runs=3)
    print(
        f"Ten times the data took {whole['wall_s'] / tenth['wall_s']:.1f} times as long, "
        f"{whole['cpu_s'] / tenth['cpu_s']:.1f} times the CPU time "
        f"and {whole['peak_mib'] / tenth['peak_mib']:.2f} times the memory."
    )
    print("Targets for a year: 1024 MiB, 12 times as long, no more memory.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        print(json.dumps(measure(arguments.child[0], Path(arguments.child[1]))))
    else:
        main(arguments.days)
