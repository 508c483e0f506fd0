"""Write a small simulated site, and its backup, in today's format.

Run `python -m tests.site.formats.make` once for each new format. Never replace an older one.
"""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from heatlens.ingest.rows import to_rows
from heatlens.ingest.spool import Spool
from heatlens.service.alerts.review import review_live
from heatlens.site.maintenance.retention import expire_raw_samples
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.alerts import acknowledge, list_alerts
from heatlens.site.records.bookmarks import move_bookmark
from heatlens.site.records.notes import add_note
from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import open_site
from heatlens.site.transfer.backup import back_up
from heatlens.store.version import FORMAT_VERSION
from tests.support.cli import heatlens

PLANT = """
id = "house"
kind = "air-to-water"
timezone = "Europe/Zagreb"
simulated = true

[channels]
supply_temperature = { column = "Vorlauf °C", unit = "degC" }
heat_power = { column = "Heat", unit = "kW" }
electric_power = { column = "Power", unit = "W" }
defrost = { column = "Defrost" }

[tariff]
currency = "EUR"
price = 0.2

[[baseline]]
type = "fuel"
efficiency = 0.9
price = 0.08

[alerts]
thresholds = [{ signal = "supply_temperature", above = 30, for = "1min" }]
"""
FAR_FUTURE = pd.Timestamp("2100-01-01", tz="UTC")


def at(text):
    return pd.Timestamp(text, tz="UTC").as_unit("ns")


def running(start, end):
    """Every minute, ends included: 6 kW of heat for 2 kW, with the defrost flag on at 03:00."""
    index = pd.date_range(at(start), at(end), freq="min", name="time")
    flag = np.where((index.hour == 3) & (index.minute < 5), "ON", "OFF")
    values = {"Vorlauf °C": 35 + index.minute / 100, "Heat": 6.0, "Power": 2000.0}
    return pd.DataFrame(values | {"Defrost": pd.Series(flag, index, object)}, index)


def fill(site):
    """January has only rollups. February has a file, the tail, unanalysed rows and the spool."""
    plant, end = site.plant("house"), at("2026-02-10 06:00")
    site.add_samples(plant, running("2026-01-10 00:00", "2026-01-13 00:00"))
    site.add_samples(plant, running("2026-02-10 00:00", "2026-02-10 05:00"))
    site.add_samples(plant, running("2026-02-10 05:01", "2026-02-10 06:00"))
    expire_raw_samples(site, plant, FAR_FUTURE)
    options = "--issue", "--format", "json", "--site", site.folder
    assert heatlens("report", "house", "2026-01", *options).code == 0
    for now in (end - pd.Timedelta(minutes=5), end):
        review_live(site, plant, now)
    acknowledge(site, "house", list_alerts(site)[0].id, "installer", end)
    take_snapshot(site, plant, end)
    add_note(site, "house", end, "installer", "Filter očišćen")
    move_bookmark(site, "house", "logger", "log.csv", {"line": 7})
    site.add_samples(plant, running("2026-02-10 06:01", "2026-02-10 07:00"))
    with closing(Spool(site.data_folder / "spool" / "main.sqlite")) as spool:
        spool.append("house", to_rows(running("2026-02-10 07:01", "2026-02-10 08:00")))
    accounts = Accounts(site)
    accounts.add_user("installer", "only for this fixture", "admin")
    accounts.add_user("customer", "only for this fixture", "viewer", ["house"])
    with patch("secrets.token_urlsafe", return_value="only-for-this-fixture"):
        accounts.create_token("logger", "writer", ["house"])


def main():
    target = Path(__file__).with_name(str(FORMAT_VERSION))
    target.mkdir()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plants").mkdir()
        (folder / "plants" / "house.toml").write_text(PLANT, encoding="utf-8")
        keep_days = (FAR_FUTURE - at("2026-02-05")).days
        (folder / "heatlens.toml").write_text(f'[store]\nkeep_raw = "{keep_days}d"\n')
        with open_site(folder) as site:
            fill(site)
            back_up(site, target / "backup.zip")
        shutil.make_archive(str(target / "site"), "zip", folder)


if __name__ == "__main__":
    main()
