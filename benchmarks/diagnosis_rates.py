"""Detection and false-alarm rates of the diagnosis, on simulated heat pumps.

Each run is 30 healthy days, which are the reference period, and then 14 days that are judged.
Prints the tables of docs/diagnosis.md. An optional argument sets the number of machines.
"""

import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace

import pandas as pd

from heatlens.analysis.circuit.findings import circuit_findings
from heatlens.analysis.diagnosis.review import diagnosis_findings
from heatlens.analysis.pipeline import analyse_samples
from tests.support.faulty_plant import FAULTS, START, HeatPump

REFERENCE_DAYS, JUDGED_DAYS = 30, 14
BASELINES = ("reference", "design")
#: The thresholds were set on machines with lower seeds than these.
FIRST_SEED = 2000
#: Findings that are true of a plant with another fault, if that fault is bad enough.
CONSEQUENCES = {"high_discharge_temperature"}


def findings(seed: int, faults: dict[str, float]) -> tuple[dict[str, set[str]], set[str]]:
    """The codes that the diagnosis raises against each baseline, and those about sensors."""
    machine = HeatPump.drawn(seed)
    samples = machine.samples(REFERENCE_DAYS + JUDGED_DAYS, faults, REFERENCE_DAYS, seed=seed)
    whole = analyse_samples(machine.plant(design=True), samples)
    split = START + pd.Timedelta(days=REFERENCE_DAYS)
    judged = whole.between(split, whole.end)
    periods = replace(judged, reference=whole.between(START, split)), replace(judged, history=None)
    codes = {
        baseline: {finding.code for finding in diagnosis_findings(period)}
        for baseline, period in zip(BASELINES, periods, strict=True)
    }
    return codes, {finding.code for finding in circuit_findings(judged)}


def main(machines: int = 18, first_seed: int = FIRST_SEED) -> None:
    started = time.perf_counter()
    print("| Fault | Size | Found, reference | Found, design | Other fault named, either |")
    print("| --- | --- | --- | --- | --- |")
    for fault, (code, *sizes) in FAULTS.items():
        for size in sizes:
            seeds = range(first_seed, first_seed + machines)
            runs = [findings(seed, {fault: size})[0] for seed in seeds]
            if code == "non_condensables":  # a design can only say "overcharge, or air"
                for run in runs:
                    run["design"] = {code if one == "overcharge" else one for one in run["design"]}
            found = [sum(code in run[baseline] for run in runs) for baseline in BASELINES]
            wrong = [set.union(*run.values()) - {code} - CONSEQUENCES for run in runs]
            others = ", ".join(sorted(set.union(*wrong)))
            shares = [f"{count / machines:.0%}" for count in (*found, sum(map(bool, wrong)))]
            print(f"| {fault} | {size:g} | {' | '.join(shares)} {others} |", flush=True)

    healthy = 10 * machines
    alarms: Counter[str] = Counter()
    named: defaultdict[str, set[str]] = defaultdict(set)
    for seed in range(first_seed, first_seed + healthy):
        codes, about_sensors = findings(seed, {})
        for name, raised in (codes | {"sensors": about_sensors}).items():
            alarms[name] += bool(raised)
            named[name] |= raised
    for name in (*BASELINES, "sensors"):
        counted = f"False alarms, {name}: {alarms[name]} of {healthy} healthy runs (target 0)"
        print(counted, *sorted(named[name]))
    print(f"{time.process_time():.0f} CPU seconds, {time.perf_counter() - started:.0f} s in all")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
