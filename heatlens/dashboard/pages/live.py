"""Live: how the plant runs now, and its recent course."""

from typing import Any

from dash import html

from heatlens.analysis.circuit import state_points
from heatlens.analysis.comparison import expected_now
from heatlens.analysis.live import live_figures
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.summary import headline
from heatlens.dashboard import wording
from heatlens.dashboard.backend import backend
from heatlens.dashboard.charts.cycle import cycle_diagram
from heatlens.dashboard.charts.figure import MODE_COLOURS
from heatlens.dashboard.charts.plant_schematics import plant_schematic
from heatlens.dashboard.charts.schematic import draw
from heatlens.dashboard.data.signals import default_signals, describe_signal
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import HELP, period_tiles, sensor_remedy, withheld_notices
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.timelines import caption, history_of, timeline_block
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.design.machine import design_cycle
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.model import Plant

_ESTIMATE_HELP = (
    "From the refrigerant's pressures and temperatures in steady running, for the compressor "
    "alone. A heat meter and an electricity meter would give a measured figure."
)
_SOLAR_TILES = {
    "heat_kw": ("Solar heat", HELP["yield"]),
    "plane_irradiance": ("Irradiance", "The sun's power on a square metre of the collectors."),
    "supply_temperature": ("Supply", "The fluid's temperature as it leaves the collectors."),
    "tank_top_temperature": ("Tank top", "The hottest water in the tank, which users draw."),
    "demand_kw": ("Demand", "The heat that users draw from the tank."),
}


def _now(view: View) -> Content:
    plant = view.plant
    live = live_figures(plant, backend().site.source(plant), view.now)
    if live["time"] is None:
        return None
    when = wording.moment(live["time"], view.zone)
    stale_notice = live["stale"] and ui.notice(
        f"Not live. These are the last values, from {when}, {wording.ago(live['age_seconds'])}.",
        "warning",
    )
    schematic = plant_schematic(plant, live)
    age = when if live["stale"] else f"updated {wording.ago(live['age_seconds'])}"
    plant_card = ui.card(
        "Plant",
        "The latest value of each sensor, where it sits. Heat moves from left to right, or "
        "from top to bottom on a phone.",
        *(ui.drawing(draw(schematic, upright)) for upright in (False, True)),
        actions=ui.box("row", mode_badge(live["mode"]), ui.muted(age)),
    )
    tiles = _solar_tiles(live) if plant.kind == "solar" else _machine_tiles(plant, live)
    return ui.box(
        "stack stale" if live["stale"] else "stack",
        stale_notice,
        ui.tiles(*tiles),
        ui.box("now", plant_card, _cycle_card(plant, live)),
        id="now",
    )


def mode_badge(mode: str) -> Content:
    return html.Span([ui.dot(MODE_COLOURS[mode]), wording.MODE_LABELS[mode]], className="badge")


def _value_tile(
    live: dict[str, Any], signal: str, label: str, help_text: str, detail: str
) -> Content:
    unit = describe_signal(signal)[1]
    value = wording.number(live["values"].get(signal), wording.digits_for(unit))
    return ui.tile(label, value, unit, help_text, detail)


def _solar_tiles(live: dict[str, Any]) -> list[Content]:
    return [
        _value_tile(live, signal, label, help_text, "")
        for signal, (label, help_text) in _SOLAR_TILES.items()
        if signal in live["values"]
    ]


def _machine_tiles(plant: Plant, live: dict[str, Any]) -> list[Content]:
    cools = plant.kind == "refrigeration" or live["mode"] in ("cooling", "passive_cooling")
    ratio, duty = ("eer", "cooling") if cools else ("cop", "heat")
    running = live["mode"] in RUNNING_MODES
    expected = expected_now(plant, live["values"], mode=live["mode"]) if running else {}

    def detail(signal: str, summary_key: str, unit: str) -> str:
        if expected.get(signal) is not None:
            return f"Design {wording.quantity(expected[signal], unit)}"
        return sensor_remedy(plant, summary_key)

    if live[ratio] is not None:
        window = f"Last {wording.duration(60 * live['window_minutes'])}"
        ratio_detail = " · ".join(filter(None, [window, detail(ratio, "", "")]))
    else:
        waiting = "None in standby" if live["mode"] == "standby" else "Too little running to tell"
        ratio_detail = sensor_remedy(plant, ratio) or waiting
    tiles = [
        ui.tile(ratio.upper(), wording.number(live[ratio], 2), "", HELP[ratio], ratio_detail, True)
    ]
    estimate = live["values"].get(f"refrigerant_{ratio}")
    if live[ratio] is None and estimate is not None and sensor_remedy(plant, ratio):
        value, basis = wording.number(estimate, 2), "Estimated from the refrigerant side"
        tiles = [ui.tile(ratio.upper(), value, "", _ESTIMATE_HELP, basis, lead=True)]
    for meter in (duty, "electricity"):
        remedy = sensor_remedy(plant, f"{meter}_kwh")
        tiles.append(_value_tile(live, f"{meter}_kw", meter.capitalize(), HELP[meter], remedy))
    for name in ("superheat", "subcooling"):
        # The plant's own circuit, else each component's.
        signals = [key for key in live["values"] if key.rpartition(".")[2] == name]
        for signal in [name] if name in signals or not signals else signals:
            label = describe_signal(signal)[0]
            tiles.append(
                _value_tile(live, signal, label, HELP[name], detail(name, f"{name}_k", "K"))
            )
    return tiles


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
        ui.tiles(*period_tiles(view.plant, figures)),
        timeline_block("live", data.period, history),
        caption(data.period, history, signals),
    )


PAGE = Page("", "Live", (Panel(_now, every_s=2), Panel(range_bar), Panel(_course)), "24h")
