import pandas as pd
import pytest

from heatlens.site.records.snapshots import (
    fleet_snapshots,
    take_snapshot,
    update_live,
    update_month,
)
from tests.support.sites import at, frame, make_site, simulated_samples


@pytest.fixture
def site(tmp_path):
    with make_site(tmp_path) as site:
        site.add_samples(site.plant("house"), simulated_samples(hours=1))
        yield site


def test_a_snapshot_follows_new_samples(site):
    plant = site.plant("house")
    first = take_snapshot(site, plant, at(58))
    assert first.live["cop"] == pytest.approx(3, rel=1e-3) and first.month["label"] == "2026-01"
    assert first.month["headline"]["heat_kwh"] == pytest.approx(6 * 58 / 60)
    site.add_samples(plant, frame([58.5], Heat=[6], Supply=[40]))
    assert update_live(site, plant, at(58.5))["values"]["supply_temperature"] == 40
    update_month(site, plant, at(58.5))
    month = fleet_snapshots(site, at(59))["house"].month
    assert month["headline"]["heat_kwh"] == pytest.approx(6 * 58.5 / 60)


def test_a_snapshot_ages_and_goes_stale_without_a_service(site):
    take_snapshot(site, site.plant("house"), at(58))
    soon, late = (fleet_snapshots(site, at(m))["house"].live for m in (60, 120))
    assert (soon["age_seconds"], soon["stale"]) == (120, False)
    assert (late["age_seconds"], late["stale"]) == (pd.Timedelta("62min").total_seconds(), True)
