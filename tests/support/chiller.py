"""The 90-ton chiller of ASHRAE RP-1043 (Comstock and Braun), its runs replayed as days."""

from functools import cache

import pandas as pd

from heatlens.analysis.pipeline import analyse_samples
from heatlens.plant.load import parse_plant
from tests.support.environment import shared_path

START = pd.Timestamp("2026-01-01", tz="UTC")
HEALTHY_DAYS, JUDGED_DAYS = 10, 4
ONSET = START + pd.Timedelta(days=HEALTHY_DAYS)
#: The letters that a run's name starts with, and the finding that it should raise.
CODES = {
    "rl": "low_charge",
    "ro": "overcharge",
    "nc": "non_condensables",
    "cf": "fouled_condenser",
    "fwe": "low_water_flow",
    "fwc": "low_source_flow",
}
_ATMOSPHERE_PSI = 14.696


@cache
def runs():
    table = pd.read_csv(shared_path("data/rp1043/runs.csv.gz"))
    return {name: rows.drop(columns="run") for name, rows in table.groupby("run")}


def plant(name="plant.toml", without=(), extra=""):
    """`without` leaves out the lines that start with one of these words."""
    lines = shared_path(f"data/rp1043/{name}").read_text().splitlines()
    kept = [line for line in lines if not line.startswith(tuple(without))]
    return parse_plant("\n".join([extra, *kept]))


def replayed(days):
    """One run's rows for each day."""
    stamped = (
        rows.set_axis(START + pd.to_timedelta(rows["minute"] + 1440 * day, "min"))
        for day, rows in enumerate(days)
    )
    samples = pd.concat(stamped).drop(columns="minute").rename_axis("time")
    return samples.set_axis(samples.index.as_unit("ns")).astype(float)


def samples(run, high_side_error=0.0):
    """Ten days of `normal`, then four of a run whose high-side pressure may read off."""
    judged = runs()[run]
    absolute_psi = (judged["PRC"] + _ATMOSPHERE_PSI) * (1 + high_side_error)
    judged = judged.assign(PRC=absolute_psi - _ATMOSPHERE_PSI)
    return replayed([runs()["normal"]] * HEALTHY_DAYS + [judged] * JUDGED_DAYS)


def period(run, high_side_error=0.0, **plant_changes):
    return analyse_samples(plant(**plant_changes), samples(run, high_side_error), ONSET)


def code_of(run):
    return CODES.get(run.rstrip("0123456789"))
