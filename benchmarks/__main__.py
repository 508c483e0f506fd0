"""Run the benchmarks, each in a process of its own: all, or those that are named."""

import compileall
import os
import platform
import subprocess
import sys
from pathlib import Path

import heatlens

#: The quick ones first. The last one soaks each store with two large fleets.
BENCHMARKS = (
    "start_up",
    "refrigerant_state",
    "read_files",
    "import_year",
    "graz_year",
    "monthly_report",
    "dashboard_views",
    "fleet_page",
    "wide_ranges",
    "job_costs",
    "faults",
    "chiller_faults",
    "diagnosis_rates",
    "broken_meters",
    "idle_fleet",
    "live_fleet",
)


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in BENCHMARKS]:
        sys.exit(f"No benchmark is called {unknown[0]}. Choose from: {', '.join(BENCHMARKS)}.")
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")
    # As pip does on installing, so that no command is timed while it compiles its own source.
    compileall.compile_dir(Path(heatlens.__file__).parent, quiet=1)
    failed = []
    for name in names or BENCHMARKS:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"Did not finish: {', '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
