"""The fleet page, the fleet report and a plant's own report give the same figures."""

import pandas as pd
import pytest

from heatlens.reports import build_fleet_report, build_report, render
from heatlens.site.records.snapshots import take_snapshot
from tests.support.metered import GAS, hourly
from tests.support.pages import Visitor, dashboard
from tests.support.reporting import html_text, metered_site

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
