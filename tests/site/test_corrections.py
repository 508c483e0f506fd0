"""Undo, erase, rename and remove, on both stores. The data is simulated."""

import hashlib
import random

import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.errors import InputError
from heatlens.plant.samples import merge_samples
from heatlens.reports import archive
from heatlens.reports.schedule import issue_due_reports
from heatlens.site.corrections.undo import undo_import
from heatlens.site.corrections.writing import LiveWriter
from heatlens.site.maintenance.retention import expire_raw_samples
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.imports import imported_files
from heatlens.site.records.notes import list_notes
from heatlens.store.errors import StoreRejected
from heatlens.store.influx.client import InfluxClient
from tests.support.corrections import (
    DAY,
    another_plants,
    assert_holds,
    imported,
    right_samples,
    run,
    stored,
    with_belongings,
    written,
)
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


@pytest.fixture
def site(tmp_path, store_kind):
    with make_site(tmp_path / "site", store_kind) as opened:
        yield opened


@BOTH_STORES
def test_undo_restores_what_a_wrong_import_overwrote(site):
    right = right_samples()
    imported(site, right)
    # Half of its 720 rows overlap, and each of those has another heat and another reading.
    assert "Import 2 changed 720 stored values" in imported(site, another_plants(), "other.csv")
    assert "This repeats import 2" in imported(site, another_plants(), "other.csv")
    checksum = hashlib.sha256((site.folder.parent / "other.csv").read_bytes()).hexdigest()
    listing = run(site, "undo", "house", "--list")
    assert checksum in listing and "other.csv: 720 rows, 2026-02-01 01:00 to" in listing

    assert "Undid import 2" in run(site, "undo", "house")
    assert_holds(site, right)
    assert [file.name for file in imported_files(site, "house", *DAY)] == ["data.csv"]
    assert "undone already" in run(site, "undo", "house", "--import", "2", code=2)
    assert "no import 7" in run(site, "undo", "house", "--import", "7", code=2)
    run(site, "undo", "house")
    assert stored(site) == {} and not len(site.period(site.plant("house"), *DAY).rollups)
    assert "no import to undo" in run(site, "undo", "house", code=2)


@BOTH_STORES
def test_undoing_in_any_order_equals_never_having_imported(site):
    chance, plant, live = random.Random(15), site.plant("house"), LiveWriter(site)
    writes = []
    for step in range(8):
        minutes = sorted(chance.sample(range(14), 7))
        choices = {"Supply": [30.0, 31.0, np.nan], "Extra": [1.0, 2.0], "Note": ["a", "b", np.nan]}
        names = chance.sample(sorted(choices), 2)
        samples = frame(minutes, **{n: chance.choices(choices[n], k=7) for n in names})
        samples = samples.assign(Outdoor=float(step % 2))
        if step % 3 == 1:
            live.store([("house", samples)])
            writes.append((None, samples))
        else:
            imported(site, samples, f"{step}.csv")
            writes.append((1 + sum(number is not None for number, _ in writes), samples))
    for number in chance.sample(range(1, 6), 5):
        undo_import(site, plant, number)
        writes = [write for write in writes if write[0] != number]
        assert stored(site) == cells(merge_samples(samples for _, samples in writes))


@BOTH_STORES
def test_a_shifted_copy_is_warned_of_and_the_first_import_can_go(site):
    right = right_samples()
    assert "shifted copy" not in imported(site, right.shift(freq="6h"), "wrong-zone.csv")
    assert "shifted copy of import 1, 6 h earlier" in imported(site, right)
    run(site, "undo", "house", "--import", "1")
    assert_holds(site, right)
    following = simulated_samples(first_minute=1440).drop(columns="Defrost")
    assert "shifted copy" not in imported(site, following, "next.csv")


@BOTH_STORES
def test_stamps_in_the_future_are_left_out(site):
    future = frame([0, 2], Heat=[6.0, 6.0]).shift(freq="3650D")
    said = imported(site, pd.concat([right_samples(), future]))
    assert "left out 2 rows stamped in the future" in said
    assert stored(site) == cells(right_samples())
    with pytest.raises(InputError, match="every stamp lies in the future"):
        imported(site, future)


@BOTH_STORES
def test_erase_asks_and_removes_rows_or_one_column(site, monkeypatch):
    right = right_samples()
    imported(site, right)
    hour = ["--from", "2026-01-31T14:00", "--to", "2026-01-31T15:00"]
    monkeypatch.setattr("builtins.input", lambda prompt: "")
    assert "120 values in 30 rows" in run(site, "erase", "house", *hour, code=2)
    assert 'no column "Heta"' in run(site, "erase", "house", *hour, "--column", "Heta", code=2)
    assert stored(site) == cells(right)

    monkeypatch.setattr("builtins.input", lambda prompt: "y")
    assert "30 values in 30 rows" in run(site, "erase", "house", *hour, "--column", "meter")
    inside = (right.index >= at(60)) & (right.index < at(120))
    assert_holds(site, right.assign(Meter=right["Meter"].mask(inside)))

    imported(site, right + 1, "wrong.csv")
    run(site, "erase", "house", *hour, "--yes")
    run(site, "undo", "house")
    assert_holds(site, right[~inside])


@BOTH_STORES
def test_a_logger_a_day_behind_raises_a_finding_and_a_repeat_does_not(site):
    def findings():
        found = assess(site.period(site.plant("house"), *DAY)).findings
        return [one for one in found if one.code == "samples_contradicted"]

    right, live = right_samples(), LiveWriter(site)
    live.store([("house", right)])
    live.store([("house", right[:50].round(1))])
    live.store([("house", right[-1:] + 1)])
    assert not findings()
    for row in (100, 101, 102):
        live.store([("house", right[["Meter"]][row : row + 1] + 48)])
    (finding,) = findings()
    assert "3 stored values" in str(finding.message) and finding.since == at(200)
    run(site, "erase", "house", "--from", "2026-01-31T16:00", "--to", "2026-01-31T17:00", "--yes")
    assert not findings()


@BOTH_STORES
def test_first_months_wait_and_an_undo_revises_the_issued_report(site):
    plant, now = site.plant("house"), pd.Timestamp.now("UTC")
    imported(site, right_samples()[:300])
    assert issue_due_reports(site, plant, now + pd.Timedelta(hours=23)) == []
    (first,) = issue_due_reports(site, plant, now + pd.Timedelta(hours=25))
    sent = archive.read_issued(site, "house", "2026-01", "pdf", 1)
    assert archive.read_data(site, first)["heat_kwh"] == pytest.approx(60, rel=0.2)

    assert "Issued revision 2 of the report for 2026-01" in run(site, "undo", "house")
    assert archive.read_issued(site, "house", "2026-01", "pdf", 1) == sent
    assert not archive.read_data(site, archive.list_issued(site)[0])["heat_kwh"]


@BOTH_STORES
def test_rename_carries_everything_along(site):
    token = with_belongings(site)
    (site.folder / "plants" / "shop.toml").write_text(PLANT.replace("house", "shop"))
    assert "already has a plant" in run(site, "plant", "rename", "house", "shop", code=2)
    assert "cannot stand in a URL" in run(site, "plant", "rename", "house", "a b", code=2)
    run(site, "plant", "rename", "house", "villa")

    assert list(site.plants()) == ["shop", "villa"] and site.store.plant_ids() == ["villa"]
    assert_holds(site, right_samples(), "villa")
    assert [note.text for note in list_notes(site, "villa", *DAY)] == ["Filter cleaned"]
    assert archive.read_issued(site, "villa", "2026-01", "pdf") == b"as sent"
    assert Accounts(site).token_account(token).plants == ("villa",)
    assert "data.csv" in run(site, "undo", "villa", "--list")
    LiveWriter(site).store([("house", frame([2000], Heat=[1.0]))])  # as from the spool
    assert stored(site, "villa")[at(2000)] == {"Heat": 1.0} and stored(site) == {}


@BOTH_STORES
def test_remove_leaves_nothing_for_the_next_plant_with_the_id(site):
    token = with_belongings(site)
    site.period(site.plant("house"), at(-50_000), at(50_000))
    said = run(site, "plant", "remove", "house", code=2)
    assert "720 rows" in said and "1 issued report" in said and stored(site)
    run(site, "plant", "remove", "house", "--yes")
    LiveWriter(site).store([("house", frame([2000], Heat=[1.0]))])
    assert not site.plants() and not site.store.plant_ids()

    (site.folder / "plants" / "house.toml").write_text(PLANT)
    imported(site, right_samples() * 2)
    edges, plant = (at(-50_000), at(50_000)), site.plant("house")
    assert_same_period(
        site.period(plant, *edges), analyse_samples(plant, right_samples() * 2, *edges)
    )
    assert not Accounts(site).token_account(token).may_read("house")
    assert not list_notes(site, "house", *DAY) and not archive.list_issued(site)


@BOTH_STORES
@pytest.mark.parametrize("is_noticed", [True, False])
def test_a_new_file_with_a_deleted_plants_id_is_held_back(site, is_noticed):
    path = site.folder / "plants" / "house.toml"
    path.write_text('name = "Former customer"' + PLANT)
    token = with_belongings(site)
    path.unlink()
    if is_noticed:
        assert "Data without a plant: house has about 720 rows" in run(site, "check", code=2)
        path.write_text('name = "Former customer"' + PLANT)
        assert site.plant_by_id("house") is None
    path.write_text('name = "New customer"' + PLANT)

    assert site.plant_by_id("house") is None
    for command in (
        ["check"],
        ["import", "house", written(site, another_plants())],
        ["export", "house", "--output", site.folder / "out.csv"],
        ["report", "house", "--list"],
    ):
        assert "heatlens plant remove house" in run(site, *command, code=2)
    run(site, "plant", "remove", "house", "--yes")
    assert site.plant("house").name == "New customer" and stored(site) == {}
    assert not Accounts(site).token_account(token).may_read("house")


@BOTH_STORES
def test_the_same_plant_keeps_its_history_through_edits(site):
    path, moved = site.folder / "plants" / "house.toml", site.folder / "moved.toml"
    with_belongings(site)
    for name in ("One", "Two"):
        path.write_text(f'name = "{name}"' + PLANT)
        assert site.plant("house").name == name
    path.rename(moved)
    assert not site.plants()
    moved.rename(path)
    assert site.plant("house").name == "Two"
    moved.write_text('name = "Three"' + PLANT)
    moved.replace(path)
    run(site, "plant", "keep", "house")
    assert site.plant("house").name == "Three" and len(stored(site)) == 720


@pytest.mark.parametrize("store_kind", ["influxdb"])
def test_a_server_that_cannot_delete_is_told_before_any_change(site, monkeypatch):
    with_belongings(site)
    query = InfluxClient.query

    def without_delete(client, influxql):
        if influxql.startswith(("DELETE", "DROP")):
            raise StoreRejected("InfluxDB says: This feature is not implemented: DELETE.")
        return query(client, influxql)

    monkeypatch.setattr(InfluxClient, "query", without_delete)
    for command in (
        ["undo", "house"],
        ["erase", "house", "--from", "2026-01-01", "--to", "2026-03-01", "--yes"],
        ["plant", "rename", "house", "villa"],
        ["plant", "remove", "house", "--yes"],
    ):
        assert "cannot delete samples" in run(site, *command, code=1)
    assert_holds(site, right_samples())
    assert site.store.plant_ids() == ["house"] and list_notes(site, "house", *DAY)


@BOTH_STORES
def test_expired_months_refuse_an_undo_and_survive_a_rename(tmp_path, store_kind):
    with make_site(tmp_path / "site", store_kind, store_settings='keep_raw = "7d"\n') as site:
        imported(site, right_samples())
        before = site.period(site.plant("house"), *DAY)
        later = pd.Timestamp.now("UTC") + pd.Timedelta(days=400)
        expire_raw_samples(site, site.plant("house"), later)
        assert "have expired" in run(site, "undo", "house", code=2)
        run(site, "plant", "rename", "house", "villa")
        assert len(stored(site, "villa")) == 16  # the last samples stay, for the next month
        assert_same_period(site.period(site.plant("villa"), *DAY), before)


def test_the_ways_back_work_with_the_state_in_postgresql(tmp_path):
    state = f'state = "{shared_postgres().new_database()}"\n'
    with make_site(tmp_path / "site", store_settings=state) as site:
        token = with_belongings(site)
        imported(site, frame([4000], Heat=[60.0]), "other.csv")
        LiveWriter(site).store([("house", frame([4000], Heat=[6.0]))])
        run(site, "plant", "rename", "house", "villa")
        undo_import(site, site.plant("villa"))
        assert_holds(site, merge_samples([right_samples(), frame([4000], Heat=[6.0])]), "villa")
        assert Accounts(site).token_account(token).plants == ("villa",)
        run(site, "plant", "remove", "villa", "--yes")
        assert Accounts(site).token_account(token).plants == () and not archive.list_issued(site)
