"""The pieces that pages are built from. All text is passed as text, never as markup."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ctx, dcc, html, set_props

from heatlens.dashboard import wording
from heatlens.dashboard.charts.figure import Figure
from heatlens.dashboard.pages.view import Content

# Plotly's own tool bar would offer to send the chart to its cloud.
_GRAPH_CONFIG = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "showTips": False,
    "showAxisRangeEntryBoxes": False,
    "doubleClick": "autosize",
}


def _present(children: Iterable[Content]) -> list[Content]:
    return [child for child in children if child is not None and not _is_blank(child)]


def _is_blank(child: Content) -> bool:
    return child is False or (isinstance(child, str | list) and not child)


def box(classes: str, *children: Content, **properties: Any) -> Content:
    """A block with some of the style sheet's classes. Absent children are left out."""
    return html.Div(_present(children), className=classes, **properties)


def columns(*cards: Content) -> Content:
    return box("columns", *cards) if _present(cards) else None


def muted(text: Content) -> Content:
    return html.Span(text, className="muted small") if text else None


def help_button(subject: str, text: str) -> Content:
    label = {"aria-label": f"About {subject}: {text}"}
    return dmc.Tooltip(
        html.Button(className="help", type="button", **label),
        label=text,
        multiline=True,
        w=280,
        withArrow=True,
        events={"hover": True, "focus": True, "touch": True},
    )


def card(title: str, help_text: str, *body: Content, actions: Content = None) -> Content:
    heading = box("heading", html.H2(title), help_text and help_button(title, help_text))
    return html.Section(_present([box("row apart", heading, actions), *body]), className="card")


def tile(
    label: str,
    value: str,
    unit: str = "",
    help_text: str = "",
    detail: str = "",
    lead: bool = False,
    trend: Content = None,
) -> Content:
    absent = value == wording.ABSENT
    unit_part = html.Span(unit, className="unit") if unit and not absent else None
    return box(
        f"card tile {'absent' if absent else 'lead' if lead else ''}",
        box("heading", html.Span(label), help_text and help_button(label, help_text)),
        box("reading", box("value", value, unit_part), trend),
        muted(detail),
    )


def tiles(*items: Content) -> Content:
    return box("tiles", *items) if _present(items) else None


def badge(text: str, tone: str = "") -> Content:
    """The word carries the meaning, and the colour only repeats it."""
    return html.Span(text, className=f"badge {tone}")


def alert_badge(text: str, severities: Collection[str]) -> Content:
    return badge(
        text, next((tone for tone in ("critical", "warning") if tone in severities), "info")
    )


def dot(colour: str) -> Content:
    return html.Span(className="dot", style={"background": colour})


def legend(colours: dict[str, str]) -> Content:
    items = (html.Span([dot(colour), label]) for label, colour in colours.items())
    return box("legend", *items) if colours else None


def notice(content: Content, tone: str = "info") -> Content:
    role = "alert" if tone == "critical" else "status"
    return html.P(content, className=f"notice {tone}", role=role)


def empty(title: str, advice: Content, action: Content = None) -> Content:
    """Says why there is nothing, and what to do about it."""
    return box("empty", html.H3(title), html.P(advice), action)


def empty_card(title: str, advice: Content, action: Content = None) -> Content:
    return box("card", empty(title, advice, action))


def link_button(text: str, href: str, classes: str = "") -> Content:
    return dcc.Link(text, href=href, className=f"button {classes}")


def download_button(text: str, href: str, classes: str = "small") -> Content:
    return html.A(text, href=href, className=f"button {classes}")


def remarks(sentences: Iterable[str]) -> Content:
    items = [html.Li(sentence) for sentence in sentences if sentence]
    return html.Ul(items, className="remarks") if items else None


def facts(pairs: Iterable[tuple[str, str]], classes: str = "facts") -> Content:
    items = [html.Div([html.Dt(label), html.Dd(value)]) for label, value in pairs]
    return html.Dl(items, className=classes) if items else None


def drawing(tree: list[Any]) -> Content:
    """Elements as [tag, attributes, *children], drawn by app.js as one Dash component."""
    return {"namespace": "heatlens", "type": "Drawing", "props": {"tree": tree}}


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[Content]],
    numbers: Collection[int] = (),
    long: Collection[int] = (),
    heading_cells: Sequence[Content] | None = None,
    cards: bool = False,
) -> Content:
    """`numbers` and `long` are column positions. With `cards`, a phone shows rows as cards."""
    rows = list(rows)
    # Dash spends milliseconds on each component, so a table of plain text is made as one.
    plain = heading_cells is None and all(isinstance(cell, str) for row in rows for cell in row)

    def element(tag: str, attributes: dict[str, Any], children: Iterable[Content]) -> Content:
        if plain:
            return [tag, attributes, *children]
        return getattr(html, tag.capitalize())(_present(children), **attributes)

    def cell(tag: str, position: int, content: Content) -> Content:
        classes = "number" if position in numbers else "long" if position in long else ""
        extra = {"scope": "col"} if tag == "th" else {"data-label": headings[position]}
        attributes = {"className": classes, **(extra if cards or tag == "th" else {})}
        return element(tag, attributes, [content])

    def line(tag: str, cells: Sequence[Content]) -> Content:
        return element("tr", {}, (cell(tag, *numbered) for numbered in enumerate(cells)))

    head = element("thead", {}, [line("th", heading_cells or headings)])
    body = element("tbody", {}, (line("td", row) for row in rows))
    whole = element("table", {"className": "data cards" if cards else "data"}, [head, body])
    classes = "scroll whole" if heading_cells or len(rows) <= 40 else "scroll"
    return box(classes, drawing(whole) if plain else whole)


def graph(
    key: str | dict[str, str], description: str, figure: Figure, height_px: int = 320
) -> Content:
    """The key keeps the chart alive through a refresh. The description is for screen readers."""
    chart = dcc.Graph(
        id=key,
        figure=figure,
        config=_GRAPH_CONFIG,
        responsive=True,
        style={"height": height_px},
    )
    return html.Div(chart, role="img", **{"aria-label": description})


def pressed_button() -> dict[str, Any] | None:
    """The id of the button behind this callback. Dash also calls when such buttons are drawn."""
    pressed = len(ctx.triggered) == 1 and ctx.triggered[0]["value"]
    return dict(ctx.triggered_id) if pressed else None


def redraw_panels() -> None:
    """For a callback that has changed something which the page shows."""
    set_props("edited", {"data": secrets.token_hex(4)})
