"""Choosing the range of time. Every control is a link or a field, so all work by keyboard."""

import dash_mantine_components as dmc
import pandas as pd
from dash import dcc, html

from heatlens.dashboard import wording
from heatlens.dashboard.data.ranges import PRESET_LABELS, moved, range_query
from heatlens.dashboard.pages.view import Content, View
from heatlens.dashboard.pages.widgets import box, empty_card, link_button, muted

#: Symbol, meaning, class, and by what share of the range its start and end move.
_MOVES = (
    ("‹", "Earlier", "earlier", -1, -1),
    ("−", "Zoom out", "zoom-out", -0.5, 0.5),
    ("+", "Zoom in", "zoom-in", 0.25, -0.25),
    ("›", "Later", "later", 1, 1),
)


def range_bar(view: View) -> Content:
    if view.span is None:
        return None
    presets = [
        dcc.Link(
            label,
            href=view.with_query({"range": key, "from": None, "to": None}),
            className="current" if key == view.range.preset else "",
        )
        for key, label in PRESET_LABELS.items()
    ]
    moves = [
        dcc.Link(
            html.Span(symbol, role="img", **{"aria-label": meaning}),
            title=meaning,
            className=name,
            href=view.with_query(range_query(*moved(view.range, view.zone, *by), view.zone)),
            scrollToTop=False,
        )
        for symbol, meaning, name, *by in _MOVES
    ]
    edges = (view.range.start, view.range.end)
    return box(
        "row range",
        html.Nav(presets, className="segments presets", **{"aria-label": "Range"}),
        box("row", _day_picker(view), box("segments", *moves)),
        muted(f"{' – '.join(wording.moment(edge, view.zone) for edge in edges)} · {view.zone}"),
    )


def _day_picker(view: View) -> Content:
    edges = (view.range.start, view.range.end - pd.Timedelta(1))
    days = [f"{edge.tz_convert(view.zone):%Y-%m-%d}" for edge in edges]
    return dmc.DatePickerInput(
        id={"days": "range"},
        type="range",
        value=days,
        # Tells a visitor's choice from this value arriving.
        name=",".join(days),
        valueFormat="D MMM YYYY",
        allowSingleDateInRange=True,
        className="days",
        **{"aria-label": "First and last day"},
    )


def no_data(view: View) -> Content:
    """What to show where the range has nothing; None if it has data."""
    if view.span is None:
        advice = [
            "Import a file with ",
            html.Code(f"heatlens import {view.plant.id} FILE"),
            ", or give the plant file a live source under [sources]. This page fills by itself.",
        ]
        return empty_card("No measurements yet", advice)
    if len(view.data.period.rollups):
        return None
    first, last = (wording.moment(edge, view.zone) for edge in view.span)
    everything = view.with_query({"range": "all", "from": None, "to": None})
    return empty_card(
        "Nothing was measured in this range",
        f"This plant has samples from {first} to {last}. If some lie in this range, "
        "the Data page says why they were not used.",
        link_button("Show all data", everything, "primary"),
    )


def has_data(view: View) -> bool:
    return view.span is not None and len(view.data.period.rollups) > 0
