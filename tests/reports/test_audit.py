"""The audit trail: readings, checksums, marks, and money that LibreOffice works out again."""

import hashlib
import io
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from heatlens.reports.build import build_report
from heatlens.reports.rendering import render
from heatlens.site.site import open_site
from tests.support.cli import heatlens
from tests.support.environment import require_program
from tests.support.reporting import html_text, pdf_pages, workbook
from tests.support.sites import make_site

PLANT = """
id = "house"
kind = "air-to-water"
timezone = "UTC"
boundary = "H3"
[channels]
heat_energy = { column = "heat", unit = "kWh" }
electric_energy = { column = "electricity", unit = "kWh" }
[tariff]
currency = "EUR"
price = 0.30
rates = [{ name = "Night", price = 0.10, hours = "00:00-06:00" }]
standing_charge_per_month = 6
demand_charge_per_kw = 3
[[baseline]]
name = "Gas"
type = "fuel"
efficiency = 0.8
unit = "kWh"
price = 0.08
fixed_cost_per_year = 180
[[baseline]]
name = "Heater"
type = "electric"
"""


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    """3 kW of heat from 1 kW, from October's last day on. Nothing is read around one midnight."""
    folder = tmp_path_factory.mktemp("audit")
    times = pd.date_range("2025-10-31", "2025-12-02", freq="15min", tz="UTC", name="time")
    hours = np.arange(len(times)) / 4
    samples = pd.DataFrame({"heat": 5000 + 3 * hours, "electricity": 2000 + hours}, times)
    samples = samples.drop(samples["2025-11-10 18:15":"2025-11-11 05:45"].index)
    samples.to_csv(export := folder / "meters.csv")
    make_site(folder / "site", plant=PLANT).close()
    assert heatlens("import", "house", export, "--site", folder / "site").code == 0
    with open_site(folder / "site") as site:
        yield site, export


def report_of(audited, when, locale=None):
    return build_report(audited[0], audited[0].plant("house"), when, locale)


def columns_of(sheet):
    return {column[0]: column[1:] for column in zip(*sheet.values, strict=True)}


def test_the_method_page_has_the_readings_and_the_checksum(audited):
    report = report_of(audited, "2025-11")
    checksum = hashlib.sha256(audited[1].read_bytes()).hexdigest()
    readings = {
        one["channel"]: (one["opening"]["kwh"], one["closing"]["kwh"])
        for one in report.data["audit"]["readings"]
    }
    assert readings == {"heat_energy": (5072, 7232), "electric_energy": (2024, 2744)}
    for text in (html_text(render(report, "html")), " ".join(pdf_pages(render(report, "pdf")))):
        assert all(part in text for part in ("5,072", "7,232", "2,024", "2,744", "meters.csv"))
        assert checksum in text.replace(" ", "")


def test_a_plants_first_month_is_fully_covered_and_says_since_when(audited):
    report = report_of(audited, "2025-10")
    assert (report.data["coverage"], report.data["data"]["gaps"]) == (1, [])
    assert report.data["year_to_date"]["total"]["coverage"] == 1
    assert "since the first sample, on 31 Oct 2025" in html_text(render(report, "html"))


def test_each_row_is_marked(audited):
    book = workbook(render(report_of(audited, "2025-11"), "xlsx"))
    days = columns_of(book["Days"])["Measured or estimated"][1:]
    assert days == ("measured",) * 9 + ("estimated",) * 2 + ("measured",) * 19
    quarters = columns_of(book["Quarter hours"])["Measured or estimated"][1:]
    assert (quarters.count("estimated"), quarters.count("measured")) == (48, 30 * 96 - 48)


def test_libreoffice_works_out_the_same_money(audited, tmp_path):
    office = require_program("soffice", "libreoffice-calc")
    made = {
        "month": render(report_of(audited, "2025-11"), "xlsx"),
        "year": render(report_of(audited, "2025", "hr_HR"), "xlsx"),
    }
    for name, content in made.items():
        workbook(content).save(tmp_path / f"{name}.xlsx")  # openpyxl drops the stored results
    dearer = workbook(made["month"])
    prices = next(c for c in dearer["Quarter hours"].columns if c[0].value.startswith("Price of"))
    prices[2].value += 4  # on a quarter of a kWh
    dearer.save(tmp_path / "dearer.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], check=True, capture_output=True)

    def results(source):
        return openpyxl.load_workbook(source, data_only=True)

    for name, content in made.items():
        ours, theirs = results(io.BytesIO(content)), results(tmp_path / "out" / f"{name}.xlsx")
        formulas = [
            (sheet.title, cell.coordinate)
            for sheet in workbook(content)
            for row in sheet
            for cell in row
            if cell.data_type == "f"
        ]
        assert len(formulas) > 400
        again = [theirs[sheet][cell].value for sheet, cell in formulas]
        assert again == approx([ours[sheet][cell].value for sheet, cell in formulas], abs=1e-6)

    # A day takes 6 kWh at 0.10 and 18 at 0.30: 180 EUR a month, and 3 for the peak of 1 kW.
    days = columns_of(results(tmp_path / "out" / "month.xlsx")["Days"])
    assert days["Cost of electricity, EUR"][0] == approx(180 + 3 + 6)
    assert days["Gas: Money saved, EUR"][0] == approx(2160 / 0.8 * 0.08 + 15 - 189)
    assert days["Heater: Money saved, EUR"][0] == approx(2 * 183)
    days = columns_of(results(tmp_path / "out" / "dearer.xlsx")["Days"])
    assert days["Cost of electricity, EUR"][0] == approx(190)
    assert days["Gas: Money saved, EUR"][0] == approx(41)
