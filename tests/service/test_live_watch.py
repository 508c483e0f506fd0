import time

import pandas as pd
import pytest

import heatlens
from heatlens.analysis.live import live_state
from heatlens.analysis.pipeline import sample_table
from heatlens.analysis.source import FrameSource
from heatlens.ingest.rows import to_rows
from heatlens.plant.load import load_plant
from heatlens.service import live_watch
from heatlens.service.alerts.conditions import crosses_threshold
from heatlens.service.movement import Movement
from heatlens.service.recent import RecentSamples
from heatlens.service.run import Service
from heatlens.site.records.alerts import list_alerts
from heatlens.site.records.snapshots import fleet_snapshots
from heatlens.site.site import open_site
from tests.support.environment import shared_path, wait_until
from tests.support.fleet import fleet_plant, history
from tests.support.serving import write_site

ALERTS = """
[report]
schedule = false
[alerts]
findings = "none"
thresholds = [{ signal = "room_temperature", above = 22, for = "1s" }]
"""
END_S = 1_780_000_000


@pytest.fixture
def site(tmp_path):
    with open_site(write_site(tmp_path, {"house": fleet_plant("house", ALERTS)})) as opened:
        yield opened


def test_samples_in_memory_give_the_stores_mode_and_readings_through_a_cycle(site):
    plant, recent, modes = site.plant("house"), RecentSamples(), set()
    site.add_samples(plant, history(END_S, 6))
    now = pd.Timestamp(END_S, unit="s", tz="UTC")
    recent.load(plant, site.source(plant), live_state(plant, site.source(plant), now), 0.1)
    for step in range(1, 9):
        now, samples = now + pd.Timedelta("15min"), history(END_S + 900 * step, 0.25)
        site.add_samples(plant, samples)
        recent.add(to_rows(samples))
        kept, stored = recent.state(plant, now), live_state(plant, site.source(plant), now)
        assert (kept.time, kept.mode) == (stored.time, stored.mode)
        assert kept.values == pytest.approx(stored.values)
        modes.add(kept.mode)
    assert modes == {"space_heating", "standby"}


def test_only_a_sample_that_crosses_a_limit_is_urgent(site):
    plant, sample = site.plant("house"), history(END_S + 10, 10 / 3600)
    site.add_samples(plant, history(END_S, 1))
    live = live_state(plant, site.source(plant), sample.index[0])
    news = (sample, sample.assign(room=23.0), sample.drop(columns="room"))
    assert [crosses_threshold(plant, live, to_rows(n)) for n in news] == [False, True, False]


def test_a_real_weeks_mode_never_changes_while_its_readings_have_not_moved():
    plant = load_plant(shared_path("cases/advice/daikin/plant.toml"))
    samples = heatlens.read_files(plant, [shared_path("data/daikin-2024/measured.csv")])
    table = sample_table(plant, FrameSource(samples), samples.index[0], samples.index[-1])
    # A sample's live mode is that of the interval which it ends.
    modes = table["mode"].reindex(samples.index).ffill().shift()
    movement, shown, analyses = Movement(plant), None, 0
    for row, mode in zip(to_rows(samples)[1:], modes[1:], strict=True):
        movement.add([row])
        if movement.has_moved:
            movement.analysed(mode)
            shown, analyses = mode, analyses + 1
        assert shown == mode, row
    assert analyses < len(samples) / 10


def test_in_a_large_fleet_a_crossing_and_another_writers_sample_are_both_seen(site, monkeypatch):
    def room_c():
        snapshot = fleet_snapshots(site, pd.Timestamp.now("UTC")).get("house")
        return snapshot and snapshot.live["values"]["room_temperature"]

    def sample(value_c):
        return history(time.time() + 10, 10 / 3600).assign(room=value_c)

    # As if this plant's ordinary turn were a day away.
    for name in ("_READINGS_S", "_RATIO_S", "_IDLE_S"):
        monkeypatch.setattr(live_watch, name, (86400, 86400))
    plant = site.plant("house")
    site.add_samples(plant, history(time.time(), 1))
    with Service(site) as service:
        wait_until(room_c, "the first visit")
        service.accept_samples(plant, sample(22.5))
        wait_until(lambda: list_alerts(site), "the alert, with no further sample")
        site.add_samples(plant, sample(21.25))
        wait_until(lambda: room_c() == 21.25, "the sample that went past the intake")


def test_in_a_large_fleet_a_steady_sample_moves_its_row_on_and_a_stop_changes_the_mode(
    site, monkeypatch
):
    def send(offset_s, **changes):
        stamp = steady.index + pd.Timedelta(seconds=offset_s)
        service.accept_samples(plant, steady.set_axis(stamp).assign(**changes))
        wait_until(lambda: row().get("time") == stamp[0].isoformat(), "the sample's time")
        return row()["mode"], len(reads)

    def row():
        snapshot = fleet_snapshots(site, pd.Timestamp.now("UTC")).get("house")
        return snapshot.live if snapshot else {}

    reads = []
    monkeypatch.setattr(live_watch, "live_state", lambda *a: reads.append(a) or live_state(*a))
    for name in ("_RATIO_S", "_IDLE_S"):
        monkeypatch.setattr(live_watch, name, (86400, 86400))
    plant, running = site.plant("house"), history(1_700_003_000, 0.5)
    running.index += pd.Timestamp.now("UTC").floor("s") - pd.Timedelta("1min") - running.index[-1]
    steady = running.iloc[-1:]
    with Service(site) as service:
        service.accept_samples(plant, running)
        wait_until(lambda: row().get("cop"), "the first visit")
        send(10)
        send(20)
        settled = send(30)
        assert send(40) == settled and settled[0] == "space_heating"
        send(50, speed=0.0, power=0.0, heat=0.0)
        assert send(60, speed=0.0, power=0.0, heat=0.0)[0] == "standby"
