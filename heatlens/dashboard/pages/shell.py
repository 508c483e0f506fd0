"""The Dash application: the frame, the router, and the one callback that draws every panel."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    MATCH,
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    ctx,
    dcc,
    html,
    no_update,
)
from dash._dash_renderer import _set_react_version
from flask import Flask

from heatlens.dashboard.access.csrf import CSRF_COOKIE, CSRF_FIELD, CSRF_HEADER, csrf_token
from heatlens.dashboard.access.guard import LOCAL_OPERATOR
from heatlens.dashboard.backend import visitor
from heatlens.dashboard.language import language, other_languages, say
from heatlens.dashboard.pages import add_plant, alerts, notes, reference
from heatlens.dashboard.pages.routes import find_page
from heatlens.dashboard.pages.view import BadRange, Content, Panel, View
from heatlens.dashboard.pages.widgets import box, empty_card, link_button, notice
from heatlens.dashboard.responses import BACK_TO_PLANTS, error_title, explain
from heatlens.text import msg

_SHORTEST_REFRESH_S, _LONGEST_REFRESH_S = 5, 300
#: A range is worth drawing again once this share of it has passed: about a pixel.
_REFRESH_SHARE = 1 / 8000

_INDEX = """<!DOCTYPE html>
<html lang="{%language%}">
  <head>
    {%metas%}
    <title>{%title%}</title>
    <link rel="icon" href="/assets/icon.svg">
    <link rel="preload" href="/assets/fonts/Regular.ttf" as="font" crossorigin>
    {%css%}
    <script src="/assets/theme.js"></script>
  </head>
  <body>
    <noscript>{%noscript%}</noscript>
    {%app_entry%}
    {%config%}
    {%scripts%}
    {%renderer%}
  </body>
</html>"""


class _TranslatedDash(Dash):  # type: ignore[misc]
    def interpolate_index(self, *parts: Any, **named_parts: Any) -> str:
        page: str = super().interpolate_index(*parts, **named_parts)
        return (
            page.replace("{%language%}", language())
            .replace("{%noscript%}", say(msg("The dashboard needs JavaScript.")))
            .replace("Loading...", say(msg("Loading…")))
        )


def add_pages(server: Flask) -> Dash:
    # Dash starts with React 18, and Mantine's components refuse to run on it.
    _set_react_version("19.2.4")
    app = _TranslatedDash(
        __name__,
        server=server,
        title="Heatlens",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(Path(__file__).parents[1] / "assets"),
        assets_ignore=r"theme\.js",
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        csrf_token_name=CSRF_COOKIE,
        csrf_header_name=CSRF_HEADER,
        shared_storage=None,
        enable_mcp=False,
    )
    app.layout = _frame
    _add_browser_callbacks(app)
    app.callback(
        Output("content", "children"),
        Output("menu", "children"),
        Output("title", "data"),
        Input("path", "data"),
        State("url", "search"),
    )(_draw_page)
    app.callback(
        Output({"panel": MATCH, "part": "body"}, "children"),
        Output({"panel": MATCH, "part": "drawn"}, "data"),
        Output({"panel": MATCH, "part": "clock"}, "interval"),
        Input({"panel": MATCH, "part": "due"}, "data"),
        Input("query", "data"),
        Input("edited", "data"),
        State("url", "pathname"),
        State("url", "search"),
        State({"panel": MATCH, "part": "drawn"}, "data"),
        State({"panel": MATCH, "part": "body"}, "id"),
    )(_draw_panel)
    for module in (add_plant, alerts, notes, reference):
        module.add_callbacks(app)
    return app


def _frame() -> Content:
    brand = dcc.Link([html.Img(src="/assets/icon.svg", alt=""), "Heatlens"], "/", className="brand")
    toggle = dmc.ColorSchemeToggle(
        lightIcon="◐",
        darkIcon="◑",
        size="lg",
        color="gray",
        variant="subtle",
        **{"aria-label": say(msg("Switch between light and dark"))},
    )
    switches = [
        html.Button(
            code.upper(),
            title=name,
            lang=code,
            className="button quiet",
            **{"data-language": code, "aria-label": name},
        )
        for code, name in other_languages().items()
    ]
    lost = msg("The server does not answer, so these figures are not current. Trying again…")
    return dmc.MantineProvider(
        [
            dcc.Location(id="url", refresh=False),
            *(dcc.Store(id=name) for name in ("path", "query", "edited", "title")),
            html.A(say(msg("Skip to the content")), href="#content", className="button skip"),
            html.P(say(lost), className="notice critical lost", role="alert"),
            html.Header(html.Div([brand, html.Nav(id="menu"), *switches, toggle]), className="top"),
            html.Main(id="content", className="stack", tabIndex=-1),
        ],
        defaultColorScheme="auto",
        theme={"primaryColor": "orange", "defaultRadius": "md", "fontFamily": "var(--font)"},
    )


def _add_browser_callbacks(app: Dash) -> None:
    def in_browser(name: str, *dependencies: Any, **options: Any) -> None:
        app.clientside_callback(ClientsideFunction("heatlens", name), *dependencies, **options)

    in_browser(
        "follow",
        Output("path", "data"),
        Output("query", "data"),
        Input("url", "pathname"),
        Input("url", "search"),
    )
    in_browser(
        "tick",
        Output({"panel": MATCH, "part": "due"}, "data"),
        Input({"panel": MATCH, "part": "clock"}, "n_intervals"),
        State({"panel": MATCH, "part": "body"}, "id"),
        prevent_initial_call=True,
    )
    in_browser("title", Input("title", "data"), prevent_initial_call=True)
    in_browser(
        "agree",
        Output({"query": ALL}, "value"),
        Input("query", "data"),
        *(State({"query": ALL}, state) for state in ("id", "data-absent", "value")),
        prevent_initial_call=True,
    )
    # These change the address alone. Dash needs an output to match by, which is never written.
    for name, key, changed, states in (
        ("choose", "query", "value", ["id", "data-absent"]),
        ("pickDays", "days", "value", ["name"]),
        ("zoom", "timeline", "relayoutData", []),
    ):
        in_browser(
            name,
            Output({key: MATCH}, "className"),
            Input({key: MATCH}, changed),
            *(State({key: MATCH}, state) for state in states),
            prevent_initial_call=True,
        )


def _draw_page(path: str | None, search: str | None) -> tuple[Content, Content, str]:
    view = View(path, search)
    try:
        page = find_page(view)
        content = [
            _panel_slot(f"{page.slug}:{position}") if isinstance(part, Panel) else part(view)
            for position, part in enumerate(page.parts)
        ]
        title = page.title
    except Exception as error:
        known = explain(error)
        title = error_title(known)
        content = [empty_card(title, known.description, link_button(BACK_TO_PLANTS, "/"))]
    return content, _menu(), f"{say(title)} · Heatlens"


def _panel_slot(name: str) -> Content:
    return box(
        "panel",
        html.Div(box("waiting"), id={"panel": name, "part": "body"}, className="stack"),
        *(dcc.Store(id={"panel": name, "part": part}) for part in ("drawn", "due")),
        dcc.Interval(id={"panel": name, "part": "clock"}, interval=1000 * _SHORTEST_REFRESH_S),
    )


def _draw_panel(
    _ticks: int | None,
    _query: str | None,
    _edited: Any,
    path: str | None,
    search: str | None,
    drawn: str | None,
    slot: dict[str, str],
) -> tuple[Content, Any, Any]:
    view = View(path, search)
    try:
        page = find_page(view)
        slots = {f"{page.slug}:{position}": part for position, part in enumerate(page.parts)}
        panel = slots.get(slot["panel"])
        if not isinstance(panel, Panel):  # the visitor has moved on to another page
            return no_update, no_update, no_update
        if panel.version:
            version = panel.version(view)
            return no_update if version == drawn else panel.render(view), version, no_update
        if panel.every_s:
            return panel.render(view), None, 1000 * panel.every_s
        version = str(
            hash((search, view.data.version, view.range.start, view.range.end.floor("15min")))
        )
        if version == drawn and "edited.data" not in ctx.triggered_prop_ids:
            return no_update, no_update, no_update
        wait_s = view.range.length.total_seconds() * _REFRESH_SHARE if view.span else 0
        wait_s = min(max(wait_s, _SHORTEST_REFRESH_S), _LONGEST_REFRESH_S)
        return panel.render(view), version, 1000 * round(wait_s)
    except BadRange:  # the range bar says so, once
        return None, None, no_update
    except Exception as error:
        return notice(explain(error).description, "critical"), None, no_update


def _menu() -> Content:
    account = visitor()
    items = [link_button(msg("Plants"), "/", "quiet")]
    if account.is_admin:
        items.append(link_button(msg("Add plant"), "/add", "quiet"))
        items.append(link_button(msg("Site"), "/settings", "quiet"))
    if account is not LOCAL_OPERATOR:
        name = html.Span(account.name, className="muted wide-only")
        button = html.Button(
            say(msg("Sign out")), className="button quiet", name=CSRF_FIELD, value=csrf_token()
        )
        items.append(html.Form([name, button], action="/logout", method="post"))
    return items
