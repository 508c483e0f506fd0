"""Analyse a real year of one-minute data: the Graz solar field, 525,600 rows in 114 MB.

The baseline is a process that only runs `pandas.read_csv` on that file. Both are timed as whole
processes, start-up included, in turns. Each figure is the median of `--runs` runs.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from sunpeek_exampledata import FHW

PLANT = Path(__file__).parents[1] / "examples" / "graz" / "plant.toml"
MOST_TIMES, MOST_MIB = 3, 500


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mib: float


def run(*arguments: str) -> tuple[Usage, str]:
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, used = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed")
    peak_mib = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(time.perf_counter() - began, used.ru_utime + used.ru_stime, peak_mib), output


def median(runs: list[Usage]) -> Usage:
    return Usage(*map(statistics.median, zip(*runs, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    path = str(FHW.DEMO_DATA_PATH_1YEAR)
    reads, analyses, output = [], [], "{}"
    for _ in range(max(parser.parse_args().runs, 1)):
        reads.append(
            run("-c", "import sys, pandas; pandas.read_csv(sys.argv[1], sep=';')", path)[0]
        )
        usage, output = run("-m", "heatlens", "analyse", str(PLANT), path, "--json")
        analyses.append(usage)
    baseline, ours, summary = median(reads), median(analyses), json.loads(output)
    for name, usage in (("pandas.read_csv", baseline), ("heatlens analyse", ours)):
        print(
            f"{name:<18}{usage.wall_s:6.2f} s wall{usage.cpu_s:7.2f} s CPU{usage.peak_mib:6.0f} MiB"
        )
    print(
        f"{ours.wall_s / baseline.wall_s:.2f} times the baseline's wall time and "
        f"{ours.cpu_s / baseline.cpu_s:.2f} times its CPU time; target: at most {MOST_TIMES}"
    )
    print(f"{ours.peak_mib:.0f} MiB at peak; target: under {MOST_MIB}")
    check = summary["power_check"]
    print(
        f"result: {summary['heat_kwh']:,.0f} kWh; {check['valid_hours']} valid hours at a ratio of "
        f"{check['ratio']:.3f} (SunPeek 0.7.31: 270 at 0.934)"
    )


if __name__ == "__main__":
    main()
