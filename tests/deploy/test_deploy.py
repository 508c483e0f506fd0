"""The files in deploy/, as far as they run without Docker, systemd or Grafana."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys

import pandas as pd
import pytest
from paho.mqtt import MQTTException, publish, subscribe

from heatlens.dashboard.server import start_server
from heatlens.site.config.settings import load_settings
from heatlens.site.records.accounts import Accounts
from heatlens.site.site import open_site
from heatlens.store.influx.client import InfluxClient
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, REPOSITORY, free_port, require_program, wait_until
from tests.support.influxd import Influxd

DEPLOY = REPOSITORY / "deploy"
ZAGREB = EXAMPLES / "fsb-zagreb"


def prepared(folder):
    """The variables that prepare.sh leaves in a folder."""
    folder.mkdir(exist_ok=True)
    subprocess.run(["sh", shutil.copy(DEPLOY / "prepare.sh", folder)], check=True)
    return dict(re.findall(r"^(\w+)=(.*)", (folder / ".env").read_text(), re.MULTILINE))


def test_compose_gets_its_own_random_passwords_once(tmp_path):
    one, other = prepared(tmp_path / "one"), prepared(tmp_path / "other")
    compose = (DEPLOY / "compose.yaml").read_text()
    assert set(re.findall(r"\$\{(\w+)", compose)) <= one.keys()
    settings = re.findall(r"PASSWORD: (.*)", compose)
    assert settings and all(re.fullmatch(r'"\$\{\w+:\?.*\}"', value) for value in settings)
    passwords = [v for found in (one, other) for k, v in found.items() if k.endswith("PASSWORD")]
    assert len(set(passwords)) == 10 and min(map(len, passwords)) == 48
    assert (tmp_path / "one" / ".env").stat().st_mode & 0o077 == 0
    assert not one["SITE_OWNER"].startswith("0:")
    assert load_settings(tmp_path / "one" / "site").store.influxdb == "http://influxdb:8086"
    assert prepared(tmp_path / "one") == one


def test_the_images_health_check_follows_the_service(tmp_path):
    check = json.loads(re.search(r"CMD (\[\"python.*)", (DEPLOY / "Dockerfile").read_text())[1])
    port, service = free_port(), {"status": "degraded"}

    def is_healthy():
        command = [sys.executable, check[1], check[2].replace("8050", str(port))]
        return subprocess.run(command, capture_output=True).returncode == 0

    with open_site(tmp_path) as site:
        Accounts(site).add_user("ana", "correct horse", "admin")
        server = start_server(site, "127.0.0.1", port, None, lambda: service)
        try:
            assert is_healthy()
            service["status"] = "failing"
            assert not is_healthy()
        finally:
            server.stop()
    assert not is_healthy()


def test_the_broker_lets_loggers_write_and_heatlens_read_and_nobody_else_in(tmp_path):
    port, programs = free_port(), os.path.dirname(require_program("mosquitto", "mosquitto"))
    for source in (DEPLOY / "mosquitto").iterdir():
        text = re.sub(r"/(tmp|mosquitto/\w+)/", f"{tmp_path}/", source.read_text())
        text = text.replace("listener 1883", f"user root\nlistener {port} 127.0.0.1")
        (tmp_path / source.name).write_text(text)
    passwords = {"MQTT_HEATLENS_PASSWORD": "reads", "MQTT_LOGGER_PASSWORD": "writes"}
    environment = passwords | {"PATH": f"{os.environ['PATH']}:{programs}"}
    at = {"hostname": "127.0.0.1", "port": port}
    logger = {"username": "logger", "password": "writes"}
    reader = {"username": "heatlens", "password": "reads"}

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(["sh", tmp_path / "start.sh"], env=environment) as broker:
        try:
            wait_until(listens, "mosquitto")
            publish.single("house/heat", "6", qos=1, retain=True, auth=logger, **at)
            publish.single("house/heat", "0", qos=1, retain=True, auth=reader, **at)
            assert subscribe.simple("house/#", auth=reader, **at).payload == b"6"
            session = {"auth": reader, "client_id": "heatlens", "clean_session": False, "qos": 1}
            subscribe.simple("house/#", **session, **at)  # and then Heatlens restarts
            publish.single("house/flow", "18", qos=0, auth=logger, **at)
            publish.single("house/end", "1", qos=1, auth=logger, **at)
            queued = subscribe.simple("house/#", retained=False, **session, **at)
            assert queued.payload == b"18"
            for stranger in (None, logger | {"password": "reads"}):
                with pytest.raises(MQTTException, match="uthori"):
                    publish.single("house/heat", "0", auth=stranger, **at)
        finally:
            broker.kill()


def test_grafana_shows_the_published_figures_with_the_rights_that_compose_grants(
    tmp_path, monkeypatch
):
    dashboard = json.loads((DEPLOY / "grafana.json").read_text())
    start, end = pd.Timestamp("2018-11-01", tz="UTC"), pd.Timestamp("2018-12-01", tz="UTC")
    variables = {
        "$timeFilter": f"time >= {start.value // 10**6}ms and time <= {end.value // 10**6}ms",
        "$__interval": "1h",
        "${plant:raw}": "fsb-zagreb",
        "${timezone:raw}": "Europe/Zagreb",
    }
    monkeypatch.setenv("HEATLENS_INFLUXDB_USERNAME", "heatlens")
    monkeypatch.setenv("HEATLENS_INFLUXDB_PASSWORD", "b")
    with Influxd("auth-enabled = true") as server:
        InfluxClient(server.url, "").query("CREATE USER a WITH PASSWORD 'a' WITH ALL PRIVILEGES")
        InfluxClient(server.url, "", username="a", password="a").query(
            "CREATE DATABASE heatlens; "
            "CREATE USER heatlens WITH PASSWORD 'b'; GRANT ALL ON heatlens TO heatlens; "
            "CREATE USER grafana WITH PASSWORD 'c'; GRANT READ ON heatlens TO grafana"
        )
        (tmp_path / "heatlens.toml").write_text(f'[store]\ninfluxdb = "{server.url}"')
        files = ZAGREB / "plant.toml", ZAGREB / "measured.csv"
        assert heatlens("import", *files, "--site", tmp_path).code == 0
        grafana = InfluxClient(server.url, "heatlens", username="grafana", password="c")

        def table(query):
            (series,) = grafana.query(re.sub(r"\$[\w{:}]+", lambda v: variables[v[0]], query))
            return pd.DataFrame(series.rows, columns=series.columns)

        assert list(table(dashboard["templating"]["list"][1]["query"])["value"]) == ["fsb-zagreb"]
        shown = {p["title"]: table(p["targets"][0]["query"]) for p in dashboard["panels"]}
        with open_site(tmp_path) as site:  # retention needs the right to delete
            site.store.drop_samples("fsb-zagreb", start, end)
            assert site.store.count_samples("fsb-zagreb", start, end) == 0
    tiles = [shown[name][name].item() for name in ("Heat", "Electricity", "COP")]
    assert tiles == pytest.approx([9.65, 2.46, 3.92], abs=0.005)
    assert shown["COP by day"]["COP"].count() == 4
    empty = [
        (title, name) for title, rows in shown.items() for name in rows if not rows[name].count()
    ]
    assert empty == []
