"""Choosing the range of time. Every control is a link or a field, so all work by keyboard."""

import dash_mantine_components as dmc
import pandas as pd
from dash import dcc, html

from heatlens.analysis.findings.losses import loss_findings
from heatlens.analysis.findings.titles import TITLES
from heatlens.dashboard.data.ranges import moved, range_query
from heatlens.dashboard.language import language, say
from heatlens.dashboard.pages.checklist import setting_link
from heatlens.dashboard.pages.view import Content, Panel, View
from heatlens.dashboard.pages.widgets import box, empty_card, link_button, muted, notice
from heatlens.text import msg

_PRESET_LABELS = {
    "6h": "6 h", "24h": "24 h", "7d": "7 d", "30d": "30 d", "this-month": msg("This month"),
    "last-month": msg("Last month"), "1y": msg("Year"), "all": msg("All"),
}  # fmt: skip
#: Symbol, meaning, class, and by what share of the range its start and end move.
_MOVES = (
    ("‹", msg("Earlier"), "earlier", -1, -1),
    ("−", msg("Zoom out"), "zoom-out", -0.5, 0.5),
    ("+", msg("Zoom in"), "zoom-in", 0.25, -0.25),
    ("›", msg("Later"), "later", 1, 1),
)


def range_bar(view: View, whole_days: bool = False) -> Content:
    view, problem = view.with_usable_range()
    mistake = notice(problem, "critical") if problem else None
    if view.span is None:
        return mistake
    presets = [
        dcc.Link(
            say(label),
            href=view.with_query({"range": key, "from": None, "to": None}),
            className="current" if key == view.range.preset and not problem else "",
        )
        for key, label in _PRESET_LABELS.items()
        if not (whole_days and key in ("6h", "24h"))
    ]
    moves = [
        dcc.Link(
            html.Span(symbol, role="img", **{"aria-label": say(meaning)}),
            title=say(meaning),
            className=name,
            href=view.with_query(range_query(*moved(view.range, view.zone, *by), view.zone)),
            scrollToTop=False,
        )
        for symbol, meaning, name, *by in _MOVES
    ]
    start, end = (say(view.moment(edge)) for edge in (view.range.start, view.range.end))
    bar = box(
        "row range",
        html.Nav(
            presets, className="segments presets", **{"aria-label": say(msg("Range of time"))}
        ),
        box("row", day_picker(view), box("segments", *moves)),
        muted(
            msg("Each plant over its own local days")
            if whole_days
            else f"{start} – {end} · {view.zone}"
        ),
    )
    return box("stack", bar, mistake)


def _shown_range(view: View) -> str:
    """New samples leave the bar alone, and with it a half-chosen range."""
    shown = view.with_usable_range()[0].range
    return f"{view.query} {shown.start} {shown.end.floor('15min')} {view.span is None}"


RANGE_BAR = Panel(range_bar, version=_shown_range)


def day_picker(view: View) -> Content:
    edges = (view.range.start, view.range.end - pd.Timedelta(1))
    days = [f"{edge.tz_convert(view.zone):%Y-%m-%d}" for edge in edges]
    picker = dmc.DatePickerInput(
        id={"days": "range"},
        type="range",
        value=days,
        # Tells a visitor's choice from this value arriving.
        name=",".join(days),
        valueFormat="D MMM YYYY",
        allowSingleDateInRange=True,
        className="days",
        **{"aria-label": say(msg("First and last day"))},
    )
    return dmc.DatesProvider(picker, settings={"locale": language()})


def no_data(view: View) -> Content:
    """What to show where the range has nothing; None if it has data."""
    if not len(view.data.period.rollups) and (lost := loss_findings(view.data.period)):
        return empty_card(TITLES[lost[0].code], lost[0].message)
    if view.span is None and (upload := setting_link(view, "imports", "button")):
        buttons = box("row", setting_link(view, "sources", "button"), upload)
        return empty_card(msg("No measurements yet"), msg("This page fills by itself."), buttons)
    if view.span is None:
        advice = msg(
            "Import a file with the command below, or give the plant file a live source under "
            "[sources]. This page fills by itself."
        )
        command = html.Code(f"heatlens import {view.plant.id} FILE")
        return empty_card(msg("No measurements yet"), advice, command)
    if len(view.data.period.rollups):
        return None
    first, last = map(view.moment, view.span)
    everything = view.with_query({"range": "all", "from": None, "to": None})
    return empty_card(
        msg("Nothing was measured in this range"),
        msg(
            "This plant has samples from {first} to {last}. If some lie in this range, "
            "the Data page says why they were not used.",
            first=first,
            last=last,
        ),
        link_button(msg("Show all data"), everything, "primary"),
    )


def has_data(view: View) -> bool:
    return view.span is not None and len(view.data.period.rollups) > 0
