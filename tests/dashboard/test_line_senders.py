"""What Telegraf, Tasmota and Home Assistant send, over HTTP to a real server."""

from contextlib import contextmanager

import pytest
import requests

from heatlens.dashboard.server import start_server
from heatlens.site.records.accounts import Accounts
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.sites import PLANT, at, make_site


@contextmanager
def serving(folder, plant=PLANT):
    with make_site(folder, plant=plant) as site, requests.Session() as http:
        name = f"logger{len(Accounts(site).tokens())}"
        http.auth, http.trust_env = (
            ("any", Accounts(site).create_token(name, "writer", ["house"])),
            False,
        )
        server = start_server(site, "127.0.0.1", 0, site.add_samples)
        http.url = server.url
        http.write = lambda line, minute: http.post(
            f"{server.url}/write?db=house", f"{line} {at(minute).value}".encode()
        )
        http.stored = lambda: {
            name: list(column.dropna())
            for name, column in site.store.read_samples("house", EARLIEST, LATEST).items()
        }
        try:
            yield http
        finally:
            server.stop()


def test_two_devices_in_separate_requests_never_share_a_column(tmp_path):
    for minute in (0, 120):  # with a restart in between
        with serving(tmp_path) as http:
            assert http.write("plug,device=pump Heat=1500,volts=230", minute).status_code == 204
            refusal = http.write("plug,device=fridge Heat=60,volts=231", minute + 1)
            stored = http.stored()
        assert refusal.status_code == 400 and "partial write" in refusal.text
        assert "'plug.fridge.Heat' or 'plug.pump.Heat'" in refusal.json()["error"]
    assert stored == {
        "Heat": [1500, 1500], "plug.fridge.Heat": [60, 60],
        "volts": [230, 230], "plug.fridge.volts": [231, 231],
    }  # fmt: skip


def test_a_renamed_host_takes_over_after_an_hour_or_at_once_if_its_tag_is_ignored(tmp_path):
    with serving(tmp_path) as http:
        sent = [("old", 0), ("new", 10), ("new", 70)]
        assert [http.write(f"hp,host={h} Heat={m}", m).ok for h, m in sent] == [True, False, True]
    source = '[sources.logger]\ntype = "push"\nignore_tags = ["host"]'
    with serving(tmp_path, PLANT + source) as http:
        assert http.write("hp,host=third Heat=71", 71).ok
        assert http.stored() == {"Heat": [0, 70, 71], "hp.new.Heat": [10]}


@pytest.mark.parametrize("column", ["flow_temp", "sensor.flow_temp"])
def test_home_assistants_entity_by_either_name_beside_a_long_attribute(tmp_path, column):
    line = f'°C,domain=sensor,entity_id=flow_temp forecast_str="{"x" * 70_000}",value=35.5'
    with serving(tmp_path, PLANT.replace('"Supply"', f'"{column}"')) as http:
        assert http.write(line, 0).status_code == 204
        assert http.stored() == {column: [35.5], "forecast_str": ["x" * 999 + "…"]}


def test_what_tasmota_and_telegraf_ask_before_they_write(tmp_path):
    with serving(tmp_path) as http:

        def query(text):
            return http.post(f"{http.url}/query", {"q": text})

        assert query('CREATE DATABASE "house"').json() == {"results": [{"statement_id": 0}]}
        assert query('CREATE DATABASE "telegraf"').status_code == 404
        assert query('DROP DATABASE "house"').status_code == 400
        http.auth = None
        assert query('CREATE DATABASE "house"').status_code == 401
        paths = ("/ping", "/ping?verbose=true&u=any&p=any", "/health")
        assert [http.get(http.url + path).status_code for path in paths] == [204, 200, 200]
