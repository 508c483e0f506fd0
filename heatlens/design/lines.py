"""The flow and velocity in each refrigerant and water line, at the design point."""

from typing import Annotated, NamedTuple

from pydantic import Field

from heatlens.design import streams
from heatlens.design.machine import Machine, required_machine
from heatlens.physics.hydraulics import velocity_m_s
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section

Bore = Annotated[float, Field(ge=1, le=5000)]


class LineSettings(Section):
    """Bores, each for the flow of all compressors together."""

    suction_mm: Bore | None = None
    discharge_mm: Bore | None = None
    liquid_mm: Bore | None = None
    water_mm: Bore | None = None
    loop_mm: Bore | None = None
    source_mm: Bore | None = None


class Line(NamedTuple):
    bore_mm: float
    flow_m3_h: float
    velocity_m_s: float


def lines_of(plant: Plant) -> dict[str, Line] | None:
    given = plant.section("design.lines", LineSettings)
    if given is None:
        return None
    flows_m3_s, lines = _volume_flows_m3_s(plant, required_machine(plant, "lines")), {}
    for key, bore_mm in given.model_dump(exclude_none=True).items():
        name = key.removesuffix("_mm")
        if name not in flows_m3_s:
            raise plant.error(f"design.lines.{key}", "the design has no such circuit. Remove it.")
        flow_m3_s = flows_m3_s[name]
        lines[name] = Line(bore_mm, 3600 * flow_m3_s, float(velocity_m_s(flow_m3_s, bore_mm)))
    return lines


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
