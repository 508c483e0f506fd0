"""Kill `heatlens serve` with SIGKILL, and restart InfluxDB and the broker, under numbered streams.

The streams come by HTTP push, by MQTT with and without a time of their own, and in a growing log.
The baseline is what was sent. The run fails unless the stored rollups equal one batch analysis.
"""

import argparse
import tempfile
from pathlib import Path

from tests.support.faults import FaultRun


def main(kills: int = 20, seed: int = 1) -> None:
    for store in ("influxdb", "embedded"):
        outages = -(-kills // 5)
        with tempfile.TemporaryDirectory() as folder:
            counts = FaultRun(Path(folder), store, seed).run(kills, outages, longest_life_s=5)
        print(f"{store} store: {kills} kills, {outages} restarts of each server; target: none lost")
        for stream, count in counts.items():
            print(f"  {stream:8}" + "".join(f"{n:7} {what}" for what, n in count.items()))
        if any(count["lost"] or count["doubled"] for count in counts.values()):
            raise SystemExit("Samples were lost or doubled.")
        print("  The rollups equal a batch analysis.", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
