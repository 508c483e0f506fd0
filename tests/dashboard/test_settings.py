"""A plant's Settings page, by the requests that its forms send.

For a day the plant makes 6 kW of heat from 2 kW: 144 kWh from 48 kWh, a COP of 3.
"""

import io
import json
import re
import tomllib
from datetime import date, datetime
from functools import partial

import pytest

from heatlens.analysis.assessment import assess
from heatlens.dashboard.pages.plant_settings import SECTIONS
from heatlens.service.validation import check_edited
from heatlens.site.records.accounts import Accounts
from heatlens.site.site import open_site
from tests.support.forms import forms_at, send, submit, values_of
from tests.support.pages import Visitor, dashboard
from tests.support.serving import write_site
from tests.support.sites import at, frame

TEXT = """# The boiler room.
id = "house"
name = "House"  # as on the door
kind = "air-to-water"
timezone = "UTC"

[channels]
# Fitted in May.
heat_power = { column = "Heat", unit = "kW" }  # the red box
electric_energy = { column = "Meter", unit = "kWh" }
"""
SECRET = "hunter2-secret"
FULL = f"""{TEXT}
[tariff]
currency = "EUR"
price = [{{ value = 0.2 }}, {{ from = 2026-02-01, value = 0.3 }}]
rates = [{{ price = 0.1, hours = "00:00-06:00" }}]

[baseline]
type = "fuel"
efficiency = 0.9

[alerts]
thresholds = {{ signal = "heat_power", above = 20 }}

[[exclude]]
from = 2025-01-01
to = 2025-01-02
"""
HOSTILE = 'x"\'\\"\n[sources.x]\ntype = "folder"\npath = "/" # \x1b\u2028<b>{name}</b>'
CATALOGUE = (
    "manufacturers,models,titel,types,refrigerants,p_rated_l,cop_2_l,cop_2_h\n"
    "Acme,Range,Warm 8,Outdoor Air/Water,R290,8,4.4,3.2\n"
    "Acme,Range,Deep 8,Brine/Water,R290,8,4.9,3.6\n"
)


def samples(first=0, last=1440, heat=6):
    minutes = range(first, last + 1, 5)
    return frame(minutes, Heat=[heat] * len(minutes), Meter=[m / 30 for m in minutes])


def page(slug):
    return f"/plant/house/settings/{slug}"


class House:
    def __init__(self, site):
        self.site, self.app = site, dashboard(site)
        self.admin, self.path = Visitor(self.app), site.folder / "plants" / "house.toml"

    def submit(self, slug, form, typed=None, action=None):
        return submit(self.admin, page(slug), form, typed, action)

    def save(self, slug, form, typed=None, action=None):
        reply = self.submit(slug, form, typed, action)
        assert reply["tone"] == "good", (reply["text"], reply.get("mistakes"))
        return reply

    def upload(self, content):
        files = {"file": (io.BytesIO(content.encode()), "export.csv")}
        return self.admin.post("/upload", data=files).json["upload"]

    def go_back(self, steps=0):
        form = forms_at(self.admin, page("changes"))["history"]
        return send(self.admin, page("changes"), form, action=form["actions"][steps]["key"]).json

    def profile(self, text):
        (self.site.folder / "profiles").mkdir(exist_ok=True)
        (self.site.folder / "profiles" / "shared.toml").write_text(text)

    @property
    def table(self):
        return tomllib.loads(self.path.read_text())

    def assessed(self, last=1440):
        return assess(self.site.period(self.site.plant("house"), at(0), at(last)))


@pytest.fixture
def house(tmp_path):
    with open_site(write_site(tmp_path, {"house": TEXT})) as site:
        site.plant_files.check_with(partial(check_edited, site))
        site.add_samples(site.plant("house"), samples())
        yield House(site)


def test_an_edit_changes_its_own_value_and_nothing_else(house):
    house.save("details", "details", {"name": " Villa "})
    assert house.path.read_text() == TEXT.replace('"House"', '"Villa"')


@pytest.mark.parametrize(
    ("slug", "form", "typed", "field", "said"),
    [
        ("details", "details", {"timezone": "Europe/Zagrb"}, "timezone", "Europe/Zagreb"),
        ("details", "details", {"kind": "steam"}, "kind", "Choose one"),
        ("channels", "channels", {"channels.heat_power.scale": "0"}, "scale", "erase"),
        ("prices", "tariff", {"price": "0.3"}, "currency", "need their currency"),
        ("prices", "tariff", {"currency": "EUR", "price": "spot.csv"}, "price", "not a number"),
        ("prices", "baseline", {}, "efficiency", "Fill this in"),
        ("prices", "baseline", {"efficiency": "90"}, "efficiency", "not an efficiency"),
        ("prices", "baseline", {"investment": "8,500"}, "investment", "two ways"),
        ("model", "datasheet", {"heating.A7/W35.cop": "46"}, "cop", "impossible"),
        ("building", "curve", {"outdoor-1": "-10"}, "supply-1", "Fill this in"),
        ("building", "loads", {"heating_kwh": "1 2 3"}, "heating_kwh", "twelve months"),
        ("recipients", "report", {"mail_to": "a@b.org\nnobody"}, "mail_to", "not a mail address"),
        ("recipients", "alerts", {"notify": "pager"}, "notify", "not a target"),
        ("corrections", "exclude", {"from": "2026-02-02", "to": "2026-02-01"}, "to", "after"),
        ("corrections", "exclude", {"from": "?", "to": "2026-02-01"}, "from", "Give a date"),
        ("rename", "rename", {"id": "../x"}, "id", "cannot stand in a URL"),
        ("rename", "remove", {"sure": "yes"}, "sure", "Type"),
    ],
)
def test_a_mistake_is_shown_at_its_field_and_nothing_is_written(
    house, slug, form, typed, field, said
):
    ((key, mistake),) = house.submit(slug, form, typed)["mistakes"].items()
    assert key.endswith(field) and said in mistake
    assert house.path.read_text() == TEXT


def test_a_change_made_meanwhile_is_noticed_or_kept(house):
    form = forms_at(house.admin, page("details"))["details"]
    house.path.write_text(TEXT.replace('"House"', '"Theirs"'))
    refused = send(house.admin, page("details"), form, {"name": "Mine"}).json
    assert "Name: Theirs" in refused["text"] and house.table["name"] == "Theirs"

    house.path.write_text(house.path.read_text() + "[tariff]\nco2_kg_per_kwh = 0.2\n")
    assert send(house.admin, page("details"), refused["forms"][0], {"name": "Mine"}).json["isSaved"]
    assert (house.table["name"], house.table["tariff"]) == ("Mine", {"co2_kg_per_kwh": 0.2})


def test_a_unit_is_previewed_and_then_repairs_all_history(house):
    typed = {"channels.heat_power.unit": "W", "channels.heat_power.scale": "1500"}
    shown = json.dumps(house.submit("channels", "channels", typed, "preview")["body"])
    assert shown.index('"3.00"') < shown.index('"4.50"')
    assert house.path.read_text() == TEXT
    house.save("channels", "channels", typed, "save")
    assert house.assessed().energy.cop == pytest.approx(4.5)
    assert "}  # the red box" in house.path.read_text()


def test_a_channel_is_added_and_another_taken_away(house):
    typed = {"channels.heat_power.column": "", "new": "cooling_power", "new-column": "Heat"}
    house.save("channels", "channels", typed | {"new-unit-power": "kW"}, "save")
    assert house.table["channels"].keys() == {"electric_energy", "cooling_power"}


def test_prices_from_a_date_and_a_baseline_give_the_saving(house):
    house.save("prices", "tariff", {"currency": "EUR", "price": "0,25"})
    house.save("prices", "dated", {"from": "2026-02-01", "value": "0.5"})
    house.save("prices", "baseline", {"efficiency": "0.9", "price": "0.15"})
    # 24 kWh at each price, against 144 / 0.9 = 160 kWh of fuel.
    assert house.assessed().savings.money == pytest.approx(160 * 0.15 - 6 - 12)
    house.save("prices", "tariff", {"price.1.value": ""})
    house.save("prices", "baseline.0", {"type": "electric", "efficiency": ""})
    assert house.assessed().savings.money == pytest.approx((144 - 48) * 0.25)
    house.save("prices", "baseline.0", action="remove")
    assert house.assessed().savings is None


def test_a_hybrids_boiler_and_another_tariff_get_their_prices(house):
    meter = {"new": "fuel_energy", "new-column": "Gas", "new-unit-energy": "kWh"}
    house.save("channels", "channels", meter | {"boiler.efficiency": "0.9"}, "save")
    house.save("prices", "tariff", {"currency": "EUR", "price": "0.25"})
    house.save("prices", "boiler", {"unit": "m3", "kwh_per_unit": "9.5", "price": "0.8"})
    house.save("prices", "tariff.alternative", {"name": "Other", "price": "0.2"})
    assert house.table["boiler"] == {
        "efficiency": 0.9,
        "unit": "m3",
        "kwh_per_unit": 9.5,
        "price": 0.8,
    }
    assert house.table["tariff"]["alternative"] == [{"name": "Other", "price": 0.2}]


def test_the_design_is_typed_or_taken_from_the_catalogue(house):
    house.save("model", "datasheet", {"heating.A7/W35.cop": "4.6"})
    house.save("model", "datasheet", {"condition": "A2.5/W35", "new.cop": "3.8"})
    house.save("model", "datasheet", {"heating.A2%2E5/W35.cop": "3.9"})
    house.save("model", "label", {"en14825.low.A2.cop": "4.4"})
    house.save("model", "load", {"table": house.upload(CATALOGUE)})
    found = json.dumps(house.submit("model", "catalogue", {"model": "acme 8"})["body"])
    assert "Warm 8" in found and "Deep 8" not in found
    house.save("model", "catalogue", {"model": "Acme Warm 8"}, "choose")
    curve = {"outdoor-1": "-12", "supply-1": "45", "outdoor-2": "15", "supply-2": "30"}
    house.save("building", "curve", curve)
    house.save("building", "loads", {"heating_kwh": "12000"})
    assert house.table["design"] == {
        "datasheet": {
            "heating": {"A7/W35": {"cop": 4.6}, "A2.5/W35": {"cop": 3.9}},
            "model": "Acme Warm 8",
        },
        "heating_curve": {"outdoor_c": [-12, 15], "supply_c": [45, 30]},
        "loads": {"heating_kwh": 12000},
    }


def test_thresholds_exclusions_and_exchanges_are_lists(house):
    house.path.write_text(FULL)
    house.save("thresholds", "alerts.thresholds", {"signal": "heat_power", "below": "1"})
    house.save("thresholds", "alerts.thresholds.0", action="remove")
    span = {"from": "2026-01-31T18:00", "to": "2026-02-01T00:00"}
    house.save("corrections", "exclude", span)
    exchange = {"at": "2026-03-01T10:00", "old_reading": "48"}
    house.save("corrections", "channels.electric_energy.exchanges", exchange)
    assert [one["below"] for one in house.table["alerts"]["thresholds"]] == [1]
    assert house.table["exclude"][0] == {"from": date(2025, 1, 1), "to": date(2025, 1, 2)}
    assert house.table["channels"]["electric_energy"]["exchanges"] == [
        {"at": datetime(2026, 3, 1, 10), "old_reading": 48}
    ]
    assert house.assessed().energy.heat_kwh == pytest.approx(18 * 6, abs=0.51)


def test_what_a_profile_gives_is_shown_and_only_a_change_is_written(house):
    house.profile('[tariff]\ncurrency = "EUR"\nprice = 0.25\n[[baseline]]\ntype = "electric"\n')
    house.save("details", "profiles", {"profile-1": "shared"})
    assert values_of(forms_at(house.admin, page("prices"))["tariff"])["price"] == "0.25"
    assert "profile shared" in house.submit("prices", "tariff", {"price": ""})["mistakes"]["price"]
    house.save("prices", "tariff", {"price": "0.5"})
    assert house.table["tariff"] == {"price": 0.5}
    house.save("prices", "baseline", {"efficiency": "0.9"})
    assert [one["type"] for one in house.table["baseline"]] == ["electric", "fuel"]
    for _ in range(2):
        house.save("prices", "baseline.0", action="remove")
    assert house.site.plant("house").baseline == []


def test_a_presets_channel_is_written_out_when_it_is_changed(house):
    source = '[sources.hub]\ntype = "emoncms"\nurl = "http://127.0.0.1:1"\n'
    house.site.plant_files.save(house.path, TEXT + source)
    house.site.plant_files.check_with(lambda plant: None)
    before = house.site.plant("house").mappings["supply_temperature"][0]
    house.save("channels", "channels", {"channels.supply_temperature.offset": "-0.4"}, "save")
    after = house.site.plant("house").mappings["supply_temperature"][0]
    assert (after.columns, after.unit, after.offset) == (before.columns, before.unit, -0.4)


def test_the_history_says_who_changed_what_and_leads_back(house):
    house.admin = Visitor(house.app, Accounts(house.site).create_token("ana", "admin"))
    house.save("details", "details", {"name": "Villa"})
    by_hand = f'[sources.x]\ntype = "url"\nurl = "http://127.0.0.1:1/?key={SECRET}"\n'
    house.path.write_text(house.path.read_text() + by_hand + 'columns = { a = "a" }\n')
    house.save("details", "details", {"boundary": "H2"})
    shown = house.admin.open(page("changes")).text
    assert "ana" in shown and r"\"House\" → \"Villa\"" in shown
    assert "In the file itself" in shown and SECRET not in shown

    stale = forms_at(house.admin, page("changes"))["history"]
    assert house.go_back(2)["isSaved"] and house.path.read_text() == TEXT
    assert "meanwhile" in send(house.admin, page("changes"), stale).json["text"]
    assert house.go_back()["isSaved"] and house.table["boundary"] == "H2"


def test_a_file_that_was_broken_by_hand_has_a_way_back(house):
    house.path.write_text(TEXT + "[broken")
    shown = house.admin.open(page("details")).text
    assert "last valid settings" in shown and page("changes") in shown
    assert house.go_back()["isSaved"] and house.path.read_text() == TEXT


def test_an_upload_is_listed_and_undone(house):
    wrong = house.submit("imports", "upload", {"files": house.upload("time,Other\n2026-01-01,1\n")})
    assert wrong["tone"] == "critical" and str(house.site.folder) not in wrong["text"]
    reply = house.save("imports", "upload", {"files": house.upload(samples(1445, 2880).to_csv())})
    assert reply["text"] == "Stored 288 rows."
    assert house.assessed(2880).energy.heat_kwh == pytest.approx(288)
    house.save("imports", "imports", action="undo-1")
    assert house.assessed(2880).energy.heat_kwh == pytest.approx(144)
    assert "Undone" in house.admin.open(page("imports")).text


def test_a_renamed_plant_keeps_its_history_and_can_be_removed(house):
    house.save("details", "details", {"name": "Villa"})
    assert house.save("rename", "rename", {"id": "villa"})["goTo"].startswith("/plant/villa/")
    assert submit(house.admin, "/plant/villa/settings/changes", "history")["isSaved"]
    assert house.site.plant("villa").text == TEXT.replace('"house"', '"villa"')
    submit(house.admin, "/plant/villa/settings/rename", "remove", {"sure": "villa"})
    assert not house.site.plants()


def every_form(house):
    house.path.write_text(FULL)
    (house.path.parent / "keymark-catalogue.csv").write_text(CATALOGUE)
    for section in SECTIONS:
        for form in forms_at(house.admin, page(section.slug)).values():
            yield page(section.slug), form


def leaves(value, keys=()):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*keys, key))
    else:
        yield keys, value


def test_hostile_text_in_any_field_is_refused_or_stays_text(house):
    before, stored = dict(leaves(tomllib.loads(FULL))), set()
    for path, form in every_form(house):
        # A source's forms connect to what they name, so their own tests bring the servers.
        for field in form["fields"] if path != page("sources") else ():
            action = "save" if form["key"] == "channels" else None
            reply = send(house.admin, path, form, {field["key"]: HOSTILE}, action)
            assert reply.status_code == 200, (form["key"], field["key"])
            new = dict(leaves(house.table)).items() - before.items()
            assert [value for _, value in new] in ([], [HOSTILE], [False]), field["key"]
            if new:
                stored.add(field["key"])
                house.site.plant_files.save(house.path, FULL)
    assert stored >= {"name", "customer", "reason", "channels.heat_power.column"}


def test_a_viewer_sees_no_form_and_changes_nothing(house):
    house.save("imports", "upload", {"files": house.upload(samples(1445, 1500).to_csv())})
    viewer = Visitor(house.app, Accounts(house.site).create_token("vera", "viewer", ["house"]))
    pressed = 0
    for path, form in every_form(house):
        assert not forms_at(viewer, path) and "Only an administrator" in viewer.open(path).text
        for action in form["actions"]:
            typed = {"name": "x", "id": "x", "sure": "house"}
            assert send(viewer, path, form, typed, action["key"]).status_code == 403
            pressed += 1
    assert pressed > 30 and house.path.read_text() == FULL
    assert viewer.get("/forms/progress").status_code == 403
    for slug in ("", "/history", "/savings", "/design"):
        assert "/settings" not in viewer.open(f"/plant/house{slug}?range=all").text


def test_the_checklist_and_empty_tiles_lead_to_the_setting_that_fills_them(house):
    def links(slug=""):
        shown = house.admin.open(f"/plant/house{slug}?range=all").text
        return re.findall(r'"/plant/house/settings/(\w+)"', shown)

    assert links() == ["prices", "prices", "model"]
    assert (links("/savings"), links("/design")) == (["prices"], ["model"])
    house.save("prices", "baseline", {"efficiency": "0.9"})
    assert links("/savings") == ["prices"]
    house.path.write_text(FULL.replace("efficiency = 0.9", "efficiency = 0.9\nprice = 0.1"))
    assert (links(), links("/savings")) == (["model", "sources", "details"], [])
    house.path.write_text(TEXT.replace("heat_power", "# heat_power"))
    assert links()[0] == "channels" and links("/history").count("channels") == 3
