"""Connecting live sources by form. Every source is a server that the test starts on loopback."""

import json
import struct
import time

import pytest
import requests

from heatlens.analysis.assessment import assess
from heatlens.ingest.sources.registry import build_sources
from heatlens.ingest.sources.trial import try_sources
from heatlens.site.corrections.plants import remove_plant
from tests.support.broker import Broker
from tests.support.connecting import BARE, SOURCES, emoncms_house, installer_at
from tests.support.devices import modbus_server
from tests.support.environment import free_port
from tests.support.forms import forms_at, values_of
from tests.support.hubs import Emoncms, imitated_home_assistant, json_server
from tests.support.influxd import shared_influxd
from tests.support.pages import Visitor
from tests.support.sites import at, frame

HOSTILE = "x\"'\\\"\n[sources.x]\ntype = 'folder' # \x1b<b>{name}${HOME}"
HEAT = {"row1": "heat_power", "row1-unit-power": "W"}


@pytest.fixture
def admin(tmp_path):
    with installer_at(tmp_path) as installer:
        yield installer


def said(reply):
    return json.dumps([reply["text"], reply["body"]], ensure_ascii=False).replace("\u00a0", " ")


def read_as_the_service_would(admin):
    (trial,) = try_sources(build_sources(admin.site.plant("house")))
    return {column: value for column, (_, value) in trial.newest.items()}, trial.problems


def connect_emoncms(admin, url):
    typed = {"url": url, "key_env": Emoncms.key}
    found = admin.submit(f"{SOURCES}/new/emoncms", "source", typed)
    return [found, admin.connect("emoncms", typed | found["fill"])]


def test_modbus_is_tried_then_saved_and_a_register_is_corrected(admin):
    with modbus_server({0: [6000, 354, 300]}) as (port, _):
        typed = {"host": "127.0.0.1", "port": str(port), **HEAT, "row1-address": "0"}
        typed |= {"row2": "supply_temperature", "row2-address": "1", "row2-scale": "0,1"}
        typed |= {"row2-unit-temperature": "degC"}
        tried = said(admin.submit(f"{SOURCES}/new/modbus", "source", typed))
        assert "6.00 kW" in tried and "35.40 °C" in tried
        assert "sources" not in admin.table()
        admin.connect("modbus", typed)
        fixed = admin.save(f"{SOURCES}/edit/modbus", "source", {"column1-address": "2"}, "save")
        assert "30.00 °C" in said(fixed)


def test_a_preset_takes_over_from_an_upload_and_leaves_its_history(tmp_path):
    plant = BARE + '[channels]\nelectric_power = { column = "P", unit = "kW" }\n'
    inputs = {12: struct.unpack(">HH", struct.pack(">f", 1500)), 72: [0, 0]}
    with installer_at(tmp_path, plant) as admin, modbus_server({0: [0]}, inputs) as (port, _):
        site = admin.site
        site.add_samples(site.plant("house"), frame(range(61), P=[2] * 61))
        typed = {"preset": "eastron-sdm120", "host": "127.0.0.1", "port": str(port)}
        assert "1.50 kW" in said(admin.connect("modbus", typed))
        live = frame(range(61, 181), **{"eastron-sdm120_power": [1500] * 120})
        site.add_samples(site.plant("house"), live)
        admin.save(SOURCES, "sources", action="remove-eastron-sdm120")
        used = [
            assess(site.period(site.plant("house"), at(start), at(start + 60))).energy
            for start in (0, 120)
        ]
        assert [one.electricity_kwh for one in used] == pytest.approx([2, 1.5])


def test_a_shelly_is_read_by_its_preset(admin):
    status = {"switch:0": {"apower": 840.0, "aenergy": {"total": 12500.0}}}
    with json_server(lambda *_: (200, status)) as address:
        reply = said(admin.connect("url", {"preset": "shelly", "host": address, "meter": "backup"}))
    assert "0.84 kW" in reply and "12.50 kWh" in reply
    assert set(admin.site.plant("house").mappings) == {"backup_power", "backup_energy"}


def test_mqtt_takes_a_preset_or_any_topic_and_keeps_text_as_text(admin):
    with Broker() as broker:
        broker.publish("hp/state", '{"heat": 6000}', retain=True)
        typed = {"host": "127.0.0.1", "port": str(broker.port), "username": HOSTILE}
        rows = {**HEAT, "row1-topic": "hp/#", "row1-path": "heat"}
        wrong = admin.submit(f"{SOURCES}/new/mqtt", "source", typed | rows)
        assert "one topic" in wrong["mistakes"]["row1-topic"]
        rows["row1-topic"] = "hp/state"
        assert "6.00 kW" in said(admin.connect("mqtt", typed | rows | {"username": ""}))
        admin.connect("mqtt", typed | {"preset": "heishamon", "topic": "{cellar}"}, "force")
    assert list(admin.table()["sources"]) == ["mqtt", "heishamon"]
    assert admin.table()["sources"]["heishamon"]["username"] == HOSTILE


def test_home_assistant_s_entities_are_recognised(admin):
    units = {"heat_pump_electric_power": ("2000", "W"), "heat_pump_flow_temperature": ("95", "°F")}
    states = [(time.time() - 600, f"sensor.{name}", *state) for name, state in units.items()]
    with imitated_home_assistant({"states": states, "statistics": {}}) as hub:
        page, typed = f"{SOURCES}/new/home-assistant", {"url": hub.url, "token_env": "wrong"}
        assert admin.submit(page, "source", typed)["tone"] == "critical"
        typed["token_env"] = f" {hub.token}\n"
        reply = admin.connect("home-assistant", typed | admin.submit(page, "source", typed)["fill"])
        assert "2.00 kW" in said(reply) and "35.00 °C" in said(reply)
        assert read_as_the_service_would(admin)[0]["sensor.heat_pump_electric_power"] == 2000


def test_influxdb_is_read_by_field_and_tags(admin):
    influxd = shared_influxd()
    requests.post(f"{influxd.url}/query", params={"q": "CREATE DATABASE connect"}, timeout=30)
    lines = f"hp,unit=1 heat=6000 {int(time.time()) - 60}\nhp,unit=2 heat=1 {int(time.time()) - 60}"
    requests.post(f"{influxd.url}/write?db=connect&precision=s", lines, timeout=30)
    typed = {"url": influxd.url, "database": "connect", **HEAT, "row1-field": "heat"}
    assert "6.00 kW" in said(admin.connect("influxdb", typed | {"row1-tags": "unit=1"}))


def test_a_push_token_is_shown_once_and_writes_only_to_its_plant(admin):
    reply = admin.connect("push", {**HEAT, "row1-column": "q"}, "force")
    sender = Visitor(admin.app, token := reply["body"][0][2])
    rows = [{"time": "2026-01-01T00:00:00Z", "q": 6000}]
    assert sender.post("/api/v1/plants/house/samples", json=rows).status_code < 300
    assert sender.get("/api/v1/plants").status_code == 403
    assert "6.00 kW" in said(admin.submit(f"{SOURCES}/edit/push", "source", action="try"))
    assert not admin.files_with(token) and token not in json.dumps(reply["forms"])


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"host": ""}, "host"),
        ({"host": "/dev/ttyUSB0"}, "host"),
        ({"port": "70000"}, "port"),
        ({"interval": "often"}, "interval"),
        ({"row1": ""}, "row1"),
        ({"row1-address": "70000"}, "row1-address"),
        ({"row1-unit-power": "degC"}, "row1-unit-power"),
        ({"row2": "heat_power", "row2-address": "0", "row2-unit-power": "W"}, "row2"),
    ],
)
def test_a_mistake_is_shown_at_its_field(admin, typed, field):
    sound = {"host": "127.0.0.1", **HEAT, "row1-address": "0"}
    reply = admin.submit(f"{SOURCES}/new/modbus", "source", sound | typed, "force")
    assert list(reply.get("mistakes", ())) == [field], reply["text"]
    assert "sources" not in admin.table()


def test_a_source_that_gives_nothing_is_not_saved(admin):
    with modbus_server({0: [1]}) as (port, _):
        typed = {"host": "127.0.0.1", "port": str(port), **HEAT, "row1-address": "40001"}
        reply = admin.submit(f"{SOURCES}/new/modbus", "source", typed, "save")
    assert "addresses count from 0" in said(reply) and "sources" not in admin.table()


def test_a_secret_is_in_one_private_file_and_in_no_reply_or_log(admin, caplog):
    caplog.set_level("INFO")
    with emoncms_house() as url:
        replies = connect_emoncms(admin, url)
        assert read_as_the_service_would(admin)[0]["heatpump_heat"] == 6000
    pages = (SOURCES, f"{SOURCES}/edit/emoncms", "/plant/house/settings/changes")
    seen = json.dumps(replies) + "".join(admin.open(page).text for page in pages) + caplog.text
    assert Emoncms.key not in seen
    assert admin.files_with(Emoncms.key) == ["secrets.json"]
    assert (admin.site.data_folder / "secrets.json").stat().st_mode & 0o077 == 0
    remove_plant(admin.site, "house")
    assert not admin.files_with(Emoncms.key)


def test_a_secret_goes_to_no_other_address(admin):
    asked, page = [], f"{SOURCES}/edit/emoncms"
    with emoncms_house() as url, json_server(lambda *a: asked.append(a) or (404, b"")) as other:
        connect_emoncms(admin, url)
        admin.save(page, "source", {"start": "2026-01-01"}, "save")
        for action in ("try", "save", "force"):
            reply = admin.submit(page, "source", {"url": other}, action)
            assert "type this again" in reply["mistakes"]["key_env"]
        path = admin.site.plant("house").path
        path.write_text(path.read_text().replace(url, f"http://{other}"))
        assert "Type it again" in read_as_the_service_would(admin)[1][0]
    assert not asked


def test_a_secret_s_field_is_never_taken_for_a_variable(admin, monkeypatch):
    monkeypatch.setenv("REAL_KEY", "from-the-server")
    asked = []
    with json_server(lambda _, query: asked.append(query["apikey"]) or (401, b"")) as address:
        typed = {"url": address, "key_env": "REAL_KEY"}
        admin.submit(f"{SOURCES}/new/emoncms", "source", typed)
        reply = admin.submit(f"{SOURCES}/new/url", "source", {"host": address + "/${REAL_KEY}"})
    assert asked == ["REAL_KEY"] and list(reply["mistakes"]) == ["host"]


def test_keys_without_a_field_are_not_written(admin):
    smuggled = {"device": "tty", "ca_file": "a.pem", "type": "folder", "path": "."}
    typed = {"preset": "eastron-sdm120", "host": "127.0.0.1", "port": "1502"}
    admin.connect("modbus", typed | smuggled, "force")
    (source,) = admin.table()["sources"].values()
    assert source == {"type": "modbus", **typed, "port": 1502}
    assert not forms_at(admin, f"{SOURCES}/new/folder")


def test_a_profile_s_variable_is_not_joined_to_a_typed_address(admin):
    (admin.site.folder / "profiles").mkdir()
    (admin.site.folder / "profiles" / "shared.toml").write_text(
        f'[sources.mqtt]\ntype = "mqtt"\nhost = "127.0.0.1"\nport = {free_port()}\n'
        'username = "ana"\npassword_env = "BROKER_PASSWORD"\ncolumns.t = "t"\n'
    )
    typed = {"host": "127.0.0.1", "port": str(free_port()), **HEAT, "row1-topic": "q"}
    admin.connect("mqtt", typed, "force")
    extend = ("/plant/house/settings/details", "profiles", {"profile-1": "shared"})
    assert "another address" in admin.submit(*extend)["text"]
    ticked = admin.submit("/settings/profiles/shared", "plants", {"plant-house": "on"})
    assert "another address" in ticked["mistakes"]["plant-house"]

    admin.save(SOURCES, "sources", action="remove-mqtt")
    admin.save(*extend)
    for moved in ({"port": typed["port"]}, {"port": typed["port"], "username": ""}):
        assert admin.submit(f"{SOURCES}/edit/mqtt", "source", moved, "force")["tone"] == "critical"
    assert "sources" not in admin.table()


def test_a_copy_has_the_settings_and_none_of_the_sources_or_corrections(tmp_path):
    plant = f"""{BARE}
[channels]
heat_power = [{{ column = "old", unit = "kW" }}, {{ from = 2026-01-01, column = "q", unit = "W" }}]
[sources.plc]
type = "modbus"
host = "127.0.0.1"
columns.q = {{ address = 7, scale = 10 }}
[sources.meter]
preset = "eastron-sdm120"
device = "ttyTEST"
[tariff]
currency = "EUR"
price = 0.2
[report]
customer = "Ana"
[alerts]
thresholds = {{ signal = "electric_power", above = 9 }}
[[exclude]]
from = 2025-01-01
to = 2025-01-02
"""
    with installer_at(tmp_path, plant) as admin:
        assert not forms_at(admin, f"{SOURCES}/edit/meter")
        reply = admin.save("/settings/new", "copy", {"like": "house", "name": "Kuća Đakovo"})
        assert reply["goTo"] == "/plant/kuca-dakovo/settings/sources?like=house"
        copy = admin.table("plants/kuca-dakovo")
        assert set(copy) == {"id", "name", "kind", "timezone", "channels", "tariff", "alerts"}
        assert copy["channels"]["heat_power"] == {"column": "q", "unit": "W"}
        page = "/plant/kuca-dakovo/settings/sources/new/modbus?like=house&source=plc"
        offered = values_of(forms_at(admin, page)["source"])
        assert [offered[key] for key in ("host", "row1-address", "row1-scale")] == ["", "7", "10.0"]
        path = tmp_path / "plants" / "house.toml"
        path.write_text(plant.replace("scale = 10", "offset = -40"))
        assert values_of(forms_at(admin, page)["source"])["row1-address"] == ""
        again = admin.submit("/settings/new", "copy", {"like": "house", "name": "HOUSE"})
        assert "already has" in again["mistakes"]["id"]
