"""The pages in a real browser, against the real server."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from heatlens.dashboard.server import start_server
from heatlens.demo.site import build_demo_site
from heatlens.site.records.accounts import Accounts
from heatlens.site.records.alerts import list_alerts
from heatlens.site.site import open_site
from tests.support.browser import chromium, follow, tile, wait_until_drawn, watched_page
from tests.support.environment import EXAMPLES
from tests.support.two_plants import PASSWORD, plant_file, raise_alert, steady_samples

MARKUP = '<img src=x onerror=alert(1)><a href="/x">link</a>'
KINDS = {
    "demo-air": ("Outdoor air", "Defrost"),
    "demo-groundwater": ("Well", "Design"),
    "demo-live": ("Ground", "Operation"),
    "demo-dairy": ("Ice bank", "Heat recovery"),
    "demo-solar": ("Collectors", "Power check"),
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build_demo_site(folder, days=1, only=KINDS)
    with open_site(folder) as site:
        Accounts(site).add_user("ana", PASSWORD, "admin")
        yield site


@pytest.fixture(scope="module")
def session(site):
    server = start_server(site, "127.0.0.1", 0, site.add_samples)
    try:
        # The browser's zone differs from every plant's.
        with (
            chromium() as browser,
            watched_page(browser, server.url, timezone_id="America/Denver") as (page, complaints),
        ):
            page.goto("/")
            page.get_by_label("Name").fill("ana")
            page.get_by_label("Password").fill(PASSWORD)
            page.keyboard.press("Enter")
            wait_until_drawn(page)
            yield page, complaints
    finally:
        server.stop()


@pytest.fixture
def page(session):
    page, complaints = session
    yield page
    found, complaints[:] = list(complaints), []
    assert found == []


def add_house(site, plant_id, name):
    """6 kW for 2 kW over the last four hours. Returns the last sample's time."""
    (site.folder / "plants" / f"{plant_id}.toml").write_text(plant_file(plant_id, name))
    samples = steady_samples(pd.Timestamp.now("UTC").floor("1min") - pd.Timedelta("241min"))
    site.add_samples(site.plant(plant_id), samples)
    return samples.index[-1]


@pytest.mark.parametrize("plant_id", KINDS)
def test_every_page_of_every_kind_of_plant(site, page, plant_id):
    title, (vessel, own_tab) = site.plant(plant_id).title, KINDS[plant_id]
    page.set_viewport_size({"width": 390 if plant_id == "demo-air" else 1280, "height": 900})
    page.get_by_role("link", name="Plants", exact=True).click()
    page.get_by_role("link", name=title, exact=True).click()
    expect(page.locator(".schematic:visible")).to_contain_text(vessel)
    tabs = page.locator(".tabs a").all_inner_texts()
    assert {"Live", "History", "Findings", "Data", "Reports", own_tab} <= set(tabs)
    for tab in tabs:
        page.locator(".tabs").get_by_text(tab, exact=True).click()
        expect(page.locator(".tabs .current")).to_have_text(tab)
        wait_until_drawn(page)
        assert page.locator("#content .card, .notice:has-text('Nothing to report')").count(), tab
        assert page.locator("#content .notice.critical").all_inner_texts() == []
        if tab != "Design model":
            assert page.locator(".tile:not(:has(.help))").all_inner_texts() == []
        assert not re.search(r"\b(nan|NaN|undefined|inf)\b", page.inner_text("#content")), tab
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), tab


def test_a_live_value_changes_and_a_zoom_outlasts_it(site, page):
    last = add_house(site, "zoomed", "Zoomed")
    follow(page, "/plant/zoomed?range=6h")
    expect(tile(page, "Heat")).to_have_text("6.00kW")
    wait_until_drawn(page)

    chart = page.locator(".timeline .js-plotly-plot").nth(1)
    chart.scroll_into_view_if_needed()
    box = chart.locator(".nsewdrag").first.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.5 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.75 * box["width"], middle, steps=3)
    page.mouse.up()
    # A quarter of six hours at 6 kW, on a range that starts at a quarter hour.
    total = page.locator(".card .tile:has-text('Heat')")
    expect(total.first.locator(".value")).to_have_text(re.compile(r"^(8\.9|9\.[0-4])\dkWh"))
    zoomed, axis = page.url, "chart => chart.layout.xaxis.range"
    assert "from=" in zoomed and "to=" in zoomed

    site.add_samples(site.plant("zoomed"), steady_samples(last + pd.Timedelta("30s"), 0, 7.5))
    expect(tile(page, "Heat")).to_have_text("7.50kW")
    ranges = [one.evaluate(axis) for one in page.locator(".timeline .js-plotly-plot").all()]
    starts = {edges[0][:16].replace(" ", "T") for edges in ranges}
    assert page.url == zoomed and starts == {re.search(r"from=(.{16})", zoomed)[1]}


def test_markup_in_a_name_a_note_and_an_alert_stays_text(site, page):
    add_house(site, "marked", MARKUP)
    raise_alert(site, "marked", MARKUP)
    injected = page.locator("#content img, #content a[*|href='/x']")
    follow(page, "/")
    page.get_by_label("Search plants").fill("onerror")
    expect(page.locator("a.name")).to_have_text([MARKUP])

    follow(page, "/plant/marked/history?range=6h")
    page.get_by_label("Note", exact=True).fill(f'<a href="/x">a</a> {MARKUP}')
    page.keyboard.press("Enter")
    expect(page.locator("td.long")).to_contain_text(MARKUP)
    expect(page.locator(".annotation-text")).to_contain_text('<a href="/x">a</a>')
    assert injected.count() == 0 and page.inner_text("h1") == MARKUP
    page.get_by_role("button", name="Delete").click()
    expect(page.locator("td.long")).to_have_count(0)

    page.locator(".tabs").get_by_text("Findings").click()
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".finding").first).to_contain_text("Acknowledged by ana")
    assert injected.count() == 0 and list_alerts(site, "marked")[0].acknowledged_by == "ana"
    page.get_by_role("button", name="For a day").click()
    expect(page.get_by_text("Muted by ana.")).to_be_visible()
    page.get_by_role("button", name="End the mute").click()
    expect(page.get_by_role("button", name="For a day")).to_be_visible()


def test_add_a_plant_and_download_its_report(site, page):
    page.get_by_role("link", name="Add plant").click()
    page.locator(".drop input").set_input_files(EXAMPLES / "fsb-zagreb" / "measured.csv")
    for label, text in (("Id", "classrooms"), ("Time zone", "Europe/Zagreb"), ("Refrig", "R410A")):
        page.locator(f".form label:has-text('{label}') input").first.fill(text)
        page.keyboard.press("Enter")
    for column in ("p_cond_bar", "p_evap_bar"):
        page.get_by_label(f"Unit of {column}").select_option("bara")
    expect(tile(page, "COP")).to_contain_text("3.92")
    page.get_by_role("button", name="Add this plant").click()

    expect(page.locator("h1")).to_have_text("classrooms")
    expect(tile(page, "Heat")).to_have_text("9.65kWh")
    plant = site.plant("classrooms")
    assert (plant.timezone, plant.refrigerant) == ("Europe/Zagreb", "R410A")
    page.locator(".tabs").get_by_text("Live").click()
    expect(page.locator("#now.stale")).to_contain_text("Not live")
    page.locator(".tabs").get_by_text("Reports").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").first.click()
    assert "3.92" in PdfReader(download.value.path()).pages[0].extract_text()


def test_the_switch_of_language_reaches_the_calendar_and_the_charts(site, page):
    (site.folder / "plants" / "dated.toml").write_text(plant_file("dated", "Dated"))
    site.add_samples(site.plant("dated"), steady_samples(pd.Timestamp("2024-01-10", tz="UTC")))
    follow(page, "/plant/dated/history?range=all")
    try:
        page.get_by_role("button", name="Hrvatski").click()
        expect(page.locator(".days")).to_contain_text("10 sij 2024")
        expect(page.locator(".timeline .xtick").first).to_contain_text("10 sij")
        expect(tile(page, "COP")).to_have_text("3,00")
    finally:
        page.get_by_role("button", name="English").click()
    expect(page.locator(".days")).to_contain_text("10 Jan 2024")


def test_a_page_that_loses_its_server_says_so_and_recovers(session):
    page, complaints = session
    follow(page, "/plant/demo-air/data")
    expect(page.locator(".tabs .current")).to_have_text("Data")
    page.context.set_offline(True)
    expect(page.locator(".lost")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator(".lost")).to_be_hidden()
    complaints.clear()
