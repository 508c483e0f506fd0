"""The pieces that pages are built from. All text is passed as text, never as markup.

They take messages, numbers and times, and write them in the visitor's language.
"""

import secrets
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ctx, dcc, html, set_props

from heatlens.dashboard.charts.figure import Figure, chart_locale
from heatlens.dashboard.language import say
from heatlens.dashboard.pages.view import Content
from heatlens.text import ABSENT, Message, Number, Shown, Text, Time, msg

# Plotly's own tool bar would offer to send the chart to its cloud.
_GRAPH_CONFIG = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "showTips": False,
    "showAxisRangeEntryBoxes": False,
    "doubleClick": "autosize",
}


def _present(children: Iterable[Content]) -> list[Content]:
    return [_said(child) for child in children if child is not None and not _is_blank(child)]


def _said(content: Content) -> Content:
    if isinstance(content, list):
        return [_said(child) for child in content]
    return say(content) if isinstance(content, Message | Number | Time) else content


def _is_blank(child: Content) -> bool:
    return child is False or (isinstance(child, str | list) and not child)


def _element(tag: str, children: Content, **properties: Any) -> Content:
    """An HTML component as Dash sends it, for the many small ones that would be slow to build."""
    props = {"children": children, **properties}
    return {"namespace": "dash_html_components", "type": tag, "props": props}


def box(classes: str, *children: Content, **properties: Any) -> Content:
    """A block with some of the style sheet's classes. Absent children are left out."""
    return html.Div(_present(children), className=classes, **properties)


def columns(*cards: Content) -> Content:
    return box("columns", *cards) if _present(cards) else None


def muted(text: Content) -> Content:
    return _element("Span", _said(text), className="muted small") if text else None


def help_button(subject: Text, text: Text) -> Content:
    label = {"aria-label": say(msg("About {subject}: {help}", subject=subject, help=text))}
    return dmc.Tooltip(
        html.Button(className="help", type="button", **label),
        label=say(text),
        multiline=True,
        w=280,
        withArrow=True,
        events={"hover": True, "focus": True, "touch": True},
    )


def card(title: Text, help_text: Text, *body: Content, actions: Content = None) -> Content:
    heading = box("heading", html.H2(say(title)), help_text and help_button(title, help_text))
    top = box("row apart", heading, actions) if title or actions else None
    return html.Section(_present([top, *body]), className="card")


def tile(
    label: Text,
    value: Text,
    unit: Text = "",
    help_text: Text = "",
    detail: Text = "",
    lead: bool = False,
    trend: Content = None,
) -> Content:
    said = say(value)
    amount, unit = (said.amount, unit or said.unit) if isinstance(said, Shown) else (said, unit)
    absent = amount == ABSENT
    unit_part = html.Span(say(unit), className="unit") if unit and not absent else None
    return box(
        f"card tile {'absent' if absent else 'lead' if lead else ''}",
        box("heading", html.Span(say(label)), help_text and help_button(label, help_text)),
        box("reading", box("value", amount, unit_part), trend),
        muted(detail),
    )


def tiles(*items: Content) -> Content:
    return box("tiles", *items) if _present(items) else None


def badge(text: Text, tone: str = "") -> Content:
    """The word carries the meaning, and the colour only repeats it."""
    return html.Span(say(text), className=f"badge {tone}")


def alert_badge(text: Text, severities: Collection[str]) -> Content:
    return badge(
        text, next((tone for tone in ("critical", "warning") if tone in severities), "info")
    )


def dot(colour: str) -> Content:
    return html.Span(className="dot", style={"background": colour})


def gauge(share: float) -> Content:
    return box("gauge", style={"--filled": f"{min(max(share, 0), 1):.0%}"})


def legend(colours: Mapping[Message, str]) -> Content:
    items = (html.Span([dot(colour), say(label)]) for label, colour in colours.items())
    return box("legend", *items) if colours else None


def notice(content: Content, tone: str = "info") -> Content:
    role = "alert" if tone == "critical" else "status"
    return html.P(_said(content), className=f"notice {tone}", role=role)


def empty(title: Text, advice: Content, action: Content = None) -> Content:
    """Says why there is nothing, and what to do about it."""
    return box("empty", html.H3(say(title)), html.P(_said(advice)), action)


def empty_card(title: Text, advice: Content, action: Content = None) -> Content:
    return box("card", empty(title, advice, action))


def link_button(text: Text, href: str, classes: str = "") -> Content:
    return dcc.Link(say(text), href=href, className=f"button {classes}")


def download_button(text: Text, href: str, classes: str = "small") -> Content:
    return html.A(say(text), href=href, className=f"button {classes}")


def remarks(sentences: Iterable[Text]) -> Content:
    items = [html.Li(say(sentence)) for sentence in sentences if sentence]
    return html.Ul(items, className="remarks") if items else None


def facts(pairs: Iterable[tuple[Text, Text]], classes: str = "facts") -> Content:
    items = [
        _element("Div", [_element("Dt", say(label)), _element("Dd", say(value))])
        for label, value in pairs
    ]
    return html.Dl(items, className=classes) if items else None


def drawing(tree: list[Any]) -> Content:
    """Elements as [tag, attributes, *children], drawn by app.js as one Dash component."""
    return {"namespace": "heatlens", "type": "Drawing", "props": {"tree": tree}}


def table(
    headings: Sequence[Text],
    rows: Iterable[Sequence[Content]],
    numbers: Collection[int] = (),
    long: Collection[int] = (),
    heading_cells: Sequence[Content] | None = None,
    cards: bool = False,
    totals: Collection[int] = (),
) -> Content:
    """`numbers` and `long` are column positions. With `cards`, a phone shows rows as cards."""
    rows, headings = [_said(list(row)) for row in rows], [say(heading) for heading in headings]
    # Dash spends milliseconds on each component, so a table of plain text is made as one.
    plain = heading_cells is None and all(isinstance(cell, str) for row in rows for cell in row)

    def element(tag: str, attributes: dict[str, Any], children: Iterable[Content]) -> Content:
        if plain:
            return [tag, attributes, *children]
        return _element(tag.capitalize(), _present(children), **attributes)

    def cell(tag: str, position: int, content: Content) -> Content:
        classes = "number" if position in numbers else "long" if position in long else ""
        extra = (
            {"scope": "col"} if tag == "th" else {"data-label": headings[position]} if cards else {}
        )
        return element(tag, {"className": classes, **extra}, [content])

    def line(tag: str, cells: Sequence[Content], is_total: bool = False) -> Content:
        attributes = {"className": "total"} if is_total else {}
        return element("tr", attributes, (cell(tag, *numbered) for numbered in enumerate(cells)))

    head = element("thead", {}, [line("th", heading_cells or headings)] if headings else [])
    body = element("tbody", {}, (line("td", row, at in totals) for at, row in enumerate(rows)))
    whole = element("table", {"className": "data cards" if cards else "data"}, [head, body])
    classes = "scroll whole" if heading_cells or len(rows) <= 40 else "scroll"
    return box(classes, drawing(whole) if plain else whole)


def graph(
    key: str | dict[str, str], description: Text, figure: Figure, height_px: int = 320
) -> Content:
    """The key keeps the chart alive through a refresh. The description is for screen readers."""
    chart = dcc.Graph(
        id=key,
        figure=figure,
        config=_GRAPH_CONFIG | chart_locale(),
        responsive=True,
        style={"height": height_px},
    )
    return html.Div(chart, role="img", **{"aria-label": say(description)})


def pressed_button() -> dict[str, Any] | None:
    """The id of the button behind this callback. Dash also calls when such buttons are drawn."""
    pressed = len(ctx.triggered) == 1 and ctx.triggered[0]["value"]
    return dict(ctx.triggered_id) if pressed else None


def redraw_panels() -> None:
    """For a callback that has changed something which the page shows."""
    set_props("edited", {"data": secrets.token_hex(4)})
