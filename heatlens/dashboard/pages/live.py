"""Live: how the plant runs now, and its recent course."""

from typing import Any

import pandas as pd
from dash import html

from heatlens.analysis.circuit import state_points
from heatlens.analysis.live import live_figures
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.summary import headline
from heatlens.dashboard import wording
from heatlens.dashboard.backend import backend
from heatlens.dashboard.charts.cycle import cycle_diagram
from heatlens.dashboard.charts.figure import MODE_COLOURS
from heatlens.dashboard.charts.plant_schematics import plant_schematic
from heatlens.dashboard.charts.schematic import draw
from heatlens.dashboard.data.signals import default_signals
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import range_tiles, sensor_remedy, withheld_notices
from heatlens.dashboard.pages.live_tiles import live_tiles
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.timelines import caption, history_of, timeline_block
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.design.machine import design_cycle
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.model import Plant


def _now(view: View) -> Content:
    plant = view.plant
    live = view.lately("live", lambda: live_figures(plant, backend().site.source(plant), view.now))
    if live["time"] is None:
        return None
    age = wording.ago((view.now - pd.Timestamp(live["time"])).total_seconds())
    when = wording.moment(live["time"], view.zone)
    stale_notice = live["stale"] and ui.notice(
        f"Not live. These are the last values, from {when}, {age}.",
        "warning",
    )
    schematic = plant_schematic(plant, live)
    updated = when if live["stale"] else f"updated {age}"
    plant_card = ui.card(
        "Plant",
        "The latest value of each sensor, where it sits. Heat moves from left to right, or "
        "from top to bottom on a phone.",
        *(ui.drawing(draw(schematic, upright)) for upright in (False, True)),
        actions=ui.box("row", mode_badge(live["mode"]), ui.muted(updated)),
    )
    return ui.box(
        "stack stale" if live["stale"] else "stack",
        stale_notice,
        live_tiles(plant, live),
        ui.box("now", plant_card, _cycle_card(plant, live)),
        id="now",
    )


def mode_badge(mode: str) -> Content:
    return html.Span([ui.dot(MODE_COLOURS[mode]), wording.MODE_LABELS[mode]], className="badge")


def _cycle_card(plant: Plant, live: dict[str, Any]) -> Content:
    if not plant.refrigerant:
        return None
    known = {name: value for name, value in live["values"].items() if value is not None}
    measured = state_points(plant, known) if live["mode"] in (*RUNNING_MODES, "unknown") else []
    design = design_cycle(plant)
    remedy = sensor_remedy(plant, "refrigerant_cop")
    if remedy and not measured and design is None:
        return None
    absent = remedy or "The measured cycle shows while the compressor runs."
    figure = cycle_diagram(refrigerant(plant.refrigerant), measured, design)
    return ui.card(
        f"{plant.refrigerant} cycle",
        "The refrigerant's path on the log p-h diagram: compression on the right, condensation "
        "along the top, expansion on the left, evaporation along the bottom. A taller cycle "
        "costs more electricity.",
        ui.graph("cycle", "The cycle on a log p-h diagram", figure, 340),
        len(measured) < 4 and ui.muted(absent),
    )


def _course(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    data, signals = view.data, default_signals(view.plant)
    history, figures = history_of(data, signals), data.of(headline)
    return ui.card(
        "Over this range",
        "The totals and the main signals of the chosen range. History has every signal.",
        *withheld_notices(figures),
        ui.tiles(*range_tiles(view)),
        timeline_block("live", data.period, history),
        caption(data.period, history, signals),
    )


PAGE = Page("", "Live", (Panel(_now, every_s=2), Panel(range_bar), Panel(_course)), "24h")
