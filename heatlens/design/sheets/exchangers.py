"""The condenser, the evaporator and the intermediate exchanger."""

from heatlens.design import ratings, streams
from heatlens.design.figures import Figure, figure_table, figure_values
from heatlens.design.machine import Machine, required_machine
from heatlens.design.machine.build import evaporator_of
from heatlens.design.machine.sides import SourceStream
from heatlens.design.sheet import Sheet
from heatlens.design.sheets.rating import Shown, area_figures, area_notes, show_exchanger
from heatlens.errors import InputError
from heatlens.physics.exchangers.balance import counterflow_effectiveness
from heatlens.physics.exchangers.evaporative import EvaporativeCondenser
from heatlens.plant.model import Plant

_TABLES = ("condenser", "evaporator", "intermediate")
#: A usual setting of a chiller's frost protection.
_THIN_FREEZE_MARGIN_K = 3.0


def check(plant: Plant) -> None:
    ratings.check_geometry(plant, _machine(plant))


def sheets(plant: Plant) -> list[Sheet]:
    machine = _machine(plant)
    parts = {"condenser": _condenser(plant, machine), "evaporator": _evaporator(plant, machine)}
    if shown := _intermediate(plant, machine):
        parts["intermediate"] = shown
    return [
        Sheet(
            "exchangers",
            "Heat exchangers",
            [table for part in parts.values() for table in part.tables],
            {name: part.values for name, part in parts.items()},
            [note for part in parts.values() for note in part.notes],
        )
    ]


def _machine(plant: Plant) -> Machine:
    return required_machine(plant, next(key for key in _TABLES if key in (plant.design or {})))


def _condenser(plant: Plant, machine: Machine) -> Shown:
    water = streams.condenser_circuit(plant, machine)
    figures = [
        Figure("duty_kw", "Duty", machine.design.condenser_kw, "kW"),
        Figure("approach_k", "Approach", machine.design.condenser_approach_k, "K"),
        Figure("ua_kw_k", "UA, one zone", machine.condenser_ua_kw_k, "kW/K"),
        Figure("flow_kg_s", "Water flow", water.flow_kg_s if water else None, "kg/s"),
    ]
    if sprayed := ratings.evaporative_condenser(plant, machine):
        return _evaporative(sprayed, figures)
    return show_exchanger("Condenser", figures, lambda: ratings.condenser_rating(plant, machine))


def _evaporative(condenser: EvaporativeCondenser, figures: list[Figure]) -> Shown:
    title = "Evaporative condenser"
    figures = [
        *figures,
        Figure("wet_bulb_c", "Wet bulb", condenser.wet_bulb_c, "°C"),
        Figure("air_in_kj_kg", "Air entering", condenser.air_in_kj_kg, "kJ/kg"),
        Figure("air_out_kj_kg", "Air leaving", condenser.air_out_kj_kg, "kJ/kg"),
    ]
    try:
        spray_c = condenser.spray_c()
    except InputError as error:
        notes = [f"{title}: not rated from its geometry, because {error}"]
    else:
        areas_m2 = condenser.tube_side_area_m2(spray_c), condenser.tubes.area_m2
        figures += [
            Figure("spray_c", "Spray water", spray_c, "°C"),
            Figure(
                "evaporated_kg_s", "Water evaporated", condenser.evaporated_kg_s(spray_c), "kg/s"
            ),
            *area_figures(*areas_m2),
        ]
        notes = area_notes(title, *areas_m2)
    return Shown([figure_table(title, figures)], figure_values(figures), notes)


def _evaporator(plant: Plant, machine: Machine) -> Shown:
    point, coil = machine.design, evaporator_of(plant).coil
    water = streams.evaporator_circuit(plant, machine)
    freezing_c = water.liquid.freezing_point_c if water else None
    margin_k = lowest_source_c = None
    if water and freezing_c is not None and "ice_bank" not in (plant.design or {}):
        margin_k = water.out_c - freezing_c
        lowest_source_c = None if machine.cools else machine.settings.source_in_c - margin_k
    figures = [
        Figure("duty_kw", "Duty", point.evaporator_kw, "kW"),
        Figure("ua_kw_k", "UA", machine.evaporator_ua_kw_k, "kW/K"),
        Figure("flow_kg_s", "Water or brine flow", water.flow_kg_s if water else None, "kg/s"),
        Figure("freeze_margin_k", "Outlet above freezing", margin_k, "K"),
        Figure("freezing_source_c", "Source at which that outlet freezes", lowest_source_c, "°C"),
        Figure("outer_area_m2", "Air-side area", coil.outer_area_m2 if coil else None, "m²"),
    ]
    shown = show_exchanger("Evaporator", figures, lambda: ratings.evaporator_rating(plant, machine))
    if coil:
        shown.notes.append("Evaporator: the coil is rated dry, on the tubes' inner surface.")
    if margin_k is not None and margin_k < _THIN_FREEZE_MARGIN_K:
        shown.notes.append(
            f"Evaporator: its outlet has a margin of {margin_k:.1f} K to freezing. Check the fluid."
        )
    return shown


def _intermediate(plant: Plant, machine: Machine) -> Shown | None:
    source, well = machine.source, streams.source_circuit(plant, machine)
    if not (isinstance(source, SourceStream) and source.loop and well):
        return None
    loop = source.loop
    effectiveness = counterflow_effectiveness(loop.ua_kw_k, source.rate_kw_k, loop.rate_kw_k)
    figures = [
        Figure("duty_kw", "Duty", well.duty_kw, "kW"),
        Figure("ua_kw_k", "UA", loop.ua_kw_k, "kW/K"),
        Figure("effectiveness", "Effectiveness", float(effectiveness)),
        Figure("source_flow_kg_s", "Source flow", well.flow_kg_s, "kg/s"),
    ]
    return show_exchanger(
        "Intermediate exchanger", figures, lambda: ratings.intermediate_rating(plant, machine)
    )
