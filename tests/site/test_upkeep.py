"""Rebuild, retention, backup, restore and move: the figures are the same before and after."""

import shutil
import threading
import zipfile

import pandas as pd
import pytest
import sqlalchemy as sa

from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.rollups import total
from heatlens.analysis.summary import summarise
from heatlens.errors import InputError
from heatlens.ingest.importing import import_files
from heatlens.service.jobs import PLANT_JOBS
from heatlens.site.maintenance import retention
from heatlens.site.maintenance.retention import expire_raw_samples
from heatlens.site.site import open_site
from heatlens.site.transfer import restore
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.environment import free_port
from tests.support.influxd import shared_influxd
from tests.support.postgres import shared_postgres
from tests.support.sites import (
    BOTH_STORES,
    PLANT,
    assert_same_period,
    at,
    cells,
    frame,
    make_site,
    simulated_samples,
)

DAY = 24 * 60
FEBRUARY = at(12 * 60)
WHOLE = at(-25 * DAY), at(5 * DAY)
#: A morning in mid-January, and a day that runs on into February.
SAMPLES = pd.concat([simulated_samples(6, first_minute=-15 * DAY), simulated_samples(18)])
LATER = pd.Timestamp("2100-01-01", tz="UTC")

PRICES = """
[tariff]
currency = "EUR"
price = 0.2

[[baseline]]
type = "fuel"
efficiency = 0.9
price = 0.08
"""

visits = sa.Table(
    "visits",
    sa.MetaData(),
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("photo", sa.LargeBinary),
    sa.Column("paid", sa.Boolean),
)


def filled_site(folder, store_kind="embedded", expired=False):
    keep = f'keep_raw = "{(LATER - FEBRUARY).days - 5}d"\n' if expired else ""
    with make_site(folder, store_kind, PLANT + PRICES, keep) as site:
        site.add_samples(site.plant("house"), SAMPLES)
        site.refresh(site.plant("house"))
        expire_raw_samples(site, site.plant("house"), LATER)
        site.state.ensure(visits)
        with site.state.transaction() as connection:
            connection.execute(visits.insert().values(photo=b"\x00\xff", paid=True))
    return folder


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return filled_site(tmp_path_factory.mktemp("template"), expired=True)


@pytest.fixture(scope="module")
def reports_before(template):
    return reports(template)


@pytest.fixture
def expired_site(template, tmp_path):
    return shutil.copytree(template, tmp_path / "old")


def run(*arguments):
    outcome = heatlens(*arguments)
    assert outcome.code == 0, outcome.stderr
    return outcome.stdout


def reports(folder):
    """January's, whose samples may have expired, and February's."""
    options = "--format", "json", "--site", folder
    made = [heatlens("report", "house", f"2026-0{month}", *options).json() for month in (1, 2)]
    for report in made:
        assert report["savings"] and report["report"].pop("made_at")
    return made


def assert_intact(folder):
    with open_site(folder) as site:
        plant = site.plant("house")
        found, expected = site.period(plant, *WHOLE), analyse_samples(plant, SAMPLES, *WHOLE)
        assert_same_period(found, expected)
        assert summarise(found)["cop"] == pytest.approx(summarise(expected)["cop"])
        assert cells(site.source(plant).read(at(0), LATEST)) == cells(SAMPLES[at(0) :])
        assert site.span(plant) == (SAMPLES.index[0], SAMPLES.index[-1])
        with site.state.transaction() as connection:
            connection.execute(visits.insert().values(paid=False))
            rows = connection.execute(visits.select().order_by(visits.c.id)).all()
        assert rows[:2] == [(1, b"\x00\xff", True), (2, None, False)]


@pytest.mark.parametrize("options", [["--jobs", "2"], ["--dask", "local", "--jobs", "1"]])
def test_rebuild_in_other_processes(tmp_path, options):
    filled_site(tmp_path)
    (tmp_path / "plants" / "house.toml").write_text(PLANT.replace('"kW"', '"kW", scale = 1.1'))
    assert "house: analysed 2 months" in run("rebuild", "--site", tmp_path, *options)
    with open_site(tmp_path) as site:
        assert site.refresh(site.plant("house")) == 0
    assert_intact(tmp_path)


def test_rebuild_names_a_broken_plant_and_does_the_others(expired_site):
    (expired_site / "plants" / "barn.toml").write_text("id = 3")
    outcome = heatlens("rebuild", "--site", expired_site)
    assert outcome.code == 1 and "barn was not rebuilt" in outcome.stderr
    assert "house: analysed 1 month; the figures of 0 quarter hours changed" in outcome.stdout


@BOTH_STORES
def test_retention_keeps_rollups_and_a_rebuild_does_not_erase_them(tmp_path, store_kind):
    filled_site(tmp_path, store_kind, expired=True)
    with open_site(tmp_path) as site:
        # The morning's last samples stay, and its flag's changes: what follows depends on them.
        assert site.source(site.plant("house")).read(at(1 - 15 * DAY), at(99 - 15 * DAY)).empty
    run("rebuild", "--site", tmp_path)
    assert_intact(tmp_path)


def test_the_service_has_a_job_that_expires_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(retention, "GRACE", pd.Timedelta(minutes=-1))
    old = SAMPLES.set_axis(SAMPLES.index - pd.Timedelta(days=3650))
    with make_site(tmp_path, store_settings='keep_raw = "7d"') as site:
        site.add_samples(site.plant("house"), old)
        site.refresh(site.plant("house"))
        (job,) = (job for job in PLANT_JOBS if job.name == "retention")
        job.function(site, site.plant("house"), pd.Timestamp.now("UTC"))
        assert site.store.count_samples("house", EARLIEST, LATEST) < len(old) / 10


def test_expired_months_are_final(expired_site):
    (expired_site / "plants" / "house.toml").write_text(PLANT.replace('"kW"', '"kW", scale = 0.5'))
    frame([-15 * DAY, 2 - 15 * DAY], Heat=[1, 1]).to_csv(expired_site / "late.csv")
    with open_site(expired_site) as site:
        plant = site.plant("house")
        assert (
            "2026-01 have expired"
            in import_files(site, plant, [site.folder / "late.csv"]).describe()
        )
        january = site.period(plant, at(-15 * DAY), at(60 - 15 * DAY))
        february = site.period(plant, FEBRUARY, at(13 * 60))
    assert total(january.rollups, "heat:kwh") == pytest.approx(6)
    assert total(february.rollups, "heat:kwh") == pytest.approx(3)


@pytest.mark.parametrize("setting", ["", 'keep_raw = "7d"'])
def test_nothing_expires_unasked_or_just_after_its_import(tmp_path, setting):
    old = SAMPLES.set_axis(SAMPLES.index - pd.Timedelta(days=3650))
    with make_site(tmp_path, store_settings=setting) as site:
        site.add_samples(site.plant("house"), old)
        expire_raw_samples(site, site.plant("house"), pd.Timestamp.now("UTC") if setting else LATER)
        assert len(site.store.read_samples("house", EARLIEST, LATEST)) == len(old)


def test_backup_while_samples_arrive_and_restore(expired_site, tmp_path, reports_before):
    stop, written = threading.Event(), []
    with open_site(expired_site) as site:

        def write():
            while not stop.is_set():
                site.add_batches([("barn", frame([len(written)], x=[1]))])
                written.append(1)

        site.add_batches([("barn", frame([0], x=[1]))])
        writer = threading.Thread(target=write)
        writer.start()
        try:
            before = len(written)
            run("backup", tmp_path / "b.zip", "--site", expired_site)
        finally:
            stop.set()
            writer.join()
    run("restore", tmp_path / "b.zip", "--site", tmp_path / "new")
    assert_intact(tmp_path / "new")
    assert reports(tmp_path / "new") == reports_before
    with open_site(tmp_path / "new") as site:
        times = site.store.read_samples("barn", EARLIEST, LATEST).index
    assert list(times) == [at(minute) for minute in range(max(1, before, len(times)))]
    assert (tmp_path / "b.zip").stat().st_mode & 0o077 == 0


def test_move_to_servers_then_restore_their_backup_without_them(
    expired_site, tmp_path, reports_before
):
    server, state = shared_influxd(), shared_postgres().new_database()
    target = "--influxdb", server.url, "--database", server.new_database()
    twin = shutil.copytree(expired_site, tmp_path / "twin")
    with open_site(expired_site):
        assert "Stop `heatlens serve`" in heatlens("move", *target, "--site", expired_site).stderr
    run("move", *target, "--state", state, "--site", expired_site)
    shutil.rmtree(expired_site / "data")
    assert_intact(expired_site)
    assert reports(expired_site) == reports_before
    assert "already" in heatlens("move", *target, "--site", twin).stderr

    run("backup", tmp_path / "b.zip", "--site", expired_site)
    refused = heatlens("restore", tmp_path / "b.zip", "--site", tmp_path / "new")
    assert refused.code == 2 and 'has a plant "house"' in refused.stderr
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "heatlens.toml").write_text("")
    run("restore", tmp_path / "b.zip", "--site", tmp_path / "new")
    assert_intact(tmp_path / "new")
    assert reports(tmp_path / "new") == reports_before


def test_a_backup_holds_the_named_files_in_the_site_and_lists_those_outside(tmp_path):
    inside, outside = tmp_path / "old" / "density.csv", tmp_path / "capacity.csv"
    fluid = f'[fluid]\ndensity_kg_m3 = "../density.csv"\nheat_capacity_kj_kg_k = "{outside}"\n'
    make_site(tmp_path / "old", plant=PLANT + fluid).close()
    inside.write_text("0,1040\n80,990\n")
    outside.write_text("0,3.7\n80,3.9\n")
    said = run("backup", tmp_path / "b.zip", "--site", tmp_path / "old")
    assert said.splitlines()[1:] == [f"Not saved, because it lies outside the site: {outside}"]
    run("restore", tmp_path / "b.zip", "--site", tmp_path / "new")
    assert (tmp_path / "new" / "density.csv").read_text() == inside.read_text()


def test_a_move_to_a_server_that_is_down_changes_nothing(expired_site):
    settings = (expired_site / "heatlens.toml").read_text()
    outcome = heatlens(
        "move", "--influxdb", f"http://127.0.0.1:{free_port()}", "--site", expired_site
    )
    assert outcome.code == 1 and "does not answer" in outcome.stderr
    assert (expired_site / "heatlens.toml").read_text() == settings


def test_restore_refuses_to_overwrite_and_refuses_damage(expired_site, tmp_path):
    path, new = tmp_path / "b.zip", tmp_path / "new"
    run("backup", path, "--site", expired_site)
    assert "is not empty" in heatlens("restore", path, "--site", expired_site).stderr
    content = path.read_bytes()
    flipped = content[:200] + bytes([content[200] ^ 1]) + content[201:]
    for damaged in (content[:-100], flipped):
        path.write_bytes(damaged)
        assert heatlens("restore", path, "--site", new).code == 2
    path.write_bytes(content)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("site/../outside", "")
    assert heatlens("restore", path, "--site", new).code == 2
    assert not new.exists() and not (tmp_path / "outside").exists()


def test_an_interrupted_restore_is_not_opened_and_can_be_repeated(
    expired_site, tmp_path, monkeypatch
):
    run("backup", tmp_path / "b.zip", "--site", expired_site)
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(restore, "samples_of", lambda _: 1 / 0)
        restore.restore(tmp_path / "b.zip", tmp_path / "new")
    with pytest.raises(InputError, match="restore has not finished"):
        open_site(tmp_path / "new")
    run("restore", tmp_path / "b.zip", "--site", tmp_path / "new")
    assert_intact(tmp_path / "new")
