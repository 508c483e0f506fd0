"""Design: expected against measured, where the difference went, and what-if."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from heatlens.analysis.comparison import compare, daily, what_if
from heatlens.analysis.summary import headline
from heatlens.dashboard import wording
from heatlens.dashboard.charts.comparison import daily_trend, waterfall
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import boundary_text, withheld_notices
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.errors import InputError

_DATASHEET_EXAMPLE = '[design.datasheet.heating]\n"A7/W35" = 4.6'
_WHAT_IF_LIMIT_K = 15


def _comparable(view: View) -> bool:
    return has_data(view) and not {"cop", "eer"} & view.data.of(headline)["withheld"].keys()


def _comparison(view: View) -> Content:
    if not _comparable(view):
        return no_data(view) or withheld_notices(view.data.of(headline))
    design = view.data.of(compare)
    if design is None:
        advice = "One point from the data sheet, added to the plant file, is enough to start."
        return ui.empty_card("No design to compare with", advice, html.Pre(_DATASHEET_EXAMPLE))
    steps = design["waterfall"]
    gap = ui.card(
        "Where the difference went",
        "From the electricity that the design expects to what was measured. Each step is one "
        "cause, and the steps add up exactly. Steps to the right cost electricity.",
        ui.graph(
            "waterfall",
            "Waterfall from design to measured electricity",
            waterfall(steps, design["currency"]),
            54 * len(steps) + 40,
        )
        if steps
        else ui.empty("Nothing to compare", "The notes beside the figures say what is missing."),
    )
    return [_verdict(design), ui.columns(gap, _quantities(design))]


def _verdict(design: dict[str, Any]) -> Content:
    key = "eer" if design["duty"] == "cooling" else "cop"
    ratio: dict[str, Any] = next((row for row in design["quantities"] if row["key"] == key), {})
    spread = design["deviation_uncertainty"]
    deviation = None if design["deviation"] is None else 100 * design["deviation"]
    return ui.tiles(
        ui.tile(
            "Against design",
            wording.number(deviation, 0, signed=True),
            f"± {100 * spread:.0f} %" if spread else "%",
            f"How far the measured {key.upper()} lies from the expected one. A difference "
            "within the meters' uncertainty says nothing about the machine.",
            wording.sentence(design["verdict"] or ""),
            lead=True,
        ),
        ui.tile(
            f"Measured {key.upper()}",
            wording.number(ratio.get("measured"), 2),
            help_text="From the meters, at the boundary and over the time that can be compared.",
            detail=boundary_text(design["boundary"]),
        ),
        ui.tile(
            f"Expected {key.upper()}",
            wording.number(ratio.get("expected"), 2),
            help_text="What the design gives at the temperatures and the load that were measured.",
            detail=f"Modelled: {design['method']}",
        ),
    )


def _quantities(design: dict[str, Any]) -> Content:
    rows = []
    for row in design["quantities"]:
        digits = wording.digits_for(row["unit"])
        measured = wording.number(row["measured"], digits)
        if row["uncertainty"] and row["measured"] is not None:
            digits = len(measured.partition(".")[2])
            measured += f" ± {wording.number(row['uncertainty'], digits)}"
        label = f"{row['label']}, {row['unit']}" if row["unit"] else row["label"]
        name = ui.box("heading", label, row["note"] and ui.help_button(row["label"], row["note"]))
        rows.append([name, wording.number(row["expected"], digits), measured])
    return ui.card(
        "Expected and measured",
        "The design model, driven with the measured conditions, beside what the sensors saw.",
        ui.table(["Figure", "Expected", "Measured"], rows, numbers=[1, 2]),
        ui.remarks(design["notes"]),
    )


def _trends(view: View) -> Content:
    if not _comparable(view):
        return None
    days = view.data.of(daily)
    ratios = {key.upper(): (f"measured_{key}", f"expected_{key}") for key in ("cop", "eer")}
    exchangers = {
        name.capitalize(): (f"{name}_ua_kw_k", f"expected_{name}_ua_kw_k")
        for name in ("condenser", "evaporator")
    }
    by_day = daily_trend(days, ratios, "Ratio of energies", view.zone)
    transfer = daily_trend(days, exchangers, "kW/K", view.zone)
    return ui.columns(
        by_day
        and ui.card(
            "Day by day",
            "Each day's measured figure, and what the design expects in that day's conditions. "
            "A gap that opens on one date points to a fault or a changed setting.",
            ui.graph("daily-ratio", "Measured and expected performance by day", by_day),
        ),
        transfer
        and ui.card(
            "Heat exchangers, UA",
            "Heat passed for each kelvin of temperature difference, in steady running. A slow "
            "fall means fouling.",
            ui.graph("daily-ua", "UA of the heat exchangers by day", transfer),
        ),
    )


def _changes_k(view: View) -> tuple[float, float]:
    """Of the supply and of the condensing temperature."""
    chiller = view.plant.kind == "refrigeration"
    defaults = {"supply": 0 if chiller else -5, "condensing": -5 if chiller else 0}
    try:
        supply_k, condensing_k = (float(view.query.get(key, k)) for key, k in defaults.items())
    except ValueError:
        raise InputError("A change of temperature is a number of kelvin, such as -5.") from None
    return supply_k, condensing_k


def _what_if_controls(view: View) -> Content:
    if view.span is None:
        return None
    marks = [{"value": k, "label": wording.quantity(k, "K", 0, True)} for k in range(-10, 11, 5)]
    sliders = [
        ui.box(
            "stack tight",
            html.Span(f"{key.capitalize()} temperature"),
            dmc.Slider(
                id={"query": key},
                value=change_k,
                min=-_WHAT_IF_LIMIT_K,
                max=_WHAT_IF_LIMIT_K,
                startPointValue=0,
                marks=marks,
                thumbLabel=f"Change of the {key} temperature in kelvin",
                mb=20,
            ),
        )
        for key, change_k in zip(("supply", "condensing"), _changes_k(view), strict=True)
    ]
    help_text = "The same range again with the same heat or cooling, at other temperatures."
    return ui.card("What if it had run at other temperatures?", help_text, ui.columns(*sliders))


def _what_if(view: View) -> Content:
    if not _comparable(view):
        return None
    result = view.data.of(what_if, *_changes_k(view))
    name, basis = result["ratio_name"], f"{wording.sentence(result['basis'])}: {result['method']}"
    money = result["saving_money"] is not None and ui.tile(
        "Money it would save",
        wording.number(result["saving_money"]),
        result["currency"],
        "The saved electricity at the plant's own tariff. Negative means dearer.",
    )
    tiles = ui.tiles(
        ui.tile(
            "Electricity it would save",
            wording.number(result["saving_kwh"]),
            "kWh",
            "Over this range. Check that the building or the process can do with the change.",
            f"{wording.percent(result['saving_share'], digits=1)} of what was used",
        ),
        money,
        ui.tile(
            f"{name} it would reach",
            wording.number(result["what_if_cop"], 2),
            help_text=basis,
            detail=f"In place of {wording.number(result['cop'], 2)} · {result['basis']}",
        ),
    )
    return ui.box("stack tight", tiles, ui.remarks(result["notes"]))


PAGE = Page(
    "design",
    "Design",
    (Panel(range_bar), Panel(_comparison), Panel(_trends), _what_if_controls, Panel(_what_if)),
    "30d",
    applies_to=lambda plant: plant.kind != "solar",
)
