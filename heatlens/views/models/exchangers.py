"""The condenser, the evaporator and the intermediate exchanger."""

from heatlens.design import ratings, streams
from heatlens.design.machine import Machine, required_machine
from heatlens.design.machine.build import evaporator_of
from heatlens.design.machine.sides import SourceStream
from heatlens.errors import InputError
from heatlens.figures import fact
from heatlens.physics.exchangers.balance import counterflow_effectiveness
from heatlens.physics.exchangers.evaporative import EvaporativeCondenser
from heatlens.plant.model import Plant
from heatlens.text import msg
from heatlens.views.models.rating import area_figures, area_notes, not_rated, show_exchanger
from heatlens.views.models.sheet import (
    Figures,
    Sheet,
    figure_list,
    values_of,
)

#: A usual setting of a chiller's frost protection.
_THIN_FREEZE_MARGIN_K = 3.0


def sheets(plant: Plant) -> list[Sheet]:
    machine = required_machine(plant, "condenser")
    parts = {"condenser": _condenser(plant, machine), "evaporator": _evaporator(plant, machine)}
    if shown := _intermediate(plant, machine):
        parts["intermediate"] = shown
    return [
        Sheet(
            "exchangers",
            msg("Heat exchangers"),
            [table for part in parts.values() for table in part.blocks],
            {name: part.values for name, part in parts.items()},
            [note for part in parts.values() for note in part.notes],
        )
    ]


def _condenser(plant: Plant, machine: Machine) -> Sheet:
    water = streams.condenser_circuit(plant, machine)
    figures = {
        "duty_kw": fact("Duty", machine.design.condenser_kw, "kW"),
        "approach_k": fact("Approach", machine.design.condenser_approach_k, "K"),
        "ua_kw_k": fact("UA, one zone", machine.condenser_ua_kw_k, "kW/K"),
        "flow_kg_s": fact("Water flow", water.flow_kg_s if water else None, "kg/s"),
    }
    if sprayed := ratings.evaporative_condenser(plant, machine):
        return _evaporative(sprayed, figures)
    return show_exchanger(
        msg("Condenser"), figures, lambda: ratings.condenser_rating(plant, machine)
    )


def _evaporative(condenser: EvaporativeCondenser, figures: Figures) -> Sheet:
    title = msg("Evaporative condenser")
    figures = {
        **figures,
        "wet_bulb_c": fact("Wet bulb", condenser.wet_bulb_c, "°C"),
        "air_in_kj_kg": fact("Air entering", condenser.air_in_kj_kg, "kJ/kg"),
        "air_out_kj_kg": fact("Air leaving", condenser.air_out_kj_kg, "kJ/kg"),
    }
    try:
        spray_c = condenser.spray_c()
    except InputError as error:
        notes = [not_rated(title, error)]
    else:
        areas_m2 = condenser.tube_side_area_m2(spray_c), condenser.tubes.area_m2
        figures |= {
            "spray_c": fact("Spray water", spray_c, "°C"),
            "evaporated_kg_s": fact("Water evaporated", condenser.evaporated_kg_s(spray_c), "kg/s"),
            **area_figures(*areas_m2),
        }
        notes = area_notes(title, *areas_m2)
    return Sheet("", title, [figure_list(title, figures)], values_of(figures), notes)


def _evaporator(plant: Plant, machine: Machine) -> Sheet:
    point, coil = machine.design, evaporator_of(plant).coil
    water = streams.evaporator_circuit(plant, machine)
    freezing_c = water.liquid.freezing_point_c if water else None
    margin_k = lowest_source_c = None
    if water and freezing_c is not None and "ice_bank" not in (plant.design or {}):
        margin_k = water.out_c - freezing_c
        lowest_source_c = None if machine.cools else machine.settings.source_in_c - margin_k
    figures = {
        "duty_kw": fact("Duty", point.evaporator_kw, "kW"),
        "ua_kw_k": fact("UA", machine.evaporator_ua_kw_k, "kW/K"),
        "flow_kg_s": fact("Water or brine flow", water.flow_kg_s if water else None, "kg/s"),
        "freeze_margin_k": fact("Outlet above freezing", margin_k, "K"),
        "freezing_source_c": fact("Source at which that outlet freezes", lowest_source_c, "°C"),
        "outer_area_m2": fact("Air-side area", coil.outer_area_m2 if coil else None, "m²"),
    }
    shown = show_exchanger(
        msg("Evaporator"), figures, lambda: ratings.evaporator_rating(plant, machine)
    )
    if coil:
        shown.notes.append(msg("Evaporator: the coil is rated dry, on the tubes' inner surface."))
    if margin_k is not None and margin_k < _THIN_FREEZE_MARGIN_K:
        shown.notes.append(
            msg(
                "Evaporator: its outlet has a margin of {k:.1f} K to freezing. Check the fluid.",
                k=margin_k,
            )
        )
    return shown


def _intermediate(plant: Plant, machine: Machine) -> Sheet | None:
    source, well = machine.source, streams.source_circuit(plant, machine)
    if not (isinstance(source, SourceStream) and source.loop and well):
        return None
    loop = source.loop
    effectiveness = counterflow_effectiveness(loop.ua_kw_k, source.rate_kw_k, loop.rate_kw_k)
    figures = {
        "duty_kw": fact("Duty", well.duty_kw, "kW"),
        "ua_kw_k": fact("UA", loop.ua_kw_k, "kW/K"),
        "effectiveness": fact("Effectiveness", float(effectiveness)),
        "source_flow_kg_s": fact("Source flow", well.flow_kg_s, "kg/s"),
    }
    return show_exchanger(
        msg("Intermediate exchanger"), figures, lambda: ratings.intermediate_rating(plant, machine)
    )
