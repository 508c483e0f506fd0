"""A simulated heat pump in Home Assistant: 2 days as hourly statistics, then 2 as history."""

import threading
import time
import tomllib
from contextlib import contextmanager

import pandas as pd
import pytest

from heatlens.ingest.hubs import hub_table, list_signals
from heatlens.ingest.rows import to_rows, to_samples
from heatlens.ingest.sources import home_assistant
from heatlens.ingest.sources.base import SourceError, bookmark_key
from heatlens.ingest.sources.home_assistant_history import Holder
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.load import parse_plant
from heatlens.store.errors import StoreUnavailable
from tests.support.cli import heatlens
from tests.support.environment import wait_until
from tests.support.hubs import imitated_home_assistant, real_home_assistant
from tests.support.live import Recorder, plant_text

HOUR = 3600
START = int(time.time()) // HOUR * HOUR - 97 * HOUR
POWER, HEAT = "sensor.heat_pump_electrical_power", "sensor.heat_pump_heat_energy"
SUPPLY, PLUG = "sensor.heat_pump_flow_temperature", "sensor.dishwasher_power"


def at(hours):
    return START + round(hours * HOUR)


def simulated_past():
    """1 kW in and 4 kW out in the first half of each hour; the statistics have 0.4 and 0.6 kW in
    turn, and lack hour 10. The power is unavailable in hours 60 and 61, and shown in kW until hour
    90. The hub is down from 70.25 h to 80 h."""
    states = []
    for quarter in range(48 * 4 + 1, 96 * 4 + 1):
        hours, runs = quarter / 4, quarter % 4 < 2
        if 70.25 < hours < 80:
            continue
        if hours == 80:
            states += [(at(80), e, "unavailable", u) for e, u in ((HEAT, "kWh"), (SUPPLY, "°C"))]
            states += [(at(80), POWER, "unavailable", "kW")]
        late = at(hours) + (hours == 80)
        power = "unavailable" if 60 <= hours < 62 else str(runs * (1000 if hours >= 90 else 1))
        if quarter % 2 == 0 or hours == 48.25:
            states.append((late, POWER, power, "W" if hours >= 90 else "kW"))
        heat = 100 + 2 * int(hours) + min(quarter % 4, 2)
        states += [(late, HEAT, str(heat), "kWh"), (late, SUPPLY, str(30 + quarter % 4), "°C")]
    states += [(at(96), PLUG, "1900", "W"), (at(96), "light.hall", "on", "")]
    hours = [hour for hour in range(96) if hour != 10]
    return {
        "states": states,
        "statistics": {
            POWER: ("W", [{"start": at(h), "mean": 600 if h % 2 else 400} for h in hours]),
            HEAT: ("kWh", [{"start": at(h), "state": 102 + 2 * h, "sum": 2 * h} for h in hours]),
        },
    }


@pytest.fixture(scope="module", params=["imitation", "real"])
def running_hub(request, tmp_path_factory):
    past, folder = simulated_past(), tmp_path_factory.mktemp("hub")
    is_real = request.param == "real"
    with real_home_assistant(past, folder) if is_real else imitated_home_assistant(past) as hub:
        yield hub


@pytest.fixture
def hub(running_hub, monkeypatch):
    monkeypatch.setenv("HOME_ASSISTANT_TOKEN", running_hub.token)
    return running_hub


CHANNELS = f"""
electric_power = {{ column = "{POWER}", unit = "W" }}
heat_energy = {{ column = "{HEAT}", unit = "kWh" }}
supply_temperature = {{ column = "{SUPPLY}", unit = "degC" }}
"""


def text_of(hub, channels=CHANNELS, more=""):
    source = f'type = "home-assistant"\nurl = "{hub.url}"\ntoken_env = "HOME_ASSISTANT_TOKEN"'
    return plant_text(f"[channels]\n{channels}\n[sources.hub]\n{source}\n{more}")


@contextmanager
def following(text, outlet=None):
    """Gives the outlet once the past is read and the present states have come."""
    (source,), outlet = build_sources(parse_plant(text)), outlet or Recorder()
    is_live, spool = threading.Event(), outlet.spool
    outlet.spool = lambda rows, memo=None: (spool(rows), is_live.set())
    outlet.store = lambda samples: spool(to_rows(samples))
    outlet.stopping.clear()
    thread = threading.Thread(target=source.collect, args=(outlet,))
    thread.start()
    try:
        wait_until(lambda: is_live.is_set() or not thread.is_alive(), "the present states")
        yield outlet
    finally:
        outlet.stopping.set()
        thread.join()


def test_statistics_and_history_give_the_energy_that_was_used(hub, tmp_path):
    with following(text_of(hub)) as outlet:
        samples = to_samples(outlet.rows)
    (tmp_path / "plant.toml").write_text(text_of(hub))
    samples.to_csv(tmp_path / "samples.csv")

    def energy(first, last):
        period = [pd.Timestamp(at(h), unit="s", tz="UTC").isoformat() for h in (first, last)]
        files = [tmp_path / "plant.toml", tmp_path / "samples.csv"]
        return heatlens("analyse", *files, "--from", period[0], "--to", period[1], "--json").json()

    for first, last, electricity_kwh, heat_kwh in [
        (
            1,
            47,
            23 * 0.6 + 22 * 0.4,
            46 * 2,
        ),  # statistics, less hour 10; the counter survives the gap
        (47, 59, 0.6 + 0.4 + 10 * 0.5, 12 * 2),  # across the join
        (59, 96, (37 - 2 - 10) * 0.5 + 0.25, 37 * 2),  # unavailable, the outage, the new unit
    ]:
        found = energy(first, last)
        assert found["electricity_kwh"] == pytest.approx(electricity_kwh, abs=0.001)
        assert found["heat_kwh"] == pytest.approx(heat_kwh, abs=0.001)
    assert "counter_spread" not in [finding["code"] for finding in energy(12, 47)["findings"]]
    # An hour's mean hides its start, and must not pass for a run that never ends.
    assert [energy(*hours)["cycling"]["starts"] for hours in [(1, 47), (49.5, 59.5)]] == [None, 10]


def test_a_restart_goes_on_from_the_bookmark_and_an_earlier_start_reads_only_what_is_new(hub):
    def start(hours):
        return f'start = "{pd.Timestamp(at(hours), unit="s", tz="UTC").isoformat()}"'

    with following(text_of(hub, more=start(20))) as outlet:
        assert outlet.rows[0] == (at(20) * 10**9, {POWER: 400, HEAT: 140})
    again = Recorder()
    again.marks = outlet.marks
    with following(text_of(hub, more=start(15)), again):
        old = [row.time_ns // 10**9 for row in again.rows if row.time_ns < at(96.5) * 10**9]
    assert old == [at(hour) for hour in range(15, 20)]


def test_the_past_of_a_misspelt_entity_is_read_once_it_is_corrected(hub):
    with following(text_of(hub, "", f'columns = {{ a = "{HEAT}", b = "sensor.pwr" }}')) as outlet:
        wait_until(lambda: outlet.warnings, "the warning")
    with following(text_of(hub, "", f'columns = {{ a = "{HEAT}", b = "{POWER}" }}'), outlet):
        assert outlet.column("b")[:2] == [400, 600] and outlet.column("a").count(102) == 1


def test_no_bookmark_moves_while_the_store_is_down(hub):
    (source,), outlet = build_sources(parse_plant(text_of(hub))), Recorder()
    outlet.fail()
    with pytest.raises(StoreUnavailable):
        source.collect(outlet)
    assert outlet.marks == {}


def test_it_lists_the_entities_and_drafts_a_plant_that_check_reads(hub, tmp_path):
    signals = {one.key: one for one in list_signals(hub_table("home-assistant", hub.url))}
    assert (signals[HEAT].value, signals[HEAT].unit) == (292, "kWh") and "light.hall" not in signals
    listed = heatlens("connect", "home-assistant", hub.url, "--list", "--match", "dish").stdout
    assert listed == f"{PLUG} = 1900 W\n"
    assert heatlens("connect", "home-assistant", hub.url, "--output", tmp_path / "a.toml").code == 0
    draft = tomllib.loads((tmp_path / "a.toml").read_text())
    assert draft["timezone"] == "Europe/Zagreb"
    assert {name: one["column"] for name, one in draft["channels"].items()} == {
        "electric_power": POWER, "heat_energy": HEAT, "supply_temperature": SUPPLY
    }  # fmt: skip
    checked = heatlens("check", tmp_path / "a.toml", "--site", tmp_path)
    assert checked.code == 0 and "electric_power = 1 kW" in checked.stdout
    assert f"only recent history: {SUPPLY}" in checked.stdout


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"W"', '"kW"', f"gives {POWER} in W, but electric_power has"),
        ("flow_temperature", "flow_temp", f'Did you mean "{SUPPLY}"'),
        ("HOME_ASSISTANT_TOKEN", "OLD_TOKEN", "refuses the token"),
        ('"\ntoken_env', '/lovelace/0"\ntoken_env', "address without a page"),
    ],
)
def test_check_names_a_mistake(hub, tmp_path, monkeypatch, old, new, complaint):
    monkeypatch.setenv("OLD_TOKEN", "s3cret")
    (tmp_path / "a.toml").write_text(text_of(hub).replace(old, new))
    checked = heatlens("check", tmp_path / "a.toml", "--site", tmp_path)
    assert checked.code == 1 and complaint in checked.stderr and "s3cret" not in checked.stdout


def test_a_form_can_try_a_token_that_is_not_in_the_environment(hub):
    signals = list_signals(hub_table("home-assistant", hub.url, "NEW"), {"NEW": hub.token})
    assert [float(one.value) for one in signals if one.key == PLUG] == [1900]


def test_it_follows_changes_and_repeats_none_that_is_unavailable(hub, monkeypatch):
    monkeypatch.setattr(home_assistant, "RECORDER_LAG_NS", 10**9)
    hub.change("sensor.live", "5", "W")
    now = pd.Timestamp.now("UTC")
    more = f'interval = "1s"\nstart = "{now.isoformat()}"'
    channel = 'electric_power = { column = "sensor.live", unit = "W" }'
    with following(text_of(hub, channel, more)) as outlet:
        hub.change("sensor.live", "700", "W")
        wait_until(lambda: outlet.column("sensor.live").count(700) > 1, "a repeat")
        hub.change("sensor.live", "unavailable", "W")
        after_ns = time.time_ns() + 10**9
        wait_until(lambda: next(iter(outlet.marks.values()))[1] > after_ns, "the bookmark")
    assert to_samples(outlet.rows)["sensor.live"].iloc[-2:].tolist() == [700, "unavailable"]


def test_a_unit_that_changes_stops_the_source_before_a_value_is_misread(hub):
    hub.change("sensor.turncoat", "5", "W")
    channel = 'electric_power = { column = "sensor.turncoat", unit = "W" }'
    more = f'start = "{pd.Timestamp.now("UTC").isoformat()}"'
    (source,), outlet = build_sources(parse_plant(text_of(hub, channel, more))), Recorder()
    spool = outlet.spool
    outlet.store = lambda samples: None
    outlet.spool = lambda rows: (spool(rows), hub.change("sensor.turncoat", "0.005", "kW"))
    with pytest.raises(SourceError, match="in kW, but"):
        source.collect(outlet)
    assert set(outlet.column("sensor.turncoat")) == {5}


def test_a_restart_of_the_hub_ends_the_holds_that_were_stored_live(monkeypatch):
    past = {
        "states": [(at(90), POWER, "1500", "W"), (at(95), POWER, "1500", "W")],
        "statistics": {},
    }
    with imitated_home_assistant(past) as hub:
        monkeypatch.setenv("HOME_ASSISTANT_TOKEN", hub.token)
        outlet = Recorder()
        outlet.marks = {bookmark_key(POWER): [at(90) * 10**9, at(91) * 10**9]}
        outlet.rows = [((at(91) + 60 * minute) * 10**9, {POWER: 1500.0}) for minute in range(3)]
        with following(text_of(hub), outlet):
            power = to_samples(outlet.rows)[POWER]
    before_start = power[: pd.Timestamp(at(95) - 1, unit="s", tz="UTC")]
    assert before_start.iloc[-1] == "unavailable" and len(before_start) < 6


def test_a_hub_without_history_is_still_followed(monkeypatch):
    with imitated_home_assistant(simulated_past()) as hub:
        monkeypatch.setenv("HOME_ASSISTANT_TOKEN", hub.token)
        hub.missing_commands = ["history/history_during_period"]
        with following(text_of(hub)) as outlet:
            wait_until(lambda: outlet.warnings, "the warning")
    assert outlet.column(HEAT)[0] == 292 and "recorder and history" in outlet.warnings[0]


def test_a_change_from_a_slow_clock_corrects_the_repeats_after_it():
    holder = Holder(beat_ns=10, start_ns=0)
    cells = [*holder.take([(0, "a", 1.0)], 35), *holder.take([(17, "a", 2.0)], 45)]
    assert {t: value for t, _, value in cells} == {0: 1, 10: 1, 17: 2, 20: 2, 30: 2, 40: 2}
