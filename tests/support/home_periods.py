"""The real homes of HeatpumpMonitor.org, each analysed once."""

from dataclasses import replace
from functools import cache

from heatlens import analyse, load_plant, read_files
from tests.support.environment import shared_path

HOMES = (72, 117, 162, 228, 587, 615)


@cache
def home(number):
    """All of a home's history, as a period."""
    plant = load_plant(shared_path("data/homes/plant.toml"))
    samples = read_files(plant, shared_path(f"data/homes/{number}.csv.gz"))
    return analyse(plant, samples).assessment.period


def with_more_electricity(period, since, factor):
    rollups = period.rollups.copy()
    names = [name for name in rollups if "electric" in name and name.endswith("kwh")]
    rollups.loc[rollups.index >= since, names] *= factor
    return replace(period, rollups=rollups, elsewhere=None)
