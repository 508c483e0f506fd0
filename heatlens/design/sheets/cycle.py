"""The design point, and how the machine behaves away from it."""

from typing import Any

import numpy as np

from heatlens.design.figures import Figure, figure_table, figure_values, plain, record_table
from heatlens.design.machine import Machine, required_machine
from heatlens.design.sheet import Chart, Sheet, Table
from heatlens.plant.model import Plant

_SOURCES = {
    "outdoor_temperature": ("Outdoor °C", (-15, -7, 2, 7, 12, 20), (5, 15, 25, 35)),
    "source_in_temperature": ("Source in °C", (-5, 0, 5, 10, 15), (10, 15, 20, 25, 30)),
    "wet_bulb_temperature": ("Wet bulb °C", (), (0, 5, 10, 15, 20, 25)),
}


def check(plant: Plant) -> None:
    required_machine(plant, "cycle")


def sheets(plant: Plant) -> list[Sheet]:
    machine = required_machine(plant, "cycle")
    figures, states, points = _figures(machine), _states(machine), _full_speed(machine)
    state_headings = {
        "label": "State",
        "pressure_bara": "Pressure bara",
        "temperature_c": "Temperature °C",
        "enthalpy_kj_kg": "Enthalpy kJ/kg",
    }
    tables = [
        figure_table("Design point", figures, "Electricity is the compressors' alone (H1)."),
        record_table("State points", state_headings, states),
        _full_speed_table(machine, points),
    ]
    values = {"refrigerant": machine.fluid.name, **figure_values(figures)}
    values |= {"states": states, "off_design": points}
    return [Sheet("cycle", f"Cycle, {machine.fluid.name}", tables, values)]


def _figures(machine: Machine) -> list[Figure]:
    given, point, cycle = machine.settings, machine.design, machine.compression.design_cycle()
    flow_kg_s = point.refrigerant_flow_kg_s
    isentropic_kw = flow_kg_s * (cycle.isentropic_enthalpy_kj_kg - cycle.suction.enthalpy_kj_kg)
    each_kw = point.electric_kw / given.compressors if given.compressors > 1 else None
    ratio = "EER" if machine.cools else "COP"
    colder = machine.at(point.evaporating_c - 1, point.condensing_c).cop
    cooler_condenser = machine.at(point.evaporating_c, point.condensing_c - 1).cop
    return [
        Figure(ratio.lower(), ratio, point.cop),
        Figure("condenser_kw", "Condenser", point.condenser_kw, "kW"),
        Figure("evaporator_kw", "Evaporator", point.evaporator_kw, "kW"),
        Figure("compressor_kw", "Compressor power", point.electric_kw, "kW"),
        Figure("each_compressor_kw", f"Each of {given.compressors} compressors", each_kw, "kW"),
        Figure("isentropic_kw", "Isentropic power", isentropic_kw, "kW"),
        Figure("oil_kw", "Oil cooling", None if given.discharge_c is None else point.oil_kw, "kW"),
        Figure("refrigerant_flow_kg_s", "Refrigerant flow", flow_kg_s, "kg/s"),
        Figure("suction_m3_h", "Suction volume", 3600 * machine.compression.suction_m3_s, "m³/h"),
        Figure("evaporating_c", "Evaporating, dew point", point.evaporating_c, "°C"),
        Figure("condensing_c", "Condensing, dew point", point.condensing_c, "°C"),
        Figure("suction_bara", "Suction pressure", point.suction_bara, "bara"),
        Figure("discharge_bara", "Discharge pressure", point.discharge_bara, "bara"),
        Figure("pressure_ratio", "Pressure ratio", cycle.pressure_ratio),
        Figure("discharge_c", "Discharge temperature", point.discharge_c, "°C"),
        Figure("superheat_k", "Superheat", point.superheat_k, "K"),
        Figure("subcooling_k", "Subcooling", point.subcooling_k, "K"),
        Figure("condenser_approach_k", "Condenser approach", point.condenser_approach_k, "K"),
        Figure("evaporator_approach_k", "Evaporator approach", point.evaporator_approach_k, "K"),
        Figure("condenser_ua_kw_k", "Condenser UA, one zone", machine.condenser_ua_kw_k, "kW/K"),
        Figure("evaporator_ua_kw_k", "Evaporator UA", machine.evaporator_ua_kw_k, "kW/K"),
        Figure(
            "evaporating_percent_per_k",
            f"{ratio} lost by evaporating 1 K lower",
            100 * (1 - colder / point.cop),
            "%",
        ),
        Figure(
            "condensing_percent_per_k",
            f"{ratio} gained by condensing 1 K lower",
            100 * (cooler_condenser / point.cop - 1),
            "%",
        ),
    ]


def _states(machine: Machine) -> list[dict[str, Any]]:
    cycle, point = machine.compression.design_cycle(), machine.design
    high_bara, ideal_kj_kg = point.discharge_bara, cycle.isentropic_enthalpy_kj_kg
    ideal_c = machine.fluid.vapour_temperature_c(high_bara, ideal_kj_kg)
    rows = [(s.label, s.pressure_bara, s.temperature_c, s.enthalpy_kj_kg) for s in cycle.points]
    if point.oil_kw > 0:
        cooled = "Discharge", high_bara, point.discharge_c, point.discharge_enthalpy_kj_kg
        rows[1:2] = [("Discharge without oil cooling", *rows[1][1:]), cooled]
    rows.insert(1, ("Isentropic discharge", high_bara, ideal_c, ideal_kj_kg))
    keys = "label", "pressure_bara", "temperature_c", "enthalpy_kj_kg"
    return [dict(zip(keys, map(plain, row), strict=True)) for row in rows]


def _full_speed(machine: Machine) -> list[dict[str, Any]]:
    given = machine.settings
    usual_c = _SOURCES[machine.source_channel][2 if machine.cools else 1]
    source_c = np.array(sorted({given.source_in_c, *usual_c}), dtype=float)
    point = machine.expected(source_c, given.supply_c, given.return_c)
    return [
        {
            "source_c": float(source_c[row]),
            "capacity_kw": plain(point.load_kw[row]),
            "compressor_kw": plain(point.electric_kw[row]),
            "eer" if machine.cools else "cop": plain(point.cop[row]),
            "evaporating_c": plain(point.evaporating_c[row]),
            "condensing_c": plain(point.condensing_c[row]),
            "discharge_c": plain(point.discharge_c[row]),
            "extrapolated": bool(point.extrapolated[row]),
        }
        for row in range(len(source_c))
    ]


def _full_speed_table(machine: Machine, points: list[dict[str, Any]]) -> Table:
    ratio = "EER" if machine.cools else "COP"
    headings = {
        "source_c": _SOURCES[machine.source_channel][0],
        "capacity_kw": "Capacity kW",
        "compressor_kw": "Compressor kW",
        ratio.lower(): ratio,
        "evaporating_c": "Evaporating °C",
        "condensing_c": "Condensing °C",
        "discharge_c": "Discharge °C",
        "remark": "Remark",
    }
    return record_table(
        f"Full speed with the supply at {machine.settings.supply_c:g} °C",
        headings,
        [point | {"remark": "extrapolated" if point["extrapolated"] else ""} for point in points],
        "With the design's UAs, suction volume and isentropic efficiency.",
        Chart("line", (ratio,), ""),
    )
