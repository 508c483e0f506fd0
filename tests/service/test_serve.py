"""One real `heatlens serve`, with sound and broken sources side by side."""

import resource
import socket
import sys
import time
from contextlib import ExitStack, closing

import pandas as pd
import pytest
from influxdb_client import InfluxDBClient, Point
from influxdb_client.client.write_api import SYNCHRONOUS

from heatlens.errors import InputError
from heatlens.ingest.spool import Spool
from heatlens.service.run import Service
from heatlens.site.site import open_site
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.devices import modbus_server
from tests.support.environment import free_port, wait_until
from tests.support.live import plant_text
from tests.support.serving import Serve, admin_token, write_site

CHANNELS = """
[channels]
supply_temperature = { column = "supply", unit = "degC" }
heat_power = { column = "heat", unit = "kW" }
electric_power = { column = "power", unit = "W" }
"""


def modbus(name, port, column="supply", timeout="5s"):
    return (
        f'[sources.{name}]\ntype = "modbus"\nhost = "127.0.0.1"\nport = {port}\ninterval = "0.5s"\n'
        f'timeout = "{timeout}"\ncolumns.{column} = {{ address = 0, scale = 0.1 }}\n'
    )


@pytest.fixture
def serve(shared):
    return shared if shared.process.poll() is None else shared.start().ready()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with ExitStack() as stack:
        port, _ = stack.enter_context(modbus_server({0: [352]}))
        silent = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        sound, late_port = modbus("sound", port), free_port()
        hung = modbus("hung", silent.getsockname()[1], "heat", timeout="1h")
        sources = {"house": hung + sound, "edited": sound, "late": modbus("late", late_port)}
        sources |= {"pushed": '[sources.logger]\ntype = "push"', "client": ""}
        plants = {i: plant_text(CHANNELS + more, i) for i, more in sources.items()}
        folder = write_site(tmp_path_factory.mktemp("site"), plants)
        serve = stack.enter_context(Serve(folder, admin_token(folder))).ready()
        serve.late_port = late_port
        yield serve


def live(serve, plant_id):
    return serve.request("GET", f"/api/v1/plants/{plant_id}/live").json()


def source(serve, name):
    return next(source for source in serve.health()["sources"] if source["name"] == name)


def stored(folder, plant_id):
    with open_site(folder) as site:
        return site.store.read_samples(plant_id, EARLIEST, LATEST)


def keeps_collecting(serve, plant_id):
    now = pd.Timestamp.now("UTC") + pd.Timedelta(seconds=0.5)
    wait_until(lambda: (stored(serve.folder, plant_id).index > now).any(), "a new sample")


def minutes_of(heat_kw, power_w, count=20):
    last_s = int(time.time())
    return [{"time": last_s - 60 * n, "heat": heat_kw, "power": power_w} for n in range(count)]


def test_a_hung_source_delays_no_other_of_its_plant(serve):
    keeps_collecting(serve, "house")
    assert live(serve, "house")["values"]["supply_temperature"] == 35.2
    assert source(serve, "hung")["state"] == "waiting"


def test_a_failing_source_shows_everywhere_and_recovers(serve):
    wait_until(lambda: source(serve, "late")["state"] == "failing", "the failure")
    assert "Connection refused" in source(serve, "late")["last_error"]
    assert serve.health()["status"] == "degraded"
    up = 'heatlens_source_up{plant="late",source="late",type="modbus"}'
    assert f"{up} 0.0" in serve.request("GET", "/metrics").text
    checked = heatlens("check", "late", "--site", serve.folder)
    assert checked.code == 1 and "In the service: failing" in checked.stdout
    with modbus_server({0: [200]}, port=serve.late_port):
        wait_until(lambda: f"{up} 1.0" in serve.request("GET", "/metrics").text, "recovery", 120)


def test_a_push_reaches_the_live_figures_and_a_corrected_unit_repairs_them(serve):
    assert serve.push("pushed", minutes_of(heat_kw=6, power_w=2000))
    assert wait_until(lambda: live(serve, "pushed")["cop"], "a COP") == pytest.approx(3)
    wait_until(lambda: source(serve, "logger")["state"] == "ok", "the sender's state")
    path = serve.folder / "plants/pushed.toml"
    path.write_text(path.read_text().replace('unit = "W"', 'unit = "W", scale = 0.75'))
    assert live(serve, "pushed")["cop"] == pytest.approx(4)
    assert serve.request("GET", "/api/v1/plants/pushed/summary").json()["cop"] == pytest.approx(4)


def test_influxdbs_client_can_write_and_the_far_future_is_refused(serve):
    with InfluxDBClient(serve.url, token=serve.token, org="any") as client:
        client.write_api(SYNCHRONOUS).write("client", record=Point("pump").field("supply", 41))
    tomorrow = [{"time": time.time() + 86_400, "supply": 1}]
    refusal = serve.request("POST", "/api/v1/plants/client/samples", json=tomorrow)
    assert refusal.status_code == 400 and "24.0 h in the future" in refusal.text
    wait_until(lambda: len(stored(serve.folder, "client")), "the point")
    assert stored(serve.folder, "client")["supply"].tolist() == [41]


@pytest.mark.parametrize(
    "mistake", ["[channels", "[sources.more]\ntype = 'modbsu'", "[tariff]\nx=1"]
)
def test_an_invalid_edit_is_reported_and_stops_no_collection(serve, mistake):
    def is_reported():
        return any("edited.toml" in problem for problem in serve.health()["problems"])

    path = serve.folder / "plants/edited.toml"
    sound = path.read_text()
    path.write_text(sound + mistake)
    wait_until(is_reported, "the report")
    keeps_collecting(serve, "house")
    keeps_collecting(serve, "edited")
    path.write_text(sound)
    wait_until(lambda: not is_reported(), "the report's end")


def test_a_second_serve_is_refused(serve):
    with (
        open_site(serve.folder) as site,
        pytest.raises(InputError, match=r"is running on .* already"),
        Service(site),
    ):
        pass


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process")
def test_a_disk_that_takes_no_more_is_a_clear_error_and_damages_nothing(serve):
    before = stored(serve.folder, "house")
    row = [{"time": "2025-01-01T00:00:00Z", "heat": 1}]
    limits = resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        refusal = serve.request("POST", "/api/v1/plants/pushed/samples", json=row)
        health = serve.request("GET", "/healthz")
    finally:
        resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, limits)
    assert refusal.status_code == 503 and "free some space" in refusal.text
    assert health.status_code == 503 and "free some space" in health.text
    assert serve.push("pushed", row)
    keeps_collecting(serve, "house")
    assert stored(serve.folder, "house").head(len(before)).equals(before)


def test_sigterm_drains_and_exits_though_a_source_hangs(serve):
    rows = [{"time": 1_700_000_000 + n, "bulk": n} for n in range(5000)]
    assert serve.push("client", rows)
    assert serve.terminate() == 0
    assert stored(serve.folder, "client")["bulk"].count() == 5000
    with closing(Spool(serve.folder / "data/spool/main.sqlite")) as spool:
        assert spool.backlog()[0] == 0
    assert "In the service: stopped" in heatlens("check", "edited", "--site", serve.folder).stdout
