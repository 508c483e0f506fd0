"""Active and passive cooling by a heat pump."""

from math import isfinite

from heatlens.design import cooling
from heatlens.design.figures import Figure, figure_table, figure_values
from heatlens.design.machine import Operation, required_machine
from heatlens.design.sheet import Sheet
from heatlens.design.well import well_pump
from heatlens.plant.model import Plant


def check(plant: Plant) -> None:
    given = plant.section("design.cooling", cooling.CoolingSettings)
    if given is None:
        return
    if required_machine(plant, "cooling").cools:
        raise plant.error("design.cooling", "[design.cycle] already describes cooling. Remove it.")
    source_c = cooling.cooling_source_c(plant, given)
    if given.supply_c is None and cooling.passive_supply_c(plant, source_c, given.load_kw) is None:
        raise plant.error(
            "design.cooling",
            "give supply_c and return_c for active cooling, or [design.intermediate] for passive.",
        )


def sheets(plant: Plant) -> list[Sheet]:
    given = plant.section("design.cooling", cooling.CoolingSettings)
    if given is None:
        return []
    source_c = cooling.cooling_source_c(plant, given)
    sheet = Sheet(
        "cooling",
        f"Cooling of {given.load_kw:g} kW, with the source at {source_c:g} °C",
        [],
        {"load_kw": given.load_kw, "source_c": source_c, "active": None, "passive": None},
    )
    if point := cooling.active_cooling(plant):
        _add_active(sheet, point)
    supply_c = cooling.passive_supply_c(plant, source_c, given.load_kw)
    if supply_c is not None:
        pump = well_pump(plant)
        figures = [
            Figure("supply_c", "Coldest supply", supply_c, "°C"),
            Figure(
                "return_c", "Return", cooling.passive_return_c(plant, source_c, given.load_kw), "°C"
            ),
            Figure("pump_kw", "Well pump", pump.power_kw if pump else None, "kW"),
        ]
        note = "At the design flows. Whether the emitters deliver the load is not checked."
        sheet.tables.append(
            figure_table("Passive, through the intermediate exchanger", figures, note)
        )
        sheet.figures["passive"] = figure_values(figures)
    return [sheet]


def _add_active(sheet: Sheet, point: Operation) -> None:
    if not isfinite(point.cop):
        sheet.notes.append(
            "Reversed, the machine cannot carry this load: its condenser is too small."
        )
        return
    figures = [
        Figure("eer", "EER", point.cop),
        Figure("compressor_kw", "Compressor power", point.electric_kw, "kW"),
        Figure("rejected_kw", "Into the source", point.condenser_kw, "kW"),
        Figure("capacity_kw", "Capacity at full speed", point.capacity_kw, "kW"),
        Figure("evaporating_c", "Evaporating", point.evaporating_c, "°C"),
        Figure("condensing_c", "Condensing", point.condensing_c, "°C"),
    ]
    sheet.tables.append(figure_table("Active, with the cycle reversed", figures))
    sheet.figures["active"] = figure_values(figures) | {"extrapolated": bool(point.extrapolated)}
    if point.extrapolated:
        sheet.notes.append(
            "Active cooling is extrapolated far from the heating design. A data sheet is safer."
        )
