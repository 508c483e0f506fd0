"""Debian's Chromium, driven by Playwright, which notes whatever goes wrong in a page."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.environment import require_program

_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
)
_PATIENCE_MS = 120_000


@contextmanager
def chromium():
    path = require_program("chromium", "chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def watched_page(browser, url, **options):
    """Yields a page and its complaints: console errors, and requests to anywhere but `url`."""
    defaults = {"viewport": {"width": 1280, "height": 900}, "reduced_motion": "reduce"}
    with browser.new_context(base_url=url, **defaults | options) as context:
        page, complaints = context.new_page(), []
        page.set_default_timeout(_PATIENCE_MS)
        page.on("console", lambda said: said.type == "error" and complaints.append(said.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda sent: url in sent.url or complaints.append(sent.url))
        yield page, complaints


def wait_until_drawn(page):
    page.locator("#content h1").wait_for()
    expect(page.locator(".waiting, .dash-graph:not(:has(.main-svg))")).to_have_count(0)


def follow(page, address):
    """As a link does, without loading the scripts again."""
    page.evaluate(
        "to => { history.pushState({}, '', to); dispatchEvent(new PopStateEvent('popstate')) }",
        address,
    )


def tile(page, label):
    return page.locator(f".tile:has(.heading > span:text-is('{label}')) .value").first
