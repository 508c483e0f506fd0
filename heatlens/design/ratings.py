"""The machine's exchangers rated from their geometry, at the design point."""

from dataclasses import replace

from heatlens.design import streams
from heatlens.design.machine import Machine
from heatlens.design.machine.build import condenser_of, evaporator_of, intermediate_of
from heatlens.physics.exchangers import plate_rating, properties
from heatlens.physics.exchangers.balance import Rating
from heatlens.physics.exchangers.coil import Coil, rate_coil
from heatlens.physics.exchangers.evaporative import EvaporativeCondenser
from heatlens.plant.model import Plant


def check_geometry(plant: Plant, machine: Machine) -> None:
    """Refuse a geometry that does not fit the air or liquid on its other side."""
    condenser, evaporator = condenser_of(plant), evaporator_of(plant)
    cools_air = streams.evaporator_circuit(plant, machine) is None
    if evaporator.plates and cools_air:
        raise plant.error("design.evaporator.plates", "this evaporator cools air. Give a coil.")
    if evaporator.coil and not cools_air:
        raise plant.error("design.evaporator.coil", "this evaporator cools a liquid. Give plates.")
    tubes = condenser.tubes
    if tubes and not tubes.refrigerant_film_w_m2k and machine.fluid.name != "R717":
        raise plant.error(
            "design.condenser.tubes.refrigerant_film_w_m2k",
            "this key is required for any refrigerant but ammonia. Add it.",
        )
    if tubes and tubes.air_c < machine.settings.source_in_c:
        raise plant.error(
            "design.condenser.tubes.air_c",
            "the dry bulb cannot be below the wet bulb, source_in_c.",
        )


def condenser_rating(plant: Plant, machine: Machine) -> Rating | None:
    plates, water = condenser_of(plant).plates, streams.condenser_circuit(plant, machine)
    if plates is None or water is None:
        return None
    fluid, point = machine.fluid, machine.design
    pressure, flow_kg_s = float(point.discharge_bara), float(point.refrigerant_flow_kg_s)
    dew_kj_kg = fluid.dew_enthalpy_kj_kg(pressure)
    desuperheating_kw = flow_kg_s * max(point.discharge_enthalpy_kj_kg - dew_kj_kg, 0)
    liquid_kj_kg = fluid.liquid_enthalpy_kj_kg(pressure, point.liquid_c)
    subcooling_kw = flow_kg_s * (fluid.bubble_enthalpy_kj_kg(pressure) - liquid_kj_kg)
    subcooling_kw = subcooling_kw if machine.settings.subcooling_k else 0.0
    mean_gas_c = (point.discharge_c + point.condensing_c) / 2
    gas = plate_rating.Condensation(
        flow_kg_s=flow_kg_s,
        vapour=properties.vapour_properties(fluid, pressure, mean_gas_c),
        saturation=properties.saturation(fluid, pressure),
        in_c=point.discharge_c,
        dew_c=point.condensing_c,
        bubble_c=fluid.bubble_point_c(pressure),
        out_c=point.liquid_c,
        desuperheating_kw=desuperheating_kw,
        condensing_kw=point.condenser_kw - desuperheating_kw - subcooling_kw,
        subcooling_kw=subcooling_kw,
    )
    return plate_rating.rate_condenser(plates, water.stream(), gas)


def evaporator_rating(plant: Plant, machine: Machine) -> Rating | None:
    given, point = evaporator_of(plant), machine.design
    if given.coil:
        return _coil_rating(plant, machine, given.coil)
    water = streams.evaporator_circuit(plant, machine)
    if given.plates is None or water is None:
        return None
    return plate_rating.rate_evaporator(
        given.plates,
        point.evaporator_kw,
        water.stream(),
        point.evaporating_c,
        properties.saturation(machine.fluid, point.suction_bara),
        point.refrigerant_flow_kg_s,
    )


def intermediate_rating(plant: Plant, machine: Machine) -> Rating | None:
    given = intermediate_of(plant)
    source, loop = streams.source_circuit(plant, machine), streams.loop_circuit(plant, machine)
    if not (given and given.plates and source and loop):
        return None
    warmed = replace(loop, in_c=loop.out_c, out_c=loop.in_c)
    return plate_rating.rate_single_phase(
        given.plates, source.duty_kw, source.stream(), warmed.stream()
    )


def evaporative_condenser(plant: Plant, machine: Machine) -> EvaporativeCondenser | None:
    tubes, point = condenser_of(plant).tubes, machine.design
    if tubes is None:
        return None
    wet_bulb_c = machine.settings.source_in_c
    return EvaporativeCondenser(
        tubes, point.condenser_kw, point.condensing_c, wet_bulb_c, plant.atmosphere_bar
    )


def _coil_rating(plant: Plant, machine: Machine, coil: Coil) -> Rating:
    given, point = machine.settings, machine.design
    in_c, out_c = given.source_in_c, given.source_out_c
    assert out_c is not None  # only an evaporative condenser goes without
    air = properties.air_properties(plant.atmosphere_bar, (in_c + out_c) / 2)
    dry_flow_kg_s = point.evaporator_kw / (air.heat_capacity_kj_kg_k * (in_c - out_c))
    return rate_coil(
        coil,
        point.evaporator_kw,
        properties.Stream(air, coil.air_flow_kg_s or dry_flow_kg_s, in_c, out_c),
        point.evaporating_c,
        point.suction_bara / machine.fluid.critical_pressure_bara,
        properties.molar_mass_g_mol(machine.fluid, point.suction_bara),
    )
