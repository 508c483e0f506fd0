"""The result does not depend on the window, nor on how the samples arrived."""

import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import affected_range, analyse_window, fingerprint
from heatlens.analysis.rollups import QUARTER, join_rollups
from heatlens.analysis.source import FrameSource
from heatlens.plant.samples import merge_samples
from tests.support.cases import START, plant_of, samples_of
from tests.support.sites import assert_same_period

ON_CHANGE = 'sampling = "on-change"'
PLANT = plant_of(
    {
        "heat_power": "",
        "heat_energy": "",
        "electric_power": ON_CHANGE,
        "electric_energy": 'interval = "1h"',
        "backup_energy": 'counter = "per-interval"',
        "supply_temperature": "",
        "outdoor_temperature": ON_CHANGE,
        "hot_water": ON_CHANGE,
    }
)
MINUTES = 4 * 1440
FIRST, LAST = START - pd.Timedelta(days=1), START + pd.Timedelta(days=5)


def troubled_samples(seed):
    """Four simulated days with outages, dropouts, spikes, a reset and failed probes."""
    random = np.random.default_rng(seed)
    minute = np.arange(MINUTES)

    def spell(longest):
        first = random.integers(MINUTES)
        return (minute >= first) & (minute < first + random.integers(1, longest))

    def changes(values):
        return np.where(np.diff(values, prepend=-1), values, np.nan)

    running = np.repeat(random.random(MINUTES // 40) < 0.7, 40)
    heat = running * np.where(minute % 97 < 4, -5, 6 + random.normal(0, 0.2, MINUTES))
    electric = np.where(running, np.repeat(random.uniform(1.8, 2.2, MINUTES // 10), 10), 0.02)
    heat_counter = np.floor(5000 + np.cumsum(heat) / 60)
    heat_counter[spell(900)] = 0
    heat_counter[random.integers(MINUTES, size=3)] = 90_000
    electric_counter = np.cumsum(electric) / 60
    electric_counter += np.where(minute < (reset := random.integers(MINUTES)), 700, 0)
    electric_counter[reset:] -= electric_counter[reset]
    supply = np.where(spell(900), 85, (30 + heat + random.normal(0, 0.1, MINUTES)).round(1))
    samples = samples_of(
        minute + 0.3,
        heat_power=np.where(spell(600), np.nan, heat),
        heat_energy=np.where(spell(900), "unavailable", heat_counter.astype(object)),
        electric_power=changes(electric),
        electric_energy=np.where((minute % 60 == 0) & ~spell(900), electric_counter, np.nan),
        backup_energy=np.where(minute % 360 == 0, 0.1, np.nan),
        supply_temperature=supply,
        outdoor_temperature=changes(np.where(spell(9), 0, np.round(5 + np.sin(minute / 700)))),
        hot_water=changes(spell(300).astype(float)),
    )
    samples = samples[~(spell(1700) | spell(500) | spell(30))]
    return samples.set_axis(samples.index.as_unit("ns"))


def cuts(random, count):
    inner = random.choice(np.arange(1, (LAST - FIRST) // QUARTER), count, replace=False)
    return [FIRST, *(FIRST + int(quarters) * QUARTER for quarters in sorted(inner)), LAST]


def joined(parts):
    events = [event for part in parts for event in part.events]
    return Period(PLANT, FIRST, LAST, join_rollups(part.rollups for part in parts), events)


@pytest.mark.parametrize("seed", range(6))
def test_windows_add_up_to_the_whole(seed):
    source = FrameSource(troubled_samples(seed))
    edges = cuts(np.random.default_rng(seed), 12)
    parts = [analyse_window(PLANT, source, *edges[i : i + 2]) for i in range(len(edges) - 1)]
    assert_same_period(joined(parts), analyse_window(PLANT, source, FIRST, LAST))


@pytest.mark.parametrize("seed", range(8))
def test_rebuilding_only_the_affected_range_is_enough_in_any_order(seed):
    samples, random = troubled_samples(seed), np.random.default_rng(seed)
    rows = np.split(np.arange(len(samples)), np.sort(random.choice(len(samples), 7)))
    pieces = [samples.iloc[chosen] for chosen in rows if len(chosen)]
    arrived, period = [], joined([])
    for index in [*random.permutation(len(pieces)), 0]:
        arrived.append(piece := pieces[index])
        source = FrameSource(merge_samples(arrived))
        start, end = affected_range(PLANT, source, piece.index[0], piece.index[-1])
        fresh = analyse_window(PLANT, source, max(start, FIRST), min(end, LAST))
        period = joined([period.between(FIRST, start), fresh, period.between(end, LAST)])
    assert_same_period(period, analyse_window(PLANT, FrameSource(samples), FIRST, LAST))


def test_only_a_change_that_matters_asks_for_a_rebuild():
    plain = fingerprint(plant_of(["heat_power"]))
    assert fingerprint(plant_of(["heat_power"], top='name = "New"', rest="[tariff]")) == plain
    assert fingerprint(plant_of({"heat_power": 'unit = "W"'})) != plain
