import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import requests

from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.summary import summarise
from heatlens.demo.plants import build_plant
from heatlens.demo.run import feed
from heatlens.demo.site import build_demo_site
from heatlens.demo.weather import weather
from heatlens.plant.load import parse_plant
from heatlens.site.site import open_site
from tests.support.cli import heatlens

NOW = pd.Timestamp("2026-03-10 12:00:30", tz="UTC")


@pytest.mark.parametrize(
    ("plant_id", "planted", "may_follow"),
    [
        ("demo-air", "supply_above_curve", set()),
        ("demo-groundwater", "fouled_evaporator", {"below_design"}),
        # In winter it runs far fewer hours than its recovery was designed for.
        ("demo-dairy", "non_condensables", {"below_design", "recovery_below_design"}),
    ],
)
def test_each_plant_shows_its_planted_fault_and_no_other(plant_id, planted, may_follow):
    demo = build_plant(plant_id, NOW - pd.Timedelta(days=45), NOW)
    summary = summarise(analyse_samples(parse_plant(demo.text), demo.samples))
    warnings = {found["code"] for found in summary["findings"] if found["severity"] != "info"}
    assert warnings - may_follow == {planted}
    assert summary["simulated"]
    assert summary["savings"]["money"] > 0
    assert demo.samples.index.to_series().diff().max() >= pd.Timedelta(hours=1)


def test_the_hybrid_shows_its_planted_switch_over_and_no_fault():
    demo = build_plant("demo-hybrid", NOW - pd.Timedelta(days=60), NOW)
    summary = summarise(analyse_samples(parse_plant(demo.text), demo.samples))
    assert [found for found in summary["findings"] if found["severity"] != "info"] == []
    switch = summary["hybrid"]["switch_over"]
    assert switch["boiler_takes_over_below_c"] == pytest.approx(3, abs=0.3)
    assert switch["avoidable_cost"] > 0 and 0 < summary["own_solar"]["solar_share"] < 1


def test_a_simulation_is_the_same_each_time():
    first, second = (build_plant("demo-air", NOW - pd.Timedelta(days=2), NOW) for _ in range(2))
    pd.testing.assert_frame_equal(first.samples, second.samples)


def test_the_weather_is_continental():
    year = weather(pd.date_range("2025-01-01", "2026-01-01", freq="h", tz="UTC"))
    months_c = year["outdoor_c"].groupby(year.index.month).mean()
    assert -3 < months_c[1] < 4 and 19 < months_c[7] < 25
    assert (year["wet_bulb_c"] <= year["outdoor_c"]).all()


def test_the_site_ends_at_the_present_and_keeps_up_with_it(tmp_path):
    plants = build_demo_site(tmp_path, NOW, days=2, only=["demo-air"])
    with open_site(tmp_path) as site:
        plant = site.plant("demo-air")
        assert site.span(plant)[1] == NOW.floor("min")
        feed(site, plants, NOW, NOW + pd.Timedelta(minutes=30))
        assert site.span(plant)[1] == NOW.floor("min") + pd.Timedelta(minutes=30)


def test_a_users_site_is_left_alone(tmp_path):
    (tmp_path / "plants").mkdir()
    (tmp_path / "plants" / "mine.toml").write_text("")
    outcome = heatlens("demo", "--site", tmp_path, "--no-browser")
    assert (outcome.code, "already holds a site" in outcome.stderr) == (2, True)
    assert [path.name for path in tmp_path.rglob("*")] == ["plants", "mine.toml"]


def test_a_busy_port_is_refused_before_any_work():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = heatlens("demo", "--port", taken.getsockname()[1], "--no-browser")
    assert (outcome.code, "--port" in outcome.stderr) == (2, True)
    assert "Preparing" not in outcome.stderr


def test_the_command_serves_the_real_rows_and_cleans_up(tmp_path):
    command = [sys.executable, "-m", "heatlens", "demo", "--no-browser", "--port=0", "--days=1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as demo:
        try:
            url = re.search(r"http://[\d.:]+", demo.stdout.readline())[0]
            path = "/api/v1/plants/fsb-zagreb/summary?from=2018-11-01&to=2018-12-01"
            summary = requests.get(url + path, timeout=120).json()
        finally:
            demo.send_signal(signal.SIGTERM)
        _, stderr = demo.communicate(timeout=120)
    assert summary["cop"] == pytest.approx(3.92, abs=0.005)
    assert demo.returncode == 0, stderr
    assert not Path(re.search(r"--site (\S+)", stderr)[1]).exists()
    assert not list(tmp_path.iterdir())
