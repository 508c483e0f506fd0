"""A site with two customers' plants, and an account of each kind."""

import pandas as pd

from heatlens.site.records.accounts import Accounts
from heatlens.site.records.alerts import ALERTS
from heatlens.site.records.notes import add_note
from heatlens.site.site import open_site
from tests.support.serving import write_site
from tests.support.sites import T0

PASSWORD = "correct horse battery"
#: Stands in every text that belongs to the plant "theirs".
THEIR_WORD = "Zanzibar"

_PLANT = """
id = "{id}"
name = '{name}'
kind = "air-to-water"
timezone = "Europe/Zagreb"
simulated = true

[channels]
heat_power = {{ column = "heat", unit = "kW" }}
electric_power = {{ column = "power", unit = "W" }}
outdoor_temperature = {{ column = "outdoor", unit = "degC" }}

[sources.meter-{id}]
type = "push"

[tariff]
currency = "EUR"
price = 0.2

[[baseline]]
type = "fuel"
efficiency = 0.8
price = 0.1
"""


def plant_file(plant_id, name):
    return _PLANT.format(id=plant_id, name=name)


def steady_samples(start=T0, hours=4, heat_kw=6.0):
    """Every minute, with 2 kW of electricity."""
    index = pd.date_range(start, periods=60 * hours + 1, freq="1min", name="time", unit="ns")
    return pd.DataFrame({"heat": heat_kw, "power": 2000.0, "outdoor": 4.0}, index)


def raise_alert(site, plant_id, message):
    site.state.ensure(ALERTS)
    times = dict.fromkeys(["first_seen_s", "raised_s"], T0.timestamp())
    row = {"code": "low_cop", "open_key": message, "severity": "warning", "signals": ["heat_kw"]}
    insert = ALERTS.insert().values(plant_id=plant_id, message=message, **row, **times)
    with site.state.transaction() as connection:
        return connection.execute(insert).inserted_primary_key[0]


def two_plant_site(folder, settings=""):
    """From T0, "mine" gives 6 kW for 4 hours, and "theirs" 7 kW."""
    names = {"mine": "My house", "theirs": f"{THEIR_WORD} hotel"}
    site = open_site(write_site(folder, {i: plant_file(i, n) for i, n in names.items()}, settings))
    for plant_id, heat_kw in (("mine", 6.0), ("theirs", 7.0)):
        site.add_samples(site.plant(plant_id), steady_samples(heat_kw=heat_kw))
        site.refresh(site.plant(plant_id))
        add_note(site, plant_id, T0 + pd.Timedelta(hours=1), "ana", f"Note of {names[plant_id]}")
        raise_alert(site, plant_id, f"Alert of {names[plant_id]}")
    return site


def tokens_of(site):
    """By role. The viewer and the writer have the plant "mine"."""
    return {
        role: Accounts(site).create_token(role, role, [] if role == "admin" else ["mine"])
        for role in ("admin", "viewer", "writer")
    }
