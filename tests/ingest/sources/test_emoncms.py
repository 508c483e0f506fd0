import time
import tomllib

import pytest

from heatlens.ingest.rows import to_samples
from heatlens.ingest.sources.base import SourceError
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.load import parse_plant
from heatlens.store.errors import StoreUnavailable
from tests.support.cli import heatlens
from tests.support.hubs import Emoncms, json_server
from tests.support.live import Recorder, plant_text, read_once

DAY = 86_400
START = int(time.time()) // DAY * DAY - 6 * DAY


@pytest.fixture
def emoncms(monkeypatch):
    server = Emoncms()
    monkeypatch.setenv("EMONCMS_KEY", server.key)
    with json_server(server.reply) as host:
        server.url = f"http://{host}/emoncms"
        yield server


def text_of(server, more=""):
    keys = f'type = "emoncms"\nurl = "{server.url}"\nkey_env = "EMONCMS_KEY"'
    return plant_text(f"[sources.hub]\n{keys}\n{more}")


def source_of(server, more=""):
    return build_sources(parse_plant(text_of(server, more)))[0]


def values_of(outlet, column):
    found = [(t // 10**9, values[column]) for t, values in outlet.rows if column in values]
    assert len(found) == len(dict(found)), "a value was fetched twice"
    return dict(found)


@pytest.mark.parametrize("limit", [8928, 3000])
def test_every_value_arrives_once_within_the_servers_limit(emoncms, limit):
    emoncms.limit = limit
    times = [
        *range(START + 50, START + DAY + 500, 10),
        *range(START + 4 * DAY, START + 4 * DAY + 90, 10),
    ]
    emoncms.add("heatpump_elec", power := {t: t % 997 for t in times})
    emoncms.add("heatpump_outsideT", air := {START + 1800 * n: n % 7 for n in range(200)}, 1800)
    emoncms.add("heatpump_heat", {})
    outlet = read_once(source_of(emoncms))
    assert values_of(outlet, "heatpump_elec") == power and not outlet.warnings
    assert values_of(outlet, "heatpump_outsideT") == air
    assert sum(count > limit for count in emoncms.asked) == (limit == 3000)


def test_a_store_outage_and_a_late_backlog_lose_nothing(emoncms):
    emoncms.add("use", power := {START: 1, START + 10: 2})
    source, outlet = source_of(emoncms, 'columns = { power = "use" }'), Recorder()
    outlet.fail()
    with pytest.raises(StoreUnavailable):
        source.collect(outlet)
    outlet.failure = None
    source.collect(outlet)
    requests = len(emoncms.asked)
    source.collect(outlet)
    assert len(emoncms.asked) == requests
    power |= {START + 20: 3, START + 2 * DAY: 4}
    source.collect(outlet)
    assert values_of(outlet, "power") == power


def test_a_feed_is_named_by_name_tag_or_number_and_namesakes_are_refused(emoncms):
    emoncms.add("power", {START: 1}, tag="house")
    emoncms.add("power", {START: 2}, tag="pump")
    outlet = read_once(source_of(emoncms, 'columns = { a = "pump:power", b = 1, c = "pwer" }'))
    assert outlet.rows[0].values == {"a": 2, "b": 1} and 'mean "power"' in outlet.warnings[0]
    with pytest.raises(SourceError, match='"house:power" or "pump:power"'):
        read_once(source_of(emoncms, 'columns = { a = "power" }'))


def add_heat_pump(emoncms):
    """Simulated: 1 kW in, and 4 kW out at 11.5 l/min and 5 K, for two thirds of each hour."""
    times = range(START, START + DAY + 1, 60)
    runs = {t: t % 3600 < 2400 for t in times}
    hours = {t: (t - START) // 3600 * 2 / 3 + min(t % 3600, 2400) / 3600 for t in times}
    for name, value in {
        "elec": lambda t: 1000 * runs[t],
        "elec_kwh": lambda t: 500 + hours[t],
        "heat": lambda t: 4000 * runs[t],
        "heat_kwh": lambda t: 900 + 4 * hours[t],
        "flowT": lambda t: 30 + 5 * runs[t],
        "returnT": lambda t: 30,
        "flowrate": lambda t: 11.5 * runs[t],
    }.items():
        emoncms.add(f"heatpump_{name}", {t: value(t) for t in times}, 60)
    emoncms.add("solar", dict.fromkeys(times, 300), 60, "W", tag="roof")


def test_the_usual_names_need_no_mapping(emoncms, tmp_path):
    add_heat_pump(emoncms)
    (tmp_path / "a.toml").write_text(text_of(emoncms))
    checked = heatlens("check", tmp_path / "a.toml", "--site", tmp_path)
    assert checked.code == 0 and "heat_energy = 964 kWh" in checked.stdout
    assert "not read: solar = 300 W" in checked.stdout
    to_samples(read_once(source_of(emoncms)).rows).to_csv(tmp_path / "a.csv")
    summary = heatlens("analyse", tmp_path / "a.toml", tmp_path / "a.csv", "--json").json()
    assert (summary["heat_kwh"], summary["cop"]) == pytest.approx((64, 4))
    assert "no_samples" not in [finding["code"] for finding in summary["findings"]]


def test_the_draft_finds_the_flow_rates_unit_from_the_heat(emoncms):
    add_heat_pump(emoncms)
    draft = heatlens("connect", "emoncms", emoncms.url).stdout
    channels = tomllib.loads(draft)["channels"]
    assert {name: one["unit"] for name, one in channels.items()} == {
        "electric_power": "W", "electric_energy": "kWh", "heat_power": "W", "heat_energy": "kWh",
        "supply_temperature": "degC", "return_temperature": "degC", "flow_rate": "l/min",
    }  # fmt: skip
    assert len(read_once(build_sources(parse_plant(draft))[0]).rows) == 1441


def test_mistakes_are_named_without_the_key(emoncms, monkeypatch):
    emoncms.add("heatpump_elec", {START: 1.2}, unit="kW")
    with pytest.raises(SourceError, match="heatpump_elec in kW, but electric_power"):
        read_once(source_of(emoncms))
    assert "end in /emoncms" in heatlens("connect", "emoncms", emoncms.url[:-8]).stderr
    monkeypatch.setenv("EMONCMS_KEY", "s3cret")
    refused = heatlens("connect", "emoncms", emoncms.url).stderr
    assert "Check the read key" in refused and "s3cret" not in refused
