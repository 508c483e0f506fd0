"""Defrost: how often, what it cost, and each event."""

from typing import Any

import pandas as pd
from dash import dcc

from heatlens.analysis.summary import headline
from heatlens.dashboard import wording
from heatlens.dashboard.charts.tables import table_chart
from heatlens.dashboard.data.ranges import range_query
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import sensor_remedy
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.design.sheet import Cell, Chart, Table
from heatlens.plant import tariffs

_MOST_LISTED = 15
_MOST_PLOTTED = 3000
_CONTEXT = pd.Timedelta(minutes=45)


def _defrosts(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    section = view.data.summary
    figures, events = section["defrost"], section["defrosts"]
    blind = bool(figures and figures["lower_bound"]) and ui.notice(
        "The samples are too far apart to catch every defrost, so there may have been more."
    )
    if not events:
        advice = sensor_remedy(view.plant, "defrosts") or (
            "Frost forms in damp air below about 7 °C. Choose a colder or a longer range"
        )
        return ui.box("stack", blind, ui.empty_card("No defrost found in this range", f"{advice}."))
    return ui.box(
        "stack",
        blind,
        _tiles(view, figures),
        ui.columns(_frequency(figures["by_outdoor"]), _durations(events)),
        _listed(view, events),
    )


def _tiles(view: View, figures: dict[str, Any]) -> Content:
    trusted = "cop" not in view.data.of(headline)["withheld"]
    cost_kwh, money, loss = (
        figures[key] if trusted else None for key in ("cost_kwh", "cost_money", "cop_loss")
    )
    duration_min = figures["mean_duration_s"] and figures["mean_duration_s"] / 60
    return ui.tiles(
        ui.tile(
            "Defrosts",
            f"{'≥ ' if figures['lower_bound'] else ''}{figures['count']:,}",
            help_text="Times that the plant ran backwards to melt the frost off its outdoor coil.",
            detail=f"{wording.quantity(duration_min, 'min', 1)} on average",
            lead=True,
        ),
        ui.tile(
            "Heat taken back",
            wording.number(figures["heat_drawn_kwh"]),
            "kWh",
            "Heat drawn from the water during defrosts. It is already off the plant's heat.",
        ),
        ui.tile(
            "Cost",
            wording.number(cost_kwh),
            "kWh",
            "The defrosts' own electricity, and what it took to put their heat back.",
            "Estimated"
            + (f": {wording.quantity(money, tariffs.currency(view.plant) or '')}" if money else ""),
        ),
        ui.tile(
            "COP lost", wording.number(loss, 2), "", "How much higher the COP would be without."
        ),
        ui.tile(
            "Coldest water",
            wording.number(figures["lowest_water_c"], 1),
            "°C",
            "The lowest water temperature in any defrost. Near 0 °C the exchanger can freeze.",
        ),
    )


def _plot(key: str, rows: list[tuple[Cell, ...]], chart: Chart) -> Content:
    if not rows:
        return ui.empty("Nothing to plot", "This needs outdoor_temperature.")
    figure = table_chart(Table("", ("Outdoor temperature, °C", *chart.columns), rows), chart)
    figure["layout"]["showlegend"] = False
    figure["layout"]["yaxis"]["rangemode"] = "tozero"
    return ui.graph(key, f"{chart.columns[0]} against outdoor temperature", figure, 280)


def _frequency(bins: list[dict[str, Any]]) -> Content:
    rows: list[tuple[Cell, ...]] = [(row["outdoor_c"], row["per_hour"]) for row in bins]
    return ui.card(
        "How often",
        "Defrosts for each hour of heating. The peak is normally just above 0 °C, where cold "
        "air holds the most water.",
        _plot("defrost-rate", rows, Chart("bar", ("Defrosts",), "per hour of heating")),
    )


def _durations(events: list[dict[str, Any]]) -> Content:
    rows: list[tuple[Cell, ...]] = [
        (event["outdoor_c"], event["duration_s"] / 60)
        for event in events[-_MOST_PLOTTED:]
        if event["outdoor_c"] is not None
    ]
    return ui.card(
        "How long",
        "Each defrost's duration. Very short ones had little frost to melt.",
        _plot("defrost-length", rows, Chart("scatter", ("Duration",), "min")),
    )


def _listed(view: View, events: list[dict[str, Any]]) -> Content:
    def row(event: dict[str, Any]) -> list[Content]:
        start, end = pd.Timestamp(event["start"]), pd.Timestamp(event["end"])
        close_up = view.tab("history", range_query(start - _CONTEXT, end + _CONTEXT, view.zone))
        return [
            dcc.Link(wording.moment(start, view.zone), href=close_up),
            wording.quantity(event["duration_s"] / 60, "min", 1),
            wording.quantity(event["outdoor_c"], "°C"),
            wording.quantity(event["heat_drawn_kwh"], "kWh"),
            wording.quantity(event["electricity_kwh"], "kWh"),
            wording.quantity(event["ice_kg"], "kg", 1),
            wording.quantity(event["lowest_water_c"], "°C"),
            wording.percent(event["capacity_loss"]),
            wording.duration(event["recovery_s"]),
        ]

    headings = [
        "Start", "Duration", "Outdoor", "Heat drawn", "Electricity", "Ice, estimated",
        "Coldest water", "Capacity lost", "Recovery",
    ]  # fmt: skip
    return ui.card(
        "Each defrost" if len(events) <= _MOST_LISTED else f"The last {_MOST_LISTED} defrosts",
        "Choose one to see it on the charts. Capacity lost is what frost had cost just before "
        "it, and recovery the time until the heat was back.",
        ui.table(headings, map(row, events[::-1][:_MOST_LISTED]), range(1, 9), cards=True),
        actions=ui.download_button("All, as JSON", view.export("events")),
    )


PAGE = Page(
    "defrost",
    "Defrost",
    (Panel(range_bar), Panel(_defrosts)),
    "30d",
    applies_to=lambda plant: plant.kind == "air-to-water" or "defrost" in plant.mappings,
)
