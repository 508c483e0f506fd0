"""The fleet page, the fleet report and a plant's own report give the same figures."""

from types import SimpleNamespace

import pandas as pd
import pytest

from heatlens.ingest.importing import import_files
from heatlens.reports import build_fleet_report, build_report, render
from heatlens.site.records import health
from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import open_site
from tests.support.metered import GAS, hourly
from tests.support.pages import Visitor, dashboard, nodes
from tests.support.reporting import html_text, metered_site
from tests.support.serving import write_site
from tests.support.two_plants import plant_file, steady_samples

#: It stops at noon of its second day.
SAMPLES = hourly("2025-11-03", "2025-11-04 12:00", heat_power=6, electric_power=2)


def fleet_page(site):
    take_snapshot(site, site.plant("house"), pd.Timestamp.now("UTC"))
    return Visitor(dashboard(site)).open("/").text


def test_a_month_whose_data_stops_early_saves_the_same_everywhere(tmp_path):
    with metered_site(tmp_path, f"{GAS}\nfixed_cost_per_year = 360\n", SAMPLES) as site:
        own = build_report(site, site.plant("house"), "2025-11").data
        (row,) = build_fleet_report(site, "2025-11").data["plants"]
        # 36 hours at €0.20, and two whole days of the boiler's €1 a day.
        assert own["savings"]["money"] == row["savings"]["money"] == pytest.approx(9.2)
        assert "€9.20" in fleet_page(site)


def test_a_withheld_saving_is_called_so_on_the_page_and_in_the_report(tmp_path):
    with metered_site(tmp_path, GAS, SAMPLES.assign(electric_power=-2.0)) as site:
        # The COP and the saving; the report has the electricity too.
        assert fleet_page(site).count('"Withheld"') == 2
        assert html_text(render(build_fleet_report(site, "2025-11"), "html")).count("Withheld") >= 3


def names_found(site, words):
    shown = Visitor(dashboard(site)).open(f"/?q={words}")
    return [node["children"] for node in nodes(shown.content) if node.get("className") == "name"]


def test_an_export_that_ends_at_midnight_on_the_first_fills_its_row(tmp_path):
    site = open_site(write_site(tmp_path, {"house": plant_file("house", "Đakovo")}))
    with site:
        end = pd.Timestamp("2025-12-01", tz="Europe/Zagreb").tz_convert("UTC")
        site.add_samples(site.plant("house"), steady_samples(end - pd.Timedelta(hours=4)))
        text = fleet_page(site)
        assert '"3.00"' in text and "November 2025" in text
        for words in ("dakovo", "Djakovo", "simulated november", "not live", "cop 3.00"):
            assert names_found(site, words) == ["Đakovo"], words
        assert names_found(site, "december") == []


def test_old_data_needs_attention_only_if_it_did_not_come_from_a_file(tmp_path):
    text = plant_file("house", "House").replace('[sources.meter-house]\ntype = "push"', "")
    steady_samples().to_csv(tmp_path / "export.csv")
    with open_site(write_site(tmp_path / "site", {"house": text})) as site:
        import_files(site, site.plant("house"), [tmp_path / "export.csv"])
        assert '"Imported"' in fleet_page(site) and tile_values(site)[:2] == ["0", "0"]
        site.add_samples(site.plant("house"), steady_samples(hours=5))
        assert '"Not live"' in fleet_page(site) and tile_values(site)[:2] == ["0", "1"]


def test_a_plant_whose_source_fails_is_not_reporting_and_live_says_so(tmp_path, monkeypatch):
    with open_site(write_site(tmp_path, {"house": plant_file("house", "House")})) as site:
        start = pd.Timestamp.now("UTC").floor("1s") - pd.Timedelta(hours=1)
        site.add_samples(site.plant("house"), steady_samples(start, 1))
        assert tile_values(site)[:2] == ["1", "0"]
        monkeypatch.setattr(health, "census", lambda *_: SimpleNamespace(owners={"house"}))
        health.record_states(
            site, [{"plant_id": "house", "name": "meter-house", "is_failing": True}]
        )
        assert tile_values(site)[:2] == ["0", "1"]
        assert "Source failing: meter-house" in Visitor(dashboard(site)).open("/plant/house").text


def tile_values(site):
    """Reporting, needing attention, and so on."""
    drawn = nodes(Visitor(dashboard(site)).open("/").content)
    return [node["children"][0] for node in drawn if node.get("className") == "value"]
