"""Line velocities, the well pump and the buffer."""

from typing import Annotated, Any

from pydantic import Field

from heatlens.design import streams
from heatlens.design.buffer import BufferSettings, buffer_kj_k
from heatlens.design.figures import Figure, figure_table, figure_values, plain, record_table
from heatlens.design.machine import Machine, machine_of, required_machine
from heatlens.design.sheet import Sheet
from heatlens.design.well import WellSettings, well_pump
from heatlens.physics.hydraulics import velocity_m_s
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section

Bore = Annotated[float, Field(ge=1, le=5000)]

_HIGHEST_M_S = {"suction": 25.0, "discharge": 25.0, "liquid": 1.5}
_HIGHEST_WATER_M_S = 3.0
_USUAL_WATER_C = 40.0


class LineSettings(Section):
    """Bores, each for the flow of all compressors together."""

    suction_mm: Bore | None = None
    discharge_mm: Bore | None = None
    liquid_mm: Bore | None = None
    water_mm: Bore | None = None
    loop_mm: Bore | None = None
    source_mm: Bore | None = None


def check(plant: Plant) -> None:
    _lines(plant)
    _buffer(plant)
    # Sizing the pump can need CoolProp, which is too slow for a check.
    plant.section("design.well", WellSettings)


def sheets(plant: Plant) -> list[Sheet]:
    return [sheet for build in (_lines, _well, _buffer) if (sheet := build(plant))]


def _volume_flows_m3_s(plant: Plant, machine: Machine) -> dict[str, float]:
    fluid, point = machine.fluid, machine.design
    gas_kg_m3 = fluid.vapour_density_kg_m3(point.discharge_bara, point.discharge_c)
    liquid_kg_m3 = fluid.liquid_density_kg_m3(point.discharge_bara, point.liquid_c)
    circuits = {
        "water": streams.supply_circuit(plant, machine),
        "loop": streams.loop_circuit(plant, machine),
        "source": streams.source_circuit(plant, machine),
    }
    return {
        "suction": machine.compression.suction_m3_s,
        "discharge": point.refrigerant_flow_kg_s / gas_kg_m3,
        "liquid": point.refrigerant_flow_kg_s / liquid_kg_m3,
        **{name: circuit.flow_m3_s for name, circuit in circuits.items() if circuit},
    }


def _lines(plant: Plant) -> Sheet | None:
    given = plant.section("design.lines", LineSettings)
    if given is None:
        return None
    flows_m3_s = _volume_flows_m3_s(plant, required_machine(plant, "lines"))
    lines: dict[str, dict[str, Any]] = {}
    notes = []
    for key, bore_mm in given.model_dump(exclude_none=True).items():
        name = key.removesuffix("_mm")
        if name not in flows_m3_s:
            raise plant.error(f"design.lines.{key}", "the design has no such circuit. Remove it.")
        velocity = velocity_m_s(flows_m3_s[name], bore_mm)
        flow_m3_h = plain(3600 * flows_m3_s[name])
        lines[name] = {"bore_mm": bore_mm, "flow_m3_h": flow_m3_h, "velocity_m_s": plain(velocity)}
        if velocity > (highest := _HIGHEST_M_S.get(name, _HIGHEST_WATER_M_S)):
            notes.append(
                f"The {name} line is too narrow: {velocity:.1f} m/s, where {highest:g} is high."
            )
    headings = {
        "line": "Line",
        "bore_mm": "Bore mm",
        "flow_m3_h": "Flow m³/h",
        "velocity_m_s": "Velocity m/s",
    }
    records = [{"line": name.capitalize(), **line} for name, line in lines.items()]
    return Sheet(
        "lines", "Lines", [record_table("At the design point", headings, records)], lines, notes
    )


def _well(plant: Plant) -> Sheet | None:
    pump = well_pump(plant)
    if pump is None:
        return None
    machine = machine_of(plant)
    with_pump = None
    if machine:
        with_pump = machine.design.load_kw / (machine.design.electric_kw + pump.power_kw)
    ratio = "EER" if machine and machine.cools else "COP"
    figures = [
        Figure("flow_m3_h", "Flow", 3.6 * pump.flow_l_s, "m³/h"),
        Figure("pipe_kpa", "Pipes and fittings", pump.pipe_kpa, "kPa"),
        Figure("exchanger_kpa", "Exchanger", pump.exchanger_kpa, "kPa"),
        Figure("lift_kpa", "Lift", pump.lift_kpa, "kPa"),
        Figure("total_kpa", "Total", pump.total_kpa, "kPa"),
        Figure("head_m", "Head", pump.head_m, "m"),
        Figure("power_kw", "Power drawn", pump.power_kw, "kW"),
        Figure("rated_kw", "Power with the sizing margin", pump.rated_kw, "kW"),
        Figure(f"{ratio.lower()}_with_pump", f"{ratio} with the power drawn (H2)", with_pump),
    ]
    table = figure_table("At the design flow", figures)
    return Sheet("well", "Well pump", [table], figure_values(figures))


def _buffer(plant: Plant) -> Sheet | None:
    given = plant.section("design.buffer", BufferSettings)
    if given is None:
        return None
    machine = machine_of(plant)
    per_kelvin_kj = (
        buffer_kj_k(plant, machine.settings.supply_c if machine else _USUAL_WATER_C) or 0
    )
    figures = [
        Figure("volume_l", "Volume", given.volume_l, "l"),
        Figure("kwh_per_k", "Heat per kelvin", per_kelvin_kj / 3600, "kWh/K"),
    ]
    if machine:
        spread_k = abs(machine.settings.supply_c - machine.settings.return_c)
        stored_kwh, load_kw = per_kelvin_kj * spread_k / 3600, machine.settings.load_kw
        figures += [
            Figure("stored_kwh", f"Stored in a swing of {spread_k:g} K", stored_kwh, "kWh"),
            Figure(
                "full_output_minutes", "That swing at full output", 60 * stored_kwh / load_kw, "min"
            ),
            Figure("litres_per_kw", "Volume per kW", given.volume_l / load_kw, "l/kW"),
        ]
    return Sheet("buffer", "Buffer", [figure_table("Storage", figures)], figure_values(figures))
