"""Scheduled backups, a full disk, and the limits on what a sender or a file can pile up."""

import resource
import zipfile

import pandas as pd
import pytest

from heatlens.errors import HeatlensError, InputError
from heatlens.service.backups import back_up_when_due, report_damage
from heatlens.service.run import Service
from heatlens.site.site import open_site
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.environment import wait_until
from tests.support.killing import killed_at
from tests.support.serving import Serve, admin_token
from tests.support.sites import BOTH_STORES, PLANT, at, frame, make_site, simulated_samples

SCHEDULE = '[backup]\nfolder = "saved"\nkeep = 2\n'


def days_saved(folder):
    return sorted(path.name[9:17] for path in folder.glob("saved/heatlens-2*.zip"))


@BOTH_STORES
def test_backups_are_made_daily_and_rotated(tmp_path, store_kind):
    with make_site(tmp_path / "site", store_kind, store_settings=SCHEDULE) as site:
        site.add_samples(site.plant("house"), simulated_samples(hours=2))
        back_up_when_due(site, at(0))
        (site.folder / "saved" / "heatlens-mine.zip").touch()
        for hours in (1, 23, 24, 30, 48):
            back_up_when_due(site, at(60 * hours))
    assert days_saved(site.folder) == ["20260201", "20260202"]
    assert (site.folder / "saved" / "heatlens-mine.zip").exists()
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "heatlens.toml").touch()
    newest = site.folder / "saved" / "heatlens-20260202T120000Z.zip"
    assert "60 rows" in heatlens("restore", newest, "--site", tmp_path / "new").stdout


def test_no_backup_is_deleted_for_one_that_lacks_data_or_does_not_read_back(tmp_path, monkeypatch):
    with make_site(tmp_path, store_settings=SCHEDULE.replace("2", "1")) as site:
        site.add_samples(site.plant("house"), simulated_samples())
        back_up_when_due(site, at(0))
        with monkeypatch.context() as bad_disk, pytest.raises(HeatlensError, match="read back"):
            bad_disk.setattr(zipfile.ZipFile, "testzip", lambda _: "state.sqlite")
            back_up_when_due(site, at(1440))
        assert len(list(tmp_path.glob("saved/*"))) == 1
        (path,) = tmp_path.glob("data/store/samples/house/*.parquet")
        path.write_bytes(b"")
        back_up_when_due(site, at(1440))
        assert days_saved(tmp_path) == ["20260131", "20260201"]
        with pytest.raises(HeatlensError, match=rf"{path.name} is damaged.*heatlens repair"):
            report_damage(site, at(1440))


@BOTH_STORES
def test_what_a_killed_backup_leaves_goes_with_the_next(tmp_path, store_kind):
    make_site(tmp_path / "site", store_kind).close()
    options, step = ("--site", tmp_path / "site"), 0
    while not list(tmp_path.glob(".*.partial")):
        assert killed_at(step := step + 3, "backup", tmp_path / "monday.zip", *options)
    assert heatlens("backup", tmp_path / "tuesday.zip", *options).code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["site", "tuesday.zip"]


@BOTH_STORES
def test_a_full_disk_is_told_by_health_and_metrics(tmp_path, store_kind):
    make_site(tmp_path, store_kind).close()
    rows = [{"time": pd.Timestamp.now("UTC").isoformat(), "Heat": 6}]
    with Serve(tmp_path, admin_token(tmp_path)) as serve:
        limits = resource.prlimit(serve.ready().process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
        assert not serve.push("house", rows)
        health, metrics = (serve.request("GET", path) for path in ("/healthz", "/metrics"))
        assert (health.status_code, health.json()["status"]) == (503, "failing")
        assert metrics.ok and 'heatlens_status{status="failing"} 1.0' in metrics.text
        resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, limits)
        wait_until(lambda: serve.push("house", rows), "a push to be accepted")


@BOTH_STORES
def test_a_plant_gathers_a_thousand_unmapped_columns_and_no_more(tmp_path, store_kind):
    def named(numbers):
        return {f"c{number}": [1.0] for number in numbers}

    with make_site(tmp_path, store_kind) as site, Service(site, owns_plants=False) as service:
        service.accept_samples(site.plant("house"), frame([0], **named(range(600))))
    with open_site(tmp_path) as site:
        with Service(site, owns_plants=False) as service:
            plant = site.plant("house")
            with pytest.raises(InputError, match=r"limit of 1,000 .*c1000.* and 197 more"):
                service.accept_samples(plant, frame([1], **named(range(600, 1200)), Heat=[6]))
            service.accept_samples(plant, frame([2], C5=[2], Supply=[35]))
        assert len(site.store.columns("house")) == 1002
        last = site.store.read_samples("house", EARLIEST, LATEST).ffill().iloc[-1]
        assert last[["Heat", "Supply", "c5"]].tolist() == [6, 35, 2]


@pytest.mark.parametrize("file", ["plants/house.toml", "heatlens.toml"])
@pytest.mark.parametrize(
    "text",
    ["x = " + "[" * 5000, "x = " + "{a=" * 900 + "1" + "}" * 900, "[x" + ".a" * 2000 + "]"],
    ids=["lists", "tables", "dots"],
)
def test_deeply_nested_toml_gets_a_message(tmp_path, file, text):
    make_site(tmp_path).close()
    (tmp_path / file).write_text(PLANT * file.startswith("plants") + text)
    outcome = heatlens("check", "--site", tmp_path)
    assert outcome.code == 2 and f"{file}: tables or lists are nested" in outcome.stderr
