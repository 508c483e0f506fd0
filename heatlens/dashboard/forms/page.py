"""A settings page: a menu of sections, and the forms of one of them. Only administrators see it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dash import dcc, html
from werkzeug.exceptions import NotFound

from heatlens.dashboard.backend import backend, require_admin
from heatlens.dashboard.data.uploads import too_large_message
from heatlens.dashboard.forms.model import Element, Field, Form, Section
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.view import Content, Page, View
from heatlens.dashboard.responses import explain
from heatlens.text import Text, msg

_CALENDAR_FORMS = {"date": r"[\d-]{10}", "moment": r"[\d-]{10}T[\d:]{5,8}"}


@dataclass(frozen=True)
class SettingsPage(Page):
    """The route that takes forms finds their section here."""

    section: Section | None = None


def settings_page(view: View, base: str, sections: Sequence[Section], slug: str) -> SettingsPage:
    """The page at `base`/`slug`. Without a slug it is the first section."""
    require_admin()
    offered = [section for section in sections if section.applies_to(view)]
    first, _, below = slug.partition("/")
    current = next((section for section in offered if first in ("", section.slug)), None)
    if current is None or (below and not current.has_pages):
        raise NotFound(msg("There is no such page. Check the address."))

    def draw(view: View) -> Content:
        links = [
            dcc.Link(
                say(section.title),
                href=f"{base}/{section.slug}",
                className="current" if section is current else "",
            )
            for section in offered
        ]
        menu = html.Nav(links, className="sections", **{"aria-label": say(msg("Settings"))})
        try:
            forms = [describe(form) for form in current.forms(view)]
        except Exception as error:  # the menu stays, as it leads to the history's way back
            return ui.box("settings", menu, ui.notice(explain(error).description, "critical"))
        properties = {"key": view.path, "path": view.path, "forms": forms, **_browser_needs()}
        return ui.box("settings", menu, ui.drawing(["Forms", properties]))

    return SettingsPage("settings", current.title, (draw,), section=current)


def _browser_needs() -> dict[str, Any]:
    texts = {
        "noAnswer": msg("The server did not answer. What you typed is still here: try again."),
        "working": msg("Working…"),
        "sending": msg("Sending…"),
        "tooLarge": too_large_message(),
        "yes": msg("Yes, do it"),
        "no": msg("Cancel"),
    }
    said = {key: say(text) for key, text in texts.items()}
    return {"texts": said, "mostBytes": backend().settings.max_upload_bytes}


def describe(form: Form) -> dict[str, Any]:
    """A form as forms.js takes it."""
    return {
        "key": form.key,
        "title": say(form.title),
        "intro": say(form.intro),
        "body": [said(element) for element in form.body],
        "isFolded": form.is_folded,
        "fields": [_describe_field(field) for field in form.fields],
        "actions": [
            {"key": one.key, "label": say(one.label), "look": one.look, "confirm": say(one.confirm)}
            for one in form.actions
        ],
    }


def _describe_field(field: Field) -> dict[str, Any]:
    choices = {value: say(label) for value, label in field.choices.items()}
    if field.kind == "choice" and field.shown not in choices:
        choices = {field.shown: field.shown} | choices
    # A browser's calendar would show nothing for a time with an offset.
    fits = re.fullmatch(_CALENDAR_FORMS.get(field.kind, "(?s).*"), field.shown) or not field.shown
    return {
        "key": field.key,
        "kind": field.kind if fits else "text",
        "value": field.shown,
        "choices": list(choices.items()),
        "suggestions": list(field.suggestions),
        "shownIf": field.shown_if,
        "required": field.required,
        **{name: say(getattr(field, name)) for name in ("label", "help", "placeholder", "group")},
    }


def said(element: Element) -> Element:
    """An element with its messages in the visitor's language."""
    tag, attributes, *children = element
    present = (child for child in children if child is not None)
    return [tag, attributes, *(said(c) if isinstance(c, list) else say(c) for c in present)]


def table(
    headings: Sequence[Text], rows: Sequence[Sequence[Text | Element]], long: Sequence[int] = ()
) -> Element:
    """A table for a body. A phone shows its rows as cards, with a line for each `long` column."""

    def cell(at: int, content: Text | Element) -> Element:
        look = {"data-label": say(headings[at]), "className": "long" if at in long else ""}
        return ["td", look, content]

    def line(cells: Sequence[Text | Element]) -> Element:
        return ["tr", {}, *(cell(*numbered) for numbered in enumerate(cells))]

    head = ["thead", {}, ["tr", {}, *(["th", {"scope": "col"}, text] for text in headings)]]
    return ["table", {"className": "data cards"}, head, ["tbody", {}, *map(line, rows)]]


def notice(text: Text, tone: str = "info") -> Element:
    return ["p", {"className": f"notice {tone}"}, text]


def shown_once(token: str) -> list[Element]:
    advice = msg("Copy it now. It cannot be shown again.")
    return [["code", {"className": "token"}, token], ["p", {"className": "muted small"}, advice]]


def link(text: Text, href: str, classes: str = "") -> Element:
    return ["Link", {"href": href, "className": classes}, text]


def press(action_key: str, typed: Mapping[str, str] | None = None) -> Element:
    """The button of one of the form's inline actions. It can bring answers of its own."""
    return ["Press", {"action": action_key, "typed": dict(typed or {})}]
