"""In a real browser: Back, a finger, a reload, a cut network and a server that hangs."""

import re
import threading

import pandas as pd
import pytest
from playwright.sync_api import expect
from werkzeug.serving import make_server

from heatlens.reports.formats.html import render_html
from heatlens.reports.formats.worded import worded
from heatlens.site.records.notes import list_notes
from heatlens.site.site import open_site
from heatlens.text import Number, Wording, money
from heatlens.views.blocks import Bar, Bars, Table
from tests.support.browser import chromium, follow, tile, wait_until_drawn, watched_page
from tests.support.pages import dashboard
from tests.support.serving import write_site
from tests.support.two_plants import plant_file, steady_samples

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
HEADERS = ["Heat power (kW)", "Electric power (W)", "Heizstab [kW]"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    plants = {"live": plant_file("live", "Osijek"), "old": plant_file("old", "Đakovo")}
    with open_site(write_site(tmp_path_factory.mktemp("site"), plants)) as site:
        site.add_samples(site.plant("old"), steady_samples(pd.Timestamp("2024-01-10", tz="UTC")))
        yield site


@pytest.fixture(scope="module")
def answering():
    """While it is clear, the server accepts requests and answers none."""
    return threading.Event()


@pytest.fixture(scope="module")
def phone(site, answering):
    app = dashboard(site)
    answering.set()

    def gated(environ, start_response):
        answering.wait()
        return app(environ, start_response)

    server = make_server("127.0.0.1", 0, gated, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    url = f"http://127.0.0.1:{server.port}"
    try:
        with chromium() as browser, watched_page(browser, url, **PHONE) as (page, complaints):
            page.goto("/")
            wait_until_drawn(page)
            yield page, complaints
    finally:
        server.shutdown()


@pytest.fixture
def page(phone, answering):
    page, complaints = phone
    yield page
    answering.set()
    page.context.set_offline(False)
    found, complaints[:] = list(complaints), []
    assert [said for said in found if not re.search("ERR_INTERNET|did not respond", said)] == []


def add_fresh_samples(site, heat_kw=6):
    start = pd.Timestamp.now("UTC").floor("1s") - pd.Timedelta("240min")
    site.add_samples(site.plant("live"), steady_samples(start, 4, heat_kw))


def test_after_back_each_control_shows_what_the_address_says(page):
    follow(page, "/")
    search, order, names = (
        page.get_by_label("Search plants"),
        page.locator(".narrow-only input").first,
        page.locator("a.name"),
    )
    search.fill("dakovo")
    expect(names).to_have_text(["Đakovo"])
    order.tap()
    page.get_by_role("option", name="Sorted by: plant ↓").tap()
    page.wait_for_url("**sort=-name")
    page.go_back()
    expect(order).to_have_value("Worst first")
    page.go_back()
    expect(search).to_have_value("")
    expect(names).to_have_count(2)
    # On a busy machine, Forward within moments of Back can still leave the box empty.
    page.wait_for_timeout(600)
    page.go_forward()
    expect(search).to_have_value("dakovo")
    assert page.url.endswith("?q=dakovo")

    follow(page, "/plant/old/history")
    pills = page.locator(".mantine-MultiSelect-pill")
    expect(pills).to_have_count(3)
    pills.first.locator("button").tap()
    page.wait_for_url("**signals=*")
    page.go_back()
    expect(pills).to_have_count(3)

    follow(page, "/plant/old/design")
    slider = page.get_by_role("slider").first
    slider.press("ArrowRight")
    page.wait_for_url("**supply=-4")
    page.go_back()
    expect(slider).to_have_attribute("aria-valuenow", "-5")
    assert page.url.endswith("/design")


def test_a_swipe_on_a_chart_scrolls_the_page(page):
    follow(page, "/plant/old/history?range=all")
    plot = page.locator(".timeline .js-plotly-plot").nth(1).locator(".nsewdrag").first
    plot.wait_for()
    wait_until_drawn(page)
    plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
    box, before = plot.bounding_box(), page.evaluate("scrollY")
    touch = page.context.new_cdp_session(page)
    for step in range(10):
        point = {"x": box["x"] + 60 + 6 * step, "y": box["y"] + box["height"] - 10 - 15 * step}
        kind = "touchMove" if step else "touchStart"
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert page.evaluate("scrollY") > before + 50 and page.url.endswith("range=all")
    plot.tap()
    expect(page.locator(".hoverlayer .legend")).to_contain_text("6 kW")


def test_a_report_fits_a_phone(page):
    bars = [Bar(name, 9, [Number(9, "kWh"), money(1.35, "EUR")]) for name in ("Design", "Weather")]
    table = Table("Costs", ["Month", *["Electricity"] * 6], [["May", *[money(1234.5, "EUR")] * 6]])
    blocks = list(worded(Wording("en"), [Bars("Where it went", bars, "waterfall", "kWh"), table]))
    heading = dict.fromkeys(("language", "kicker", "title", "subtitle", "operator", "footer"), "")
    with page.context.new_page() as report:
        report.set_content(render_html(heading | {"blocks": blocks}, None).decode())
        amounts = report.locator(":is(text, td):visible", has_text="€")
        edges = amounts.evaluate_all("all => all.map(one => one.getBoundingClientRect().right)")
    assert len(edges) == 8 and max(edges) <= PHONE["viewport"]["width"]


def test_live_stops_looking_live_while_the_server_hangs(site, page, answering):
    add_fresh_samples(site)
    follow(page, "/plant/live")
    expect(page.locator("#now")).to_contain_text(re.compile("updated .* ago"))
    answering.clear()
    expect(page.locator(".lost")).to_be_visible()
    expect(page.locator("#now")).to_contain_text("Not updated since")
    expect(page.locator("#now")).not_to_contain_text(" ago")
    answering.set()
    expect(page.locator(".lost")).to_be_hidden()
    expect(page.locator("#now")).to_contain_text(re.compile("updated .* ago"))


def test_a_half_chosen_range_outlasts_a_redraw_under_way_and_new_samples(site, page, answering):
    add_fresh_samples(site)
    # A fresh load, since the page before may look the same while this one is still on its way.
    page.goto("/plant/live/history?range=7d")
    expect(page.get_by_role("link", name="6 h")).to_be_visible()
    wait_until_drawn(page)
    answering.clear()
    page.get_by_role("link", name="6 h").tap()
    page.locator(".days button").tap()
    days = page.locator("button[class*=day]:not([data-outside])")
    days.get_by_text("10", exact=True).tap()
    redrawing = page.locator("[data-dash-is-loading] .days")
    expect(redrawing).to_have_count(1)
    answering.set()
    expect(redrawing).to_have_count(0)
    expect(tile(page, "COP")).to_have_text("3.00")
    add_fresh_samples(site, heat_kw=8)
    expect(tile(page, "COP")).not_to_have_text("3.00")
    days.get_by_text("12", exact=True).tap()
    page.wait_for_url(re.compile(r"from=\d+-\d+-10&to=\d+-\d+-13"))


def test_a_note_follows_the_zoom_admits_a_failure_and_can_be_restored(site, page):
    follow(page, "/plant/old/history?range=all")
    expect(page.locator("#note-time")).to_have_value("2024-01-10T05:00")
    follow(page, "/plant/old/history?from=2024-01-10T02:00&to=2024-01-10T03:00")
    expect(page.locator("#note-time")).to_have_value("2024-01-10T02:30")
    page.locator("#note-time").fill("2024-03-01T12:00")
    page.get_by_role("checkbox").check()
    page.get_by_label("Note", exact=True).fill("Curve lowered")
    page.get_by_role("button", name="Add note").tap()
    expect(page.locator("#note-outcome")).to_contain_text("Noted at")
    expect(page.get_by_role("checkbox")).not_to_be_checked()
    expect(page.locator("td.long")).to_have_text("Change: Curve lowered")

    page.get_by_role("button", name="Delete").tap()
    expect(page.locator("td.long")).to_have_count(0)
    page.get_by_role("button", name="Undo").tap()
    expect(page.locator("td.long")).to_have_text("Change: Curve lowered")
    (note,) = list_notes(site, "old")
    assert note.time == pd.Timestamp("2024-03-01T11:00Z")

    page.context.set_offline(True)
    page.get_by_role("button", name="Add note").tap()
    expect(page.locator("#note-outcome")).to_contain_text("Not noted")


def test_adding_a_plant_loses_no_answer(site, page):
    def drop(content):
        file = {"name": "export.csv", "mimeType": "text/csv", "buffer": content.encode()}
        page.locator(".drop input").set_input_files(file)

    def field(label):
        return page.locator(f".form label:has-text('{label}') :is(input, select)").first

    export = steady_samples().set_axis(HEADERS, axis=1).to_csv()
    follow(page, "/add")
    drop(export)
    field("Name").fill("Kuća Đurić")
    page.keyboard.press("Tab")
    expect(field("Id, for")).to_have_value("kuca-duric")
    field("meter covers").select_option("H1")
    expect(page.locator("#draft-form .notice")).to_contain_text('"Heizstab [kW]" is used as')
    page.locator(".mapping:has-text('Heizstab')").get_by_role("button", name="Confirm").first.tap()
    expect(page.locator("#draft-form .notice")).to_have_count(0)

    drop("Dear customer,\nno data here.\n")
    expect(page.locator("#draft-result .critical")).to_contain_text("export.csv")
    page.reload()
    expect(field("Name")).to_have_value("Kuća Đurić")
    drop(export)
    add = page.get_by_role("button", name="Add this plant")
    add.wait_for()
    page.context.set_offline(True)
    add.tap()
    expect(page.locator("#draft-save")).to_contain_text("did not answer")
    page.context.set_offline(False)
    field("Refrigerant").fill("R290")
    add.tap()
    expect(page.locator("h1")).to_have_text("Kuća Đurić")
    plant = site.plant("kuca-duric")
    assert (plant.refrigerant, plant.boundary) == ("R290", "H1")
