"""What only the InfluxDB store has: a server that fails, and a schema that others read."""

import json
import re
from contextlib import nullcontext
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pandas as pd
import pytest

from heatlens.store.errors import StoreRejected, StoreUnavailable
from heatlens.store.influx.client import InfluxClient, QueryTooWide
from heatlens.store.influx.store import InfluxStore
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.influxd import Influxd, shared_influxd
from tests.support.sites import PLANT, at, cells, frame, make_site, simulated_samples


@pytest.fixture
def client():
    return InfluxClient(shared_influxd().url, shared_influxd().new_database())


def test_credentials_a_small_request_limit_and_an_outage():
    with Influxd("auth-enabled = true\nmax-body-size = 2000") as server:
        InfluxClient(server.url, "x").query(
            "CREATE USER me WITH PASSWORD 'č:1' WITH ALL PRIVILEGES"
        )
        with pytest.raises(StoreUnavailable, match="credentials") as refusal:
            InfluxClient(server.url, "x", username="me", password="hunter2").query("SHOW DATABASES")
        assert "hunter2" not in str(refusal.value)

        store = InfluxStore(InfluxClient(server.url, "x", username="me", password="č:1"))
        samples = simulated_samples(hours=4)
        store.write_samples({"a": samples})
        server.stop()
        with pytest.raises(StoreUnavailable, match="does not answer"):
            store.write_samples({"a": samples})
        with pytest.raises(StoreUnavailable, match="does not answer"):
            store.read_samples("a", EARLIEST, LATEST)
        server.start()
        assert cells(store.read_samples("a", EARLIEST, LATEST)) == cells(samples)


def test_a_batch_that_the_server_refuses_is_not_to_be_retried(client):
    client.write(["samples_a x=1i " + str(at(0).value)])
    with pytest.raises(StoreRejected, match="field type conflict"):
        InfluxStore(client).write_samples({"a": frame([1], x=[1.5])})


def test_a_database_that_forgets_old_points_is_named_as_the_cause(client):
    client.query(f"ALTER RETENTION POLICY autogen ON {client.database} DURATION 1000w")
    with pytest.raises(StoreRejected, match=r"says: partial write.*unlimited retention"):
        client.write(["m x=1 0"])


@pytest.mark.parametrize(("retry_after", "requests"), [("0", 2), ("3600", 1)])
def test_a_busy_server_is_given_the_short_pause_that_it_asks_for(retry_after, requests):
    statuses = [429, 204]

    class Busy(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response_only(statuses.pop(0))
            self.send_header("Retry-After", retry_after)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Busy) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        with nullcontext() if requests == 2 else pytest.raises(StoreUnavailable):
            InfluxClient(f"http://127.0.0.1:{server.server_port}", "x").write(["m x=1 0"])
        server.shutdown()
    assert len(statuses) == 2 - requests


def test_a_reply_of_several_chunks_is_joined(client):
    client.write(f"m x={n} {n}" for n in range(10_500))
    (series,) = client.query("SELECT x FROM m")
    assert series.rows == [[n, n] for n in range(10_500)]


ROWS = {"series": [{"name": "m", "columns": ["time", "x"], "values": [[1, 1]]}]}


@pytest.mark.parametrize(
    "chunks",
    [
        [{}],
        [{"results": [ROWS | {"partial": True}]}],
        [{"results": [{"series": [ROWS["series"][0] | {"partial": True}]}]}],
        [{"results": [ROWS | {"partial": True}]}, {"results": [{"error": "query interrupted"}]}],
        [{"results": [ROWS]}, {"error": "timeout"}],
        ["a login page"],
    ],
)
def test_a_reply_that_is_cut_short_is_an_error(client, monkeypatch, chunks):
    reply = "\n".join(map(json.dumps, chunks)).encode()
    monkeypatch.setattr(client, "_request", lambda *_, **__: reply)
    with pytest.raises(StoreUnavailable):
        client.query("SELECT x FROM m")


def test_reads_are_sliced_for_a_server_that_limits_a_query(client, monkeypatch):
    """A mock of InfluxDB 3 Core's limit on files, in front of the real 1.6."""
    store, query = InfluxStore(client), client.query
    samples = frame(range(0, 20_000, 500), x=range(40))
    store.write_samples({"a": samples})

    def limited(influxql):
        if edges := re.search(r"time >= (-?\d+) AND time < (-?\d+)", influxql):
            start_ns, end_ns = max(int(edges[1]), at(0).value), min(int(edges[2]), at(20_000).value)
            if end_ns - start_ns > pd.Timedelta(hours=72).value:
                raise QueryTooWide("file limit")
        return query(influxql)

    monkeypatch.setattr(client, "query", limited)
    assert cells(store.read_samples("a", EARLIEST, LATEST)) == cells(samples)
    assert cells(store.nearest_samples("a", LATEST, "before", 12)) == cells(samples[-12:])


def test_grafana_finds_raw_columns_and_current_quarters_by_plain_names(tmp_path):
    with make_site(tmp_path, "influxdb") as site:
        client = InfluxClient(site.settings.store.influxdb, site.settings.store.database)
        hour = f"time >= {at(0).value} AND time < {at(60).value}"
        site.add_samples(site.plant("house"), simulated_samples(hours=3))
        site.refresh(site.plant("house"))
        site.add_samples(site.plant("house"), frame([22], Heat=[9]))
        site.refresh(site.plant("house"))
        (raw,) = client.query(f'SELECT max("Heat") FROM samples_house WHERE {hour}')
        assert raw.rows == [[at(22).value, 9]]
        sums = "sum(heat_kwh), sum(paired_heat_kwh) / sum(paired_electricity_kwh)"
        (quarters,) = client.query(f"SELECT {sums} FROM quarters WHERE plant='house' AND {hour}")
        assert quarters.rows[0][1:] == pytest.approx([6.1, 3.05], rel=1e-3)

        (tmp_path / "plants" / "house.toml").write_text(PLANT.replace("heat_power", "# heat_power"))
        site.refresh(site.plant("house"))
        assert client.query("SELECT heat_kwh FROM quarters") == []
        assert client.query("SELECT electricity_kwh FROM quarters")
