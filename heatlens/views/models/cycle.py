"""The design point, and how the machine behaves away from it."""

from typing import Any

import numpy as np

from heatlens.design.machine import Machine, required_machine
from heatlens.figures import fact, plain_json
from heatlens.plant.model import Plant
from heatlens.text import msg
from heatlens.views.blocks import Block
from heatlens.views.models.sheet import (
    Figures,
    Plot,
    Sheet,
    figure_list,
    record_table,
    values_of,
)

_SOURCES = {
    "outdoor_temperature": (msg("Outdoor, °C"), (-15, -7, 2, 7, 12, 20), (5, 15, 25, 35)),
    "source_in_temperature": (msg("Source inlet, °C"), (-5, 0, 5, 10, 15), (10, 15, 20, 25, 30)),
    "wet_bulb_temperature": (msg("Wet bulb, °C"), (), (0, 5, 10, 15, 20, 25)),
}


def sheets(plant: Plant) -> list[Sheet]:
    machine = required_machine(plant, "cycle")
    figures, states, points = _figures(machine), _states(machine), _full_speed(machine)
    state_headings = {
        "label": msg("State"),
        "pressure_bara": msg("Pressure, bara"),
        "temperature_c": msg("Temperature, °C"),
        "enthalpy_kj_kg": msg("Enthalpy, kJ/kg"),
    }
    tables = [
        figure_list(
            msg("Design point"), figures, msg("Electricity is the compressors' alone (H1).")
        ),
        *record_table(msg("State points"), state_headings, states),
        *_full_speed_table(machine, points),
    ]
    values = {"refrigerant": machine.fluid.name, **values_of(figures)}
    values |= {"states": states, "off_design": points}
    return [
        Sheet("cycle", msg("Cycle, {refrigerant}", refrigerant=machine.fluid.name), tables, values)
    ]


def _figures(machine: Machine) -> Figures:
    given, point, cycle = machine.settings, machine.design, machine.compression.design_cycle()
    flow_kg_s = point.refrigerant_flow_kg_s
    isentropic_kw = flow_kg_s * (cycle.isentropic_enthalpy_kj_kg - cycle.suction.enthalpy_kj_kg)
    each_kw = point.electric_kw / given.compressors if given.compressors > 1 else None
    ratio = "EER" if machine.cools else "COP"
    colder = machine.at(point.evaporating_c - 1, point.condensing_c).cop
    cooler_condenser = machine.at(point.evaporating_c, point.condensing_c - 1).cop
    return {
        ratio.lower(): fact("EER", point.cop) if machine.cools else fact("COP", point.cop),
        "condenser_kw": fact("Condenser", point.condenser_kw, "kW"),
        "evaporator_kw": fact("Evaporator", point.evaporator_kw, "kW"),
        "compressor_kw": fact("Compressor power", point.electric_kw, "kW"),
        "each_compressor_kw": fact("Power of each compressor", each_kw, "kW"),
        "isentropic_kw": fact("Isentropic power", isentropic_kw, "kW"),
        "oil_kw": fact("Oil cooling", None if given.discharge_c is None else point.oil_kw, "kW"),
        "refrigerant_flow_kg_s": fact("Refrigerant flow", flow_kg_s, "kg/s"),
        "suction_m3_h": fact("Suction volume", 3600 * machine.compression.suction_m3_s, "m³/h"),
        "evaporating_c": fact("Evaporating, dew point", point.evaporating_c, "°C"),
        "condensing_c": fact("Condensing, dew point", point.condensing_c, "°C"),
        "suction_bara": fact("Suction pressure", point.suction_bara, "bara"),
        "discharge_bara": fact("Discharge pressure", point.discharge_bara, "bara"),
        "pressure_ratio": fact("Pressure ratio", cycle.pressure_ratio),
        "discharge_c": fact("Discharge temperature", point.discharge_c, "°C"),
        "superheat_k": fact("Superheat", point.superheat_k, "K"),
        "subcooling_k": fact("Subcooling", point.subcooling_k, "K"),
        "condenser_approach_k": fact("Condenser approach", point.condenser_approach_k, "K"),
        "evaporator_approach_k": fact("Evaporator approach", point.evaporator_approach_k, "K"),
        "condenser_ua_kw_k": fact("Condenser UA, one zone", machine.condenser_ua_kw_k, "kW/K"),
        "evaporator_ua_kw_k": fact("Evaporator UA", machine.evaporator_ua_kw_k, "kW/K"),
        "evaporating_percent_per_k": fact(
            msg("{ratio} lost by evaporating 1 K lower", ratio=ratio),
            1 - colder / point.cop,
            "%",
        ),
        "condensing_percent_per_k": fact(
            msg("{ratio} gained by condensing 1 K lower", ratio=ratio),
            cooler_condenser / point.cop - 1,
            "%",
        ),
    }


def _states(machine: Machine) -> list[dict[str, Any]]:
    cycle, point = machine.compression.design_cycle(), machine.design
    high_bara, ideal_kj_kg = point.discharge_bara, cycle.isentropic_enthalpy_kj_kg
    ideal_c = machine.fluid.vapour_temperature_c(high_bara, ideal_kj_kg)
    rows = [(s.label, s.pressure_bara, s.temperature_c, s.enthalpy_kj_kg) for s in cycle.points]
    if point.oil_kw > 0:
        cooled = msg("Discharge"), high_bara, point.discharge_c, point.discharge_enthalpy_kj_kg
        rows[1:2] = [(msg("Discharge without oil cooling"), *rows[1][1:]), cooled]
    rows.insert(1, (msg("Isentropic discharge"), high_bara, ideal_c, ideal_kj_kg))
    keys = "label", "pressure_bara", "temperature_c", "enthalpy_kj_kg"
    return [dict(zip(keys, map(plain_json, row), strict=True)) for row in rows]


def _full_speed(machine: Machine) -> list[dict[str, Any]]:
    given = machine.settings
    usual_c = _SOURCES[machine.source_channel][2 if machine.cools else 1]
    source_c = np.array(sorted({given.source_in_c, *usual_c}), dtype=float)
    point = machine.expected(source_c, given.supply_c, given.return_c)
    return [
        {
            "source_c": float(source_c[row]),
            "capacity_kw": plain_json(point.load_kw[row]),
            "compressor_kw": plain_json(point.electric_kw[row]),
            "eer" if machine.cools else "cop": plain_json(point.cop[row]),
            "evaporating_c": plain_json(point.evaporating_c[row]),
            "condensing_c": plain_json(point.condensing_c[row]),
            "discharge_c": plain_json(point.discharge_c[row]),
            "extrapolated": bool(point.extrapolated[row]),
        }
        for row in range(len(source_c))
    ]


def _full_speed_table(machine: Machine, points: list[dict[str, Any]]) -> list[Block]:
    ratio = "EER" if machine.cools else "COP"
    headings = {
        "source_c": _SOURCES[machine.source_channel][0],
        "capacity_kw": msg("Capacity, kW"),
        "compressor_kw": msg("Compressor, kW"),
        ratio.lower(): ratio,
        "evaporating_c": msg("Evaporating, °C"),
        "condensing_c": msg("Condensing, °C"),
        "discharge_c": msg("Discharge, °C"),
        "remark": msg("Remark"),
    }
    return record_table(
        msg("Full speed with the supply at {supply:g} °C", supply=machine.settings.supply_c),
        headings,
        [
            point | {"remark": msg("extrapolated") if point["extrapolated"] else ""}
            for point in points
        ],
        msg("With the design's UAs, suction volume and isentropic efficiency."),
        Plot("line", [ratio.lower()]),
    )
