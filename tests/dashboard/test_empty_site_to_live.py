"""From an empty folder to a live, priced plant and its PDF, by the pages of a running service."""

import re

from playwright.sync_api import expect

from tests.support.browser import chromium, watched_page
from tests.support.connecting import emoncms_house
from tests.support.devices import modbus_server
from tests.support.hubs import Emoncms
from tests.support.reporting import pdf_pages
from tests.support.serving import Serve, write_site

PASSWORD = "correct horse battery"


def fill(page, form, button, **answers):
    card = page.locator(f'[data-form="{form}"]')
    for key, answer in answers.items():
        field = card.locator(f'[name="{key.replace("__", "-")}"]')
        is_choice = field.evaluate("field => field.tagName") == "SELECT"
        (field.select_option if is_choice else field.fill)(answer)
    card.get_by_role("button", name=button, exact=True).click()
    return card


def follow(page, *links):
    for name in links:
        page.get_by_role("link", name=re.compile(f"^{name}")).last.click()


def test_an_installer_needs_no_shell(tmp_path):
    with (
        Serve(write_site(tmp_path, {}), None) as serve,
        emoncms_house() as hub,
        modbus_server({0: [45]}) as (port, _),
        chromium() as browser,
        watched_page(browser, serve.ready().url) as (page, complaints),
    ):
        page.goto("/")
        follow(page, "Site$")
        fill(page, "first", "Add", name="ana", password=PASSWORD, again=PASSWORD)
        page.wait_for_url(re.compile("/login"))
        page.get_by_label("User name").fill("ana")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()

        follow(page, "Add plant", "Connect a live source, or")
        fill(page, "empty", "Add it and choose its source", name="Villa")
        follow(page, "emoncms")
        card = fill(page, "source", "Try it", url=hub, key_env="wrong")
        expect(card).to_contain_text("Check the read key")
        expect(fill(page, "source", "Try it", key_env=Emoncms.key)).to_contain_text(
            "3 signals were"
        )
        expect(fill(page, "source", "Save")).to_contain_text("6.00 kW")

        follow(page, "Live sources", "Modbus TCP")
        outdoor = {"row1": "outdoor_temperature", "row1__address": "0", "row1__scale": "0.1"}
        outdoor["row1__unit__temperature"] = "degC"
        card = fill(page, "source", "Save", host="127.0.0.1", port=str(port), **outdoor)
        expect(card).to_contain_text("4.50 °C")

        follow(page, "Tariff and baselines")
        expect(fill(page, "tariff", "Save", currency="EUR", price="0,25")).to_contain_text("Saved.")
        follow(page, "Live$")
        expect(page.locator("main")).to_contain_text(re.compile(r"COP\D{0,200}3\.0"))
        expect(page.locator("main")).to_contain_text("4.5")

        follow(page, "Reports")
        with page.expect_download() as download:
            follow(page, "PDF")
        text = " ".join(pdf_pages(download.value.path().read_bytes()))
        assert "Villa" in text and "€" in text
        assert Emoncms.key not in text + serve.log.read_text() + page.content()
        assert not complaints
