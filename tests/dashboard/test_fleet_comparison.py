"""The fleet's comparison is the same on its page, in the report and as CSV."""

import csv
import io

import pytest

from tests.support.cli import heatlens
from tests.support.homes import CERTIFICATE, home_text, steady_samples
from tests.support.pages import Visitor, dashboard
from tests.support.reporting import html_text
from tests.support.sites import make_site

PRICE = '[tariff]\ncurrency = "EUR"\nprice = 0.3\n'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with make_site(tmp_path_factory.mktemp("fleet"), plant=home_text(PRICE)) as site:
        for name, cop in (("poor", 2.5), ("wrong", 20)):
            text = home_text(CERTIFICATE + PRICE).replace('"home"', f'"{name}"\nname = "=1+{name}"')
            (site.folder / "plants" / f"{name}.toml").write_text(text)
            site.add_samples(site.plant(name), steady_samples(cop, 36, 7, days=4))
        site.add_samples(site.plant("home"), steady_samples(4, 35, 7, days=4))
        yield site


def test_the_csv_has_each_plants_figures(site):
    arguments = ("report", "--fleet", "2025-01-06..2025-01-09", "--site", site.folder)
    text = heatlens(*arguments, "--format", "csv", "--output", "-").stdout
    rows = {row["plant"]: row for row in csv.DictReader(io.StringIO(text.lstrip("\ufeff")))}
    by_hand = {"heating_cop": 4, "supply_c": 35, "lift_k": 28, "heat_cost_per_kwh": 0.075}
    by_hand |= {"carnot_share": 4 * 28 / 308.15, "starts_per_day": 0}
    assert {key: float(rows["home"][key]) for key in by_hand} == pytest.approx(by_hand)
    assert (rows["poor"]["dearest_finding"], rows["poor"]["name"]) == ("below_design", "'=1+poor")
    assert rows["wrong"]["cop"] == rows["wrong"]["heat_cost_per_kwh"] == ""
    assert heatlens("report", "home", "2025-01", "--format", "csv", "--site", site.folder).code == 2


def test_the_page_and_the_report_show_them_over_the_chosen_days(site):
    visitor = Visitor(dashboard(site))
    page = visitor.open("/comparison?from=2025-01-07&to=2025-01-09")
    report = "/api/v1/reports/2025-01-07..2025-01-08?format="
    assert not page.problems
    assert f"{report}csv" in page.text
    assert visitor.get(f"{report}csv").mimetype == "text/csv"
    for text in (page.text, html_text(visitor.get(f"{report}html").data)):
        assert all(part in text for part in ("€0.075", "€0.120", "Withheld", "COP against lift"))
    assert "Nothing was measured" in visitor.open("/comparison?from=2024-01-01&to=2024-02-01").text
