"""Which page an address names, and the heading and tabs of a plant's pages."""

from dataclasses import replace

from dash import dcc, html
from werkzeug.exceptions import NotFound

from heatlens.analysis.live import patience_ns
from heatlens.dashboard.backend import backend, require_admin, visitor
from heatlens.dashboard.blocks import topic_page
from heatlens.dashboard.forms.page import settings_page
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import (
    add_plant,
    defrost,
    design,
    findings,
    fleet,
    fleet_comparison,
    history,
    live,
    model,
    operation,
    plant_settings,
    quality,
    reports,
    site_settings,
)
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.checklist import checklist
from heatlens.dashboard.pages.view import Content, Page, Panel, View, plant_path
from heatlens.plant.model import Plant
from heatlens.site.records.alerts import list_alerts
from heatlens.text import counted, duration, joined, msg
from heatlens.views import changes, peers, savings
from heatlens.views.topics import SPECIAL_TOPICS

_SPECIAL_PAGES = [topic_page(topic) for topic in (peers.TOPIC, *SPECIAL_TOPICS, changes.TOPIC)]
_SAVINGS_PAGE = topic_page(savings.TOPIC)


def plant_pages(plant: Plant) -> list[Page]:
    """In the order of their tabs."""
    pages = (
        *(live.PAGE, history.PAGE, _SAVINGS_PAGE, operation.PAGE, design.PAGE, defrost.PAGE),
        *_SPECIAL_PAGES,
        *(findings.PAGE, quality.PAGE, reports.PAGE, model.PAGE),
    )
    return [page for page in pages if page.applies_to(plant)]


def find_page(view: View) -> Page:
    """Raises unless the visitor may see it."""
    match view.steps:
        case []:
            return fleet.PAGE
        case ["comparison"]:
            return fleet_comparison.PAGE
        case ["add"]:
            require_admin()
            return add_plant.PAGE
        case ["settings", *rest]:
            own = settings_page(view, "/settings", site_settings.SECTIONS, "/".join(rest))
            return replace(own, parts=(_site_heading, *own.parts))
        case ["plant", _, "settings", *rest]:
            base = plant_path(view.plant.id, "settings")
            return _headed(view, settings_page(view, base, plant_settings.SECTIONS, "/".join(rest)))
        case ["plant", _, *rest]:
            for page in plant_pages(view.plant):
                if page.slug == "/".join(rest):
                    view.default_range = page.default_range or view.default_range
                    return _headed(view, page)
    raise NotFound(msg("There is no such page. Check the address."))


def _site_heading(_: View) -> Content:
    return html.H1(say(msg("Site settings")))


def _headed(view: View, page: Page) -> Page:
    parts = (Panel(_heading, every_s=30), *page.parts)
    return replace(page, title=f"{say(page.title)} · {view.plant.title}", parts=parts)


def _heading(view: View) -> Content:
    plant = view.plant
    age = view.now - view.span[1] if view.span else None
    stale = age is not None and age.value > patience_ns(plant)
    title = ui.box(
        "row",
        html.H1(plant.title),
        plant.simulated and ui.badge(msg("Simulated"), "info"),
        age is not None
        and stale
        and ui.badge(msg("Last sample {age} ago", age=duration(age.total_seconds())), "warning"),
    )
    kind = say(joined(plant.traits.label, plant.refrigerant, by=" · "))
    open_alerts = [
        alert.severity for alert in list_alerts(backend().site, plant.id, open_only=True)
    ]
    count = ui.alert_badge(
        counted(len(open_alerts), "{count} alert", "{count} alerts"), open_alerts
    )
    tabs = [
        dcc.Link(
            [say(page.title), *([" ", count] if page is findings.PAGE and open_alerts else [])],
            href=view.tab(page.slug),
            className="current" if page.slug == "/".join(view.steps[2:]) else "",
        )
        for page in plant_pages(plant)
    ]
    if visitor().is_admin:
        look = "current" if view.steps[2:3] == ["settings"] else ""
        tabs.append(
            dcc.Link(say(msg("Settings")), plant_path(plant.id, "settings"), className=look)
        )
    pages = html.Nav(tabs, className="tabs", **{"aria-label": say(msg("This plant's pages"))})
    named = html.Div([title, html.P(kind, className="muted")])
    return ui.box("stack tight", named, pages, _mistake(view), checklist(view))


def _mistake(view: View) -> Content:
    """The forms show the file as it is written, which is then not what the plant runs on."""
    if view.steps[2:3] != ["settings"]:
        return None
    mistake = backend().site.plant_files.scan().mistakes.get(view.plant.id)
    text = msg("The plant runs on its last valid settings, until this is corrected:")
    return mistake and ui.notice(joined(text, mistake), "warning")
