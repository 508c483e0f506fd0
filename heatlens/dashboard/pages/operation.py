"""Operation: energy by mode and by metering boundary, starts, and the refrigerant side."""

from typing import Any

from dash import html

from heatlens.analysis.summary import headline
from heatlens.dashboard import wording
from heatlens.dashboard.data.signals import plant_signals
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import boundary_text
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.timelines import caption, history_of, timeline_block
from heatlens.dashboard.pages.view import Content, Page, Panel, View

_MODE_COLUMNS = {
    "hours": ("Hours", None),
    "heat_kwh": ("Heat, kWh", None),
    "cooling_kwh": ("Cooling, kWh", None),
    "electricity_kwh": ("Electricity, kWh", None),
    "cop": ("COP", 2),
    "eer": ("EER", 2),
}
_CIRCUIT_FIGURES = {
    "cop": ("COP", ""),
    "eer": ("EER", ""),
    "capacity_kw": ("Capacity", "kW"),
    "isentropic_efficiency": ("Isentropic efficiency", ""),
    "pressure_ratio": ("Pressure ratio", ""),
    "evaporating_c": ("Evaporating", "°C"),
    "condensing_c": ("Condensing", "°C"),
    "discharge_c": ("Discharge", "°C"),
    "evaporator_approach_k": ("Evaporator approach", "K"),
    "condenser_approach_k": ("Condenser approach", "K"),
    "evaporator_ua_kw_k": ("Evaporator UA", "kW/K"),
    "condenser_ua_kw_k": ("Condenser UA", "kW/K"),
    "steady_hours": ("Steady running", "h"),
}
_CIRCUIT_SIGNALS = (
    "discharge_temperature", "condensing_temperature", "evaporating_temperature",
    "superheat", "subcooling", "discharge_pressure", "suction_pressure",
)  # fmt: skip


def _operation(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    section = view.data.summary
    withheld = view.data.of(headline)["withheld"]
    return ui.columns(_modes(section, withheld), _running(section, withheld))


def _refrigerant_side(view: View) -> Content:
    circuit = view.data.summary["circuit"] if has_data(view) else None
    if not circuit:
        return None
    own_circuits = circuit["compressors"].items()
    lists = [_circuit_figures(circuit)]
    for name, figures in own_circuits:
        lists += [html.H3(name), _circuit_figures(figures)]
    reasons = dict.fromkeys(circuit["skipped"].values())
    means = ui.card(
        "Refrigerant side",
        "Means of steady running. The estimates come from the compressor's energy balance and "
        "need no heat meter; they are left out where the readings are not plausible.",
        *lists,
        ui.remarks([*circuit["notes"], *(f"Left out: {reason}" for reason in reasons)]),
    )
    return [means, _circuit_course(view)]


def _circuit_course(view: View) -> Content:
    signals = [name for name in _CIRCUIT_SIGNALS if name in plant_signals(view.plant)]
    history = history_of(view.data, signals)
    if not any(len(series.mean) for series in history.series.values()):
        return None
    return ui.card(
        "The circuit over time",
        "The lift from the evaporating to the condensing temperature sets the COP. Superheat "
        "and subcooling that drift point to the expansion valve or to the charge.",
        timeline_block("circuit", view.data.period, history),
        caption(view.data.period, history, signals),
    )


def _circuit_figures(circuit: dict[str, Any]) -> Content:
    pairs = (
        (
            label + (", estimated" if key in circuit["estimated"] else ""),
            wording.quantity(circuit[key], unit),
        )
        for key, (label, unit) in _CIRCUIT_FIGURES.items()
        if circuit.get(key) is not None
    )
    return ui.facts(pairs, "figures")


def _modes(section: dict[str, Any], withheld: dict[str, str]) -> Content:
    modes = {
        mode: section["modes"][mode] for mode in wording.MODE_LABELS if mode in section["modes"]
    }
    keys = [
        key
        for key in _MODE_COLUMNS
        if key not in withheld and any(figures[key] for figures in modes.values())
    ]
    rows = [
        [wording.MODE_LABELS[mode], *(wording.number(row[k], _MODE_COLUMNS[k][1]) for k in keys)]
        for mode, row in modes.items()
    ]
    headings = ["Mode", *(_MODE_COLUMNS[key][0] for key in keys)]
    return ui.card(
        "By mode",
        "Time and energy in each operating mode. Hot water needs a hotter supply than heating, "
        "so its COP is lower.",
        ui.table(headings, rows, range(1, len(headings))),
    )


def _running(section: dict[str, Any], withheld: dict[str, str]) -> Content:
    cycling, trusted = section["cycling"], "cop" not in withheld
    boundaries = section["boundaries"] if trusted and len(section["boundaries"]) > 1 else {}
    pairs = [
        *(
            (f"COP at {boundary_text(b)}", wording.number(f["cop"], 2))
            for b, f in boundaries.items()
        ),
        ("Share of the ideal COP", wording.percent(section["carnot_share"] if trusted else None)),
        ("Supply, weighted by heat", wording.quantity(section["temperatures"]["supply_c"], "°C")),
        ("Superheat while running", wording.quantity(section["superheat_k"], "K")),
        ("Subcooling while running", wording.quantity(section["subcooling_k"], "K")),
        ("Compressor starts", wording.number(cycling["starts"], 0)),
        ("Starts a day", wording.number(cycling["starts_per_day"], 1)),
        ("Mean run", wording.quantity(cycling["mean_run_minutes"], "min", 0)),
        ("Short runs", wording.number(cycling["short_runs"], 0)),
        ("Electricity in standby", wording.percent(section["standby"]["share"], digits=1)),
        ("Electricity of the backup heater", wording.percent(section["backup"]["share"], digits=1)),
    ]
    known = [(label, text) for label, text in pairs if text != wording.ABSENT]
    help_text = (
        "Few, long runs at a low supply temperature give the best COP. The ideal is Carnot's COP "
        "between the source and the supply; 40 to 55 % of it is usual."
    )
    return ui.card("Running", help_text, ui.facts(known, "figures")) if known else None


PAGE = Page(
    "operation",
    "Operation",
    (Panel(range_bar), Panel(_operation), Panel(_refrigerant_side)),
    "7d",
    applies_to=lambda plant: plant.kind != "solar",
)
