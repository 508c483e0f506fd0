"""`heatlens --help` as a whole process, beside a Python that does nothing."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

RUNS = 11


def seconds(*command: str | Path) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    program = Path(sys.executable).with_name("heatlens")
    bare = median(seconds(sys.executable, "-c", "") for _ in range(RUNS))
    helped = median(seconds(program, "--help") for _ in range(RUNS))
    print(f"heatlens --help: {helped:.3f} s (target 0.3); Python alone: {bare:.3f} s")


if __name__ == "__main__":
    main()
