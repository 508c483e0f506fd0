"""From acceptance to the store, with a real InfluxDB."""

from contextlib import closing

import pandas as pd
import pytest

from heatlens.ingest.rows import Row
from heatlens.ingest.spool import Spool
from heatlens.service.run import Service
from heatlens.store.errors import StoreUnavailable
from heatlens.store.influx.client import InfluxClient
from tests.support.cli import heatlens
from tests.support.environment import wait_until
from tests.support.sites import PLANT, at, frame, make_site


def heat(site, plant_id="house"):
    return list(site.store.read_samples(plant_id, at(0), at(100)).get("Heat", []))


def drained(service):
    wait_until(lambda: service.status()["spool_batches"] == 0, "an empty spool")


def fail_writes(site, monkeypatch, error, plant_id="house"):
    write = site.store.write_samples

    def failing(batches):
        if plant_id in batches:
            raise error
        write(batches)

    monkeypatch.setattr(site.store, "write_samples", failing)


def test_an_outage_and_a_restart_keep_the_order(tmp_path, monkeypatch):
    with make_site(tmp_path) as site:
        fail_writes(site, monkeypatch, StoreUnavailable("503"))
        with Service(site, owns_plants=False) as service:
            for minute, value in [(0, 1), (1, 2), (0, 3)]:
                service.accept_samples(site.plant("house"), frame([minute], Heat=[value]))
            status = wait_until(lambda: (s := service.status())["problems"] and s, "the outage")
        assert (status["status"], status["spool_batches"], heat(site)) == ("degraded", 3, [])
        assert status["problems"] == ["Samples wait in the spool. 503"]
        monkeypatch.undo()
        with Service(site, owns_plants=False) as service:
            drained(service)
            assert (service.status()["status"], heat(site)) == ("ok", [3, 2])


def test_a_rejected_batch_is_set_aside_and_can_be_imported(tmp_path):
    with make_site(tmp_path, "influxdb") as site:
        site.add_samples(site.plant("house"), frame([0], Heat=[1]))
        with closing(
            InfluxClient(site.settings.store.influxdb, site.settings.store.database)
        ) as db:
            # Another writer has made the field an integer, so InfluxDB refuses decimals in it.
            db.write([f"samples_house Supply=1i {at(0).value}"])
        with closing(Spool(tmp_path / "data/spool/main.sqlite")) as spool:
            for minute, values in enumerate([{"Heat": 2.0}, {"Supply": 35.5}, {"Heat": 4.0}], 1):
                spool.append("house", [Row(at(minute).value, values)])
        with Service(site, owns_plants=False) as service:
            drained(service)
            status = service.status()
        assert heat(site) == [1, 2, 4]
    assert status["set_aside_batches"] == 1 and "import or delete" in status["problems"][0]
    (kept,) = (tmp_path / "data/set-aside").glob("*.jsonl")
    assert "field type conflict" in kept.with_suffix(".txt").read_text()
    with make_site(tmp_path / "other") as other:
        assert heatlens("import", "house", kept, "--site", other.folder).code == 0
        assert other.store.read_samples("house", at(0), at(9))["Supply"].to_dict() == {at(2): 35.5}


def test_an_unknown_error_holds_up_one_plant_and_loses_nothing(tmp_path, monkeypatch):
    with make_site(tmp_path) as site:
        (tmp_path / "plants/barn.toml").write_text(PLANT.replace("house", "barn"))
        fail_writes(site, monkeypatch, KeyError("a bug"))
        with Service(site, owns_plants=False) as service:
            for plant_id in ("house", "barn"):
                service.accept_samples(site.plant(plant_id), frame([0], Heat=[5]))
            wait_until(lambda: service.status()["spool_batches"] == 1, "the other plant")
            assert heat(site, "barn") == [5]
            assert "Samples of house wait in the spool" in service.status()["problems"][0]


def test_the_spool_of_a_worker_that_is_gone_is_taken_over(tmp_path):
    with (
        make_site(tmp_path, store_settings='[service]\nlease = "2s"') as site,
        closing(Spool(tmp_path / "data/spool/old.sqlite")) as spool,
    ):
        spool.append("house", [Row(at(0).value, {"Heat": 7.0})])
        with Service(site, "new", owns_plants=False):
            wait_until(lambda: heat(site) == [7], "the old worker's sample")
        assert spool.backlog()[0] == 0


@pytest.mark.parametrize("sample", [frame([0], Heat=[1]), pd.DataFrame(index=frame([0]).index)])
def test_stopping_drains_the_spool(tmp_path, sample):
    with make_site(tmp_path) as site:
        with Service(site, owns_plants=False) as service:
            service.accept_samples(site.plant("house"), sample)
        assert site.span(site.plant("house")) == (at(0), at(0))
