"""Live: how the plant runs now, and its recent course."""

from dataclasses import replace

import numpy as np
import pandas as pd
from dash import dcc, html

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.circuit import state_points
from heatlens.analysis.figures.by_step import signal_means
from heatlens.analysis.live import live_state
from heatlens.analysis.refrigeration.gas_cooler import high_side_circuits
from heatlens.analysis.rollups import QUARTER, RUNNING_MODES
from heatlens.dashboard import blocks
from heatlens.dashboard.backend import backend, utc_now
from heatlens.dashboard.charts.cycle import cycle_diagram
from heatlens.dashboard.charts.figure import MODE_COLOURS
from heatlens.dashboard.charts.plant_schematics import plant_schematic
from heatlens.dashboard.charts.schematic import draw
from heatlens.dashboard.charts.sparkline import sparkline
from heatlens.dashboard.data.ranges import DAY
from heatlens.dashboard.data.signals import default_signals
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import RANGE_BAR, has_data, no_data
from heatlens.dashboard.pages.timelines import caption, history_of, timeline_block
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.design.machine import design_cycle
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.model import Plant
from heatlens.site.records.health import source_states
from heatlens.text import Time, duration, joined, listed, msg
from heatlens.views.headline import range_figures
from heatlens.views.live import Present
from heatlens.views.names import MODES

#: Five refreshes. After that, the words "2 s ago" would mislead.
_LAPSES_AFTER_S = 10


def _failing_sources(view: View) -> Content:
    states = source_states(backend().site, view.plant.id) if view.plant.sources else []
    failing = [source.name for source in states if source.state == "failing"]
    if not failing:
        return None
    text = msg("Source failing: {names}. Its values are not being renewed.", names=listed(failing))
    link = dcc.Link(say(msg("See why")), href=view.tab("data"))
    return ui.notice([text, " ", link], "critical")


def _now(view: View) -> Content:
    plant = view.plant
    live = view.lately("live", lambda: live_state(plant, backend().site.source(plant), view.now))
    if live.time is None:
        return None
    latest = pd.Timestamp(live.time)
    present = Present(live, _last_day(plant, latest.floor(QUARTER)))
    age = msg("{duration} ago", duration=duration((view.now - latest).total_seconds()))
    when = Time(latest, "moment", view.zone)
    stale_notice = live.stale and ui.notice(
        msg("Not live. These are the last values, from {time}, {ago}.", time=when, ago=age),
        "warning",
    )
    schematic = plant_schematic(present)
    lapsing = {
        "stamp": view.now.isoformat(),
        "afterMs": 1000 * _LAPSES_AFTER_S,
        "later": say(msg("Not updated since {time}", time=when)),
    }
    fresh = ui.drawing(["Lapsing", lapsing, say(msg("updated {ago}", ago=age))])
    plant_card = ui.card(
        msg("Plant"),
        msg(
            "The latest value of each sensor, where it sits. Heat moves from left to right, or "
            "from top to bottom on a phone."
        ),
        *(ui.drawing(draw(schematic, upright)) for upright in (False, True)),
        actions=ui.box("row", mode_badge(live.mode), ui.muted(when) if live.stale else fresh),
    )
    return ui.box(
        "stack stale" if live.stale else "stack",
        stale_notice,
        _tiles(present, view),
        ui.box("now", plant_card, _cycle_card(present)),
        id="now",
    )


def _last_day(plant: Plant, end: pd.Timestamp) -> Assessment:
    """Whole quarter hours, so that it is read from the rollups and only now and then."""
    version = (end, plant.text, utc_now().floor("5min"))
    return backend().results.get(
        ("last day", plant.id),
        version,
        lambda: assess(backend().site.period(plant, end - DAY, end)),
    )


def _tiles(present: Present, view: View) -> Content:
    """Each signal's value stands beside its course over the last day."""
    day, tiles = present.last_day, present.signal_tiles()
    places = (day.by("quarter").starts - day.period.start) // QUARTER
    has_ratio = present.plant.traits.has_compressor
    drawn = [blocks.draw_tile(present.ratio_tile, view=view)] if has_ratio else []
    for signal, means in day.of(signal_means, "quarter", tuple(tiles)).means.items():
        trend, tile = np.full(DAY // QUARTER, np.nan), tiles[signal]
        trend[places] = means
        if line := sparkline(trend):
            tile = replace(tile, help=joined(tile.help, msg("The line shows the last 24 hours.")))
        drawn.append(blocks.draw_tile(tile, line and ui.drawing(line)))
    return ui.box("stack tight", ui.tiles(*drawn), ui.muted(present.note()))


def mode_badge(mode: str) -> Content:
    return html.Span([ui.dot(MODE_COLOURS[mode]), say(MODES[mode])], className="badge")


def _cycle_card(present: Present) -> Content:
    plant, live = present.plant, present.live
    if not plant.refrigerant:
        return None
    known = {name: value for name, value in live.values.items() if value is not None}
    # Where only the compressors have sensors, the diagram is that of the first high stage.
    whole, first = (
        state_points(plant, known, part) for part in (None, high_side_circuits(plant)[0].component)
    )
    measured = max(whole, first, key=len) if live.mode in (*RUNNING_MODES, "unknown") else []
    design = design_cycle(plant)
    remedy = present.lacking("refrigerant_cop")
    if remedy and not measured and design is None:
        return None
    absent = remedy or msg("The measured cycle shows while the compressor runs.")
    figure = cycle_diagram(refrigerant(plant.refrigerant), measured, design)
    return ui.card(
        msg("{refrigerant} cycle", refrigerant=plant.refrigerant),
        msg(
            "The refrigerant's path on the log p-h diagram: compression on the right, condensation "
            "along the top, expansion on the left, evaporation along the bottom. A taller cycle "
            "costs more electricity."
        ),
        ui.graph("cycle", msg("The cycle on a log p-h diagram"), figure, 340),
        len(measured) < 4 and ui.muted(absent),
    )


def _course(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    data, signals = view.data, default_signals(view.plant)
    history = history_of(data, signals)
    return ui.card(
        msg("Over this range"),
        msg("The totals and the main signals of the chosen range. History has every signal."),
        *blocks.draw(range_figures(data.assessment), view),
        timeline_block("live", data.period, history),
        caption(data.period, history, signals),
    )


PAGE = Page(
    "",
    msg("Live"),
    (Panel(_failing_sources, every_s=10), Panel(_now, every_s=2), RANGE_BAR, Panel(_course)),
    "24h",
)
