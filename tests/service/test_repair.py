"""Each kind of stored file is damaged in turn: `check` finds it, and `repair` does what it can.

The plant gives 6 kW for 2 kW, so any figure can be held against the samples that were written.
"""

import random
import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from heatlens.analysis.findings.losses import loss_findings
from heatlens.analysis.pipeline import analyse_samples
from heatlens.ingest.rows import to_rows
from heatlens.ingest.spool import Spool
from heatlens.service.run import Service
from heatlens.service.spools import own_spool
from heatlens.site.maintenance.retention import expire_raw_samples
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.health import record_states
from heatlens.site.site import open_site
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.corrections import imported
from tests.support.killing import killed_at
from tests.support.sites import (
    BOTH_STORES,
    PLANT,
    assert_same_period,
    at,
    cells,
    make_site,
    simulated_samples,
)

#: Three writes: two Parquet files, and the tail. The last hour waits in the spool.
SAMPLES = simulated_samples(hours=106)
LATER, EARLIER, TAIL, WAITING = (
    SAMPLES[1500:3000],
    SAMPLES[:1500],
    SAMPLES[3000:3150],
    SAMPLES[3150:],
)
STORED = SAMPLES[:3150]
EDGES = at(-60), at(7000)
FILES = {
    "samples": "data/store/samples/house/20260131*.parquet",
    "rollups": "data/store/rollups/house/*.parquet",
    "index": "data/store/index.sqlite",
    "state": "data/state.sqlite",
    "spool": "data/spool/main.sqlite",
    "format": "data/format.json",
    "plant": "plants/house.toml",
}
CASES = [("embedded", kind) for kind in ("samples", "rollups", "index", "state", "spool")]
CASES += [("influxdb", "state"), ("influxdb", "spool")]


def fill(folder, store_kind, settings=""):
    """A site with two plants, a token and a spool. Returns its backup."""
    with make_site(folder, store_kind, store_settings=settings) as site:
        (folder / "plants" / "other.toml").write_text(PLANT.replace('"house"', '"other"'))
        for part in (LATER, EARLIER, TAIL):
            site.add_samples(site.plant("house"), part)
        site.add_samples(site.plant("other"), EARLIER[:300])
        for plant in site.plants().values():
            site.refresh(plant)
        Accounts(site).create_token("logger", "writer", ["house"])
        with own_spool(site, "main") as spool:
            for row in to_rows(WAITING):
                spool.append("house", [row])
    backup = folder.with_suffix(".zip")
    assert heatlens("backup", backup, "--site", folder).code == 0
    return backup


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original") / "site"
    return folder, fill(folder, "embedded")


@pytest.fixture
def fresh(original, tmp_path):
    def make(store_kind="embedded", name="site"):
        if store_kind == "influxdb":
            return tmp_path / name, fill(tmp_path / name, store_kind)
        return shutil.copytree(original[0], tmp_path / name), original[1]

    return make


def damage(folder, kind, how, seed=1):
    path, chance = max(folder.glob(FILES[kind])), random.Random(f"{kind} {how} {seed}")
    content = path.read_bytes()
    if how == "missing":
        path.unlink()
    elif how == "cut":
        path.write_bytes(content[: int(len(content) * chance.uniform(0.05, 0.9))])
    elif how == "zeroed":
        path.write_bytes(bytes(len(content)))
    elif how == "emptied":
        path.write_bytes(b"")
    else:  # one page that holds something
        used = [
            n for n in range(0, len(content), 4096) if sum(map(bool, content[n : n + 4096])) > 500
        ]
        start = chance.choice(used)
        end = min(start + 4096, len(content))
        path.write_bytes(content[:start] + bytes(end - start) + content[end:])
    return path


def run(command, folder, *options, code=0):
    outcome = heatlens(command, *options, "--site", folder)
    assert outcome.code == code, outcome
    return outcome.stdout + outcome.stderr


def stored(site, plant_id="house"):
    return site.store.read_samples(plant_id, EARLIEST, LATEST)


def assert_honest(folder, intact):
    """What was intact is there, nothing is changed, and whatever lacks is a gap with its reason."""
    run("check", folder)
    with open_site(folder) as site:
        plant, left = site.plant("house"), stored(site)
        assert cells(left) == cells(SAMPLES.loc[left.index]) and intact.index.isin(left.index).all()
        period = site.period(plant, *EDGES)
        assert_same_period(period, analyse_samples(plant, left, *EDGES))
        lacking = STORED.index.difference(left.index)
        assert all(any(s.start <= time < s.end for s in period.lost) for time in lacking)
        assert bool(loss_findings(period)) == bool(len(lacking))
        assert cells(stored(site, "other")[:300]) == cells(EARLIER[:300])


def assert_whole(folder):
    assert_honest(folder, STORED)
    with open_site(folder) as site, closing(Spool(folder / FILES["spool"])) as spool:
        assert [token.name for token in Accounts(site).tokens()] == ["logger"]
        times_ns = {row.time_ns for batch in spool.oldest() for row in batch.rows}
        assert times_ns | set(stored(site).index.asi8) == set(SAMPLES.index.asi8)


@pytest.mark.parametrize(
    ("store_kind", "kind", "how"),
    [(*case, how) for case in CASES for how in ("cut", "zeroed", "missing")]
    + [("embedded", kind, how) for kind in ("index", "state") for how in ("emptied", "a page")],
)
def test_damage_is_found_repaired_and_never_hidden(fresh, store_kind, kind, how):
    folder, backup = fresh(store_kind)
    path = damage(folder, kind, how)
    content = path.read_bytes() if path.exists() else None
    found = run("check", folder, code=1)
    assert str(path) in found and "heatlens repair" in found and "free space" not in found

    copy = shutil.copytree(folder, folder.with_name("without a backup"))
    assert str(path) in run("repair", folder, "--backup", backup)
    assert_whole(folder)
    if content is not None:
        assert [p.read_bytes() for p in folder.glob(f"data/damaged/**/{path.name}")] == [content]

    if store_kind == "embedded" and kind != "spool":  # a copy would share InfluxDB's database
        run("repair", copy)
        assert_honest(copy, {"samples": STORED[1500:], "index": STORED[:3000]}.get(kind, STORED))


@pytest.mark.parametrize(("store_kind", "kind"), [*CASES[:1], *CASES[2:4], ("influxdb", "state")])
def test_a_killed_repair_can_be_run_again(fresh, store_kind, kind):
    folder, backup = fresh(store_kind)
    damage(folder, kind, "cut")
    chance, kills = random.Random(kind), 0
    # Each attempt gets further than the last, so the kills are spread over the whole repair.
    step = chance.randrange(3, 9)
    while killed_at(step, "repair", "--backup", backup, "--site", folder):
        kills, step = kills + 1, step + chance.randrange(3, 9 + step // 3)
    assert kills >= 3
    assert_whole(folder)


def test_everything_else_goes_on_before_any_repair(fresh, tmp_path):
    folder, backup = fresh()
    path = damage(folder, "samples", "cut")
    with open_site(folder) as site:
        # This write falls into the damaged file.
        site.add_batches([("house", EARLIER[:250]), ("other", EARLIER[300:600])])
        assert len(stored(site, "other")) == 600 and len(stored(site)) == 1650 + 250
    assert f"Not saved: {path} is damaged" in run("backup", folder, tmp_path / "later.zip")
    run("restore", tmp_path / "restored", tmp_path / "later.zip")
    with open_site(tmp_path / "restored") as site:
        (finding,) = loss_findings(site.period(site.plant("house"), *EDGES))
        assert finding.code == "data_lost" and path.name in finding.check

    said = run("repair", folder)
    # Minute 498 is the last that was written again, and 2998 the file's last. Zagreb is UTC+1.
    assert (
        "LOST: 1,250 of its 1,500 rows: the samples of house "
        "from 2026-01-31 21:18:00 to 2026-02-02 14:58:00 (Europe/Zagreb)."
    ) in said
    assert_honest(folder, EARLIER[:250])
    assert "Took 1,250 rows" in run("repair", folder, "--backup", backup)
    assert_whole(folder)
    assert run("repair", folder) == "Nothing is damaged.\n"


def test_importing_again_closes_the_gap_and_newer_values_beat_the_backup(fresh):
    folder, backup = fresh()
    damage(folder, "samples", "missing")
    with open_site(folder) as site:
        plant = site.plant("house")
        site.add_samples(plant, EARLIER.assign(Heat=7.0))
        site.refresh(plant)
        assert not site.period(plant, *EDGES).lost
    run("repair", folder, "--backup", backup)
    with open_site(folder) as site:
        assert (stored(site)["Heat"][:1500] == 7).all()


def test_the_sound_parts_of_a_file_are_kept(tmp_path):
    samples = simulated_samples(hours=400)
    with make_site(tmp_path) as site:
        site.add_samples(site.plant("house"), samples)
    (path,) = tmp_path.glob(FILES["samples"])
    content = bytearray(path.read_bytes())
    content[600] ^= 1
    path.write_bytes(content)
    assert "LOST: 8,192 of its 12,000 rows" in run("repair", tmp_path)
    with open_site(tmp_path) as site:
        assert cells(stored(site)) == cells(samples[8192:])


def test_zeros_inside_the_tail_are_not_read_as_measurements(fresh):
    folder, _ = fresh()
    with closing(sqlite3.connect(folder / FILES["index"])) as index, index:
        index.execute("UPDATE tail SET numbers = zeroblob(length(numbers)) WHERE kind = 'samples'")
    assert "fail their checksum" in run("check", folder, code=1)
    with open_site(folder) as site:
        assert len(stored(site)) == 3000
    assert "LOST: 150 of its 150 rows" in run("repair", folder)
    assert_honest(folder, STORED[:3000])


@pytest.mark.parametrize("how", ["cut", "zeroed"])
@pytest.mark.parametrize("kind", ["format", "plant"])
def test_text_files_come_back(fresh, kind, how):
    folder, _ = fresh()
    whole = (folder / FILES[kind]).read_bytes()
    path = damage(folder, kind, how)
    assert path.name in run("check", folder, code=2)
    run("repair", folder)
    assert path.read_bytes() == whole
    assert_whole(folder)


def test_the_text_of_a_missing_plant_file_is_laid_ready(fresh):
    folder, _ = fresh()
    damage(folder, "plant", "missing")
    ready = folder / "data" / "damaged" / "house.last-valid.toml"
    assert str(ready) in run("repair", folder) and ready.read_text() == PLANT


def test_points_that_influxdb_has_lost_are_found_and_put_back(fresh):
    folder, backup = fresh("influxdb")
    with open_site(folder) as site:
        site.store.drop_samples("house", at(1000), at(2000))
    assert "has lost some of its points" in run("check", folder, code=1)
    assert "LOST" in run("repair", folder)
    assert_honest(folder, pd.concat([STORED[:500], STORED[1000:]]))
    run("repair", folder, "--backup", backup)
    assert_whole(folder)


def test_a_lost_spool_leaves_a_gap_up_to_the_last_accepted_sample(fresh):
    folder, _ = fresh()
    with (folder / FILES["plant"]).open("a") as file:
        file.write('[sources.logger]\ntype = "push"\n')
    with open_site(folder) as site:
        last_s = SAMPLES.index[-1].timestamp()
        record_states(site, [{"plant_id": "house", "name": "logger", "last_sample_s": last_s}])
    damage(folder, "spool", "zeroed")
    assert "house from 2026-02-04 21:58:00 to 2026-02-04 22:58:00" in run("repair", folder)


def test_a_database_is_not_replaced_under_a_running_service(fresh):
    folder, _ = fresh()
    with open_site(folder) as site, Service(site, "second", owns_plants=False):
        (folder / "data" / "spool" / "old.sqlite").write_bytes(bytes(8192))
        assert "Stop `heatlens serve` first" in run("repair", folder, code=2)


@BOTH_STORES
def test_expired_months_outlive_the_state(tmp_path, store_kind):
    folder = tmp_path / "site"
    fill(folder, store_kind, 'keep_raw = "7d"\n')
    expected = expire(folder)
    damage(folder, "state", "zeroed")
    run("repair", folder)
    with open_site(folder) as site:
        found = site.period(site.plant("house"), *EDGES)
        assert found.rollups["heat:kwh"].sum() == pytest.approx(expected.rollups["heat:kwh"].sum())


@pytest.mark.parametrize("made", ["before", "after", "never"])
def test_the_rollups_of_expired_months_come_from_a_backup(tmp_path, made):
    folder = tmp_path / "site"
    backup = fill(folder, "embedded", 'keep_raw = "7d"\n')
    expected = expire(folder)
    if made == "after":
        run("backup", folder, backup)
    damage(folder, "rollups", "cut")
    said = run("repair", folder, *(() if made == "never" else ("--backup", backup)))
    with open_site(folder) as site:
        found = site.period(site.plant("house"), *EDGES)
    assert ("LOST" in said) == bool(found.lost) == (made == "never")
    if made != "never":
        # The backup's spool has brought the last hour too.
        assert_same_period(*(period.between(at(0), at(6000)) for period in (found, expected)))


def expire(folder):
    with open_site(folder) as site:
        plant = site.plant("house")
        expected = site.period(plant, *EDGES)
        expire_raw_samples(site, plant, pd.Timestamp.now("UTC") + pd.Timedelta(days=8))
        assert len(stored(site)) < 200
    return expected


def test_a_backup_brings_back_nothing_that_was_erased_and_follows_a_rename(fresh):
    folder, backup = fresh()
    # Minutes 660 to 2100 of the first file.
    run("erase", folder, "house", "--from", "2026-02-01", "--to", "2026-02-02", "--yes")
    run("plant", folder, "rename", "house", "villa")
    with open_site(folder) as site:
        expected = cells(stored(site, "villa"))
    for path in folder.glob("data/store/samples/villa/*.parquet"):
        path.unlink()
    assert "LOST" not in run("repair", folder, "--backup", backup)
    with open_site(folder) as site:
        assert cells(stored(site, "villa")) == expected and len(expected) == 3150 - 720


def test_a_new_plant_gets_nothing_from_the_backup_of_its_ids_former_owner(fresh):
    folder, backup = fresh()
    run("plant", folder, "remove", "house", "--yes")
    (folder / FILES["plant"]).write_text(PLANT)
    with open_site(folder) as site:
        imported(site, EARLIER.assign(Heat=7.0), "new.csv")
    damage(folder, "samples", "cut")
    said = run("repair", folder, "--backup", backup)
    assert "LOST: 1,500 of its 1,500 rows" in said and "again, in this order: new.csv" in said


def test_a_small_import_that_went_with_the_index_is_named(tmp_path):
    with make_site(tmp_path / "site") as site:
        site.add_samples(site.plant("house"), pd.concat([STORED[:1000], STORED[1100:]]))
        imported(site, STORED[1000:1100], "late.csv")
    damage(site.folder, "index", "missing")
    said = run("repair", site.folder)
    assert "LOST" in said and "late.csv" in said
