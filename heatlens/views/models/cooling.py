"""Active and passive cooling by a heat pump."""

from math import isfinite

from heatlens.design import cooling
from heatlens.design.machine import Operation
from heatlens.design.well import well_pump
from heatlens.figures import fact
from heatlens.plant.model import Plant
from heatlens.text import msg
from heatlens.views.models.sheet import (
    Sheet,
    figure_list,
    values_of,
)


def sheets(plant: Plant) -> list[Sheet]:
    given = plant.section("design.cooling", cooling.CoolingSettings)
    if given is None:
        return []
    source_c = cooling.cooling_source_c(plant, given)
    sheet = Sheet(
        "cooling",
        msg(
            "Cooling of {load:g} kW, with the source at {source:g} °C",
            load=given.load_kw,
            source=source_c,
        ),
        [],
        {"load_kw": given.load_kw, "source_c": source_c, "active": None, "passive": None},
    )
    if point := cooling.active_cooling(plant):
        _add_active(sheet, point)
    supply_c = cooling.passive_supply_c(plant, source_c, given.load_kw)
    if supply_c is not None:
        pump = well_pump(plant)
        figures = {
            "supply_c": fact("Coldest supply", supply_c, "°C"),
            "return_c": fact(
                "Return", cooling.passive_return_c(plant, source_c, given.load_kw), "°C"
            ),
            "pump_kw": fact("Well pump", pump.power_kw if pump else None, "kW"),
        }
        note = msg("At the design flows. Whether the emitters deliver the load is not checked.")
        sheet.blocks.append(
            figure_list(msg("Passive, through the intermediate exchanger"), figures, note)
        )
        sheet.values["passive"] = values_of(figures)
    return [sheet]


def _add_active(sheet: Sheet, point: Operation) -> None:
    if not isfinite(point.cop):
        sheet.notes.append(
            msg("Reversed, the machine cannot carry this load: its condenser is too small.")
        )
        return
    figures = {
        "eer": fact("EER", point.cop),
        "compressor_kw": fact("Compressor power", point.electric_kw, "kW"),
        "rejected_kw": fact("Into the source", point.condenser_kw, "kW"),
        "capacity_kw": fact("Capacity at full speed", point.capacity_kw, "kW"),
        "evaporating_c": fact("Evaporating", point.evaporating_c, "°C"),
        "condensing_c": fact("Condensing", point.condensing_c, "°C"),
    }
    sheet.blocks.append(figure_list(msg("Active, with the cycle reversed"), figures))
    sheet.values["active"] = values_of(figures) | {"extrapolated": bool(point.extrapolated)}
    if point.extrapolated:
        sheet.notes.append(
            msg(
                "Active cooling is extrapolated far from the heating design. A data sheet is safer."
            )
        )
