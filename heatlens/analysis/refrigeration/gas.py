"""The refrigerant's flow through all compressors together, in each interval of a trace."""

from dataclasses import dataclass

import numpy as np

from heatlens.analysis.circuit.balance import PLAUSIBLE_EFFICIENCY
from heatlens.analysis.circuit.circuits import SATURATED_WITHIN_K
from heatlens.analysis.circuit.staged import low_stages_kw
from heatlens.analysis.derive.running import compressor_kw, running_track
from heatlens.analysis.grouping import divide
from heatlens.analysis.refrigeration.parts import meters_cooling_made
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Floats
from heatlens.design.machine import machine_of
from heatlens.design.recovery import recovery_of
from heatlens.physics.refrigerants import CircuitStates, circuit_states, refrigerant
from heatlens.plant.stages import low_stages

#: A counter with longer steps than this cannot say what one interval made.
_LONGEST_STEP_S = 20 * 60


@dataclass(frozen=True)
class Gas:
    """Zero while the compressors stand, and NaN where the sensors do not tell."""

    flow_kg_s: Floats
    compressor_kw: Floats
    cooling_kw: Floats
    #: With any desuperheater.
    condenser_kw: Floats
    oil_kw: Floats


def gas_of(trace: Trace) -> Gas:
    power = compressor_kw(trace)
    # Only the high stage's gas reaches the exchangers.
    power_kw = power.mean - low_stages_kw(trace).mean if power else np.full(len(trace), np.nan)
    metered_oil_kw = trace.mean("oil_cooling_kw")
    states = _states(trace)
    if states is None:
        unknown = np.full(len(trace), np.nan)
        return Gas(unknown, power_kw, unknown, unknown, metered_oil_kw)
    suction, discharge = states.suction_enthalpy_kj_kg, states.discharge_enthalpy_kj_kg
    shaft_kw = power_kw * (1 - trace.plant.shell_loss)
    flow_kg_s = _flow_kg_s(trace, states, power_kw, shaft_kw, metered_oil_kw)
    balance_oil_kw = np.maximum(shaft_kw - flow_kg_s * (discharge - suction), 0)
    standing = trace.mean("running") == 0

    def while_running(values: Floats) -> Floats:
        return np.where(standing, 0.0, values)

    return Gas(
        while_running(flow_kg_s),
        while_running(power_kw),
        while_running(flow_kg_s * (suction - states.liquid_enthalpy_kj_kg)),
        while_running(flow_kg_s * (discharge - states.liquid_enthalpy_kj_kg)),
        first_known(metered_oil_kw, while_running(balance_oil_kw)),
    )


def first_known(*choices: Floats) -> Floats:
    found = choices[0]
    for choice in choices[1:]:
        found = np.where(np.isnan(found), choice, found)
    return found


def shared_signal(trace: Trace, name: str) -> Floats:
    """The plant's own signal, else the mean over the high stages that have it and run."""
    if name in trace.signals:
        return trace.mean(name)
    total, count = np.zeros(len(trace)), np.zeros(len(trace))
    for part, component in trace.plant.components.items():
        is_last = component.role == "compressor" and part not in low_stages(trace.plant)
        if is_last and f"{part}.{name}" in trace.signals:
            running = running_track(trace, part)
            values = trace.mean(f"{part}.{name}")
            counts = ~np.isnan(values) & (running.mean != 0 if running else True)
            total, count = total + np.where(counts, values, 0), count + counts
    return divide(total, count)


def _states(trace: Trace) -> CircuitStates | None:
    """Without a suction or liquid probe, the design's superheat or subcooling stands in."""
    plant, machine = trace.plant, machine_of(trace.plant)
    low, high = (shared_signal(trace, f"{side}_pressure") for side in ("suction", "discharge"))
    if plant.refrigerant is None or np.isnan(low + high).all():
        return None
    fluid = refrigerant(plant.refrigerant)
    suction_c, discharge_c, liquid_c = (
        shared_signal(trace, f"{line}_temperature") for line in ("suction", "discharge", "liquid")
    )
    if machine:
        suction_c = first_known(suction_c, fluid.dew_point_c(low) + machine.settings.superheat_k)
        liquid_c = first_known(liquid_c, fluid.bubble_point_c(high) - machine.settings.subcooling_k)
    return circuit_states(
        fluid, low, high, suction_c, discharge_c, liquid_c, saturated_within_k=SATURATED_WITHIN_K
    )


def _flow_kg_s(
    trace: Trace, states: CircuitStates, power_kw: Floats, shaft_kw: Floats, oil_kw: Floats
) -> Floats:
    """From a flow meter, the cooling made, the compressor's balance, or its design efficiency."""
    plant, machine = trace.plant, machine_of(trace.plant)
    suction = states.suction_enthalpy_kj_kg
    ideal_kj_kg = _positive(states.isentropic_enthalpy_kj_kg - suction)
    choices = [trace.mean("refrigerant_flow_rate")]
    if plant.traits.main_output == "cooling" and meters_cooling_made(plant):
        meter = trace.meters["cooling"]
        cooling_kw = np.where(meter.blur_s <= _LONGEST_STEP_S, meter.kw.mean, np.nan)
        cooling_kw = cooling_kw + low_stages_kw(trace).mean * (1 - plant.shell_loss)
        choices.append(
            np.maximum(cooling_kw, 0) / _positive(suction - states.liquid_enthalpy_kj_kg)
        )

    exchangers = recovery_of(plant).exchangers.values()
    oil_cooled = (
        "oil_cooling" in trace.meters
        or any(exchanger.type == "oil-cooler" for exchanger in exchangers)
        or (machine is not None and machine.settings.discharge_c is not None)
    )
    into_gas_kw = shaft_kw - oil_kw if oil_cooled else shaft_kw
    balanced_kg_s = into_gas_kw / _positive(states.discharge_enthalpy_kj_kg - suction)
    efficiency = balanced_kg_s * ideal_kj_kg / _positive(shaft_kw)
    plausible = (efficiency > PLAUSIBLE_EFFICIENCY[0]) & (efficiency < PLAUSIBLE_EFFICIENCY[1])
    choices.append(np.where(plausible, balanced_kg_s, np.nan))
    if machine:
        overall = machine.settings.isentropic_efficiency * machine.settings.motor_efficiency
        choices.append(np.maximum(power_kw, 0) * overall / ideal_kj_kg)
    return first_known(*choices)


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
