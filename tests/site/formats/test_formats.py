"""Every release opens what each earlier format stored. make.py says what is in the fixtures."""

import json
import shutil
from math import ceil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from heatlens.analysis.summary import summarise
from heatlens.ingest.rows import to_samples
from heatlens.ingest.spool import Spool
from heatlens.reports.archive import list_issued, read_issued
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.alerts import list_alerts
from heatlens.site.records.bookmarks import read_bookmarks
from heatlens.site.records.notes import add_note, list_notes
from heatlens.site.records.snapshots import fleet_snapshots
from heatlens.site.site import open_site
from heatlens.store.version import FORMAT_VERSION
from tests.support.cli import heatlens
from tests.support.influxd import shared_influxd
from tests.support.postgres import shared_postgres

JANUARY, FEBRUARY, MARCH = pd.date_range("2026-01-01", periods=3, freq="MS", tz="UTC", unit="ns")


def unpack(fixture, folder):
    shutil.unpack_archive(fixture / "site.zip", folder)


def restore_onto_servers(fixture, folder):
    state = f'state = "{shared_postgres().new_database()}"'
    (folder / "heatlens.toml").write_text(shared_influxd().settings() + state)
    outcome = heatlens("restore", fixture / "backup.zip", "--site", folder)
    assert outcome.code == 0, outcome.stderr


def assert_figures(site, start, end, hours):
    summary = summarise(site.period(site.plant("house"), start, end))
    figures = [summary[key] for key in ("heat_kwh", "electricity_kwh", "cop")]
    assert figures == approx([6 * hours, 2 * hours, 3])
    assert len(summary["defrosts"]) == ceil(hours / 24)


def assert_history(site):
    plant = site.plant("house")
    assert_figures(site, JANUARY, FEBRUARY, hours=72)
    assert_figures(site, FEBRUARY, MARCH, hours=7)
    raw = site.source(plant).read(FEBRUARY, MARCH)
    assert len(raw) == 421
    assert raw.iloc[181].to_dict() == {
        "Vorlauf °C": 35.01,
        "Heat": 6,
        "Power": 2000,
        "Defrost": "ON",
    }

    spool = Spool(site.data_folder / "spool" / "main.sqlite")
    (batch,) = spool.oldest()
    spool.close()
    site.add_samples(plant, to_samples(batch.rows))
    assert heatlens("rebuild", "--jobs", "1", "--site", site.folder).code == 0
    assert_figures(site, JANUARY, FEBRUARY, hours=72)
    assert_figures(site, FEBRUARY, MARCH, hours=8)


def assert_state(site):
    accounts = Accounts(site)
    session = accounts.sign_in("customer", "only for this fixture", MARCH)
    assert accounts.session_account(session, MARCH).may_read("house")
    assert {user.name: user.is_admin for user in accounts.users()} == {
        "installer": True,
        "customer": False,
    }
    assert accounts.token_account("hl_only-for-this-fixture").may_write("house")
    (alert,) = list_alerts(site, open_only=True)
    assert (alert.channel, alert.acknowledged_by) == ("supply_temperature", "installer")
    add_note(site, "house", MARCH - pd.Timedelta(days=1), "installer", "Later")
    notes = list_notes(site, "house", JANUARY, MARCH)
    assert [note.text for note in notes] == ["Filter očišćen", "Later"]
    assert read_bookmarks(site, "house", "logger") == {"log.csv": {"line": 7}}
    assert fleet_snapshots(site, MARCH)["house"].live["cop"] == approx(3)
    assert [(issued.period, issued.revision) for issued in list_issued(site)] == [("2026-01", 1)]
    assert json.loads(read_issued(site, "house", "2026-01", "json"))["heat_kwh"] == approx(6 * 72)
    assert read_issued(site, "house", "2026-01", "pdf").startswith(b"%PDF")


@pytest.mark.parametrize("bring", [unpack, restore_onto_servers])
@pytest.mark.parametrize("format_version", range(1, FORMAT_VERSION + 1))
def test_an_earlier_site_opens_whole(tmp_path, format_version, bring):
    fixture = Path(__file__).with_name(str(format_version))
    bring(fixture, tmp_path)
    with open_site(tmp_path) as site:
        assert_state(site)
        assert_history(site)
