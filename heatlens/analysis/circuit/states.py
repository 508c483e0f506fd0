"""The points of a log p-h diagram, from one set of readings."""

from collections.abc import Mapping
from math import isnan, nan
from typing import TypedDict

from heatlens.analysis.circuit.circuits import CIRCUIT_CHANNELS, SATURATED_WITHIN_K, Circuit
from heatlens.physics.refrigerants import circuit_states, refrigerant
from heatlens.plant.model import Plant
from heatlens.text import msg


class StatePoint(TypedDict):
    label: str
    pressure_bara: float
    enthalpy_kj_kg: float
    temperature_c: float


def state_points(
    plant: Plant, values: Mapping[str, float | None], component: str | None = None
) -> list[StatePoint]:
    """Suction, discharge, liquid and evaporator inlet, in that order: those that `values` fix."""
    if not plant.refrigerant:
        return []
    fluid, circuit = refrigerant(plant.refrigerant), Circuit(plant, component)
    keys = (*map(circuit.key, CIRCUIT_CHANNELS), circuit.liquid_pressure_key)
    low, high, suction_c, discharge_c, liquid_c, liquid_bara = (
        nan if (value := values.get(key)) is None else value for key in keys
    )
    states = circuit_states(
        fluid, low, high, suction_c, discharge_c, liquid_c, liquid_bara, SATURATED_WITHIN_K
    )
    liquid = states.liquid_enthalpy_kj_kg
    points = (
        (msg("Suction"), low, states.suction_enthalpy_kj_kg, suction_c),
        (msg("Discharge"), high, states.discharge_enthalpy_kj_kg, discharge_c),
        (msg("Liquid"), liquid_bara, liquid, liquid_c),
        (msg("Evaporator inlet"), low, liquid, fluid.vapour_temperature_c(low, liquid)),
    )
    return [
        {
            "label": label,
            "pressure_bara": float(bara),
            "enthalpy_kj_kg": float(enthalpy),
            "temperature_c": float(celsius),
        }
        for label, bara, enthalpy, celsius in points
        if not isnan(bara + enthalpy + celsius)
    ]
