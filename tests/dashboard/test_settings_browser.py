"""From an empty site to a priced report by the pages alone, in a real browser.

The export is made up: for two days, 6 kW of heat from 2 kW. That is 288 kWh from 96 kWh.
"""

import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from heatlens.dashboard.server import start_server
from heatlens.site.site import open_site
from tests.support.browser import chromium, watched_page


def export(path, start, heat=6):
    times = pd.date_range(start, periods=2 * 288 + 1, freq="5min", tz="UTC", name="time")
    wobble = [0.001 * (number % 2 * 2 - 1) for number in range(len(times))]
    table = pd.DataFrame({"Heat power [kW]": heat, "Electric power [kW]": 2}, times)
    table.add(wobble, axis=0).to_csv(path)
    return path


@pytest.fixture
def page(tmp_path):
    with open_site(tmp_path / "site") as site:
        server = start_server(site, "127.0.0.1", 0, site.add_samples)
        try:
            with (
                chromium() as browser,
                watched_page(browser, server.url, timezone_id="UTC") as (page, complaints),
            ):
                page.set_default_timeout(60_000)
                yield page
                assert not complaints
        finally:
            server.stop()


def tile(page, label):
    return page.locator(f".tile:has(.heading > span:text-is('{label}')) .value").first


def form(page, key):
    return page.locator(f"[data-form='{key}']")


def open_section(page, title):
    page.locator(".tabs").get_by_text("Settings").click()
    page.locator(".sections").get_by_text(title).click()


def report_text(page):
    page.locator(".tabs").get_by_text("Reports").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").first.click()
    return PdfReader(download.value.path()).pages[0].extract_text()


def test_an_empty_site_gets_a_priced_report_and_a_unit_is_corrected(page, tmp_path):
    page.goto("/add")
    page.locator(".drop input").set_input_files(export(tmp_path / "villa.csv", "2026-01-10"))
    expect(tile(page, "COP")).to_contain_text("3.00")
    page.get_by_role("button", name="Add this plant").click()

    page.get_by_role("link", name="Add the electricity price").click()
    tariff, baseline = form(page, "tariff"), form(page, "baseline")
    baseline.get_by_label("Efficiency").fill("0.9")
    baseline.get_by_label("Price per billed unit").fill("0.125")
    tariff.get_by_label("Price per kWh").fill("0,25")
    page.keyboard.press("Enter")
    expect(tariff.get_by_label("Currency")).to_be_focused()
    tariff.get_by_label("Currency").fill("EUR")
    page.keyboard.press("Enter")
    expect(tariff.locator(".outcome")).to_have_text("Saved.")
    baseline.get_by_role("button", name="Add").click()
    expect(form(page, "baseline.0")).to_contain_text("Boiler")
    # 288 / 0.9 x 0.125 = 40, less 96 x 0.25 = 24.
    assert "€16" in report_text(page)

    open_section(page, "Channels and units")
    heat = page.get_by_role("group", name="Heat power")
    heat.get_by_label("Unit").select_option("MW")
    heat.get_by_label("Multiply by").fill("0.0014")
    page.get_by_role("button", name="Preview").click()
    # 6 x 0.0014 MW = 8.4 kW, from 2 kW.
    expect(page.locator(".outcome tr", has_text="COP")).to_have_text("COP3.004.20")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".outcome")).to_contain_text("Saved.")
    # 403.2 / 0.9 x 0.125 = 56, less 24.
    corrected = report_text(page)
    assert "4.20" in corrected and "€32" in corrected

    page.set_viewport_size({"width": 375, "height": 700})
    open_section(page, "Upload and imports")
    page.get_by_label("Drop exports").set_input_files(export(tmp_path / "more.csv", "2026-02-10"))
    page.get_by_role("button", name="Upload").click()
    expect(form(page, "upload")).to_contain_text("Stored 577 rows.")
    page.locator("tr", has_text="more.csv").get_by_role("button", name="Undo").click()
    page.get_by_role("button", name="Yes, do it").click()
    expect(page.locator("tr", has_text="more.csv")).to_contain_text("Undone")

    open_section(page, "History of changes")
    page.locator("tr", has_text='"kW" → "MW"').get_by_role("button").click()
    page.get_by_role("button", name="Yes, do it").click()
    expect(page.locator("tr", has_text='"MW" → "kW"')).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
