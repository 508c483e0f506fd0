"""The store behind a proxy with InfluxDB 3's framing and limits. The samples are simulated."""

import json

import numpy as np
import pandas as pd
import pytest

from heatlens.site.site import open_site
from heatlens.store.influx.client import InfluxClient
from heatlens.store.influx.store import InfluxStore
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, REPOSITORY
from tests.support.influx3 import like_influxdb3
from tests.support.sites import at, cells, frame

DAY_MINUTES = 1440


@pytest.fixture
def server():
    with like_influxdb3() as running:
        yield running


@pytest.fixture
def client(server):
    return InfluxClient(server.url, server.database)


def test_chunks_without_line_breaks_and_an_empty_reply(client):
    assert client.query("SELECT x FROM m") == []
    client.write(f"m x={n} {n}" for n in range(10_500))
    (series,) = client.query("SELECT x FROM m")
    assert series.rows == [[n, n] for n in range(10_500)]


def test_a_first_import_gives_the_published_heat(server, tmp_path):
    settings = f'[store]\ninfluxdb = "{server.url}"\ndatabase = "{server.database}"'
    (tmp_path / "heatlens.toml").write_text(settings)
    files = (EXAMPLES / "fsb-zagreb" / name for name in ("plant.toml", "measured.csv"))
    assert heatlens("import", *files, "--site", tmp_path).code == 0
    with open_site(tmp_path) as site:
        rollups = site.store.read_rollups("fsb-zagreb", EARLIEST, LATEST)
    assert rollups["heat:kwh"].sum() == pytest.approx(9.65, abs=0.005)


def test_wide_rollups_fit_and_stand_beside_those_with_a_field_for_each_sum(client):
    client.write([f"rollups_a,generation=1,mode=defrost,steady=true s0:kwh=2.5 {at(0).value}"])
    sums = frame([0, 15], **{f"s{n}:kwh": [n / 7, np.nan] for n in range(400)})
    store = InfluxStore(client)
    store.write_rollups("a", sums.assign(mode="standby", steady=False, generation=2))
    store.write_rollups("a", sums[1:].assign(mode="standby", steady=False, generation=3))
    rows = store.read_rollups("a", EARLIEST, LATEST).groupby("generation")
    assert cells(rows.get_group(1)) == {
        at(0): {"generation": 1, "mode": "defrost", "steady": True, "s0:kwh": 2.5}
    }
    pd.testing.assert_frame_equal(rows.get_group(2)[sums.columns], sums)
    assert rows.get_group(3)[sums.columns].isna().all(axis=None)


@pytest.mark.parametrize("is_indexed", [True, False])
def test_a_column_that_stopped_long_ago_is_found_in_a_few_queries(server, client, is_indexed):
    days = 365 if is_indexed else 20
    stopped = frame([0, 10, 20], **{"Old, %41": [1, "fault", 3]})
    if is_indexed:
        InfluxStore(client).write_samples({"a": stopped})
    else:
        stopped = frame([10, 20], old=[2, 3])
        client.write(f"samples_a old={n / 10 + 1} {at(n).value}" for n in (10, 20))
    minutes = range(30, days * DAY_MINUTES, 10)
    InfluxStore(client).write_samples({"a": frame(minutes, x=minutes)})
    server.queries.clear()
    end = at(days * DAY_MINUTES)
    found = InfluxStore(client).nearest_samples("a", end, "before", 5, list(stopped))
    assert cells(found.dropna()) == cells(stopped)
    assert len(server.queries) <= 15 or not is_indexed


def test_grafanas_default_range_is_within_the_file_limit():
    start = json.loads((REPOSITORY / "deploy/grafana.json").read_text())["time"]["from"]
    assert pd.Timedelta(start.removeprefix("now-").replace("d", "D")) < pd.Timedelta(hours=72)
