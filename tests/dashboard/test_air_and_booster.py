"""An air-to-air unit and a CO2 booster, on Live and in their reports."""

from heatlens.reports import build_report, render
from tests.support.boosters import booster
from tests.support.cases import plant_of, samples_of
from tests.support.circuits import PROPANE
from tests.support.pages import Visitor, dashboard
from tests.support.reporting import add, html_text, workbook
from tests.support.sites import make_site


def live_and_report(folder, plant, samples):
    with make_site(folder, plant=plant.text.replace('"case"', '"house"')) as site:
        add(site, samples)
        shown = Visitor(dashboard(site)).open("/plant/house")
        assert not shown.problems
        report = build_report(site, site.plant("house"), "2026-01-12..2026-01-12")
        return shown.text, html_text(render(report, "html")), workbook(render(report, "xlsx"))


def test_an_estimated_output_is_called_so_everywhere(tmp_path):
    samples = samples_of(1, **PROPANE, electric_power=[1.0] * 181, outdoor_temperature=7)
    rest = '[tariff]\ncurrency = "EUR"\nprice = 0.25\n[[baseline]]\ntype = "electric"'
    top = 'refrigerant = "R290"\nboundary = "H1"\ncompressor_type = "rotary"'
    plant = plant_of(list(samples), top, rest, "air-to-air")
    live, report, book = live_and_report(tmp_path, plant, samples)
    assert all(words in live for words in ("Indoor air", "COP, estimated", '"4.12"'))
    # 3 h * (4.117 - 1) kW * 0.25
    assert "€2.34" in report
    assert "estimated from the refrigerant side, to within 22 %" in report
    assert "estimated" in [cell.value for row in book["Days"] for cell in row]


def test_a_booster_shows_both_stages_and_its_gas_cooler(tmp_path):
    live, report, _ = live_and_report(tmp_path, *booster())
    assert all(words in live for words in ("Low stage", "Gas cooler", "Best pressure", '"1.57"'))
    assert all(words in report for words in ("The low stage, lt", "Gas cooler approach 5.0 K"))
